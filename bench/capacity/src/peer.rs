//! The k-perfect function of `ph`. It takes no load: it bumps keys to further tables with slots of
//! their own, so that larger buckets give a smaller function at a lower load.

use contender::{Key, Lookup};
use ph::GetSize;
use ph::phast::{Params, Perfect, SeedOnlyK};
use ph::seeds::Bits8;

#[path = "../../peers/src/hashed/std_hash.rs"]
mod std_hash;

use std_hash::{Hashed, KeyHash};

/// The keys of a bucket, and the slots of a slice or 0 for ph's own choice.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub bucket_keys: f64,
    pub slice: u16,
}

pub struct Function(Perfect<Bits8, SeedOnlyK, KeyHash>);

impl Function {
    pub fn new(keys: &[u64], capacity: u8, settings: Settings) -> Self {
        let params = Params {
            preferred_slice_len: settings.slice,
            ..Params::new(Bits8, (100.0 * settings.bucket_keys) as u16)
        };
        let (keys, chooser) = (Hashed::slice(keys), SeedOnlyK(capacity));
        Self(Perfect::with_slice_p_hash_sc(
            keys, &params, KeyHash, chooser,
        ))
    }

    pub fn slots(&self) -> u64 {
        self.0.output_range() as u64
    }
}

impl<K: Key> Lookup<K> for Function {
    fn bytes(&self) -> usize {
        self.0.size_bytes()
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.get(&Hashed(*key)) as u64
    }
}
