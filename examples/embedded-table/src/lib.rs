//! A lookup table in the program's read-only data, with no allocator and no generated code.
#![no_std]

use alphahash::{Error, Map};

static FILE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/elements.ahf"));

/// The first 36 chemical elements.
pub struct Elements(Map<'static>);

impl Elements {
    /// Checks the embedded bytes, and copies none.
    pub fn open() -> Result<Self, Error> {
        Map::from_bytes(FILE).map(Self)
    }

    /// The atomic number of the element with this symbol, if there is one.
    pub fn number(&self, symbol: &str) -> Option<u8> {
        self.0.get(symbol).expect("build.rs maps text to u8")
    }
}

#[test]
fn symbols_give_their_numbers() {
    let elements = Elements::open().unwrap();
    let numbers = ["H", "Fe", "Kr", "FE", ""].map(|symbol| elements.number(symbol));
    assert_eq!(numbers, [Some(1), Some(26), Some(36), None, None]);
}
