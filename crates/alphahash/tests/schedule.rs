//! Scheduling: what every scheme promises, and the guarantee of `practical` and `halving`.
#![cfg(feature = "build")]

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::ops::ControlFlow;

use alphahash::bounds;
use alphahash::schedule::{Bits, Message, ScheduleError, Scheduler, Scheme, Simulation};

const SCHEMES: [Scheme; 7] = [
    Scheme::Practical,
    Scheme::Halving,
    Scheme::Random,
    Scheme::Perfect,
    Scheme::Mixture,
    Scheme::Sampling,
    Scheme::Tilted,
];

fn ids(count: u64) -> Vec<u64> {
    (0..count).map(|id| id * 1000).collect()
}

fn lone_count(slots: &[u64]) -> usize {
    let mut counts = HashMap::new();
    for slot in slots {
        *counts.entry(slot).or_insert(0) += 1;
    }
    counts.values().filter(|&&count| count == 1).count()
}

fn simulate(scheduler: Scheduler, trials: u64) -> Simulation {
    let trials = NonZeroU64::new(trials).unwrap();
    let go_on = |_| ControlFlow::Continue(());
    scheduler.simulate(1_000_000, trials, go_on).unwrap()
}

/// Checks one practical message in full, and returns its length.
fn checked_length<K: alphahash::Key>(ids: &[K], slots: u64, alpha: f64, seed: u64) -> u64 {
    let case = format!(
        "{} users, {slots} slots, alpha {alpha}, seed {seed}",
        ids.len()
    );
    let scheduler = Scheduler::new(ids.len() as u64)
        .slots(slots)
        .alpha(alpha)
        .seed(seed);
    let message = scheduler.encode(ids).expect(&case);
    let schedule = scheduler.decode(message.bits()).expect(&case);
    assert_eq!(schedule.bits_read(), message.bits().len(), "{case}");
    let found = schedule.slots(ids);
    assert!(
        lone_count(&found) as f64 >= alpha * ids.len() as f64,
        "{case}"
    );
    assert!(found.iter().all(|&slot| slot < slots), "{case}");
    for (id, &slot) in ids.iter().zip(&found).take(50) {
        assert_eq!(schedule.slot(id), slot, "{case}");
    }
    assert!(
        (0..50).all(|idle| schedule.slot(u64::MAX - idle) < slots),
        "{case}"
    );
    schedule.bits_read()
}

#[test]
fn practical_reaches_alpha_for_every_small_set() {
    for active in 1..=140 {
        let [alpha, other] = [0, 3]
            .map(|turn| [0.0, 0.3, 0.45, 0.75, 0.9, 0.97, 0.999][(active + turn) as usize % 7]);
        checked_length(&ids(active), active, 1.0, active);
        checked_length(&ids(active), active, alpha, active);
        let slots = [
            active + 1,
            active * 5 / 4,
            active * 3,
            active * 100,
            1 << 32,
        ][active as usize % 5];
        checked_length(
            &ids(active),
            slots,
            if active % 2 == 0 { 1.0 } else { other },
            active,
        );
    }
}

#[test]
fn practical_reaches_alpha_in_sets_of_several_groups() {
    for (active, slots, alpha) in [
        (2048, 2048, 1.0),
        (2049, 2049, 0.8),
        (9000, 9001, 1.0),
        (9000, 9000, 0.94),
        (5000, 20_000, 1.0),
        (50_000, 1 << 32, 1.0),
    ] {
        let per_user = checked_length(&ids(active), slots, alpha, 0) as f64 / active as f64;
        let optimal = bounds::optimal(alpha, active as f64 / slots as f64).unwrap();
        assert!(
            per_user < 1.25 * optimal + 0.02,
            "{active} users: {per_user}"
        );
    }
    assert!(checked_length(&ids(100_000), 100_000, 0.36, 0) <= 5);
}

#[test]
fn practical_is_short_and_shortens_with_alpha_and_load() {
    let per_user = |slots, alpha| {
        simulate(Scheduler::new(1000).slots(slots).alpha(alpha), 4)
            .bits
            .mean
            / 1e3
    };
    let by_alpha = [1.0, 0.98, 0.95, 0.9, 0.75, 0.5, 0.39, 0.3].map(|alpha| per_user(1000, alpha));
    assert!(by_alpha[0] <= 1.46 && by_alpha[3] <= 1.08, "{by_alpha:?}");
    assert!(by_alpha.is_sorted_by(|a, b| a > b), "{by_alpha:?}");
    for alpha in [1.0, 0.97] {
        let by_load =
            [1000, 1100, 1500, 2000, 3000, 10_000, 1 << 20].map(|slots| per_user(slots, alpha));
        assert!(by_load.is_sorted_by(|a, b| a > b), "{by_load:?}");
    }
}

