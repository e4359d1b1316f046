use super::bare::{self, Bare, Flaw};
use super::geometry::{Curve, POINT_BITS, Thrower};
use super::{Quick, Tree, View};
use crate::build::Watch;
use crate::format::Bytes;
use crate::key::mix;
use crate::scheme::{Construction, Task, top_bits};
use crate::simd::{Backend, with_backend};
use crate::{Error, Preset};

fn random(count: u64, seed: u64) -> Vec<u64> {
    let mut hashes: Vec<_> = (0..count).map(|at| mix(mix(seed << 32 | at) + 1)).collect();
    hashes.sort_unstable();
    hashes
}

fn count_lone(mut slots: Vec<u64>) -> u64 {
    slots.sort_unstable();
    let groups = slots.chunk_by(|a, b| a == b);
    groups.filter(|same| same.len() == 1).count() as u64
}

fn task(keys: u64, slots: u64, alpha: f64) -> Task {
    let mut task = Task {
        preset: Preset::Compact,
        keys,
        slots,
        alpha,
        size: 0,
        effort: 0,
    };
    task.size = Tree.first_size(&task);
    task
}

/// The slots of `hashes`, on which all three queries must agree.
fn ask(view: &View<'_>, hashes: &[u64], range: u64) -> Vec<u64> {
    let (mut slots, quick) = (hashes.to_vec(), Quick::new(view));
    assert_eq!(quick.is_some(), view.partition_bits > 0);
    view.slots_in_place(&mut slots);
    for (&hash, &slot) in hashes.iter().zip(&slots) {
        assert!(view.slot(hash) == slot && slot < range);
        assert!(quick.as_ref().is_none_or(|quick| quick.slot(hash) == slot));
    }
    slots
}

/// The body and the number of lone keys, which is checked by asking for every slot.
fn build(task: &Task, hashes: &[u64]) -> (Vec<u8>, u64) {
    let bits = Tree.piece_bits(task);
    let start = |piece| hashes.partition_point(|&hash| top_bits(hash, bits) < piece);
    let pieces: Vec<_> = (0..1 << bits)
        .map(|piece| &hashes[start(piece)..start(piece + 1)])
        .map(|hashes| Tree.build_piece(task, hashes, &Watch::none()).unwrap())
        .collect();
    let mut body = Vec::new();
    Tree.join(task, &pieces, &mut body).unwrap();
    let view = View::parse(&Bytes::borrowed(&body), task.slots).unwrap();
    let lone = count_lone(ask(&view, hashes, task.slots));
    assert_eq!(lone, Tree.lone(task, &pieces));
    (body, lone)
}

#[test]
fn the_first_size_about_reaches_alpha() {
    let hashes = random(100_000, 1);
    for (alpha, slots) in [(0.6, 100_000), (0.9, 100_000), (0.9, 200_000)] {
        let (_, lone) = build(&task(100_000, slots, alpha), &hashes);
        let reached = lone as f64 / 1e5;
        assert!((reached - alpha).abs() < 0.003, "{reached} for {alpha}");
    }
}

#[test]
fn sizes_meet_their_marks() {
    let hashes = random(60_000, 2);
    for (preset, alpha, bits) in [
        (Preset::Compact, 0.6, 0.185),
        (Preset::Compact, 0.9, 1.08),
        // The sampling bound of Song and Telatar.
        (Preset::Smallest, 0.6, 0.173),
        (Preset::Smallest, 0.9, 0.984),
    ] {
        let mut task = task(60_000, 60_000, alpha);
        task.preset = preset;
        task.size = (bits * 60_000.0 / 8.0) as u64 / Tree.size_unit(&task);
        let (_, lone) = build(&task, &hashes);
        assert!(lone as f64 >= alpha * 6e4, "{lone} lone for {task:?}");
    }
}

#[test]
fn more_effort_gains_lone_keys() {
    let (hashes, task) = (random(30_000, 3), task(30_000, 30_000, 0.9));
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
        let (task, hashes) = (task(keys, slots, alpha), random(keys, 4));
        let expected = with_backend(Backend::Portable, || build(&task, &hashes));
        for backend in Backend::available() {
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
            build(&task, &random(keys, size));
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
        let thrower = Thrower::new(slots);
        let strays = random(10_000, 11).into_iter().filter(|&hash| {
            let seed = (hash >> 32) as u32;
            let home = thrower.throw(hash, seed & 0xff_ffff);
            thrower.throw(hash, seed) != (home + (seed >> 24)) % slots
        });
        assert!(strays.count() <= 5, "{slots} slots");
    }
}

