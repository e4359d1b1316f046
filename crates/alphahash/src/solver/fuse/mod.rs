//! Tables in which a hash picks three cells, one in each of three neighbouring *segments*.
//!
//! The three reads do not depend on each other, and little else is computed. The price is an
//! eighth more cells than hashes. These are the spatially coupled graphs of Walzer ("Peeling close
//! to the orientability threshold", 2021), with the segments of Graf and Lemire's binary fuse
//! filters (2022).
//!
//! The hashes are cut into pieces by their top bits. Each piece has segments of its own, as many
//! as it turned out to need, and an entry in a small directory.

mod batch;
#[cfg(feature = "lean-tables")]
mod build;
#[cfg(feature = "lean-tables")]
mod peel;

#[cfg(feature = "unstable-distributed")]
pub(super) use build::{END, Shape};
#[cfg(feature = "lean-tables")]
pub(super) use build::{piece_memory, solve};

use super::{Width, pad};
use crate::Error;
use crate::base::bits::{READ_BITS, word_at, word_at_unchecked};
use crate::base::{product, scale};
use crate::format::{Bytes, Reader};

/// A directory entry takes `2^ENTRY_BITS` bytes: the two words of a [`Piece`].
const ENTRY_BITS: u32 = 4;

/// The allowed values of `log2` of a segment's cells. With at least 8 cells, a segment fills whole
/// bytes.
const SEGMENT_BITS: core::ops::RangeInclusive<u32> = 3..=12;

/// A file must keep within these two limits, which ensure that no position in it overflows.
const MAX_PIECE_BITS: u32 = 24;
const MAX_CELLS: u64 = 1 << 54;

/// Zero bytes after the cells, so that an 8-byte read can start at any of them.
const SPARE: u64 = 8;

/// Where the hashes of one piece find their cells.
#[derive(Clone, Copy)]
struct Piece {
    /// A hash is multiplied by this factor. The product's high half picks the hash's first cell,
    /// and the low half picks the other two. So even a slightly different factor picks those two
    /// cells afresh.
    factor: u64,
    /// Added to the high half, modulo 2^64, to give the index of the first cell.
    offset: u64,
}

impl Piece {
    /// Piece `number` of `2^bits` pieces, whose cells begin at `start`.
    fn new(factor: u64, number: u64, bits: u32, start: u64) -> Self {
        let least = scale(number.unbounded_shl(u64::BITS - bits), factor);
        let offset = start.wrapping_sub(least);
        Self { factor, offset }
    }

    /// A hash's three cells, before the second is moved up by one segment and the third by two.
    /// `within` is a segment's size minus 1. `SHORT` may be set only if the factor fits 32 bits.
    #[inline(always)]
    fn unmoved<const SHORT: bool>(self, hash: u64, within: u64) -> [u64; 3] {
        let (high, low) = product::<SHORT>(hash, self.factor);
        let first = high.wrapping_add(self.offset);
        let other = |bits: u64| first ^ (bits & within);
        [first, other(low >> 20), other(low >> 32)]
    }

    #[inline(always)]
    fn cells<const SHORT: bool>(self, hash: u64, within: u64) -> [u64; 3] {
        let [first, second, third] = self.unmoved::<SHORT>(hash, within);
        [first, second + (within + 1), third + 2 * (within + 1)]
    }

    /// The end of the cells that can be read by `hash`, or by any smaller hash of this piece.
    fn reach(self, hash: u64, within: u64) -> u64 {
        (self.cells::<false>(hash, within)[2] | within) + 1
    }
}

#[derive(Clone)]
pub(crate) struct Fuse<'a> {
    directory: Bytes<'a>,
    cells: Bytes<'a>,
    /// The byte offset of a hash's entry in the directory is `hash.rotate_left(turn) & entries`.
    turn: u32,
    entries: u64,
    /// The factor of the first piece.
    first_factor: u64,
    /// A segment's size minus 1, which masks a cell's index within its segment.
    within: u64,
    width: Width,
    /// The first `wide_cells` cells have one more bit, for the wide hashes.
    wide_cells: u64,
    /// Whether every factor, and the position of every bit, fits 32 bits.
    is_short: bool,
}

/// Whether one 8-byte read fetches a whole cell of this width, at whichever bit the cell starts.
fn is_readable(width: Width) -> bool {
    width.most() <= READ_BITS || width.bits == u64::BITS
}

/// The greatest hash in piece `number` of `2^bits` pieces.
fn last_hash(number: u64, bits: u32) -> u64 {
    number.unbounded_shl(u64::BITS - bits) | u64::MAX >> bits
}

