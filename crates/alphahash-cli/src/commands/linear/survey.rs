//! The distributions that `linear loads` measured, as tables, JSON and a plot.

use std::collections::BTreeSet;

use alphahash::bounds::Linear;
use alphahash::linear::{Distribution, Survey, Trials};
use serde_json::{Value, json};

use super::bounds::{add_max_load, is_covered};
use crate::output::grouped;
use crate::plot::{Axis, Plot, Series};
use crate::report::Report;

/// With more distinct loads than this, a table's rows are ranges.
const MAX_ROWS: usize = 24;
/// The plot's height over its greatest load, which leaves room for the legend.
const HEADROOM: f64 = 1.6;

pub struct Findings<'a> {
    pub trials: &'a Trials,
    pub survey: &'a Survey,
    pub bounds: Linear,
    pub bucket: u64,
}

impl Findings<'_> {
    /// The proven bound on the chance that the watched bucket reaches `load`, if it applies.
    fn bucket_bound(&self, load: u64) -> Option<f64> {
        let certain = u64::from(self.bucket == 0 && self.trials.has_zero_key());
        let bound = self.bounds.bucket_tail(load.saturating_sub(certain));
        is_covered(self.bounds, self.trials.key_count()).then_some(bound)
    }

    pub fn add_to(&self, report: &mut Report) {
        let Survey { linear, random, .. } = self.survey;
        add_max_load(report, self.bounds, self.trials.key_count());
        let measured = format!(
            "{:.2} under matrices, {:.2} fully random",
            linear.max_load.mean(),
            random.max_load.mean()
        );
        report.add(
            "max_load",
            json!({ "linear": json_of(&linear.max_load), "random": json_of(&random.max_load) }),
            "  mean, measured",
            measured,
        );
        let loads = loads_of(&linear.bucket_load, &random.bucket_load).into_iter();
        let bounds = loads
            .filter_map(|load| Some(json!({ "load": load, "at_least": self.bucket_bound(load)? })));
        let bucket_load = json!({
            "bucket": self.bucket,
            "linear": json_of(&linear.bucket_load),
            "random": json_of(&random.bucket_load),
            "bound": bounds.collect::<Value>(),
        });
        report.field("bucket_load", bucket_load);
    }

    pub fn tables(&self) -> String {
        let Survey { linear, random, .. } = self.survey;
        let title = format!("load of bucket {}", self.bucket);
        table("maximum load", &linear.max_load, &random.max_load, |_| None)
            + &table(&title, &linear.bucket_load, &random.bucket_load, |load| {
                self.bucket_bound(load)
            })
    }

    /// Each load against its rarity, so that the tails can be seen.
    pub fn plot(&self) -> Plot {
        let Survey {
            linear,
            random,
            trials,
            ..
        } = self.survey;
        let rarity = |share: f64| (1.0 / share).log10();
        let points = |loads: &Distribution| {
            let point = |(load, _)| (rarity(loads.share_at_least(load)), load as f64);
            loads.counts().map(point).collect()
        };
        let width = (*trials as f64).log10().max(1.0) * 1.03;
        let height = (linear.max_load.max().max(random.max_load.max()) as f64 * HEADROOM).ceil();
        let bucket = format!("bucket {}", self.bucket);
        let mut series = vec![
            Series::points("maximum, linear", points(&linear.max_load)),
            Series::points("maximum, fully random", points(&random.max_load)),
            Series::points(format!("{bucket}, linear"), points(&linear.bucket_load)),
            Series::points(
                format!("{bucket}, fully random"),
                points(&random.bucket_load),
            ),
        ];
        if is_covered(self.bounds, self.trials.key_count()) {
            // A staircase: each load up to the rarity at which the bound on it is reached.
            let reach = |load| self.bucket_bound(load).map_or(0.0, rarity).min(width);
            let steps = (1..=height as u64).take_while(|&load| reach(load - 1) < width);
            let corners = steps
                .flat_map(|load| [(reach(load), (load - 1) as f64), (reach(load), load as f64)]);
            series.push(Series::line(
                format!("{bucket}, proven bound"),
                corners.collect(),
            ));
            if let Some(mean) = self.bounds.asymptotic_second_order() {
                series.push(Series::dashed(
                    "mean maximum, asymptotic",
                    vec![(0.0, mean), (width, mean)],
                ));
            }
        }
        let (keys, bits) = (
            grouped(self.trials.key_count()),
            self.survey.best.output_bits(),
        );
        Plot {
            title: format!(
                "{keys} keys in 2^{bits} buckets, {} trials",
                grouped(*trials)
            ),
            x: Axis::new(
                "rarity: the load is reached in one trial of 10^x",
                -0.02 * width..width,
            ),
            y: Axis::new("load", 0.0..height),
            series,
        }
    }
}

fn json_of(loads: &Distribution) -> Value {
    let row = |(load, trials)| json!({ "load": load, "trials": trials, "at_least": loads.share_at_least(load) });
    json!({
        "mean": loads.mean(),
        "min": loads.min(),
        "max": loads.max(),
        "counts": loads.counts().map(row).collect::<Value>(),
    })
}

fn loads_of(linear: &Distribution, random: &Distribution) -> Vec<u64> {
    let loads = linear.counts().chain(random.counts()).map(|(load, _)| load);
    loads.collect::<BTreeSet<u64>>().into_iter().collect()
}

fn table(
    title: &str,
    linear: &Distribution,
    random: &Distribution,
    bound: impl Fn(u64) -> Option<f64>,
) -> String {
    let line = |cells: [&str; 6]| {
        let [load, rest @ ..] = cells;
        let line = format!(
            "{load:>18}{}",
            rest.map(|cell| format!("{cell:>11}")).concat()
        );
        line.trim_end().to_owned() + "\n"
    };
    let mut text = format!("\n{:>40}{:>33}\n", "trials", "share with this load or more");
    text += &line([
        title,
        "linear",
        "random",
        "linear",
        "random",
        bound(0).map_or("", |_| "bound"),
    ]);
    let loads = loads_of(linear, random);
    for range in loads.chunks(loads.len().div_ceil(MAX_ROWS)) {
        let (low, high) = (range[0], range[range.len() - 1]);
        let trials = |loads: &Distribution| {
            let within = loads
                .counts()
                .filter(|(load, _)| (low..=high).contains(load));
            grouped(within.map(|(_, trials)| trials).sum())
        };
        let label = if low == high {
            low.to_string()
        } else {
            format!("{low} to {high}")
        };
        let share = |share: f64| {
            if share == 0.0 || share >= 1e-3 {
                format!("{share:.4}")
            } else {
                format!("{share:.1e}")
            }
        };
        text += &line([
            &label,
            &trials(linear),
            &trials(random),
            &share(linear.share_at_least(low)),
            &share(random.share_at_least(low)),
            &bound(low).map(share).unwrap_or_default(),
        ]);
    }
    text
}
