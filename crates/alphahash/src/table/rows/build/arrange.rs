//! The work on one piece: its entries are read, sorted by bucket, given rows, and written back in
//! the order of their rows. The bytes written depend only on the plan and on the piece's set of
//! entries.

use std::cmp::Ordering;

use super::copy::{SLACK, first, gather_rows, put_bytes};
use super::deal::Piece;
use super::place::{Block, Member, Placer};
use super::plan::RowsPlan;
use super::reading::{ANY, STRINGS, WORDS};
use crate::Error;
use crate::base::bits::word_at;
use crate::base::scale;
use crate::table::output::Output;
use crate::table::rows::class::{BLOCK_BITS, SHIFT_BIAS, block_count};
use crate::table::rows::shape::Values;
use crate::table::value::Item;

/// What a piece adds to the table besides its bytes.
#[derive(Default)]
pub(super) struct Arranged {
    /// The second hash and the slot of each key that escaped.
    pub(super) escapes: Vec<[u64; 2]>,
    /// The greatest total size of the variable-length values in any one block.
    pub(super) block_value_bytes: u64,
}

/// What a thread keeps from one piece to the next.
#[derive(Default)]
pub(super) struct Space {
    rows: Vec<u8>,
    values: Vec<u8>,
    /// For each key, `hash << 32 | bucket`: the low 32 bits of its hash, and its bucket within the
    /// piece.
    located: Vec<u64>,
    members: Vec<Member>,
    starts: Vec<u32>,
    /// For each row, the index of its key within the piece.
    order: Vec<u32>,
    /// Bytes that are about to be written.
    written: Vec<u8>,
    placer: Box<Placer>,
}

/// The file whose pieces are arranged, each in its own place.
pub(super) struct Arranger<'a> {
    pub(super) plan: &'a RowsPlan,
    pub(super) ignore_case: bool,
    pub(super) file: &'a Output<'a>,
}

