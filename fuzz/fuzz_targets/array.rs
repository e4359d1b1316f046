//! The text of an array of symbols, with and without labels.
#![no_main]

use alphahash::family::Array;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    for labels in 0..4 {
        match Array::parse_labelled(&text, labels & 1 != 0, labels & 2 != 0) {
            Ok(array) => verify(&array),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
});

/// The verifier's verdict must agree with the search for a row, which is written separately.
fn verify(array: &Array) {
    let keys = array.key_count();
    assert!(array.rows().all(|row| row.len() as u64 == keys));
    assert!((1..=keys).contains(&array.symbol_count()));
    for strength in (2..=4).filter(|&strength| strength <= keys && keys <= 40) {
        let unseparated = array.unseparated_set(strength as usize, 1).unwrap();
        let last = (keys - strength..keys).collect();
        let row = array.separating_row(unseparated.as_ref().unwrap_or(&last));
        assert_eq!(row.unwrap().is_none(), unseparated.is_some());
    }
}
