//! Queries that cannot fail.

use core::fmt;
use core::marker::PhantomData;

use super::Function;
use crate::{Key, QueryError};

/// A function that is known to answer keys of type `K`, with slots that fit a `usize`.
/// [`Function::view`] makes one.
///
/// ```
/// let (words, counts) = (["ant", "bee", "cat"], [12, 5, 1]);
/// let function = alphahash::Builder::new().build(&words)?;
/// let view = function.view::<str>()?;
///
/// let mut values = vec![0; view.slot_count()];
/// for (word, count) in words.into_iter().zip(counts) {
///     values[view.index(word)] = count;
/// }
/// assert_eq!(values[view.index("bee")], 5);
/// # Ok::<(), alphahash::Error>(())
/// ```
pub struct View<'f, K: ?Sized> {
    function: &'f Function<'f>,
    key: PhantomData<fn(&K)>,
}

impl Function<'_> {
    /// Checks once what [`slot`](Self::slot) checks for every key of type `K`.
    ///
    /// It also fails if the slots are too many for a `usize`, which a 32-bit CPU can meet.
    pub fn view<K: Key + ?Sized>(&self) -> Result<View<'_, K>, QueryError> {
        self.hashing.check::<K>()?;
        usize::try_from(self.slot_count()).map_err(|_| QueryError::TooManySlots)?;
        Ok(View {
            function: self,
            key: PhantomData,
        })
    }
}

impl<K: Key + ?Sized> View<'_, K> {
    /// The key's slot, below [`slot_count`](Self::slot_count). A key outside the set gets one too.
    #[inline(always)]
    pub fn index(&self, key: &K) -> usize {
        match self.function.routed_slot(key) {
            Some(slot) => slot as usize,
            None => self.function.unrouted_slot(key) as usize,
        }
    }

    /// The number of slots, and so the length of an array that [`index`](Self::index) is for.
    pub fn slot_count(&self) -> usize {
        self.function.slot_count() as usize
    }
}

impl<K: ?Sized> Clone for View<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: ?Sized> Copy for View<'_, K> {}

impl<K: ?Sized> fmt::Debug for View<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("View").field(self.function).finish()
    }
}
