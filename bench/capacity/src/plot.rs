//! Size over the lower bound, as SVG: a column for each capacity and load.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use crate::Row;

const FONT: &str = "sans-serif";

/// Each function's colour, and where it stands in a column.
const SERIES: [(&str, RGBColor, f64); 5] = [
    ("ph", RGBColor(0x11, 0x77, 0x33), -0.24),
    ("fast", BLACK, -0.12),
    ("balanced", RGBColor(0xcc, 0x33, 0x11), 0.0),
    ("compact", RGBColor(0x00, 0x77, 0xbb), 0.12),
    ("smallest", RGBColor(0xee, 0x77, 0x33), 0.24),
];

/// `columns` has the label and the rows of each.
pub fn write(path: &Path, columns: &[(String, Vec<Row>)]) -> Result<()> {
    let root = SVGBackend::new(path, (860, 420)).into_drawing_area();
    root.fill(&WHITE)?;
    let rows = columns.iter().flat_map(|(_, rows)| rows);
    let highest = rows.map(Row::over_bound).fold(1.0, f64::max);
    let across = -0.5..columns.len() as f64 + 0.2;
    let mut chart = ChartBuilder::on(&root)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(across, 1.0..highest * 1.04)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 14))
        .x_desc("capacity, load")
        .y_desc("size over the lower bound")
        .x_labels(columns.len() + 1)
        .x_label_formatter(&|&place| {
            let column = columns.get(place as usize);
            column.map_or(String::new(), |(label, _)| label.clone())
        })
        .draw()?;
    for (name, colour, offset) in SERIES {
        let bars = columns
            .iter()
            .enumerate()
            .filter_map(|(column, (_, rows))| {
                let (row, x) = (
                    rows.iter().find(|row| row.name == name)?,
                    column as f64 + offset,
                );
                Some(Rectangle::new(
                    [(x - 0.05, 1.0), (x + 0.05, row.over_bound())],
                    colour.filled(),
                ))
            });
        let key = move |(x, y)| Rectangle::new([(x, y - 5), (x + 10, y + 5)], colour.filled());
        chart.draw_series(bars)?.label(name).legend(key);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 15))
        .draw()?;
    Ok(root.present()?)
}
