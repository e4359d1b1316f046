use super::bare::Form;
use super::{Split, View};
use crate::Preset;
use crate::build::Watch;
use crate::format::{Bytes, word_at};
use crate::key::mix;
use crate::scheme::{Construction, Task, top_bits};

fn random(keys: u64, seed: u64) -> Vec<u64> {
    let mut hashes: Vec<u64> = (0..keys).map(|key| mix(key + (seed << 40) + 1)).collect();
    hashes.sort_unstable();
    hashes
}

fn build(preset: Preset, hashes: &[u64], slots: u64) -> Vec<u8> {
    let task = Task {
        preset,
        keys: hashes.len() as u64,
        slots,
        alpha: 1.0,
        size: 0,
        effort: 0,
    };
    let bits = Split.piece_bits(&task);
    let start = |piece: u64| hashes.partition_point(|&hash| top_bits(hash, bits) < piece);
    let piece = |index| &hashes[start(index)..start(index + 1)];
    let built = (0..1 << bits).map(|index| Split.build_piece(&task, piece(index), &Watch::none()));
    let mut body = Vec::new();
    let pieces: Vec<_> = built.map(Result::unwrap).collect();
    Split.join(&task, &pieces, &mut body).unwrap();
    body
}

fn assert_distinct_below(mut found: Vec<u64>, slots: u64) {
    found.sort_unstable();
    assert!(found.windows(2).all(|pair| pair[0] < pair[1]));
    assert!(found.last().is_some_and(|&last| last < slots));
}

fn check(body: &[u8], hashes: &[u64], slots: u64) {
    let view = View::parse(&Bytes::borrowed(body), slots).unwrap();
    let single: Vec<u64> = hashes.iter().map(|&hash| view.slot(hash)).collect();
    let mut batch = hashes.to_vec();
    view.slots_in_place(&mut batch);
    assert!(single == batch);
    assert_distinct_below(single, slots);
}

const PRESETS: [Preset; 2] = [Preset::Compact, Preset::Smallest];

#[test]
fn small_sets_get_distinct_slots() {
    for keys in (1..=40).chain([63, 64, 65, 144, 145, 1000, 1791, 1793, 2500]) {
        for slots in [keys, keys + 1, keys + keys / 4, 3 * keys, 64 * keys] {
            let hashes = random(keys, slots);
            for preset in PRESETS {
                check(&build(preset, &hashes, slots), &hashes, slots);
            }
        }
    }
}

#[test]
fn the_headerless_form_ends_by_itself() {
    for keys in (1..=30).chain([100, 1000]) {
        for slots in [keys, keys + 2, 2 * keys, u64::MAX] {
            let hashes = random(keys, 1);
            let form = Form::new(keys, slots).unwrap();
            let (mut bytes, bits) = form.encode(&hashes).unwrap();
            assert_eq!(bytes.len() as u64, bits.div_ceil(8));
            // Ones follow the form, where the encoder saw none.
            bytes.resize(bytes.len() + 24, 0);
            for bit in bits..8 * bytes.len() as u64 {
                bytes[bit as usize / 8] |= 1 << (bit % 8);
            }
            let window = |bit: u64| {
                let [low, high] = [0, 8].map(|skip| word_at(&bytes, bit as usize / 8 + skip));
                ((u128::from(high) << 64 | u128::from(low)) >> (bit % 8)) as u64
            };
            let placed = form.read(window).unwrap();
            assert_eq!(placed.bits(), bits);
            let found = hashes.iter().map(|&hash| placed.slot(hash, window));
            assert_distinct_below(found.collect(), slots);
        }
    }
}
