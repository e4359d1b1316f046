//! The types of keys and values, the ways to give them, and keys in any case.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use alphahash::{
    Array, Builder, Duplicates, Element, Error, FingerprintMap, FrozenMap, Function, Key, Map,
    OpenOptions, Preset, QueryError, Secret, ValueType,
};
use common::{random, strings};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

// SAFETY: it only counts, and leaves the rest to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

fn is_wrong_type<T>(answer: Result<T, QueryError>) -> bool {
    matches!(answer, Err(QueryError::WrongType { .. }))
}

fn bytes_of(key: impl Key) -> Vec<u8> {
    key.key_bytes().as_ref().to_vec()
}

#[test]
fn floats_and_booleans_come_back_to_the_bit() -> Result<(), Error> {
    let odd = [
        0.0,
        -0.0,
        f64::NAN,
        -f64::INFINITY,
        f64::MIN_POSITIVE / 2.0,
        0.1,
    ];
    for builder in [Builder::new(), Builder::new().preset(Preset::Compact)] {
        let doubles = builder.build_map_from_iter((0..).zip(odd))?;
        let singles = builder.build_map_from_iter(('a'..).zip(odd.map(|float| float as f32)))?;
        for ((number, letter), float) in (0..).zip('a'..).zip(odd) {
            assert_eq!(
                doubles.get(&number)?.map(f64::to_bits),
                Some(float.to_bits())
            );
            assert_eq!(
                singles.get(&letter)?.map(f32::to_bits),
                Some((float as f32).to_bits())
            );
        }
        assert_eq!(singles.get("f")?, Some(f64::from(0.1f32)));
        assert!(is_wrong_type(doubles.get::<f32>(&0)) && is_wrong_type(doubles.get::<u64>(&0)));

        let flags = builder.build_map(&[("yes", true), ("no", false)])?;
        assert_eq!(flags.value_type(), ValueType::Boolean);
        assert_eq!((flags.get("yes")?, flags.get("no")?), (Some(true), Some(0)));
        assert!(is_wrong_type(flags.get::<f64>("yes")));
        assert!(is_wrong_type(builder.build_map(&[(1, 2)])?.get::<bool>(&1)));
    }
    let inexact = Builder::new().build_fingerprint_map(&[("e", 2.5), ("f", 3.5)], 1e-9)?;
    let inexact = FingerprintMap::from_bytes(inexact.as_bytes())?;
    assert_eq!(
        (inexact.get("e")?, inexact.get::<f64>("g")?),
        (Some(2.5), None)
    );
    Ok(())
}

#[test]
fn arrays_are_read_in_place() -> Result<(), Error> {
    let words = strings(20_000, 1, 9);
    let row = |index: usize| [index as f32, 0.5, -1.0];
    let map = Builder::new().build_map_from_iter(words.iter().zip((0..).map(row)))?;
    assert_eq!(map.value_type(), ValueType::Array(Element::F32, 3));
    let mut rows = vec![None::<&[f32]>; words.len()];
    map.get_into(&words, &mut rows)?;
    for (index, (word, found)) in words.iter().zip(rows).enumerate() {
        assert_eq!(found, Some(&row(index)[..]));
        assert_eq!(map.get(word)?, Some(&row(index)));
        assert!(
            map.as_bytes()
                .as_ptr_range()
                .contains(&found.unwrap().as_ptr().cast())
        );
    }
    assert!(is_wrong_type(map.get::<&[f64]>("")) && is_wrong_type(map.get::<[u32; 3]>("")));
    assert!(is_wrong_type(map.get::<[f32; 2]>(&words[0])));
    assert_eq!(map.get::<&[u8]>(&words[0])?.map(<[u8]>::len), Some(12));

    let mut shifted = vec![0; map.as_bytes().len() + 4];
    let start = shifted.as_ptr().align_offset(4) + 1;
    let shifted = &mut shifted[start..][..map.as_bytes().len()];
    shifted.copy_from_slice(map.as_bytes());
    let misaligned = Map::from_bytes(shifted)?;
    assert_eq!(
        misaligned.get::<&[f32]>(&words[1]),
        Err(QueryError::Misaligned)
    );
    assert_eq!(misaligned.get(&words[1])?, Some(row(1)));

    let vectors = [(1, vec![1.0, 2.0]), (2, vec![3.0, 4.0]), (3, vec![5.0])];
    let uneven = Builder::new().build_map(&vectors).unwrap_err();
    assert_eq!(
        uneven.to_string(),
        "the value at position 2 has 8 bytes, but all must have 16"
    );
    let counts = Builder::new().build_map(&[(1, Array(vec![-1i16, 2]))])?;
    assert_eq!(counts.get(&1)?, Some([-1i16, 2]));
    assert_eq!(counts.value_type().to_string(), "[i16; 2]");
    Ok(())
}

