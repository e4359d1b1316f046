//! From hashes to numbers.

use super::planes::Window;
use super::{Layer, Ribbon, Rules, USUAL_BUCKET_BITS, WINDOW};
use crate::base::simd::{Backend, Isa, Kernel, LANES, Row, prefetch};
use crate::base::{product, scale};
use crate::solver::{BATCH, Width, pad};

/// How many hashes a batch fetches ahead.
const AHEAD: usize = 24;

impl Ribbon<'_> {
    /// The hash's number.
    #[inline(never)]
    pub(crate) fn get(&self, hash: u64) -> u64 {
        match self.is_usual {
            true => self.isa.run(Usual { ribbon: self, hash }),
            false => self.isa.run(Any { ribbon: self, hash }),
        }
    }

    /// Replaces at most [`BATCH`] hashes by their numbers.
    pub(in crate::solver) fn get_all(&self, hashes: &mut [u64]) {
        let (rules, layer) = (&self.rules, &self.first);
        if layer.starts.max(layer.end) <= u32::MAX.into() {
            return self.isa.run(Batch {
                ribbon: self,
                hashes,
            });
        }
        for &hash in &*hashes {
            for block in layer.blocks(rules, scale(hash, layer.starts)) {
                prefetch(&self.layers, block as usize);
            }
        }
        hashes.iter_mut().for_each(|hash| *hash = self.get(*hash));
    }

    /// The byte that holds the level of the bucket of `start`.
    ///
    /// # Safety
    ///
    /// `layer` must be one of the table's layers, and `start` must be below `layer.starts`.
    #[inline(always)]
    unsafe fn levels(&self, rules: &Rules, layer: &Layer, start: u64) -> u8 {
        let at = (layer.thresholds + (start >> (rules.bucket_bits + 2))) as usize;
        // SAFETY: `parse` checked that `layers` extends past every layer's end, and a layer has two
        // bits for each of its buckets.
        unsafe { *self.layers.get_unchecked(at) }
    }

    /// Whether `layer`, which must be one of the table's layers, bumps a hash to the next layer.
    #[inline(always)]
    fn bumps(&self, rules: &Rules, layer: &Layer, hash: u64) -> bool {
        let start = scale(hash, layer.starts);
        // SAFETY: `scale` returns less than `layer.starts`, which `parse` checked is not 0.
        let levels = unsafe { self.levels(rules, layer, start) };
        rules.is_closed(levels.into(), start as u32)
    }

    /// The XOR of the cells that a hash picks, in the low `planes` bits.
    ///
    /// # Safety
    ///
    /// `blocks` must be the two blocks of a start in one of the table's layers. `planes` must round
    /// up to the same multiple of 8 as `width.most()` does.
    #[inline(always)]
    unsafe fn sum<I: Isa>(
        &self,
        isa: I,
        planes: u32,
        blocks: [u64; 2],
        start: u64,
        picks: u64,
    ) -> u64 {
        let layers = self.layers.as_ptr();
        debug_assert!(
            blocks[1] + 8 * u64::from(planes.next_multiple_of(8)) <= self.layers.len() as u64
        );
        // SAFETY: opening has checked that every start has both blocks. At most eight words past a
        // block are read, which the spare bytes cover.
        unsafe {
            let window = Window {
                blocks: [
                    layers.add(blocks[0] as usize),
                    layers.add(blocks[1] as usize),
                ],
                start,
                picks,
            };
            window.sum(isa, planes)
        }
    }

    /// The number of a hash in one of the table's layers, which have at most `most` planes.
    #[inline(always)]
    fn read<I: Isa>(&self, isa: I, rules: &Rules, layer: &Layer, hash: u64, most: u32) -> u64 {
        let start = scale(hash, layer.starts);
        let (blocks, planes) = (layer.blocks(rules, start), rules.width.most().min(most));
        // SAFETY: `start` is below `layer.starts`, and `blocks` are its blocks. Callers pass a
        // `most` of at least `width.most()`, so `planes` is `width.most()`.
        let sum = unsafe { self.sum(isa, planes, blocks, start, rules.picks(hash)) };
        (sum ^ pad(hash)) & rules.width.mask(hash)
    }

    /// The number of a hash that the first layer has bumped.
    #[cold]
    #[inline(never)]
    fn get_bumped(&self, hash: u64) -> u64 {
        self.isa.run(Any { ribbon: self, hash })
    }
}

/// A lookup in a table that [`is_usual`](Ribbon::is_usual). It overwrites some parameters with the
/// constants that they are known to equal, which lets the compiler drop a third of the
/// instructions.
struct Usual<'a> {
    ribbon: &'a Ribbon<'a>,
    hash: u64,
}

impl Kernel for Usual<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self { ribbon, hash } = self;
        let (mut rules, mut layer) = (ribbon.rules, ribbon.first);
        (rules.bucket_bits, layer.planes) = (USUAL_BUCKET_BITS, 0);
        if ribbon.bumps(&rules, &layer, hash) {
            return ribbon.get_bumped(hash);
        }
        if rules.width.wide_below != 0 {
            return ribbon.read(isa, &rules, &layer, hash, 16);
        }
        layer.wide_blocks = 0;
        ribbon.read(isa, &rules, &layer, hash, 16)
    }
}

