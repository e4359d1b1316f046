//! The table of maps.

use std::borrow::Borrow;
use std::hash::Hash;
use std::hint::black_box;

use alphahash::{Builder, FrozenMap, Index, Key, KeyKind, Map, OpenOptions};
use anyhow::Result;
use hashbrown::HashMap;
use phf_shared::{PhfEq, PhfHash};

use crate::Options;
use crate::race::{Entrant, Lookup, Workload, race, sum_blocks, sum_each};
use crate::table::{Table, cell};
use crate::timing::time;

/// How often a map is opened, to time that.
const OPENINGS: u32 = 10_000;

/// From so many entries, a map is also built on two threads.
const THREADED_ENTRIES: usize = 1_000_000;

const ANSWERS: &str = "the map was built from keys and values of these types";

pub trait MapKey:
    Key + Copy + Ord + Hash + PhfHash + PhfEq<Self::Asked> + Borrow<Self::Asked> + Sync + 'static
{
    /// What `phf` is asked with.
    type Asked: Eq + PhfHash + ?Sized;

    /// Bytes that sort as the keys do, for `fst`.
    fn sorting_bytes(&self) -> impl AsRef<[u8]>;

    /// The bytes that it points to.
    fn borrowed_bytes(&self) -> usize;
}

impl MapKey for u64 {
    type Asked = u64;

    #[inline(always)]
    fn sorting_bytes(&self) -> impl AsRef<[u8]> {
        self.to_be_bytes()
    }

    fn borrowed_bytes(&self) -> usize {
        0
    }
}

impl MapKey for &'static str {
    type Asked = str;

    #[inline(always)]
    fn sorting_bytes(&self) -> impl AsRef<[u8]> {
        *self
    }

    fn borrowed_bytes(&self) -> usize {
        self.len()
    }
}

pub fn measure<K: MapKey>(workload: &Workload<K>, options: &Options) -> Result<String> {
    let (pairs, one) = (workload.pairs(), || Builder::new().threads(1));
    let mut entrants = vec![
        Entrant::new("hashbrown", |pairs| {
            Ok(pairs.iter().copied().collect::<HashMap<K, u64>>())
        }),
        Entrant::new("Map", move |pairs| Ok(one().build_map(pairs)?)),
        Entrant::new("FrozenMap", move |pairs| {
            Ok(one().build_frozen_map(pairs.iter().copied())?)
        }),
        Entrant::new("Index", move |pairs| {
            Ok(one().build_index(pairs.iter().map(|pair| pair.0))?)
        }),
    ];
    if K::KIND != KeyKind::Integer {
        let build = move |pairs: &[(K, u64)]| Ok(one().ignore_case(true).build_map(pairs)?);
        entrants.push(Entrant::new("Map, any case", build));
    }
    if pairs.len() >= THREADED_ENTRIES {
        let build = |pairs: &[(K, u64)]| Ok(Builder::new().threads(2).build_map(pairs)?);
        entrants.push(Entrant::new("Map, 2 threads", build));
    }
    if !options.quick {
        entrants.push(Entrant::new("fst", build_fst));
        entrants.push(Entrant::new("phf", |pairs| Ok(build_phf(pairs))));
    }
    let figures = race(&entrants, workload, options)?;

    let count = pairs.len() as f64;
    let raw = |(key, _): &(K, u64)| key.sorting_bytes().as_ref().len() + size_of::<u64>();
    let raw = pairs.iter().map(raw).sum::<usize>() as f64 / count;
    let mut table = Table::new([
        "map",
        "bytes/entry",
        "over raw",
        "peak/size",
        "build",
        "hit",
        "call",
        "half",
        "miss",
        "batch",
        "to hashbrown",
    ]);
    for (entrant, row) in entrants.iter().zip(&figures) {
        let (bytes, base) = (row.bytes as f64 / count, &figures[0]);
        let ratios = [
            Some(row.build / base.build),
            Some(row.hit / base.hit),
            Some(row.call / base.call),
            Some(row.half / base.half),
            Some(row.miss / base.miss),
            row.batch.map(|batch| batch / base.hit),
        ];
        table.row([
            entrant.name.into(),
            cell(bytes, 2),
            // An index has no values.
            cell(
                bytes - raw + if entrant.name == "Index" { 8.0 } else { 0.0 },
                2,
            ),
            cell(row.peak.map(|peak| peak as f64 / row.bytes as f64), 2),
            cell(row.build, 1),
            cell(row.hit, 2),
            cell(row.call, 2),
            cell(row.half, 2),
            cell(row.miss, 2),
            cell(row.batch, 2),
            ratios.map(|ratio| cell(ratio, 2)).join(" / "),
        ]);
    }
    let opening = opening_seconds(&one().build_map(pairs)?, options)? * 1e9;
    Ok(format!(
        "{table}\nOpening the Map's bytes without the checksum: {opening:.0} ns.\n"
    ))
}