#[test]
fn bare_arrays_of_integers_are_bytes() -> Result<(), Error> {
    let map = Builder::new().build_map(&[("a", [1, 2]), ("b", [3, 4])])?;
    assert_eq!(map.get("a")?, Some(&[1, 2][..]));
    let map = Builder::new().build_map(&[("a", vec![1, 2])])?;
    assert_eq!(map.value_type(), ValueType::Bytes);
    Ok(())
}

#[cfg(feature = "bytemuck")]
#[test]
fn structs_are_aligned_however_the_map_is_owned() -> Result<(), Error> {
    use alphahash::Plain;

    #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
    #[repr(C, align(64))]
    struct Line([u64; 8]);

    for n in 1..20 {
        let built =
            Builder::new().build_map_from_iter((0..n).map(|key| (key, Plain(Line([key; 8])))))?;
        let opened = Map::from_vec_with(built.as_bytes().to_vec(), &OpenOptions::new())?;
        for map in [built, opened] {
            assert_eq!(map.get(&(n - 1))?, Some(&Plain(Line([n - 1; 8]))));
            assert_eq!(map.get(&0)?, Some(Plain(Line([0; 8]))));
            assert!(is_wrong_type(map.get::<&Plain<u64>>(&0)));
        }
    }
    Ok(())
}

#[test]
fn keys_have_the_bytes_that_the_format_gives() {
    let address = Ipv4Addr::new(10, 0, 0, 65);
    assert_eq!(bytes_of(true), bytes_of(1));
    assert_eq!(bytes_of('é'), "é".as_bytes());
    assert_eq!(bytes_of(address), [10, 0, 0, 65]);
    assert_eq!(bytes_of(IpAddr::V4(address)), bytes_of(address));
    assert_eq!(
        bytes_of(IpAddr::V6(Ipv6Addr::LOCALHOST)),
        1u128.to_be_bytes()
    );
    assert_eq!(bytes_of(("ab", "c")), b"\x01\x82ab\x01\x81c");
    assert_eq!(
        bytes_of((65u8, -1, (true,))),
        b"\x02\xc1\x81\x03\x80\x04\x82\x02\x81"
    );
    assert_eq!(bytes_of((address,)), b"\x05\xc1\xc1\xc0\xc0\x8a");
    assert_eq!(bytes_of((7u8, "a")), bytes_of((7i128, b"a")));
}