#[test]
fn encoding_reports_progress_and_can_be_cancelled() {
    let mut seen = 0;
    let result = Scheduler::new(70_000).encode_with_progress(&ids(70_000), |done| {
        seen = done;
        ControlFlow::Break(())
    });
    assert_eq!(result, Err(ScheduleError::Cancelled));
    assert!((1..70_000).contains(&seen), "{seen}");
}

#[test]
fn one_user_needs_no_message() {
    assert_eq!(checked_length(&["ada"], 1, 1.0, 0), 0);
    assert_eq!(checked_length(&["ada"], 9, 0.5, 0), 0);
}

#[test]
fn practical_takes_similar_strings_and_wide_integers() {
    let strings: Vec<_> = (0..300).map(|nuls| "\0".repeat(nuls)).collect();
    let wide: Vec<_> = (0..300u128).map(|high| high << 64).collect();
    for alpha in [0.8, 1.0] {
        checked_length(&strings, 300, alpha, 1);
        checked_length(&wide, 300, alpha, 1);
    }
}

#[test]
fn the_order_of_the_ids_does_not_matter() {
    for (scheme, active) in SCHEMES
        .map(|scheme| (scheme, 9))
        .into_iter()
        .chain([(Scheme::Practical, 300), (Scheme::Halving, 300)])
    {
        let scheduler = Scheduler::new(active).scheme(scheme).alpha(0.8);
        let reversed: Vec<_> = ids(active).into_iter().rev().collect();
        assert_eq!(
            scheduler.encode(&ids(active)).unwrap(),
            scheduler.encode(&reversed).unwrap()
        );
    }
}

/// Every scheme, and those for many users at sizes and alphas that take each of their forms.
fn variety() -> Vec<(Scheduler, u64)> {
    let paper = SCHEMES.into_iter().flat_map(|scheme| {
        [(1, 1), (2, 2), (7, 7), (9, 12)].map(|(active, slots)| (scheme, active, slots, 0.8))
    });
    let many = [
        (100, 100, 0.2),
        (100, 100, 0.8),
        (100, 100, 1.0),
        (100, 200, 1.0),
        (400, 400, 0.96),
    ];
    let many = [Scheme::Practical, Scheme::Halving]
        .map(|scheme| many.map(|(active, slots, alpha)| (scheme, active, slots, alpha)));
    let cases = paper.chain(many.into_iter().flatten()).zip(0..);
    cases
        .map(|((scheme, active, slots, alpha), seed)| {
            (
                Scheduler::new(active)
                    .slots(slots)
                    .alpha(alpha)
                    .scheme(scheme)
                    .seed(seed),
                active,
            )
        })
        .collect()
}

#[test]
fn concatenated_messages_decode_and_truncated_ones_do_not() {
    let (mut stream, mut expected) = (Message::default(), Vec::new());
    for (scheduler, active) in variety() {
        let message = scheduler.encode(&ids(active)).unwrap();
        let bits = message.bits();
        for length in 0..bits.len() {
            assert_eq!(
                scheduler.decode(bits.take(length)).err(),
                Some(ScheduleError::Truncated)
            );
        }
        assert_eq!(message.to_string().parse().as_ref(), Ok(&message));
        expected.push((
            bits.len(),
            scheduler.decode(bits).unwrap().slots(&ids(active)),
        ));
        stream.append(bits);
    }
    let mut rest = Bits::new(stream.as_bytes());
    for ((scheduler, active), expected) in variety().into_iter().zip(expected) {
        let schedule = scheduler.decode(rest).unwrap();
        assert_eq!(
            (schedule.bits_read(), schedule.slots(&ids(active))),
            expected
        );
        rest = rest.skip(schedule.bits_read());
    }
    assert!(rest.len() < 8);
}

#[test]
fn any_bits_give_an_error_or_slots_in_range() {
    let mut state = 1u64;
    let mut byte = || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 56) as u8
    };
    let mut accepted = 0;
    for round in 0..3000 {
        let bytes: Vec<u8> = match round % 10 {
            0 => vec![[0, 0xff, 0x55][round / 10 % 3]; 3000],
            _ => (0..3000).map(|_| byte()).collect(),
        };
        let active = [1, 2, 13, 14, 64, 65, 300, 2048, 5000, 1 << 32][usize::from(byte()) % 10];
        let slots = (active * [1, 1, 2, 1 << 30][usize::from(byte()) % 4]).min(1 << 32);
        let alpha = [0.0, 1e-300, 0.5, 0.9, 0.97, 1.0][usize::from(byte()) % 6];
        let scheme = SCHEMES
            .get(usize::from(byte()) % 18)
            .copied()
            .unwrap_or_default();
        let scheduler = Scheduler::new(active)
            .slots(slots)
            .alpha(alpha)
            .scheme(scheme);
        if let Ok(schedule) = scheduler.decode(Bits::new(&bytes)) {
            assert!(schedule.slots(&ids(20)).iter().all(|&slot| slot < slots));
            assert!(schedule.slot("idle") < slots);
            accepted += 1;
        }
    }
    assert!(accepted > 1000, "{accepted}");
}

