//! Functions are as small as the docs say, and asking for less never costs more.

mod common;

use alphahash::{Builder, Preset, bounds};
use common::{PRESETS, checked, random};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn size(preset: Preset, alpha: f64, load: f64, keys: &[u64]) -> f64 {
    checked(&Builder::new().preset(preset), alpha, load, keys)
        .as_bytes()
        .len() as f64
}

/// Larger by more than chance explains: 2 %, 16 bytes and 0.004 bits per key.
fn is_noticeably_larger(size: f64, other: f64, keys: usize) -> bool {
    size > 1.02 * other + 16.0 + keys as f64 / 2000.0
}

fn alphas() -> impl Strategy<Value = f64> {
    prop_oneof![0.3..1.0, 0.85..1.0, 0.98..1.0, Just(1.0)]
}

fn loads() -> impl Strategy<Value = f64> {
    prop_oneof![Just(1.0), 0.7..1.0, 0.01..1.0]
}

proptest! {
    #![proptest_config(Config {
        cases: 80,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    #[test]
    fn asking_for_less_never_gives_a_larger_file(
        key_bits in 3.0..16.0f64,
        alpha in alphas(),
        load in loads(),
        less in prop_oneof![0.99..1.0, 0.8..1.0],
        slow in any::<bool>(),
    ) {
        let keys = random(key_bits.exp2() as usize, key_bits.to_bits() >> 40);
        let presets = if slow && keys.len() < 6000 { &PRESETS[2..] } else { &PRESETS[..3] };
        let sizes: Vec<f64> = presets.iter().map(|&preset| size(preset, alpha, load, &keys)).collect();
        for pair in sizes.windows(2) {
            prop_assert!(!is_noticeably_larger(pair[1], pair[0], keys.len()), "{presets:?}: {sizes:?}");
        }
        for (&preset, &usual) in presets.iter().zip(&sizes) {
            for (alpha, load) in [(alpha * less, load), (alpha, load * less)] {
                let lesser = size(preset, alpha, load, &keys);
                prop_assert!(
                    !is_noticeably_larger(lesser, usual, keys.len()),
                    "{preset} at alpha {alpha} and load {load}: {lesser} bytes against {usual}"
                );
            }
        }
    }
}

#[test]
fn the_fast_preset_keeps_its_sizes() {
    let keys = random(2_000_000, 1);
    for (alpha, most) in [(1.0, 1.9), (0.9, 1.215), (0.75, 0.605)] {
        let function = Builder::new().alpha(alpha).build(&keys).unwrap();
        let least = bounds::optimal(alpha, 1.0).unwrap();
        assert!(
            (least..most).contains(&function.bits_per_key()),
            "{function:?}"
        );
        assert!(
            (alpha..alpha + 0.002).contains(&function.alpha()),
            "{function:?}"
        );
    }
}

#[test]
fn the_balanced_preset_keeps_its_sizes_and_the_fast_query() {
    for (count, alpha, scheme, most) in [
        (100_000, 1.0, "bump", 1.72),
        (1_000_000, 1.0, "bump", 1.63),
        (1_000_000, 0.99, "greedy", 1.53),
        (1_000_000, 0.9, "greedy", 0.99),
        (1_000_000, 0.75, "greedy", 0.485),
    ] {
        let builder = Builder::new().preset(Preset::Balanced);
        let function = checked(&builder, alpha, 1.0, &random(count, 3));
        assert_eq!(function.scheme_name(), scheme);
        assert!(function.bits_per_key() < most, "{function:?}");
    }
}

/// Near alpha 1, the ends of a small table can hold more collisions than are allowed.
#[test]
fn a_small_balanced_function_is_no_larger_than_an_exact_or_a_fast_one() {
    for (count, load) in [(9000, 1.0), (23_000, 1.0), (9000, 0.5), (23_000, 0.15)] {
        let keys = random(count, 5);
        let exact = size(Preset::Balanced, 1.0, load, &keys);
        for alpha in [0.975, 0.98, 0.985, 0.996, 0.9996] {
            let least = exact.min(size(Preset::Fast, alpha, load, &keys));
            let found = size(Preset::Balanced, alpha, load, &keys);
            assert!(
                !is_noticeably_larger(found, least, count),
                "{count} keys at alpha {alpha} and load {load}: {found} bytes against {least}"
            );
        }
    }
}

/// Fixed costs are much of such a file, and the scheme that is best for large ones can lose.
#[test]
fn a_function_of_few_bytes_is_no_larger_than_an_exact_one_or_a_faster_presets() {
    for (count, load, alpha) in [
        (5000, 0.05, 0.9995),
        (5000, 0.15, 0.9986),
        (10_000, 0.05, 0.997),
        (23_000, 0.05, 0.997),
        (23_000, 1.0, 0.962),
        (70_000, 0.05, 0.9985),
    ] {
        let keys = random(count, 6);
        let mut least = f64::INFINITY;
        for &preset in &PRESETS[..3] {
            least = least.min(size(preset, 1.0, load, &keys));
            let found = size(preset, alpha, load, &keys);
            assert!(
                !is_noticeably_larger(found, least, count),
                "{preset}, {count} keys at load {load}: {found} bytes against {least}"
            );
            least = least.min(found);
        }
    }
}

#[test]
fn the_slower_presets_pass_messages_where_that_is_smaller() {
    for (preset, count, alpha, scheme, most) in [
        (Preset::Compact, 10_000, 0.8, "tree", 0.8),
        (Preset::Compact, 300_000, 0.95, "greedy", 1.255),
        (Preset::Smallest, 300_000, 0.95, "greedy", 1.21),
    ] {
        let function = checked(
            &Builder::new().preset(preset),
            alpha,
            1.0,
            &random(count, 4),
        );
        assert_eq!(function.scheme_name(), scheme);
        assert!(function.bits_per_key() < most, "{function:?}");
    }
}

#[test]
fn what_the_plain_hash_reaches_takes_only_the_header() {
    let keys = random(300_000, 2);
    for (alpha, load) in [(0.0, 1.0), (0.36, 1.0), (0.6, 0.5), (0.99, 0.005)] {
        for preset in PRESETS {
            assert_eq!(size(preset, alpha, load, &keys), 56.0);
        }
    }
}
