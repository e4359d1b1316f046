//! Where everything goes in the file, and how the work is cut into pieces.
//!
//! The file's layout depends only on the counts of the entries. The pieces, which are runs of
//! blocks of one class, also depend on the memory at hand, and leave no trace in the file.

use super::column::Coding;
use super::counts::Counts;
use super::log::Tally;
use super::reading::ANY;
use super::room::Room;
use crate::base::scale;
use crate::format::{self, put_varint};
use crate::key::KeyHasher;
use crate::table::rows::VALUE_ALIGNMENT;
use crate::table::rows::class::{BLOCK_BITS, ROW_PADDING, block_count};
use crate::table::rows::finder::{ENTRY_BYTES, NO_RANK, RANKED_LENGTHS};
use crate::table::rows::shape::{Shape, Values};
use crate::table::rows::width::Width;
use crate::table::value::{Item, ValueType};
use crate::{Builder, KeyKind};

/// The mean number of keys in a bucket of a large class. With more, seeds take less space and more
/// time to find.
const BUCKET_KEYS: u64 = 3;

/// The most bytes of entries in an average bucket. A block of huge entries then still fits in memory.
const BUCKET_BYTES: u64 = 2048;

/// If a class has several blocks, its number of buckets is a multiple of this, since a tiny last
/// block would be hard to fill.
const LAST_BLOCK_BUCKETS: u64 = 128;

/// The greatest offset. The rows of a bucket then fit one word of a bitmap.
const SPREAD: u64 = 63;

/// A class with at least this many bytes of rows starts on a cache line, so that few of its rows
/// cross a line.
const ALIGNED_FROM: u64 = 1 << 14;
const CACHE_LINE: u64 = 64;

pub(super) struct ClassPlan {
    /// The bytes in each key, and in each row.
    pub(super) length: usize,
    pub(super) row_bytes: usize,
    pub(super) tally: Tally,
    pub(super) cut: Cut,
    pub(super) spread: u8,
    pub(super) first_slot: u64,
    /// Where its seeds and its rows start in the file.
    pub(super) seeds_at: u64,
    pub(super) rows_at: u64,
}

/// The buckets of a class, and how they are cut into pieces.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) buckets: u64,
    /// A piece has `2^piece_bits` buckets.
    pub(super) piece_bits: u32,
    pub(super) first_piece: usize,
}

impl Cut {
    pub(super) fn pieces(self) -> usize {
        self.buckets.div_ceil(1 << self.piece_bits) as usize
    }

    #[inline(always)]
    pub(super) fn piece_of(self, hash: u64) -> usize {
        self.first_piece + (scale(hash, self.buckets) >> self.piece_bits) as usize
    }
}

impl ClassPlan {
    fn new(length: u64, tally: Tally) -> Self {
        // A small class has few seeds to choose from, and needs more buckets of a single key to fill up.
        let spare = (2 * tally.rows.saturating_sub(1).isqrt()).min(64);
        let bytes = tally.rows * length + tally.value_bytes;
        let mut buckets = (tally.rows / BUCKET_KEYS + spare)
            .max(bytes / BUCKET_BYTES)
            .max(1);
        if block_count(buckets) > 1 {
            buckets = buckets.next_multiple_of(LAST_BLOCK_BUCKETS);
        }
        let block_rows = tally.rows.div_ceil(block_count(buckets));
        Self {
            length: length as usize,
            row_bytes: 0,
            tally,
            cut: Cut {
                buckets,
                piece_bits: 0,
                first_piece: 0,
            },
            spread: (block_rows.next_power_of_two() - 1).min(SPREAD) as u8,
            first_slot: 0,
            seeds_at: 0,
            rows_at: 0,
        }
    }

    /// The memory needed to work on the entries that `tally` counts.
    pub(super) fn weight(&self, tally: Tally) -> u64 {
        Room::weight(
            tally.rows,
            tally.rows * self.row_bytes as u64 + tally.value_bytes,
        )
    }
}

/// A table's types and label.
#[derive(Clone, Copy)]
pub(super) struct Kind<'k> {
    pub(super) key_type: ValueType,
    pub(super) value_type: ValueType,
    pub(super) label: &'k str,
}

pub(super) struct RowsPlan {
    pub(super) shape: Shape,
    pub(super) classes: Vec<ClassPlan>,
    /// For each short key length, the index of its class.
    ranks: Vec<u8>,
    pub(super) pieces: usize,
    /// Whether each entry's value is replaced by its position.
    pub(super) has_positions: bool,
    pub(super) hasher: KeyHasher,
    /// Whether keys are hashed by the quick hash alone: there is no secret, and case is not
    /// ignored.
    is_quick: bool,
    /// The file up to the end of the directory, with a count of 0 escapes.
    pub(super) front: Vec<u8>,
    /// Where the values start and end in the file.
    pub(super) values_at: u64,
    pub(super) values_end: u64,
}

