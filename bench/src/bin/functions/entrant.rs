//! Who takes part in one table.

use contender::{Built, Peer};

use crate::options::PresetName;

/// What an entrant stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Another project's function, with its id.
    Peer(&'static str),
    /// An alphahash function.
    Ours { preset: PresetName, alpha: f64 },
    /// No function at all: the one memory read that a query cannot avoid.
    Limit,
}

impl Role {
    /// Whether this is alphahash with its default options.
    pub fn is_headline(self) -> bool {
        self == Self::Ours {
            preset: PresetName::Fast,
            alpha: 1.0,
        }
    }

    /// The share of keys that must be lone.
    pub fn alpha(self) -> f64 {
        match self {
            Self::Peer(_) => 1.0,
            Self::Ours { alpha, .. } => alpha,
            Self::Limit => 0.0,
        }
    }
}

/// Builds from keys, on so many threads.
pub type Build<'a, K> = Box<dyn Fn(&[K], usize) -> Built<'a, K> + 'a>;

/// One row of a table, before it is measured.
pub struct Entrant<'a, K> {
    pub name: String,
    pub role: Role,
    pub threaded: bool,
    pub build: Build<'a, K>,
}

impl<'a, K: 'a> From<Peer<'a, K>> for Entrant<'a, K> {
    fn from(peer: Peer<'a, K>) -> Self {
        Self {
            name: peer.name.into(),
            role: Role::Peer(peer.id),
            threaded: peer.threaded,
            build: Box::new(peer.build),
        }
    }
}
