//! Stored messages keep their meaning.
//!
//! A line of `golden/schedule.txt` gives the scheme, the active users, the slots, alpha, the seed,
//! the kind of id, a digest of the slots, and the message. `golden/schedule-halving.txt` has the
//! same fields after a capacity. Lines are added, and never changed.
#![cfg(all(feature = "build", feature = "keyed"))]

use alphahash::schedule::{Bits, Message, Scheduler, Scheme, pseudonym};
use alphahash::{Key, Secret};

/// Ids past the active ones whose slots count towards the digest too.
const IDLE: u64 = 100;

/// Checks one line. `ids` start with the active ones.
fn check<K: Key>(capacity: u32, line: &[&str], ids: &[K]) {
    let [scheme, active, slots, alpha, seed, _, digest, message] = line else {
        panic!("{line:?}");
    };
    use Scheme::*;
    let mut schemes = [
        Practical, Random, Perfect, Mixture, Sampling, Tilted, Halving,
    ]
    .into_iter();
    let scheme = schemes.find(|known| known.to_string() == *scheme).unwrap();
    let scheduler = Scheduler::new(active.parse().unwrap())
        .scheme(scheme)
        .capacity(capacity)
        .slots(slots.parse().unwrap())
        .alpha(alpha.parse().unwrap())
        .seed(seed.parse().unwrap());
    let message: Message = message.trim_matches('-').parse().unwrap();

    let case = line[..6].join(" ");
    let schedule = scheduler.decode(message.bits()).expect(&case);
    assert_eq!(schedule.bits_read(), message.bits().len(), "{case}");
    let fold = |digest: u64, slot| digest.wrapping_mul(1_000_003).wrapping_add(slot);
    let found = schedule.slots(ids).into_iter().fold(0, fold);
    assert_eq!(format!("{found:016x}"), *digest, "{case}");
    if !matches!(scheme, Practical | Halving) {
        let active = &ids[..ids.len() - IDLE as usize];
        assert_eq!(scheduler.encode(active).unwrap(), message, "{case}");
    }
}

#[test]
fn stored_messages_give_the_stored_slots() {
    let secret = Secret::from_bytes(&[0x5a; 32]);
    let plain = include_str!("golden/schedule.txt")
        .lines()
        .map(|line| ("1", line));
    let halving = include_str!("golden/schedule-halving.txt").lines();
    let lines = Vec::from_iter(plain.chain(halving.map(|line| line.split_once(' ').unwrap())));
    assert!(lines.len() >= 40);
    for (capacity, line) in lines {
        let capacity = capacity.parse().unwrap();
        let line: Vec<_> = line.split(' ').collect();
        let numbers = 0..line[1].parse::<u64>().unwrap() + IDLE;
        let texts = numbers.clone().map(|id| id.to_string());
        match line[5] {
            "u64" => check(capacity, &line, &numbers.collect::<Vec<_>>()),
            "text" => check(capacity, &line, &texts.collect::<Vec<_>>()),
            "keyed" => check(
                capacity,
                &line,
                &texts.map(|id| pseudonym(&secret, id)).collect::<Vec<_>>(),
            ),
            other => panic!("{other}"),
        }
    }
}

/// What a decoder makes of some bits, as a number that any change of meaning changes.
fn meaning(scheduler: Scheduler, bits: &[u8]) -> u64 {
    scheduler.decode(Bits::new(bits)).map_or(0, |schedule| {
        schedule.bits_read() << 40 ^ schedule.slot(1) << 20 ^ schedule.slot(2)
    })
}

/// The code of an index follows from the options, through logarithms. It is part of the format,
/// so the digest never changes.
#[test]
fn the_same_options_choose_the_same_codes() {
    use Scheme::*;
    let bits: Vec<u8> = (0..64u32).map(|at| (at * 109 + 157) as u8).collect();
    let alphas = [
        0.0,
        0.367_879_441_171_442_33,
        0.4,
        0.5,
        0.75,
        0.9,
        0.99,
        1.0,
    ];
    let (mut digest, mut decoded) = (0u64, 0);
    for scheme in [Practical, Perfect, Mixture, Sampling, Tilted] {
        for active in (1..=64).chain([100, 1000, 100_000]) {
            let spare = [0, 1, 7, active, 9 * active, active * active, 1 << 31];
            for slots in spare.map(|spare| (active + spare).min(1 << 32)) {
                for alpha in alphas {
                    let scheduler = Scheduler::new(active).slots(slots).alpha(alpha);
                    let meaning = meaning(scheduler.scheme(scheme).seed(active), &bits);
                    digest = digest.wrapping_mul(1_000_003).wrapping_add(meaning);
                    decoded += usize::from(meaning != 0);
                }
            }
        }
    }
    assert_eq!((decoded, digest), (16_994, 2_730_305_423_740_650_875));
}

/// The shape of a tree and the code of its length also follow from the options, through logarithms.
#[test]
fn the_same_options_choose_the_same_trees() {
    let bits: Vec<u8> = (0..4000u32).map(|at| (at * 109 + 157) as u8).collect();
    let goals = [0.0, 0.4, 0.75, 0.9, 0.99, 1.0].map(|alpha| (alpha, 1));
    let (mut digest, mut decoded) = (0u64, 0);
    for (alpha, capacity) in goals.into_iter().chain([2, 3, 16, 64].map(|it| (1.0, it))) {
        for active in (1..=140).chain([500, 1000, 2048, 2049, 9000]) {
            let needed = u64::div_ceil(active, capacity.into());
            for spare in [0, 1, needed / 4, needed, 9 * needed, 1 << 31] {
                let scheduler = Scheduler::new(active).scheme(Scheme::Halving).seed(active);
                let scheduler = scheduler.slots(needed + spare).capacity(capacity);
                let meaning = meaning(scheduler.alpha(alpha), &bits);
                digest = digest.wrapping_mul(1_000_003).wrapping_add(meaning);
                decoded += usize::from(meaning != 0);
            }
        }
    }
    assert_eq!((decoded, digest), (8467, 3_173_842_557_653_542_745));
}
