//! Building filters.

use crate::builder::Numbered;
use crate::solver::Parts;
use crate::table::Filter;
use crate::table::solved::build::{Table, check_rate, sealed, smallest, start, width_for};
use crate::{Builder, Collector, Error, Key, format};

impl Builder {
    /// Builds the filter of `keys`.
    ///
    /// `false_positives` is the highest rate, from 1e-9 to 0.5, at which other keys may pass.
    /// Alpha and load must be 1. [`Collector::finish_filter`] takes keys a few at a time.
    pub fn build_filter<K: Key + Sync>(
        &self,
        keys: &[K],
        false_positives: f64,
    ) -> Result<Filter<'static>, Error> {
        check_rate(false_positives)?;
        let parts = self.on_numbered(keys, &mut [], &mut |keys| filter(keys, false_positives))?;
        Filter::parse(sealed(format::SOLVED_FILTER, parts)?, &self.reopening())
    }

    /// [`build_filter`](Self::build_filter) for the keys of an iterator or a collection, owned or borrowed.
    pub fn build_filter_from_iter<K: Key>(
        &self,
        keys: impl IntoIterator<Item = K>,
        false_positives: f64,
    ) -> Result<Filter<'static>, Error> {
        check_rate(false_positives)?;
        self.check_dials()?;
        let mut collector = self.collector()?;
        keys.into_iter().try_for_each(|key| collector.push(&key))?;
        collector.finish_filter(false_positives)
    }
}

impl<K: Key + ?Sized> Collector<K> {
    /// Builds the filter of the keys added, the same as [`Builder::build_filter`] does.
    ///
    /// ```
    /// let mut collector = alphahash::Builder::new().memory(16 << 20).collector::<u64>()?;
    /// for root in 0..100_000 {
    ///     collector.push(&(root * root))?;
    /// }
    /// assert!(collector.finish_filter(0.01)?.contains(&144)?);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn finish_filter(mut self, false_positives: f64) -> Result<Filter<'static>, Error> {
        check_rate(false_positives)?;
        let options = self.builder().reopening();
        let parts = self.on_numbered(&mut |keys| filter(keys, false_positives))?;
        drop(self);
        Filter::parse(sealed(format::SOLVED_FILTER, parts)?, &options)
    }
}

pub(in crate::table) fn filter(keys: &mut Numbered<'_>, rate: f64) -> Result<Parts, Error> {
    let width = width_for(1, rate, keys.count()).ok_or(Error::SearchFailed)?;
    let file = smallest(keys, &|keys| {
        let (table, mut file) = (Table::only(keys, width)?, start(keys)?);
        table.solve(keys, keys, &mut file).map(|()| Some(file))
    });
    file?.ok_or(Error::SearchFailed)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A table is shaped by the count that it is told, so a small one can have two pieces.
    #[test]
    #[ignore = "writes a golden file, if it is missing"]
    fn write_golden_filter_of_two_pieces() -> Result<(), Error> {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let path = folder.join("tests/golden/solved-filter-fuse-pieces.ahf");
        // With a budget, even a few keys are kept in many bins.
        let builder = Builder::new().seed(1).memory(1 << 30);
        let parts = builder.on_numbered(&Vec::from_iter(0..3000u64), &mut [], &mut |keys| {
            let count = 1 << 21;
            let only = Table::only(keys, width_for(1, 0.3, count).unwrap())?;
            let mut file = start(keys)?;
            Table { count, ..only }.solve(keys, keys, &mut file)?;
            Ok(file)
        })?;
        match path.exists() {
            true => Ok(()),
            false => sealed(format::SOLVED_FILTER, parts)?.save(&path),
        }
    }
}
