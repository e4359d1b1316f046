//! Choosing the seeds of one piece of a sliding table.
//!
//! A sweep moves along the slots. Each bucket has its turn some way before the sweep reaches its
//! window, the earlier the larger it is, and takes its cheapest seed. What a slot costs depends on
//! the keys that it holds and on how far ahead of the sweep it lies, which says how many keys can
//! still come to it. The scheme sets the leads and the prices.

use std::ops::Range;

pub(crate) use super::canvas::{BARRED, Palette};
use super::canvas::{Canvas, NEVER};
use super::{LAYOUTS, Window};
use crate::Error;
use crate::build::Watch;
use crate::scheme::{scale, top_bits};
use crate::simd::{self, Isa, Kernel, LANES};

/// Lanes that the sweep moves between repaints, of the 64 in a window: truer prices against time.
const REPAINT_LANES: usize = 2;

/// Buckets between reports of progress.
const REPORT_BUCKETS: usize = 1 << 13;

/// The largest bucket that is moved if two of its own keys meet, where that is allowed.
const MAX_RETRIED: usize = 64;

/// A sliding table, cut into pieces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) window_bits: u32,
    pub(crate) window: Window,
    pub(crate) slots: u64,
    pub(crate) piece_bits: u32,
    /// Buckets in each piece.
    pub(crate) buckets: u64,
}

impl Shape {
    pub(crate) fn width(&self) -> u64 {
        1 << self.window_bits
    }

    /// Where the piece's first window starts.
    pub(crate) fn start(&self, piece: u64) -> u64 {
        ((u128::from(self.window.starts) * u128::from(piece)) >> self.piece_bits) as u64
    }

    /// The slots that the piece's keys can reach. The first and last `width` are shared.
    pub(crate) fn reach(&self, piece: u64) -> Range<u64> {
        self.start(piece)..self.start(piece + 1) + self.width()
    }

    /// The slots that are the piece's own. Borders lie where keys land on average.
    pub(crate) fn own(&self, piece: u64) -> Range<u64> {
        let border = |piece: u64| match piece {
            0 => 0,
            _ if piece >> self.piece_bits == 1 => self.slots,
            _ => self.start(piece) + self.width() / 2,
        };
        border(piece)..border(piece + 1)
    }
}

/// What a scheme decides about a sweep.
pub(crate) trait Rules {
    /// Whether keys must not share a slot. A bucket that cannot avoid it gets seed 0.
    const EXACT: bool;

    /// How many windows ahead of the sweep a bucket of so many keys has its turn.
    fn lead(&self, keys: usize) -> f64;

    /// The prices of a slot with no key, one, and more, so many windows ahead of the sweep.
    fn prices(&self, ahead: f64) -> [u8; 3];
}

/// A finished piece.
pub(crate) struct Swept<'a> {
    /// Never 0 for a bucket whose keys were placed, or that has none.
    pub(crate) seeds: Vec<u8>,
    /// The hashes of the buckets with seed 0.
    pub(crate) bumped: Vec<u64>,
    canvas: Canvas<'a>,
    origin: u64,
}

impl Swept<'_> {
    /// The number of the piece's keys on a slot within its reach.
    pub(crate) fn count(&mut self, slot: u64) -> u8 {
        *self.canvas.count(slot.wrapping_sub(self.origin))
    }

    pub(crate) fn lone(&self) -> u64 {
        let in_row = |row: &[u8]| row.iter().map(|&count| u8::from(count == 1)).sum::<u8>();
        self.canvas
            .planes()
            .flat_map(|plane| plane.chunks(128))
            .map(|row| u64::from(in_row(row)))
            .sum()
    }

    /// The first `limit` empty slots of `slots`, in order.
    pub(crate) fn holes(&self, slots: Range<u64>, limit: usize) -> Vec<u64> {
        simd::run(Holes {
            swept: self,
            slots,
            limit,
        })
    }
}

struct Holes<'a> {
    swept: &'a Swept<'a>,
    slots: Range<u64>,
    limit: usize,
}

impl Kernel for Holes<'_> {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Vec<u64> {
        let Self {
            swept,
            slots,
            limit,
        } = self;
        let planes: Vec<_> = swept
            .canvas
            .planes()
            .map(|plane| plane.as_chunks::<LANES>().0)
            .collect();
        let mut holes = Vec::new();
        for row in 0..planes[0].len() {
            let known = holes.len();
            if known >= limit {
                break;
            }
            for (plane, counts) in planes.iter().enumerate() {
                let mut empty = isa.equal_mask(isa.load(&counts[row]), 0);
                while empty != 0 {
                    let lane = row * LANES + empty.trailing_zeros() as usize;
                    let slot = swept
                        .origin
                        .wrapping_add((lane * planes.len() + plane) as u64);
                    if slots.contains(&slot) {
                        holes.push(slot);
                    }
                    empty &= empty - 1;
                }
            }
            holes[known..].sort_unstable();
        }
        holes.truncate(limit);
        holes
    }
}