impl RowsPlan {
    /// The plan of the table with these counts. If values vary in length, the field for their ends
    /// is wide enough both for `block_value_bytes` and for the likely size of a block's values.
    pub(super) fn of_table(
        builder: &Builder,
        counts: &Counts,
        kind: Kind<'_>,
        room: &Room,
        block_value_bytes: u64,
    ) -> Self {
        let classes = classes(counts, kind, true);
        let (shortest, longest) = counts.value_lengths;
        let values = match (counts.values, kind.value_type.size()) {
            (Coding::Integers(width), _) => Values::Numbers(width),
            (_, Some(size)) => Values::Sized(size),
            _ if shortest >= longest => Values::Sized(longest),
            _ => {
                let likely = |class: &ClassPlan| match block_count(class.cut.buckets) {
                    1 => class.tally.value_bytes,
                    _ => likely_block_bytes(class.tally.value_bytes, class.cut.buckets) + longest,
                };
                let most = classes.iter().map(likely).fold(block_value_bytes, u64::max);
                let bits = Width::default().with(most.into()).bits.next_multiple_of(8);
                Values::Varying(Width {
                    bits,
                    is_signed: false,
                })
            }
        };
        Self::new(builder, counts, kind, room, classes, values, false)
    }

    /// The plan of a table that gives the counted keys their positions.
    pub(super) fn of_positions(
        builder: &Builder,
        counts: &Counts,
        kind: Kind<'_>,
        room: &Room,
    ) -> Self {
        let values = Values::Numbers(Width::default().with(counts.all.rows.into()));
        Self::new(
            builder,
            counts,
            kind,
            room,
            classes(counts, kind, false),
            values,
            true,
        )
    }

    fn new(
        builder: &Builder,
        counts: &Counts,
        kind: Kind<'_>,
        room: &Room,
        classes: Vec<ClassPlan>,
        values: Values,
        has_positions: bool,
    ) -> Self {
        let key_kind = kind.key_type.kind();
        let hasher = builder.hasher_or(KeyHasher::of_tables(key_kind));
        let is_quick = hasher.id() == KeyHasher::of_tables(key_kind);
        let mut ranks = Vec::new();
        for (rank, class) in classes.iter().enumerate() {
            if counts.keys == Coding::Strings && (class.length as u64) < RANKED_LENGTHS {
                ranks.resize(class.length, NO_RANK);
                ranks.push(rank as u8);
            }
        }
        let mut plan = Self {
            shape: Shape {
                key_type: kind.key_type,
                value_type: kind.value_type,
                keys: key_width(counts, kind),
                values,
                // If values vary in length, each row already spends bytes on its value's end, so
                // tags are left out.
                has_tags: key_kind != KeyKind::Integer && !values.vary(),
                label: 0..0,
                classes: classes.len() as u64,
                value_bytes: classes.iter().map(|class| class.tally.value_bytes).sum(),
            },
            front: Vec::with_capacity(512 + ENTRY_BYTES * classes.len()),
            classes,
            ranks,
            pieces: 0,
            has_positions,
            is_quick,
            hasher,
            values_at: 0,
            values_end: 0,
        };
        plan.front.resize(format::HEADER_LEN + 8, 0);
        builder
            .plain_header(key_kind, &plan.hasher, counts.all.rows)
            .write(&mut plan.front);
        plan.shape.write(kind.label, &mut plan.front);
        plan.lay_out();
        plan.cut(room);
        plan
    }

    /// Gives each class its places in the file, and writes the directory.
    fn lay_out(&mut self) {
        let (shape, front) = (&self.shape, &mut self.front);
        put_varint(front, self.ranks.len() as u64);
        front.extend(&self.ranks);
        let (mut end, mut slot) = (
            (front.len() + ENTRY_BYTES * self.classes.len() + 8) as u64,
            0,
        );
        for class in &mut self.classes {
            class.first_slot = slot;
            class.seeds_at =
                end + (block_count(class.cut.buckets) << (3 + u32::from(shape.values.vary())));
            end = class.seeds_at
                + 2 * class.cut.buckets
                + u64::from(shape.has_tags) * class.tally.rows;
            slot += class.tally.rows;
        }
        for class in &mut self.classes {
            class.row_bytes = class.length + shape.values.field().bytes();
            let bytes = class.tally.rows * class.row_bytes as u64;
            class.rows_at = end.next_multiple_of(if bytes < ALIGNED_FROM { 1 } else { CACHE_LINE });
            end = class.rows_at + bytes;
            let length = (class.length as u64) << 8 | u64::from(class.spread);
            for word in [
                class.first_slot,
                length,
                class.cut.buckets,
                class.seeds_at,
                class.rows_at,
            ] {
                front.extend(word.to_le_bytes());
            }
        }
        front.extend(slot.to_le_bytes());
        self.values_at = match shape.values {
            Values::Sized(_) => (end + ROW_PADDING).next_multiple_of(VALUE_ALIGNMENT),
            _ => end + ROW_PADDING,
        };
        self.values_end = self.values_at + shape.value_bytes;
    }

