//! Maps and filters, checked against the pairs and keys that they were built from.

mod common;

use std::ops::ControlFlow;

use alphahash::{
    Any, Builder, Content, Duplicates, Error, Filter, FingerprintMap, Function, KeyKind, Map,
    OpenOptions, Preset, QueryError, Secret, Stage,
};
use common::maps::{build, check, zip};
use common::{PRESETS, assert_rate, random, strings, views};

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
        // Only the packed layout has a base.
        let base = if preset == Preset::Fast { 0 } else { 1 << 70 };
        values.iter_mut().for_each(|value| *value -= base);
        let pairs = zip(&keys, &values);
        let map = Builder::new().preset(preset).build_map(&pairs).unwrap();
        check(&map, &pairs, &[-1001, 1000, 1048, 1 << 32, i64::MIN]);
        map.bits_per_key()
    };
    let (in_bits, in_bytes) = (size(0, Preset::Compact), size(0, Preset::Fast));
    assert!(
        in_bits < 11.0 + 4.0 && in_bytes < 16.0 + 7.0,
        "{in_bits} {in_bytes}"
    );
    for bits in 1..=64u32 {
        let more = size(bits, Preset::Fast) - in_bytes;
        assert!(
            (more - f64::from(bits.next_multiple_of(8))).abs() < 0.3,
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
fn a_view_is_refused_unless_every_lookup_would_succeed() -> Result<(), Error> {
    fn is_wrong_type<T>(view: Result<T, QueryError>) -> bool {
        matches!(view, Err(QueryError::WrongType { .. }))
    }
    for builder in PRESETS.map(|preset| Builder::new().preset(preset)) {
        let small = builder.build_map(&[("a", -3), ("b", 127)])?;
        assert_eq!(small.view::<str, i8>()?.get("b"), Some(127));
        assert!(is_wrong_type(small.view::<str, u64>()) && is_wrong_type(small.view::<str, f64>()));
        assert!(matches!(
            small.view::<u8, i8>(),
            Err(QueryError::WrongKeyKind { .. })
        ));
        assert!(is_wrong_type(
            builder.build_map(&[(1, 0), (2, 256)])?.view::<u8, u8>()
        ));

        let bytes = builder.build_map(&[(1, &b"ok"[..]), (2, b"\xff")])?;
        assert!(
            is_wrong_type(bytes.view::<u8, &str>()) && is_wrong_type(bytes.view::<u8, [u8; 2]>())
        );
        assert_eq!(
            builder
                .build_map(&[(1, b"ok")])?
                .view::<u8, &str>()?
                .get(&1),
            Some("ok")
        );
        let rows = builder.build_map(&[(1, [0.5f32; 3])])?;
        assert!(is_wrong_type(rows.view::<u8, [f32; 2]>()));
        assert_eq!(rows.view::<u8, &[f32; 3]>()?.get(&1), Some(&[0.5; 3]));

        let pairs = [("a", 7), ("b", 300)];
        let inexact = builder.build_fingerprint_map(&pairs, 1e-9)?;
        assert_eq!(
            ["b", "c"].map(|key| inexact.view::<str, u16>().unwrap().get(key)),
            [Some(300), None]
        );
        let keyless = builder.build_keyless_map(&pairs)?;
        assert_eq!(keyless.view::<str, u16>()?.get("b"), 300);
        assert!(
            is_wrong_type(inexact.view::<str, u8>()) && is_wrong_type(keyless.view::<str, u8>())
        );
        let (index, filter) = (
            builder.build_index(["a"])?,
            builder.build_filter(&["a"], 1e-9)?,
        );
        assert_eq!(
            ["a", "b"].map(|key| index.view::<str>().unwrap().position(key)),
            [Some(0), None]
        );
        assert_eq!(
            ["a", "b"].map(|key| filter.view::<str>().unwrap().contains(key)),
            [true, false]
        );
        assert!(index.view::<u8>().is_err() && filter.view::<u8>().is_err());
    }
    let empty = Builder::new().build_map::<&str, u8>(&[])?;
    assert_eq!(empty.view::<str, u8>()?.get(""), None);
    let keyed = Builder::new()
        .secret(&Secret::from_bytes(&[1; 32]))
        .build_map(&[(1, 1)])?;
    let locked = Map::from_bytes_with(keyed.as_bytes(), &OpenOptions::new().allow_locked(true))?;
    assert_eq!(locked.view::<u8, u8>().err(), Some(QueryError::Locked));
    Ok(())
}

#[test]
fn every_build_takes_an_iterator_and_gives_the_bytes_of_a_slice() -> Result<(), Error> {
    let (builder, keys) = (Builder::new(), random(3000, 1));
    let pairs = zip(&keys, &Vec::from_iter(0..3000u32));
    let each = || pairs.iter().copied();
    assert!(
        builder.build_filter_from_iter(&keys, 0.01)?.as_bytes()
            == builder.build_filter(&keys, 0.01)?.as_bytes()
    );
    assert!(
        builder.build_keyless_map_from_iter(each())?.as_bytes()
            == builder.build_keyless_map(&pairs)?.as_bytes()
    );
    let inexact = builder.build_fingerprint_map_from_iter(each(), 0.01)?;
    assert!(inexact.as_bytes() == builder.build_fingerprint_map(&pairs, 0.01)?.as_bytes());
    Ok(())
}

#[test]
fn a_smaller_preset_never_gives_a_noticeably_larger_table() -> Result<(), Error> {
    type Build<'b> = &'b dyn Fn(&Builder, usize) -> Result<Any<'static>, Error>;
    let (keys, words) = (random(5000, 1), strings(5000, 2, 9));
    let one_huge = |at: usize| (keys[at], u64::from(at == 0) << 62);
    let builds: [(&str, Build<'_>); 9] = [
        ("wide filter", &|it, n| {
            Ok(it.build_filter(&keys[..n], 1e-9)?.into())
        }),
        ("narrow filter", &|it, n| {
            Ok(it.build_filter(&keys[..n], 0.1)?.into())
        }),
        ("skewed keyless", &|it, n| {
            Ok(it.build_keyless_map_from_iter((0..n).map(one_huge))?.into())
        }),
        ("keyless", &|it, n| {
            Ok(it.build_keyless_map(&zip(&keys[..n], &keys))?.into())
        }),
        ("fingerprint map", &|it, n| {
            Ok(it
                .build_fingerprint_map_from_iter(keys[..n].iter().zip(0..), 1e-9)?
                .into())
        }),
        ("integer map", &|it, n| {
            Ok(it.build_map(&zip(&keys[..n], &keys))?.into())
        }),
        ("text map", &|it, n| {
            Ok(it
                .build_map_from_iter(words[..n].iter().zip(&words))?
                .into())
        }),
        ("index", &|it, n| Ok(it.build_index(&keys[..n])?.into())),
        ("fingerprint index", &|it, n| {
            Ok(it.build_fingerprint_index(&keys[..n], 1e-3)?.into())
        }),
    ];
    let mut larger = Vec::new();
    for (name, build) in builds {
        for n in [0, 1, 2, 7, 20, 65, 150, 400, 1000, 5000] {
            let mut least = usize::MAX;
            for preset in PRESETS {
                let size = build(&Builder::new().preset(preset), n)?.as_bytes().len();
                if size.saturating_sub(least) > 64.max(size / 50) {
                    larger.push(format!("{name}, {n} keys, {preset}: {size} for {least}"));
                }
                least = least.min(size);
            }
        }
    }
    assert!(larger.is_empty(), "{larger:#?}");
    Ok(())
}

#[test]
#[cfg(target_pointer_width = "64")]
fn handles_are_small() {
    let sizes = [
        size_of::<Map<'_>>(),
        size_of::<alphahash::Index<'_>>(),
        size_of::<Filter<'_>>(),
        size_of::<FingerprintMap<'_>>(),
        size_of::<alphahash::KeylessMap<'_>>(),
    ];
    assert!(sizes.iter().all(|&size| size <= 704), "{sizes:?}");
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