/// A run of zeros would throw whole buckets on one slot, and the search would never recover.
#[test]
fn strings_have_no_zeros() {
    for (keys, alpha) in [(300, 0.9), (20_000, 0.5), (20_000, 0.9)] {
        let (body, _) = build(&task(keys, keys, alpha), &random(keys, 12));
        let view = View::parse(&Bytes::borrowed(&body), keys).unwrap();
        assert!(!view.strings.contains(&0));
    }
}

#[test]
fn damaged_bodies_are_refused_or_harmless() {
    let hashes = random(3_000, 5);
    let (body, _) = build(&task(3_000, 3_000, 0.6), &hashes);
    let refused = |body: &[u8], slots| match View::parse(&Bytes::borrowed(body), slots) {
        Ok(view) => {
            ask(&view, &[&[0, u64::MAX], &hashes[..]].concat(), slots);
            false
        }
        Err(error) => matches!(error, Error::Damaged(_)),
    };
    assert!((0..body.len()).all(|length| refused(&body[..length], 3_000)));
    assert!(refused(&body, 1) && refused(&body, u64::MAX) && !refused(&body, 1 << 32));
    for (at, byte) in (0..6).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
        let mut damaged = body.clone();
        damaged[at] = byte;
        refused(&damaged, 3_000);
    }
}

/// The bits of `bytes`, followed by `filler` for ever.
fn window(bytes: &[u8], length: u64, filler: u64) -> impl Fn(u64) -> u64 + Copy {
    move |start| {
        let bit = |at: u64| match at < length {
            true => u64::from(bytes[at as usize / 8] >> (at % 8) & 1),
            false => filler,
        };
        (0..64).map(|offset| bit(start + offset) << offset).sum()
    }
}

/// The length of a bare form, which is checked by reading it back.
fn bare_bits(keys: u64, slots: u64, needed: u64, seed: u64) -> u64 {
    let hashes = random(keys, seed);
    let (bytes, length) = bare::encode(&hashes, slots, needed).unwrap();
    assert_eq!(bytes.len() as u64, length.div_ceil(8));
    let followed = window(&bytes, length, 1);
    let form = Bare::read(keys, slots, length + 100, followed).unwrap();
    let found: Vec<_> = hashes
        .iter()
        .map(|&hash| form.slot(hash, followed))
        .collect();
    assert!(form.bits() == length && found.iter().all(|&slot| slot < slots));
    assert!(count_lone(found) >= needed);
    for cut in (0..length).step_by(1 + length as usize / 40) {
        let read = Bare::read(keys, slots, cut, window(&bytes, cut, 0));
        assert_eq!(read.unwrap_err(), Flaw::Truncated);
    }
    length
}

#[test]
fn bare_forms_keep_their_promise() {
    for keys in (1..20).chain([63, 64, 300]) {
        bare_bits(keys, 2 * keys, keys, 6);
        bare_bits(keys, keys, keys * 3 / 4, 7);
        bare_bits(keys, 50 * keys, keys, 8);
        bare_bits(keys, keys, 0, 9);
    }
}

#[test]
fn bare_forms_are_short() {
    let total: u64 = (0..10).map(|seed| bare_bits(1_000, 1_000, 900, seed)).sum();
    assert!(total < 10_700, "{total} bits");
}

#[test]
fn bare_forms_refuse_what_cannot_be() {
    assert_eq!(bare::encode(&[1 << 32, 2 << 32], 2, 2), None);
    assert_eq!(bare::encode(&[], 1, 0), None);
    let endless = Bare::read(1_000, 1_000, 1 << 20, |_| u64::MAX);
    assert_eq!(endless.unwrap_err(), Flaw::Malformed);
}

/// The lone keys among `keys` random hashes, and a digest of all their slots.
fn answers(keys: u64, slot: impl Fn(u64) -> u64) -> (u64, u64) {
    let slots: Vec<_> = random(keys, 10).into_iter().map(slot).collect();
    let digest = slots.iter().fold(0, |digest, &slot| mix(digest ^ slot));
    (count_lone(slots), digest)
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

    let bits = window(
        include_bytes!("../../../tests/golden/tree-1000.bits"),
        785,
        0,
    );
    let form = Bare::read(1_000, 1_100, 785, bits).unwrap();
    assert_eq!(
        answers(1_000, |hash| form.slot(hash, bits)),
        (900, 0x680c848b129206bf)
    );
}
