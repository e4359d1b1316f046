//! A filter: a solved table in which every key of the set has the number 0.

use super::retired::SlotFilter;
use super::solved::{self, Solved};
use super::stored::{inner_hashing, stored, view};
use super::{Boxed, batch};
use crate::format::{self, Bytes, Content};
use crate::function::{Hashing, Header};
use crate::key::AnyKey;
use crate::solver::{self, Solution};
use crate::{Error, Key, OpenOptions, QueryError};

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
    layout: Layout<'a>,
    bytes: Bytes<'a>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
enum Layout<'a> {
    Solved(Solved<'a>),
    Slots(Boxed<SlotFilter<'a>>),
}

stored!(Filter);

impl<'a> Filter<'a> {
    #[allow(
        clippy::useless_conversion,
        reason = "with no allocator, nothing is boxed"
    )]
    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let bytes = solver::aligned(bytes);
        let mut reader = format::unseal(Content::Filter, &bytes, options.checksum)?;
        let layout = if format::content_id(&bytes) == format::SOLVED_FILTER {
            let hashing = inner_hashing(&bytes, &mut reader, options)?;
            Layout::Solved(Solved::new(hashing, Solution::parse(&bytes, &mut reader)?))
        } else {
            Layout::Slots(SlotFilter::parse(&bytes, &mut reader, options)?.into())
        };
        reader.finish()?;
        Ok(Self { layout, bytes })
    }

    fn hashing(&self) -> &Hashing<'a> {
        match &self.layout {
            Layout::Solved(solved) => &solved.hashing,
            Layout::Slots(slots) => &slots.function.hashing,
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.hashing().header
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    /// The chance that a key outside the set passes: at most the rate that was asked for.
    pub fn false_positive_rate(&self) -> f64 {
        match &self.layout {
            Layout::Solved(solved) => solved.table.width().chance_of_zero(),
            Layout::Slots(slots) => slots.rate(),
        }
    }

    /// The type of its keys.
    pub fn key_type(&self) -> crate::ValueType {
        crate::ValueType::from(self.key_kind()).or_recorded(self.header().key_type)
    }

    /// How it is stored, as in docs/internals/tables.md: `"fuse"`, `"ribbon"` or `"slots"`. Which
    /// one a builder picks can change between releases.
    pub fn layout_name(&self) -> &'static str {
        match &self.layout {
            Layout::Solved(solved) => solved.table.name(),
            Layout::Slots(_) => "slots",
        }
    }

    /// Checks once what [`contains`](Self::contains) checks for every key of type `K`.
    pub fn view<K: Key + ?Sized>(&self) -> Result<FilterView<'_, K>, QueryError> {
        self.hashing()
            .check_table::<K>()
            .map(|_| FilterView::of(self))
    }

    /// Whether the key passes. `false` is certain, and `true` is not.
    ///
    /// It fails if the filter was built from another kind of key or lacks its secret.
    #[inline(always)]
    pub fn contains(&self, key: &(impl Key + ?Sized)) -> Result<bool, QueryError> {
        self.look_up::<false, _>(key)
    }

    /// The body of [`contains`](Self::contains). If `INLINED` is set, the lookup in every usual
    /// kind of table is inlined into the caller.
    #[inline(always)]
    fn look_up<const INLINED: bool, K: Key + ?Sized>(&self, key: &K) -> Result<bool, QueryError> {
        if let Layout::Solved(solved) = &self.layout
            && let Some(number) = solved.number::<INLINED, K>(key)
        {
            return Ok(number == 0);
        }
        let mut passes = false;
        self.any_contains(key, &mut passes).map(|()| passes)
    }

    /// A lookup in any layout, with every check. If it returned its answer, the quick lookups would
    /// have to pack their answers into the same form, so it writes to `passes` instead.
    #[cold]
    #[inline(never)]
    fn any_contains<K: Key + ?Sized>(&self, key: &K, passes: &mut bool) -> Result<(), QueryError> {
        *passes = match &self.layout {
            Layout::Solved(solved) => solved.any_number(key)? == Some(0),
            Layout::Slots(slots) => {
                self.hashing().check_table::<K>()? && AnyKey::with(key, |key| slots.contains(key))
            }
        };
        Ok(())
    }

    /// Writes whether each key passes to `passed`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`contains`](Self::contains), because it uses vector
    /// instructions and fetches memory ahead.
    pub fn contains_into(&self, keys: &[impl Key], passed: &mut [bool]) -> Result<(), QueryError> {
        match &self.layout {
            _ if keys.len() != passed.len() => Err(QueryError::OutputLength),
            Layout::Solved(solved) if self.key_count() > 0 => {
                batch::with_hashes(&solved.hashing, keys, passed, |hashes, passed| {
                    solved.table.get_all(hashes);
                    solved::mark_zeros(hashes, passed);
                    Ok(())
                })
            }
            _ => (keys.iter().zip(passed)).try_for_each(|(key, out)| self.any_contains(key, out)),
        }
    }
}

view! {
    /// A filter that is known to answer keys of type `K`. [`Filter::view`] makes one.
    ///
    /// ```
    /// let filter = alphahash::Builder::new().build_filter(&["ant", "bee"], 1e-6)?;
    /// let known = filter.view::<str>()?;
    /// assert!(known.contains("bee") && !known.contains("cat"));
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    FilterView<K> of Filter
}

impl<K: Key + ?Sized> FilterView<'_, K> {
    /// Whether the key passes. `false` is certain, and `true` is not.
    #[inline(always)]
    pub fn contains(&self, key: &K) -> bool {
        self.table.look_up::<true, K>(key).unwrap_or(false)
    }
}
