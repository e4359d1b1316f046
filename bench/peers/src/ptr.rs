//! `ptr_hash`, in its default and compact forms. Batches go through `index_stream`.

use anyhow::Context;
use contender::{Built, Key, Lookup};
use ptr_hash::hash::FastIntHash;
use ptr_hash::{CompactPtrHash, DefaultPtrHash, PtrHashParams};

use crate::hashed::{Hashed, KeyHash};

/// How many keys ahead `index_stream` prefetches: the value in its documentation.
const AHEAD: usize = 32;

const NO_PILOTS: &str = "ptr_hash gave up on these keys";

struct Plain<K: Key>(DefaultPtrHash<KeyHash, Hashed<K>>);
struct Compact<K: Key>(CompactPtrHash<KeyHash, Hashed<K>>);
struct OwnHash(DefaultPtrHash<FastIntHash, u64>);

pub fn build_default<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let build = || DefaultPtrHash::try_new(Hashed::slice(keys), PtrHashParams::default());
    Ok(Box::new(Plain(
        crate::in_pool(threads, build)?.context(NO_PILOTS)?,
    )))
}

pub fn build_compact<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let build = || CompactPtrHash::try_new(Hashed::slice(keys), PtrHashParams::default_compact());
    Ok(Box::new(Compact(
        crate::in_pool(threads, build)?.context(NO_PILOTS)?,
    )))
}

/// The default form with its default hash, one multiplication: cheaper than everyone else's, and
/// enough for random integers.
pub fn build_with_own_hash(keys: &[u64], threads: usize) -> Built<'static, u64> {
    let build = || DefaultPtrHash::try_new(keys, PtrHashParams::default());
    Ok(Box::new(OwnHash(
        crate::in_pool(threads, build)?.context(NO_PILOTS)?,
    )))
}

/// The three forms share their methods but no trait. `$view` turns a slice of keys into theirs.
macro_rules! lookup_methods {
    ($key:ty, $view:path) => {
        fn bytes(&self) -> usize {
            let (pilots, remap) = self.0.bits_per_element();
            ((pilots + remap) * self.0.n() as f64 / 8.0) as usize
        }

        #[inline(always)]
        fn slot(&self, key: &$key) -> u64 {
            self.0.index(&$view(std::slice::from_ref(key))[0]) as u64
        }

        fn batch(&self, keys: &[$key], out: &mut Vec<u64>) -> bool {
            let out = out.as_mut_slice();
            let slots = self.0.index_stream::<AHEAD, _>($view(keys));
            slots
                .enumerate()
                .for_each(|(at, slot)| out[at] = slot as u64);
            true
        }
    };
}

impl<K: Key> Lookup<K> for Plain<K> {
    lookup_methods!(K, Hashed::slice);
}

impl<K: Key> Lookup<K> for Compact<K> {
    lookup_methods!(K, Hashed::slice);
}

impl Lookup<u64> for OwnHash {
    lookup_methods!(u64, std::convert::identity);
}