impl Arranger<'_> {
    /// Arranges one piece. If two keys are equal, it fails with [`Error::Duplicate`], whose
    /// positions are then meaningless.
    pub(super) fn arrange(&self, space: &mut Space, piece: &Piece<'_>) -> Result<Arranged, Error> {
        // Only keys that were crafted for this seed can put 2^32 rows in one piece.
        let count = u32::try_from(piece.tally.rows).map_err(|_| Error::SearchFailed)? as usize;
        let row_bytes = count * piece.class.row_bytes;
        let rows = first(&mut space.rows, row_bytes + SLACK)?;
        self.file.read_at(&mut rows[..row_bytes], piece.row_at(0))?;
        let buckets = (piece.class.cut.buckets - piece.first_bucket)
            .min(1 << piece.class.cut.piece_bits) as usize;
        self.sort_by_bucket(space, piece, buckets)?;
        let mut arranged = Arranged {
            escapes: self.find_seeds(space, piece, buckets)?,
            block_value_bytes: 0,
        };
        let order = &space.order[..count];
        if self.plan.shape.has_tags {
            let tags = first(&mut space.written, count)?;
            for (tag, &key) in tags.iter_mut().zip(order) {
                *tag = (space.located[key as usize] >> 32) as u8;
            }
            let tags_at = piece.class.seeds_at + 2 * piece.class.cut.buckets;
            self.file.write_at(tags, tags_at + piece.before.rows)?;
        }
        if piece.tally.value_bytes > 0 || self.plan.shape.values.vary() {
            arranged.block_value_bytes = self.move_values(space, piece, buckets)?;
        }
        let written = first(&mut space.written, row_bytes + SLACK)?;
        gather_rows(
            &space.rows,
            &space.order[..count],
            piece.class.row_bytes,
            written,
        );
        self.file.write_at(&written[..row_bytes], piece.row_at(0))?;
        Ok(arranged)
    }

    /// Sorts the piece's keys by bucket with a counting sort, which fills `located`, `members` and
    /// `starts`.
    fn sort_by_bucket(
        &self,
        space: &mut Space,
        piece: &Piece<'_>,
        buckets: usize,
    ) -> Result<(), Error> {
        let (plan, class, count) = (self.plan, piece.class, piece.tally.rows as usize);
        let (located, rows) = (first(&mut space.located, count)?, &space.rows[..]);
        // Bucket `b` is counted at `starts[b + 2]`. After the prefix sums and the moves below,
        // `starts[b]` is the start of bucket `b`.
        let starts = first(&mut space.starts, buckets + 2)?;
        starts.fill(0);
        let is_word = !plan.shape.keys.is_signed && plan.shape.keys.narrow().is_some();
        let locate = match plan.key_in(class, rows) {
            Item::Integer(_) if plan.is_usual() && is_word => locate::<WORDS>,
            Item::Bytes(_) if plan.is_usual() => locate::<STRINGS>,
            _ => locate::<ANY>,
        };
        // An update trusts the old table to have each key in the block of its hash.
        locate(plan, piece, rows, located, &mut starts[2..])
            .ok_or(Error::Damaged("a key is not in the block of its hash"))?;
        let mut sum = 0;
        for start in starts.iter_mut() {
            sum += *start;
            *start = sum;
        }
        let members = first(&mut space.members, count)?;
        for (number, &located) in located.iter().enumerate() {
            let next = &mut starts[located as u32 as usize + 1];
            members[*next as usize] = located >> 32 << 32 | number as u64;
            *next += 1;
        }
        Ok(())
    }

    /// Fills `order`, writes the seeds and the origins of the blocks, and returns the escapes.
    fn find_seeds(
        &self,
        space: &mut Space,
        piece: &Piece<'_>,
        buckets: usize,
    ) -> Result<Vec<[u64; 2]>, Error> {
        let (class, mut escapes, mut escaped) = (piece.class, Vec::new(), Vec::new());
        let order = first(&mut space.order, piece.tally.rows as usize)?;
        let seeds = first(&mut space.written, 2 * buckets)?;
        for (starts, seeds) in blocks(&space.starts, buckets).zip(seeds.chunks_mut(2 << BLOCK_BITS))
        {
            let order = &mut order[starts[0] as usize..starts[starts.len() - 1] as usize];
            let block = Block {
                members: &space.members,
                starts,
                spread: class.spread,
            };
            space.placer.place(&block, order, &mut escaped);
            for (bytes, seed) in seeds.as_chunks_mut().0.iter_mut().zip(&space.placer.seeds) {
                *bytes = seed.to_le_bytes();
            }
            if !escaped.is_empty() {
                let key = |number: u32| {
                    self.plan
                        .key_in(class, &space.rows[number as usize * class.row_bytes..])
                };
                let compare = |&a: &u32, &b: &u32| compare_keys(key(a), key(b), self.ignore_case);
                escaped.sort_unstable_by(compare);
                if escaped
                    .windows(2)
                    .any(|pair| compare(&pair[0], &pair[1]).is_eq())
                {
                    return Err(Error::Duplicate {
                        first: 0,
                        second: 0,
                    });
                }
                let first_slot = class.first_slot + piece.before.rows + u64::from(starts[0]);
                for (number, row) in escaped.drain(..).zip(space.placer.free_rows(order.len())) {
                    order[row] = number;
                    escapes.push([
                        self.plan.hasher.of_any(key(number).as_key(), 1),
                        first_slot + row as u64,
                    ]);
                }
            }
        }
        self.file
            .write_at(seeds, class.seeds_at + 2 * piece.first_bucket)?;
        let origin =
            |starts: &[u32]| (piece.before.rows + u64::from(starts[0])).wrapping_sub(SHIFT_BIAS);
        let origins = blocks(&space.starts, buckets).map(origin);
        self.write_words(piece, 0, origins, &mut space.written)?;
        Ok(escapes)
    }

    /// Puts the piece's values in the order of its rows.
    ///
    /// If values vary in length, each row's field is changed from its value's length to its value's
    /// end within the block. The result is then the greatest total size of the values in a block,
    /// and otherwise 0.
    fn move_values(
        &self,
        space: &mut Space,
        piece: &Piece<'_>,
        buckets: usize,
    ) -> Result<u64, Error> {
        let (class, count) = (piece.class, piece.tally.rows as usize);
        let (length, values_at) = (piece.tally.value_bytes as usize, piece.values_at);
        let values = first(&mut space.values, length + SLACK)?;
        self.file.read_at(&mut values[..length], values_at)?;
        let (moved, order) = (
            first(&mut space.written, length + SLACK)?,
            &space.order[..count],
        );
        let Values::Varying(field) = self.plan.shape.values else {
            gather_rows(values, order, length / count, moved);
            return self.file.write_at(&moved[..length], values_at).map(|()| 0);
        };
        let field_at = |number: usize| number * class.row_bytes + class.length;
        // The hashes are no longer needed, so `located` is reused for the end of each value.
        let (ends, mut end) = (&mut space.located[..count], 0);
        for (number, value_end) in ends.iter_mut().enumerate() {
            end += field.read(&space.rows, field_at(number)) as u64;
            *value_end = end;
        }
        let (mut block_starts, mut end, mut most) = (Vec::new(), 0, 0);
        for starts in blocks(&space.starts, buckets) {
            let block_start = end;
            for &number in &order[starts[0] as usize..starts[starts.len() - 1] as usize] {
                let number = number as usize;
                let start = number.checked_sub(1).map_or(0, |before| ends[before]);
                let value = &values[start as usize..ends[number] as usize];
                put_bytes(moved, end, value);
                end += value.len();
                let distance = ((end - block_start) as u64).to_le_bytes();
                space.rows[field_at(number)..][..field.bytes()]
                    .copy_from_slice(&distance[..field.bytes()]);
            }
            block_starts.push(piece.before.value_bytes + block_start as u64);
            most = most.max(end - block_start);
        }
        self.file.write_at(&moved[..length], values_at)?;
        self.write_words(
            piece,
            block_count(class.cut.buckets),
            block_starts.into_iter(),
            &mut space.written,
        )?;
        Ok(most as u64)
    }

    /// Writes one word for each block of the piece. The words lie before the class's seeds and are
    /// numbered backwards, as in `Class::word`. The word for the class's first block is number
    /// `skipped`.
    fn write_words(
        &self,
        piece: &Piece<'_>,
        skipped: u64,
        words: impl ExactSizeIterator<Item = u64>,
        space: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let bytes = first(space, 8 * words.len())?;
        for (bytes, word) in bytes.as_chunks_mut().0.iter_mut().rev().zip(words) {
            *bytes = word.to_le_bytes();
        }
        let end = piece.class.seeds_at - 8 * (skipped + (piece.first_bucket >> BLOCK_BITS));
        self.file.write_at(bytes, end - bytes.len() as u64)
    }
}

