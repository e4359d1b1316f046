use super::geometry::{Curve, POINT_BITS, SlotMapper};
use super::{Tabulated, TreeCode, View};
use crate::base::simd::{Backend, with_backend};
use crate::base::work::PieceMeter;
use crate::base::{mix, top_bits};
use crate::format::Bytes;
use crate::scheme::testing::{answers, tree_hashes};
use crate::scheme::{Construction, Task};
use crate::testing::count_lone;
use crate::{Error, Preset};

fn task(keys: u64, slots: u64, alpha: f64) -> Task {
    let mut task = Task {
        preset: Preset::Compact,
        keys,
        slots,
        alpha,
        size: 0,
        effort: 0,
        capacity: 1,
    };
    task.size = TreeCode.first_size(&task);
    task
}

/// The slots of `hashes`, on which all three queries must agree.
fn ask(view: &View<'_>, hashes: &[u64], range: u64) -> Vec<u64> {
    let (mut slots, tabulated) = (hashes.to_vec(), Tabulated::new(view));
    assert_eq!(tabulated.is_some(), view.partition_bits > 0);
    view.slots_in_place(&mut slots);
    for (&hash, &slot) in hashes.iter().zip(&slots) {
        assert!(view.slot(hash) == slot && slot < range);
        assert!(
            tabulated
                .as_ref()
                .is_none_or(|tabulated| tabulated.slot(hash) == slot)
        );
    }
    slots
}

/// The body and the number of lone keys, which is checked by asking for every slot.
fn build(task: &Task, hashes: &[u64]) -> (Vec<u8>, u64) {
    let bits = TreeCode.piece_bits(task);
    let start = |piece| hashes.partition_point(|&hash| top_bits(hash, bits) < piece);
    let pieces: Vec<_> = (0..1 << bits)
        .map(|piece| &hashes[start(piece)..start(piece + 1)])
        .map(|hashes| {
            TreeCode
                .build_piece(task, hashes, &PieceMeter::none())
                .unwrap()
        })
        .collect();
    let mut body = Vec::new();
    TreeCode.join(task, &pieces, &mut body).unwrap();
    let view = View::parse(&Bytes::borrowed(&body), task.slots).unwrap();
    let lone = count_lone(ask(&view, hashes, task.slots));
    assert_eq!(lone, TreeCode.lone(task, &pieces));
    (body, lone)
}

#[test]
fn the_first_size_about_reaches_alpha() {
    let hashes = tree_hashes(100_000, 1);
    for (alpha, slots) in [(0.6, 100_000), (0.9, 100_000), (0.9, 200_000)] {
        let (_, lone) = build(&task(100_000, slots, alpha), &hashes);
        let reached = lone as f64 / 1e5;
        assert!((reached - alpha).abs() < 0.003, "{reached} for {alpha}");
    }
}

#[test]
fn sizes_meet_their_marks() {
    let hashes = tree_hashes(60_000, 2);
    for (preset, alpha, bits) in [
        (Preset::Compact, 0.6, 0.185),
        (Preset::Compact, 0.9, 1.08),
        // The sampling bound of Song and Telatar.
        (Preset::Smallest, 0.6, 0.173),
        (Preset::Smallest, 0.9, 0.984),
    ] {
        let mut task = task(60_000, 60_000, alpha);
        task.preset = preset;
        task.size = (bits * 60_000.0 / 8.0) as u64 / TreeCode.size_unit(&task);
        let (_, lone) = build(&task, &hashes);
        assert!(lone as f64 >= alpha * 6e4, "{lone} lone for {task:?}");
    }
}

#[test]
fn more_effort_gains_lone_keys() {
    let (hashes, task) = (tree_hashes(30_000, 3), task(30_000, 30_000, 0.9));
    let (body, lone) = build(&task, &hashes);
    let (other, more) = build(&Task { effort: 2, ..task }, &hashes);
    assert!(more > lone && other.len() == body.len());
}

#[test]
fn every_back_end_gives_the_same_bytes() {
    for (keys, slots, alpha) in [
        (40, 40, 0.8),
        (700, 900, 0.9),
        (9_000, 9_000, 0.9),
        (9_000, 9_000, 0.5),
        (5_000, 320_000, 0.999),
    ] {
        let (task, hashes) = (task(keys, slots, alpha), tree_hashes(keys, 4));
        let expected = with_backend(Backend::Portable, || build(&task, &hashes));
        for backend in Backend::under_test() {
            assert_eq!(with_backend(backend, || build(&task, &hashes)), expected);
        }
    }
}

