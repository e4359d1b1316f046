//! Who takes part in each table.

use std::collections::HashMap;
use std::iter::Sum;
use std::rc::Rc;

use alphahash::{Builder, Filter, KeylessMap, Preset};
use anyhow::Error;
use xorf::{BinaryFuse8, BinaryFuse16};

use crate::keys;
use crate::race::{Entrant, Lookup, Task};

/// Keys in one call of a batch interface.
const BLOCK: usize = 4096;

const PRESETS: [Preset; 2] = [Preset::Fast, Preset::Compact];

/// The bits a key at which a split-block Bloom filter passes 2^-8 and 2^-16 of other keys.
const BLOOM_BITS: [usize; 2] = [13, 39];

const ANSWERS: &str = "it was built from integers";

/// The hash that peers get where they take any: two multiplications, like alphahash's.
#[inline(always)]
pub fn hash(key: u64, seed: u64) -> u64 {
    let x = key ^ seed;
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Filters and maps of 8 or 16 bits, and then at a rate and a width that binary fuse filters lack.
pub fn of_bits(keys: &[u64], bits: u32) -> Vec<Entrant<'_>> {
    let rate = 0.5f64.powi(bits as i32);
    let (filter, map) = (Task::Filter(rate), uniform(keys, bits));
    let mut entrants = vec![fuse(keys, bits)];
    let presets = [
        Preset::Fast,
        Preset::Balanced,
        Preset::Compact,
        Preset::Smallest,
    ];
    entrants.extend(presets.map(|preset| our_filter(keys, preset, "", rate)));
    entrants.push(Entrant::new("split-block Bloom", &filter, move || {
        let mut bloom = sbbf_rs_safe::Filter::new(BLOOM_BITS[usize::from(bits > 8)], keys.len());
        keys.iter()
            .for_each(|&key| _ = bloom.insert_hash(hash(key, 0)));
        Ok(bloom)
    }));
    #[cfg(feature = "sux")]
    entrants.extend(crate::sux_entrants::filters(keys, bits, &filter));
    entrants.extend(PRESETS.map(|preset| our_map(keys, preset, "", &map)));
    #[cfg(feature = "sux")]
    entrants.extend(crate::sux_entrants::maps(keys, bits, &map));
    let (rate, bits) = if bits == 8 { (0.01, 1) } else { (0.001, 32) };
    let (note, map) = (format!(", P = {rate}"), uniform(keys, bits));
    entrants.extend(PRESETS.map(|preset| our_filter(keys, preset, &note, rate)));
    entrants.extend(PRESETS.map(|preset| our_map(keys, preset, &format!(", r = {bits}"), &map)));
    entrants
}

/// For each number of bits r, a table of each preset: a map where r is whole, and else a filter.
pub fn every_width(keys: &[u64]) -> impl Iterator<Item = [Entrant<'_>; 2]> {
    let maps = (1..=32).map(|bits| {
        let task = uniform(keys, bits);
        PRESETS.map(|preset| our_map(keys, preset, "", &task))
    });
    let rates = [0.4, 0.35, 0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-9];
    maps.chain(rates.map(|rate| PRESETS.map(|preset| our_filter(keys, preset, "", rate))))
}

pub fn skewed(keys: &[u64]) -> Vec<Entrant<'_>> {
    type Shape = fn(u64) -> u32;
    let shapes: [(&str, Shape); 3] = [
        (", 1% ones", |bits| (bits % 100 == 0).into()),
        (", geometric", u64::trailing_zeros),
        (", Zipf", |bits| ((1 << 32) / ((bits >> 32) + 2)) as u32),
    ];
    let mut entrants = vec![fuse(keys, 8)];
    for (name, shape) in shapes {
        let values = values(keys, shape);
        let mut counts = HashMap::new();
        values
            .iter()
            .for_each(|value| *counts.entry(value).or_insert(0.0) += 1.0);
        let shares = counts
            .into_values()
            .map(|count: f64| count / keys.len() as f64);
        let task = Task::Map(
            values.clone(),
            shares.map(|share| -share * share.log2()).sum(),
        );
        entrants.extend(PRESETS.map(|preset| our_map(keys, preset, name, &task)));
        #[cfg(feature = "sux")]
        entrants.push(crate::sux_entrants::compressed(keys, name, &task));
    }
    entrants
}

