//! The file of a function, of any scheme.
#![no_main]

use alphahash_fuzz::{NUMBERS, WORDS, damage, raw_and_resealed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| raw_and_resealed(bytes, open));

fn open(file: &[u8]) {
    for options in damage::openings() {
        match options.from_bytes(file) {
            Ok(function) => damage::ask(&function, &NUMBERS, &WORDS),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
}
