use super::{ExactForm, Flaw, TreeForm, encode_exact, encode_tree};
use crate::base::bits::{BitWriter, Bits};
use crate::scheme::testing::{
    answers, assert_distinct_below, split_hashes, tree_hashes, weighted_sum,
};
use crate::testing::count_lone;

/// The form followed by ones, where its encoder saw none.
fn followed(form: &BitWriter) -> BitWriter {
    let mut longer = form.clone();
    longer.append(Bits::new(&[u8::MAX; 24]));
    longer
}

/// Some of the form's proper beginnings.
fn beginnings(form: &BitWriter) -> impl Iterator<Item = Bits<'_>> {
    let length = form.bits().len();
    (0..length)
        .step_by(1 + length as usize / 40)
        .map(|cut| form.bits().take(cut))
}

#[test]
fn exact_forms_end_by_themselves() {
    for keys in (1..=30).chain([100, 1000]) {
        for slots in [keys, keys + 2, 2 * keys, u64::MAX] {
            let hashes = split_hashes(keys, 1);
            let written = encode_exact(&hashes, slots).unwrap();
            let (bits, longer) = (written.bits().len(), followed(&written));
            assert!(bits as f64 <= 1.45 * keys as f64 + 12.0);
            let form = ExactForm::read(keys, slots, longer.bits()).unwrap();
            assert_eq!(form.bits(), bits);
            let found: Vec<_> = hashes.iter().map(|&hash| form.slot(hash)).collect();
            assert_distinct_below(&found, slots);
            for cut in beginnings(&written) {
                assert_eq!(
                    ExactForm::read(keys, slots, cut).unwrap_err(),
                    Flaw::Truncated
                );
            }
        }
    }
}

#[test]
fn exact_forms_refuse_what_cannot_be() {
    let flaw =
        |keys, slots, byte| ExactForm::read(keys, slots, Bits::new(&[byte; 16])).unwrap_err();
    for (keys, slots) in [(0, 0), (0, 5), (6, 5), (1 << 32, u64::MAX)] {
        assert_eq!(flaw(keys, slots, u8::MAX), Flaw::Malformed);
    }
    assert_eq!(flaw(u32::MAX.into(), u64::MAX, 0), Flaw::Malformed);
    assert_eq!(flaw(u32::MAX.into(), u64::MAX, u8::MAX), Flaw::Truncated);
    assert_eq!(encode_exact(&[5, 5], 2), None);
}

/// The length of a tree form, which is checked by reading it back.
fn tree_bits(keys: u64, slots: u64, needed: u64, seed: u64) -> u64 {
    let hashes = tree_hashes(keys, seed);
    let written = encode_tree(&hashes, slots, needed, 96, None).unwrap();
    let longer = followed(&written);
    let form = TreeForm::read(keys, slots, longer.bits()).unwrap();
    let found: Vec<_> = hashes.iter().map(|&hash| form.slot(hash)).collect();
    assert!(form.bits() == written.bits().len() && found.iter().all(|&slot| slot < slots));
    assert!(count_lone(found) >= needed);
    for cut in beginnings(&written) {
        assert_eq!(
            TreeForm::read(keys, slots, cut).unwrap_err(),
            Flaw::Truncated
        );
    }
    form.bits()
}

#[test]
fn tree_forms_keep_their_promise() {
    for keys in (1..20).chain([63, 64, 300]) {
        tree_bits(keys, 2 * keys, keys, 6);
        tree_bits(keys, keys, keys * 3 / 4, 7);
        tree_bits(keys, 50 * keys, keys, 8);
        tree_bits(keys, keys, 0, 9);
    }
}

#[test]
fn tree_forms_are_short() {
    let total: u64 = (0..10).map(|seed| tree_bits(1_000, 1_000, 900, seed)).sum();
    assert!(total < 10_700, "{total} bits");
}

#[test]
fn tree_forms_refuse_what_cannot_be() {
    assert_eq!(encode_tree(&[1 << 32, 2 << 32], 2, 2, 96, None), None);
    assert_eq!(encode_tree(&[], 1, 0, 96, None), None);
    let endless = TreeForm::read(1_000, 1_000, Bits::new(&[u8::MAX; 4096]));
    assert_eq!(endless.unwrap_err(), Flaw::Malformed);
}

macro_rules! golden {
    ($name:literal) => {
        Bits::new(include_bytes!(concat!("../../../tests/golden/", $name)))
    };
}

#[test]
fn golden_forms_keep_their_slots() {
    for (bits, keys, slots, length, sum) in [
        (golden!("split-1000.bits"), 1000, 1000, 1446, 251_910_606),
        (golden!("split-333-in-450.bits"), 333, 450, 322, 12_424_404),
    ] {
        let form = ExactForm::read(keys, slots, bits).unwrap();
        let found: Vec<_> = split_hashes(keys, 0)
            .into_iter()
            .map(|hash| form.slot(hash))
            .collect();
        assert_distinct_below(&found, slots);
        assert_eq!((form.bits(), weighted_sum(&found)), (length, sum));
    }
    let form = TreeForm::read(1_000, 1_100, golden!("tree-1000.bits")).unwrap();
    assert_eq!(form.bits(), 785);
    assert_eq!(
        answers(1_000, |hash| form.slot(hash)),
        (900, 0x680c848b129206bf)
    );
}