fn values(keys: &[u64], of_random: impl Fn(u64) -> u32) -> Rc<[u32]> {
    keys.iter()
        .map(|&key| of_random(keys::integer(!key)))
        .collect()
}

fn uniform(keys: &[u64], bits: u32) -> Task {
    Task::Map(
        values(keys, |random| (random >> (64 - bits)) as u32),
        bits.into(),
    )
}

/// Each key's value, for a task that is a map.
pub fn values_of(task: &Task) -> &[u32] {
    match task {
        Task::Map(values, _) => values,
        Task::Filter(_) => &[],
    }
}

fn fuse(keys: &[u64], bits: u32) -> Entrant<'_> {
    let (name, task) = (
        format!("xorf BinaryFuse{bits}"),
        Task::Filter(0.5f64.powi(bits as i32)),
    );
    match bits {
        8 => Entrant::new(name, &task, move || {
            BinaryFuse8::try_from(keys).map_err(Error::msg)
        }),
        _ => Entrant::new(name, &task, move || {
            BinaryFuse16::try_from(keys).map_err(Error::msg)
        }),
    }
}

fn our_filter<'a>(keys: &'a [u64], preset: Preset, note: &str, rate: f64) -> Entrant<'a> {
    let builder = Builder::new().threads(1).preset(preset);
    let build = move || Ok(builder.build_filter(keys, rate)?);
    Entrant::new(
        format!("Filter, {preset}{note}"),
        &Task::Filter(rate),
        build,
    )
}

fn our_map<'a>(keys: &[u64], preset: Preset, note: &str, task: &Task) -> Entrant<'a> {
    let builder = Builder::new().threads(1).preset(preset);
    let pairs: Vec<(u64, u32)> = keys.iter().copied().zip(values_of(task).to_vec()).collect();
    let build = move || Ok(builder.build_keyless_map(&pairs)?);
    Entrant::new(format!("KeylessMap, {preset}{note}"), task, build)
}

/// Sums the answers that `batch` writes for each block of keys. Those of a block fit an `S`.
fn sum_blocks<T: Copy + Default, S: From<T> + Sum + Into<u64>>(
    keys: &[u64],
    batch: impl Fn(&[u64], &mut [T]),
) -> Option<u64> {
    let mut answers = [T::default(); BLOCK];
    let sums = keys.chunks(BLOCK).map(|keys| {
        let answers = &mut answers[..keys.len()];
        batch(keys, answers);
        answers
            .iter()
            .map(|&answer| S::from(answer))
            .sum::<S>()
            .into()
    });
    Some(sums.sum::<u64>())
}

impl Lookup for Filter<'_> {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: u64) -> u64 {
        self.contains(&key).expect(ANSWERS).into()
    }

    fn sum(&self, keys: &[u64]) -> u64 {
        let view = self.view::<u64>().expect(ANSWERS);
        let mut sum = 0;
        for key in keys {
            sum += u64::from(view.contains(key));
        }
        sum
    }

    fn sum_of_batches(&self, keys: &[u64]) -> Option<u64> {
        sum_blocks::<bool, u16>(keys, |keys, passed| {
            self.contains_into(keys, passed).expect(ANSWERS)
        })
    }
}

impl Lookup for KeylessMap<'_> {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: u64) -> u64 {
        self.get::<u32>(&key).expect(ANSWERS).into()
    }

    fn sum(&self, keys: &[u64]) -> u64 {
        let view = self.view::<u64, u32>().expect(ANSWERS);
        let mut sum = 0;
        for key in keys {
            sum += u64::from(view.get(key));
        }
        sum
    }

    fn sum_of_batches(&self, keys: &[u64]) -> Option<u64> {
        sum_blocks::<u32, u64>(keys, |keys, values| {
            self.get_into(keys, values).expect(ANSWERS)
        })
    }
}

impl Lookup for sbbf_rs_safe::Filter {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: u64) -> u64 {
        self.contains_hash(hash(key, 0)).into()
    }
}

macro_rules! fuses {
    ($($filter:ty)*) => {$(
        impl Lookup for $filter {
            fn bytes(&self) -> usize {
                size_of_val(&*self.fingerprints)
            }

            #[inline(always)]
            fn get(&self, key: u64) -> u64 {
                xorf::Filter::contains(self, &key).into()
            }
        }
    )*};
}

fuses!(BinaryFuse8 BinaryFuse16);
