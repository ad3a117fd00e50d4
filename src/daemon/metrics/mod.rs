//! The Prometheus metrics. Counters are kept as things happen; gauges are read off a snapshot.

mod alarms;
mod learned;
mod search;

use std::collections::BTreeMap;

use prometheus::core::Collector;
use prometheus::{
    Counter, GaugeVec, Histogram, HistogramOpts, IntCounter, IntCounterVec, Opts, Registry, Result,
    TextEncoder, exponential_buckets,
};

use super::Snapshot;
use crate::control::{BrokerLink, Outcome};
use crate::dispatch::Launches;
use crate::mission::optional_name;
use crate::protocol::{Action, Cause, State};

/// Above this many assets, a series for each would burden Prometheus.
const MAX_ASSET_SERIES: usize = 500;

pub(super) struct Metrics {
    registry: Registry,
    pub messages: IntCounter,
    pub rejected: IntCounterVec,
    pub ignored_fields: IntCounter,
    pub commands: IntCounterVec,
    pub command_sends: IntCounter,
    pub publish_failures: IntCounter,
    pub connections: IntCounter,
    pub history_dropped: IntCounter,
    pub http_evicted: IntCounter,
    pub decision_latency: Histogram,
    pub acknowledgement_latency: Histogram,
}

fn options(name: &str, help: &str) -> Opts {
    Opts::new(name, help).namespace("onstation")
}

fn register<C: Collector + Clone + 'static>(registry: &Registry, collector: C) -> Result<C> {
    registry.register(Box::new(collector.clone())).map(|()| collector)
}

impl Metrics {
    pub(super) fn new(fleet: &str) -> Result<Self> {
        let registry = Registry::new();
        let counter = |name, help| register(&registry, IntCounter::with_opts(options(name, help))?);
        let counters = |name, help, labels| {
            register(&registry, IntCounterVec::new(options(name, help), labels)?)
        };
        let histogram = |name, help, least| {
            register(
                &registry,
                Histogram::with_opts(
                    HistogramOpts::from(options(name, help))
                        .buckets(exponential_buckets(least, 2.0, 17)?),
                )?,
            )
        };
        let info = GaugeVec::new(
            options("build_info", "Always 1; the labels name the build and the fleet."),
            &["version", "fleet"],
        )?;
        register(&registry, info)?.with_label_values(&[env!("CARGO_PKG_VERSION"), fleet]).set(1.0);
        let metrics = Self {
            messages: counter("messages_total", "Messages received from assets.")?,
            rejected: counters(
                "messages_rejected_total",
                "Messages dropped, by cause.",
                &["cause"],
            )?,
            ignored_fields: counter(
                "fields_ignored_total",
                "Statuses that were used without an optional field that was bad.",
            )?,
            commands: counters(
                "commands_total",
                "Commands and proposals that have ended, by outcome.",
                &["action", "outcome"],
            )?,
            command_sends: counter("command_sends_total", "Commands published, resends included.")?,
            publish_failures: counter(
                "publish_failures_total",
                "Publishes that the broker refused or that could not be queued.",
            )?,
            connections: counter("broker_connections_total", "Connections made to the broker.")?,
            history_dropped: counter(
                "history_dropped_total",
                "History entries that could not be stored.",
            )?,
            http_evicted: counter(
                "http_connections_evicted_total",
                "HTTP connections that were closed to make room for newer ones.",
            )?,
            decision_latency: histogram(
                "decision_latency_seconds",
                "From taking an input to queueing the command that it caused.",
                1e-6,
            )?,
            acknowledgement_latency: histogram(
                "acknowledgement_latency_seconds",
                "From first sending a command to its acknowledgement.",
                1e-4,
            )?,
            registry,
        };
        // A series that appears only at its first increase would hide that increase from `rate`.
        Cause::ALL
            .into_iter()
            .for_each(|cause| metrics.rejected.with_label_values(&[cause.as_str()]).reset());
        for action in Action::ALL {
            Outcome::NAMES.into_iter().for_each(|outcome| {
                metrics.commands.with_label_values(&[action.as_str(), outcome]).reset()
            });
        }
        Ok(metrics)
    }

    /// There is no snapshot until the tables are built.
    pub(super) fn render(&self, snapshot: Option<&Snapshot>) -> Result<String> {
        // A registry for each scrape, so that no series outlives its task or asset.
        let gauges = Gauges(Registry::new());
        gauges.one(
            "ready",
            "1 when the tables are built and it is subscribed, in charge and settled.",
            snapshot.is_some_and(|s| s.view.ready),
        )?;
        if let Some(snapshot) = snapshot {
            gauges.of_controller(snapshot)?;
            gauges.of_fleet(snapshot)?;
            gauges.of_alarms(&snapshot.view.alarms)?;
            gauges.of_learning(&snapshot.view)?;
        }
        TextEncoder::new().encode_to_string(&[self.registry.gather(), gauges.0.gather()].concat())
    }
}

