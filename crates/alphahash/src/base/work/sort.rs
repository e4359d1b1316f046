//! Sorting hashes in linear time, which works because they are evenly spread.
//!
//! A counting sort by the top bits puts each hash in a *cell* that holds about one hash, and an
//! insertion sort finishes the job.

use std::ops::Range;

use crate::base::top_bits;

/// The most hashes that are counted into cells at once, so that all stays in the cache.
const MAX_DIRECT: usize = 1 << 16;

/// A slice longer than [`MAX_DIRECT`] is first split by this many bits.
const SPLIT_BITS: u32 = 4;

/// With more hashes than this in a cell, they are not evenly spread and insertion could be slow.
const MAX_CELL: u32 = 64;

/// The most hashes that are sorted through a copy, which is faster but counts against a budget.
const MAX_COPIED: usize = 1 << 21;

pub(crate) fn sort(hashes: &mut [u64]) {
    if hashes.len() > MAX_COPIED {
        return hashes.sort_unstable();
    }
    sort_into(&mut hashes.to_vec(), 0, hashes, &mut Vec::new());
}

/// Sorts `hashes`, which share their top `shared` bits, into `sorted`. `hashes` and `cells` are
/// used as scratch space.
pub(crate) fn sort_into(hashes: &mut [u64], shared: u32, sorted: &mut [u64], cells: &mut Vec<u32>) {
    if hashes.len() < 32 || hashes.len() > u32::MAX as usize || shared > 40 {
        sorted.copy_from_slice(hashes);
        return sorted.sort_unstable();
    }
    if hashes.len() > MAX_DIRECT {
        let mut ends = Vec::new();
        distribute(hashes, shared, SPLIT_BITS, sorted, &mut ends);
        let mut start = 0;
        for end in ends {
            let part = &mut sorted[start..end as usize];
            let spare = &mut hashes[..part.len()];
            spare.copy_from_slice(part);
            sort_into(spare, shared + SPLIT_BITS, part, cells);
            start = end as usize;
        }
        return;
    }
    let bits = (hashes.len() * 3 / 2).ilog2();
    if distribute(hashes, shared, bits, sorted, cells) > MAX_CELL {
        sorted.sort_unstable();
    } else {
        finish(sorted);
    }
}

/// The part of the sorted `hashes` whose top `bits` bits are in `pieces`.
pub(crate) fn within(hashes: &[u64], bits: u32, pieces: Range<u64>) -> &[u64] {
    let start = |piece| hashes.partition_point(|&hash| top_bits(hash, bits) < piece);
    &hashes[start(pieces.start)..start(pieces.end)]
}

/// A counting sort of `hashes` into `out`, by the `bits` bits that follow the `shared` ones. It
/// leaves the end of each cell in `cells`. Returns an upper bound on the size of the largest cell,
/// which is less than twice that size.
fn distribute(
    hashes: &[u64],
    shared: u32,
    bits: u32,
    out: &mut [u64],
    cells: &mut Vec<u32>,
) -> u32 {
    cells.clear();
    cells.resize(1 << bits, 0);
    let cells = cells.as_mut_slice();
    let (shift, mask) = (64 - shared - bits, cells.len() - 1);
    let cell = |hash: u64| (hash >> shift) as usize & mask;
    let (lines, rest) = hashes.as_chunks::<8>();
    for (index, line) in lines.iter().enumerate() {
        // Prefetch the output. Each of the scattered writes below would otherwise wait for memory.
        crate::base::simd::prefetch(out, 8 * index);
        line.iter().for_each(|&hash| cells[cell(hash)] += 1);
    }
    rest.iter().for_each(|&hash| cells[cell(hash)] += 1);
    let (mut total, mut largest) = (0, 0);
    for cell in cells.iter_mut() {
        largest |= *cell;
        total += std::mem::replace(cell, total);
    }
    for &hash in hashes {
        let next = &mut cells[cell(hash)];
        out[*next as usize] = hash;
        *next += 1;
    }
    largest
}

/// Insertion sort for hashes that are seldom more than a few places off. The three greatest hashes
/// so far are kept sorted in registers, so that nearly all insertions need no branch.
fn finish(hashes: &mut [u64]) {
    hashes[..3].sort_unstable();
    let (mut low, mut middle, mut high) = (hashes[0], hashes[1], hashes[2]);
    let mut written = 0;
    for index in 3..hashes.len() {
        let new = hashes[index];
        let least = low.min(new);
        (low, middle, high) = (
            middle.min(low.max(new)),
            high.min(middle.max(new)),
            high.max(new),
        );
        let mut at = index - 3;
        if least < written {
            while at > 0 && hashes[at - 1] > least {
                hashes[at] = hashes[at - 1];
                at -= 1;
            }
        } else {
            written = least;
        }
        hashes[at] = least;
    }
    let tail = hashes.len() - 3;
    hashes[tail..].copy_from_slice(&[low, middle, high]);
    // The three hashes in registers are the greatest of all, so they belong at the end.
    debug_assert!(hashes.is_sorted());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn sorts_even_and_uneven_hashes() {
        let shapes: [fn(u64) -> u64; 4] = [
            mix,
            |i| mix(i % 50),
            |i| mix(i) >> 40,
            |i| mix(i) & !(0xff << 46),
        ];
        for length in [0, 1, 31, 32, 33, 1000, 70_000] {
            for (shape, shared) in shapes.into_iter().zip([0, 3, 5, 7]) {
                let mut hashes: Vec<u64> = (0..length).map(|i| !(shape(i) >> shared)).collect();
                let mut expected = hashes.clone();
                expected.sort();
                let mut sorted = vec![0; hashes.len()];
                sort_into(&mut hashes, shared, &mut sorted, &mut Vec::new());
                assert_eq!(sorted, expected);
            }
        }
    }
}
