//! The verifier: eight rows of 64 sets in each vector operation.
//!
//! For each pair of keys, a mask holds the rows in which they differ. A depth-first walk over the
//! sets keeps, for each key that could come next, the rows that separate it together with the keys
//! chosen so far. One more key costs two ANDs, and a set fails when its mask is empty.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::count::binomial;
use super::{Array, FamilyError, check_strength, repeated};
use crate::base::simd::{self, Isa, Kernel, LANES, Row};
use crate::base::work::{MAX_THREADS, Pool};

/// The most blocks that a walk may have to read: a few minutes of one core.
const MAX_STEPS: u64 = 200_000_000_000;
/// The most bytes of masks. It also keeps the keys below 2^16.
const MAX_MASK_BYTES: u64 = 1 << 30;
/// Below this many steps, starting threads costs more than it saves.
const THREADED_STEPS: u64 = 200_000;
/// Planes between looks at whether a block is settled: fewer leaves sooner, and mispredicts more.
const PLANES_PER_CHECK: usize = 16;

/// A *plane* is eight rows: one byte of a mask.
const ROWS_PER_PLANE: usize = 8;

/// One plane of the masks of 64 neighbouring keys. Lists of blocks go by keys, then by plane.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([u8; LANES]);

impl Array {
    /// Verifies the array: `None` if it is a perfect hash family of this strength, and otherwise the
    /// first set in dictionary order that no row separates.
    ///
    /// `threads` of 0 means one for each core. Above strength 2, an array is refused if it would
    /// take more than 1 GiB or a few minutes: about 10^14 pairs of a set and a row.
    pub fn unseparated_set(
        &self,
        strength: usize,
        threads: usize,
    ) -> Result<Option<Vec<u64>>, FamilyError> {
        check_strength(strength, self.key_count())?;
        let set = unseparated_set(self, strength, threads)?;
        Ok(set.map(|keys| keys.into_iter().map(|key| key as u64).collect()))
    }
}

/// The first unseparated set in dictionary order. `strength` is from 1 to the number of keys.
fn unseparated_set(
    array: &Array,
    strength: usize,
    threads: usize,
) -> Result<Option<Vec<usize>>, FamilyError> {
    if strength == 1
        || array
            .rows()
            .any(|row| repeated(row.iter().copied()).is_none())
    {
        return Ok(None);
    }
    if strength == 2 {
        return Ok(equal_columns(array));
    }
    let (rows, keys) = (array.row_count(), array.key_count());
    let planes = rows.div_ceil(ROWS_PER_PLANE as u64);
    // Each beginning of a set takes at least one block, and each further 64 sets another.
    let blocks = binomial(keys, strength as u64) / LANES as u64;
    let steps =
        (binomial(keys + 1, strength as u64 - 1).saturating_add(blocks)).saturating_mul(planes);
    if steps > MAX_STEPS || binomial(keys, 2).saturating_mul(planes) > MAX_MASK_BYTES {
        return Err(FamilyError::TooLargeToVerify {
            rows,
            keys,
            strength,
        });
    }
    let pairs = &simd::run(Tabulate(array));
    let walk = |first| {
        simd::run(Walk {
            pairs,
            strength,
            first,
        })
    };
    let threads = if steps < THREADED_STEPS { 1 } else { threads };
    Ok(first_found(keys as usize - strength + 1, threads, walk))
}

/// The first of `walk(0)`, `walk(1)`, ... below `count` that finds a set.
fn first_found(
    count: usize,
    threads: usize,
    walk: impl Fn(usize) -> Option<Vec<usize>> + Sync,
) -> Option<Vec<usize>> {
    // Early walks are the longest, so each thread takes the next one as it comes free.
    let (next, found) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    Pool::new(threads.min(count).min(MAX_THREADS)).on_each_thread(count, &|| {
        let own = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let set = own.take_while(|&first| first < count).find_map(&walk);
        next.fetch_max(count, Relaxed);
        found
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(set);
    });
    let found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
    found.into_iter().min()
}

/// Strength 2 in linear time: splits the keys into classes of equal columns, row by row.
fn equal_columns(array: &Array) -> Option<Vec<usize>> {
    // Each key's class is named by its first member.
    let mut classes = vec![0; array.key_count() as usize];
    let mut firsts = HashMap::new();
    for row in array.rows() {
        firsts.clear();
        for (key, (class, symbol)) in classes.iter_mut().zip(row).enumerate() {
            *class = *firsts.entry((*class, symbol)).or_insert(key);
        }
    }
    let twins = classes
        .into_iter()
        .zip(0..)
        .filter(|(first, key)| first != key);
    twins.min().map(|(first, key)| vec![first, key])
}

struct Pairs {
    keys: usize,
    planes: usize,
    /// For each key but the last, the rows in which other keys differ from it, from the block that
    /// holds the next key. Keys past the last differ in every row.
    differ: Vec<Vec<Block>>,
}

/// `row` with its symbols renamed from 0, padded to whole blocks with a symbol that it lacks.
fn compacted(row: &[u64]) -> Vec<u16> {
    let mut symbols = row.to_vec();
    symbols.sort_unstable();
    symbols.dedup();
    let rank = |symbol: &u64| symbols.partition_point(|other| other < symbol) as u16;
    let mut ranks: Vec<u16> = row.iter().map(rank).collect();
    ranks.resize(row.len().next_multiple_of(LANES), u16::MAX);
    ranks
}