    /// Cuts each class into pieces whose mean weight is at most [`Room::piece_weight`].
    fn cut(&mut self, room: &Room) {
        let wanted = room.piece_weight(self.weight());
        for class in &mut self.classes {
            let pieces = class.weight(class.tally).div_ceil(wanted);
            class.cut.piece_bits = match pieces {
                ..=1 => class.cut.buckets.next_power_of_two().ilog2(),
                _ => (class.cut.buckets / pieces).max(1).ilog2(),
            }
            .max(BLOCK_BITS);
            class.cut.first_piece = self.pieces;
            self.pieces += class.cut.pieces();
        }
    }

    /// The memory that it would take to work on all entries at once.
    pub(super) fn weight(&self) -> u64 {
        self.classes
            .iter()
            .map(|class| class.weight(class.tally))
            .sum()
    }

    /// Whether a row's field can hold the end of every value in a block that has
    /// `block_value_bytes` bytes of values.
    pub(super) fn holds(&self, block_value_bytes: u64) -> bool {
        i128::from(block_value_bytes) <= self.shape.values.field().range().1
    }

    /// Whether each class is one piece, so that no hash is needed to tell a key's piece.
    pub(super) fn is_uncut(&self) -> bool {
        self.pieces == self.classes.len()
    }

    /// Whether the specialised loops for [`WORDS`](super::reading::WORDS) and strings can be used.
    pub(super) fn is_usual(&self) -> bool {
        self.is_quick && !self.has_positions
    }

    /// A key's first hash. `VARIANT` must be [`ANY`] unless the plan [is usual](Self::is_usual).
    #[inline(always)]
    pub(super) fn hash<const VARIANT: u8>(&self, key: Item<'_>) -> u64 {
        match key {
            _ if VARIANT == ANY && !self.is_quick => self.hasher.of_any(key.as_key(), 0),
            Item::Integer(integer) => self.hasher.quick_hash().of_integer(integer as u128),
            Item::Bytes(bytes) => self.hasher.quick_hash().of_bytes(bytes),
        }
    }

    /// The class of the string keys of this length.
    #[inline(always)]
    pub(super) fn class_of_length(&self, length: usize) -> &ClassPlan {
        &self.classes[match self.ranks.get(length) {
            Some(&rank) => rank.into(),
            None => self.classes.partition_point(|class| class.length < length),
        }]
    }

    /// The key at the start of a row of a class. The bytes may go on past the row.
    #[inline(always)]
    pub(super) fn key_in<'r>(&self, class: &ClassPlan, row: &'r [u8]) -> Item<'r> {
        match self.shape.key_type.kind() {
            KeyKind::Integer if class.length <= 16 => Item::Integer(self.shape.keys.read(row, 0)),
            _ => Item::Bytes(&row[..class.length]),
        }
    }
}

/// A size that the values of one block are unlikely to exceed, in a class with `value_bytes` of
/// values and `buckets` buckets.
fn likely_block_bytes(value_bytes: u64, buckets: u64) -> u64 {
    let mean = ((u128::from(value_bytes) << BLOCK_BITS) / u128::from(buckets)) as u64;
    mean + mean / 8
}

fn key_width(counts: &Counts, kind: Kind<'_>) -> Width {
    match (counts.keys, kind.key_type.kind()) {
        (Coding::Integers(width), _) => width,
        // Some integer key has more than 16 bytes, so all keys were logged as strings, and the
        // ordinary integers have exactly 16 bytes.
        (_, KeyKind::Integer) => Width::default().with(i128::MIN),
        _ => Width::default(),
    }
}

/// The classes of the counted keys. There is at least one. If the keys are integers, the first
/// class holds them.
fn classes(counts: &Counts, kind: Kind<'_>, has_values: bool) -> Vec<ClassPlan> {
    let class = |(length, tally): (u64, Tally)| {
        let value_bytes = u64::from(has_values) * tally.value_bytes;
        ClassPlan::new(
            length,
            Tally {
                value_bytes,
                ..tally
            },
        )
    };
    let integer_bytes = key_width(counts, kind).bytes();
    if counts.keys != Coding::Strings {
        return vec![class((integer_bytes as u64, counts.all))];
    }
    let mut classes = Vec::with_capacity(counts.by_length.len() + 1);
    classes.extend(counts.by_length.iter().copied().map(class));
    let is_integer = kind.key_type.kind() == KeyKind::Integer;
    if classes
        .first()
        .is_none_or(|first| is_integer && first.length != integer_bytes)
    {
        classes.insert(0, class((integer_bytes as u64, Tally::default())));
    }
    classes
}
