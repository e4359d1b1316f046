//! The floor under any query: hash the key and read one byte at random from an array.

use alphahash_bench::keys;
use anyhow::Result;
use contender::{Key, Lookup};
use memmap2::MmapMut;

use crate::entrant::{Entrant, Role};

/// The size of the array: about that of the default function.
const BITS_PER_KEY: f64 = 1.92;

/// How many keys ahead a batch prefetches: enough to cover a miss to memory.
const AHEAD: usize = 64;

pub fn entrant<'a, K: Key + 'a>() -> Entrant<'a, K> {
    Entrant {
        name: "one random read".into(),
        role: Role::Limit,
        threaded: false,
        build: Box::new(|keys, _| Ok(Box::new(Array::new(keys.len())?))),
    }
}

struct Array(MmapMut);

impl Array {
    fn new(keys: usize) -> Result<Self> {
        let mut bytes = MmapMut::map_anon((keys as f64 * BITS_PER_KEY / 8.0).ceil() as usize)?;
        // Where huge pages are refused, they are refused to the functions too.
        #[cfg(target_os = "linux")]
        let _ = bytes.advise(memmap2::Advice::HugePage);
        for (at, byte) in bytes.iter_mut().enumerate() {
            *byte = (keys::integer(at as u64) % keys as u64) as u8;
        }
        Ok(Self(bytes))
    }

    #[inline(always)]
    fn position(&self, key: impl Key) -> usize {
        ((u128::from(key.hash_with(0)) * self.0.len() as u128) >> 64) as usize
    }
}

impl<K: Key> Lookup<K> for Array {
    fn bytes(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0[self.position(*key)].into()
    }

    fn batch(&self, keys: &[K], out: &mut Vec<u64>) -> bool {
        let (bytes, out) = (&self.0[..], &mut out[..keys.len()]);
        for at in 0..keys.len() + AHEAD {
            if let Some(key) = keys.get(at) {
                let position = self.position(*key);
                prefetch_index::prefetch_index(bytes, position);
                out[at] = position as u64;
            }
            if let Some(slot) = out.get_mut(at.wrapping_sub(AHEAD)) {
                *slot = bytes[*slot as usize].into();
            }
        }
        true
    }
}
