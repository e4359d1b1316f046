//! What a solver is given, and what it returns.

use super::Width;
use crate::Error;
use crate::base::work::pages::Buffer;
use crate::base::work::{Meter, Pool};

/// The most top bits of a hash by which a source of [`Equations`] can select hashes.
pub(super) const MAX_PIECE_BITS: u32 = 10;

/// A callback that takes some hashes and the number for each. An empty slice of numbers means that
/// all are 0.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[u64], &[u64]);

/// Hashes with the numbers that they are to get.
pub(crate) trait Equations: Sync {
    /// Visits, in any order, the hashes whose top `bits` bits are `piece`. Callers choose `bits` so
    /// that a piece has at least 2^14 hashes on average.
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error>;
}

/// A table to be built. Its bytes depend on neither the pool nor the order of the equations.
pub(crate) struct Job<'a> {
    pub(crate) equations: &'a dyn Equations,
    /// The number of equations. An estimate that is slightly off only costs space.
    pub(crate) count: u64,
    pub(crate) width: Width,
    /// Tables that see the same hashes have different salts.
    pub(crate) salt: u64,
    pub(crate) pool: &'a Pool,
    pub(crate) meter: &'a Meter<'a>,
}

impl Job<'_> {
    /// The first bytes of a table of this kind.
    pub(super) fn front(kind: u8, width: Width) -> Vec<u8> {
        let [low, high] = (width.pitch() as u16).to_le_bytes();
        vec![kind, low, high]
    }
}

/// The number of top bits that cuts `count` hashes into pieces of at least `2^least` hashes on
/// average.
pub(super) fn piece_bits(count: u64, least: u32) -> u32 {
    (count >> least).max(1).ilog2().min(MAX_PIECE_BITS)
}

/// Sorts the hashes, and fails if two of them are equal.
pub(super) fn refuse_ties(hashes: &mut [u64]) -> Result<(), Error> {
    // This sort allocates nothing. Its speed matters little, since a build seldom gets here with
    // many hashes.
    hashes.sort_unstable();
    match hashes.windows(2).any(|pair| pair[0] == pair[1]) {
        true => Err(Error::Duplicate {
            first: 0,
            second: 0,
        }),
        false => Ok(()),
    }
}

/// The bytes of a file, in the parts in which they were made.
#[derive(Default)]
pub(crate) struct Parts {
    parts: Vec<Vec<u8>>,
    length: usize,
}

impl Parts {
    pub(crate) fn len(&self) -> usize {
        self.length
    }

    pub(crate) fn push(&mut self, part: Vec<u8>) {
        self.length += part.len();
        self.parts.push(part);
    }

    /// Copies the parts into `file`, whose length must be their total length.
    pub(crate) fn move_to(self, file: &mut [u8]) {
        let mut at = 0;
        for part in self.parts {
            file[at..][..part.len()].copy_from_slice(&part);
            at += part.len();
        }
    }
}

/// The equations of one piece, in buffers that a thread uses again.
#[derive(Default)]
pub(super) struct Loaded {
    hashes: Buffer<u64>,
    numbers: Buffer<u64>,
    length: usize,
    has_numbers: bool,
}

impl Loaded {
    pub(super) fn load(&mut self, job: &Job<'_>, piece: u64, bits: u32) -> Result<(), Error> {
        (self.length, self.has_numbers) = (0, false);
        let expected = (job.count >> bits) as usize;
        job.equations.visit(piece, bits, &mut |hashes, numbers| {
            let at = self.length;
            append(&mut self.hashes, at, hashes, expected);
            if !numbers.is_empty() {
                append(&mut self.numbers, at, numbers, expected);
                self.has_numbers = true;
            }
            self.length += hashes.len();
        })
    }

    pub(super) fn hashes(&self) -> &[u64] {
        &self.hashes[..self.length]
    }

    /// The number for each hash, or an empty slice if all are 0.
    pub(super) fn numbers(&self) -> &[u64] {
        &self.numbers[..if self.has_numbers { self.length } else { 0 }]
    }

    /// Copies the equations to `ordered`, sorted by the group that `group_of` gives each hash.
    /// `ends` must have a zero for each group, and receives the end of each group.
    #[inline(always)]
    pub(super) fn order_into(
        &self,
        ordered: &mut Self,
        ends: &mut [usize],
        group_of: impl Fn(u64) -> usize,
    ) {
        let (hashes, numbers) = (self.hashes(), self.numbers());
        hashes.iter().for_each(|&hash| ends[group_of(hash)] += 1);
        let mut total = 0;
        for end in ends.iter_mut() {
            total += std::mem::replace(end, total);
        }
        (ordered.length, ordered.has_numbers) = (self.length, self.has_numbers);
        let to_hashes = ordered.hashes.scratch(hashes.len());
        let to_numbers = ordered.numbers.scratch(numbers.len());
        for (index, &hash) in hashes.iter().enumerate() {
            let next = &mut ends[group_of(hash)];
            to_hashes[*next] = hash;
            if let Some(&number) = numbers.get(index) {
                to_numbers[*next] = number;
            }
            *next += 1;
        }
    }
}

/// Writes `words` at index `at`, growing the buffer if needed. `expected` is the likely final
/// length.
fn append(buffer: &mut Buffer<u64>, at: usize, words: &[u64], expected: usize) {
    let end = at + words.len();
    if buffer.len() < end {
        let mut larger = Buffer::default();
        larger.scratch(expected.max(end + at / 2))[..at].copy_from_slice(&buffer[..at]);
        *buffer = larger;
    }
    buffer[at..end].copy_from_slice(words);
}
