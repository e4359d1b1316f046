//! Reading the filter that has a minimal perfect hash function, and a fingerprint in each slot.
//!
//! Slots lie a fractional number of bits apart, the *pitch*, and each takes the whole bits up to
//! the next. No builder makes this layout, which is larger and slower than a solved table.

use crate::format::{Bytes, Reader};
use crate::key::AnyKey;
use crate::solver::Width;
use crate::table::packed::padded::PaddedBits;
use crate::table::stored::inner_function;
use crate::table::{MAX_FINGERPRINT_BITS, fingerprint};
use crate::{Error, Function, OpenOptions};

const UNIT: u64 = Width::UNIT as u64;

#[derive(Clone)]
pub(in crate::table) struct SlotFilter<'a> {
    pub(in crate::table) function: Function<'a>,
    pitch: u32,
    prints: PaddedBits<'a>,
}

impl<'a> SlotFilter<'a> {
    pub(in crate::table) fn parse(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
        options: &OpenOptions,
    ) -> Result<Self, Error> {
        let pitch = u32::from(reader.u16()?);
        if pitch > MAX_FINGERPRINT_BITS * Width::UNIT {
            return Err(Error::Damaged("a fingerprint has too many bits"));
        }
        let function = inner_function(bytes, reader, options)?;
        let keys = function.key_count();
        let units = keys.checked_mul(pitch.into());
        let prints = PaddedBits::take(bytes, reader, units.map_or(u64::MAX, |units| units / UNIT))?;
        Ok(Self {
            function,
            pitch,
            prints,
        })
    }

    /// The chance that a random fingerprint matches that of a random slot.
    pub(in crate::table) fn rate(&self) -> f64 {
        Width::chance_at(self.pitch)
    }

    /// Whether a key passes. The function must have passed its check for the key's kind.
    pub(in crate::table) fn contains(&self, key: AnyKey<'_>) -> bool {
        let ((first, slot), pitch) = (self.function.first_and_slot(key), u64::from(self.pitch));
        let start = slot.min(self.function.key_count()) * pitch;
        let mask = (1 << ((start % UNIT + pitch) / UNIT)) - 1;
        // SAFETY: `slot` is clamped to the number of keys, so the position is at most
        // `keys * pitch / UNIT`, the length that `parse` gave to `take`.
        let stored = unsafe { self.prints.at(start / UNIT) };
        (stored ^ fingerprint(first)) & mask == 0
    }
}
