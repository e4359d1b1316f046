//! The shortest way from a key to its slot.

use super::body::Body;
use crate::Key;
use crate::base::KeyType;
use crate::key::type_of;
use crate::scheme::seed_table::Sliding;
use crate::scheme::small;
#[cfg(feature = "lean-std")]
use crate::scheme::tree;

/// How a function answers string keys, or integer keys. It is settled on opening, so that a query
/// makes one test and then runs code that is inlined in the caller's loop.
#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Route<'a> {
    /// The usual hash of such keys and a sliding table, which defers a few keys to the body.
    Sliding(Sliding<'a>),
    /// The usual hash and the scheme for small sets.
    Small(small::View<'a>),
    /// The usual hash and a tree code, with lookup tables that need an allocator.
    #[cfg(feature = "lean-std")]
    Tree(tree::Tabulated<'a>),
    /// A sliding table with any other hash. This route and the following ones are not inlined.
    OtherSliding(Sliding<'a>),
    /// A tree code with any other hash.
    #[cfg(feature = "lean-std")]
    OtherTree(tree::Tabulated<'a>),
    /// Any hash and any other body.
    Body,
    /// All the checks and steps: for mixtures, exceptions and queries that fail.
    General,
}

impl<'a> Route<'a> {
    /// The route for a function that consists of only a hash and `body`, with no exceptions and no
    /// mixture.
    pub(super) fn through(has_usual_hash: bool, body: &Body<'a>) -> Self {
        match (has_usual_hash, body.sliding(), body) {
            (true, Some(table), _) => Self::Sliding(table.clone()),
            (false, Some(table), _) => Self::OtherSliding(table.clone()),
            (true, _, Body::Small(view)) => Self::Small(view.clone()),
            #[cfg(feature = "lean-std")]
            (_, _, Body::Tree(view)) => match (has_usual_hash, tree::Tabulated::new(view)) {
                (true, Some(tree)) => Self::Tree(tree),
                (false, Some(tree)) => Self::OtherTree(tree),
                (_, None) => Self::Body,
            },
            _ => Self::Body,
        }
    }
}

/// The route of each type of key.
#[derive(Clone, Debug)]
pub(super) struct Routes<'a> {
    /// The route for byte strings, then the route for integers.
    routes: [Route<'a>; 2],
    /// For each [`KeyType`], the index of its route in `routes`.
    indices: [bool; KeyType::ALL.len()],
}

impl<'a> Routes<'a> {
    /// Uses `route` for every key type that a function built from the type `built` accepts. All
    /// other types get the general route, which refuses them.
    pub(super) fn new(built: KeyType, route: Route<'a>) -> Self {
        let is_integer = built == KeyType::Integer;
        Self {
            routes: match is_integer {
                true => [Route::General, route],
                false => [route, Route::General],
            },
            indices: KeyType::ALL.map(|asked| built.accepts(asked) == is_integer),
        }
    }

    #[inline(always)]
    pub(super) fn of<K: Key + ?Sized>(&self) -> &Route<'a> {
        &self.routes[match const { type_of::<K>() } {
            KeyType::Bytes => 0,
            KeyType::Integer => 1,
            other => usize::from(self.indices[other as usize]),
        }]
    }
}
