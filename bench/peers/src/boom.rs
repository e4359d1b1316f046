//! `boomphf` (BBHash). Its hash, wyhash once a level, cannot be replaced, so it gets integers as
//! they are and strings hashed once to an integer. It has no batch interface.

use boomphf::Mphf;
use contender::{Built, Key, Lookup};
use rayon::prelude::*;

/// Bits of each level per key left: the value in its documentation.
const GAMMA: f64 = 1.7;

struct Function(Mphf<u64>);

pub fn build_for_integers(keys: &[u64], threads: usize) -> Built<'static, u64> {
    Ok(Box::new(Function::new(keys, threads)?))
}

pub fn build_for_strings<'a>(keys: &[&'a str], threads: usize) -> Built<'a, &'a str> {
    let hash = || keys.par_iter().map(|key| key.to_integer()).collect();
    let hashes: Vec<u64> = crate::in_pool(threads, hash)?;
    Ok(Box::new(Function::new(&hashes, threads)?))
}

impl Function {
    fn new(keys: &[u64], threads: usize) -> anyhow::Result<Self> {
        Ok(Self(match threads {
            1 => Mphf::new(GAMMA, keys),
            _ => crate::in_pool(threads, || Mphf::new_parallel(GAMMA, keys, None))?,
        }))
    }
}

impl<K: Key> Lookup<K> for Function {
    fn bytes(&self) -> usize {
        bincode::serialized_size(&self.0).expect("arrays of integers serialise") as usize
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.hash(&key.to_integer())
    }
}