#[test]
fn any_size_builds() {
    for keys in [1, 2, 3, 7, 254, 255, 256, 2047, 2048, 4096] {
        for (size, slots) in [
            (1, keys),
            (7, keys),
            (8, 64 * keys),
            (keys / 12 + 1, keys + 1),
        ] {
            let task = Task {
                size,
                ..task(keys, slots, 0.9)
            };
            build(&task, &tree_hashes(keys, size));
        }
    }
}

#[test]
fn uneven_hashes_build() {
    let spreads: [fn(u64) -> u64; 4] = [
        |at| at,
        |at| at << 40,
        |at| mix(at) << 16,
        |at| mix(at) >> 8,
    ];
    for (spread, keys) in spreads.into_iter().flat_map(|f| [(f, 500), (f, 100_000)]) {
        let mut hashes: Vec<_> = (0..keys).map(spread).collect();
        hashes.sort_unstable();
        build(&task(keys, keys, 0.6), &hashes);
    }
}

/// The reader's unchecked load rests on this.
#[test]
fn curves_rise_and_stay_below_their_rounds() {
    for rounds in [1, 2, 3, 100, Curve::MAX_ROUNDS] {
        for weights in [[0, 0], [255, 0], [0, 255], [255, 1], [128, 128], [12, 64]] {
            let curve = Curve::new(rounds, weights).unwrap();
            let all: Vec<_> = (0..1 << POINT_BITS).map(|at| curve.round(at)).collect();
            assert!(all.is_sorted() && all.iter().all(|&round| u64::from(round) < rounds));
        }
    }
    assert_eq!(Curve::new(0, [0, 0]), None);
    assert_eq!(Curve::new(Curve::MAX_ROUNDS + 1, [0, 0]), None);
    assert_eq!(Curve::new(1, [255, 2]), None);
}

/// The search prices all shifts of a layout on this assumption.
#[test]
fn the_own_byte_shifts_a_layout() {
    for slots in [2, 100, 256, 3_907, 1 << 20] {
        let mapper = SlotMapper::new(slots);
        let strays = tree_hashes(10_000, 11).into_iter().filter(|&hash| {
            let seed = (hash >> 32) as u32;
            let home = mapper.slot(hash, seed & 0xff_ffff);
            mapper.slot(hash, seed) != (home + (seed >> 24)) % slots
        });
        assert!(strays.count() <= 5, "{slots} slots");
    }
}

/// A run of zeros would put whole buckets on one slot, and the search would never recover.
#[test]
fn strings_have_no_zeros() {
    for (keys, alpha) in [(300, 0.9), (20_000, 0.5), (20_000, 0.9)] {
        let (body, _) = build(&task(keys, keys, alpha), &tree_hashes(keys, 12));
        let view = View::parse(&Bytes::borrowed(&body), keys).unwrap();
        assert!(!view.strings.contains(&0));
    }
}

#[test]
fn damaged_bodies_are_refused_or_harmless() {
    let hashes = tree_hashes(3_000, 5);
    let (body, _) = build(&task(3_000, 3_000, 0.6), &hashes);
    let refused = |body: &[u8], slots| match View::parse(&Bytes::borrowed(body), slots) {
        Ok(view) => {
            ask(&view, &[&[0, u64::MAX], &hashes[..]].concat(), slots);
            false
        }
        Err(Error::Damaged(_)) => true,
        Err(other) => panic!("damage was reported as: {other}"),
    };
    assert!((0..body.len()).all(|length| refused(&body[..length], 3_000)));
    assert!(refused(&body, 1) && refused(&body, u64::MAX) && !refused(&body, 1 << 32));
    for (at, byte) in (0..6).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
        let mut damaged = body.clone();
        damaged[at] = byte;
        let opens = !refused(&damaged, 3_000);
        // Only the curve's weights and the seeds can change and leave the sizes in agreement.
        assert!(opens || damaged != body);
        assert!(
            !opens || damaged == body || [2, 3, 5].contains(&at),
            "{at}: {byte}"
        );
    }
}

#[test]
fn golden_bytes_keep_their_meaning() {
    let body = Bytes::borrowed(include_bytes!("../../../tests/golden/tree-pieces.body"));
    let view = View::parse(&body, 100_003).unwrap();
    assert_eq!(
        answers(100_000, |hash| view.slot(hash)),
        (55108, 0x28593654d1748e1b)
    );

    let body = Bytes::borrowed(include_bytes!("../../../tests/golden/tree-100.body"));
    let view = View::parse(&body, 110).unwrap();
    assert_eq!(
        answers(100, |hash| view.slot(hash)),
        (93, 0x0fcb99e1569b595e)
    );
}
