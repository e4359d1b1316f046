//! Queries, as one string in which each has a NUL after it.

use std::fs;

use regex::bytes::Regex;

use crate::{Set, keys};

/// Queries in random order. Half are keys, a quarter are keys with one letter changed, and a
/// quarter are other words.
pub fn random(set: &Set, count: usize) -> String {
    let words: Vec<&str> = include_str!(concat!(env!("OUT_DIR"), "/words.txt"))
        .lines()
        .collect();
    let mut draws = (0..).map(keys::integer);
    let mut below = |bound: usize| draws.next().map_or(0, |draw| draw as usize % bound);
    let mut text = String::new();
    for _ in 0..count {
        let kind = below(4);
        text += &loop {
            let mut query = String::from(set.keys[below(set.keys.len())]);
            if kind == 0 {
                query = words[below(words.len())].into();
            } else if kind == 1 {
                let (at, letter) = (below(query.len()), char::from(b'a' + below(26) as u8));
                query.replace_range(at..=at, &letter.to_string());
            }
            if set.keys.binary_search(&&query[..]).is_ok() == (kind >= 2) {
                break query + "\0";
            }
        };
    }
    text
}

/// The queries that a program would make in reading the set's text.
pub fn real(set: &Set) -> String {
    let pattern = Regex::new(set.pattern).expect("the patterns are valid");
    let mut text = String::new();
    for file in set.files {
        let bytes = fs::read(file).unwrap_or_else(|error| panic!("cannot read {file}: {error}"));
        for query in pattern.captures_iter(&bytes).filter_map(|all| all.get(1)) {
            text += &String::from_utf8_lossy(query.as_bytes());
            text.push('\0');
        }
    }
    text
}
