//! Slots of large capacity as ranges of hashes: the file says where each slot's keys end.
//!
//! The range of hashes is divided into *cells* of a few keys each. A *cut* between two slots names
//! a cell, and has a seed that says which keys of that one cell come before it. A key's slot is the
//! number of cuts that it comes after. Storing where the slots end is the idea of PaCHash (Kurpicz,
//! Lehmann and Sanders, 2023).
//!
//! Cuts are nearly evenly spaced, at a usual distance called the *pitch*. Each cut stores its
//! distance from the previous cut minus the pitch, and its seed, both in Rice codes. A query finds
//! a *block* of cuts in a directory, and decodes it from its start.

#[cfg(feature = "all-presets")]
mod build;

#[cfg(feature = "all-presets")]
pub(crate) use build::{Cut, LEAST_LOAD, MIN_CAPACITY, expected_bits};

use crate::Error;
use crate::base::bits::{READ_BITS, bits_at, mask};
use crate::base::{GOLDEN, mix, scale};
use crate::format::{Bytes, Reader};

/// The upper limit on a Rice parameter, and on `log2` of the cuts in a block.
const MAX_LOW_BITS: u32 = 16;

/// The upper limit on the number of cells, so that a single read fetches any cell's number.
const MAX_CELLS: u64 = 1 << 56;

/// Whether a key in a cut's cell comes before the cut. The seed decides both the share of keys that
/// come before it and which keys those are. Under seed 0, no key does.
#[inline(always)]
fn is_before(hash: u64, seed: u64) -> bool {
    let share = seed.wrapping_mul(GOLDEN);
    mix(hash ^ share) < share
}

/// The number of bits needed for any number up to `most`.
fn bits_for(most: u64) -> u32 {
    u64::BITS - most.leading_zeros()
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    cells: u64,
    pitch: u64,
    cuts: u64,
    distance_bits: u32,
    seed_bits: u32,
    block_bits: u32,
    /// For each block: the cell of its first cut, and where its codes start.
    directory: Bytes<'a>,
    cell_bits: u32,
    position_bits: u32,
    codes: Bytes<'a>,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let (cells, pitch, cuts) = (reader.varint()?, reader.varint()?, reader.varint()?);
        let [distance_bits, seed_bits, block_bits] = reader.array()?.map(u32::from);
        let length = reader.varint()?;
        let codes = body.take(&mut reader, length)?;
        let widest = distance_bits.max(seed_bits).max(block_bits);
        // Each cut takes at least one bit of the codes.
        if cells > MAX_CELLS || widest > MAX_LOW_BITS || cuts >= slots || cuts > 8 * length {
            return Err(Error::Damaged("the list of cuts is malformed"));
        }
        let (cell_bits, position_bits) = (bits_for(cells), bits_for(8 * length));
        let entries = cuts.div_ceil(1 << block_bits) * u64::from(cell_bits + position_bits);
        let directory = body.take(&mut reader, entries.div_ceil(8))?;
        reader.finish()?;
        Ok(Self {
            cells,
            pitch,
            cuts,
            distance_bits,
            seed_bits,
            block_bits,
            directory,
            cell_bits,
            position_bits,
            codes,
        })
    }

    /// Reads the field of `bits` bits that starts `skipped` bits into a block's directory entry.
    #[inline(always)]
    fn field(&self, block: u64, skipped: u32, bits: u32) -> u64 {
        let entry = block * u64::from(self.cell_bits + self.position_bits);
        bits_at(&self.directory, entry + u64::from(skipped)) & mask(bits)
    }

    /// Reads a Rice-coded number at `position`, and advances `position`. Past the end of the codes,
    /// it returns 0.
    #[inline(always)]
    fn read(&self, position: &mut u64, low_bits: u32) -> u64 {
        const SURE_ZEROS: u32 = READ_BITS - MAX_LOW_BITS - 1;

        let mut high = 0;
        while *position < 8 * self.codes.len() as u64 {
            let bits = bits_at(&self.codes, *position);
            let zeros = bits.trailing_zeros();
            if zeros <= SURE_ZEROS {
                *position += u64::from(zeros + 1 + low_bits);
                return (high + u64::from(zeros)) << low_bits
                    | bits >> (zeros + 1) & mask(low_bits);
            }
            *position += u64::from(SURE_ZEROS);
            high += u64::from(SURE_ZEROS);
        }
        0
    }

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let own_cell = scale(hash, self.cells);
        // Binary search for the last block that starts in or before the key's cell, or else block
        // 0.
        let (mut block, mut blocks) = (0, self.cuts.div_ceil(1 << self.block_bits));
        while blocks > 1 {
            let middle = block + blocks / 2;
            let is_passed = self.field(middle, 0, self.cell_bits) <= own_cell;
            block = core::hint::select_unpredictable(is_passed, middle, block);
            blocks -= blocks / 2;
        }
        let mut cell = self.field(block, 0, self.cell_bits);
        let mut position = self.field(block, self.cell_bits, self.position_bits);
        let cuts = block << self.block_bits..self.cuts.min((block + 1) << self.block_bits);
        for cut in cuts.clone() {
            let seed = self.read(&mut position, self.seed_bits);
            if cell >= own_cell {
                return cut + u64::from(cell == own_cell && !is_before(hash, seed));
            }
            // The change is zigzag-coded: even numbers lengthen the pitch, and odd numbers shorten
            // it.
            let folded = self.read(&mut position, self.distance_bits);
            let change = (folded >> 1) ^ (folded & 1).wrapping_neg();
            cell = cell.wrapping_add(self.pitch).wrapping_add(change);
        }
        cuts.end
    }
}
