//! Updates of maps and indexes, held against plain dictionaries.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::ops::ControlFlow;

use alphahash::{
    Builder, Changes, CryptoScheme, Duplicates, Error, Index, Key, Map, OpenOptions, Preset,
    QueryError, Secret, ToValue, ValueType,
};
use common::random;

const NONE: [&str; 0] = [];

fn counts(changes: Changes) -> [u64; 4] {
    [
        changes.added,
        changes.existing,
        changes.removed,
        changes.absent,
    ]
}

/// The numbers of the keys that one step adds, with repeats, and of the others that it removes. Some
/// steps do nothing, and some remove every key.
fn step(seed: u64, universe: u64) -> (Vec<u64>, Vec<u64>) {
    let words = random(2 + 2 * universe as usize, seed);
    let mut numbers = words[2..].iter().map(|word| (word >> 20) % universe);
    let count = |word: u64| (universe >> ((word >> 20) % 12)) as usize;
    let add = Vec::from_iter(numbers.by_ref().take(count(words[0])));
    let mut remove = Vec::from_iter(numbers.take(count(words[1])));
    let add = match seed % 23 {
        22 => {
            remove.extend(0..universe);
            Vec::new()
        }
        _ => add,
    };
    let added = BTreeSet::from_iter(&add);
    remove.retain(|number| !added.contains(number));
    (add, remove)
}

/// What [`Changes`] must say, for a table that `has` the keys of some numbers.
fn expected_counts(add: &[u64], remove: &[u64], has: impl Fn(&u64) -> bool) -> [u64; 4] {
    let count = |numbers: &[u64], is_there: bool| {
        let distinct = BTreeSet::from_iter(numbers).into_iter();
        distinct.filter(|number| has(number) == is_there).count() as u64
    };
    [
        count(add, false),
        count(add, true),
        count(remove, true),
        count(remove, false),
    ]
}

fn text(number: u64) -> String {
    format!(
        "{number}{}",
        "x".repeat((number % 7 * number % 40) as usize)
    )
}

/// Of every width, and either sign.
fn integer(number: u64) -> i128 {
    (i128::from(number) - 20) << (3 + number % 8 * 14) | i128::from(number % 8)
}

/// After each step, the map must have the bytes of a fresh build from the dictionary.
fn chain_of_maps<K: Key, V: ToValue>(
    builder: &Builder,
    (steps, universe): (u64, u64),
    key: impl Fn(u64) -> K,
    value: impl Fn(u64) -> V,
) -> Result<(), Error> {
    let builder = builder.clone().duplicates(Duplicates::KeepLast);
    let mut model = BTreeMap::from_iter((0..universe / 2).map(|number| (number, number)));
    let build = |model: &BTreeMap<u64, u64>| {
        builder.build_map_from_iter(model.iter().map(|(&k, &v)| (key(k), value(v))))
    };
    let mut map = build(&model)?;
    for seed in 0..steps {
        let (add, remove) = step(seed, universe);
        let expected = expected_counts(&add, &remove, |number| model.contains_key(number));
        let pairs = || add.iter().copied().zip(seed * universe..);
        let (next, changes) = map.updated_with(
            pairs().map(|(k, v)| (key(k), value(v))),
            remove.iter().map(|&number| key(number)),
            &builder,
        )?;
        model.extend(pairs());
        remove.iter().for_each(|number| _ = model.remove(number));
        assert_eq!(counts(changes), expected, "step {seed}");
        assert!(next.as_bytes() == build(&model)?.as_bytes(), "step {seed}");
        map = next;
    }
    Ok(())
}

#[test]
fn a_chain_of_updated_maps_has_the_bytes_of_fresh_builds() -> Result<(), Error> {
    let fast = Builder::new().seed(5);
    let keyed = fast.clone().secret(&Secret::from_bytes(&[3; 32]));
    chain_of_maps(&fast, (200, 60), integer, integer)?;
    chain_of_maps(&fast, (25, 9000), |number| number * number, text)?;
    chain_of_maps(&fast, (25, 9000), text, |number| number as f32)?;
    chain_of_maps(
        &fast,
        (50, 300),
        |number| (text(number), number),
        |number| number % 3 == 0,
    )?;
    chain_of_maps(
        &fast,
        (50, 300),
        |number| IpAddr::from((number as u32).to_be_bytes()),
        text,
    )?;
    #[cfg(target_endian = "little")]
    chain_of_maps(&fast, (50, 300), text, |number| [number as f32; 3])?;
    chain_of_maps(&keyed.clone().ignore_case(true), (50, 300), text, text)?;
    chain_of_maps(&fast.clone().memory(1 << 20), (25, 300), text, integer)?;
    chain_of_maps(&keyed.preset(Preset::Compact), (25, 300), text, integer)?;
    chain_of_maps(
        &fast.clone().preset(Preset::Balanced),
        (25, 300),
        integer,
        text,
    )?;
    chain_of_maps(&fast.scheme(CryptoScheme::TwoLevel), (25, 40), text, text)
}

