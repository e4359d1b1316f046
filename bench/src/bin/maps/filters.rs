//! The table of filters.

use alphahash::{Builder, Filter};
use alphahash_bench::table::{Table, cell};
use anyhow::{Error, Result};
use xorf::{BinaryFuse8, BinaryFuse16};

use crate::Options;
use crate::race::{Entrant, Lookup, Workload, race, sum_blocks};

const ANSWERS: &str = "the filter was built from integers";

pub fn measure(workload: &Workload<u64>, options: &Options) -> Result<String> {
    let keys: Vec<u64> = workload.pairs.iter().map(|pair| pair.0).collect();
    let builder = Builder::new().threads(1);
    let ours = |name: &str, rate| {
        Entrant::build(format!("alphahash Filter, {name}"), rate, options, || {
            Ok(builder.build_filter(&keys, rate)?)
        })
    };
    let (eight, sixteen) = (1.0 / 256.0, 1.0 / 65_536.0);
    let entrants = [
        ours("0.01", 0.01)?,
        ours("2^-8", eight)?,
        Entrant::build("xorf BinaryFuse8", eight, options, || {
            BinaryFuse8::try_from(&keys).map_err(Error::msg)
        })?,
        ours("2^-16", sixteen)?,
        Entrant::build("xorf BinaryFuse16", sixteen, options, || {
            BinaryFuse16::try_from(&keys).map_err(Error::msg)
        })?,
    ];
    let figures = race(&entrants, workload, |_| 1, options)?;
    let mut table = Table::new([
        "filter",
        "bits/key",
        "false positives per million",
        "build",
        "hit",
        "miss",
        "batch",
    ]);
    let count = keys.len() as f64;
    for (entrant, row) in entrants.iter().zip(figures) {
        table.row([
            entrant.name.clone(),
            cell(entrant.lookup.bytes() as f64 * 8.0 / count, 2),
            cell(row.wrong_per_million, 0),
            cell(entrant.build_seconds * 1e9 / count, 0),
            cell(row.hit, 1),
            cell(row.miss, 1),
            cell(row.batch, 1),
        ]);
    }
    Ok(table.to_string())
}

impl Lookup<u64> for Filter<'_> {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    #[inline(always)]
    fn get(&self, key: &u64) -> Option<u64> {
        self.contains(key).expect(ANSWERS).then_some(1)
    }

    fn sum_of_batches(&self, keys: &[u64]) -> Option<u64> {
        let batch = |keys: &_, passed: &mut _| self.contains_into(keys, passed).expect(ANSWERS);
        sum_blocks(keys, batch, u64::from)
    }
}

macro_rules! fuses {
    ($($filter:ty)*) => {$(
        impl Lookup<u64> for $filter {
            fn bytes(&self) -> usize {
                size_of_val(&*self.fingerprints)
            }

            #[inline(always)]
            fn get(&self, key: &u64) -> Option<u64> {
                xorf::Filter::contains(self, key).then_some(1)
            }
        }
    )*};
}

fuses!(BinaryFuse8 BinaryFuse16);
