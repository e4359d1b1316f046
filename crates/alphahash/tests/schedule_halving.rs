//! Scheduling: the scheme `halving`, capacities and the encoder's presets.
#![cfg(feature = "build")]

use std::num::NonZeroU64;
use std::ops::ControlFlow;

use alphahash::schedule::{Bits, ScheduleError, Scheduler, Scheme, Simulation};
use alphahash::{Preset, bounds};

fn ids(count: u64) -> Vec<u64> {
    (0..count).map(|id| id * 1000).collect()
}

fn halving(active: u64) -> Scheduler {
    Scheduler::new(active).scheme(Scheme::Halving)
}

fn simulate(scheduler: Scheduler, trials: u64) -> Simulation {
    let (trials, go_on) = (NonZeroU64::new(trials).unwrap(), |_| {
        ControlFlow::Continue(())
    });
    scheduler.simulate(1_000_000, trials, go_on).unwrap()
}

/// Checks one message in full, and returns its bits a user.
fn checked(active: u64, slots: u64, alpha: f64, capacity: u32) -> f64 {
    let scheduler = halving(active).slots(slots).alpha(alpha).capacity(capacity);
    let (scheduler, ids) = (scheduler.seed(active), ids(active));
    let case = format!("{scheduler:?}");
    let message = scheduler.encode(&ids).expect(&case);
    let schedule = scheduler.decode(message.bits()).expect(&case);
    assert_eq!(schedule.bits_read(), message.bits().len(), "{case}");
    let mut found = schedule.slots(&ids);
    for (id, &slot) in ids.iter().zip(&found).step_by(ids.len().div_ceil(20)) {
        assert_eq!(schedule.slot(id), slot, "{case}");
    }
    found.sort_unstable();
    let sharers = found.chunk_by(u64::eq).map(<[u64]>::len);
    let served: usize = sharers.filter(|&users| users <= capacity as usize).sum();
    assert!(served as f64 >= alpha * active as f64, "{case}");
    assert!(found[ids.len() - 1] < slots, "{case}");
    assert!(
        (0..20).all(|idle| schedule.slot(u64::MAX - idle) < slots),
        "{case}"
    );
    schedule.bits_read() as f64 / active as f64
}

#[test]
fn every_small_set_reaches_alpha() {
    for active in 1..=140 {
        let alpha = [0.0, 0.3, 0.45, 0.75, 0.9, 0.97, 0.999][active as usize % 7];
        let spare = [1, active / 4, 2 * active, 100 * active, 1 << 31][active as usize % 5];
        checked(active, active, 1.0, 1);
        checked(active, active, alpha, 1);
        checked(active, active + spare, [1.0, alpha][active as usize % 2], 1);
    }
}

#[test]
fn no_slot_passes_its_capacity() {
    for active in 1..=140u64 {
        for capacity in [2, [3, 4, 7, 16, 63, 64][active as usize % 6]] {
            let needed = active.div_ceil(capacity.into());
            let spare = [1, needed / 4, needed, 100 * needed, 1 << 31][active as usize % 5];
            checked(active, needed, 1.0, capacity);
            checked(active, needed + spare, 1.0, capacity);
        }
    }
}

#[test]
fn sets_of_several_groups_are_near_the_limit() {
    for (active, slots, alpha, capacity) in [
        (2049, 2049, 0.8, 1),
        (5000, 5001, 1.0, 1),
        (5000, 5000, 0.999, 1),
        (5000, 5000, 0.39, 1),
        (5000, 20_000, 1.0, 1),
        (9000, 1 << 32, 1.0, 1),
        (5001, 2501, 1.0, 2),
        (5000, 800, 1.0, 7),
        (9001, 141, 1.0, 64),
        (9000, 9000, 1.0, 4),
    ] {
        let load = active as f64 / slots as f64 / f64::from(capacity);
        let limit = match capacity {
            1 => bounds::optimal(alpha, load),
            _ => bounds::with_capacity(capacity, load),
        };
        let bits = checked(active, slots, alpha, capacity);
        assert!(
            bits < 1.15 * limit.unwrap() + 0.02,
            "{active} in {slots}: {bits}"
        );
    }
}