fn opening_seconds(map: &Map<'_>, options: &Options) -> Result<f64> {
    let unchecked = OpenOptions::new().checksum(false);
    let open = |_| Map::from_bytes_with(black_box(map.as_bytes()), &unchecked).map(black_box);
    let (opened, timing) = time(|| (0..OPENINGS).try_for_each(|round| open(round).map(drop)));
    opened?;
    Ok(timing.seconds(options.clock) / f64::from(OPENINGS))
}

impl<K: Key> Lookup<K> for Map<'_> {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        Map::get(self, key).expect(ANSWERS)
    }

    fn sum(&self, keys: &[K]) -> u64 {
        let view = self.view().expect(ANSWERS);
        sum_each(
            keys,
            #[inline(always)]
            |key| view.get(key),
        )
    }

    fn sum_of_batches(&self, keys: &[K]) -> Option<u64> {
        sum_blocks(keys, |keys, values| {
            self.get_into(keys, values).expect(ANSWERS)
        })
    }
}

impl<K: Key> Lookup<K> for Index<'_> {
    fn expected(&self, position: u64, _: u64) -> u64 {
        position
    }

    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        self.position(key).expect(ANSWERS)
    }

    fn sum(&self, keys: &[K]) -> u64 {
        let view = self.view().expect(ANSWERS);
        sum_each(
            keys,
            #[inline(always)]
            |key| view.position(key),
        )
    }

    fn sum_of_batches(&self, keys: &[K]) -> Option<u64> {
        sum_blocks(keys, |keys, out| {
            self.positions_into(keys, out).expect(ANSWERS)
        })
    }
}

impl<K: MapKey> Lookup<K> for FrozenMap<K, u64> {
    fn bytes(&self) -> usize {
        self.allocation_size() + self.keys().map(K::borrowed_bytes).sum::<usize>()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        FrozenMap::get::<K>(self, key).copied()
    }
}

impl<K: MapKey> Lookup<K> for HashMap<K, u64> {
    fn bytes(&self) -> usize {
        self.allocation_size() + self.keys().map(K::borrowed_bytes).sum::<usize>()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        HashMap::get(self, key).copied()
    }
}

/// It takes keys in order, so sorting them is part of its build.
fn build_fst<K: MapKey>(pairs: &[(K, u64)]) -> Result<fst::Map<Vec<u8>>> {
    let mut sorted = pairs.to_vec();
    sorted.sort_unstable();
    let entries = sorted
        .iter()
        .map(|(key, value)| (key.sorting_bytes(), *value));
    Ok(fst::Map::from_iter(entries)?)
}

impl<K: MapKey> Lookup<K> for fst::Map<Vec<u8>> {
    fn bytes(&self) -> usize {
        self.as_fst().size()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        fst::Map::get(self, key.sorting_bytes())
    }
}

/// The value that `phf`'s macros would write as source code, which no compiler takes at this size.
fn build_phf<K: MapKey>(pairs: &[(K, u64)]) -> phf::Map<K, u64> {
    let keys: Vec<K> = pairs.iter().map(|pair| pair.0).collect();
    let state = phf_generator::ptrhash::generate_hash(&keys);
    let entries: Vec<_> = state.map.iter().map(|&index| pairs[index]).collect();
    phf::Map {
        key: state.seed,
        pilots: state.pilots.leak(),
        remap: state.remap.leak(),
        entries: entries.leak(),
    }
}

impl<K: MapKey> Lookup<K> for phf::Map<K, u64> {
    fn bytes(&self) -> usize {
        let arrays = size_of_val(self.pilots) + size_of_val(self.remap) + size_of_val(self.entries);
        arrays + self.keys().map(K::borrowed_bytes).sum::<usize>()
    }

    #[inline(always)]
    fn get(&self, key: &K) -> Option<u64> {
        phf::Map::get::<K::Asked>(self, key.borrow()).copied()
    }
}
