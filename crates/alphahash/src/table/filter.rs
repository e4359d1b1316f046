//! A filter: a solved table in which every key of the set has the number 0.

use super::slot_filter::SlotFilter;
use super::solved::{self, Routes};
use super::stored::stored;
use super::unless_empty;
use crate::format::{self, Bytes, Content};
use crate::function::Header;
use crate::solver::{self, Solution};
use crate::{Error, Function, Key, OpenOptions, QueryError};

/// A test of whether a key is in a fixed set. Every key of the set passes. Any other fails, but
/// for the [false-positive rate](Self::false_positive_rate).
///
/// [`Builder::build_filter`](crate::Builder::build_filter) makes one. Clones share their bytes.
///
/// ```
/// use alphahash::{Builder, Preset};
///
/// let squares: Vec<u64> = (0..100_000).map(|i| i * i).collect();
/// let filter = Builder::new().preset(Preset::Compact).build_filter(&squares, 0.001)?;
///
/// assert!(filter.contains(&144)?);
/// assert!(!filter.contains(&145)?);
/// assert!(filter.bits_per_key() < 10.2); // No filter takes less than 9.97.
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct Filter<'a> {
    routes: Routes<'a>,
    function: Function<'a>,
    form: Form<'a>,
    bytes: Bytes<'a>,
}

#[derive(Clone)]
enum Form<'a> {
    Solved(Solution<'a>),
    Slots(SlotFilter<'a>),
}

stored!(Filter);

impl<'a> Filter<'a> {
    pub(super) fn header(&self) -> &Header {
        self.function.header()
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let bytes = solver::aligned(bytes);
        let mut reader = format::unseal(Content::Filter, &bytes, options.checksum)?;
        let (routes, function, form);
        if format::content_id(&bytes) == format::SOLVED_FILTER {
            function = solved::hasher(&bytes, &mut reader, options)?;
            let table = Solution::parse(&bytes, &mut reader)?;
            (routes, form) = (Routes::new(&function, Some(&table)), Form::Solved(table));
        } else {
            let slots;
            (function, slots) = SlotFilter::parse(&bytes, &mut reader, options)?;
            (routes, form) = (Routes::new(&function, None), Form::Slots(slots));
        }
        reader.finish()?;
        Ok(Self {
            routes,
            function,
            form,
            bytes,
        })
    }

    /// The chance that a key outside the set passes: at most the rate that was asked for.
    pub fn false_positive_rate(&self) -> f64 {
        match &self.form {
            Form::Solved(table) => table.width().chance_of_zero(),
            Form::Slots(slots) => slots.rate(),
        }
    }

    /// How it is stored, as in docs/internals/tables.md: `"fuse"`, `"ribbon"` or `"slots"`. Which
    /// one a builder picks can change between releases.
    pub fn layout_name(&self) -> &'static str {
        match &self.form {
            Form::Solved(table) => table.name(),
            Form::Slots(_) => "slots",
        }
    }

    /// Whether the key passes. `false` is certain, and `true` is not.
    ///
    /// It fails if the filter was built from another kind of key or lacks its secret.
    #[inline(always)]
    pub fn contains(&self, key: &(impl Key + ?Sized)) -> Result<bool, QueryError> {
        match self.routes.number(&self.function, key) {
            Some(number) => Ok(number == 0),
            None => self.any_contains(key),
        }
    }

    #[inline(never)]
    fn any_contains(&self, key: &(impl Key + ?Sized)) -> Result<bool, QueryError> {
        let passes = match &self.form {
            Form::Solved(table) => {
                solved::hash_of(&self.function, key).map(|hash| table.get(hash) == 0)
            }
            Form::Slots(slots) => slots.contains(&self.function, key),
        };
        Ok(unless_empty(passes)? == Some(true))
    }

    /// Writes whether each key passes to `passed`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`contains`](Self::contains), because it uses vector
    /// instructions and fetches memory ahead.
    pub fn contains_into(&self, keys: &[impl Key], passed: &mut [bool]) -> Result<(), QueryError> {
        let table = match &self.form {
            Form::Solved(table) => table,
            Form::Slots(slots) => return slots.contains_into(&self.function, keys, passed),
        };
        let answered = solved::in_batches(&self.function, keys, passed, |hashes, passed| {
            table.get_all(hashes);
            solved::mark_zeros(hashes, passed);
            Ok(())
        });
        if unless_empty(answered)?.is_none() {
            passed.fill(false);
        }
        Ok(())
    }
}
