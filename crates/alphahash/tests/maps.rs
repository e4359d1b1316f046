//! Maps and filters, checked against the pairs and keys that they were built from.

mod common;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::ControlFlow;

use alphahash::{
    Any, Builder, Content, Duplicates, Error, Filter, FingerprintMap, FrozenMap, Function, Key,
    KeyKind, Map, OpenOptions, Preset, QueryError, Secret, Stage, Value,
};
use common::{PRESETS, assert_rate, random, strings, views};

/// Checks every way of reading a map against its pairs, and that `strangers` are absent.
fn check<'m, K, V>(map: &'m Map<'_>, pairs: &[(K, V)], strangers: &[K])
where
    K: Key + Value<'m> + Copy + Ord + Debug,
    V: Value<'m> + Copy + Eq + Debug,
{
    let expected: BTreeMap<K, V> = pairs.iter().copied().collect();
    let keys: Vec<K> = expected.keys().chain(strangers).copied().collect();
    let mut values = vec![pairs.first().map(|pair| pair.1); keys.len()];
    map.get_into(&keys, &mut values).unwrap();
    for (key, value) in keys.iter().zip(values) {
        assert_eq!(value, expected.get(key).copied(), "{key:?}");
        assert_eq!(map.get(key), Ok(value));
        assert_eq!(map.contains(key), Ok(value.is_some()));
    }
    let mut listed: Vec<(K, V)> = map.iter().collect::<Result<_, _>>().unwrap();
    listed.sort_by_key(|pair| pair.0);
    assert!(listed.into_iter().eq(expected));
    assert_eq!(map.entry::<K, V>(map.key_count()), Ok(None));
}

fn build<K: Key + Sync, V: Key>(pairs: &[(K, V)]) -> Map<'static> {
    let built = Builder::new().build_map(pairs).unwrap();
    Map::from_vec_with(built.as_bytes().to_vec(), &OpenOptions::new()).unwrap()
}

/// Whether the form of its key column is that of slots by length.
fn is_by_length(map: &Map<'_>) -> bool {
    map.as_bytes()[22] == 5
}

fn zip<K: Copy, V: Copy>(keys: &[K], values: &[V]) -> Vec<(K, V)> {
    keys.iter().copied().zip(values.iter().copied()).collect()
}

#[test]
fn every_kind_of_key_and_value_at_every_small_size() {
    let (words, notes, others) = (strings(600, 1, 20), strings(600, 2, 90), strings(70, 3, 20));
    let (words, notes, others) = (views(&words), views(&notes), views(&others));
    let (numbers, absent) = (random(600, 4), random(70, 5));
    for n in (0..=300).chain([600]) {
        let pairs = zip(&words[..n], &notes);
        check(&build(&pairs), &pairs, &others);
        let pairs = zip(&words[..n], &numbers);
        check(&build(&pairs), &pairs, &others);
        let pairs = zip(&numbers[..n], &notes);
        check(&build(&pairs), &pairs, &absent);
        let pairs = zip(&numbers[..n], &numbers[300..].repeat(2));
        check(&build(&pairs), &pairs, &absent);
    }
}

#[test]
fn integers_take_the_bits_that_their_range_needs() {
    let keys: Vec<i64> = (-1000..1000).collect();
    let size = |bits: u32, preset| {
        let most = u64::MAX.checked_shr(64 - bits).unwrap_or(0);
        let mut values: Vec<i128> = random(2000, 1).iter().map(|x| (x & most).into()).collect();
        (values[0], values[1]) = (0, most.into());
        values.iter_mut().for_each(|value| *value -= 1 << 70);
        let pairs = zip(&keys, &values);
        let map = Builder::new().preset(preset).build_map(&pairs).unwrap();
        check(&map, &pairs, &[-1001, 1000, 1048, 1 << 32, i64::MIN]);
        map.bits_per_key()
    };
    let (in_bits, in_bytes) = (size(0, Preset::Compact), size(0, Preset::Fast));
    assert!(
        in_bits < 11.0 + 4.0 && in_bytes < 16.0 + 6.0,
        "{in_bits} {in_bytes}"
    );
    for bits in 1..=64u32 {
        let more = size(bits, Preset::Fast) - in_bytes;
        assert!(
            (more - f64::from(bits.next_multiple_of(8))).abs() < 0.1,
            "{bits}"
        );
    }
    for bits in [1, 7, 8, 33, 57, 58, 64] {
        let expected = if bits > 57 { 64 + 5 } else { bits };
        let more = size(bits, Preset::Compact) - in_bits;
        assert!((more - f64::from(expected)).abs() < 0.1, "{bits}");
    }
}

