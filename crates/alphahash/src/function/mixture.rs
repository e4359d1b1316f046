//! Two schemes that share the keys and the slots.
//!
//! Near alpha = 1, the schemes that allow collisions become inefficient. The function is then
//! smaller if a share of the keys goes to an exact scheme, and the other keys go to a scheme that
//! aims at a lower alpha. The first part has the low slots.

use super::BATCH;
use super::body::Body;
use crate::Error;
use crate::format::{Bytes, Reader};
use crate::scheme::Scheme;

/// Brings the low bits of a hash to the top, so that each part's hashes stay evenly spread.
const MULTIPLIER: u64 = 0xd134_2543_de82_ef95;

/// Whether a hash belongs to the second part, which gets `share / 2^32` of all hashes.
#[inline(always)]
pub(crate) fn in_second_part(hash: u64, share: u32) -> bool {
    ((hash.wrapping_mul(MULTIPLIER) >> 32) as u32) < share
}

/// The fields before the two parts' bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) schemes: [Scheme; 2],
    pub(crate) share: u32,
    pub(crate) first_keys: u64,
    pub(crate) first_slots: u64,
    pub(crate) first_length: u64,
}

impl Layout {
    fn parse(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(Self {
            schemes: [
                Scheme::from_id(reader.u8()?)?,
                Scheme::from_id(reader.u8()?)?,
            ],
            share: reader.u32()?,
            first_keys: reader.varint()?,
            first_slots: reader.varint()?,
            first_length: reader.varint()?,
        })
    }

    #[cfg(feature = "lean-build")]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.schemes.map(|scheme| scheme as u8));
        out.extend(self.share.to_le_bytes());
        for field in [self.first_keys, self.first_slots, self.first_length] {
            crate::format::put_varint(out, field);
        }
    }
}

/// What a mixture has besides its first part.
#[derive(Clone, Debug)]
pub(crate) struct Mixture<'a> {
    share: u32,
    first_slots: u64,
    second: Body<'a>,
}

impl<'a> Mixture<'a> {
    /// Parses a mixture's body, and returns its first part and the rest.
    pub(crate) fn parse(
        bytes: &Bytes<'a>,
        keys: u64,
        slots: u64,
    ) -> Result<(Body<'a>, Self), Error> {
        let mut reader = Reader::new(bytes);
        let Layout {
            schemes,
            share,
            first_keys,
            first_slots,
            first_length,
        } = Layout::parse(&mut reader)?;
        let second_keys = keys.saturating_sub(first_keys);
        let second_slots = slots.saturating_sub(first_slots);
        if !(1..=first_slots).contains(&first_keys) || !(1..=second_slots).contains(&second_keys) {
            return Err(Error::Damaged("the parts of a mixture do not add up"));
        }
        let first = Body::parse(
            schemes[0],
            &bytes.take(&mut reader, first_length)?,
            first_keys,
            first_slots,
        )?;
        let second = Body::parse(
            schemes[1],
            &bytes.rest(&mut reader)?,
            second_keys,
            second_slots,
        )?;
        Ok((
            first,
            Self {
                share,
                first_slots,
                second,
            },
        ))
    }

    #[inline]
    pub(crate) fn slot(&self, first: &Body<'_>, hash: u64) -> u64 {
        if in_second_part(hash, self.share) {
            self.first_slots + self.second.slot(hash)
        } else {
            first.slot(hash)
        }
    }

    /// Replaces at most [`BATCH`] hashes by their slots. The hashes are partitioned between the two
    /// parts without a branch, so that each part gets a single batch.
    pub(crate) fn slots_in_place(&self, first: &Body<'_>, hashes: &mut [u64]) {
        let mut sorted = [0; BATCH];
        let mut places = [0u16; BATCH];
        let (mut low, mut high) = (0, hashes.len());
        for (&hash, place) in hashes.iter().zip(&mut places) {
            let second = in_second_part(hash, self.share);
            high -= usize::from(second);
            let at = core::hint::select_unpredictable(second, high, low);
            low += usize::from(!second);
            (sorted[at], *place) = (hash, at as u16);
        }
        let (firsts, seconds) = sorted[..hashes.len()].split_at_mut(low);
        first.slots_in_place(firsts);
        self.second.slots_in_place(seconds);
        seconds
            .iter_mut()
            .for_each(|slot| *slot += self.first_slots);
        for (hash, place) in hashes.iter_mut().zip(places) {
            *hash = sorted[usize::from(place)];
        }
    }
}
