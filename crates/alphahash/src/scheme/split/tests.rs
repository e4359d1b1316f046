use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use super::view::{HALVING, HAS_GRID};
use super::{Split, View};
use crate::base::bits::word_at;
use crate::base::simd::{Backend, with_backend};
use crate::base::work::PieceMeter;
use crate::base::{mix, top_bits};
use crate::format::Bytes;
use crate::scheme::testing::{assert_distinct_below, sorted, split_hashes, weighted_sum};
use crate::scheme::{Construction, Piece, Task};
use crate::{Builder, Error, Preset, Progress, Stage};

const PRESETS: [Preset; 2] = [Preset::Compact, Preset::Smallest];

/// The bytes of a body up to its directory, if it has a grid.
const GRID_HEADER: usize = 32;

fn task(preset: Preset, keys: u64, slots: u64) -> Task {
    Task {
        preset,
        keys,
        slots,
        alpha: 1.0,
        size: 0,
        effort: 0,
        capacity: 1,
    }
}

fn join(task: &Task, pieces: &[Piece]) -> Vec<u8> {
    let mut body = Vec::new();
    Split.join(task, pieces, &mut body).unwrap();
    body
}

fn build(preset: Preset, hashes: &[u64], slots: u64) -> Vec<u8> {
    let task = task(preset, hashes.len() as u64, slots);
    let bits = Split.piece_bits(&task);
    let start = |piece: u64| hashes.partition_point(|&hash| top_bits(hash, bits) < piece);
    let piece = |index| &hashes[start(index)..start(index + 1)];
    let built =
        (0..1 << bits).map(|index| Split.build_piece(&task, piece(index), &PieceMeter::none()));
    join(&task, &built.map(Result::unwrap).collect::<Vec<_>>())
}

/// The slots of `hashes`, on which single and batch queries must agree.
fn ask(view: &View<'_>, hashes: &[u64]) -> Vec<u64> {
    let mut batch = hashes.to_vec();
    view.slots_in_place(&mut batch);
    assert!(
        hashes
            .iter()
            .zip(&batch)
            .all(|(&hash, &slot)| view.slot(hash) == slot)
    );
    batch
}

fn check(body: &[u8], hashes: &[u64], slots: u64) -> Vec<u64> {
    let found = ask(&View::parse(&Bytes::borrowed(body), slots).unwrap(), hashes);
    assert_distinct_below(&found, slots);
    found
}

/// The bits a key of a checked body.
fn size(preset: Preset, hashes: &[u64], slots: u64) -> f64 {
    let body = build(preset, hashes, slots);
    check(&body, hashes, slots);
    8.0 * body.len() as f64 / hashes.len() as f64
}

/// For each piece of a body with a grid, whether it has fallen back on the halving layout.
fn fallbacks(body: &[u8]) -> Vec<bool> {
    assert_ne!(body[0] & HAS_GRID, 0);
    let start = |piece: usize| word_at(body, GRID_HEADER + 16 * piece + 8);
    let pieces = 0..1 << (body[0] & !HAS_GRID);
    pieces.map(|piece| start(piece) & HALVING != 0).collect()
}

#[test]
fn small_sets_get_distinct_slots() {
    for keys in (1..=40).chain([72, 73, 511, 512, 700, 2047, 2048]) {
        for slots in [keys, keys + 1, keys + keys / 4, 3 * keys, 64 * keys] {
            let hashes = split_hashes(keys, slots);
            let [compact, smallest] = PRESETS.map(|preset| size(preset, &hashes, slots));
            assert!(
                smallest <= compact + 8.0 / keys as f64 + 0.01,
                "{keys} in {slots}"
            );
        }
    }
}

#[test]
fn sizes_meet_their_targets() {
    let hashes = split_hashes(140_000, 0);
    assert!(size(Preset::Compact, &hashes, 140_000) < 1.49);
    assert!(size(Preset::Smallest, &hashes[..80_000], 80_000) < 1.449);
}

#[test]
fn size_follows_the_bound_as_the_load_falls() {
    let hashes = split_hashes(20_000, 1);
    let mut before = f64::MAX;
    for load in [
        0.9999, 0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.5, 0.25, 0.1, 0.016,
    ] {
        let slots = (20_000.0 / load) as u64;
        assert_eq!(fallbacks(&build(Preset::Compact, &hashes, slots)), [false]);
        let bits = size(Preset::Compact, &hashes, slots);
        let bound = core::f64::consts::LOG2_E + (1.0 / load - 1.0) * libm::log2(1.0 - load);
        assert!(
            bound < bits && bits < (bound + 0.17).min(before + 0.005),
            "{bits} at {load}"
        );
        before = bits;
    }
}

#[test]
fn every_back_end_gives_the_same_bytes_and_slots() {
    let hashes = split_hashes(2100, 2);
    let cases = [
        (Preset::Smallest, 2100),
        (Preset::Compact, 2100),
        (Preset::Compact, 4000),
    ];
    for (preset, slots) in cases {
        let run = || {
            let body = build(preset, &hashes, slots);
            (check(&body, &hashes, slots), body)
        };
        let usual = run();
        for backend in Backend::under_test() {
            assert!(with_backend(backend, run) == usual, "{backend:?}");
        }
    }
}

