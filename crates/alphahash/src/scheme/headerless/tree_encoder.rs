//! Finding the tree code with no header: a beam search at one length after another, until one
//! leaves enough keys lone.

use super::tree::{Geometry, in_range, length_code, max_bytes};
use crate::base::bits::BitWriter;
use crate::base::work::PieceMeter;
use crate::scheme::tree::{BeamSearch, Placement, Problem, expected_bytes};

/// After this many failed searches, the length grows in steps that double.
const PATIENCE: u32 = 4;

impl Placement for Geometry {
    const LEAST_OWN: u8 = 0;

    #[inline(always)]
    fn slots(&self) -> u32 {
        self.slots
    }

    #[inline(always)]
    fn shifts(&self) -> usize {
        self.shift_mask as usize + 1
    }

    #[inline(always)]
    fn place(&self, key: u32, seed: u32) -> u32 {
        self.slot(key, seed)
    }

    #[inline(always)]
    fn home(&self, key: u32, seed: u32) -> u32 {
        self.unshifted(key, seed)
    }
}

/// Encodes a form in which at least `needed` of the hashes are lone, using a beam of `width` paths.
/// If `shorter_than` gives a number of bits, only the longest form below that length is tried.
///
/// The search can fail: only the low half of a hash counts, and the last few keys are hard to place
/// when they must take nearly every slot. The caller can then use other hashes, or an exact scheme.
pub(crate) fn encode(
    hashes: &[u64],
    slots: u64,
    needed: u64,
    width: usize,
    shorter_than: Option<u64>,
) -> Option<BitWriter> {
    let keys = hashes.len() as u64;
    if !in_range(keys, slots) || needed > keys {
        return None;
    }
    let load = keys as f64 / slots as f64;
    let count = keys as f64;
    let expected = |lone: u64| expected_bytes(count, lone as f64 / count, load, width);
    // Start below the expected length. A lucky search there saves more than the failed searches
    // cost.
    let mut bytes = (expected(needed) - 0.2 * libm::sqrt(expected(needed))).max(1.0) as u64;
    let length_of = |bytes: u64| {
        let mut length = BitWriter::default();
        length_code(keys).write(bytes - 1, &mut length);
        length
    };
    if let Some(bits) = shorter_than {
        bytes = (1..=bits / 8).rfind(|&bytes| length_of(bytes).bits().len() + 8 * bytes < bits)?;
    }
    let meter = PieceMeter::none();
    for attempt in 0u32.. {
        let geometry = Geometry::new(keys, slots, bytes);
        let problem = Problem {
            placement: geometry,
            partitions: 1,
            buckets: bytes as usize,
            root: 0,
        };
        let bucket = |hash| (bytes - 1 - geometry.address(hash)) as usize;
        let search = BeamSearch::new(problem, width, hashes, bucket, &meter);
        let (string, lone) = search.with_copies().ok()?;
        if lone >= needed {
            let mut form = length_of(bytes);
            string
                .iter()
                .rev()
                .for_each(|&byte| form.push(byte.into(), 8));
            return Some(form);
        }
        if bytes == max_bytes(keys) || shorter_than.is_some() {
            break;
        }
        let step = ((expected(needed) - expected(lone)) / 2.0) as u64;
        let hurry = (bytes << attempt.saturating_sub(PATIENCE)) / 64;
        bytes = max_bytes(keys).min(bytes + step.max(hurry).max(1));
    }
    None
}
