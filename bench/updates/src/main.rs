//! Updates of maps and indexes beside fresh builds and LMDB.
//! docs/internals/benchmarks.md has the method.

#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/keys.rs"]
mod keys;
mod lmdb;
#[path = "../../src/machine.rs"]
mod machine;
#[path = "../../src/memory.rs"]
mod memory;
#[cfg(target_os = "linux")]
#[path = "../../src/pages.rs"]
mod pages;
#[path = "../../src/table.rs"]
mod table;
#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/timing.rs"]
mod timing;

use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::path::Path;

use alphahash::{Any, Builder, Index, Key, Map, OpenOptions};
use anyhow::{Result, ensure};
use clap::Parser;

use keys::{Strings, parse_count};
use table::{Table, cell};
use timing::{Clock, median, time};

/// The memory budget of the update from file to file.
const BUDGET: u64 = 64 << 20;

/// Updates a map and an index, builds them afresh, makes the same changes in LMDB, and checks all three.
#[derive(Parser)]
struct Options {
    /// Entries in the old table
    #[arg(long, value_parser = parse_count, default_value = "1e7")]
    size: usize,
    /// Numbers of changed keys, of which a third each are added, replaced and removed
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "1e5,1e2")]
    changes: Vec<usize>,
    /// Rounds; medians are reported
    #[arg(long, default_value = "5")]
    rounds: NonZeroUsize,
    /// Leave out the files and LMDB
    #[arg(long)]
    quick: bool,
}

/// A table before and after an update, and the changes between them.
struct Workload<K> {
    old: Vec<(K, u64)>,
    new: Vec<(K, u64)>,
    add: Vec<(K, u64)>,
    remove: Vec<K>,
}

impl<K: Copy> Workload<K> {
    /// The first `size` of the keys are the old ones. Their order is random, and so are the changes.
    fn new(keys: &[K], size: usize, changes: usize) -> Self {
        let pairs = |range: std::ops::Range<usize>, salt: u64| {
            range.map(move |at| (keys[at], keys::integer(at as u64 ^ salt << 60)))
        };
        let (third, rest) = (changes / 3, changes - changes / 3);
        let add = Vec::from_iter(pairs(size - third..size - third + rest, 2));
        Self {
            old: pairs(0..size, 1).collect(),
            new: (pairs(third..size - third, 1).chain(add.iter().copied())).collect(),
            add,
            remove: keys[..third].to_vec(),
        }
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let most = options.changes.iter().copied().max().unwrap_or(0);
    ensure!(most <= options.size, "there are more changes than entries");
    writeln!(
        stdout(),
        "{}.\nTimes are ms, on one thread.\n",
        machine::describe()
    )?;
    let mut table = Table::new([
        "table",
        "changes",
        "fresh build",
        "update",
        "to fresh",
        "file to file",
        "its peak, MiB",
        "LMDB",
        "LMDB, a copy",
        "bytes/entry",
        "LMDB bytes/entry",
    ]);
    let (integers, strings) = (
        keys::integers(options.size + most),
        Strings::new(options.size + most),
    );
    for &changes in &options.changes {
        let workload = Workload::new(&integers, options.size, changes);
        measure(
            "integers",
            &workload,
            |key| key.to_be_bytes().into(),
            &options,
            &mut table,
        )?;
        let workload = Workload::new(&strings.views(), options.size, changes);
        measure(
            "strings",
            &workload,
            |key| key.as_bytes().into(),
            &options,
            &mut table,
        )?;
    }
    Ok(write!(stdout(), "{table}")?)
}

/// Adds the rows of a map and of an index. `bytes` gives a key as LMDB takes it.
fn measure<K: Key + Copy>(
    name: &str,
    workload: &Workload<K>,
    bytes: fn(&K) -> Vec<u8>,
    options: &Options,
    table: &mut Table,
) -> Result<()> {
    let (folder, one) = (tempfile::tempdir()?, Builder::new().threads(1));
    let [old_path, new_path] = ["old", "new"].map(|name| folder.path().join(name));
    let bounded = one.clone().memory(BUDGET).temp_dir(folder.path());
    let store = (!options.quick).then(|| lmdb::Store::new(folder.path(), workload, bytes));
    let store = store.transpose()?;
    for is_index in [false, true] {
        let build = |pairs: &[(K, u64)]| -> Result<Any<'static>> {
            Ok(match is_index {
                true => one.build_index(pairs.iter().map(|pair| pair.0))?.into(),
                false => one.build_map(pairs)?.into(),
            })
        };
        let old = build(&workload.old)?;
        old.save(&old_path)?;
        check(
            workload,
            &update(workload, &old, &one)?,
            &build(&workload.new)?,
        )?;
        let (mut seconds, mut peak) = ([const { Vec::new() }; 5], None);
        let mut store_bytes = None;
        for _ in 0..options.rounds.get() {
            seconds[0].push(timed(workload, || build(&workload.new))?);
            seconds[1].push(timed(workload, || update(workload, &old, &one))?);
            if let Some(store) = &store {
                let (taken, rise) =
                    memory::peak(|| time(|| update_file(workload, &old_path, &new_path, &bounded)));
                seconds[2].push(taken.0.map(|()| taken.1.seconds(Clock::Wall))?);
                peak = peak.max(rise);
                let changed = store.change_a_copy()?;
                seconds[3].push(changed.change_seconds);
                seconds[4].push(changed.change_seconds + changed.copy_seconds);
                store_bytes = Some(changed.bytes);
            }
        }
        let [fresh, updated, file, in_place, copied] =
            seconds.map(|all| median(all).map(|it| it * 1e3));
        let each = |bytes: u64| bytes as f64 / workload.new.len() as f64;
        table.row([
            format!("{}, {name}", if is_index { "Index" } else { "Map" }),
            (workload.add.len() + workload.remove.len()).to_string(),
            cell(fresh, 0),
            cell(updated, 0),
            cell(
                updated.zip(fresh).map(|(updated, fresh)| updated / fresh),
                2,
            ),
            cell(file, 0),
            cell(peak.map(|bytes| (bytes >> 20) as f64), 0),
            cell(in_place, 0),
            cell(copied, 0),
            cell(each(old.as_bytes().len() as u64), 1),
            cell(store_bytes.map(each), 1),
        ]);
    }
    Ok(())
}