#[test]
fn integers_near_the_ends_of_64_bits_are_not_taken_for_each_other() {
    let ends = [i64::MIN.into(), -1, 0, i64::MAX.into(), u64::MAX.into()];
    let near = |end: i128| [end - 2, end - 1, end, end + 1];
    let all: Vec<i128> = ends.into_iter().flat_map(near).collect();
    for (&low, &high) in all
        .iter()
        .flat_map(|low| all.iter().map(move |high| (low, high)))
    {
        let pairs = [(low, high), (high, low)];
        let map = build(&pairs[..1 + usize::from(low != high)]);
        check(&map, &pairs, &all);
        assert_eq!(
            map.get::<u64>(&low).ok().flatten(),
            u64::try_from(high).ok()
        );
        assert_eq!(
            map.get::<i64>(&low).ok().flatten(),
            i64::try_from(high).ok()
        );
    }
}

#[test]
fn structured_integers_take_the_size_of_random_ones() {
    fn size<K: Key>(seed: u64, key: impl Fn(u64) -> K) -> usize {
        // The function's own file is inside the map's, and says its length just before.
        let pairs = (0..20_000).map(|i| (key(i), 0));
        let map = Builder::new()
            .seed(seed)
            .build_map_from_iter(pairs)
            .unwrap();
        u64::from_le_bytes(*map.as_bytes()[96..].first_chunk().unwrap()) as usize
    }
    let numbers = random(20_000, 1);
    let expected = size(0, |i| numbers[i as usize]);
    assert!((9_500..10_000).contains(&expected));
    for factor in [1, 10, 1000, 1 << 16, 1 << 32, (1 << 32) + 1, 1 << 49] {
        assert_eq!(size(0, |i| i * factor), expected, "{factor}");
        assert_eq!(size(0, |i| -i128::from(i * factor)), expected, "{factor}");
        assert_eq!(
            size(0, |i| u128::from(i * factor) << 64),
            expected,
            "{factor}"
        );
    }
    for shift in 0..50 {
        assert_eq!(size(shift + 1, |i| i << shift), expected, "{shift}");
    }
}

#[test]
fn similar_strings_get_slots_by_length() {
    fn is_laid_out<K: Key>(key: impl Fn(u64) -> K) -> bool {
        let pairs = (0..20_000).map(|i| (key(i), 0));
        is_by_length(&Builder::new().build_map_from_iter(pairs).unwrap())
    }
    let around = [
        (0, 0),
        (3, 0),
        (0, 3),
        (8, 0),
        (0, 12),
        (11, 11),
        (27, 0),
        (0, 27),
        (90, 90),
    ];
    for (front, back) in around {
        let (front, back) = ("x".repeat(front), "y".repeat(back));
        assert!(is_laid_out(|i| format!("{front}{i}{back}")));
        let middle = |i| (i as u16).to_be_bytes();
        assert!(is_laid_out(|i| [
            front.as_bytes(),
            &middle(i),
            back.as_bytes()
        ]
        .concat()));
    }
}

#[test]
fn slots_by_length_for_any_spread_of_lengths() {
    let (numbers, values) = (random(40_000, 1), random(40_000, 2));
    let spreads: [(&dyn Fn(u64) -> u64, bool); 5] = [
        (&|_| 0, true),
        (&|number| number % 2 * 300, true),
        (&|number| number % 700, true),
        // Most lengths have a few keys or none.
        (&|number| u64::from(number.leading_zeros()).pow(2), true),
        (&|number| u64::from(number == numbers[7]) << 20, false),
    ];
    for (extra, expected) in spreads {
        let key = |(at, &number)| format!("{at:05}{}", "x".repeat(extra(number) as usize));
        let mut keys: Vec<String> = numbers.iter().enumerate().map(key).collect();
        keys.push(String::new());
        // The start of a key has the bytes of its record too.
        let shorter = keys
            .iter()
            .filter_map(|key| key.get(..key.len().checked_sub(1)?));
        let mut strangers: Vec<&str> = shorter.collect();
        let longest = "x".repeat(2 << 20);
        strangers.extend([&longest[..], &longest[..701 + 5]]);
        let pairs = zip(&views(&keys), &[&values[..], &[7]].concat());
        let map = build(&pairs);
        assert_eq!(is_by_length(&map), expected);
        check(&map, &pairs, &strangers);
    }
}

