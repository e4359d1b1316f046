//! Size against time, as SVG: a row of panels for each table.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::entrant::Role;
use crate::measure::Row;
use crate::options::PresetName;
use crate::report::Report;

const PANEL: (u32, u32) = (440, 400);
const LEGEND_WIDTH: u32 = 220;
const FONT: &str = "sans-serif";

/// Paul Tol's "muted" colours, which stay apart for colour-blind readers.
const PEER_COLOURS: [RGBColor; 8] = [
    RGBColor(0xcc, 0x66, 0x77),
    RGBColor(0x33, 0x22, 0x88),
    RGBColor(0xdd, 0xcc, 0x77),
    RGBColor(0x11, 0x77, 0x33),
    RGBColor(0x88, 0xcc, 0xee),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0x44, 0xaa, 0x99),
    RGBColor(0xaa, 0x44, 0x99),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Time = fn(&Row) -> Option<f64>;

/// A peer, or one preset across its alphas.
struct Series<'a> {
    label: String,
    colour: RGBColor,
    is_peer: bool,
    /// Of its points. Those of `compact` can lie on those of `balanced`, and are smaller.
    radius: u32,
    rows: Vec<&'a Row>,
}

pub fn write(path: &Path, reports: &[Report]) -> Result<()> {
    let size = (
        3 * PANEL.0 + LEGEND_WIDTH,
        PANEL.1 * reports.len().max(1) as u32,
    );
    let root = SVGBackend::new(path, size).into_drawing_area();
    root.fill(&WHITE)?;
    for (report, strip) in reports
        .iter()
        .zip(root.split_evenly((reports.len().max(1), 1)))
    {
        let series = series(report);
        let (panels, legend) = strip.split_horizontally(3 * PANEL.0);
        let times: [(&str, Time); 3] = [
            ("build", |row| row.build),
            ("query in a loop", |row| row.looped),
            ("query in batches", |row| row.batched.or(row.looped)),
        ];
        for ((name, time), area) in times.into_iter().zip(panels.split_evenly((1, 3))) {
            draw_panel(&area, &format!("{}: {name}", report.title()), &series, time)?;
        }
        draw_legend(&legend, &series)?;
    }
    Ok(root.present()?)
}

fn series(report: &Report) -> Vec<Series<'_>> {
    let presets = [
        (PresetName::Fast, BLACK, 5),
        (PresetName::Balanced, RGBColor(0xcc, 0x33, 0x11), 6),
        (PresetName::Compact, RGBColor(0x00, 0x77, 0xbb), 3),
        (PresetName::Smallest, RGBColor(0xee, 0x77, 0x33), 4),
    ];
    let ours = presets.into_iter().map(|(wanted, colour, radius)| {
        let of_preset =
            |row: &&Row| matches!(row.role, Role::Ours { preset, .. } if preset == wanted);
        let mut rows: Vec<_> = report.rows.iter().filter(of_preset).collect();
        rows.sort_by(|a, b| a.role.alpha().total_cmp(&b.role.alpha()));
        Series {
            label: format!("alphahash {}", wanted.name()),
            colour,
            is_peer: false,
            radius,
            rows,
        }
    });
    let peers = report
        .rows
        .iter()
        .filter(|row| matches!(row.role, Role::Peer(_)));
    let peers = peers
        .zip(PEER_COLOURS.into_iter().cycle())
        .map(|(row, colour)| Series {
            label: row.name.clone(),
            colour,
            is_peer: true,
            radius: 7,
            rows: vec![row],
        });
    ours.chain(peers)
        .filter(|series| !series.rows.is_empty())
        .collect()
}

fn draw_panel(area: &Area<'_>, title: &str, series: &[Series<'_>], time: Time) -> Result<()> {
    let point = |row: &Row| Some((row.bits_per_key, time(row)?));
    let all = || {
        series
            .iter()
            .flat_map(|series| &series.rows)
            .filter_map(|row| point(row))
    };
    let Some(fastest) = all().map(|(_, time)| time).reduce(f64::min) else {
        return Ok(());
    };
    let slowest = all().map(|(_, time)| time).fold(fastest, f64::max);
    let largest = all().map(|(bits, _)| bits).fold(0.0, f64::max);
    // Ticks at 1, 2 and 5 times each power of ten.
    let (low, high) = (fastest / 1.6, slowest * 1.6);
    let ticks = (-1..8).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let ticks = ticks.filter(|tick| (low..high).contains(tick)).collect();
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 18))
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d(
            0.0..largest * 1.08,
            (low..high).log_scale().with_key_points(ticks),
        )?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 14))
        .x_desc("bits per key")
        .y_desc("ns per key")
        .y_label_formatter(&|time| format!("{time}"))
        .draw()?;
    for series in series {
        let points = || series.rows.iter().filter_map(|row| point(row));
        let style = series.colour.filled();
        if series.is_peer {
            chart.draw_series(points().map(|at| TriangleMarker::new(at, series.radius, style)))?;
            continue;
        }
        chart.draw_series(LineSeries::new(points(), series.colour))?;
        chart.draw_series(points().map(|at| Circle::new(at, series.radius, style)))?;
    }
    Ok(())
}

fn draw_legend(area: &Area<'_>, series: &[Series<'_>]) -> Result<()> {
    let mut y = 50;
    for series in series {
        match series.is_peer {
            true => area.draw(&TriangleMarker::new((12, y), 7, series.colour.filled()))?,
            false => area.draw(&Circle::new((12, y), series.radius, series.colour.filled()))?,
        }
        area.draw(&Text::new(series.label.as_str(), (26, y - 6), (FONT, 15)))?;
        y += 22;
    }
    // Presets can share a point, so labels beside the points would overlap.
    let ours = series.iter().filter(|series| !series.is_peer);
    let rows = ours.max_by_key(|series| series.rows.len());
    let alphas = rows.iter().flat_map(|series| &series.rows);
    let alphas: Vec<_> = alphas.map(|row| row.role.alpha().to_string()).collect();
    for line in [
        "From left to right, alpha is",
        &alphas.join(", "),
        "Peers have alpha 1.",
    ] {
        area.draw(&Text::new(line, (4, y), (FONT, 14)))?;
        y += 18;
    }
    Ok(())
}
