//! The thesis's tables, as printed, and how each of their cells is computed.

use Statistic::{Mean, Quantile};

/// A statistic of the shares of the optimum.
#[derive(Clone, Copy, Debug)]
pub(super) enum Statistic {
    Mean,
    Quantile(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Columns {
    /// Headings, each with its statistic of all scenarios.
    Summary(&'static [(&'static str, Statistic)]),
    /// One statistic, for each of these values of a parameter.
    By { parameter: &'static str, values: &'static [&'static str], statistic: Statistic },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    /// Empty for a table of ours.
    pub number: &'static str,
    pub title: &'static str,
    /// Whether cells are gaps in percent and not shares.
    pub gaps: bool,
    pub columns: Columns,
    /// Rows are the experiment's series that end in this.
    pub series: &'static str,
    /// The published rows, in the order of the series. Ours come after them.
    pub rows: &'static [&'static [f64]],
}

const GAP_SUMMARY: Columns = Columns::Summary(&[
    ("mean", Mean),
    ("worst", Quantile(0.0)),
    ("95th pct", Quantile(0.05)),
    ("75th pct", Quantile(0.25)),
    ("median", Quantile(0.5)),
    ("25th pct", Quantile(0.75)),
    ("best", Quantile(1.0)),
]);

const SUMMARY: Table = Table {
    number: "",
    title: "Share of the optimum",
    gaps: false,
    columns: Columns::Summary(&[
        ("min", Quantile(0.0)),
        ("lower quartile", Quantile(0.25)),
        ("median", Quantile(0.5)),
        ("mean", Mean),
        ("upper quartile", Quantile(0.75)),
        ("max", Quantile(1.0)),
    ]),
    series: "",
    rows: &[],
};

const BY_REWARD: Table = Table {
    title: "Lower quartile of the share, by reward",
    columns: Columns::By {
        parameter: "reward",
        values: &["linear", "log", "capped", "saturating", "sqrt"],
        statistic: Quantile(0.25),
    },
    ..SUMMARY
};

pub(super) const INDEPENDENT: &[Table] = &[
    Table {
        number: "2.5.1",
        title: "Gap to the optimum, in percent",
        gaps: true,
        columns: GAP_SUMMARY,
        series: "",
        rows: &[
            &[17.1, 52.1, 34.1, 22.0, 16.2, 10.7, 0.0],
            &[3.6, 58.3, 18.4, 3.7, 0.5, 0.0, 0.0],
            &[4.6, 60.6, 14.5, 6.3, 2.3, 0.0, 0.0],
            &[1.3, 26.6, 5.4, 1.6, 0.4, 0.0, 0.0],
        ],
    },
    Table {
        number: "2.5.2",
        title: "95th percentile of the gap, by form of the failure rates",
        gaps: true,
        columns: Columns::By {
            parameter: "form",
            values: &["constant", "increasing", "decreasing", "oscillating"],
            statistic: Quantile(0.05),
        },
        series: "",
        rows: &[
            &[27.2, 27.6, 42.8, 38.9],
            &[3.4, 25.4, 10.3, 34.5],
            &[2.5, 30.3, 9.4, 15.7],
            &[3.4, 7.1, 5.6, 5.6],
        ],
    },
    Table {
        number: "2.5.3",
        title: "95th percentile of the gap, by magnitude M (the thesis prints this heading reversed)",
        gaps: true,
        columns: Columns::By {
            parameter: "magnitude",
            values: &["0.1", "0.2", "0.33", "0.5", "1", "1.43", "2", "10"],
            statistic: Quantile(0.05),
        },
        series: "",
        rows: &[
            &[28.6, 26.9, 25.8, 25.1, 26.4, 28.9, 32.1, 46.6],
            &[2.2, 3.1, 3.6, 4.3, 8.1, 12.3, 17.3, 45.7],
            &[27.0, 24.5, 21.5, 19.4, 14.0, 11.0, 8.0, 5.0],
            &[4.2, 4.3, 4.6, 4.5, 4.5, 5.1, 6.0, 11.2],
        ],
    },
];

pub(super) const RELAY: &[Table] = &[
    Table {
        number: "3.5.1",
        rows: &[
            &[0.00, 0.07, 0.27, 0.28, 0.47, 0.96],
            &[0.55, 0.89, 0.95, 0.93, 0.99, 1.00],
            &[0.61, 1.00, 1.00, 0.99, 1.00, 1.00],
            &[0.57, 0.95, 1.00, 0.96, 1.00, 1.00],
            &[0.64, 1.00, 1.00, 0.99, 1.00, 1.00],
            &[0.33, 0.89, 0.96, 0.93, 1.00, 1.00],
        ],
        ..SUMMARY
    },
    Table {
        number: "3.5.2",
        rows: &[
            &[0.073, 0.069, 0.068, 0.070, 0.067],
            &[0.826, 0.917, 0.877, 0.898, 0.933],
            &[0.979, 0.999, 0.992, 0.996, 1.000],
            &[0.932, 0.962, 0.922, 0.956, 0.968],
            &[1.000, 1.000, 0.999, 1.000, 1.000],
            &[0.859, 0.898, 0.934, 0.901, 0.885],
        ],
        ..BY_REWARD
    },
    Table {
        number: "3.5.3",
        title: "Lower quartile of the share, by fleet size",
        columns: Columns::By {
            parameter: "size",
            values: &["3", "4", "5", "6", "7", "8"],
            statistic: Quantile(0.25),
        },
        rows: &[
            &[0.317, 0.190, 0.117, 0.075, 0.037, 0.018],
            &[0.948, 0.952, 0.930, 0.900, 0.867, 0.829],
            &[1.000, 1.000, 1.000, 0.998, 0.992, 0.987],
            &[1.000, 1.000, 0.985, 0.947, 0.902, 0.855],
            &[1.000, 1.000, 1.000, 1.000, 1.000, 0.998],
            &[0.982, 0.977, 0.948, 0.907, 0.858, 0.816],
        ],
        ..SUMMARY
    },
];

pub(super) const RELAY_TASKS: &[Table] = &[Table {
    number: "3.6.1",
    rows: &[
        &[0.000, 0.025, 0.212, 0.239, 0.414, 0.985],
        &[0.362, 0.648, 0.755, 0.766, 0.929, 1.000],
        &[0.452, 0.870, 0.969, 0.920, 1.000, 1.000],
    ],
    ..SUMMARY
}];

pub(super) const PHASES: &[Table] = &[
    Table {
        number: "3.7.2",
        rows: &[
            &[0.59, 0.91, 0.96, 0.94, 0.99, 1.00],
            &[0.82, 0.98, 0.99, 0.98, 1.00, 1.00],
            &[0.83, 0.99, 1.00, 0.99, 1.00, 1.00],
            &[0.79, 0.99, 1.00, 0.99, 1.00, 1.00],
            &[0.79, 1.00, 1.00, 1.00, 1.00, 1.00],
        ],
        ..SUMMARY
    },
    Table {
        number: "3.7.3",
        rows: &[
            &[0.85, 0.96, 0.87, 0.93, 0.98],
            &[0.96, 0.99, 0.97, 0.98, 0.99],
            &[0.98, 0.99, 0.99, 0.98, 0.99],
            &[0.96, 1.00, 0.97, 0.99, 1.00],
            &[1.00, 1.00, 0.99, 1.00, 1.00],
        ],
        ..BY_REWARD
    },
];

pub(super) const LIFETIMES: &[Table] = &[
    Table {
        number: "3.8.1",
        title: "Uniform lifetimes: share of what the Markov optimum earns",
        series: "uniform",
        rows: &[
            &[0.0000, 0.0002, 0.0379, 0.1275, 0.2000, 0.9427],
            &[0.5746, 0.9225, 0.9986, 1.0313, 1.0036, 5.9153],
            &[0.1449, 0.9983, 0.9999, 0.9978, 1.0018, 2.5598],
            &[0.1654, 0.9908, 0.9993, 1.0014, 1.0016, 3.7564],
            &[0.1363, 0.7423, 0.9952, 0.9027, 1.0006, 3.3275],
        ],
        ..SUMMARY
    },
    Table {
        number: "3.8.2",
        title: "Deterministic lifetimes: share of what the Markov optimum earns",
        series: "deterministic",
        rows: &[
            &[0.000, 0.000, 0.022, 0.163, 0.274, 1.148],
            &[0.590, 0.896, 0.999, 0.982, 1.000, 3.670],
            &[0.148, 1.000, 1.000, 0.996, 1.000, 1.585],
            &[0.273, 0.999, 1.000, 0.983, 1.000, 1.693],
            &[0.122, 0.768, 0.995, 0.908, 1.000, 1.989],
        ],
        ..SUMMARY
    },
    Table {
        number: "3.8.3",
        title: "Rayleigh lifetimes: share of what the Markov optimum earns",
        series: "rayleigh",
        rows: &[
            &[0.000, 0.000, 0.012, 0.168, 0.238, 0.920],
            &[0.669, 0.885, 0.982, 0.949, 0.999, 1.262],
            &[0.687, 0.996, 1.000, 1.011, 1.006, 1.292],
            &[0.894, 0.998, 1.001, 1.036, 1.012, 1.409],
            &[0.397, 0.768, 0.962, 0.871, 0.999, 1.197],
        ],
        ..SUMMARY
    },
];

pub(super) const ASSORTED: &[Table] = &[Table {
    title: "Mean share of the optimum, by what the mission has",
    columns: Columns::By {
        parameter: "kind",
        values: &["endurances", "bays", "relay", "both"],
        statistic: Mean,
    },
    ..SUMMARY
}];
