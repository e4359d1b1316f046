//! Pieces that fill whole slots, for the schemes whose pieces have slots of their own.
//!
//! Where slots hold several keys, the keys of a piece seldom fill a whole number of them, and at
//! load 1 no slot may stay part empty. So a piece keeps as many keys as its slots hold, and passes
//! those with the highest hashes on to the next *level*, under a new hash. A level has the slots
//! that the one before left, and is built in the same way. The last level is a single piece.

#[cfg(feature = "all-presets")]
mod build;

#[cfg(feature = "all-presets")]
pub(crate) use build::Levels;

use super::{cut, rehash, split};
use crate::Error;
use crate::base::bits::word_at;
use crate::base::top_bits;
use crate::format::{Bytes, Reader};

/// The most levels after the first. Each has under a quarter of the keys of the one before.
const MAX_LATER: u8 = 31;

/// The most bits that choose a piece.
const MAX_PIECE_BITS: u32 = 48;

/// The scheme that a level is stored in.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Inner {
    Split,
    Cut,
}

#[derive(Clone, Debug)]
enum InnerView<'a> {
    Split(split::View<'a>),
    Cut(cut::View<'a>),
}

#[derive(Clone, Debug)]
struct Level<'a> {
    piece_bits: u32,
    slots: u64,
    /// For each piece, the least hash that the piece passes on, shifted left by `piece_bits`.
    limits: Bytes<'a>,
    view: InnerView<'a>,
}

impl<'a> Level<'a> {
    fn parse(inner: Inner, body: &Bytes<'a>, reader: &mut Reader<'_>) -> Result<Self, Error> {
        let (piece_bits, slots) = (u32::from(reader.u8()?), reader.varint()?);
        if piece_bits > MAX_PIECE_BITS || slots == 0 {
            return Err(Error::Damaged("a level is malformed"));
        }
        let limits = body.take(reader, u64::from(piece_bits > 0) * (8 << piece_bits))?;
        let length = reader.varint()?;
        let bytes = body.take(reader, length)?;
        Ok(Self {
            piece_bits,
            slots,
            limits,
            view: match inner {
                Inner::Split => InnerView::Split(split::View::parse(&bytes, slots)?),
                Inner::Cut => InnerView::Cut(cut::View::parse(&bytes, slots)?),
            },
        })
    }

    #[inline(always)]
    fn passes_on(&self, hash: u64) -> bool {
        let piece = top_bits(hash, self.piece_bits) as usize;
        self.piece_bits > 0 && hash << self.piece_bits >= word_at(&self.limits, 8 * piece)
    }

    #[inline]
    fn slot(&self, hash: u64) -> u64 {
        match &self.view {
            InnerView::Split(view) => view.slot(hash),
            InnerView::Cut(view) => view.slot(hash),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    inner: Inner,
    first: Level<'a>,
    /// The later levels. So few keys get there that they are parsed on each visit.
    others: Bytes<'a>,
}

impl<'a> View<'a> {
    pub(crate) fn parse(inner: Inner, body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let later = reader.u8()?;
        if later > MAX_LATER {
            return Err(Error::Damaged("there are too many levels"));
        }
        let first = Level::parse(inner, body, &mut reader)?;
        let others = body.rest(&mut reader.clone())?;
        let mut used = first.slots;
        for _ in 0..later {
            used = used.saturating_add(Level::parse(inner, body, &mut reader)?.slots);
        }
        reader.finish()?;
        if used > slots {
            return Err(Error::Damaged("the levels have too many slots"));
        }
        Ok(Self {
            inner,
            first,
            others,
        })
    }

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        match self.first.passes_on(hash) {
            true => self.later_slot(hash),
            false => self.first.slot(hash),
        }
    }

    /// The slot of a key that the first level passes on. Only a key outside the set is passed on by
    /// every level, and it gets slot 0.
    #[cold]
    fn later_slot(&self, mut hash: u64) -> u64 {
        let others = Bytes::borrowed(&self.others);
        let (mut reader, mut before) = (Reader::new(&others), self.first.slots);
        while let Ok(level) = Level::parse(self.inner, &others, &mut reader) {
            hash = rehash(hash);
            if !level.passes_on(hash) {
                return before + level.slot(hash);
            }
            before += level.slots;
        }
        0
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        const GROUP: usize = 256;

        let InnerView::Split(view) = &self.first.view else {
            return hashes.iter_mut().for_each(|hash| *hash = self.slot(*hash));
        };
        for slots in hashes.chunks_mut(GROUP) {
            let mut hashes = [0; GROUP];
            hashes[..slots.len()].copy_from_slice(slots);
            view.slots_in_place(slots);
            for (slot, hash) in slots.iter_mut().zip(hashes) {
                if self.first.passes_on(hash) {
                    *slot = self.later_slot(hash);
                }
            }
        }
    }
}
