//! The function inside `lexindex`. It takes ready hashes, so the hashing is done here, inside the
//! timings.

use contender::{Built, Key, Lookup};
use lexindex::Mphf;
use rayon::prelude::*;

struct Function(Mphf);

pub fn build<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let hash = || keys.par_iter().map(|key| key.hash_with(0)).collect();
    let hashes: Vec<u64> = crate::in_pool(threads, hash)?;
    Ok(Box::new(Function(Mphf::build_with_threads(
        &hashes, threads,
    )?)))
}

impl<K: Key> Lookup<K> for Function {
    fn bytes(&self) -> usize {
        self.0.byte_len()
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.index(key.hash_with(0))
    }

    fn batch(&self, keys: &[K], out: &mut Vec<u64>) -> bool {
        for (key, hash) in keys.iter().zip(out.iter_mut()) {
            *hash = key.hash_with(0);
        }
        *out = self.0.index_all(out);
        true
    }
}
