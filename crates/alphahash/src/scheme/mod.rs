//! The constructions. Each turns sorted, distinct hashes into bytes, and answers from those bytes.
//!
//! A *piece* is the hashes that share their top bits. Pieces are built independently, so threads,
//! disks and machines can share them out in any way and the joined bytes stay the same.

pub(crate) mod bump;
pub(crate) mod cut;
pub(crate) mod direct;
pub(crate) mod greedy;
pub(crate) mod headerless;
mod id;
#[cfg(feature = "lean-build")]
mod knee;
pub(crate) mod levels;
#[cfg(feature = "keyed")]
pub(crate) mod oracle;
#[cfg(feature = "all-presets")]
pub(crate) mod passing;
pub(crate) mod plain;
mod preset;
#[cfg(feature = "lean-build")]
mod score;
pub(crate) mod seed_table;
pub(crate) mod small;
pub(crate) mod split;
#[cfg(feature = "lean-build")]
mod task;
#[cfg(all(test, feature = "all-presets"))]
mod testing;
pub(crate) mod tree;

pub(crate) use id::Scheme;
#[cfg(feature = "lean-build")]
pub(crate) use knee::Knee;
pub use preset::Preset;
#[cfg(feature = "lean-build")]
pub(crate) use task::{Construction, Piece, Task, pieces_of};

use crate::base::{GOLDEN, mix};

/// The most hashes that a view is asked about at once.
pub(crate) const BATCH: usize = 1024;

/// The number of slots that a scheme made of seeds uses: at most 32 for each key. With more slots,
/// buckets grow so large that their own keys collide, and files get no smaller.
pub(crate) fn used_slots(keys: u64, slots: u64) -> u64 {
    slots.min(keys.saturating_mul(32))
}

/// The hash of a key in the next table or level, after the current one has passed the key on.
/// Distinct hashes stay distinct.
#[inline(always)]
fn rehash(hash: u64) -> u64 {
    mix(hash.wrapping_add(GOLDEN))
}

#[cfg(feature = "lean-build")]
impl Scheme {
    /// The builder of a scheme that is made of pieces.
    pub(crate) fn construction(self) -> Result<&'static dyn Construction, crate::Error> {
        Ok(match self {
            Self::Plain | Self::CapacityPlain => &plain::Plain,
            Self::Greedy => &greedy::Greedy,
            Self::Bump | Self::CapacityBump => &bump::Bump,
            #[cfg(feature = "keyed")]
            Self::Exhaustive => &oracle::exhaustive::Exhaustive,
            #[cfg(feature = "keyed")]
            Self::TwoLevel => &oracle::two_level::TwoLevel,
            #[cfg(feature = "all-presets")]
            Self::Tree => &tree::TreeCode,
            #[cfg(feature = "all-presets")]
            Self::Split => &split::Split,
            #[cfg(feature = "all-presets")]
            Self::CapacitySplit => &levels::Levels(split::Split),
            #[cfg(feature = "all-presets")]
            Self::Cut => &levels::Levels(cut::Cut),
            Self::Small => &small::Small,
            _ => {
                return Err(crate::Error::Unsupported {
                    field: "scheme of a piece",
                    value: self as u64,
                });
            }
        })
    }
}
