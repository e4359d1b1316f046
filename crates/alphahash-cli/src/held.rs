//! Keys held in memory, for the subcommands that need them all at once.

use anyhow::Result;

use crate::input::{KeyReader, Keys};

/// Keys in input order. Text is held as bytes, which hash the same.
#[derive(Default)]
pub struct HeldKeys {
    integers: Vec<u64>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Whether the input had more keys than these.
    pub is_partial: bool,
}

impl HeldKeys {
    /// Reads the first `limit` keys.
    pub fn read(reader: &mut KeyReader, limit: usize) -> Result<Self> {
        let mut held = Self::default();
        while !held.is_partial
            && let Some(batch) = reader.next_batch()?
        {
            let count = batch.len().min(limit - held.count());
            held.is_partial = count < batch.len();
            if let Keys::U64(keys) = batch.keys() {
                held.integers.extend(&keys[..count]);
                continue;
            }
            for index in 0..count {
                held.bytes.extend(batch.raw(index));
                held.ends.push(held.bytes.len());
            }
        }
        Ok(held)
    }

    pub fn count(&self) -> usize {
        self.integers.len() + self.ends.len()
    }

    /// Calls `work` with the keys as the library takes them.
    pub fn with<T>(&self, work: impl FnOnce(Keys<'_>) -> T) -> T {
        if self.ends.is_empty() {
            return work(Keys::U64(&self.integers));
        }
        let starts = [0].iter().chain(&self.ends);
        let keys = starts
            .zip(&self.ends)
            .map(|(&start, &end)| &self.bytes[start..end]);
        work(Keys::Bytes(&keys.collect::<Vec<_>>()))
    }
}
