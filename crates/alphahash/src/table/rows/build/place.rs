//! Finding the seeds of one block.
//!
//! A seed's shift moves all keys of a bucket together, so their offsets make a fixed pattern. Shift
//! the bitmap of taken rows down by each offset in turn, and OR the results: every zero bit that is
//! left is a shift that fits. In this way one word tries 64 seeds at once.
//!
//! The largest buckets go first, while most rows are free. A bucket of one key fits any free row, and
//! one key in twenty is in such a bucket, so the block fills up to its last row.

use crate::table::rows::class::{BLOCK_BITS, ESCAPE, SHIFT_BIAS, TURN_BITS, offset};

const BUCKETS: usize = 1 << BLOCK_BITS;

/// The number of words in the bitmap. The first word stands for the 64 rows before the block, where
/// a shift can start.
const WORDS: usize = 32;

/// The number of rows that a seed can reach. With random hashes a block has 1,536 rows, give or
/// take 40.
const REACHED_ROWS: usize = 64 * (WORDS - 2);

/// A seed's *turn* is the rotation of the hash that gives the keys' offsets. Turns are tried from
/// this one on, because turn 0 takes the offsets from the same bits as the key's tag.
const FIRST_TURN: u16 = 16;
const TURNS: u16 = 1 << TURN_BITS;

/// Buckets of this size or more are placed by one loop, in no order of size.
const LARGE: usize = 7;
/// The keys of a bucket larger than this escape without a search.
const LARGEST: usize = 32;

/// A key of a piece: `hash << 32 | index`, with the low 32 bits of its hash and its index in the
/// piece.
pub(super) type Member = u64;

/// The buckets of one block.
pub(super) struct Block<'b> {
    pub(super) members: &'b [Member],
    /// Where each bucket starts in `members`, and where the last one ends.
    pub(super) starts: &'b [u32],
    pub(super) spread: u8,
}

pub(super) struct Placer {
    /// Bit `row + SHIFT_BIAS` is set if the row is taken or does not exist.
    taken: [u64; WORDS + 1],
    /// The number of words that a shift can start in. It is odd, so that steps of 2 visit them all.
    /// `next_word` is the word to try next.
    words: usize,
    next_word: usize,
    by_size: [[u16; BUCKETS]; LARGE + 1],
    pub(super) seeds: [u16; BUCKETS],
    /// At `row + SHIFT_BIAS`, the index of the key in that row.
    owners: [u32; 64 * WORDS],
}

impl Default for Placer {
    fn default() -> Self {
        Self {
            taken: [0; WORDS + 1],
            words: 0,
            next_word: 0,
            by_size: [[0; BUCKETS]; LARGE + 1],
            seeds: [0; BUCKETS],
            owners: [0; 64 * WORDS],
        }
    }
}

impl Placer {
    /// Finds the block's seeds, and writes the index of each row's key to `order`. The indices of
    /// keys that escape go to `escaped`. The caller puts those keys in the
    /// [`free_rows`](Self::free_rows).
    pub(super) fn place(&mut self, block: &Block<'_>, order: &mut [u32], escaped: &mut Vec<u32>) {
        let rows = order.len().min(REACHED_ROWS);
        self.taken.fill(u64::MAX);
        self.taken[1..=rows / 64].fill(0);
        self.taken[rows / 64 + 1] <<= rows % 64;
        (self.words, self.next_word) = ((rows.div_ceil(64) + 1) | 1, 0);
        let mut counts = [0; LARGE + 1];
        for (bucket, ends) in block.starts.windows(2).enumerate() {
            let size = ((ends[1] - ends[0]) as usize).min(LARGE);
            self.by_size[size][counts[size] % BUCKETS] = bucket as u16;
            counts[size] += 1;
        }
        // Empty buckets keep this seed, a shift of 0, so that an absent key in one nearly always
        // gets a row that exists.
        self.seeds.fill((SHIFT_BIAS as u16) << TURN_BITS);
        self.place_all::<LARGE>(block, counts[LARGE], escaped);
        self.place_all::<6>(block, counts[6], escaped);
        self.place_all::<5>(block, counts[5], escaped);
        self.place_all::<4>(block, counts[4], escaped);
        self.place_all::<3>(block, counts[3], escaped);
        self.place_all::<2>(block, counts[2], escaped);
        self.place_singles(block, counts[1], escaped);
        order[..rows].copy_from_slice(&self.owners[SHIFT_BIAS as usize..][..rows]);
    }