/// Sweeps the piece that `hashes`, of which there is at least one, belong to.
pub(crate) fn sweep<R: Rules, T>(
    shape: &Shape,
    rules: &R,
    hashes: &[u64],
    watch: &Watch<'_>,
    finish: impl FnOnce(u64, Swept<'_>) -> T,
) -> Result<T, Error> {
    if u32::try_from(hashes.len() as u64 + shape.buckets).is_err() {
        return Err(Error::SearchFailed);
    }
    let piece = top_bits(hashes[0], shape.piece_bits);
    let (reach, own) = (shape.reach(piece), shape.own(piece));
    let width = shape.width() as f64;
    let span = (reach.end - reach.start - shape.width()) as f64 / shape.buckets as f64;
    let turns = Turns::new(shape, piece, hashes, |keys| {
        (rules.lead(keys) * width / span + 0.5) as u32
    });

    // The canvas starts where the sweep is at turn 0, less a little for rounding.
    let lead = turns.max_lead as f64 * span;
    let origin = reach.start.wrapping_sub(lead as u64 + 4);
    let lanes = ((lead + span + 8.0) / width * 64.0) as usize + 64 + REPAINT_LANES + 2;
    let mut palette = Palette::default();
    for lane in 0..lanes.next_multiple_of(LANES) {
        let prices = rules.prices((lane as f64 - (REPAINT_LANES - 1) as f64 / 2.0).max(0.0) / 64.0);
        palette
            .iter_mut()
            .zip(prices)
            .for_each(|(colour, price)| colour.push(price));
    }
    let mut canvas = Canvas::new(shape.window, &palette, reach.end.wrapping_sub(origin));

    // A neighbour's slots look as if they held a key.
    let foreign = (reach.start..own.start)
        .chain(own.end..reach.end)
        .map(|slot| slot.wrapping_sub(origin));
    foreign.clone().for_each(|slot| *canvas.count(slot) += 1);
    let swept = Swept {
        seeds: vec![1; shape.buckets as usize],
        bumped: Vec::new(),
        canvas,
        origin,
    };
    let span = (span * 65536.0) as u64;
    let (window, rules) = (shape.window, std::marker::PhantomData::<R>);
    let mut swept = simd::run(Sweep {
        swept,
        window,
        hashes,
        turns: &turns,
        span,
        watch,
        rules,
    })?;
    foreign.for_each(|slot| *swept.canvas.count(slot) -= 1);
    Ok(finish(piece, swept))
}

/// A bucket's turn.
#[derive(Clone, Copy, Default)]
struct Turn {
    /// Where the sweep stands, in buckets.
    time: u32,
    bucket: u32,
    /// Its keys, among the piece's hashes.
    start: u32,
    end: u32,
}

/// The buckets that have keys, in the order of their turns.
struct Turns {
    order: Vec<Turn>,
    /// In buckets.
    max_lead: u32,
}

impl Turns {
    fn new(shape: &Shape, piece: u64, hashes: &[u64], lead: impl Fn(usize) -> u32) -> Self {
        let (buckets, all_buckets) = (shape.buckets as usize, shape.buckets << shape.piece_bits);
        let mut ends = vec![0u32; buckets + 1];
        for (&hash, end) in hashes.iter().zip(1..) {
            ends[(scale(hash, all_buckets) - piece * shape.buckets) as usize + 1] = end;
        }
        let (mut last, mut largest) = (0, 0);
        for end in &mut ends {
            *end = last.max(*end);
            (largest, last) = (largest.max(*end - last), *end);
        }
        let leads: Vec<u32> = (0..=largest as usize).map(lead).collect();
        let max_lead = leads.iter().copied().max().unwrap_or(0);
        // Empty buckets sort after all others, and are then cut off.
        let never = buckets as u32 + max_lead;
        let turns = ends.windows(2).zip(0..).map(|(ends, bucket)| {
            let keys = ends[1] - ends[0];
            let time = core::hint::select_unpredictable(
                keys == 0,
                never,
                bucket + max_lead - leads[keys as usize],
            );
            Turn {
                time,
                bucket,
                start: ends[0],
                end: ends[1],
            }
        });
        let mut next = vec![0u32; never as usize + 1];
        turns.clone().for_each(|turn| next[turn.time as usize] += 1);
        let mut total = 0;
        next.iter_mut()
            .for_each(|count| total += std::mem::replace(count, total));
        let with_keys = next[never as usize] as usize;
        let mut order = vec![Turn::default(); buckets];
        for turn in turns {
            let next = &mut next[turn.time as usize];
            order[*next as usize] = turn;
            *next += 1;
        }
        order.truncate(with_keys);
        Self { order, max_lead }
    }
}

struct Sweep<'a, 'p, R> {
    swept: Swept<'p>,
    window: Window,
    hashes: &'a [u64],
    turns: &'a Turns,
    /// Slots for each bucket, times 2^16.
    span: u64,
    watch: &'a Watch<'a>,
    rules: std::marker::PhantomData<R>,
}

impl<'p, R: Rules> Kernel for Sweep<'_, 'p, R> {
    type Output = Result<Swept<'p>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Swept {
            mut seeds,
            mut bumped,
            mut canvas,
            origin,
        } = self.swept;
        canvas.paint(isa, 0);
        for turns in self.turns.order.chunks(REPORT_BUCKETS) {
            let mut done = 0;
            for turn in turns {
                let lane = canvas.lane((u64::from(turn.time) * self.span) >> 16);
                if lane >= canvas.now() + REPAINT_LANES {
                    canvas.paint(isa, lane);
                }
                let hashes = &self.hashes[turn.start as usize..turn.end as usize];
                let bucket = Bucket {
                    hashes,
                    window: self.window,
                    origin,
                };
                let seed = if R::EXACT {
                    bucket.place_apart(isa, &mut canvas)
                } else {
                    bucket.place(isa, &mut canvas)
                };
                seeds[turn.bucket as usize] = seed;
                if seed == 0 {
                    bumped.extend_from_slice(hashes);
                }
                done += hashes.len() as u64;
            }
            self.watch.advance(done)?;
        }
        Ok(Swept {
            seeds,
            bumped,
            canvas,
            origin,
        })
    }
}