#[test]
fn uneven_and_similar_hashes_are_placed() {
    const KEYS: u64 = 3000;
    let shapes: [fn(u64) -> u64; 5] = [
        |key| key,
        |key| u64::MAX - key,
        |key| (mix(key) >> (key % 8)) & !0xfff | key,
        // Evenly spread, but with no low bits for a grid's seeds to work on.
        |key| (key * 4096 / KEYS) << 52,
        |key| mix(key / 2) ^ (key % 2),
    ];
    for shape in shapes {
        let hashes = sorted((0..KEYS).map(shape));
        for (preset, slots) in [(Preset::Compact, KEYS), (Preset::Smallest, 2 * KEYS)] {
            assert!(size(preset, &hashes, slots) < 1.7);
        }
    }
}

#[test]
fn an_odd_piece_falls_back_alone() {
    let (keys, slots) = (140_000, 64 * 140_000);
    let crowded = |hash: u64| if hash >> 63 == 0 { hash >> 1 } else { hash };
    let hashes = sorted(split_hashes(keys, 3).into_iter().map(crowded));
    let body = build(Preset::Compact, &hashes, slots);
    assert_eq!(fallbacks(&body), [true, false]);
    check(&body, &hashes, slots);

    let lower_half = sorted(split_hashes(keys, 3).into_iter().map(|hash| hash >> 1));
    let body = build(Preset::Compact, &lower_half, slots);
    check(&body, &lower_half, slots);
    let view = View::parse(&Bytes::borrowed(&body), slots).unwrap();
    assert!(
        ask(&view, &split_hashes(1000, 4))
            .iter()
            .all(|&slot| slot < slots)
    );
}

#[test]
fn slots_pass_32_bits() {
    let (keys, slots) = (1 << 33, 1 << 39);
    let task = task(Preset::Compact, keys, slots);
    let bits = Split.piece_bits(&task);
    let hashes = sorted(
        split_hashes(keys >> bits, 5)
            .into_iter()
            .map(|hash| !(hash >> bits)),
    );
    // Only the last piece is real. The others just claim their keys.
    let stand_in = Piece {
        keys: keys >> bits,
        ..Split.build_piece(&task, &[], &PieceMeter::none()).unwrap()
    };
    let mut pieces = vec![stand_in; (1 << bits) - 1];
    pieces.push(
        Split
            .build_piece(&task, &hashes, &PieceMeter::none())
            .unwrap(),
    );
    let found = check(&join(&task, &pieces), &hashes, slots);
    assert!(found.iter().all(|&slot| slot >= slots - (slots >> bits)));
}

#[test]
fn a_search_reports_progress_and_stops_when_told() {
    let hashes = split_hashes(30_000, 6);
    for preset in PRESETS {
        let reports = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&reports);
        let builder = Builder::new()
            .preset(preset)
            .progress(move |progress: Progress| {
                let mut log = log.lock().unwrap();
                if progress.stage == Stage::Placing && progress.done > 0 {
                    log.push(progress.done);
                }
                match log.len() {
                    ..3 => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                }
            });
        let built = builder.build(&hashes);
        assert!(matches!(built, Err(Error::Cancelled)));
        let reports = reports.lock().unwrap();
        assert!(reports.len() == 3 && reports[2] < 30_000, "{reports:?}");
    }
}

#[test]
fn damaged_bodies_fail_or_stay_in_range() {
    let hashes = split_hashes(130, 7);
    let mut opened = 0;
    for (body, _, slots, _) in GOLDEN {
        let mut probe = |body: &[u8]| {
            if let Ok(view) = View::parse(&Bytes::borrowed(body), slots) {
                assert!(ask(&view, &hashes).iter().all(|&slot| slot < slots));
                opened += 1;
            }
        };
        (0..body.len()).for_each(|length| probe(&body[..length]));
        for at in 0..body.len().min(200) {
            for byte in (0..8).map(|bit| body[at] ^ 1 << bit).chain([0, 0xff]) {
                let mut body = body.to_vec();
                body[at] = byte;
                probe(&body);
            }
        }
    }
    assert!(opened > 1000);
}

macro_rules! golden {
    ($name:literal) => {
        include_bytes!(concat!("../../../tests/golden/split-", $name))
    };
}

/// Bodies for `split_hashes(keys, 0)`, with their keys, slots and [`weighted_sum`].
const GOLDEN: [(&[u8], u64, u64, u64); 5] = [
    (golden!("leaf.body"), 7, 7, 61),
    (golden!("halving.body"), 1001, 1001, 248_350_823),
    (golden!("grid.body"), 3000, 3000, 8_952_511_309),
    (
        golden!("grid-pieces.body"),
        140_000,
        8_000_000,
        52_260_581_437_838_613,
    ),
    (
        golden!("halving-pieces.body"),
        140_000,
        8_000_000,
        49_016_356_245_431_801,
    ),
];

#[test]
fn golden_bodies_keep_their_slots() {
    for (body, keys, slots, sum) in GOLDEN {
        assert_eq!(
            weighted_sum(&check(body, &split_hashes(keys, 0), slots)),
            sum
        );
    }
}
