//! Line and point charts as SVG, in one style for every subcommand.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const SIZE: (u32, u32) = (880, 560);

/// Drawing units in a pixel. Plotters rounds to whole units, which at 1 makes curves wobble.
const FINE: u32 = 8;

const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and two neutral ones.
const LINE_COLOURS: [RGBColor; 4] = [
    INK,
    RGBColor(0x80, 0x80, 0x80),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
];
const POINT_COLOURS: [RGBColor; 4] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0xe6, 0x9f, 0x00),
];

/// Outlines in pixels around a point: a square, a triangle, a diamond, a triangle upside down.
const MARKERS: [&[(i32, i32)]; 4] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (5, 3), (-5, 3)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 6), (5, -3), (-5, -3)],
];

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// A chart. The legend lists the series in order, in the top left corner.
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

pub struct Axis {
    label: String,
    range: Range<f64>,
}

impl Axis {
    pub fn new(label: impl Into<String>, range: Range<f64>) -> Self {
        Self {
            label: label.into(),
            range,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Line,
    Dashed,
    Points,
}

pub struct Series {
    label: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
}

impl Series {
    pub fn line(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: label.into(),
            mark: Mark::Line,
            points,
        }
    }

    pub fn dashed(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: label.into(),
            mark: Mark::Dashed,
            points,
        }
    }

    pub fn points(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: label.into(),
            mark: Mark::Points,
            points,
        }
    }
}

impl Plot {
    /// The chart as an SVG document. Points outside the axes are left out.
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        let fine = (SIZE.0 * FINE, SIZE.1 * FINE);
        self.draw(SVGBackend::with_string(&mut svg, fine))?;
        // The view box stays in drawing units.
        let size = |(width, height)| format!(r#"<svg width="{width}" height="{height}""#);
        Ok(svg.replacen(&size(fine), &size(SIZE), 1))
    }

    fn draw(&self, backend: SVGBackend) -> Result<()> {
        let area = backend.into_drawing_area();
        area.fill(&WHITE)?;
        let below_title = area.margin(16 * FINE, 0, 0, 0).titled(
            &printable(&self.title),
            (FONT, 24 * FINE).into_font().color(&INK),
        )?;
        let mut chart = ChartBuilder::on(&below_title)
            .margin(18 * FINE)
            .margin_right(28 * FINE)
            .x_label_area_size(50 * FINE)
            .y_label_area_size(62 * FINE)
            .build_cartesian_2d(self.x.range.clone(), self.y.range.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(FINE))
            .set_all_tick_mark_size(5 * FINE)
            .axis_style(INK.stroke_width(FINE))
            .label_style((FONT, 17 * FINE, &INK))
            .axis_desc_style((FONT, 19 * FINE, &INK))
            .x_desc(printable(&self.x.label))
            .y_desc(printable(&self.y.label))
            .draw()?;

        for (index, series) in self.series.iter().enumerate() {
            let is_points = |series: &Series| series.mark == Mark::Points;
            let earlier = self.series[..index].iter();
            let rank = earlier
                .filter(|other| is_points(other) == is_points(series))
                .count();
            self.draw_series(&mut chart, series, rank)?;
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::Coordinate(units(16), units(12)))
            .margin(10 * FINE)
            .legend_area_size(40 * FINE)
            .label_font((FONT, 18 * FINE, &INK))
            .background_style(WHITE.mix(0.9))
            .draw()?;
        Ok(area.present()?)
    }

    /// Draws the `rank`-th of the lines, or of the sets of points.
    fn draw_series<'a, 'b: 'a>(
        &self,
        chart: &mut Chart<'a, 'b>,
        series: &Series,
        rank: usize,
    ) -> Result<()> {
        let within = |axis: &Axis, value| (axis.range.start..=axis.range.end).contains(&value);
        let points = series.points.iter().copied();
        let points = points.filter(|&(x, y)| within(&self.x, x) && within(&self.y, y));
        let label = printable(&series.label);
        let stroke = LINE_COLOURS[rank % LINE_COLOURS.len()].stroke_width(2 * FINE);
        let sample = |(x, y)| [(x, y), (x + units(30), y)];
        match series.mark {
            Mark::Line => chart
                .draw_series(LineSeries::new(points, stroke))?
                .label(label)
                .legend(move |at| PathElement::new(sample(at), stroke)),
            Mark::Dashed => chart
                .draw_series(DashedLineSeries::new(points, 8 * FINE, 5 * FINE, stroke))?
                .label(label)
                .legend(move |at| {
                    plotters::element::DashedPathElement::new(
                        sample(at),
                        8 * FINE,
                        3 * FINE,
                        stroke,
                    )
                }),
            Mark::Points => {
                let fill = POINT_COLOURS[rank % POINT_COLOURS.len()].filled();
                let corners = MARKERS[rank % MARKERS.len()]
                    .iter()
                    .map(|&(x, y)| (units(x), units(y)));
                let marker = move || Polygon::new(corners.clone().collect::<Vec<_>>(), fill);
                chart
                    .draw_series(points.map(|at| EmptyElement::at(at) + marker()))?
                    .label(label)
                    .legend(move |(x, y)| EmptyElement::at((x + units(15), y)) + marker())
            }
        };
        Ok(())
    }
}

const fn units(pixels: i32) -> i32 {
    pixels * FINE as i32
}

/// Replaces the characters that XML cannot hold even when escaped. Plotters escapes the rest.
fn printable(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(forbidden, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn svg_of(title: &str, points: Vec<(f64, f64)>) -> String {
        let plot = Plot {
            title: title.into(),
            x: Axis::new(title, 0.0..1.0),
            y: Axis::new(title, 0.0..1.0),
            series: vec![
                Series::line(title, points.clone()),
                Series::dashed(title, points.clone()),
                Series::points(title, points),
            ],
        };
        plot.to_svg().unwrap()
    }

    #[test]
    fn text_stays_text() {
        let svg = svg_of("<script>&\u{1}", vec![(0.5, 0.5)]);
        assert_eq!(svg.matches("&lt;script&gt;&amp;\u{fffd}").count(), 6);
        assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
    }

    #[test]
    fn the_picture_has_its_size_in_pixels() {
        assert!(
            svg_of("", vec![]).starts_with(r#"<svg width="880" height="560" viewBox="0 0 7040"#)
        );
    }

    #[test]
    fn points_off_the_axes_are_left_out() {
        let inside = vec![(0.0, 0.0), (1.0, 1.0)];
        let all = [inside.clone(), vec![(0.5, 2.0), (f64::NAN, 0.5)]].concat();
        assert_eq!(svg_of("", all), svg_of("", inside.clone()));
        assert_ne!(svg_of("", vec![]), svg_of("", inside));
    }
}