/// The dictionary is a list with the number of the key at each position, and each key's own position.
fn chain_of_indexes<K>(
    builder: &Builder,
    (steps, universe): (u64, u64),
    key: impl Fn(u64) -> K,
) -> Result<(), Error>
where
    K: Key + ToString,
{
    let first = || (0..universe / 2).map(|number| number * number % universe);
    let mut list = Vec::from_iter(first().map(Some));
    let mut positions = BTreeMap::from_iter(first().zip(0u64..));
    let repeating = builder.clone().duplicates(Duplicates::KeepLast);
    let mut index = repeating.build_index(first().map(&key))?;
    for seed in 0..steps {
        let (add, remove) = step(seed, universe);
        let expected = expected_counts(&add, &remove, |number| positions.contains_key(number));
        let keys = |numbers: &[u64]| Vec::from_iter(numbers.iter().map(|&number| key(number)));
        let (next, changes) = index.updated_with(keys(&add), keys(&remove), builder)?;
        assert_eq!(counts(changes), expected, "step {seed}");
        for number in add {
            positions.entry(number).or_insert_with(|| {
                list.push(Some(number));
                list.len() as u64 - 1
            });
        }
        remove
            .iter()
            .for_each(|number| _ = positions.remove(number));
        for held in &mut list {
            *held = held.filter(|number| positions.contains_key(number));
        }
        index = Index::from_vec_with(next.as_bytes().to_vec(), &OpenOptions::new())?;
        assert_eq!(index.key_count(), positions.len() as u64);
        assert_eq!(index.position_count(), list.len() as u64);
        for number in 0..universe {
            assert_eq!(
                index.position(&key(number))?,
                positions.get(&number).copied()
            );
        }
        for (position, held) in (0..).zip(list.iter().chain([&None])) {
            let found = match index.key_type() {
                ValueType::Text => index.key::<&str>(position)?.map(String::from),
                _ => index.key::<i128>(position)?.map(|key| key.to_string()),
            };
            assert_eq!(found, held.map(|it| key(it).to_string()), "step {seed}");
        }
    }
    Ok(())
}

#[test]
fn a_chain_of_updated_indexes_keeps_every_position() -> Result<(), Error> {
    let fast = Builder::new().seed(5);
    chain_of_indexes(&fast, (300, 60), integer)?;
    chain_of_indexes(&fast, (100, 1), |number| number)?;
    chain_of_indexes(&fast, (25, 9000), text)?;
    chain_of_indexes(&fast.clone().memory(1 << 20), (25, 300), text)?;
    chain_of_indexes(&fast.clone().preset(Preset::Compact), (25, 300), text)?;
    chain_of_indexes(&fast.preset(Preset::Balanced), (25, 300), integer)
}

#[test]
fn every_golden_map_and_index_can_be_updated() -> Result<(), Error> {
    let (secret, mut updated) = (Secret::from_bytes(&[7; 32]), 0);
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let (options, builder) = match path.to_string_lossy().ends_with("keyed.ahf") {
            true => (
                OpenOptions::new().secret(&secret),
                Builder::new().secret(&secret),
            ),
            false => (OpenOptions::new(), Builder::new()),
        };
        /// Takes out the key in slot or position 0, as a `$key`, and compares the rest.
        macro_rules! without_first {
            ($key:ty) => {
                if let Ok(old) = Map::open_with(&path, &options)
                    && let Ok(Some(first)) = old.key::<$key>(0)
                {
                    let (new, changes) = old.updated_with::<_, u8>([], [first], &builder)?;
                    assert_eq!(counts(changes), [0, 0, 1, 0], "{path:?}");
                    assert_eq!(
                        (new.key_type(), new.value_type()),
                        (old.key_type(), old.value_type())
                    );
                    assert_eq!(
                        (new.seed(), new.ignores_case()),
                        (old.seed(), old.ignores_case())
                    );
                    assert!(new.key_count() + 1 == old.key_count() && !new.contains(&first)?);
                    for slot in 1..old.key_count() {
                        let key: $key = old.key(slot)?.unwrap();
                        let values = |map: &Map<'_>| {
                            let bytes = map.get::<&[u8]>(&key).map(|it| it.map(Vec::from));
                            (bytes, map.get::<i128>(&key), map.get::<f64>(&key))
                        };
                        assert_eq!(values(&new), values(&old), "{path:?}");
                    }
                    updated += 1;
                } else if let Ok(old) = Index::open_with(&path, &options)
                    && let Ok(Some(first)) = old.key::<$key>(0)
                {
                    let (new, changes) = old.updated_with([], [first], &builder)?;
                    assert_eq!((counts(changes), new.key::<$key>(0)?), ([0, 0, 1, 0], None));
                    for key in old.keys::<$key>() {
                        let key = key?;
                        let position = old
                            .position(&key)?
                            .filter(|&at| Some(at) != old.position(&first).unwrap());
                        assert_eq!(new.position(&key)?, position, "{path:?}");
                    }
                    updated += 1;
                }
            };
        }
        without_first!(&[u8]);
        without_first!(i128);
    }
    assert!(updated >= 25, "{updated}");
    Ok(())
}

