//! Bits a user against alpha, as SVG: a panel for each number of users, at load 1 and capacity 1.

use std::path::Path;

use alphahash::bounds::{self, Finite};
use anyhow::Result;
use plotters::prelude::*;

use crate::Case;

const FONT: &str = "sans-serif";
const MEASURED: [RGBColor; 2] = [RGBColor(0x00, 0x77, 0xbb), RGBColor(0xcc, 0x33, 0x11)];
type Bound = fn(Finite) -> f64;

const BOUNDS: [(&str, RGBColor, Bound); 2] = [
    ("the paper's bound", RGBColor(0x11, 0x77, 0x33), |it| {
        it.theorem_1
    }),
    ("the limit", BLACK, |it| it.lower_bound),
];

/// `measured` has the mean bits a user of each case.
pub fn write(path: &Path, active: &[usize], measured: &[(Case, f64)]) -> Result<()> {
    let root = SVGBackend::new(path, (860, 420)).into_drawing_area();
    root.fill(&WHITE)?;
    let lowest = measured
        .iter()
        .map(|(case, _)| case.alpha)
        .fold(0.9, f64::min);
    let key = |colour: RGBColor| {
        move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
    };
    for (panel, &users) in root.split_evenly((1, active.len())).iter().zip(active) {
        let mut chart = ChartBuilder::on(panel)
            .caption(format!("{users} users"), (FONT, 17))
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(54)
            .build_cartesian_2d(lowest..1.0, 0.0..1.6)?;
        (chart.configure_mesh().max_light_lines(0))
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 14))
            .x_labels(6)
            .x_desc("alpha")
            .y_desc("bits a user")
            .draw()?;
        for (name, colour, bits) in BOUNDS {
            let points = (0..=100).map(|step| {
                let alpha = 1.0 - (1.0 - lowest) * f64::from(step) / 100.0;
                let finite = bounds::finite(users as u64, users as u64, alpha)?;
                Ok((alpha, bits(finite) / users as f64))
            });
            let line = LineSeries::new(points.collect::<Result<Vec<_>>>()?, colour);
            chart.draw_series(line)?.label(name).legend(key(colour));
        }
        let mut series = Vec::<(String, Vec<_>)>::new();
        for (case, bits) in measured.iter().filter(|(case, _)| case.active == users) {
            let name = format!("{}, {}", case.scheme, case.preset);
            match series.iter_mut().find(|(known, _)| *known == name) {
                Some((_, points)) => points.push((case.alpha, *bits)),
                None => series.push((name, vec![(case.alpha, *bits)])),
            }
        }
        for ((name, points), &colour) in series.into_iter().zip(MEASURED.iter().cycle()) {
            let line = LineSeries::new(points, colour.filled()).point_size(2);
            chart.draw_series(line)?.label(name).legend(key(colour));
        }
        (chart.configure_series_labels())
            .position(SeriesLabelPosition::UpperLeft)
            .label_font((FONT, 15))
            .draw()?;
    }
    Ok(root.present()?)
}