/// Hashes the key of each row of a piece into `located`, and counts the keys of each bucket.
/// Returns `None` if a key belongs to another piece.
fn locate<const VARIANT: u8>(
    plan: &RowsPlan,
    piece: &Piece<'_>,
    rows: &[u8],
    located: &mut [u64],
    counts: &mut [u32],
) -> Option<()> {
    let (class, narrow) = (piece.class, plan.shape.keys.narrow().unwrap_or_default());
    let (buckets, length, row_bytes) = (class.cut.buckets, class.length, class.row_bytes);
    for (number, located) in located.iter_mut().enumerate() {
        let at = number * row_bytes;
        let hash = plan.hash::<VARIANT>(match VARIANT {
            WORDS => Item::Integer(narrow.unsigned(word_at(rows, at)).into()),
            STRINGS => Item::Bytes(&rows[at..at + length]),
            _ => plan.key_in(class, &rows[at..]),
        });
        let bucket = scale(hash, buckets).wrapping_sub(piece.first_bucket);
        *counts.get_mut(usize::try_from(bucket).ok()?)? += 1;
        *located = hash << 32 | bucket;
    }
    Some(())
}

/// For each block, the starts of its buckets and the end of the last.
fn blocks(starts: &[u32], buckets: usize) -> impl ExactSizeIterator<Item = &[u32]> {
    let block = move |first: usize| &starts[first..=buckets.min(first + (1 << BLOCK_BITS))];
    (0..buckets).step_by(1 << BLOCK_BITS).map(block)
}

/// An order of the keys of one class, in which only the same keys are equal.
pub(super) fn compare_keys(a: Item<'_>, b: Item<'_>, ignore_case: bool) -> Ordering {
    match (a, b) {
        (Item::Integer(a), Item::Integer(b)) => a.cmp(&b),
        (Item::Bytes(a), Item::Bytes(b)) if ignore_case && a != b => {
            (a.iter().map(u8::to_ascii_lowercase)).cmp(b.iter().map(u8::to_ascii_lowercase))
        }
        (Item::Bytes(a), Item::Bytes(b)) => a.cmp(b),
        (a, _) => matches!(a, Item::Bytes(_))
            .cmp(&true)
            .then(Ordering::Greater),
    }
}
