//! The trade between size and time.

use core::fmt;

/// How much build time to spend on a smaller function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// The fastest builds and queries: about 1.9 bits per key at alpha = 1.
    #[default]
    Fast,
    /// About a fifth smaller, for a build ten to twenty-five times as long. Near alpha = 1 it is
    /// smaller than [`Balanced`](Self::Balanced), and its queries are slower.
    Compact,
    /// As close to the bound as we can get, for a build hundreds of times as long.
    Smallest,
    /// The queries of [`Fast`](Self::Fast), and a sixth to a fifth smaller, for a build some
    /// twenty times as long: about 1.6 bits per key at alpha = 1. In size it comes between `Fast`
    /// and `Compact`.
    Balanced,
}

impl Preset {
    /// The number that stands for the preset in a file.
    pub(crate) const fn id(self) -> u8 {
        match self {
            Self::Fast => 1,
            Self::Compact => 2,
            Self::Smallest => 3,
            Self::Balanced => 4,
        }
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        [Self::Fast, Self::Balanced, Self::Compact, Self::Smallest]
            .into_iter()
            .find(|preset| preset.id() == id)
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fast => "fast",
            Self::Balanced => "balanced",
            Self::Compact => "compact",
            Self::Smallest => "smallest",
        })
    }
}