    /// The rows that no seed filled in the block that was placed last, which has `rows` rows.
    pub(super) fn free_rows(&self, rows: usize) -> impl Iterator<Item = usize> {
        let is_free =
            |&row: &usize| row >= REACHED_ROWS || self.taken[row / 64 + 1] >> (row % 64) & 1 == 0;
        (0..rows).filter(is_free)
    }

    /// Places the `count` buckets of size `SIZE`. It is compiled for each size, so that the loops
    /// over a bucket's keys are unrolled.
    #[inline(never)]
    fn place_all<const SIZE: usize>(
        &mut self,
        block: &Block<'_>,
        count: usize,
        escaped: &mut Vec<u32>,
    ) {
        let mut next_word = self.next_word;
        for listed in 0..count.min(BUCKETS) {
            let bucket = usize::from(self.by_size[SIZE][listed]) % BUCKETS;
            let start = block.starts[bucket] as usize;
            let size = if SIZE == LARGE {
                block.starts[bucket + 1] as usize - start
            } else {
                SIZE
            };
            let members = &block.members[start..start + size];
            let seed = (size <= LARGEST).then(
                #[inline(always)]
                || self.find_seed(members, block.spread, &mut next_word),
            );
            self.seeds[bucket] = seed.flatten().unwrap_or_else(|| escape(members, escaped));
        }
        self.next_word = next_word;
    }

    /// Finds the first seed under which the bucket fits, and marks its rows as taken.
    #[inline(always)]
    fn find_seed(&mut self, members: &[Member], spread: u8, next_word: &mut usize) -> Option<u16> {
        for turn in (FIRST_TURN..FIRST_TURN + TURNS).map(|turn| turn % TURNS) {
            let offset = |member: &Member| offset((member >> 32) as u32, turn, spread) % 64;
            let bits = members.iter().map(|member| 1u64 << offset(member));
            let (pattern, shared) =
                bits.fold((0, 0), |(all, shared), bit| (all | bit, shared | all & bit));
            if shared != 0 {
                continue;
            }
            for _ in 0..self.words {
                // Advance by two words, so that the next bucket reads no word that this bucket
                // writes, and need not wait for the store.
                let word = *next_word % WORDS;
                *next_word = if word + 2 < self.words {
                    word + 2
                } else {
                    word + 2 - self.words
                };
                let taken = u128::from(self.taken[word + 1]) << 64 | u128::from(self.taken[word]);
                let blocked = members
                    .iter()
                    .fold(0, |all, member| all | (taken >> offset(member)) as u64);
                if blocked != u64::MAX {
                    let shift = blocked.trailing_ones() % 64;
                    let taken = taken | u128::from(pattern) << shift;
                    (self.taken[word], self.taken[word + 1]) = (taken as u64, (taken >> 64) as u64);
                    let shift = 64 * word + shift as usize;
                    for member in members {
                        self.owners[(shift + offset(member) as usize) % (64 * WORDS)] =
                            *member as u32;
                    }
                    return Some((shift as u16) << TURN_BITS | turn);
                }
            }
        }
        None
    }

    /// Gives each bucket of one key the next free row.
    fn place_singles(&mut self, block: &Block<'_>, count: usize, escaped: &mut Vec<u32>) {
        let mut word = 0;
        for &bucket in &self.by_size[1][..count] {
            let bucket = usize::from(bucket) % BUCKETS;
            let member = block.members[block.starts[bucket] as usize];
            while word < WORDS && self.taken[word] == u64::MAX {
                word += 1;
            }
            if word == WORDS {
                self.seeds[bucket] = escape(&[member], escaped);
                continue;
            }
            let row = 64 * word + self.taken[word].trailing_ones() as usize;
            self.taken[word] |= self.taken[word] + 1;
            self.owners[row % (64 * WORDS)] = member as u32;
            let shift = row as u16 - offset((member >> 32) as u32, FIRST_TURN, block.spread) as u16;
            self.seeds[bucket] = shift << TURN_BITS | FIRST_TURN;
        }
    }
}

/// Lists the keys of a bucket that has no seed as escaped, and returns the marker [`ESCAPE`].
#[cold]
fn escape(members: &[Member], escaped: &mut Vec<u32>) -> u16 {
    escaped.extend(members.iter().map(|&member| member as u32));
    ESCAPE
}
