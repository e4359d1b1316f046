//! The bounds against values computed independently, and their behaviour at the ends of the range.

use std::f64::consts::{E, LOG2_E};

use alphahash::bounds::{BoundsError, Exhaustive, finite, mixture, optimal, sampling};

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[test]
fn rates_match_the_reference() {
    for [alpha, mixed, sampled, least] in [
        [0.0, 0.0, 0.0, 0.0],
        [1.0 / E, 0.0, 0.0, 0.0],
        [0.4, 0.073309, 0.003212, 0.003164],
        [0.5, 0.301540, 0.055110, 0.052212],
        [0.6, 0.529771, 0.173096, 0.159358],
        [0.75, 0.872118, 0.485222, 0.436175],
        [0.8, 0.986233, 0.629015, 0.564574],
        [0.9, 1.214464, 0.984243, 0.895603],
        [0.95, 1.328580, 1.199377, 1.117250],
        [0.99, 1.419872, 1.391638, 1.354092],
        [1.0, LOG2_E, LOG2_E, LOG2_E],
    ] {
        assert_near(mixture(alpha, 1.0).unwrap(), mixed, 6e-7);
        assert_near(sampling(alpha, 1.0).unwrap(), sampled, 6e-7);
        assert_near(optimal(alpha, 1.0).unwrap(), least, 6e-7);
    }
    for [alpha, load, least] in [
        [0.9, 0.8, 0.525305],
        [0.9, 0.5, 0.206562],
        [0.99, 0.9, 1.016861],
        [1.0, 0.99, 1.375585],
        [1.0, 0.8, 0.862213],
        [1.0, 0.5, 0.442695],
    ] {
        assert_near(optimal(alpha, load).unwrap(), least, 6e-7);
    }
}

#[test]
fn rates_are_ordered_and_rise_with_alpha_at_every_load() {
    for load in [1.0, 1.0 - 1e-15, 0.999, 0.8, 0.5, 0.1, 1e-3, 1e-9] {
        let random_collisions = -f64::exp_m1(-load);
        let mut last = [0.0; 3];
        for step in (0..100).rev() {
            let alpha = 1.0 - random_collisions * f64::from(step) / 100.0;
            let rates = [optimal, sampling, mixture].map(|rate| rate(alpha, load).unwrap());
            // One step of an f64 near alpha moves the rates by about this much.
            let slack = 1e-15;
            assert!(rates[0] <= rates[1] + slack, "{alpha} {load} {rates:?}");
            assert!(rates[1] <= rates[2] + slack, "{alpha} {load} {rates:?}");
            assert!(rates.iter().zip(last).all(|(now, before)| *now > before));
            last = rates;
        }
    }
}

#[test]
fn rates_are_stable_at_the_ends() {
    for rate in [optimal, sampling, mixture] {
        for load in [1.0, 1.0 - f64::EPSILON, 0.5] {
            let perfect = optimal(1.0, load).unwrap();
            assert_near(rate(1.0 - f64::EPSILON, load).unwrap(), perfect, 1e-12);
            let free = rate((-load).exp() + 1e-14, load).unwrap();
            assert!((0.0..1e-13).contains(&free), "{free}");
        }
        for load in [1e-12, 1e-300] {
            assert_near(rate(1.0, load).unwrap() / load, LOG2_E / 2.0, 1e-9);
        }
        assert_eq!(rate(0.999, f64::MIN_POSITIVE / 4.0), Ok(0.0));
    }
    // Just above 1/e the optimum is quadratic in the excess.
    let quadratic = 1e-10 * LOG2_E / (2.0 / E * (1.0 - 1.0 / E));
    assert_near(optimal(1.0 / E + 1e-5, 1.0).unwrap() / quadratic, 1.0, 1e-4);
}

#[test]
fn bad_arguments_are_errors() {
    for rate in [optimal, sampling, mixture] {
        for bad in [-1.0, 1.5, f64::NAN, f64::INFINITY] {
            assert!(matches!(rate(bad, 1.0), Err(BoundsError::Alpha(_))));
            assert!(matches!(rate(0.5, bad), Err(BoundsError::Load(_))));
        }
        assert_eq!(rate(0.5, 0.0), Err(BoundsError::Load(0.0)));
    }
    for (keys, slots) in [(0, 0), (0, 5), (5, 4)] {
        let error = BoundsError::Counts { keys, slots };
        assert_eq!(finite(keys, slots, 0.5), Err(error));
        assert_eq!(Exhaustive::new(keys, slots), Err(error));
    }
}

