//! PHast and PHast+ from `ph`, with 8-bit seeds, its fastest to query. Neither has a batch
//! interface.

use contender::{Built, Key, Lookup};
use ph::GetSize;
use ph::phast::{
    DefaultCompressedArray, Function2, Params, SeedChooser, SeedOnly, ShiftOnlyWrapped,
    bits_per_seed_to_100_bucket_size,
};
use ph::seeds::Bits8;

use crate::hashed::{Hashed, KeyHash};

/// Hundredths of a key in a PHast+ bucket: smaller in bits than the crate's general 450.
const PLUS_BUCKET_SIZE: u16 = 500;

struct Function<C>(Function2<Bits8, C, DefaultCompressedArray, KeyHash>);

pub fn build<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let params = Params::new(Bits8, bits_per_seed_to_100_bucket_size(8));
    build_with(keys, threads, params, SeedOnly)
}

/// PHast+ with wrapping, at the multiplier that its documentation gives as smallest for 8 bits.
pub fn build_plus<'a, K: Key + 'a>(keys: &[K], threads: usize) -> Built<'a, K> {
    let params = Params::new(Bits8, PLUS_BUCKET_SIZE);
    build_with(keys, threads, params, ShiftOnlyWrapped::<3>)
}

fn build_with<'a, K: Key + 'a, C: SeedChooser + Send + Sync + 'a>(
    keys: &[K],
    threads: usize,
    params: Params<Bits8>,
    chooser: C,
) -> Built<'a, K> {
    let keys = Hashed::slice(keys);
    let function = match threads {
        1 => Function2::with_slice_p_hash_sc(keys, &params, KeyHash, chooser),
        _ => crate::in_pool(threads, || {
            Function2::with_slice_p_threads_hash_sc(keys, &params, threads, KeyHash, chooser)
        })?,
    };
    Ok(Box::new(Function(function)))
}

impl<K: Key, C: SeedChooser> Lookup<K> for Function<C> {
    fn bytes(&self) -> usize {
        self.0.size_bytes()
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.get(&Hashed(*key)) as u64
    }
}
