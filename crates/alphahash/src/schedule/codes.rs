//! Reading the prefix-free codes for integers that messages are made of.
//!
//! A number is sent most significant bit first.

use super::{Bits, ScheduleError};

impl Bits<'_> {
    /// Removes and returns the first `count` bits.
    pub(super) fn read_bits(&mut self, count: u64) -> Result<Self, ScheduleError> {
        if count > self.len() {
            return Err(ScheduleError::Truncated);
        }
        let head = self.take(count);
        *self = self.skip(count);
        Ok(head)
    }

    /// Reads a number of `width <= 64` bits.
    pub(super) fn read(&mut self, width: u32) -> Result<u64, ScheduleError> {
        let reversed = self.read_bits(width.into())?.window(0).reverse_bits();
        Ok(reversed.unbounded_shr(64 - width))
    }

    /// Reads a Golomb code: the quotient by `divisor` as that many 1s and a 0, then the remainder
    /// in truncated binary. A value above `largest` is malformed.
    pub(super) fn read_golomb(&mut self, divisor: u64, largest: u64) -> Result<u64, ScheduleError> {
        let mut value = 0;
        while self.read(1)? == 1 {
            if largest - value < divisor {
                return Err(ScheduleError::Malformed);
            }
            value += divisor;
        }
        let (width, short) = truncated_binary(divisor);
        let mut remainder = self.read(width)?;
        if remainder >= short {
            remainder = (remainder << 1 | self.read(1)?) - short;
        }
        if remainder > largest - value {
            return Err(ScheduleError::Malformed);
        }
        Ok(value + remainder)
    }

    /// Reads a number in `0..=largest` as its distance from `centre <= largest`, in a Golomb code
    /// of the order 0, -1, 1, -2, 2, ...
    pub(super) fn read_near(
        &mut self,
        centre: u64,
        divisor: u64,
        largest: u64,
    ) -> Result<u64, ScheduleError> {
        let rank = self.read_golomb(divisor, 2 * largest)?;
        let value = match rank % 2 {
            0 => Some(centre + rank / 2),
            _ => centre.checked_sub(rank.div_ceil(2)),
        };
        value
            .filter(|&value| value <= largest)
            .ok_or(ScheduleError::Malformed)
    }

    /// Reads a number from 1 up: how many binary digits follow its leading 1, in a Golomb code,
    /// then those digits. These are the lengths of a Zipf law of exponent `1 + 1 / divisor`.
    pub(super) fn read_zipf(&mut self, divisor: u64) -> Result<u64, ScheduleError> {
        let width = self.read_golomb(divisor, 63)? as u32;
        Ok(1 << width | self.read(width)?)
    }
}

/// The width of the short remainders of a `divisor` from 1 to 2^62, and how many are short.
pub(super) fn truncated_binary(divisor: u64) -> (u32, u64) {
    let width = divisor.ilog2();
    (width, (2 << width) - divisor)
}
