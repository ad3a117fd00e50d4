//! Line plots as SVG.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(0, 0, 0),
];
const PANEL: (u32, u32) = (640, 420);

pub(super) struct Plot {
    pub title: String,
    pub x: &'static str,
    pub y: &'static str,
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
}

impl Plot {
    /// One picture, two panels wide.
    pub(super) fn render(plots: &[Self]) -> io::Result<String> {
        let (rows, columns) = (plots.len().div_ceil(2).max(1), plots.len().clamp(1, 2));
        let mut svg = String::new();
        {
            let size = (PANEL.0 * columns as u32, PANEL.1 * rows as u32);
            let picture = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            picture.fill(&WHITE).map_err(io::Error::other)?;
            for (plot, panel) in plots.iter().zip(picture.split_evenly((rows, columns))) {
                plot.draw(&panel).map_err(io::Error::other)?;
            }
            picture.present().map_err(io::Error::other)?;
        }
        Ok(svg)
    }

    fn draw(
        &self,
        panel: &DrawingArea<SVGBackend<'_>, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let points = || self.lines.iter().flat_map(|(_, points)| points);
        let left = points().map(|point| point.0).reduce(f64::min).unwrap_or(0.0);
        let right = points().map(|point| point.0).fold(left + 1.0, f64::max);
        let top = points().map(|point| point.1).fold(1e-9, f64::max);
        let mut chart = ChartBuilder::on(panel)
            .caption(&self.title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(60)
            .build_cartesian_2d(left..right, 0.0..1.04 * top)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 15))
            .x_desc(self.x)
            .y_desc(self.y)
            .draw()?;
        for ((name, points), colour) in self.lines.iter().zip(COLOURS.iter().cycle()) {
            let style = colour.stroke_width(2);
            let series = chart.draw_series(LineSeries::new(points.iter().copied(), style))?;
            series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 15))
            .background_style(WHITE.mix(0.85))
            .draw()
    }
}
