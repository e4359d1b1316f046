//! The beam: which paths survive each bucket, and the parent of each.
//!
//! Every path has 256 children, and only the cheapest `width` of all children survive. Paths are
//! offered cheapest first, a block at a time. So the limit that a child must beat falls quickly,
//! and most rows of children are rejected by one comparison.

use crate::base::simd::{Isa, Kernel, LANES, Row};

/// Bits of a seed that are its bucket's own: one byte of the string.
pub(super) const OWN_BITS: u32 = 8;

/// The children of a path: one for each value of a bucket's own byte.
pub(super) const CHILDREN: usize = 1 << OWN_BITS;

/// Rows that the children of a path fill.
pub(super) const ROWS: usize = CHILDREN / LANES;

/// The most paths in a beam: a [`Child`] has 16 bits for its parent.
pub(super) const MAX_WIDTH: usize = 1 << 15;

/// The signed costs of a path's children.
pub(super) type Costs = [[u8; LANES]; ROWS];

/// A candidate for the next beam. From the top bits down, it packs a signed cost (8 bits), the
/// parent's index in `TopK::offered` (16 bits), and the bucket's own byte (8 bits).
#[derive(Clone, Copy, Debug, Default)]
struct Child(u32);

impl Child {
    /// The signed cost as an index from 0 to 255.
    #[inline(always)]
    fn level(self) -> usize {
        usize::from((self.0 >> 24) as u8 ^ 0x80)
    }

    #[inline(always)]
    fn parent(self) -> usize {
        usize::from((self.0 >> OWN_BITS) as u16)
    }
}

/// A path that is to be extended.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Path {
    /// The seed of the last bucket.
    pub(super) seed: u32,
    /// The *rank* of the path that this one extends: its index in the previous generation.
    pub(super) parent: u16,
    /// How many cost units this path is above the cheapest path of its generation.
    pub(super) cost: u8,
}

impl Path {
    /// The next seed, with the bucket's own byte still zero.
    #[inline(always)]
    pub(super) fn first_seed(self) -> u32 {
        self.seed << OWN_BITS
    }
}

/// The paths of the last few buckets.
pub(super) struct History {
    /// A ring buffer with the paths after each recent bucket, each generation sorted cheapest
    /// first.
    generations: Vec<Vec<Path>>,
}

impl History {
    /// A history that remembers at least `memory` buckets. Before the first bucket it has a single
    /// path, whose seed is `root`.
    pub(super) fn new(memory: usize, root: u32) -> Self {
        let mut generations = vec![Vec::new(); (memory + 1).next_power_of_two()];
        generations[0].push(Path {
            seed: root,
            ..Path::default()
        });
        Self { generations }
    }

    /// The paths that have placed `buckets` buckets.
    #[inline(always)]
    pub(super) fn after(&self, buckets: usize) -> &[Path] {
        &self.generations[buckets & (self.generations.len() - 1)]
    }

    /// Stores the survivors that `top` has picked for `bucket` as the next generation.
    #[inline(always)]
    pub(super) fn extend<I: Isa>(&mut self, isa: I, bucket: usize, top: &mut TopK) {
        let at = (bucket + 1) & (self.generations.len() - 1);
        let mut paths = core::mem::take(&mut self.generations[at]);
        isa.call(&mut *top);
        top.survivors(self.after(bucket), &mut paths);
        self.generations[at] = paths;
    }

    /// Follows parents back from the path that has `rank` after the last bucket of `own`, and
    /// writes that path's byte for each bucket in `own[first..]`.
    pub(super) fn trace(&self, mut rank: usize, first: usize, own: &mut [u8]) {
        for bucket in (first..own.len()).rev() {
            let path = self.after(bucket + 1)[rank];
            (own[bucket], rank) = (path.seed as u8, usize::from(path.parent));
        }
    }
}

/// Picks the `width` cheapest children of one bucket, without sorting them all.
///
/// Costs are bytes, so it counts the admitted children at each of the 256 *levels* of cost. Once
/// `width` of them lie below some level, that level becomes the *limit*, and later children at or
/// above it are never looked at. A counting sort at the end puts the survivors in order.
pub(super) struct TopK {
    width: usize,
    /// 1 if children whose own byte is 0 are turned away, and 0 if not.
    least_own: u8,
    /// Only children below this level are still admitted.
    limit: usize,
    /// How many admitted children are below `limit`. It is kept below `width`.
    cheaper: usize,
    /// How many children were admitted at each level.
    counts: [u32; 256],
    admitted: Vec<Child>,
    /// The ranks of the paths offered so far.
    offered: Vec<u16>,
    /// The children's costs for the paths in `offered[checked..]`, which have not been compared
    /// with the limit yet.
    block: Vec<Costs>,
    checked: usize,
    /// For each row of the current block that still has children to admit: the mask of their lanes,
    /// and the index of the row's first child.
    pending: Vec<(u64, u32)>,
}

impl TopK {
    /// The limit is lowered after every `block` paths.
    pub(super) fn new(block: usize, least_own: u8) -> Self {
        Self {
            width: 0,
            least_own,
            limit: 0,
            cheaper: 0,
            counts: [0; 256],
            admitted: Vec::new(),
            offered: Vec::new(),
            block: vec![[[0; LANES]; ROWS]; block],
            checked: 0,
            pending: vec![(0, 0); block * ROWS],
        }
    }