#[test]
fn tuples_of_any_length_are_told_apart_without_allocating() -> Result<(), Error> {
    let text = "ab".repeat(3000);
    let cuts = (0..200)
        .chain([1000, 6000])
        .flat_map(|end| [(0, end), (end / 2, end), (end, end)]);
    let keys: BTreeSet<_> = cuts
        .map(|(cut, end)| (&text[..cut], (&text[cut..end], -7)))
        .collect();
    let keys = Vec::from_iter(keys);
    let function = Builder::new().build(&keys)?;
    let index = Builder::new().build_index(&keys)?;
    let map = Builder::new().build_map_from_iter(keys.iter().zip(0..))?;
    let frozen: FrozenMap<_, u64> = keys.iter().copied().zip(0..).collect();
    let mut taken = vec![false; keys.len()];
    let before = ALLOCATIONS.get();
    for (key, position) in keys.iter().zip(0..) {
        assert!(!std::mem::replace(
            &mut taken[function.slot(key)? as usize],
            true
        ));
        assert_eq!([index.position(key)?, map.get(key)?], [Some(position); 2]);
        assert_eq!((index.key(position)?, frozen[key]), (Some(*key), position));
        let other = (key.0, (key.1.0, 7));
        assert!(!map.contains(&other)? && !frozen.contains_key(&other));
    }
    assert_eq!(ALLOCATIONS.get(), before);
    assert_eq!(map.key_type(), ValueType::Tuple);
    assert!(is_wrong_type(index.key::<(&str, &str, i8)>(0)));
    Ok(())
}

#[test]
fn addresses_as_keys_and_values() -> Result<(), Error> {
    let four = Ipv4Addr::new(192, 0, 2, 1);
    let addresses = [IpAddr::V4(four), IpAddr::V6(four.to_ipv6_mapped())];
    let map =
        Builder::new().build_map_from_iter(addresses.map(|address| (address, (address, 80))))?;
    assert_eq!(map.get(&four)?, Some((four, 80)));
    for entry in map.iter::<IpAddr, (IpAddr, u16)>() {
        assert!(entry.is_ok_and(|(key, value)| value == (key, 80)));
    }
    Ok(())
}

#[test]
fn collections_give_the_bytes_that_slices_give() -> Result<(), Error> {
    let pairs: Vec<_> = strings(500, 1, 9).into_iter().zip(random(500, 2)).collect();
    let (builder, hashed) = (Builder::new(), HashMap::<_, _>::from_iter(pairs.clone()));
    let map = builder.build_map(&pairs)?;
    assert_eq!(
        builder.build_map_from_iter(&hashed)?.as_bytes(),
        map.as_bytes()
    );
    assert_eq!(
        builder
            .build_map_from_iter(BTreeMap::from_iter(pairs))?
            .as_bytes(),
        map.as_bytes()
    );
    let function = builder.build(&Vec::from_iter(hashed.keys()))?;
    assert_eq!(
        builder.build_from_iter(hashed.into_keys())?.as_bytes(),
        function.as_bytes()
    );
    Ok(())
}

#[test]
fn case_is_ignored_in_ascii_letters_alone() -> Result<(), Error> {
    let long = "Long".repeat(500);
    let keys = [
        "Host",
        "É",
        "é",
        "[",
        "{",
        "@",
        "`",
        &long,
        "Content-Security-Policy-Report-Only",
    ];
    let secret = Secret::from_bytes(&[1; 32]);
    let plain = (Builder::new(), OpenOptions::new());
    let keyed = (
        Builder::new().secret(&secret),
        OpenOptions::new().secret(&secret),
    );
    for (builder, options) in [plain, keyed] {
        let builder = builder.ignore_case(true);
        let function = options.from_vec(builder.build(&keys)?.as_bytes().to_vec())?;
        let built = builder.build_map_from_iter(keys.iter().zip(0..))?;
        let map = Map::from_bytes_with(built.as_bytes(), &options)?;
        let (index, filter) = (
            builder.build_index(keys)?,
            builder.build_filter(&keys, 1e-9)?,
        );
        let frozen = builder.build_frozen_map(keys.into_iter().zip(0..))?;
        assert!(function.ignores_case() && map.ignores_case() && index.ignores_case());
        for (key, position) in keys.into_iter().zip(0..) {
            let upper = key.to_ascii_uppercase();
            let mut slots = [0];
            function.slots_into(&[&upper], &mut slots)?;
            assert_eq!([function.slot(&upper)?, function.slot(key)?], [slots[0]; 2]);
            assert_eq!(
                [map.get(&upper)?, index.position(&upper)?],
                [Some(position); 2]
            );
            assert_eq!(
                (index.key(position)?, frozen[&*upper]),
                (Some(key), position)
            );
            assert!(filter.contains(&upper)?);
        }
        assert!(matches!(
            builder.build(&["a", "A"]),
            Err(Error::Duplicate { .. })
        ));
        assert!(matches!(
            builder.build_index(["a", "A"]),
            Err(Error::Duplicate { .. })
        ));
        assert!(matches!(builder.build(&[1]), Err(Error::KeysHaveNoCase)));
        assert!(matches!(
            builder.build_index([Ipv4Addr::LOCALHOST]),
            Err(Error::KeysHaveNoCase)
        ));
        let tuples = builder.build_index([("a", 65), ("a", 97)])?;
        assert_eq!(tuples.position(&("A", 97))?, Some(1));
        let last = builder
            .duplicates(Duplicates::KeepLast)
            .build_map(&[("a", 1), ("A", 2)])?;
        assert_eq!(last.entry(0)?, Some(("A", 2)));
    }
    assert!(!Function::from_bytes(Builder::new().build(&keys)?.as_bytes())?.ignores_case());
    Ok(())
}

