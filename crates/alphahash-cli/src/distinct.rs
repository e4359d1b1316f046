//! Drops repeats from a stream of pairs, in far less memory than the pairs take.

use std::collections::HashSet;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use alphahash::Key;
use anyhow::{Context, Result};

use crate::input::{Batch, with_keys};
use crate::output;

/// Pairs held before they go to disk: with their table, 17 MiB.
const HELD: usize = 7 << 17;

/// Scratch files. One at a time must fit in memory, and some systems allow only 256 open files.
const FILES: u64 = 128;

/// A hash of a key that owes nothing to the file that is being checked.
pub fn fingerprint(state: &RandomState, batch: &Batch, index: usize, ignores_case: bool) -> u64 {
    // Hash the key's bytes, since equal integers may come in batches of different types.
    with_keys!(batch.keys(), |keys| {
        let bytes = keys[index].key_bytes();
        match ignores_case {
            true => state.hash_one(bytes.as_ref().to_ascii_lowercase()),
            false => state.hash_one(bytes.as_ref()),
        }
    })
}

/// Pairs of a slot and an evenly spread fingerprint.
pub struct Distinct {
    held: HashSet<(u64, u64)>,
    limit: usize,
    files: Vec<BufWriter<File>>,
    folder: PathBuf,
}

impl Distinct {
    pub fn new(folder: Option<&Path>) -> Self {
        Self {
            held: HashSet::new(),
            limit: HELD,
            files: Vec::new(),
            folder: folder.map_or_else(std::env::temp_dir, Path::to_owned),
        }
    }

    pub fn add(&mut self, slot: u64, fingerprint: u64) -> Result<()> {
        self.held.insert((slot, fingerprint));
        if self.held.len() >= self.limit {
            self.spill().with_context(|| self.failure())?;
        }
        Ok(())
    }

    /// Visits the slot of each distinct pair.
    pub fn finish(mut self, mut visit: impl FnMut(u64)) -> Result<()> {
        if self.files.is_empty() {
            self.held.drain().for_each(|(slot, _)| visit(slot));
            return Ok(());
        }
        self.spill().with_context(|| self.failure())?;
        for file in std::mem::take(&mut self.files) {
            self.read(file).with_context(|| self.failure())?;
            self.held.drain().for_each(|(slot, _)| visit(slot));
        }
        Ok(())
    }

    fn failure(&self) -> String {
        format!("cannot use a scratch file in {}", self.folder.display())
    }

    fn spill(&mut self) -> io::Result<()> {
        for _ in self.files.len() as u64..FILES {
            let file = tempfile::tempfile_in(&self.folder).map_err(output::without_path)?;
            self.files.push(BufWriter::new(file));
        }
        self.held.drain().try_for_each(|(slot, fingerprint)| {
            let bytes = [slot, fingerprint].map(u64::to_ne_bytes);
            self.files[(fingerprint % FILES) as usize].write_all(bytes.as_flattened())
        })
    }

    fn read(&mut self, file: BufWriter<File>) -> io::Result<()> {
        let mut file = BufReader::new(file.into_inner()?);
        file.rewind()?;
        while !file.fill_buf()?.is_empty() {
            let mut bytes = [[0; 8]; 2];
            file.read_exact(bytes.as_flattened_mut())?;
            self.held.insert(bytes.map(u64::from_ne_bytes).into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_dropped_in_memory_and_on_disk() {
        for limit in [HELD, 50] {
            let mut distinct = Distinct::new(None);
            distinct.limit = limit;
            for index in 0..3000 {
                distinct.add(index % 1000 / 2, index % 1000).unwrap();
            }
            assert_eq!(distinct.files.is_empty(), limit == HELD);
            let mut slots = Vec::new();
            distinct.finish(|slot| slots.push(slot)).unwrap();
            slots.sort_unstable();
            assert!(slots.into_iter().eq((0..1000).map(|index| index / 2)));
        }
    }
}
