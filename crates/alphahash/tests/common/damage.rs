//! What the tests of damaged files share with the targets in fuzz/.

use alphahash::{Function, Key, KeyKind, OpenOptions, QueryError, Secret};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::chosen::key_of;

/// Keys in a batch: enough for every scheme's vector path, and some left over.
pub const BATCH: u64 = 270;

/// The secret of the golden functions: the bytes 0 to 31.
pub fn secret() -> Secret {
    Secret::from_bytes(&std::array::from_fn(|index| index as u8))
}

/// The ways to open a file: with no secret, even if it has one, and with one.
pub fn openings() -> [OpenOptions; 2] {
    let options = OpenOptions::new();
    [
        options.clone().allow_locked(true),
        options.secret(&secret()),
    ]
}

/// Gives damaged bytes a right length and checksum, if they have room for them.
pub fn reseal(mut file: Vec<u8>) -> Vec<u8> {
    if let Some((header, payload)) = file.split_first_chunk_mut::<20>() {
        header[6..12].copy_from_slice(&(20 + payload.len() as u64).to_le_bytes()[..6]);
        let seed = u64::from_le_bytes(header[4..12].try_into().unwrap());
        header[12..].copy_from_slice(&xxh3_64_with_seed(payload, seed).to_le_bytes());
    }
    file
}

/// Small integers, and those that have the most extreme hashes under seed 0.
pub fn numbers() -> Vec<u64> {
    let extremes = [0, u64::MAX, u64::MAX >> 1, u64::MAX >> 32, u64::MAX << 32];
    extremes.map(key_of).into_iter().chain(0..BATCH).collect()
}

pub fn words() -> Vec<String> {
    (0..BATCH).map(|index| index.to_string()).collect()
}

/// Checks what even a damaged function promises: slots in range, the same singly and in a batch.
pub fn ask(function: &Function<'_>, numbers: &[u64], words: &[String]) {
    match function.key_kind() {
        KeyKind::Integer => ask_about(function, numbers),
        KeyKind::Text => ask_about(function, words),
        _ => ask_about(
            function,
            &Vec::from_iter(words.iter().map(String::as_bytes)),
        ),
    }
    assert!((0.0..=1.0).contains(&function.alpha()) && function.load() <= 1.0);
    let description = function.description();
    assert!(description.is_none_or(|description| description.expected_bits >= 0.0));
}

fn ask_about<K: Key>(function: &Function<'_>, keys: &[K]) {
    let mut slots = vec![0; keys.len()];
    match function.slots_into(keys, &mut slots) {
        Ok(()) => {
            let view = function.view();
            for (key, slot) in keys.iter().zip(slots) {
                assert!(slot < function.slot_count() && function.slot(key) == Ok(slot));
                assert!(match view {
                    Ok(view) => view.index(key) as u64 == slot,
                    Err(_) => usize::try_from(function.slot_count()).is_err(),
                });
            }
        }
        Err(error) => {
            assert!(matches!(error, QueryError::Empty | QueryError::Locked));
            assert_eq!(function.slot(&keys[0]), Err(error));
            assert_eq!(function.view::<K>().err(), Some(error));
        }
    }
}