#[test]
fn a_frozen_map_agrees_with_a_hash_map() {
    for n in (0..100).chain([20_000]) {
        let pairs = || {
            (0..n)
                .chain(0..n / 3)
                .zip(0..)
                .map(|(key, value)| (format!("k{key}"), vec![value]))
        };
        let mut frozen: FrozenMap<String, Vec<u32>> = pairs().collect();
        let mut hashed: HashMap<_, _> = pairs().collect();
        for key in (0..n + 50).map(|key| format!("k{key}")) {
            assert_eq!(frozen.get_key_value(&*key), hashed.get_key_value(&*key));
            frozen
                .get_mut(&key)
                .into_iter()
                .chain(hashed.get_mut(&key))
                .for_each(|value| value.push(1));
        }
        frozen
            .values_mut()
            .chain(hashed.values_mut())
            .for_each(|value| value.push(2));
        assert_eq!((frozen.len(), frozen.is_empty()), (hashed.len(), n == 0));
        assert_eq!(frozen, hashed.clone().into_iter().collect());
        assert_eq!(HashMap::from_iter(frozen), hashed);
    }
    assert_eq!(format!("{:?}", FrozenMap::from([(-1, ())])), "{-1: ()}");
    let refused = Builder::new().build_frozen_map([(1, ()), (1, ())]);
    assert!(matches!(refused, Err(Error::Duplicate { .. })));
}

#[cfg(feature = "serde")]
#[test]
fn serde_keeps_files_whole_and_checks_them() -> Result<(), Box<dyn std::error::Error>> {
    let tables = (
        Builder::new().build(&[1, 2])?,
        Builder::new().build_map(&[("a", 0.5)])?,
        Builder::new().build_index(["x", "y"])?,
        FrozenMap::from([("k".to_string(), vec![1])]),
    );
    let text = serde_json::to_string(&tables)?;
    assert!(text.ends_with(r#",{"k":[1]}]"#));
    type Tables<'a> = (
        Function<'a>,
        Map<'a>,
        alphahash::Index<'a>,
        FrozenMap<String, Vec<u8>>,
    );
    let (function, map, index, frozen): Tables<'_> = serde_json::from_str(&text)?;
    assert_eq!(function.as_bytes(), tables.0.as_bytes());
    assert_eq!(
        (map.get("a")?, index.position("y")?, frozen),
        (Some(0.5), Some(1), tables.3)
    );
    let error = serde_json::from_str::<Tables<'_>>(&text.replace(",120,0,", ",122,0,"));
    assert!(error.unwrap_err().to_string().contains("checksum"));
    Ok(())
}
