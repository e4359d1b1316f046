//! Iterators over a map.

use core::fmt::{self, Debug, Formatter};
use core::iter::FusedIterator;
use core::slice;

macro_rules! iterator {
    ($(#[$doc:meta])* $name:ident, $item:ty, $part:expr) => {
        $(#[$doc])*
        pub struct $name<'a, K, V>(pub(crate) slice::Iter<'a, (K, V)>);

        impl<'a, K, V> Iterator for $name<'a, K, V> {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                self.0.next().map($part)
            }

            fn nth(&mut self, skipped: usize) -> Option<$item> {
                self.0.nth(skipped).map($part)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<'a, K, V> DoubleEndedIterator for $name<'a, K, V> {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back().map($part)
            }
        }

        impl<K, V> ExactSizeIterator for $name<'_, K, V> {}

        impl<K, V> FusedIterator for $name<'_, K, V> {}

        impl<K, V> Clone for $name<'_, K, V> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<'a, K, V> Debug for $name<'a, K, V>
        where
            $item: Debug,
        {
            fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
                formatter.debug_list().entries(self.clone()).finish()
            }
        }
    };
}

iterator! {
    /// A map's keys with their values, in the order written.
    Entries, (&'a K, &'a V), |(key, value)| (key, value)
}
iterator! {
    /// A map's keys, in the order written.
    Keys, &'a K, |(key, _)| key
}
iterator! {
    /// A map's values, in the order written.
    Values, &'a V, |(_, value)| value
}