    /// Resets the selection for a new bucket, after which `width` paths are to survive.
    #[inline(always)]
    pub(super) fn begin(&mut self, width: usize) {
        (self.width, self.limit, self.cheaper) = (width, 255, 0);
        self.counts.fill(0);
        self.admitted.clear();
        self.offered.clear();
        self.checked = 0;
    }

    /// Whether a child of this signed cost would be admitted.
    #[inline(always)]
    pub(super) fn has_room_for(&self, cost: i32) -> bool {
        cost < i32::from(signed(self.limit))
    }

    /// Offers the children of the path of `rank`. The caller fills in their costs.
    #[inline(always)]
    pub(super) fn costs_of<I: Isa>(&mut self, isa: I, rank: u16) -> &mut Costs {
        if self.offered.len() - self.checked == self.block.len() {
            isa.call(&mut *self);
        }
        self.offered.push(rank);
        &mut self.block[self.offered.len() - 1 - self.checked]
    }

    /// Admits the cheap children of the current block, and lowers the limit.
    #[inline(always)]
    fn admit<I: Isa>(&mut self, isa: I) {
        let first = core::mem::replace(&mut self.checked, self.offered.len());
        let block = &mut self.block[..self.checked - first];
        if self.least_own > 0 {
            block
                .iter_mut()
                .for_each(|costs| costs[0][0] = i8::MAX as u8);
        }
        let rows = block.as_flattened();
        if first == 0 {
            self.limit = first_limit(isa, rows, self.width);
        }
        let (pending, limit) = (&mut self.pending[..], signed(self.limit));
        let (mut waiting, mut children) = (0, 0);
        for (number, row) in (0..).zip(rows) {
            let lanes = isa.load_row(row).less(limit);
            pending[waiting] = (lanes, number * LANES as u32);
            waiting += usize::from(lanes != 0);
            children += lanes.count_ones() as usize;
        }
        let start = self.admitted.len();
        self.admitted.resize(start + children, Child(0));
        let (mut places, costs) = (&mut self.admitted[start..], rows.as_flattened());
        let offset = (first * CHILDREN) as u32;
        // Each pass takes one lane from every row that has one left, so no branch is hard to
        // predict.
        while waiting > 0 {
            let round;
            (round, places) = places.split_at_mut(core::mem::take(&mut waiting));
            for (at, place) in round.iter_mut().enumerate() {
                let (lanes, row_start) = pending[at];
                let child = row_start + lanes.trailing_zeros();
                *place = Child(u32::from(costs[child as usize]) << 24 | (offset + child));
                self.counts[place.level()] += 1;
                let rest = lanes & (lanes - 1);
                pending[waiting] = (rest, row_start);
                waiting += usize::from(rest != 0);
            }
        }
        self.cheaper += children;
        while self.cheaper >= self.width {
            self.limit -= 1;
            self.cheaper -= self.counts[self.limit] as usize;
        }
    }

    /// Fills `paths` with the cheapest children, in order of cost. If no child was admitted, one is
    /// made up, so that the beam is never empty.
    #[inline(never)]
    fn survivors(&mut self, parents: &[Path], paths: &mut Vec<Path>) {
        if self.admitted.is_empty() {
            self.offered.push(0);
            self.admitted.push(Child(self.least_own.into()));
            self.counts[Child(0).level()] = 1;
        }
        let least = self.counts.iter().position(|&count| count > 0).unwrap_or(0);
        let mut total = 0;
        for count in &mut self.counts[least..=self.limit] {
            total += core::mem::replace(count, total);
        }
        let mut kept = 0;
        for at in 0..self.admitted.len() {
            let child = self.admitted[at];
            self.admitted[kept] = child;
            kept += usize::from(child.level() <= self.limit);
        }
        paths.resize(kept, Path::default());
        for &child in &self.admitted[..kept] {
            let rank = &mut self.counts[child.level()];
            let parent = self.offered[child.parent()];
            paths[*rank as usize] = Path {
                seed: parents[usize::from(parent)].first_seed() | (child.0 & 0xff),
                parent,
                cost: (child.level() - least) as u8,
            };
            *rank += 1;
        }
        paths.truncate(self.width);
    }
}

/// Runs [`TopK::admit`] as a kernel.
impl Kernel for &mut TopK {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        self.admit(isa);
    }
}

#[inline(always)]
fn signed(level: usize) -> i8 {
    (level as u8 ^ 0x80) as i8
}

/// The lowest level that has at least `width` of the costs in `rows` below it, or 255 if there is
/// none.
#[inline(always)]
fn first_limit<I: Isa>(isa: I, rows: &[[u8; LANES]], width: usize) -> usize {
    let mut too_low = 0;
    for step in [128, 64, 32, 16, 8, 4, 2, 1] {
        let mut below = 0;
        for row in rows {
            let lanes = isa.load_row(row).less(signed(too_low + step));
            below += lanes.count_ones() as usize;
        }
        too_low += if below < width { step } else { 0 };
    }
    255.min(too_low + 1)
}
