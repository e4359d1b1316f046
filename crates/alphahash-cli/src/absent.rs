//! What a lookup says of the keys that it does not find.

use crate::input::{Batch, quoted};
use crate::outcome::Outcome;
use crate::output;

/// How many are named on standard error. The rest are counted.
const NAMED: u64 = 10;

#[derive(Default)]
pub struct Absent(u64);

impl Absent {
    /// Notes the keys of `batch` that have no answer.
    pub fn add<T>(&mut self, batch: &Batch, answers: &[Option<T>]) {
        for index in (0..batch.len()).filter(|&index| answers[index].is_none()) {
            self.0 += 1;
            if self.0 <= NAMED {
                output::note(format_args!("{} is absent", quoted(batch.raw(index))));
            }
        }
    }

    /// `things` is what was asked for.
    pub fn finish(self, things: &str) -> Outcome {
        if self.0 > NAMED {
            let count = output::grouped(self.0);
            output::note(format_args!("{count} {things} are absent in all"));
        }
        Outcome::of(self.0 == 0)
    }
}