#[test]
fn a_key_in_any_case_is_replaced_removed_and_kept() -> Result<(), Error> {
    let builder = Builder::new().ignore_case(true);
    let map = builder.build_map(&[("Host", 1), ("Accept", 2)])?;
    let (map, _) = map.updated([("HOST", 3)], ["accept"])?;
    assert_eq!(Vec::from_iter(map.iter::<&str, u8>()), [Ok(("HOST", 3))]);

    let index = builder.build_index(["Host", "Accept"])?;
    let (index, changes) = index.updated(["HOST", "Age", "AGE"], ["accept"])?;
    assert_eq!(counts(changes), [1, 1, 1, 0]);
    assert_eq!(
        Vec::from_iter(index.keys::<&str>()),
        [Ok("Host"), Ok("Age")]
    );
    assert!(matches!(
        index.updated(["age"], ["x", "x", "AGE"]),
        Err(Error::AddedAndRemoved { position: 2, .. })
    ));
    Ok(())
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() -> Result<(), Error> {
    let builder = Builder::new();
    let (map, index) = (
        builder.build_map(&[("ant", 6)])?,
        builder.build_index(["ant"])?,
    );
    let message = |outcome: Result<(Map<'_>, Changes), Error>| outcome.unwrap_err().to_string();

    assert_eq!(
        message(map.updated([("bee", 6), ("cat", 4)], ["eel", "cat", "bee"])),
        "the key to remove at position 1 is also among those to add"
    );
    assert_eq!(
        message(map.updated([("bee", 6), ("bee", 5)], NONE)),
        "the keys at positions 0 and 1 are the same"
    );
    assert_eq!(
        message(map.updated([("bee", 0.5)], NONE)),
        "the added values are of the type f64, but the table's are of the type integer"
    );
    assert_eq!(
        message(map.updated([(&b"\xff"[..], 1)], [])),
        "the added keys are of the type bytes, but the table's are of the type text"
    );
    for outcome in [index.updated([1], []), index.updated([], [1])] {
        assert!(matches!(
            outcome,
            Err(Error::Query(QueryError::WrongKeyKind { .. }))
        ));
    }
    #[cfg(target_endian = "little")]
    assert_eq!(
        message(
            builder
                .build_map(&[(1, [0f32; 2])])?
                .updated([(2, [0f32; 3])], [])
        ),
        "the added values are not of the same array type as the table's"
    );
    let inexact = builder.build_fingerprint_index(["ant"], 0.01)?;
    assert!(matches!(
        inexact.updated(["bee"], []),
        Err(Error::NotUpdatable { .. })
    ));

    let keyed = |byte| builder.clone().secret(&Secret::from_bytes(&[byte; 32]));
    let secret = keyed(1).build_index(["ant"])?;
    let locked = Index::from_bytes_with(secret.as_bytes(), &OpenOptions::new().allow_locked(true))?;
    assert!(matches!(
        secret.updated(["bee"], []),
        Err(Error::MissingSecret)
    ));
    assert!(matches!(
        secret.updated_with(["bee"], [], &keyed(2)),
        Err(Error::WrongSecret)
    ));
    assert!(matches!(
        index.updated_with(["bee"], [], &keyed(1)),
        Err(Error::UnexpectedSecret)
    ));
    assert!(matches!(
        locked.updated_with(["bee"], [], &keyed(1)),
        Err(Error::MissingSecret)
    ));

    let cancelling = builder.progress(|_| ControlFlow::Break(()));
    assert!(matches!(
        index.updated_with(NONE, NONE, &cancelling),
        Err(Error::Cancelled)
    ));
    Ok(())
}

#[test]
fn a_table_that_never_had_a_key_takes_the_types_of_the_first_that_come() -> Result<(), Error> {
    let (map, _) = Builder::new()
        .build_map::<&str, &str>(&[])?
        .updated([(7, 0.5)], [8])?;
    assert_eq!(
        (map.key_type(), map.get(&7)?),
        (ValueType::Integer, Some(0.5))
    );

    let (index, _) = Builder::new().build_index(NONE)?.updated([7], [])?;
    let (emptied, _) = index.updated([], [7])?;
    assert!(emptied.updated(["ant"], []).is_err());
    assert_eq!(emptied.updated([7], [])?.0.position(&7)?, Some(1));
    Ok(())
}
