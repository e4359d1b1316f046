//! The list of holes: a rising sequence in Elias-Fano form.
//!
//! The low bits of each number are stored as they are. For the rest, number `i` sets bit
//! `high + i` of a bit string; the position of every 64th set bit is stored, to start a search from.

use crate::Error;
use crate::base::bits::{READ_BITS, bits_at, word_at};
use crate::base::simd::{Isa, prefetch};
use crate::format::{Bytes, Reader};

/// The position of every `SAMPLED`-th set bit is stored. Sampling costs about a third of a bit for
/// each number, and shortens a query.
const SAMPLED: u64 = 64;

/// The most low bits that a number may have, since a single read must fetch them.
const MAX_LOW_BITS: u32 = 56;

#[derive(Clone, Debug)]
pub(super) struct Holes<'a> {
    /// The low bits, the stored positions and the bit string, each starting on a byte.
    bytes: Bytes<'a>,
    low_bits: u32,
    sample_bits: u32,
    /// The bit offsets in `bytes` of the stored positions and of the bit string.
    samples: u64,
    highs: u64,
}

/// The number of bits needed for any position in a bit string of `high_bytes` bytes.
fn sample_bits(high_bytes: u64) -> u32 {
    high_bytes.checked_ilog2().map_or(0, |bits| bits + 4)
}

impl<'a> Holes<'a> {
    pub(super) fn parse(
        body: &Bytes<'a>,
        reader: &mut Reader<'_>,
        count: u64,
    ) -> Result<Self, Error> {
        let (low_bits, high_bytes) = match count {
            0 => (0, 0),
            _ => (u32::from(reader.u8()?), reader.varint()?),
        };
        if low_bits > MAX_LOW_BITS || high_bytes > body.len() as u64 || count > 8 * high_bytes {
            return Err(Error::Damaged("the list of holes is malformed"));
        }
        let sample_bits = sample_bits(high_bytes);
        let samples = (count * u64::from(low_bits)).next_multiple_of(8);
        let highs =
            samples + (count.div_ceil(SAMPLED) * u64::from(sample_bits)).next_multiple_of(8);
        let bytes = body.take(reader, highs / 8 + high_bytes)?;
        Ok(Self {
            bytes,
            low_bits,
            sample_bits,
            samples,
            highs,
        })
    }

    #[inline(always)]
    fn read(&self, at: u64, bits: u32) -> u64 {
        bits_at(&self.bytes, at) & ((1 << bits) - 1)
    }

    #[inline(always)]
    fn sample(&self, index: u64) -> u64 {
        self.read(
            self.samples + index / SAMPLED * u64::from(self.sample_bits),
            self.sample_bits,
        )
    }

    /// Starts fetching what [`get`](Self::get) will read.
    #[inline(always)]
    pub(super) fn prefetch(&self, index: u64) {
        prefetch(&self.bytes, (index * u64::from(self.low_bits) / 8) as usize);
        prefetch(
            &self.bytes,
            ((self.highs + self.sample(index)) / 8) as usize,
        );
    }

    /// The number at `index`. The result is arbitrary if the list is damaged or `index` is past its
    /// end.
    #[inline(always)]
    pub(super) fn get<I: Isa>(&self, isa: I, index: u64) -> u64 {
        let low = self.read(index * u64::from(self.low_bits), self.low_bits);
        let start = self.highs + self.sample(index);
        let rank = (index % SAMPLED) as u32;
        let position = self
            .near(isa, start, rank)
            .unwrap_or_else(|| self.far(start, rank));
        position.wrapping_sub(self.highs + index) << self.low_bits | low
    }

    /// The position of set bit number `rank`, counting from 0 at bit `start`, if it lies within
    /// four words, as it nearly always does. No branch here depends on the data, so the CPU can
    /// start on the next queries while it waits for memory.
    #[inline(always)]
    fn near<I: Isa>(&self, isa: I, start: u64, rank: u32) -> Option<u64> {
        let bytes: &[u8; 32] = self.bytes.get((start / 8) as usize..)?.first_chunk()?;
        let mut words: [u64; 4] = core::array::from_fn(|word| word_at(bytes, 8 * word));
        words[0] &= u64::MAX << (start % 8);
        let (mut found, mut total) = ((words[0], 0, 0), words[0].count_ones());
        for (word, offset) in words.into_iter().zip([0, 64, 128, 192]).skip(1) {
            found = core::hint::select_unpredictable(total <= rank, (word, total, offset), found);
            total += word.count_ones();
        }
        let (word, before, offset) = found;
        (rank < total).then(|| start / 8 * 8 + offset + u64::from(isa.select(word, rank - before)))
    }

    /// Like [`near`](Self::near), at any distance. Returns a position past the end of the list if
    /// there is no such bit.
    #[cold]
    fn far(&self, mut start: u64, mut rank: u32) -> u64 {
        while start < 8 * self.bytes.len() as u64 {
            let mut word = self.read(start, READ_BITS);
            let Some(left) = rank.checked_sub(word.count_ones()) else {
                (0..rank).for_each(|_| word &= word - 1);
                return start + u64::from(word.trailing_zeros());
            };
            (start, rank) = (start + u64::from(READ_BITS), left);
        }
        start
    }
}

/// Appends the list of `count` non-decreasing `holes`, of which the greatest is `last`.
#[cfg(feature = "lean-build")]
pub(super) fn write(
    holes: impl Iterator<Item = u64> + Clone,
    count: u64,
    last: u64,
    out: &mut Vec<u8>,
) {
    use crate::base::bits::set_bits;

    if count == 0 {
        return;
    }
    let low_bits = (last / count).max(1).ilog2().min(MAX_LOW_BITS);
    let high_bytes = ((last >> low_bits) + count).div_ceil(8);
    let sample_bits = u64::from(sample_bits(high_bytes));
    let mut lows = vec![0; (count * u64::from(low_bits)).div_ceil(8) as usize];
    let mut samples = vec![0; (count.div_ceil(SAMPLED) * sample_bits).div_ceil(8) as usize];
    let mut highs = vec![0u8; high_bytes as usize];
    for (hole, index) in holes.zip(0..) {
        let position = (hole >> low_bits) + index;
        set_bits(
            &mut lows,
            index * u64::from(low_bits),
            hole & ((1 << low_bits) - 1),
        );
        highs[(position / 8) as usize] |= 1 << (position % 8);
        if index % SAMPLED == 0 {
            set_bits(&mut samples, index / SAMPLED * sample_bits, position);
        }
    }
    out.push(low_bits as u8);
    crate::format::put_varint(out, high_bytes);
    out.reserve_exact(lows.len() + samples.len() + highs.len());
    [lows, samples, highs]
        .into_iter()
        .for_each(|part| out.extend(part));
}
