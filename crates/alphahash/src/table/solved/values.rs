//! The integers that a table's numbers stand for.

use crate::Error;
use crate::base::bits::{mask, word_at};
use crate::format::{Bytes, Reader};

/// The mapping from a table's numbers to values. Numbers below `listed` stand for the values in a
/// list, and the following numbers for `base`, `base + 1` and so on. Values are capped at
/// `base + most`.
#[derive(Clone)]
pub(in crate::table) struct Values<'a> {
    /// The least value.
    pub(in crate::table) base: i128,
    /// The greatest value minus `base`.
    pub(in crate::table) most: u64,
    pub(in crate::table) listed: u64,
    /// Each listed value minus `base`.
    list: Bytes<'a>,
}

/// The number of bits needed for any number up to `most`.
pub(in crate::table) fn bits_for(most: u64) -> u32 {
    u64::BITS - most.leading_zeros()
}

/// The bytes of an entry of the list.
pub(in crate::table) fn entry_bytes(most: u64) -> u32 {
    bits_for(most).div_ceil(8).max(1)
}

impl<'a> Values<'a> {
    pub(in crate::table) fn parse(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Error> {
        let (base, most) = (i128::from_le_bytes(reader.array()?), reader.u64()?);
        if base.checked_add(most.into()).is_none() {
            return Err(Error::Damaged("the values pass 128 bits"));
        }
        let listed = reader.u32()?.into();
        Ok(Self {
            base,
            most,
            listed,
            list: bytes.take(reader, listed * u64::from(entry_bytes(most)))?,
        })
    }

    /// What [`parse`](Self::parse) reads.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn written(base: i128, most: u64, list: &[u64]) -> Vec<u8> {
        let mut out = base.to_le_bytes().to_vec();
        out.extend(most.to_le_bytes());
        out.extend((list.len() as u32).to_le_bytes());
        for value in list {
            out.extend(&value.to_le_bytes()[..entry_bytes(most) as usize]);
        }
        out
    }

    /// The value that `number` stands for, minus the base.
    #[inline(always)]
    pub(in crate::table) fn distance(&self, number: u128) -> u64 {
        match number.checked_sub(self.listed.into()) {
            Some(distance) => distance.min(self.most.into()) as u64,
            None => {
                let bytes = entry_bytes(self.most);
                word_at(&self.list, number as usize * bytes as usize) & mask(8 * bytes)
            }
        }
    }

    /// The greatest number that a member of a fingerprint map can have.
    #[inline(always)]
    pub(in crate::table) fn last_number(&self) -> u64 {
        self.listed.checked_sub(1).unwrap_or(self.most)
    }

    /// `base + distance`, capped at the greatest value.
    #[inline(always)]
    pub(in crate::table) fn at(&self, distance: u64) -> i128 {
        self.base.wrapping_add(distance.min(self.most).into())
    }
}