/// The seconds that it takes to make a table, which is freed after the clock has stopped.
fn timed<K>(workload: &Workload<K>, make: impl FnOnce() -> Result<Any<'static>>) -> Result<f64> {
    memory::warm(64 * workload.old.len());
    let (made, timing) = time(make);
    made.map(|_| timing.seconds(Clock::Wall))
}

fn update<K: Key + Copy>(
    workload: &Workload<K>,
    old: &Any<'_>,
    builder: &Builder,
) -> Result<Any<'static>> {
    let (add, remove) = (
        workload.add.iter().copied(),
        workload.remove.iter().copied(),
    );
    Ok(match old {
        Any::Index(old) => old
            .updated_with(add.map(|pair| pair.0), remove, builder)?
            .0
            .into(),
        _ => Map::try_from(old.clone())?
            .updated_with(add, remove, builder)?
            .0
            .into(),
    })
}

/// As the command does it: the old file's checksum is verified, and the new file is flushed to the disk.
fn update_file<K: Key + Copy>(
    workload: &Workload<K>,
    from: &Path,
    to: &Path,
    builder: &Builder,
) -> Result<()> {
    // SAFETY: nothing else knows of the file.
    let old = unsafe { Any::map_for_update(from, &OpenOptions::new()) }?;
    Ok(update(workload, &old, builder)?.save(to)?)
}

/// A map must have the bytes of a fresh one. In an index, each key must be where it was or was added.
fn check<K: Key + Copy>(workload: &Workload<K>, updated: &Any<'_>, fresh: &Any<'_>) -> Result<()> {
    ensure!(
        updated.key_count() == fresh.key_count(),
        "a wrong number of keys"
    );
    let Ok(index) = Index::try_from(updated.clone()) else {
        ensure!(
            updated.as_bytes() == fresh.as_bytes(),
            "not the bytes of a fresh map"
        );
        return Ok(());
    };
    for ((key, _), position) in workload.new.iter().zip(workload.remove.len() as u64..) {
        ensure!(index.position(key)? == Some(position), "a key has moved");
    }
    Ok(())
}
