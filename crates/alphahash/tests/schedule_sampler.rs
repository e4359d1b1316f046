//! The samplers' output against the laws that they should follow, over every assignment of slots.
//!
//! The laws are worked out here from their definitions, with nothing taken from the library.
#![cfg(feature = "build")]

use alphahash::schedule::{Scheduler, Scheme};

const USERS: usize = 4;
const SEEDS: u64 = 40_000;

/// An assignment is a number whose digits in base `slots` are the users' slots.
fn digits(assignment: usize, slots: usize) -> [usize; USERS] {
    std::array::from_fn(|user| assignment / slots.pow(user as u32) % slots)
}

/// For each assignment, its lone users as a bit mask.
fn lone_sets(slots: usize) -> Vec<u32> {
    let lone_set = |assignment| {
        let all = digits(assignment, slots);
        let is_lone = |&user: &usize| all.iter().filter(|&&slot| slot == all[user]).count() == 1;
        (0..USERS).filter(is_lone).map(|user| 1 << user).sum()
    };
    (0..slots.pow(USERS as u32)).map(lone_set).collect()
}

fn normalised(weights: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}

/// A random set of `reserved` users, and then a random assignment that leaves those lone.
fn urn(slots: usize, reserved: u32) -> Vec<f64> {
    let chosen = (0..1u32 << USERS).filter(|set| set.count_ones() == reserved);
    let ways = |lone: &u32| chosen.clone().filter(|set| set & lone == *set).count() as f64;
    normalised(lone_sets(slots).iter().map(ways))
}

/// Each lone user multiplies an assignment's chance by the weight that gives a mean of `alpha`.
fn tilted(slots: usize, alpha: f64) -> Vec<f64> {
    let lone: Vec<_> = lone_sets(slots)
        .iter()
        .map(|set| set.count_ones())
        .collect();
    let law = |weight: f64| normalised(lone.iter().map(|&lone| weight.powi(lone as i32)));
    let (mut low, mut high) = (1.0, 1e3);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        let terms = law(middle).into_iter().zip(&lone);
        let mean: f64 = terms.map(|(chance, &lone)| chance * f64::from(lone)).sum();
        *(if mean < alpha * USERS as f64 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    law(high)
}

/// How often the decoded slots form each assignment.
fn observe(scheme: Scheme, slots: usize, alpha: f64) -> Vec<f64> {
    let ids: [u8; USERS] = [1, 2, 3, 4];
    let scheduler = Scheduler::new(USERS as u64)
        .slots(slots as u64)
        .alpha(alpha)
        .scheme(scheme);
    let mut counts = vec![0.0; slots.pow(USERS as u32)];
    for scheduler in (0..SEEDS).map(|seed| scheduler.seed(seed)) {
        let message = scheduler.encode(&ids).unwrap();
        let found = scheduler.decode(message.bits()).unwrap().slots(&ids);
        counts[found
            .iter()
            .rfold(0, |number, &slot| number * slots + slot as usize)] += 1.0;
    }
    counts
}

/// Pearson's test, at four standard deviations. An impossible assignment fails it outright.
fn fits(counts: &[f64], law: &[f64]) -> bool {
    let cells = counts
        .iter()
        .zip(law)
        .filter(|&(&count, &chance)| count + chance > 0.0);
    let freedom = cells.clone().count() as f64 - 1.0;
    let misfit = |(count, chance): (&f64, &f64)| {
        let expected = chance * SEEDS as f64;
        (count - expected).powi(2) / expected
    };
    cells.map(misfit).sum::<f64>() < freedom + 4.0 * (2.0 * freedom).sqrt()
}

#[test]
fn sampling_follows_the_urn() {
    for (slots, alpha, reserved) in [(4, 0.5, 1), (4, 0.65, 2), (5, 0.7, 2)] {
        let counts = observe(Scheme::Sampling, slots, alpha);
        assert!(
            fits(&counts, &urn(slots, reserved)),
            "{slots} slots, alpha {alpha}"
        );
        assert!(!fits(&counts, &urn(slots, reserved - 1)));
    }
}

#[test]
fn tilted_follows_the_tilted_law() {
    for (slots, alpha) in [(4, 0.7), (5, 0.7)] {
        let counts = observe(Scheme::Tilted, slots, alpha);
        assert!(fits(&counts, &tilted(slots, alpha)), "{slots} slots");
        assert!(!fits(&counts, &tilted(slots, alpha + 0.04)));
    }
}

#[test]
fn perfect_and_random_are_uniform() {
    assert!(fits(&observe(Scheme::Perfect, 4, 1.0), &urn(4, 4)));
    assert!(fits(&observe(Scheme::Random, 4, 0.0), &urn(4, 0)));
}

/// `practical` takes the first function with two lone users. That is a plausible sampler for the
/// urn, with the same possible assignments, but it gives them the wrong chances.
#[test]
fn a_wrong_sampler_fails() {
    let (counts, law) = (observe(Scheme::Practical, 4, 0.5), urn(4, 2));
    assert!(
        counts
            .iter()
            .zip(&law)
            .all(|(&count, &chance)| (count > 0.0) == (chance > 0.0))
    );
    assert!(!fits(&counts, &law));
}