#[test]
fn slots_by_length_hold_every_sort_of_number() {
    let words = strings(30_000, 1, 12);
    let (words, numbers) = (views(&words), random(30_000, 2));
    for (base, shift) in [
        (0, 64),
        (0, 55),
        (-5, 40),
        (1 << 70, 0),
        (i64::MIN.into(), 0),
    ] {
        let above = |number: &u64| base + (i128::from(*number) >> shift);
        let pairs = zip(&words, &Vec::from_iter(numbers.iter().map(above)));
        let map = build(&pairs);
        assert!(is_by_length(&map));
        check(&map, &pairs, &["", "1:", "1:30000"]);
    }
    // Some of these tuples are too long to be put together on the stack.
    let key = |at: usize| (words[at].repeat(1 + at % 2 * 9), at % 3);
    let pairs = (0..30_000).map(|at| (key(at), at as f32));
    let map = Builder::new().build_map_from_iter(pairs).unwrap();
    let (mut asked, mut found) = (Vec::from_iter((0..999).map(key)), vec![None; 999]);
    asked[1].1 = 5;
    map.get_into::<f64>(&asked, &mut found).unwrap();
    for (at, key) in asked.iter().enumerate() {
        assert_eq!(found[at], (at != 1).then_some(at as f64));
        assert_eq!(map.get(key), Ok((at != 1).then_some(at as f32)));
    }
    assert!(is_by_length(&map));
}

#[test]
fn a_large_map_of_integers_has_a_tag_for_each() {
    let pairs = zip(&random(270_000, 1), &random(270_000, 2));
    let map = build(&pairs);
    assert!((17.4..=17.5).contains(&(map.bits_per_key() / 8.0)));
    check(&map, &pairs, &random(3000, 3));
    let frozen: FrozenMap<u64, u64> = pairs.iter().copied().collect();
    assert!((17.4..=17.5).contains(&(frozen.allocation_size() as f64 / 270_000.0)));
    assert!(pairs.iter().all(|(key, value)| frozen[key] == *value));
    assert!(!random(3000, 3).iter().any(|key| frozen.contains_key(key)));
}

#[test]
fn keys_that_share_the_quick_hash_are_kept_apart() {
    // Under seed 0, a first word that cancels its seed hides the second from the quick hash.
    let cancelling = common::chosen::mix(0x9e37_79b9_7f4a_7c15).to_le_bytes();
    let twin = |second: u64| [cancelling, second.to_le_bytes(), [1; 8], [2; 8]].concat();
    let keys: Vec<Vec<u8>> = (0..20_000)
        .map(|i| {
            if i < 50 {
                twin(i)
            } else {
                i.to_string().into()
            }
        })
        .collect();
    let keys: Vec<&[u8]> = keys.iter().map(Vec::as_slice).collect();
    let pairs = zip(&keys, &random(20_000, 1));
    let map = build(&pairs);
    // The function's flag for exceptions.
    assert!(map.as_bytes()[104 + 23] >= 0x80);
    check(&map, &pairs, &[&twin(50), b""]);
    let pairs = zip(&keys, &keys);
    check(&build(&pairs), &pairs, &[&twin(50), b""]);
}

#[test]
fn fields_of_whole_bytes_tell_apart_keys_that_differ_above_them() {
    let narrow: Vec<i128> = (3..250).collect();
    let strangers = [2, 250, 256 + 5, (1 << 64) + 5, 5 - (1 << 64), -1];
    for shift in [0, 48, 50] {
        let values: Vec<u64> = random(247, 1).iter().map(|value| value >> shift).collect();
        let pairs = zip(&narrow, &values);
        check(&build(&pairs), &pairs, &strangers);
    }
    let map = build(&[(1, 1), (255, 60_000)]);
    assert!(map.get::<u8>(&255).is_err());
}