struct Gauges(Registry);

impl Gauges {
    fn many(&self, name: &str, help: &str, labels: &[&str]) -> Result<GaugeVec> {
        register(&self.0, GaugeVec::new(options(name, help), labels)?)
    }

    fn one(&self, name: &str, help: &str, value: impl Into<f64>) -> Result<()> {
        self.many(name, help, &[])
            .map(|gauge| gauge.with_label_values::<&str>(&[]).set(value.into()))
    }

    fn total(&self, name: &str, help: &str, value: f64) -> Result<()> {
        register(&self.0, Counter::with_opts(options(name, help))?)
            .map(|counter| counter.inc_by(value.max(0.0)))
    }

    fn of_controller(&self, snapshot: &Snapshot) -> Result<()> {
        let view = &snapshot.view;
        self.one(
            "broker_connected",
            "1 while connected to the broker and subscribed.",
            view.link != BrokerLink::Down,
        )?;
        self.one(
            "standby",
            "1 while another controller is in charge.",
            snapshot.in_charge.is_some(),
        )?;
        self.one(
            "launches_paused",
            "1 while the operator has paused launches or recalled everyone.",
            view.launches != Launches::Allowed,
        )?;
        self.one(
            "link_delay_seconds",
            "How long a command usually takes to be answered.",
            view.link_delay_seconds,
        )?;
        self.one(
            "proposals",
            "Decisions that are waiting for the operator.",
            view.proposals.len() as f64,
        )?;
        self.one(
            "table_build_seconds",
            "How long the tables in use took to build.",
            snapshot.table_build_seconds,
        )?;
        self.one(
            "planned_assets",
            "The size of fleet that the tables in use are for.",
            view.planned_size as f64,
        )?;
        self.many("policy_info", "Always 1; the label names the policy in use.", &["policy"])?
            .with_label_values(&[view.policy.as_str()])
            .set(1.0);

        self.one("reward_rate", "The reward rate now.", view.reward_rate)?;
        self.total("reward_total", "The reward rate's integral over seconds.", view.reward_total)?;
        self.one(
            "reward_rate_upper_bound",
            "No policy's long-run reward rate is higher.",
            view.upper_bound,
        )?;
        if let Some(expected) = snapshot.reward_rate_expected {
            self.one(
                "reward_rate_expected",
                "The policy's long-run reward rate, by plan.",
                expected,
            )?;
        }
        if let Some(up) = view.relay_up {
            self.one("relay_up", "1 while every relay station is held.", up)?;
            self.total(
                "relay_up_seconds_total",
                "Time with every relay station held.",
                view.relay_up_seconds,
            )?;
        }
        Ok(())
    }

    fn of_fleet(&self, snapshot: &Snapshot) -> Result<()> {
        let view = &snapshot.view;
        let mut counts: BTreeMap<[&str; 2], f64> = BTreeMap::from([(["lost", ""], 0.0)]);
        for state in State::ALL {
            match state.has_task() {
                true => {
                    counts.extend(view.tasks.iter().map(|task| ([state.as_str(), &task.name], 0.0)))
                }
                false => counts.extend([([state.as_str(), ""], 0.0)]),
            }
        }
        for asset in &view.assets {
            *counts.entry([asset.state, asset.task.as_deref().unwrap_or_default()]).or_default() +=
                1.0;
        }
        let assets = self.many("assets", "Assets by state and task.", &["state", "task"])?;
        counts.into_iter().for_each(|(labels, count)| assets.with_label_values(&labels).set(count));
        self.one(
            "reserve_assets",
            "Ready assets that could be launched now.",
            view.reserve as f64,
        )?;
        self.one(
            "held_assets",
            "Assets that the operator holds.",
            view.assets.iter().filter(|asset| asset.held).count() as f64,
        )?;

        self.of_search(view)?;
        self.of_probability(snapshot)?;
        self.of_sightings(view)?;
        let batteries = self.many(
            "battery_percent",
            "Each asset's charge, in fleets of up to 500.",
            &["asset"],
        )?;
        for asset in view
            .assets
            .iter()
            .filter(|asset| view.assets.len() <= MAX_ASSET_SERIES && asset.state != "lost")
        {
            asset
                .battery_percent
                .into_iter()
                .for_each(|percent| batteries.with_label_values(&[asset.id.as_str()]).set(percent));
        }
        let estimates = self.many(
            "estimate_seconds",
            "Mean endurance, transit and turnaround, as measured.",
            &["quantity", "task"],
        )?;
        for learned in &view.estimates {
            estimates
                .with_label_values(&[
                    learned.quantity.as_str(),
                    optional_name::written(&learned.task),
                ])
                .set(learned.estimate.seconds);
        }
        Ok(())
    }
}
