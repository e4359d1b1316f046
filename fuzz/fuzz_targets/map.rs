//! The file of a map, a fingerprint map, an index or a filter, or one of records.
//!
//! One way to look up a key may trust a damaged tag or seed that another does not read. So the ways
//! need only agree where both find the key.
#![no_main]

use std::fmt::Debug;

use alphahash::{
    Filter, FingerprintMap, Index, Key, KeyKind, Map, OpenOptions, QueryError, Secret,
};
use alphahash_fuzz::{NUMBERS, WORDS, raw_and_resealed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| raw_and_resealed(bytes, open));

/// Asks a map of either sort about `keys`, singly and as a batch.
macro_rules! ask {
    ($map:expr, $keys:expr) => {
        match $map.value_kind() {
            KeyKind::Integer => ask!($map, $keys, i128),
            _ => ask!($map, $keys, &[u8]),
        }
    };
    ($map:expr, $keys:expr, $value:ty) => {{
        let mut values = vec![None::<$value>; $keys.len()];
        if $map.get_into($keys, &mut values).is_ok() {
            agree(values, $keys.iter().map(|key| $map.get(key)));
        }
    }};
}

fn agree<T: PartialEq + Debug>(
    batch: Vec<Option<T>>,
    single: impl Iterator<Item = Result<Option<T>, QueryError>>,
) {
    for answers in batch.into_iter().zip(single) {
        if let (Some(batch), Ok(Some(single))) = answers {
            assert_eq!(batch, single);
        }
    }
}

fn open(file: &[u8]) {
    // The secret is that of the golden maps.
    let with_secret = OpenOptions::new().secret(&Secret::from_bytes(&[7; 32]));
    // Resealing does not mend the checksum of records.
    let locked = (OpenOptions::new().allow_locked(true)).checksum(!file.starts_with(b"ARROW1"));
    for options in &[locked, with_secret] {
        if let Ok(map) = Map::from_bytes_with(file, options) {
            // The map's own keys get past the comparison, to their values.
            match (map.key_kind(), map.value_kind()) {
                (KeyKind::Integer, KeyKind::Integer) => walk::<i128, i128>(&map),
                (KeyKind::Integer, _) => walk::<i128, &str>(&map),
                (_, KeyKind::Integer) => walk::<&[u8], u32>(&map),
                _ => walk::<&str, &[u8]>(&map),
            }
            walk::<&[u8], &[f32]>(&map);
            walk::<(&str, i16), [f32; 2]>(&map);
            walk::<i128, f64>(&map);
            ask!(map, &NUMBERS[..40]);
            ask!(map, &WORDS[..40]);
            #[cfg(feature = "updates")]
            let _ = map.updated::<_, u8>([], &WORDS[..3]);
            #[cfg(feature = "updates")]
            let _ = map.updated::<_, u8>([], &NUMBERS[..3]);
        } else if let Ok(map) = FingerprintMap::from_bytes_with(file, options) {
            assert!(map.false_positive_rate() <= 1.0);
            ask!(map, &NUMBERS[..]);
            ask!(map, &WORDS[..]);
        } else if let Ok(index) = Index::from_bytes_with(file, options) {
            assert!(index.false_positive_rate() <= 1.0);
            locate(&index, &NUMBERS);
            locate(&index, &WORDS);
            #[cfg(feature = "updates")]
            let _ = index.updated(&WORDS[..3], &WORDS[3..6]);
            #[cfg(feature = "updates")]
            let _ = index.updated(&NUMBERS[..3], &NUMBERS[3..6]);
            locate(
                &index,
                &Vec::from_iter(index.keys::<&[u8]>().take(100).flatten()),
            );
            locate(
                &index,
                &Vec::from_iter(index.keys::<i128>().take(100).flatten()),
            );
        } else if let Ok(filter) = Filter::from_bytes_with(file, options) {
            assert!(filter.false_positive_rate() <= 1.0);
            sift(&filter, &NUMBERS);
            sift(&filter, &WORDS);
        }
    }
}

fn walk<'m, K: Key + alphahash::Value<'m>, V: alphahash::Value<'m>>(map: &'m Map<'_>) {
    let entries: Vec<_> = map.iter::<K, V>().collect();
    assert_eq!(entries.len() as u64, map.key_count());
    let keys = entries.into_iter().flatten().map(|(key, _)| key);
    let keys: Vec<K> = keys.take(100).collect();
    ask!(map, &keys);
    for key in &keys {
        let (value, is_there) = (map.get::<V>(key), map.contains(key));
        assert!(value.is_err() || is_there.is_ok());
    }
}

fn locate(index: &Index<'_>, keys: &[impl Key]) {
    let mut positions = vec![None; keys.len()];
    let batch = index.positions_into(keys, &mut positions);
    assert!(
        positions
            .iter()
            .flatten()
            .all(|&position| position < index.position_count())
    );
    if batch.is_ok() {
        agree(positions, keys.iter().map(|key| index.position(key)));
    }
}

fn sift(filter: &Filter<'_>, keys: &[impl Key]) {
    let mut passed = vec![false; keys.len()];
    let single: Result<Vec<_>, _> = keys.iter().map(|key| filter.contains(key)).collect();
    let batch = filter.contains_into(keys, &mut passed);
    assert_eq!(batch.map(|()| passed), single);
}