struct Tabulate<'a>(&'a Array);

impl Kernel for Tabulate<'_> {
    type Output = Pairs;
    const USES_NARROW: bool = false;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Pairs {
        let rows: Vec<Vec<u16>> = self.0.rows().map(compacted).collect();
        let keys = self.0.key_count() as usize;
        let planes = rows.len().div_ceil(ROWS_PER_PLANE);
        let mut differ = Vec::with_capacity(keys);
        for key in 0..keys - 1 {
            let later = (key + 1) / LANES..keys.div_ceil(LANES);
            let mut blocks = Vec::with_capacity(later.len() * planes);
            for block in later {
                for plane in rows.chunks(ROWS_PER_PLANE) {
                    let mut masks = [0u8; LANES];
                    for row in plane {
                        let (own, others) = (row[key], &row.as_chunks::<LANES>().0[block]);
                        for (mask, &other) in masks.iter_mut().zip(others) {
                            *mask = *mask << 1 | u8::from(other != own);
                        }
                    }
                    blocks.push(Block(masks));
                }
            }
            differ.push(blocks);
        }
        Pairs {
            keys,
            planes,
            differ,
        }
    }
}

/// The search through the sets that begin with `first`.
struct Walk<'a> {
    pairs: &'a Pairs,
    strength: usize,
    first: usize,
}

impl Kernel for Walk<'_> {
    type Output = Option<Vec<usize>>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        // With the plane count a constant, the loops over planes disappear.
        match self.pairs.planes {
            1 => self.walk(isa, 1),
            2 => self.walk(isa, 2),
            3 => self.walk(isa, 3),
            4 => self.walk(isa, 4),
            5 => self.walk(isa, 5),
            6 => self.walk(isa, 6),
            7 => self.walk(isa, 7),
            8 => self.walk(isa, 8),
            planes => self.walk(isa, planes),
        }
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn walk<I: Isa>(&self, isa: I, planes: usize) -> Option<Vec<usize>> {
        let (keys, differ) = (self.pairs.keys, &self.pairs.differ);
        // The keys chosen before the last two. `live[d]` has, for each later key, the rows that
        // separate it together with `set[..=d]`; like `differ`, it ends with the last block.
        let depth = self.strength - 2;
        let mut set: Vec<usize> = (self.first..self.first + depth).collect();
        let mut live = vec![differ[self.first].clone(); depth];
        let skipped = (self.first + 1) / LANES;
        let block_of = |key: usize| (key / LANES - skipped) * planes;
        let mut changed = 1;
        loop {
            for level in changed..depth {
                let (above, below) = live.split_at_mut(level);
                let (above, key) = (&above[level - 1], set[level]);
                let own = &above[block_of(key)..][..planes];
                let start = block_of(key + 1);
                let (later, next) = (&above[start..], &mut below[0][start..]);
                let sources = later
                    .chunks_exact(planes)
                    .zip(differ[key].chunks_exact(planes));
                for (next, (later, differ)) in next.chunks_exact_mut(planes).zip(sources) {
                    for at in 0..planes {
                        let rows = own[at].0[key % LANES];
                        next[at].0 = common(isa, rows, &later[at], &differ[at]).store();
                    }
                }
            }
            let live = &live[depth - 1];
            for key in set[depth - 1] + 1..keys - 1 {
                let (own, later) = (&live[block_of(key)..][..planes], &live[block_of(key + 1)..]);
                if let Some(last) = first_failure(isa, key, own, later, &differ[key]) {
                    set.extend([key, last]);
                    return Some(set);
                }
            }
            changed = (1..depth).rfind(|&level| set[level] < keys - self.strength + level)?;
            set[changed] += 1;
            for level in changed + 1..depth {
                set[level] = set[level - 1] + 1;
            }
        }
    }
}

/// The rows that are in `rows` and in both blocks.
#[inline(always)]
fn common<I: Isa>(isa: I, rows: u8, a: &Block, b: &Block) -> I::Row {
    isa.splat_byte(rows)
        .and(isa.load_row(&a.0).and(isa.load_row(&b.0)))
}

/// The first key after `key` that completes an unseparated set. `own` is the block of `key`, and
/// `later` and `differ` start at the block of the next key.
#[inline(always)]
fn first_failure<I: Isa>(
    isa: I,
    key: usize,
    own: &[Block],
    mut later: &[Block],
    mut differ: &[Block],
) -> Option<usize> {
    let planes = own.len();
    let (mut start, mut lanes) = ((key + 1) / LANES * LANES, !0u64 << ((key + 1) % LANES));
    while later.len() >= planes && differ.len() >= planes {
        let (mut rows, mut plane) = (isa.splat_byte(0), 0);
        while lanes != 0 && plane < planes {
            let end = planes.min(plane + PLANES_PER_CHECK);
            for at in plane..end {
                rows = rows.or(common(isa, own[at].0[key % LANES], &later[at], &differ[at]));
            }
            (plane, lanes) = (end, lanes & rows.equal(0));
        }
        if lanes != 0 {
            return Some(start + lanes.trailing_zeros() as usize);
        }
        (start, lanes) = (start + LANES, !0);
        (later, differ) = (&later[planes..], &differ[planes..]);
    }
    None
}
