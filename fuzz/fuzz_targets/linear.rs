//! The file of a linear hash.
#![no_main]

use alphahash::linear::{LinearHash, LinearKey};
use alphahash_fuzz::{NUMBERS, raw_and_resealed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| raw_and_resealed(bytes, open));

fn open(file: &[u8]) {
    let Ok(matrix) = LinearHash::from_bytes(file) else {
        return;
    };
    assert_eq!(matrix.to_bytes(), file);
    assert!(matrix.rank() <= matrix.input_bits().min(matrix.output_bits()));
    let unused = u64::BITS.saturating_sub(matrix.input_bits());
    let numbers: Vec<u64> = NUMBERS[..40].iter().map(|key| key >> unused).collect();
    ask(&matrix, &numbers);
    ask(&matrix, &matrix.rows().collect::<Vec<_>>());
}

fn ask(matrix: &LinearHash, keys: &[impl LinearKey]) {
    let mut hashes = vec![0; keys.len()];
    let single: Option<Vec<_>> = keys.iter().map(|key| matrix.hash(key).ok()).collect();
    let batch = matrix.hash_into(keys, &mut hashes).ok().map(|()| hashes);
    assert_eq!(batch, single);
    let mut hashes = batch.into_iter().flatten();
    assert!(hashes.all(|hash| hash.unbounded_shr(matrix.output_bits()) == 0));
}