struct Bucket<'a> {
    hashes: &'a [u64],
    window: Window,
    origin: u64,
}

impl Bucket<'_> {
    #[inline(always)]
    fn slot(&self, hash: u64, seed: u8) -> u64 {
        self.window.slot(hash, seed).wrapping_sub(self.origin)
    }

    /// Adds or removes all keys, and returns the prices that their slots had.
    #[inline(always)]
    fn add(&self, canvas: &mut Canvas<'_>, seed: u8, keys: i8) -> u64 {
        let mut paid = 0;
        for &hash in self.hashes {
            paid += u64::from(canvas.add(self.slot(hash, seed), keys));
        }
        paid
    }

    /// Places the keys under the cheapest seed.
    #[inline(always)]
    fn place<I: Isa>(&self, isa: I, canvas: &mut Canvas<'_>) -> u8 {
        let mut quotes = canvas.quote::<I, false>(isa, self.hashes, self.origin);
        quotes.bar(isa, 0, 1);
        let (seed, price) = quotes.cheapest(isa);
        let paid = self.add(canvas, seed, 1);
        // Quotes do not see keys of the bucket meet each other, which they do in every turn of a layout.
        if paid > u64::from(price) && self.hashes.len() <= MAX_RETRIED {
            quotes.bar(isa, usize::from(seed) % LAYOUTS, u64::MAX);
            let (other, price) = quotes.cheapest(isa);
            let counted = self
                .hashes
                .iter()
                .all(|&hash| *canvas.count(self.slot(hash, seed)) < u8::MAX);
            if u64::from(price) < paid && counted {
                self.add(canvas, seed, -1);
                self.add(canvas, other, 1);
                return other;
            }
        }
        seed
    }

    /// Places the keys on empty slots under the cheapest seed that can, or returns 0.
    #[inline(always)]
    fn place_apart<I: Isa>(&self, isa: I, canvas: &mut Canvas<'_>) -> u8 {
        let mut quotes = canvas.quote::<I, true>(isa, self.hashes, self.origin);
        quotes.bar(isa, 0, 1);
        'layouts: loop {
            let (seed, price) = quotes.cheapest(isa);
            if price == NEVER {
                return 0;
            }
            for (index, &hash) in self.hashes.iter().enumerate() {
                if canvas.take(self.slot(hash, seed)) == BARRED {
                    Bucket {
                        hashes: &self.hashes[..=index],
                        ..*self
                    }
                    .add(canvas, seed, -1);
                    quotes.bar(isa, usize::from(seed) % LAYOUTS, u64::MAX);
                    continue 'layouts;
                }
            }
            return seed;
        }
    }
}