#[test]
fn endless_codes_are_malformed() {
    for scheme in [
        Scheme::Practical,
        Scheme::Perfect,
        Scheme::Sampling,
        Scheme::Tilted,
    ] {
        let result = Scheduler::new(8)
            .scheme(scheme)
            .decode(Bits::new(&[0xff; 64]));
        assert_eq!(result.err(), Some(ScheduleError::Malformed));
    }
    let (position, found) = (2, 'é');
    assert_eq!(
        "01é".parse::<Message>(),
        Err(ScheduleError::NotABit { position, found })
    );
}

#[test]
fn bad_requests_are_errors() {
    let error = |scheduler: Scheduler, ids: &[u64]| scheduler.encode(ids).unwrap_err();
    let three = Scheduler::new(3);
    assert_eq!(error(three.alpha(1.5), &ids(3)), ScheduleError::Alpha(1.5));
    assert!(matches!(
        error(three.alpha(f64::NAN), &ids(3)),
        ScheduleError::Alpha(_)
    ));
    for (active, slots) in [(0, 0), (3, 2), (3, (1 << 32) + 1)] {
        let scheduler = Scheduler::new(active).slots(slots);
        assert_eq!(
            error(scheduler, &ids(active)),
            ScheduleError::Counts { active, slots }
        );
        assert!(scheduler.decode(Bits::new(&[0; 9])).is_err());
    }
    assert_eq!(
        error(three, &ids(4)),
        ScheduleError::IdCount {
            active: 3,
            found: 4
        }
    );
    assert_eq!(
        error(three, &[5, 6, 5]),
        ScheduleError::Duplicate {
            first: 0,
            second: 2
        }
    );
}

#[test]
fn hopeless_searches_are_refused_and_name_practical() {
    for scheme in [
        Scheme::Perfect,
        Scheme::Mixture,
        Scheme::Sampling,
        Scheme::Tilted,
    ] {
        for (active, alpha, seed) in [(22, 1.0, 0), (40, 0.75, 1), (40, 0.75, 2), (5000, 0.38, 3)] {
            let scheduler = Scheduler::new(active)
                .scheme(scheme)
                .alpha(alpha)
                .seed(seed);
            let error = scheduler.encode(&ids(active)).unwrap_err();
            assert!(error.to_string().contains("`practical`"), "{error}");
        }
    }
}

#[test]
fn the_papers_schemes_keep_to_their_bounds() {
    for (active, slots, alpha) in [
        (2, 2, 0.9),
        (4, 4, 0.5),
        (8, 8, 0.75),
        (8, 8, 1.0),
        (10, 16, 0.9),
    ] {
        let finite = bounds::finite(active, slots, alpha).unwrap();
        for scheme in [
            Scheme::Perfect,
            Scheme::Mixture,
            Scheme::Sampling,
            Scheme::Tilted,
        ] {
            let found = simulate(
                Scheduler::new(active)
                    .slots(slots)
                    .alpha(alpha)
                    .scheme(scheme),
                2000,
            );
            let case = format!("{scheme}, {active} users, alpha {alpha}: {found:?}");
            assert!(found.bits.mean <= found.upper_bound.unwrap(), "{case}");
            assert!(found.bits.mean >= found.lower_bound, "{case}");
            let slack = 2.0 * found.alpha.margin.unwrap() + 1e-9;
            assert!(found.alpha.mean + slack >= alpha, "{case}");
            let exact = match scheme {
                Scheme::Perfect => 1.0,
                Scheme::Sampling => finite.urn.unwrap().mean_alpha,
                Scheme::Tilted => finite.tilted.unwrap().mean_alpha,
                _ => continue,
            };
            assert!((found.alpha.mean - exact).abs() <= slack, "{case}");
        }
    }
}

#[test]
fn a_simulation_shows_the_alternatives() {
    let found = simulate(Scheduler::new(1000).scheme(Scheme::Random), 200);
    assert_eq!(
        (found.trials, found.bits.max, found.id_list),
        (200, 0.0, 20_000.0)
    );
    assert!((found.id_set - 11_401.45).abs() < 0.01, "{found:?}");
    assert!((found.unscheduled_alpha - 0.368063).abs() < 1e-6);
    assert!((found.alpha.mean - 0.368063).abs() < 2.0 * found.alpha.margin.unwrap());

    let stop_at_3 = |done| {
        if done == 3 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let simulate = |users| Scheduler::new(5).simulate(users, NonZeroU64::MAX, stop_at_3);
    assert_eq!(simulate(5).unwrap().trials, 3);
    assert_eq!(
        simulate(4),
        Err(ScheduleError::Population {
            users: 4,
            active: 5
        })
    );
}