/// A lookup in any table, through all its layers.
struct Any<'a> {
    ribbon: &'a Ribbon<'a>,
    hash: u64,
}

impl Kernel for Any<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self { ribbon, mut hash } = self;
        let (rules, mut layer) = (&ribbon.rules, ribbon.first);
        let mut later = ribbon.later.as_chunks().0.iter();
        while ribbon.bumps(rules, &layer, hash)
            && let Some(starts) = later.next()
        {
            hash = rules.bumped(hash);
            layer = rules.layer(u64::from_le_bytes(*starts), layer.end);
        }
        ribbon.read(isa, rules, &layer, hash, u64::BITS)
    }
}

/// A batch of lookups, for a first layer whose numbers of starts and bytes fit 32 bits. A short
/// loop reads the planes, and everything before and after that loop is vectorised.
struct Batch<'a> {
    ribbon: &'a Ribbon<'a>,
    hashes: &'a mut [u64],
}

/// The state of each hash in a batch. `firsts` and `seconds` are the offsets of its two blocks.
struct Lanes {
    starts: [u32; BATCH],
    firsts: [u32; BATCH + AHEAD],
    seconds: [u32; BATCH],
    /// At first the hash's picks, and after the read the XOR of the picked cells.
    words: [u64; BATCH],
    /// At first the byte with the level of the hash's bucket, and later 1 if the hash is bumped.
    levels: [u8; BATCH],
}

impl Lanes {
    /// Reads the sums and the levels of `count` hashes.
    ///
    /// # Safety
    ///
    /// Their starts and blocks must be the first layer's, and `planes` as for [`Ribbon::sum`].
    #[inline(always)]
    unsafe fn read<I: Isa>(&mut self, isa: I, ribbon: &Ribbon<'_>, count: usize, planes: u32) {
        let (rules, layer) = (ribbon.rules, ribbon.first);
        let (layers, last) = (&*ribbon.layers, 16 * rules.width.most() as usize - 1);
        let is_aligned = rules.width.pitch() == planes * Width::UNIT && planes.is_multiple_of(8);
        let fetch = |block: u32| {
            for line in 0..planes.div_ceil(4) as usize {
                prefetch(layers, block as usize + last.min(64 * line));
            }
            if !is_aligned {
                prefetch(layers, block as usize + last);
            }
        };
        self.firsts[..AHEAD].iter().for_each(|&block| fetch(block));
        for at in 0..count.min(BATCH) {
            fetch(self.firsts[at + AHEAD]);
            let (blocks, start) = (
                [self.firsts[at].into(), self.seconds[at].into()],
                self.starts[at].into(),
            );
            // SAFETY: the caller guarantees that the starts and blocks are the first layer's, and
            // that `planes` suits `sum`.
            unsafe {
                self.words[at] = ribbon.sum(isa, planes, blocks, start, self.words[at]);
                self.levels[at] = ribbon.levels(&rules, &layer, start);
            }
        }
    }
}

impl Kernel for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { ribbon, hashes } = self;
        let (rules, layer) = (ribbon.rules, ribbon.first);
        let count = hashes.len().min(BATCH);
        let hashes = &mut hashes[..count];
        let lanes = &mut Lanes {
            starts: [0; BATCH],
            firsts: [0; BATCH + AHEAD],
            seconds: [0; BATCH],
            words: [0; BATCH],
            levels: [0; BATCH],
        };
        let (stride, wide_blocks) = (8 * rules.width.bits, layer.wide_blocks as u32);
        let place = |block: u32| block * stride + 8 * block.min(wide_blocks);
        for (at, &hash) in hashes.iter().enumerate() {
            let start = product::<true>(hash, layer.starts).0 as u32;
            lanes.starts[at] = start;
            lanes.firsts[at] = place(start / WINDOW as u32);
            lanes.seconds[at] = place(start / WINDOW as u32 + 1);
            lanes.words[at] = rules.picks(hash);
        }
        let is_vector = I::BACKEND >= Backend::Avx2;
        // SAFETY: the loop above computed the starts and blocks for the first layer, and `planes`
        // is `width.most()`, at most rounded up to a multiple of 8.
        unsafe {
            match rules.width.most() {
                3..=8 if is_vector => lanes.read(isa, ribbon, count, 8),
                9..=16 if is_vector => lanes.read(isa, ribbon, count, 16),
                planes => lanes.read(isa, ribbon, count, planes),
            }
        }
        for (at, hash) in hashes.iter_mut().enumerate() {
            let is_bumped = rules.is_closed(lanes.levels[at].into(), lanes.starts[at]);
            let number = (lanes.words[at] ^ pad(*hash)) & rules.width.mask(*hash);
            lanes.levels[at] = is_bumped.into();
            *hash = if is_bumped { *hash } else { number };
        }
        for (row, hashes) in lanes
            .levels
            .as_chunks()
            .0
            .iter()
            .zip(hashes.chunks_mut(LANES))
        {
            let mut bumped = isa.load_row(row).equal(1);
            while let Some(hash) = hashes.get_mut(bumped.trailing_zeros() as usize) {
                *hash = ribbon.get_bumped(*hash);
                bumped &= bumped - 1;
            }
        }
    }
}
