//! Lowering a loss by changing one number at a time.
//!
//! Each number is moved up or down by a share of itself. A move that lowers the loss is kept and its
//! step grows; otherwise the step is halved. The keys are the same throughout, so that small gains
//! show. The result is then measured on other keys, where a gain that was only luck disappears.

use alphahash::unstable_tuning::{Values, values};
use anyhow::{Result, ensure};

/// The first step, as a share of the number.
const FIRST_STEP: f64 = 0.08;

/// The seeds of the keys to fit on, and of those to check on.
pub const FITTING: u64 = 1;
pub const CHECKING: u64 = 2;

/// A loss, given the seed of its keys.
pub type Loss<'a> = dyn Fn(u64) -> Result<f64> + 'a;

pub struct Fit<'a> {
    pub group: &'a str,
    pub only: &'a str,
    pub passes: u32,
}

impl Fit<'_> {
    /// The constants to fit. The library lists them as it uses them, so a loss must come first.
    pub fn constants(&self) -> Result<Values> {
        let mut constants = values().clone();
        constants.retain(|name, _| {
            let (group, constant) = name.split_once('.').unwrap_or_default();
            group == self.group && constant.contains(self.only)
        });
        ensure!(!constants.is_empty(), "no such constant was used");
        Ok(constants)
    }

    pub fn run(&self, loss: &Loss<'_>) -> Result<()> {
        let (first, checked) = (loss(FITTING)?, loss(CHECKING)?);
        ensure!(first.is_finite(), "the loss is {first}");
        let before = self.constants()?;
        let mut steps = Vec::new();
        for (&name, numbers) in &before {
            steps.extend((0..numbers.len()).map(|index| (name, index, FIRST_STEP)));
        }
        let mut least = first;
        for pass in 1..=self.passes {
            for (name, index, step) in &mut steps {
                let set = |number| values().get_mut(name).expect("it is listed")[*index] = number;
                let old = values()[name][*index];
                // A zero is the end of a scale, and stays.
                let moves = [*step, -*step].into_iter().filter(|_| old != 0.0);
                let lower = moves.into_iter().find_map(|tried| {
                    set(old * tried.exp());
                    Some((tried, loss(FITTING).ok().filter(|&found| found < least)?))
                });
                match lower {
                    Some((tried, found)) => (*step, least) = (1.5 * tried, found),
                    None => {
                        set(old);
                        *step /= 2.0;
                    }
                }
            }
            eprintln!("pass {pass}: {least:.5}");
        }

        println!("loss on the keys of the fit: {first:.5} -> {least:.5}");
        self.report(&before, checked, loss)
    }

    /// Prints the numbers `before` and now, and their losses on other keys than those of the fit.
    pub fn report(&self, before: &Values, checked: f64, loss: &Loss<'_>) -> Result<()> {
        println!(
            "loss on other keys:          {checked:.5} -> {:.5}",
            loss(CHECKING)?
        );
        for (name, old) in before {
            println!(
                "{name}\n  was {}\n  now {}",
                listed(old),
                listed(&values()[name])
            );
        }
        Ok(())
    }
}

/// The numbers, to four significant digits.
fn listed(numbers: &[f64]) -> String {
    let rounded = |number: &f64| format!("{number:.3e}").parse().unwrap_or(*number);
    format!("{:?}", numbers.iter().map(rounded).collect::<Vec<f64>>())
}