#[test]
fn a_lower_alpha_gives_shorter_messages() {
    let alphas = [1.0, 0.98, 0.97, 0.95, 0.9, 0.75, 0.5, 0.3];
    let bits = alphas.map(|alpha| simulate(halving(100).alpha(alpha), 30).bits.mean);
    assert!(bits.is_sorted_by(|a, b| a > b), "{bits:?}");
    // The paper's bound is 110 bits.
    assert!(bits[4] < 105.0, "{bits:?}");
}

#[test]
fn slower_presets_give_shorter_messages_that_any_decoder_reads() {
    for scheme in [Scheme::Practical, Scheme::Halving] {
        let (scheduler, ids) = (Scheduler::new(200).scheme(scheme).alpha(0.8), ids(200));
        let total = |preset| -> u64 {
            let length = |seed| {
                let message = scheduler.seed(seed).preset(preset).encode(&ids).unwrap();
                let schedule = scheduler.seed(seed).decode(message.bits()).unwrap();
                let mut slots = schedule.slots(&ids);
                slots.sort_unstable();
                let lone = slots.chunk_by(u64::eq).filter(|users| users.len() == 1);
                assert!(lone.count() >= 160, "{scheme} {preset}");
                schedule.bits_read()
            };
            (0..8).map(length).sum()
        };
        assert!(total(Preset::Smallest) < total(Preset::Fast), "{scheme}");
    }
}

#[test]
fn threads_do_not_change_a_message() {
    let encode = |threads| halving(7000).alpha(0.9).threads(threads).encode(&ids(7000));
    assert_eq!(encode(1).unwrap(), encode(3).unwrap());
}

#[test]
fn a_capacity_sets_the_slots_and_the_bound() {
    let scheduler = Scheduler::new(101).capacity(4);
    let message = scheduler.encode(&ids(101)).unwrap();
    assert_eq!(
        message,
        halving(101)
            .slots(26)
            .capacity(4)
            .encode(&ids(101))
            .unwrap()
    );
    for length in 0..message.bits().len() {
        let cut = scheduler.decode(message.bits().take(length));
        assert_eq!(cut.err(), Some(ScheduleError::Truncated));
    }

    let found = simulate(Scheduler::new(100).capacity(2), 20);
    assert_eq!(found.alpha.min, 1.0);
    // Of all 50^100 placements, 100! / 2^50 put two users in each slot.
    assert!((found.lower_bound - 89.62).abs() < 0.02, "{found:?}");
    assert!(found.bits.mean < 103.0, "{found:?}");
    assert!(
        (found.unscheduled_alpha - 0.408_74).abs() < 1e-4,
        "{found:?}"
    );
}

#[test]
fn bad_capacities_are_errors() {
    let nine = Scheduler::new(9);
    for (scheduler, cause) in [
        (nine.capacity(0), "from 1 to 64, not 0"),
        (nine.capacity(65), "from 1 to 64, not 65"),
        (nine.capacity(2).alpha(0.9), "needs alpha 1"),
        (nine.capacity(2).scheme(Scheme::Perfect), "`practical`"),
        (nine.slots(4).capacity(2), "from 5 to 2^32 slots, not 4"),
    ] {
        let error = scheduler.encode(&ids(9)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(scheduler.decode(Bits::new(&[0; 9])).err(), Some(error));
    }
}

#[test]
fn any_bits_give_an_error_or_slots_in_range() {
    let mut accepted = 0;
    for round in 0..1200u64 {
        let byte = |at: u64| ((at + round).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8;
        let bytes = Vec::from_iter((0..3000).map(byte));
        let active = [1, 2, 3, 65, 300, 2049, 5000, 1 << 32][round as usize % 8];
        let capacity = [1, 2, 3, 17, 64][round as usize % 5];
        let needed = u64::div_ceil(active, capacity.into());
        let slots = [needed, needed + 1, 1 << 32][round as usize % 3].min(1 << 32);
        let scheduler = halving(active).capacity(capacity).slots(slots);
        if let Ok(schedule) = scheduler.decode(Bits::new(&bytes)) {
            assert!(schedule.slots(&ids(50)).iter().all(|&slot| slot < slots));
            accepted += 1;
        }
    }
    assert!(accepted > 600, "{accepted}");
}
