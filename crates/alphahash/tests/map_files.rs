//! Stored maps and filters: golden files stay readable, and damaged ones do no harm.

mod common;

use std::fs;
use std::path::PathBuf;

use alphahash::{
    Builder, Error, Filter, FingerprintMap, Index, Map, OpenOptions, QueryError, Secret,
};
use common::damage::reseal;

/// Key and value `index` of the golden files. There are 70 of each, which is over a block.
fn word(index: usize) -> String {
    format!("key{}", index * index)
}

fn note(index: usize) -> String {
    "é,\n".repeat(index % 5)
}

fn number(index: usize) -> u64 {
    (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn small(index: usize) -> i16 {
    7 * index as i16 - 100
}

fn wide(index: usize) -> i128 {
    i128::from(small(index)) << 70
}

/// Of every length from 0 up.
fn padded(index: usize) -> String {
    ('a'..='z').cycle().take(index).collect()
}

fn float(index: usize) -> f64 {
    index as f64 / 3.0
}

fn tuple(index: usize) -> (String, i16) {
    (note(index), small(index))
}

fn array(index: usize) -> [f32; 2] {
    [index as f32, -0.5]
}

const COUNT: usize = 70;

/// Enough keys for a filter whose fingerprints differ in width.
const MANY: usize = 5000;

fn pairs<K, V>(key: fn(usize) -> K, value: fn(usize) -> V) -> Vec<(K, V)> {
    (0..COUNT).map(|index| (key(index), value(index))).collect()
}

fn secret() -> Secret {
    Secret::from_bytes(&[7; 32])
}

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{name}.ahf"))
}

fn golden(name: &str) -> Vec<u8> {
    fs::read(path(name)).unwrap()
}

/// Keys of 32 bytes that all have one first hash under seed 1, so that they escape.
fn twin(index: usize) -> Vec<u8> {
    let cancelling = common::chosen::mix(0x9e37_79b9_7f4a_7c16).to_le_bytes();
    [cancelling, number(index).to_le_bytes(), [1; 8], [2; 8]].concat()
}

/// The keys of an index that has each of them twice, the second time in capitals.
fn repeated(position: usize) -> String {
    match position.checked_sub(COUNT) {
        None => word(position),
        Some(index) => word(index).to_uppercase(),
    }
}

/// How the golden files of tables of rows were made. A later builder may make other bytes, so none is
/// overwritten. The tests below give the contents of the others, whose seed is also 1.
#[test]
#[cfg(target_endian = "little")]
#[ignore = "writes the golden files that are missing"]
fn write_golden_files() -> Result<(), Error> {
    let builder = Builder::new().seed(1);
    let any_case = builder
        .clone()
        .ignore_case(true)
        .duplicates(alphahash::Duplicates::Ignore);
    let many = (0..MANY).map(|index| (index, note(index)));
    let files: [(&str, alphahash::Any<'_>); 12] = [
        ("text", builder.build_map(&pairs(word, note))?.into()),
        ("numbers", builder.build_map(&pairs(small, number))?.into()),
        ("wide", builder.build_map(&pairs(wide, wide))?.into()),
        (
            "floats",
            builder
                .build_map(&pairs(|index| padded(4 * index), float))?
                .into(),
        ),
        ("arrays", builder.build_map(&pairs(tuple, array))?.into()),
        (
            "escapes",
            builder.build_map(&pairs(twin, small)[..9])?.into(),
        ),
        ("blocks", builder.build_map_from_iter(many)?.into()),
        ("empty", builder.build_map::<&str, u8>(&[])?.into()),
        (
            "keyed",
            builder
                .clone()
                .secret(&secret())
                .build_map(&pairs(word, small))?
                .into(),
        ),
        ("index", builder.build_index((0..COUNT).map(number))?.into()),
        (
            "index-repeats",
            any_case.build_index((0..2 * COUNT).map(repeated))?.into(),
        ),
        ("index-removed", {
            let old = any_case.build_index((0..2 * COUNT).map(repeated))?;
            old.updated([word(COUNT)], (0..COUNT).step_by(3).map(word))?
                .0
                .into()
        }),
    ];
    for (path, file) in files.map(|(name, file)| (path(&format!("rows-{name}")), file)) {
        if !path.exists() {
            file.save(path)?;
        }
    }
    Ok(())
}

#[test]
fn golden_files_of_rows_give_their_contents() -> Result<(), Error> {
    let open = |name: &str| Map::open(path(&format!("rows-{name}"))).unwrap();
    let [
        text,
        numbers,
        wide_map,
        floats,
        arrays,
        escapes,
        blocks,
        empty,
    ] = [
        "text", "numbers", "wide", "floats", "arrays", "escapes", "blocks", "empty",
    ]
    .map(open);
    let keyed = Map::open_with(path("rows-keyed"), &OpenOptions::new().secret(&secret()))?;
    let (positions, repeats) = (
        Index::open(path("rows-index"))?,
        Index::open(path("rows-index-repeats"))?,
    );
    for index in 0..2 * COUNT {
        let (key, note, member) = (word(index), note(index), index < COUNT);
        assert_eq!(text.get(&key)?, member.then_some(&*note));
        assert_eq!(numbers.get(&small(index))?, member.then(|| number(index)));
        assert_eq!(wide_map.get(&wide(index))?, member.then(|| wide(index)));
        assert_eq!(
            floats.get(&padded(4 * index))?,
            member.then(|| float(index))
        );
        let bytes = array(index).map(f32::to_le_bytes).concat();
        assert_eq!(arrays.get(&tuple(index))?, member.then_some(&*bytes));
        assert_eq!(
            escapes.get(&twin(index))?,
            (index < 9).then(|| small(index))
        );
        assert_eq!(keyed.get(&key)?, member.then(|| small(index)));
        assert_eq!(empty.get::<u8>(&key)?, None);
        let position = member.then_some(index as u64);
        assert_eq!(positions.position(&number(index))?, position);
        assert_eq!(positions.key(index as u64)?, member.then(|| number(index)));
        assert_eq!(repeats.position(&key.to_uppercase())?, position);
        assert_eq!(repeats.key(index as u64)?, Some(&*repeated(index)));
    }
    let removed = Index::open(path("rows-index-removed"))?;
    for position in 0..2 * COUNT {
        let (key, stays) = (repeated(position), !(position % COUNT).is_multiple_of(3));
        assert_eq!(removed.key(position as u64)?, stays.then_some(&*key));
        assert_eq!(
            removed.position(&key)?,
            stays.then_some((position % COUNT) as u64)
        );
    }
    assert_eq!(removed.position(&word(COUNT))?, Some(2 * COUNT as u64));
    for index in 0..MANY + 100 {
        assert_eq!(blocks.get(&index)?, (index < MANY).then_some(&*note(index)));
    }
    let is_right =
        |entry: &Result<(usize, &str), _>| entry.is_ok_and(|(key, value)| value == note(key));
    assert_eq!(blocks.iter().filter(is_right).count(), MANY);
    Ok(())
}

#[test]
fn golden_files_give_their_contents() -> Result<(), Error> {
    let keyed = OpenOptions::new().secret(&secret());
    let text = Map::open(path("map-text"))?;
    let packed = Map::open(path("map-packed"))?;
    let wide_map = Map::open(path("map-wide"))?;
    let empty = Map::open(path("map-empty"))?;
    let inexact = FingerprintMap::open(path("map-fingerprint"))?;
    let keyed_map = Map::open_with(path("map-keyed"), &keyed)?;
    let keyed_filter = Filter::open_with(path("filter-keyed"), &keyed)?;
    for index in 0..2 * COUNT {
        let (key, note, member) = (word(index), note(index), index < COUNT);
        assert_eq!(text.get(&key)?, member.then_some(&*note));
        assert_eq!(inexact.get(&key)?, member.then_some(&*note));
        assert_eq!(packed.get(&small(index))?, member.then(|| number(index)));
        assert_eq!(wide_map.get(&wide(index))?, member.then(|| wide(index)));
        assert_eq!(keyed_map.get(&key)?, member.then(|| small(index)));
        assert_eq!(keyed_filter.contains(&key)?, member);
        assert_eq!(empty.get::<u8>(&key)?, None);
    }
    let mixed = Filter::open(path("filter-mixed"))?;
    let passes = |index: &usize| mixed.contains(&number(*index)).unwrap();
    assert_eq!((0..MANY).filter(passes).count(), MANY);
    assert_eq!((MANY..2 * MANY).filter(passes).count(), 522);
    Ok(())
}

#[test]
fn golden_files_of_the_tuned_layout_give_their_contents() -> Result<(), Error> {
    let open = |name: &str| Map::open(path(&format!("map-{name}")));
    let (text, packed, wide_map) = (
        open("tuned-text")?,
        open("tuned-packed")?,
        open("tuned-wide")?,
    );
    let (floats, arrays, any_case) = (
        open("tuned-floats")?,
        open("tuned-arrays")?,
        open("any-case")?,
    );
    let (by_length, tagged) = (open("by-length")?, open("tagged")?);
    let inexact = FingerprintMap::open(path("map-fingerprint-arrays"))?;
    let (words, numbers) = (
        Index::open(path("index-text"))?,
        Index::open(path("index-fingerprint"))?,
    );
    for index in 0..2 * COUNT {
        let (key, note, member) = (word(index), note(index), index < COUNT);
        assert_eq!(text.get(&key)?, member.then_some(&*note));
        assert_eq!(packed.get(&small(index))?, member.then(|| number(index)));
        assert_eq!(wide_map.get(&wide(index))?, member.then(|| wide(index)));
        assert_eq!(by_length.get(&key)?, member.then(|| small(index)));
        assert_eq!(tagged.get(&number(index))?, member.then(|| small(index)));
        assert_eq!(floats.get(&padded(index))?, member.then(|| float(index)));
        assert_eq!(arrays.contains(&tuple(index))?, member);
        let bytes = array(index).map(f32::to_le_bytes).concat();
        assert_eq!(inexact.get(&key)?, member.then_some(&*bytes));
        #[cfg(target_endian = "little")]
        {
            assert_eq!(arrays.get(&tuple(index))?, member.then_some(&array(index)));
            assert_eq!(inexact.get(&key)?, member.then(|| array(index)));
        }
        assert_eq!(
            any_case.get(&padded(index).to_uppercase())?,
            member.then(|| small(index))
        );
        assert_eq!(words.position(&key)?, member.then_some(index as u64));
        assert_eq!(words.key(index as u64)?, member.then_some(&*key));
        assert_eq!(
            numbers.position(&number(index))?,
            member.then_some(index as u64)
        );
    }
    let spare = ["x", "y", "z"].map(|key| words.position_or_spare(key, 1000.try_into().unwrap()));
    assert_eq!(spare, [83, 955, 322].map(Ok));
    Ok(())
}

#[test]
fn a_batch_of_no_keys_is_refused_for_the_wrong_type_of_value() -> Result<(), Error> {
    let (map, none) = (Map::open(path("map-tuned-floats"))?, [""; 0]);
    assert_eq!(map.get_into::<f64>(&none, &mut []), Ok(()));
    let refused = map.get_into::<u8>(&none, &mut []);
    assert!(matches!(refused, Err(QueryError::WrongType { .. })));
    Ok(())
}

/// Opens bytes as whatever they hold and asks all that can be asked. Returns whether they opened.
fn exercise(file: &[u8], options: &OpenOptions) -> bool {
    let words = [0, 1, 7, 33, 69, 70].map(word);
    let numbers = [small(0).into(), small(69).into(), wide(3), i128::MAX];
    /// Asks a map about both kinds of key, for both kinds of value, singly and as a batch.
    macro_rules! ask {
        ($map:ident) => {
            ask!($map, words, &[u8]; words, i64; numbers, &str; numbers, i128; words, f64);
            #[cfg(target_endian = "little")]
            ask!($map, words, &[f32]);
        };
        ($map:ident, $($keys:ident, $value:ty);*) => {$({
            let mut values = vec![None::<$value>; $keys.len()];
            let single: Result<Vec<_>, _> = $keys.iter().map(|key| $map.get(key)).collect();
            // As text, since NaN is not equal to itself.
            let batch = $map.get_into(&$keys, &mut values).map(|()| values);
            assert!(batch == single || format!("{batch:?}") == format!("{single:?}"));
        })*};
    }
    if let Ok(map) = Map::from_bytes_with(file, options) {
        ask!(map);
        let _ = map.get::<i16>(&twin(3));
        let _ = map.updated([(word(99), 1)], [word(1)]);
        let _ = map.updated::<_, u8>([], [small(1)]);
        let count = map.key_count() as usize;
        assert_eq!(map.iter::<&[u8], &str>().count(), count);
        assert_eq!(map.iter::<i128, i128>().count(), count);
        assert_eq!(map.iter::<&str, i64>().count(), count);
        for key in &words {
            if let Ok(value) = map.get::<u64>(key) {
                assert_eq!(map.contains(key), Ok(value.is_some()));
            }
        }
        #[cfg(target_endian = "little")]
        assert_eq!(map.iter::<(&str, i16), &[f32]>().count(), count);
    } else if let Ok(index) = Index::from_bytes_with(file, options) {
        let found = words.iter().map(|key| index.position(key));
        let found = found.chain([0, 69].map(|key| index.position(&number(key))));
        assert!(
            found
                .flatten()
                .flatten()
                .all(|position| position < index.position_count())
        );
        let _ = index.updated([word(99)], [word(1)]);
        let _ = index.updated([number(99)], [number(1)]);
        assert!(index.keys::<&str>().count() <= 8 * file.len());
        assert!(index.keys::<u64>().count() <= 8 * file.len());
    } else if let Ok(map) = FingerprintMap::from_bytes_with(file, options) {
        ask!(map);
        assert!(map.false_positive_rate() <= 1.0);
    } else if let Ok(filter) = Filter::from_bytes_with(file, options) {
        let mut passed = vec![false; words.len()];
        let single: Result<Vec<_>, _> = words.iter().map(|key| filter.contains(key)).collect();
        assert_eq!(
            filter.contains_into(&words, &mut passed).map(|()| passed),
            single
        );
        assert!(filter.false_positive_rate() <= 1.0);
    } else {
        return false;
    }
    true
}

/// The small golden files, each with the options that open it.
fn samples() -> impl Iterator<Item = (Vec<u8>, OpenOptions)> {
    let plain = [
        "map-text",
        "map-packed",
        "map-wide",
        "map-empty",
        "map-fingerprint",
        "map-tuned-text",
        "map-tuned-packed",
        "map-tuned-arrays",
        "map-by-length",
        "map-tagged",
        "map-fingerprint-arrays",
        "index-text",
        "index-fingerprint",
        "rows-text",
        "rows-numbers",
        "rows-wide",
        "rows-arrays",
        "rows-escapes",
        "rows-empty",
        "rows-index",
        "rows-index-repeats",
        "rows-index-removed",
    ];
    let plain = plain.map(|name| (golden(name), OpenOptions::new()));
    let keyed = (golden("filter-keyed"), OpenOptions::new().secret(&secret()));
    plain.into_iter().chain([keyed])
}

#[test]
fn every_truncation_and_flipped_bit_is_refused() {
    for (file, options) in samples() {
        assert!(exercise(&file, &options));
        for at in 0..file.len() {
            assert!(!exercise(&file[..at], &options));
            assert!(
                at < 20 || !exercise(&reseal(file[..at].to_vec()), &options),
                "{at}"
            );
            for bit in 0..8 {
                let mut damaged = file.clone();
                damaged[at] ^= 1 << bit;
                assert!(!exercise(&damaged, &options), "bit {bit} of byte {at}");
            }
        }
    }
}

#[test]
fn damage_under_a_valid_checksum_does_no_harm() {
    /// The fields, the function and the first rows.
    const FRONT: usize = 400;

    for (file, options) in samples() {
        let (mut opened, mut refused) = (0, 0);
        for at in 20..file.len() {
            let flips = (0..8).map(|bit| vec![file[at] ^ 1 << bit]);
            let runs = [vec![0xff; 8], vec![0; 8], vec![0xff], vec![64]];
            for bytes in runs
                .into_iter()
                .chain(flips)
                .take(if at < FRONT { 12 } else { 1 })
            {
                let mut damaged = file.clone();
                damaged[at..]
                    .iter_mut()
                    .zip(bytes)
                    .for_each(|(old, new)| *old = new);
                match exercise(&reseal(damaged), &options) {
                    true => opened += 1,
                    false => refused += 1,
                }
            }
        }
        assert!(opened > 100 && refused > 100, "{opened} and {refused}");
    }
}

/// A seed can send a key past the last row. Some lookups then find nothing, and others try that row.
#[test]
fn a_damaged_seed_gives_a_key_its_own_value_or_none() -> Result<(), Error> {
    let (mut file, mut lost) = (golden("map-tuned-packed"), 0);
    for byte in 0..=u8::MAX {
        file[184] = byte;
        let resealed = reseal(file.clone());
        let map = Map::from_bytes(&resealed)?;
        for index in 0..COUNT {
            let (key, value) = (small(index), number(index));
            let (narrow, wide) = (map.get::<u64>(&key)?, map.get::<i128>(&key)?);
            assert!(narrow.is_none_or(|found| found == value));
            assert!(wide.is_none_or(|found| found == value.into()));
            lost += usize::from(!map.contains(&key)?);
        }
    }
    assert!(lost > 0);
    Ok(())
}

/// Only a table that is too large for the cache takes the way of batches.
#[test]
fn damage_to_a_large_table_does_no_harm_to_batches() -> Result<(), Error> {
    const KEYS: usize = 30_000;
    let (builder, unchecked) = (Builder::new(), OpenOptions::new().checksum(false));
    let (words, numbers) = (
        Vec::from_iter((0..KEYS).map(word)),
        Vec::from_iter((0..KEYS).map(number)),
    );
    let packed = Builder::new().preset(alphahash::Preset::Compact);
    let files = [
        (builder
            .build_map_from_iter(words.iter().zip(&numbers))?
            .as_bytes())
        .to_vec(),
        (builder
            .build_map_from_iter(words.iter().zip(&words))?
            .as_bytes())
        .to_vec(),
        (builder
            .build_map_from_iter(numbers.iter().zip(&numbers))?
            .as_bytes())
        .to_vec(),
        builder.build_index(&words)?.as_bytes().to_vec(),
        packed
            .build_map_from_iter(words.iter().zip(&words))?
            .as_bytes()
            .to_vec(),
        packed.build_index(&words)?.as_bytes().to_vec(),
    ];
    let (words, numbers) = (&words[KEYS - 70..], &numbers[..70]);
    for mut file in files {
        let mut answered = 0;
        // The fields, and the tables that say where the rest is.
        for (at, damage) in (20..700).flat_map(|at| [1, 0x80, 0xff].map(|damage| (at, damage))) {
            file[at] ^= damage;
            if let Ok(map) = Map::from_bytes_with(&file, &unchecked) {
                let outcomes = [
                    map.get_into(words, &mut [None::<u64>; 70]),
                    map.get_into(words, &mut [None::<&[u8]>; 70]),
                    map.get_into(numbers, &mut [None::<u64>; 70]),
                ];
                answered += outcomes.iter().flatten().count();
            } else if let Ok(index) = Index::from_bytes_with(&file, &unchecked) {
                let mut found = [None; 70];
                answered += usize::from(index.positions_into(words, &mut found).is_ok());
                assert!(
                    found
                        .iter()
                        .flatten()
                        .all(|&at| at < index.position_count())
                );
            }
            file[at] ^= damage;
        }
        assert!(answered > 500, "{answered}");
    }
    Ok(())
}

#[test]
fn a_huge_count_of_keys_in_a_tiny_file_is_refused() {
    // With no keys, rows have no bits and the function no seeds, so no section grows with the count.
    let mut file = golden("map-empty");
    let counts = 79 + 32;
    file[counts..counts + 24].copy_from_slice(&(1u64 << 61).to_le_bytes().repeat(3));
    let error = Map::from_bytes(&reseal(file)).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("too short for its number of keys"),
        "{error}"
    );
}
