//! What a search needs to know of the rule that gives keys their slots.

use super::beam::CHILDREN;
use super::geometry::SlotMapper;

/// A rule for one partition. A key is the low half of a hash. A seed is the last four bytes chosen,
/// with the bucket's own byte lowest, in whatever order they are stored.
pub(in crate::scheme) trait Placement: Copy {
    /// The least own byte that the search may choose: 0 or 1.
    const LEAST_OWN: u8;

    fn slots(&self) -> u32;

    /// How many consecutive own bytes share a layout, and move it by one slot each.
    fn shifts(&self) -> usize;

    /// The slot that `seed` gives `key`.
    fn place(&self, key: u32, seed: u32) -> u32;

    /// The slot of `key` under shift 0. `seed` must be the first seed of its layout.
    #[inline(always)]
    fn home(&self, key: u32, seed: u32) -> u32 {
        self.place(key, seed)
    }
}

/// The step is rounded down, so about one key in a million lands one slot short of where it was
/// priced. The loss is negligible, and the results stay right, since loads and lone keys are
/// counted with `place`.
impl Placement for SlotMapper {
    /// Own byte 0 is excluded. When a zero byte becomes the oldest byte of a seed, the layout
    /// ignores eight bits of each key, and ties would otherwise favour low bytes.
    const LEAST_OWN: u8 = 1;

    #[inline(always)]
    fn slots(&self) -> u32 {
        self.slots
    }

    #[inline(always)]
    fn shifts(&self) -> usize {
        CHILDREN
    }

    #[inline(always)]
    fn place(&self, key: u32, seed: u32) -> u32 {
        self.slot(key.into(), seed.swap_bytes())
    }
}
