//! Distinct pseudo-random keys, the same on every run.

use std::fmt::Write;

/// The `index`-th output of SplitMix64 (Steele, Lea and Flood, 2014), a bijection of `index`.
pub fn integer(index: u64) -> u64 {
    let x = index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// `count` distinct integers. `integer(count)` and later ones are outside the set.
pub fn integers(count: usize) -> Vec<u64> {
    (0..count as u64).map(integer).collect()
}

/// Shuffles `items`, the same way on every run.
pub fn shuffle<T>(items: &mut [T]) {
    for last in (1..items.len()).rev() {
        let other = integer(!(last as u64)) % (last as u64 + 1);
        items.swap(last, other as usize);
    }
}

/// Distinct ASCII strings of 10 to 30 bytes, evenly spread, stored back to back.
pub struct Strings {
    text: String,
    count: usize,
}

impl Strings {
    /// Generates `count` strings: ten hexadecimal digits that are distinct, then random letters.
    pub fn new(count: usize) -> Self {
        const LOW_40_BITS: u64 = (1 << 40) - 1;
        let mut text = String::with_capacity((0..count).map(Self::length).sum());
        for index in 0..count {
            let distinct = (index as u64).wrapping_mul(0x9e_3779_b97f) & LOW_40_BITS;
            write!(text, "{distinct:010x}").expect("writing to a string succeeds");
            let letters = integer(index as u64);
            let letter = |at| char::from(b'a' + (letters >> (3 * at) & 15) as u8);
            text.extend((0..Self::length(index) - 10).map(letter));
        }
        Self { text, count }
    }

    fn length(index: usize) -> usize {
        10 + (integer(index as u64) % 21) as usize
    }

    /// The strings, in the order they lie in memory.
    pub fn views(&self) -> Vec<&str> {
        let mut rest = self.text.as_str();
        let next = |index| {
            let (key, tail) = rest.split_at(Self::length(index));
            rest = tail;
            key
        };
        (0..self.count).map(next).collect()
    }
}

/// Reads a positive count such as `2000000` or `2e6`; suits clap's `value_parser`.
pub fn parse_count(text: &str) -> Result<usize, String> {
    match text.parse::<f64>() {
        Ok(count) if (1.0..=4e9).contains(&count) && count.fract() == 0.0 => Ok(count as usize),
        _ => Err("expected a whole number from 1 to 4e9, such as 2000000 or 2e6".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn strings_are_distinct_and_of_the_stated_lengths() {
        let strings = Strings::new(10_000);
        let keys: HashSet<&str> = strings.views().into_iter().collect();
        assert_eq!(keys.len(), 10_000);
        let lengths: HashSet<usize> = keys.iter().map(|key| key.len()).collect();
        assert_eq!(lengths, (10..=30).collect());
    }

    #[test]
    fn counts_are_whole_and_positive() {
        assert_eq!(parse_count("2e6"), Ok(2_000_000));
        for bad in ["0", "1.5", "-3", "nan", "1e30", ""] {
            assert!(parse_count(bad).is_err(), "{bad}");
        }
    }
}
