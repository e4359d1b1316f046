//! The schemes' numbers and names. A number keeps its meaning forever.

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Plain = 1,
    Greedy = 2,
    Bump = 3,
    Tree = 4,
    Split = 5,
    Mixture = 6,
    #[cfg(feature = "keyed")]
    Exhaustive = 7,
    #[cfg(feature = "keyed")]
    TwoLevel = 8,
    Direct = 9,
    Small = 10,
    CapacityPlain = 11,
    CapacityBump = 12,
    CapacitySplit = 13,
    Cut = 14,
}

const NAMES: &[(Scheme, &str)] = &[
    (Scheme::Plain, "plain"),
    (Scheme::Greedy, "greedy"),
    (Scheme::Bump, "bump"),
    (Scheme::Tree, "tree"),
    (Scheme::Split, "split"),
    (Scheme::Mixture, "mixture"),
    #[cfg(feature = "keyed")]
    (Scheme::Exhaustive, "exhaustive"),
    #[cfg(feature = "keyed")]
    (Scheme::TwoLevel, "two-level"),
    (Scheme::Direct, "direct"),
    (Scheme::Small, "small"),
    (Scheme::CapacityPlain, "capacity-plain"),
    (Scheme::CapacityBump, "capacity-bump"),
    (Scheme::CapacitySplit, "capacity-split"),
    (Scheme::Cut, "cut"),
];

impl Scheme {
    pub(crate) fn from_id(id: u8) -> Result<Self, Error> {
        let known = NAMES.iter().find(|(scheme, _)| *scheme as u8 == id);
        known.map(|(scheme, _)| *scheme).ok_or(Error::Unsupported {
            field: "scheme",
            value: id.into(),
        })
    }

    /// Whether the scheme's slots hold several keys, in which case the header stores the capacity.
    pub(crate) fn has_capacity(self) -> bool {
        matches!(
            self,
            Self::CapacityPlain | Self::CapacityBump | Self::CapacitySplit | Self::Cut
        )
    }

    pub(crate) fn name(self) -> &'static str {
        NAMES
            .iter()
            .find(|(scheme, _)| *scheme == self)
            .map_or("", |(_, name)| name)
    }
}
