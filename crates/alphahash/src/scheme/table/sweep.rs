//! Choosing the seeds of one piece of a sliding table.
//!
//! A sweep moves along the slots. Each bucket has its turn some way before the sweep reaches its
//! window, the earlier the larger it is, and takes its cheapest seed. What a slot costs depends on
//! the keys that it holds and on how far ahead of the sweep it lies, which says how many keys can
//! still come to it. The scheme sets the leads and the prices.

use std::marker::PhantomData;
use std::ops::Range;

use super::Window;
pub(crate) use super::canvas::{BARRED, Canvas};
use super::canvas::{Palette, Spots};
use super::quotes::{NEVER, Quotes};
use super::turns::Turns;
use crate::Error;
use crate::build::Watch;
use crate::scheme::top_bits;
use crate::simd::{self, Isa, Kernel, LANES};

/// Lanes that the sweep moves between repaints, of the 64 in a window: truer prices against time.
const REPAINT_LANES: usize = 2;

/// Buckets between reports of progress.
const REPORT_BUCKETS: usize = 1 << 13;

/// Keys whose spots are worked out at a time. They stay in the cache until their turns.
const LOCATED_KEYS: usize = 1 << 13;

/// The largest bucket that is moved if two of its own keys meet, where that is allowed.
const MAX_RETRIED: usize = 64;

/// Fractional bits of the slots that a bucket spans. Over a piece, the error stays below a slot.
const SPAN_BITS: u32 = 30;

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
    pub(crate) canvas: Canvas<'a>,
}

/// Sweeps the piece that `hashes`, of which there is at least one, belong to. `finish` gets its
/// number and the result.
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

    // The canvas starts where the sweep is at time 0, less a little for rounding.
    let lead = f64::from(turns.max_delay) * span;
    let origin = reach.start.wrapping_sub(lead as u64 + 4);
    let lanes = ((lead + span + 16.0) / width * 64.0) as usize + 64 + REPAINT_LANES + 2;
    let mut palette = Palette::default();
    for lane in 0..lanes.next_multiple_of(LANES) {
        let prices = rules.prices((lane as f64 - (REPAINT_LANES - 1) as f64 / 2.0).max(0.0) / 64.0);
        palette
            .iter_mut()
            .zip(prices)
            .for_each(|(colour, price)| colour.push(price));
    }
    let mut canvas = Canvas::new(shape.window, origin..reach.end, &palette, R::EXACT)
        .ok_or(Error::SearchFailed)?;

    let foreign = (reach.start..own.start).chain(own.end..reach.end);
    foreign.clone().for_each(|slot| canvas.reserve(slot));
    let mut swept = simd::run(Sweep::<R> {
        canvas,
        buckets: shape.buckets as usize,
        hashes,
        turns: &turns,
        span: (span * (1u64 << SPAN_BITS) as f64) as u64,
        watch,
        rules: PhantomData,
    })?;
    foreign.for_each(|slot| swept.canvas.release(slot));
    Ok(finish(piece, swept))
}

struct Sweep<'a, 'p, R> {
    canvas: Canvas<'p>,
    buckets: usize,
    hashes: &'a [u64],
    turns: &'a Turns,
    /// Slots for each bucket, in fixed point.
    span: u64,
    watch: &'a Watch<'a>,
    rules: PhantomData<R>,
}

impl<'p, R: Rules> Kernel for Sweep<'_, 'p, R> {
    type Output = Result<Swept<'p>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self {
            mut canvas,
            hashes,
            turns,
            span,
            ..
        } = self;
        let (mut seeds, mut bumped) = (vec![1; self.buckets], Vec::new());
        // The spots of the keys from `first` on.
        let (mut located, mut first) = (Vec::<Spots>::new(), 0);
        canvas.paint(isa, 0, R::EXACT);
        for buckets in turns.order.chunks(REPORT_BUCKETS) {
            let mut done = 0;
            for &bucket in buckets {
                let own = turns.keys(bucket);
                let time = turns.time(bucket, own.len());
                let lane_at = |time: u32| canvas.lane((u64::from(time) * span) >> SPAN_BITS);
                let (now, start) = (lane_at(time), lane_at(bucket + turns.max_delay));
                if now >= canvas.now() + REPAINT_LANES {
                    canvas.paint(isa, now, R::EXACT);
                }
                if own.end > first + located.len() {
                    let waiting = turns.first_waiting(time).min(first + located.len());
                    located.drain(..waiting - first);
                    first = waiting;
                    let (kept, end) = (located.len(), hashes.len().min(own.end + LOCATED_KEYS));
                    located.resize(end - first, Spots::default());
                    canvas.locate(&hashes[first + kept..end], &mut located[kept..]);
                }
                let keys = &located[own.start - first..own.end - first];
                let quotes = Quotes::new(isa, &canvas, keys, R::EXACT);
                let seed = if R::EXACT {
                    place_apart(isa, &mut canvas, keys, quotes)
                } else {
                    let ahead = start - canvas.now();
                    place(isa, &mut canvas, keys, quotes, ahead)
                };
                seeds[bucket as usize] = seed;
                done += keys.len() as u64;
                if seed == 0 {
                    bumped.extend_from_slice(&hashes[own]);
                }
            }
            self.watch.advance(done)?;
        }
        Ok(Swept {
            seeds,
            bumped,
            canvas,
        })
    }
}

/// Places a bucket's keys under the cheapest seed.
#[inline(always)]
fn place<I: Isa>(
    isa: I,
    canvas: &mut Canvas<'_>,
    keys: &[Spots],
    mut quotes: Quotes<I>,
    ahead: usize,
) -> u8 {
    let (seed, price) = quotes.cheapest(isa);
    let paid = canvas.add(keys, seed, ahead, 1);
    // Quotes do not see the bucket's own keys meet, which they then do in every turn of a layout.
    if paid > u64::from(price) && keys.len() <= MAX_RETRIED {
        quotes.bar_layout(isa, seed);
        let (other, price) = quotes.cheapest(isa);
        if u64::from(price) < paid && canvas.is_counted(keys, seed) {
            canvas.add(keys, seed, ahead, -1);
            canvas.add(keys, other, ahead, 1);
            return other;
        }
    }
    seed
}

/// Places a bucket's keys on empty slots under the cheapest seed that can, or returns 0.
#[inline(always)]
fn place_apart<I: Isa>(
    isa: I,
    canvas: &mut Canvas<'_>,
    keys: &[Spots],
    mut quotes: Quotes<I>,
) -> u8 {
    loop {
        let (seed, price) = quotes.cheapest(isa);
        if price == NEVER {
            return 0;
        }
        if canvas.take(keys, seed) {
            return seed;
        }
        quotes.bar_layout(isa, seed);
    }
}
