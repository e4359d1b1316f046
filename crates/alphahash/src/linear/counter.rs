//! The loads of buckets, of which there may be far more than keys.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::base::mix;

/// With up to this many buckets per key, every bucket gets a counter in an array. That is faster
/// than a hash map, but takes four bytes for each bucket.
const DENSE_BUCKETS_PER_KEY: u64 = 8;
/// So has each of this many, however few the keys: clearing them costs less than drawing a matrix.
const ALWAYS_DENSE: u64 = 1 << 12;

pub(super) enum Counter {
    Dense(Vec<u32>),
    Sparse(HashMap<u64, u32, BuildHasherDefault<Mixer>>),
}

impl Counter {
    pub fn new(keys: u64, output_bits: u32) -> Self {
        match 1u64.checked_shl(output_bits) {
            Some(buckets) if buckets <= (keys * DENSE_BUCKETS_PER_KEY).max(ALWAYS_DENSE) => {
                Self::Dense(vec![0; buckets as usize])
            }
            _ => Self::Sparse(HashMap::default()),
        }
    }

    pub fn clear(&mut self) {
        match self {
            Self::Dense(loads) => loads.fill(0),
            Self::Sparse(loads) => loads.clear(),
        }
    }

    /// Adds a key to each of `buckets`, and returns the greatest load among them.
    pub fn add(&mut self, buckets: &[u64]) -> u64 {
        let raised = |load: &mut u32| {
            *load += 1;
            *load
        };
        let buckets = buckets.iter();
        let greatest = match self {
            Self::Dense(loads) => buckets.map(|&at| raised(&mut loads[at as usize])).max(),
            Self::Sparse(loads) => buckets
                .map(|&at| raised(loads.entry(at).or_default()))
                .max(),
        };
        greatest.unwrap_or(0).into()
    }

    pub fn load(&self, bucket: u64) -> u64 {
        match self {
            Self::Dense(loads) => loads[bucket as usize].into(),
            Self::Sparse(loads) => loads.get(&bucket).copied().unwrap_or(0).into(),
        }
    }
}

/// Spreads a bucket's number over the whole word, as the table needs.
#[derive(Default)]
pub(super) struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, bucket: u64) {
        self.0 = mix(self.0 ^ bucket);
    }
}
