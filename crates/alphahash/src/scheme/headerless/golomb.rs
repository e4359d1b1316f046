//! The exponential Golomb code, with which both forms start.

use super::Flaw;
#[cfg(feature = "schedule")]
use crate::base::bits::BitWriter;
use crate::base::bits::{Bits, mask};

/// A code for numbers from 0. To encode a number, add `2^order` to it, and let `digits` be the
/// number of bits after the sum's leading 1. Write a run of `digits - order` equal bits, then the
/// opposite bit, then those `digits` bits, lowest first.
#[derive(Clone, Copy)]
pub(super) struct ExpGolomb {
    pub(super) order: u32,
    /// Whether the run is of ones.
    pub(super) run_of_ones: bool,
}

impl ExpGolomb {
    /// The number at the start of `bits`, and the length of its code.
    pub(super) fn read(self, bits: Bits<'_>, longest_run: u32) -> Result<(u64, u64), Flaw> {
        let run = match self.run_of_ones {
            true => bits.window(0).trailing_ones(),
            false => bits.window(0).trailing_zeros(),
        };
        if run > longest_run && bits.len() > longest_run.into() {
            return Err(Flaw::Malformed);
        }
        let digits = run + self.order;
        let length = u64::from(run + 1 + digits);
        if run > longest_run || bits.len() < length {
            return Err(Flaw::Truncated);
        }
        let low = bits.window(u64::from(run) + 1) & mask(digits);
        Ok(((1 << digits) + low - (1 << self.order), length))
    }

    #[cfg(feature = "schedule")]
    pub(super) fn write(self, number: u64, out: &mut BitWriter) {
        let number = number + (1 << self.order);
        let run = number.ilog2() - self.order;
        out.push(
            if self.run_of_ones {
                mask(run)
            } else {
                1 << run
            },
            run + 1,
        );
        out.push(number, number.ilog2());
    }
}