#[test]
fn divergences_match_the_reference() {
    for (keys, alpha, reserved, urn_alpha, urn, tilted) in [
        (8, 0.75, 5, 0.791667, 3.737344, 2.790477),
        (12, 0.75, 8, 0.807292, 6.340484, 4.550666),
        (16, 0.75, 10, 0.775704, 7.410442, 6.300955),
        (16, 0.9, 14, 0.937500, 15.296414, 12.908763),
    ] {
        let found = finite(keys, keys, alpha).unwrap();
        assert_eq!(found.reserved_keys, reserved);
        assert_near(found.urn.unwrap().mean_alpha, urn_alpha, 6e-7);
        assert_near(found.urn.unwrap().divergence, urn, 6e-7);
        assert_near(found.tilted.unwrap().divergence, tilted, 6e-7);
    }
    for (keys, per_key) in [(8, 0.7117), (16, 0.8068), (64, 0.8746), (256, 0.8904)] {
        let tilted = finite(keys, keys, 0.9).unwrap().tilted.unwrap();
        assert_near(tilted.divergence / keys as f64, per_key, 6e-5);
    }
}

#[test]
fn finite_bounds_are_ordered() {
    for keys in [1, 2, 3, 7, 33, 150] {
        for slots in [keys, keys + 1, 3 * keys, u64::MAX] {
            for alpha in [0.0, 0.37, 0.5, 0.9, 0.999, 1.0 - f64::EPSILON, 1.0] {
                let found = finite(keys, slots, alpha).unwrap();
                let (urn, tilted) = (found.urn.unwrap(), found.tilted.unwrap());
                let rising = [
                    0.0,
                    found.lower_bound,
                    tilted.divergence,
                    urn.divergence,
                    found.theorem_1,
                ];
                let context = format!("{keys} {slots} {alpha} {found:?}");
                assert!(rising.is_sorted_by(|a, b| *a <= b + 1e-9), "{context}");
                assert!(urn.mean_alpha >= alpha - 1e-12, "{context}");
                assert!(found.lower_bound <= found.mixture + 1e-9, "{context}");
            }
        }
    }
}

#[test]
fn finite_bounds_tend_to_the_rates() {
    for (keys, slots) in [(1 << 40, 1 << 40), (1 << 40, 1 << 41), (u64::MAX, u64::MAX)] {
        let (count, load) = (keys as f64, keys as f64 / slots as f64);
        let found = finite(keys, slots, 0.9).unwrap();
        assert_near(found.lower_bound / count, optimal(0.9, load).unwrap(), 1e-9);
        assert_near(found.theorem_1 / count, sampling(0.9, load).unwrap(), 1e-9);
        assert_near(found.mixture / count, mixture(0.9, load).unwrap(), 1e-9);
        let search = Exhaustive::new(keys, slots).unwrap();
        assert_near(
            search.mean_length() / count,
            optimal(1.0, load).unwrap(),
            1e-9,
        );
    }
    let tilted = finite(1000, 1250, 0.9).unwrap().tilted.unwrap();
    assert_near(tilted.divergence / 1000.0, 0.525305, 2e-3);
}

#[test]
fn exhaustive_search_matches_the_reference() {
    for (keys, slots, success, length) in [
        (1, 1, 1.0, 0.0),
        (4, 4, 9.3750e-2, 2.430),
        (8, 8, 2.4033e-3, 7.389),
        (12, 12, 5.3723e-5, 12.852),
        (16, 20, 1.5468e-4, 11.328),
        (16, 32, 1.0403e-2, 5.323),
    ] {
        let search = Exhaustive::new(keys, slots).unwrap();
        assert_near(search.success_probability() / success, 1.0, 5e-5);
        assert_near(search.expected_trials() * success, 1.0, 5e-5);
        assert_near(search.mean_length(), length, 6e-4);
    }
}

#[test]
fn lengths_form_a_distribution_with_that_mean() {
    for (keys, slots) in [
        (1, 9),
        (2, 2),
        (2, u64::MAX),
        (12, 13),
        (40, 99),
        (2000, 2000),
    ] {
        let search = Exhaustive::new(keys, slots).unwrap();
        let product: f64 = (0..keys)
            .map(|i| -f64::ln_1p(-(i as f64) / slots as f64))
            .sum();
        assert_near(
            search.log2_expected_trials(),
            product * LOG2_E,
            product * 1e-12,
        );
        let chances = (0..3000).map(|bits| (bits as f64, search.length_probability(bits)));
        assert_near(chances.clone().map(|(_, chance)| chance).sum(), 1.0, 1e-12);
        let mean = chances.map(|(bits, chance)| bits * chance).sum();
        assert_near(search.mean_length(), mean, 1e-9);
        assert_eq!(search.length_probability(u64::MAX), 0.0);
    }
}
