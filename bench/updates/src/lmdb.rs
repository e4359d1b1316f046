//! The same changes in LMDB, as one transaction with its keys in order.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use heed::types::Bytes;
use heed::{CommitOrAbort, Database, Env, EnvOpenOptions, PutFlags};

use crate::Workload;
use crate::timing::{Clock, time};

type Table<'e> = Database<'e, Bytes, Bytes>;

const DATA_FILE: &str = "data.mdb";

pub struct Store {
    /// The folders of the old table, which never changes, and of its copy.
    old: PathBuf,
    copy: PathBuf,
    /// Each changed key with its new value, or with none if it is to be removed.
    changes: Vec<(Vec<u8>, Option<[u8; 8]>)>,
    entries_after: u64,
}

pub struct Changed {
    pub copy_seconds: f64,
    pub change_seconds: f64,
    /// The size of the file after the changes.
    pub bytes: u64,
}

impl Store {
    /// Loads the old entries in order, which fills LMDB's pages.
    pub fn new<K>(folder: &Path, workload: &Workload<K>, bytes: fn(&K) -> Vec<u8>) -> Result<Self> {
        let [old, copy] = ["lmdb", "lmdb-copy"].map(|name| folder.join(name));
        [&old, &copy].into_iter().try_for_each(fs::create_dir)?;
        let entry = |(key, value): &(K, u64)| (bytes(key), value.to_le_bytes());
        let mut entries = Vec::from_iter(workload.old.iter().map(entry));
        entries.sort_unstable();
        let env = open(&old)?;
        let table = table_of(&env)?;
        let mut writing = env.write_txn()?;
        for (key, value) in &entries {
            table.put_with_flags(&mut writing, PutFlags::APPEND, key, value)?;
        }
        writing.commit()?;
        let added = workload
            .add
            .iter()
            .map(entry)
            .map(|(key, value)| (key, Some(value)));
        let mut changes =
            Vec::from_iter(added.chain(workload.remove.iter().map(|key| (bytes(key), None))));
        changes.sort_unstable();
        Ok(Self {
            old,
            copy,
            changes,
            entries_after: workload.new.len() as u64,
        })
    }

    /// Copies the old file, and makes the changes in the copy. Both end with a flush to the disk.
    pub fn change_a_copy(&self) -> Result<Changed> {
        let file = self.copy.join(DATA_FILE);
        let (copied, copying) = time(|| {
            fs::copy(self.old.join(DATA_FILE), &file)?;
            fs::File::open(&file)?.sync_all()
        });
        copied?;
        let env = open(&self.copy)?;
        let table = table_of(&env)?;
        let (entries, changing) = time(|| self.change(&env, table));
        ensure!(
            entries? == self.entries_after,
            "LMDB has a wrong number of entries"
        );
        let bytes = file.metadata()?.len();
        drop(env);
        fs::remove_file(&file)?;
        Ok(Changed {
            copy_seconds: copying.seconds(Clock::Wall),
            change_seconds: changing.seconds(Clock::Wall),
            bytes,
        })
    }

    /// Returns the number of entries afterwards.
    fn change(&self, env: &Env, table: Table<'_>) -> Result<u64> {
        let mut writing = env.write_txn()?;
        for (key, value) in &self.changes {
            match value {
                Some(value) => table.put(&mut writing, key, value)?,
                None => ensure!(table.delete(&mut writing, key)?, "LMDB lacks a key"),
            }
        }
        let entries = table.len(&writing)?;
        Ok(writing.commit().map(|()| entries)?)
    }
}

fn open(folder: &Path) -> Result<Env> {
    // SAFETY: nothing else knows of the folder.
    Ok(unsafe { EnvOpenOptions::new().map_size(1 << 36).open(folder) }?)
}

fn table_of(env: &Env) -> Result<Table<'_>> {
    let opened = env.open_databases_and_commit(env.read_txn()?, |opener, reading| {
        (opener.open_database(reading, None)).map(CommitOrAbort::<_, ()>::Commit)
    })?;
    opened.unwrap_commit().context("no unnamed table")
}