#[test]
fn integers_of_128_bits() {
    let wide = [0, 1, 1 << 64, (1 << 64) + 1, i128::MAX, i128::MIN, -1];
    let pairs = zip(&wide, &[i128::MIN, 5, -1, 0, 7, i128::MAX, 1 << 100]);
    let map = build(&pairs);
    check(&map, &pairs, &[2, 1 << 65, -2]);
    assert_eq!(map.get(&1u8), Ok(Some(5u8)));
    let narrow = [(1u128, 1), (u64::MAX.into(), 2)];
    check(&build(&narrow), &narrow, &[(1 << 64) + 1, u128::MAX]);
}

#[test]
fn the_border_between_key_and_value_counts() {
    let long = vec![0; 1 << 20];
    let all: [(&[u8], &[u8]); 5] = [
        (b"ab", b"c"),
        (b"", b""),
        (b"\0", b"\xff\n\"\0"),
        (&long, b""),
        (b"\0\0", &long),
    ];
    for n in 1..=all.len() {
        check(&build(&all[..n]), &all[..n], &[b"a", b"abc", &long[1..]]);
    }
}

#[test]
fn the_file_is_at_most_four_bytes_an_entry_over_its_contents() {
    for (key_spread, value_spread) in [(0, 0), (20, 0), (30, 100), (250, 2000)] {
        let (keys, values) = (strings(5000, 1, key_spread), strings(5000, 2, value_spread));
        let raw: usize = keys.iter().chain(&values).map(String::len).sum();
        let map = build(&zip(&views(&keys), &views(&values)));
        assert!(map.as_bytes().len() <= raw + 4 * 5000, "{map:?} for {raw}");
    }
    let numbers = random(5000, 1);
    assert!(build(&zip(&numbers, &random(5000, 2))).bits_per_key() < 128.0 + 5.0);
    let words = strings(5000, 1, 20);
    let raw = 8.0 * words.iter().map(String::len).sum::<usize>() as f64 / 5000.0 + 64.0;
    assert!(build(&zip(&views(&words), &numbers)).bits_per_key() < raw + 14.0);
}

#[test]
fn duplicates_are_an_error_or_keep_the_first_or_last() {
    let pairs = [("a", "1"), ("b", "2"), ("a", "a longer one"), ("a", "4")];
    let with = |choice| Builder::new().duplicates(choice).build_map(&pairs);
    assert!(matches!(
        with(Duplicates::Error),
        Err(Error::Duplicate {
            first: 0,
            second: 2,
            ..
        })
    ));
    for (choice, value) in [(Duplicates::Ignore, "1"), (Duplicates::KeepLast, "4")] {
        let kept = build(&[("b", "2"), ("a", value)]);
        assert_eq!(with(choice).unwrap().as_bytes(), kept.as_bytes());
    }
    let pairs = [("a", 1), ("bb", 2), ("a", 1 << 40), ("a", 4i64)];
    let with = |choice| Builder::new().duplicates(choice).build_map(&pairs);
    let error = with(Duplicates::Error).unwrap_err();
    assert!(matches!(
        error,
        Error::Duplicate {
            first: 0,
            second: 2,
            ..
        }
    ));
    for (choice, value) in [(Duplicates::Ignore, 1), (Duplicates::KeepLast, 4)] {
        let kept = build(&[("bb", 2), ("a", value)]);
        assert!(is_by_length(&kept));
        assert_eq!(with(choice).unwrap().as_bytes(), kept.as_bytes());
    }
}

#[test]
fn the_bytes_depend_on_neither_order_nor_threads() {
    let words = strings(40_000, 1, 9);
    let mut pairs = zip(&views(&words), &random(40_000, 2));
    let one = Builder::new().threads(1).build_map(&pairs).unwrap();
    pairs.reverse();
    let seven = Builder::new().threads(7).build_map(&pairs).unwrap();
    assert!(one.as_bytes() == seven.as_bytes());
    check(&seven, &pairs, &["", "1:"]);
    let compact = Builder::new().preset(Preset::Compact).build_map(&pairs);
    check(&compact.unwrap(), &pairs, &["", "1:"]);
}

