use super::model::{Exclusive, Model, Tolerant};
use super::plan::{PassingPlan, theta_and_odds};
use super::powers::{exp2_neg, log2};
use super::search::Placed;
use super::shared::Shared;
use crate::base::simd::{Backend, Isa, Kernel, OCTET, run, with_backend};
use crate::base::work::PieceMeter;
use crate::base::{mix, scale, top_bits};
use crate::scheme::seed_table::{Tiling, Window};
use crate::scheme::testing::sorted;
use crate::scheme::{Preset, Task};

const KEYS: u64 = 16_000;

fn task(alpha: f64, load: f64) -> Task {
    Task {
        preset: Preset::Balanced,
        keys: KEYS,
        slots: (KEYS as f64 / load) as u64,
        alpha,
        size: 0,
        effort: 0,
        capacity: 1,
    }
}

/// Places one piece of the task in a table with `factor` times the planned buckets, and checks the
/// reported counts and bumped keys against the query.
fn place(task: &Task, piece_bits: u32, factor: f64, hashes: &[u64]) -> Placed {
    let is_exact = task.alpha == 1.0;
    let plan = if is_exact {
        PassingPlan::exact(task)
    } else {
        PassingPlan::inexact(task)
    }
    .unwrap();
    let tiling = Tiling {
        window_bits: plan.window_bits,
        window: Window::new(plan.window_bits, task.slots).unwrap(),
        slots: task.slots,
        piece_bits,
        buckets: ((plan.buckets * factor) as u64 >> piece_bits).max(1),
    };
    let place = if is_exact {
        PassingPlan::place_apart
    } else {
        PassingPlan::place
    };
    let placed = place(&plan, &tiling, hashes, &PieceMeter::none()).unwrap();

    let piece = top_bits(hashes[0], piece_bits);
    let (reach, own) = (tiling.reach(piece), tiling.own(piece));
    let (mut counts, mut bumped) = (vec![0u32; (reach.end - reach.start) as usize], Vec::new());
    for &hash in hashes {
        let bucket = scale(hash, tiling.buckets << piece_bits) - piece * tiling.buckets;
        let seed = placed.seeds[bucket as usize];
        let slot = tiling.window.slot(hash, seed);
        if seed == 0 {
            assert!(is_exact);
            bumped.push(hash);
        } else {
            counts[(slot - reach.start) as usize] += 1;
            assert!(!is_exact || own.contains(&slot));
        }
    }
    assert_eq!(placed.bumped, bumped);
    for (&found, count) in placed.counts(reach).iter().zip(counts) {
        assert_eq!(u32::from(found).min(254), count.min(254));
        assert!(!is_exact || count <= 1);
    }
    placed
}

#[test]
fn every_back_end_places_random_and_crowded_keys_alike() {
    let shapes: [fn(u64) -> u64; 4] = [
        mix,
        // Crowded buckets that are small enough to be searched, and whose keys all collide.
        |i| mix(i / 12) / 8 + i % 12,
        // Ordinary keys around a bucket that is too large for the search.
        |i| if i % 8 == 0 { (1 << 63) + i } else { mix(i) },
        // Keys only at the two ends of the table.
        |i| (mix(i) as i64 >> 3) as u64,
    ];
    for (alpha, load) in [(1.0, 1.0), (1.0, 0.6), (0.9, 1.0), (0.6, 1.0), (0.98, 0.5)] {
        for shape in shapes {
            let hashes = sorted((1..=KEYS).map(shape));
            let seeds = || place(&task(alpha, load), 0, 1.0, &hashes).seeds;
            let mut found = Backend::under_test().map(|backend| with_backend(backend, seeds));
            let first = found.next().unwrap();
            assert!(found.all(|seeds| seeds == first), "{alpha} {load}");
        }
    }
}

#[test]
fn a_piece_keeps_to_its_own_slots() {
    let hashes = sorted((1..=KEYS).map(mix));
    for piece in hashes.chunk_by(|&a, &b| top_bits(a ^ b, 2) == 0) {
        let placed = place(&task(1.0, 1.0), 2, 1.0, piece);
        assert!(placed.bumped.len() < piece.len() / 10);
        place(&task(0.8, 1.0), 2, 1.0, piece);
    }
}

/// The search for a size can ask for any number of buckets.
#[test]
fn buckets_may_be_far_larger_or_smaller_than_planned() {
    let hashes = sorted((1..=KEYS).map(mix));
    for factor in [1e-9, 0.01, 0.03, 0.1, 4.0] {
        for alpha in [0.6, 1.0] {
            place(&task(alpha, 1.0), 0, factor, &hashes);
        }
    }
}

