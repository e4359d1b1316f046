//! The two-level scheme: one hash picks a key's bucket, and each bucket has a trial of its own.
//!
//! Buckets are placed largest first, each by the first trial that puts its keys on distinct free
//! slots (Towell, section 4). The strings stand back to back. They do not mark their own ends, so
//! an index comes first: for each group of buckets, where its strings start and how long each is.

#[cfg(feature = "lean-build")]
mod build;

#[cfg(feature = "lean-build")]
pub(crate) use build::TwoLevel;

use super::{Description, MAX_STRING_BITS, trial_of};
use crate::Error;
use crate::base::bits::bits_at;
use crate::base::scale;
use crate::format::{Bytes, Reader};

/// The expected length is stored in units of `1 / PARTS_PER_BIT` bits.
const PARTS_PER_BIT: f64 = 256.0;
/// The most buckets, which keeps every field of the index within one read.
const MAX_BUCKETS: u64 = 1 << 32;
/// The widest field for a string's length.
const MAX_LENGTH_WIDTH: u8 = 6;

/// The shape of the index.
#[derive(Clone, Copy, Debug)]
struct Index {
    buckets: u64,
    /// The length of all strings together.
    string_bits: u64,
    /// Buckets in a group.
    group: u8,
    /// Bits that hold one string's length.
    length_width: u8,
}

impl Index {
    /// Bits that hold the start of a group's strings.
    fn start_width(self) -> u32 {
        u64::BITS - self.string_bits.leading_zeros()
    }

    /// Where the entry of a bucket's group starts, in bits.
    fn entry_of(self, bucket: u64) -> u64 {
        let lengths = u64::from(self.group) * u64::from(self.length_width);
        bucket / u64::from(self.group) * (u64::from(self.start_width()) + lengths)
    }

    /// The index's size in bits.
    fn bits(self) -> u64 {
        self.buckets.div_ceil(self.group.into()) * u64::from(self.start_width())
            + self.buckets * u64::from(self.length_width)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    index: Index,
    index_bits: u64,
    expected_parts: u64,
    slots: u64,
    /// The index, then the strings.
    stream: Bytes<'a>,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let index = Index {
            group: reader.u8()?,
            length_width: reader.u8()?,
            buckets: reader.varint()?,
            string_bits: reader.varint()?,
        };
        let expected_parts = reader.varint()?;
        if !(1..=MAX_BUCKETS).contains(&index.buckets)
            || index.group == 0
            || index.length_width > MAX_LENGTH_WIDTH
            || index.string_bits > index.buckets * u64::from(MAX_STRING_BITS)
        {
            return Err(Error::Damaged("the index of the strings is malformed"));
        }
        let stream = body.take(&mut reader, (index.bits() + index.string_bits).div_ceil(8))?;
        reader.finish()?;
        Ok(Self {
            index,
            index_bits: index.bits(),
            expected_parts,
            slots,
            stream,
        })
    }

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let index = self.index;
        let bucket = scale(hash, index.buckets);
        let entry = index.entry_of(bucket);
        let length = |place: u64| {
            let at = u64::from(index.start_width()) + place * u64::from(index.length_width);
            bits_at(&self.stream, entry + at) & ((1 << index.length_width) - 1)
        };
        let place = bucket % u64::from(index.group);
        let start = bits_at(&self.stream, entry) & ((1 << index.start_width()) - 1);
        let start = self.index_bits + start + (0..place).map(length).sum::<u64>();
        let trial = trial_of(bits_at(&self.stream, start), length(place) as u32);
        super::slot(hash, trial, self.slots)
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        hashes.iter_mut().for_each(|hash| *hash = self.slot(*hash));
    }

    pub(crate) fn description(&self) -> Description {
        Description {
            bits: self.index.string_bits,
            expected_bits: self.expected_parts as f64 / PARTS_PER_BIT,
        }
    }
}
