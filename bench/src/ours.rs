//! alphahash's function as a contender.

use alphahash::{Function, Key};
use contender::Lookup;

/// A built function.
pub struct Ours(pub Function<'static>);

const ANSWERS: &str = "the function was built from keys of this type";

impl<K: Key> Lookup<K> for Ours {
    fn bytes(&self) -> usize {
        self.0.as_bytes().len()
    }

    #[inline(always)]
    fn slot(&self, key: &K) -> u64 {
        self.0.slot(key).expect(ANSWERS)
    }

    fn batch(&self, keys: &[K], out: &mut Vec<u64>) -> bool {
        self.0.slots_into(keys, out).expect(ANSWERS);
        true
    }
}
