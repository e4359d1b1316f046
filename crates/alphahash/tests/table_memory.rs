//! Maps and indexes within a memory budget. It has a process to itself, whose peak Linux records.
#![cfg(target_os = "linux")]

mod common;

use alphahash::{Builder, Duplicates, Error, Index, Map, OpenOptions};
use common::{MIB, peak_memory};

fn pair(number: u64) -> (String, String) {
    (format!("key {number}"), "v".repeat(number as usize % 600))
}

/// One test, so that no other's memory counts.
#[test]
fn the_peak_stays_within_the_budget_and_the_bytes_stay_the_same() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let (path, bounded) = (
        folder.path().join("table"),
        Builder::new().memory(4 * MIB).temp_dir(folder.path()),
    );
    let open = OpenOptions::new().checksum(false);

    // Each file has over 120 MiB.
    const PAIRS: u64 = 420_000;
    bounded
        .build_map_from_iter((0..PAIRS).map(pair))?
        .save(&path)?;
    // SAFETY: nothing else knows of the file.
    let map = unsafe { Map::map_with(&path, &open) }?;
    let long_key = |number| pair(number).0 + &pair(number).1;
    bounded.build_index((0..PAIRS).map(long_key))?.save(&path)?;
    // SAFETY: as above.
    let index = unsafe { Index::map_with(&path, &open) }?;
    let numbered = || (0..PAIRS).map(|number| (long_key(number), number));
    let by_length = bounded.build_map_from_iter(numbered())?;
    let repeating = bounded.clone().duplicates(Duplicates::KeepLast);
    let last =
        repeating.build_map_from_iter((0..PAIRS).map(|number| (number % 50, pair(number).1)))?;
    let one_key = repeating.build_index(std::iter::repeat_n(long_key(599), PAIRS as usize / 2))?;
    let huge = |number: u64| (number, vec![number as u8; (1 << 20) + number as usize]);
    let few_huge = bounded.build_map_from_iter((0..100).map(huge))?;
    let (new, gone) = (PAIRS..PAIRS + PAIRS / 50, (0..PAIRS).step_by(50));
    let later_keys = gone.clone().map(|number| pair(number).0);
    let (later_map, _) = map.updated_with(new.clone().map(pair), later_keys, &bounded)?;
    let (later_index, _) = index.updated_with(new.map(long_key), gone.map(long_key), &bounded)?;
    assert!(
        peak_memory() <= (4 + 64) * MIB,
        "{} MiB",
        peak_memory() / MIB
    );

    assert!(
        map.as_bytes()
            == Builder::new()
                .build_map_from_iter((0..PAIRS).map(pair))?
                .as_bytes()
    );
    assert!(
        index.as_bytes()
            == Builder::new()
                .build_index((0..PAIRS).map(long_key))?
                .as_bytes()
    );
    assert!(by_length.as_bytes() == Builder::new().build_map_from_iter(numbered())?.as_bytes());
    assert_eq!(one_key.position(&long_key(599))?, Some(PAIRS / 2 - 1));
    assert_eq!(few_huge.get(&99)?, Some(&huge(99).1[..]));
    for number in (0..PAIRS).step_by(97) {
        assert_eq!(by_length.get(&long_key(number))?, Some(number));
        assert_eq!(map.get(&pair(number).0)?, Some(&*pair(number).1));
        assert_eq!(index.position(&long_key(number))?, Some(number));
        let stays = number % 50 != 0;
        assert_eq!(
            later_map.get(&pair(number).0)?,
            stays.then_some(&*pair(number).1)
        );
        assert_eq!(
            later_index.position(&long_key(number))?,
            stays.then_some(number)
        );
    }
    assert_eq!(
        (last.key_count(), last.get(&49)?),
        (50, Some(&*pair(PAIRS - 1).1))
    );

    for choice in [Duplicates::Ignore, Duplicates::KeepLast] {
        let pairs = || (0..PAIRS / 2).map(|number| (number * number % 70_001, pair(number).1));
        let whole = Builder::new()
            .duplicates(choice)
            .build_map_from_iter(pairs())?;
        assert!(
            bounded
                .clone()
                .duplicates(choice)
                .build_map_from_iter(pairs())?
                .as_bytes()
                == whole.as_bytes()
        );
    }
    assert_eq!(bounded.build_index::<u8>([])?.position(&1)?, None);
    let repeated = bounded.build_index(["a", "b", "a"]);
    assert!(matches!(
        repeated,
        Err(Error::Duplicate {
            first: 0,
            second: 2,
            ..
        })
    ));
    let cramped = Builder::new().memory(1 << 10);
    let huge_value = cramped.build_map(&[(1, vec![0u8; 20 << 20])]);
    assert!(matches!(huge_value, Err(Error::TooLittleMemory { .. })));
    let packed = cramped.build_fingerprint_index(0..PAIRS, 0.01);
    assert!(matches!(packed, Err(Error::TooLittleMemory { .. })));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    Ok(())
}

#[test]
#[ignore = "takes minutes and 15 GB of disk; run it alone"]
fn a_file_past_4_gib_is_built_saved_and_read() -> Result<(), Error> {
    const PAIRS: u64 = 2_300_000;
    let pair = |number: u64| {
        (
            format!("key {number}"),
            number.to_le_bytes().repeat(number as usize % 500),
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    let builder = Builder::new().memory(64 * MIB).temp_dir(folder.path());
    builder
        .build_map_from_iter((0..PAIRS).map(pair))?
        .save(&path)?;
    let peak = peak_memory();
    // SAFETY: nothing else knows of the file.
    let map = unsafe { Map::map_with(&path, &OpenOptions::new()) }?;
    println!(
        "{} bytes, with a peak of {} MiB",
        map.as_bytes().len(),
        peak / MIB
    );
    assert!(map.as_bytes().len() as u64 > 1 << 32 && peak <= (64 + 64) * MIB);
    for (key, value) in (0..PAIRS).map(pair) {
        assert!(map.get(&key)? == Some(&value[..]));
    }
    assert!(!map.contains(&pair(PAIRS).0)?);
    drop(map);

    // Here the rows themselves pass 4 GiB.
    let key = |number: u64| number.to_le_bytes().repeat(200 + number as usize % 100);
    let pairs = || (0..PAIRS).map(|number| (key(number), number));
    let map = builder.build_map_from_iter(pairs())?;
    assert!(map.as_bytes().len() as u64 > 1 << 32);
    for (key, value) in pairs() {
        assert_eq!(map.get(&key)?, Some(value));
    }
    assert!(!map.contains(&key(PAIRS))?);
    Ok(())
}
