//! Building a piece in the grid layout, and the tables of all pieces.

use super::super::SEED_BITS;
use super::super::search::{Chain, ChainSearch, Outcome, Test};
use super::bucket::{Bucket, MOST_KEYS};
use super::query::MOST_ENTRY_BITS;
use super::{GridPlan, GridShape, LEAVES, LEVELS, POINT};
use crate::Error;
use crate::base::bits::BitWriter;
use crate::base::mix;
use crate::base::work::PieceMeter;

/// A piece does not use the grid if a bucket's size, or the position of its last slot, is further
/// than this many standard deviations from the expected value. With random hashes that almost never
/// happens.
const MOST_DEVIATIONS: f64 = 8.0;

/// The buckets of a piece, or `None` if the hashes are too uneven for the shape.
fn buckets(shape: &GridShape, hashes: &[u64], slots: u64, piece_bits: u32) -> Option<Vec<Bucket>> {
    let keys = hashes.len() as u64;
    let spread = slots as f64 / keys as f64;
    let slot_at = |key: u64| (u128::from(key) * u128::from(slots)).checked_div(keys.into());
    let is_near = |slots: u64, buckets: u64| {
        let usual = buckets * u64::from(shape.pitch);
        slots.abs_diff(usual) as f64 <= MOST_DEVIATIONS * libm::sqrt(usual as f64 * spread)
    };
    let count = u64::from(shape.buckets);
    let (mut key, mut slot) = (0, 0);
    let bucket = |index: u64| {
        let is_here = |&hash: &u64| (((hash << piece_bits) >> 32) * count) >> 32 <= index;
        let key_end = hashes.partition_point(is_here) as u64;
        let slot_end = slot_at(key_end)? as u64;
        let bucket = Bucket {
            keys: key..key_end,
            slots: slot..slot_end,
        };
        let is_usual = is_near(slot_end - slot, 1) && is_near(slot_end, index + 1);
        (key, slot) = (key_end, slot_end);
        (is_usual && bucket.key_count() <= MOST_KEYS).then_some(bucket)
    };
    (0..count).map(bucket).collect()
}

/// The nodes of a piece, or `None` if some leaf's width is out of range.
fn chain(plan: &GridPlan, buckets: &[Bucket]) -> Option<Chain> {
    let (shape, mut chain) = (&plan.shape, Chain::default());
    // Nodes are numbered level by level, so the children of successive nodes follow one another,
    // starting after the buckets' root nodes.
    let mut first_child = buckets.len() as u32;
    for (level, &width) in shape.widths.iter().enumerate() {
        let mut end = shape.base(level);
        for bucket in buckets {
            for index in 0..1 << (2 * level) {
                let limits = bucket.limits(level, index, plan.leeway);
                let keys = bucket.keys.start as usize..bucket.keys.end as usize;
                end += u64::from(width);
                chain.push(
                    keys,
                    Test::Quarter {
                        limits,
                        first_child,
                    },
                    end >> POINT,
                )?;
                first_child += 4;
            }
        }
        chain.end_level();
    }
    let mut even = shape.base(LEVELS) as i64;
    for bucket in buckets {
        for leaf in 0..LEAVES {
            let (low, high) = (bucket.slots_before(leaf), bucket.slots_before(leaf + 1));
            let slots = i16::try_from(high - low).ok()? as u16;
            even += i64::from(shape.leaf_width);
            let end =
                ((bucket.slots.start + high) * u64::from(shape.slope)).checked_add_signed(even)?;
            chain.push(0..0, Test::Leaf { slots }, end >> POINT)?;
        }
    }
    chain.end_level();
    Some(chain)
}

/// Builds a piece for [`TableFormat`], or returns `None` if the hashes do not suit the grid. The
/// bytes are, for each bucket, the distance of its end from the expected end as an `i32`; then the
/// salt; then the chain.
pub(crate) fn build_piece(
    plan: &GridPlan,
    hashes: &[u64],
    slots: u64,
    piece_bits: u32,
    meter: &PieceMeter<'_>,
) -> Result<Option<Vec<u8>>, Error> {
    let Some(buckets) = buckets(&plan.shape, hashes, slots, piece_bits) else {
        return Ok(None);
    };
    let Some(chain) = chain(plan, &buckets) else {
        return Ok(None);
    };
    let mut search = ChainSearch::new(chain, hashes.len(), plan.slack_factor, meter);
    // Every attempt uses up some of the search's budget, so this ends.
    for salt in (1..).map(mix) {
        match search.attempt(hashes.iter().copied(), salt >> (64 - SEED_BITS))? {
            Outcome::Found(bits) => {
                let mut bytes = Vec::new();
                for (bucket, rank) in buckets.iter().zip(1..) {
                    let deviation = bucket
                        .slots
                        .end
                        .wrapping_sub(rank * u64::from(plan.shape.pitch));
                    bytes.extend((deviation as i32).to_le_bytes());
                }
                bytes.extend(salt.to_le_bytes());
                bytes.extend(bits.into_bytes());
                return Ok(Some(bytes));
            }
            Outcome::Exhausted => {}
            Outcome::OverBudget => break,
        }
    }
    Ok(None)
}

/// The narrowest format that holds the tables of all pieces.
pub(crate) struct TableFormat {
    shape: GridShape,
    entry_bits: u32,
    bias: u32,
}

impl TableFormat {
    /// The format for `pieces`, which come from [`build_piece`]. Returns `None` if a piece is too
    /// short, or the entries would be too wide.
    pub(crate) fn new<'a>(plan: &GridPlan, pieces: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let (mut least, mut most) = (0, 0);
        for piece in pieces {
            for deviation in parts(&plan.shape, piece)?.0 {
                (least, most) = (deviation.min(least), deviation.max(most));
            }
        }
        let entry_bits = u32::BITS - most.abs_diff(least).leading_zeros();
        (entry_bits <= MOST_ENTRY_BITS).then_some(Self {
            shape: plan.shape,
            entry_bits,
            bias: least.unsigned_abs(),
        })
    }

    /// Appends what [`Grid::read`](super::Grid::read) reads.
    pub(crate) fn write_header(&self, out: &mut Vec<u8>) {
        self.shape.write(out);
        out.push(self.entry_bits as u8);
        out.extend(self.bias.to_le_bytes());
    }

    /// Appends one of the pieces that the format was made for.
    pub(crate) fn write_piece(&self, piece: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let (deviations, chain) = parts(&self.shape, piece)?;
        let mut table = BitWriter::default();
        for deviation in std::iter::once(0).chain(deviations) {
            table.push(
                self.bias.wrapping_add_signed(deviation).into(),
                self.entry_bits,
            );
        }
        out.extend(table.into_bytes());
        out.extend(chain);
        Some(())
    }
}

fn parts<'a>(
    shape: &GridShape,
    piece: &'a [u8],
) -> Option<(impl Iterator<Item = i32> + use<'a>, &'a [u8])> {
    let (table, chain) = piece.split_at_checked(4 * usize::from(shape.buckets))?;
    Some((
        table
            .as_chunks()
            .0
            .iter()
            .map(|&entry| i32::from_le_bytes(entry)),
        chain,
    ))
}