#[test]
fn every_preset_with_and_without_a_secret() {
    let (secret, other) = (Secret::from_bytes(&[1; 32]), Secret::from_bytes(&[2; 32]));
    let (keys, strangers) = (random(700, 1), random(300, 2));
    let pairs = zip(&keys, &random(700, 3));
    for (preset, keyed) in PRESETS.into_iter().flat_map(|p| [(p, false), (p, true)]) {
        let (mut builder, mut options) = (Builder::new().preset(preset), OpenOptions::new());
        if keyed {
            (builder, options) = (builder.secret(&secret), options.secret(&secret));
        }
        let map = builder.build_map(&pairs).unwrap();
        let map = Map::from_bytes_with(map.as_bytes(), &options).unwrap();
        check(&map, &pairs, &strangers);
        let prints = builder.build_fingerprint_map(&pairs, 1e-9).unwrap();
        let prints = FingerprintMap::from_bytes_with(prints.as_bytes(), &options).unwrap();
        let filter = builder.build_filter(&keys, 1e-9).unwrap();
        let filter = Filter::from_bytes_with(filter.as_bytes(), &options).unwrap();
        for key in keys.iter().chain(&strangers) {
            assert_eq!(prints.get::<u64>(key), map.get(key));
            assert_eq!(filter.contains(key), map.contains(key));
        }
        assert_eq!(filter.is_keyed(), keyed);
        if keyed {
            let open = |options| Filter::from_bytes_with(filter.as_bytes(), &options);
            assert!(matches!(
                open(OpenOptions::new()),
                Err(Error::MissingSecret)
            ));
            let wrong = open(OpenOptions::new().secret(&other));
            assert!(matches!(wrong, Err(Error::WrongSecret)));
            let locked = open(OpenOptions::new().allow_locked(true)).unwrap();
            assert_eq!(locked.contains(&keys[0]), Err(QueryError::Locked));
        }
    }
}

#[test]
fn a_fingerprint_map_errs_at_the_stated_rate() {
    let (words, notes) = (strings(103_000, 1, 9), strings(3000, 2, 9));
    let (words, notes) = (views(&words), views(&notes));
    let map = Builder::new().build_fingerprint_map(&zip(&words, &notes), 0.01);
    let map = map.unwrap();
    assert_eq!(map.false_positive_rate(), 1.0 / 128.0);
    let mut values = vec![None; words.len()];
    map.get_into::<&str>(&words, &mut values).unwrap();
    assert!(
        words
            .iter()
            .zip(&values)
            .all(|(word, value)| map.get(word) == Ok(*value))
    );
    assert!(values.drain(..3000).eq(notes.into_iter().map(Some)));
    assert_rate(values.iter().flatten().count(), 100_000, 1.0 / 128.0);
}

#[test]
fn with_no_keys_every_key_is_absent() {
    let filter = Builder::new().build_filter::<&str>(&[], 0.5).unwrap();
    let map = Builder::new().build_fingerprint_map::<&str, u8>(&[], 0.5);
    let (map, mut passed, mut values) = (map.unwrap(), [true; 2], [Some(1u8); 2]);
    filter.contains_into(&["a", ""], &mut passed).unwrap();
    map.get_into(&["a", ""], &mut values).unwrap();
    assert_eq!((passed, values), ([false; 2], [None; 2]));
    assert_eq!(
        (filter.contains("a"), map.get::<u8>("a")),
        (Ok(false), Ok(None))
    );
    assert!(filter.contains(&1).is_err());
}

#[test]
fn a_wrong_type_is_an_error_and_never_a_wrong_answer() {
    let wrong = |error: Option<QueryError>| matches!(error, Some(QueryError::WrongType { .. }));
    let numbers = build(&[("low", -1), ("high", 300)]);
    assert_eq!(numbers.value_kind(), KeyKind::Integer);
    assert_eq!(numbers.get(b"low"), Ok(Some(-1i8)));
    assert!(wrong(numbers.get::<u64>("low").err()));
    assert!(wrong(numbers.get::<u8>("high").err()));
    assert!(wrong(numbers.get::<&[u8]>("absent").err()));
    assert!(wrong(numbers.entry::<u64, i64>(0).err()));
    let kind = numbers.get::<i64>(&7);
    assert!(matches!(kind, Err(QueryError::WrongKeyKind { .. })));
    let short = numbers.get_into::<i64>(&["low"], &mut []);
    assert_eq!(short, Err(QueryError::OutputLength));

    let bytes = build(&[(1, [b'a'; 16]), (2, [0xff; 16])]);
    assert_eq!(bytes.get(&1), Ok(Some("aaaaaaaaaaaaaaaa")));
    assert!(wrong(bytes.get::<&str>(&2).err()));
    assert!(wrong(bytes.get::<i128>(&1).err()));
}