impl<'a> Fuse<'a> {
    pub(super) fn parse(
        width: Width,
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Error> {
        let [piece_bits, segment_bits] = reader.array()?.map(u32::from);
        if piece_bits > MAX_PIECE_BITS
            || !SEGMENT_BITS.contains(&segment_bits)
            || !is_readable(width)
        {
            return Err(Error::Damaged("a table has an impossible shape"));
        }
        let directory = bytes.take(reader, 1 << (piece_bits + ENTRY_BITS))?;
        let (within, mut cells, mut factors) = ((1 << segment_bits) - 1, 0, 0);
        for (entry, number) in directory.chunks(1 << ENTRY_BITS).zip(0u64..) {
            let piece = Piece::new(word_at(entry, 0), number, piece_bits, cells);
            if piece.factor.max(cells) > MAX_CELLS || piece.offset != word_at(entry, 8) {
                return Err(Error::Damaged("a table's pieces do not follow each other"));
            }
            cells = piece.reach(last_hash(number, piece_bits), within);
            factors |= piece.factor;
        }
        let mut fuse = Self {
            first_factor: word_at(&directory, 0),
            directory,
            cells: Bytes::borrowed(&[]),
            turn: piece_bits + ENTRY_BITS,
            entries: ((1 << piece_bits) - 1) << ENTRY_BITS,
            within,
            width,
            wide_cells: 0,
            is_short: false,
        };
        if let Some(last_wide) = width.wide_below.checked_sub(1) {
            fuse.wide_cells = fuse.piece(last_wide).reach(last_wide, within);
        }
        fuse.cells = bytes.take(reader, fuse.position(cells) / 8 + SPARE)?;
        fuse.is_short = factors.max(8 * fuse.cells.len() as u64) <= u32::MAX.into();
        Ok(fuse)
    }

    pub(super) fn width(&self) -> Width {
        self.width
    }

    /// Whether every cell is exactly `bytes` bytes wide.
    pub(crate) fn has_bytes(&self, bytes: u32) -> bool {
        self.width.pitch() == 8 * bytes * Width::UNIT
    }

    #[inline(always)]
    fn piece(&self, hash: u64) -> Piece {
        let entry = (hash.rotate_left(self.turn) & self.entries) as usize;
        // SAFETY: masking by `entries` leaves the offset of one of the `2^piece_bits` entries that
        // `parse` took for the directory, and `at` is 0 or 8 within an entry of 16 bytes.
        let word = |at: usize| unsafe { word_at_unchecked(&self.directory, entry + at) };
        Piece {
            factor: word(0),
            offset: word(8),
        }
    }

    /// Calls `read` with the piece of `hash`.
    #[inline(always)]
    fn with_piece<T>(&self, hash: u64, read: impl Fn(Piece) -> T) -> T {
        // A table of one piece skips the directory. Its cells are so quick to read that loading an
        // entry first would be a noticeable delay.
        match self.entries {
            0 => read(Piece {
                factor: self.first_factor,
                offset: 0,
            }),
            _ => read(self.piece(hash)),
        }
    }

    /// The first bit of a cell.
    #[inline(always)]
    fn position(&self, cell: u64) -> u64 {
        cell * u64::from(self.width.bits) + cell.min(self.wide_cells)
    }

    /// The bits from `position` on, of which the lowest are a cell.
    ///
    /// # Safety
    ///
    /// `position` must be the first bit of one of a hash's cells. `parse` checked that all those
    /// cells exist.
    #[inline(always)]
    unsafe fn bits(&self, position: u64) -> u64 {
        // SAFETY: the caller guarantees that the cell exists, and 8 spare bytes follow the last
        // cell.
        unsafe { word_at_unchecked(&self.cells, (position / 8) as usize) >> (position % 8) }
    }

    /// The hash's number.
    #[inline(always)]
    pub(crate) fn get(&self, hash: u64) -> u64 {
        let [a, b, c] = self.with_piece(hash, |piece| piece.cells::<false>(hash, self.within));
        if self.wide_cells == 0 {
            // SAFETY: `read` is given only the hash's cells. No cell is wide, so a cell starts at
            // bit `cell * bits`.
            let read = |cell| unsafe { self.bits(cell * u64::from(self.width.bits)) };
            return (read(a) ^ read(b) ^ read(c) ^ pad(hash)) & self.width.narrow_mask;
        }
        // SAFETY: `read` is given only the hash's cells, and `position` finds their first bits.
        let read = |cell| unsafe { self.bits(self.position(cell)) };
        (read(a) ^ read(b) ^ read(c) ^ pad(hash)) & self.width.mask(hash)
    }

    /// [`get`](Self::get) in half the instructions, for cells of one or two bytes.
    ///
    /// # Safety
    ///
    /// [`has_bytes`](Self::has_bytes) must hold for `BYTES`.
    #[inline(always)]
    pub(crate) unsafe fn get_bytes<const BYTES: usize>(&self, hash: u64) -> u64 {
        let segment = self.within + 1;
        self.with_piece(hash, |piece| {
            let [a, b, c] = piece.unmoved::<false>(hash, self.within);
            // SAFETY: each sum `moved + cell` is one of the hash's cells, and the caller guarantees
            // that cells have `BYTES` bytes.
            let sum = unsafe {
                self.cell::<BYTES>(0, a)
                    ^ self.cell::<BYTES>(segment, b)
                    ^ self.cell::<BYTES>(2 * segment, c)
            };
            u64::from(sum ^ hash as u16) & ((1 << (8 * BYTES)) - 1)
        })
    }

    /// Reads cell `moved + cell`. The index comes in two parts so that the compiler can add `moved`
    /// to the address once for a whole loop.
    ///
    /// # Safety
    ///
    /// `moved + cell` must be one of a hash's cells, and cells must have `BYTES` bytes, which is 1
    /// or 2.
    #[inline(always)]
    unsafe fn cell<const BYTES: usize>(&self, moved: u64, cell: u64) -> u16 {
        debug_assert!(BYTES * (moved + cell + 1) as usize <= self.cells.len());
        // SAFETY: the caller guarantees that this is a hash's cell, and `parse` checked that all
        // cells of all hashes exist.
        unsafe {
            let from = self.cells.as_ptr().add(BYTES * moved as usize);
            match from.add(BYTES * cell as usize) {
                at if BYTES == 1 => at.read().into(),
                at => u16::from_le(at.cast::<u16>().read_unaligned()),
            }
        }
    }
}
