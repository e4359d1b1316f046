//! Bit strings, and the prefix-free codes for integers that messages are made of.
//!
//! Bit `i` of a string is bit `i % 8` of byte `i / 8`. A number is sent most significant bit first.

use core::fmt;

use super::ScheduleError;

/// A borrowed string of bits. Bit `i` is `bytes[i / 8] >> (i % 8) & 1`.
#[derive(Clone, Copy, Debug)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    start: u64,
    len: u64,
}

impl<'a> Bits<'a> {
    /// All the bits of `bytes`. A decoder ignores whatever follows its message, padding included.
    pub fn new(bytes: &'a [u8]) -> Self {
        let len = (bytes.len() as u64).saturating_mul(8);
        Self {
            bytes,
            start: 0,
            len,
        }
    }

    /// The number of bits.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The first `count` bits, or all if there are fewer.
    #[must_use]
    pub fn take(self, count: u64) -> Self {
        Self {
            len: self.len.min(count),
            ..self
        }
    }

    /// What follows the first `count` bits.
    #[must_use]
    pub fn skip(self, count: u64) -> Self {
        let count = self.len.min(count);
        Self {
            start: self.start + count,
            len: self.len - count,
            ..self
        }
    }

    /// The 64 bits from `position` on, the first of them lowest, with zeros past the end.
    pub(super) fn window(&self, position: u64) -> u64 {
        let rest = self.skip(position).take(64);
        let bytes = rest.bytes.get((rest.start / 8) as usize..).unwrap_or(&[]);
        let wide = match bytes.first_chunk() {
            Some(&chunk) => u128::from_le_bytes(chunk),
            None => bytes
                .iter()
                .rfold(0, |wide, &byte| wide << 8 | u128::from(byte)),
        };
        (wide >> (rest.start % 8) & ((1 << rest.len) - 1)) as u64
    }

    /// Removes and returns the first `count` bits.
    pub(super) fn read_bits(&mut self, count: u64) -> Result<Self, ScheduleError> {
        if count > self.len {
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

/// Shows the bits as 0s and 1s.
impl fmt::Display for Bits<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.len).try_for_each(|position| write!(f, "{}", self.window(position) & 1))
    }
}