#[test]
fn one_content_does_not_open_as_another() {
    let inexact = Builder::new()
        .build_fingerprint_map(&[(1, 2)], 0.1)
        .unwrap();
    let error = Map::from_bytes(inexact.as_bytes()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the file holds a fingerprint map, not a map"
    );
    assert!(Filter::from_bytes(inexact.as_bytes()).is_err());
    assert!(Function::from_bytes(inexact.as_bytes()).is_err());
}

#[test]
fn any_opens_every_kind_and_converts_only_to_its_own() -> Result<(), Error> {
    let (builder, pairs) = (Builder::new().seed(9), [(1, 2), (3, 4)]);
    let built: [(Any<'_>, Content, f64); 6] = [
        (builder.build(&[1, 3])?.into(), Content::Function, 1.0),
        (builder.build_map(&pairs)?.into(), Content::Map, 0.0),
        (builder.build_index([1, 3])?.into(), Content::Index, 0.0),
        (
            builder.build_filter(&[1, 3], 0.25)?.into(),
            Content::Filter,
            0.25,
        ),
        (
            builder.build_keyless_map(&pairs)?.into(),
            Content::KeylessMap,
            1.0,
        ),
        (
            builder
                .build_fingerprint_map(&[(1, "a"), (3, "b")], 0.25)?
                .into(),
            Content::FingerprintMap,
            0.25,
        ),
    ];
    for (built, content, rate) in built {
        let any = Any::from_bytes(built.as_bytes())?;
        assert_eq!((any.content(), any.false_positive_rate()), (content, rate));
        assert_eq!((any.key_count(), any.seed()), (2, 9));
        assert_eq!(
            any.value_type().is_some(),
            content.to_string().ends_with("map")
        );
        match Map::try_from(any) {
            Ok(map) => assert_eq!(map.get(&3)?, Some(4)),
            Err(error) => assert!(
                error
                    .to_string()
                    .ends_with(&format!("{content}, not a map"))
            ),
        }
    }
    let linear = Any::from_bytes(include_bytes!("golden/linear-64-20.ahf")).unwrap_err();
    assert_eq!(
        linear.to_string(),
        "the file holds a linear hash, not a function or table"
    );
    Ok(())
}

#[test]
fn bad_options_name_the_allowed_values() {
    for rate in [0.0, -0.1, 0.51, 1.0, 9e-10, f64::NAN] {
        let error = Builder::new().build_filter(&[1], rate).unwrap_err();
        assert!(error.to_string().contains("from 1e-9 to 0.5"), "{error}");
        assert!(
            Builder::new()
                .build_fingerprint_map(&[(1, 1)], rate)
                .is_err()
        );
    }
    for builder in [Builder::new().alpha(0.9), Builder::new().load(0.5)] {
        let error = builder.build_map(&[(1, 1)]).unwrap_err();
        assert!(error.to_string().contains("must be 1 for a map"), "{error}");
    }
}

#[test]
fn storing_can_be_cancelled() {
    let builder = Builder::new().progress(|progress| match progress.stage {
        Stage::Storing => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert!(matches!(
        builder.build_map(&[(1, 1)]),
        Err(Error::Cancelled)
    ));
    assert!(matches!(
        builder.build_filter(&[1], 0.1),
        Err(Error::Cancelled)
    ));
}

#[test]
fn a_large_map_is_saved_read_and_mapped() {
    let pairs = zip(&random(70_000, 1), &random(70_000, 2));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.ahf");
    Builder::new()
        .build_map(&pairs)
        .unwrap()
        .save(&path)
        .unwrap();
    // SAFETY: nothing else knows of the file.
    let mapped = unsafe { Map::map_with(&path, &OpenOptions::new().checksum(false)) }.unwrap();
    check(&mapped, &pairs, &random(1000, 3));
    assert!(Map::open(&path).unwrap().as_bytes() == mapped.as_bytes());
}
