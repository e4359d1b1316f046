//! PHastR from `sux`: default parameters, converted to unaligned reads as in its own benchmark.

use contender::{Built, Key, Lookup};
use dsi_progress_logger::no_logs;
use mem_dbg::{MemSize, SizeFlags};
use sux::func::PHastR;
use sux::traits::{TryIntoUnaligned, Unaligned};

use crate::hashed::Hashed;

/// Keys that `get_batch` prefetches together.
const GROUP: usize = 32;

struct Function<K>(Unaligned<PHastR<Hashed<K>>>);

pub fn build<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let build = || <PHastR<Hashed<K>>>::try_par_new(Hashed::slice(keys), no_logs![]);
    let function = crate::in_pool(threads, build)??;
    Ok(Box::new(Function(function.try_into_unaligned()?)))
}

impl<K: Key> Lookup<K> for Function<K> {
    fn bytes(&self) -> usize {
        self.0.mem_size(SizeFlags::default())
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.get(Hashed(*key)) as u64
    }

    fn batch(&self, keys: &[K], out: &mut Vec<u64>) -> bool {
        let (groups, rest) = Hashed::slice(keys).as_chunks::<GROUP>();
        let (out_groups, out_rest) = out.as_chunks_mut::<GROUP>();
        for (group, out) in groups.iter().zip(out_groups) {
            *out = self.0.get_batch(group.each_ref()).map(|slot| slot as u64);
        }
        self.each_slot(&keys[keys.len() - rest.len()..], out_rest);
        true
    }
}
