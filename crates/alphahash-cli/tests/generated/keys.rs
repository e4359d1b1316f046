//! Seeded sets of keys, and queries that nearly match them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

/// Both cases, the bytes next to the letters, and their twins with the top bit set.
pub const AROUND_LETTERS: &[u8] = b"azAZmM@[`{\xc1\xe1\xda\xfa";

/// Text that would end a literal or a comment, or mean something in one.
pub const AWKWARD: [&str; 10] = [
    "\"",
    "\\",
    "*/ x",
    "??/",
    "a\nb\r",
    "{0}%s",
    "\u{202e}é\u{10ffff}",
    "nul\0nul",
    "'",
    "",
];

/// A linear congruential generator, with Knuth's multiplier.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (((self.0 >> 32) * bound as u64) >> 32) as usize
    }

    /// `count` keys that differ in more than case.
    pub fn keys(
        &mut self,
        count: usize,
        lengths: RangeInclusive<usize>,
        alphabet: &[u8],
    ) -> Vec<Vec<u8>> {
        let (mut keys, mut seen) = (Vec::new(), HashSet::new());
        while keys.len() < count {
            let length = lengths.start() + self.below(lengths.end() + 1 - lengths.start());
            let key: Vec<u8> = (0..length)
                .map(|_| alphabet[self.below(alphabet.len())])
                .collect();
            if seen.insert(key.to_ascii_lowercase()) {
                keys.push(key);
            }
        }
        keys
    }
}

/// Every key and every length up to 50; and for the first keys, each prefix, suffix and changed byte.
pub fn queries(keys: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut queries = keys.to_vec();
    queries.extend((0..50).map(|length| vec![b'a'; length]));
    for key in keys.iter().take(40) {
        queries.extend([
            key.to_ascii_uppercase(),
            key.to_ascii_lowercase(),
            key.repeat(2),
        ]);
        for at in 0..key.len().min(100) {
            queries.extend([key[..at].to_vec(), key[at..].to_vec()]);
            queries.push([&key[..=at], &key[at..]].concat());
            for bit in [1, 0x20, 0x80] {
                let mut changed = key.clone();
                changed[at] ^= bit;
                queries.push(changed);
            }
        }
        queries.push([&key[..], b"\0"].concat());
    }
    queries
}