struct Powers;

impl Kernel for Powers {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        for step in -3000..6000 {
            let x = step as f32 / 100.0;
            let power = exp2_neg(isa, isa.splat_float(x)).lane(0);
            assert!((power * x.exp2() - 1.0).abs() < 0.005, "{x}");
            let logarithm = log2(isa.splat_float(x.exp2())).lane(0);
            assert!((logarithm - x).abs() < 0.008, "{x}");
        }
    }
}

#[test]
fn logarithms_and_powers_are_close() {
    run(Powers);
}

/// Computes the burden of a slot, given the model, the number of fixed keys and the odds of two
/// options that want the slot. The burden is the one that the first option sees.
struct Burden<M>(M, u8, [f32; 2]);

impl<M: Model> Kernel for Burden<M> {
    type Output = f32;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> f32 {
        let Self(model, keys, odds) = self;
        let [none, own, other, withdrawn] =
            [0.0, odds[0], odds[1], 7.0].map(|odds| isa.splat_int((odds * model.unit()) as i32));
        let messages = [
            (none, withdrawn),
            (none, own),
            (none, other),
            (withdrawn, none),
        ];
        let changes = messages.map(|(old, new)| model.replace(old, new)[0]);
        let changes = changes.into_iter().chain((0..keys).map(M::fixed_key));
        let cell = changes.fold(M::Cell::default(), M::add);
        model.burden(isa, &[cell; OCTET], own).lane(0)
    }
}

#[test]
fn burdens_are_those_of_counting_all_outcomes() {
    const THETA: f32 = 15.0;

    let weight = |keys: u8| if keys == 1 { THETA } else { 1.0 };
    for odds in [[0.0, 0.0], [5.0, 0.0], [0.25, 0.5], [40.0, 3.0]] {
        let exclusive = Exclusive::new(50.0);
        assert_eq!(run(Burden(exclusive, 0, odds)), 1.0 + odds[1]);
        assert_eq!(run(Burden(exclusive, 1, odds)), f32::INFINITY);
        for keys in 0..4 {
            let outcomes = |keys| weight(keys) + odds[1] * weight(keys + 1);
            let found = run(Burden(Tolerant::new(THETA.into()), keys, odds));
            let error = found * outcomes(keys + 1) / outcomes(keys) - 1.0;
            assert!(error.abs() < 0.12, "{keys} keys, {odds:?}: {found}");
        }
    }
}

/// Computes the burden of a slot, given the model, the number of fixed keys, the number of options
/// that want the slot, and the chance of each option.
struct SharedBurden(Shared, u8, u32, f32);

impl Kernel for SharedBurden {
    type Output = f32;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> f32 {
        let Self(model, keys, options, chance) = self;
        let (none, odds) = (isa.splat_int(0), chance / (1.0 - chance) * model.unit());
        let change = model.replace(none, model.message(isa.splat_float(odds), none))[0];
        let changes = (0..options).map(|_| change);
        let cell = changes.chain((0..keys).map(Shared::fixed_key)).sum();
        model.burden(isa, &[cell; OCTET], none).lane(0)
    }
}

#[test]
fn the_burdens_of_shared_slots_are_those_of_the_binomial_law() {
    for (options, chance) in [(0, 0.5), (3, 0.9), (12, 0.7), (100, 0.15)] {
        // `P(X <= most) / P(X = 0)`, where `X` is the number of options that come.
        let at_most = |most: u8| {
            let terms = (0..u32::from(most).min(options)).scan(1.0, |term, count| {
                *term *= (options - count) as f32 / (count + 1) as f32 * chance / (1.0 - chance);
                Some(*term)
            });
            1.0 + terms.sum::<f32>()
        };
        let burden = |keys| run(SharedBurden(Shared::new(8, 15.0), keys, options, chance));
        assert_eq!(burden(8), f32::INFINITY);
        for keys in 0..8 {
            let error = burden(keys) * at_most(7 - keys) / at_most(8 - keys) - 1.0;
            assert!(
                error.abs() < 0.04,
                "{keys} keys, {options} options: {error}"
            );
        }
    }
}

#[test]
fn theta_gives_the_load_and_the_lone_keys() {
    for (alpha, load) in [(0.5, 1.0), (0.99, 1.0), (0.8, 0.5), (0.999, 0.1)] {
        let (theta, mean) = theta_and_odds(alpha, load);
        let lone = theta * mean * (-mean).exp();
        let all = 1.0 + lone - lone / theta;
        assert!(((mean + lone - lone / theta) / all - load).abs() < 1e-9);
        assert!((lone / all - alpha * load).abs() < 1e-9);
    }
}
