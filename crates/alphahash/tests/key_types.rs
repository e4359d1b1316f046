//! Every structure records what its keys are, and refuses keys of another type.

use std::net::{IpAddr, Ipv4Addr};

use alphahash::{Any, Builder, Error, Key, KeyKind, OpenOptions, Preset, QueryError, ValueType};

/// Every structure of `keys`, opened again from its bytes.
fn structures<K: Key + Sync + Clone>(builder: &Builder, keys: &[K]) -> Vec<Any<'static>> {
    let pairs: Vec<_> = keys.iter().cloned().zip(0u32..).collect();
    let all: [Any; 7] = [
        builder.build(keys).unwrap().into(),
        builder.build_filter(keys, 0.004).unwrap().into(),
        builder.build_index(keys).unwrap().into(),
        builder.build_map(&pairs).unwrap().into(),
        builder.build_fingerprint_map(&pairs, 0.001).unwrap().into(),
        builder.build_keyless_map(&pairs).unwrap().into(),
        builder.build_from_iter(keys).unwrap().into(),
    ];
    let reopen =
        |any: &Any| Any::from_vec_with(any.as_bytes().to_vec(), &OpenOptions::new()).unwrap();
    all.iter().map(reopen).collect()
}

/// Whether the key is found, singly and in a batch.
fn ask<K: Key + Clone>(any: &Any, key: &K) -> [Result<bool, QueryError>; 2] {
    let keys = vec![key.clone(); 40];
    macro_rules! both_ways {
        ($one:expr, $it:ident.$many:ident, $none:expr, $is_found:expr) => {{
            let mut answers = [$none; 40];
            let many = $it.$many(&keys, &mut answers).map(|()| answers[39]);
            [$one, many].map(|answer| answer.map($is_found))
        }};
    }
    match any {
        Any::Function(it) => both_ways!(it.slot(key), it.slots_into, 0, |_| true),
        Any::Filter(it) => both_ways!(it.contains(key), it.contains_into, false, |is| is),
        Any::Index(it) => both_ways!(it.position(key), it.positions_into, None, |at| at.is_some()),
        Any::Map(it) => both_ways!(it.get(key), it.get_into, None::<u32>, |it| it.is_some()),
        Any::FingerprintMap(it) => {
            both_ways!(it.get(key), it.get_into, None::<u32>, |it| it.is_some())
        }
        Any::KeylessMap(it) => both_ways!(it.get(key), it.get_into, 0u32, |_| true),
        _ => unreachable!("`structures` makes no other"),
    }
}

fn check<K: Key + Sync + Clone>(keys: &[K], expected: ValueType, stranger: impl Key + Clone) {
    let bytes: Vec<_> = keys
        .iter()
        .map(|key| key.key_bytes().as_ref().to_vec())
        .collect();
    for builder in [
        Builder::new(),
        Builder::new().preset(Preset::Compact),
        Builder::new().memory(1 << 26),
    ] {
        for any in structures(&builder, keys) {
            assert_eq!(
                (any.key_type(), any.key_kind()),
                (expected, KeyKind::Bytes),
                "{any:?}"
            );
            assert_eq!(
                [ask(&any, &keys[7]), ask(&any, &bytes[7])],
                [[Ok(true); 2]; 2]
            );
            for answer in [ask(&any, &"1.2.3.4"), ask(&any, &stranger)].concat() {
                assert!(
                    matches!(answer, Err(QueryError::WrongKeyType { .. })),
                    "{any:?}"
                );
            }
        }
    }
    for any in structures(&Builder::new(), &bytes) {
        assert_eq!(
            (any.key_type(), ask(&any, &keys[7])),
            (ValueType::Bytes, [Ok(true); 2])
        );
    }
    for any in structures(&Builder::new(), &["ash", "elm"]) {
        let message = format!("it was built from text keys, not {expected} keys");
        assert_eq!(
            ask(&any, &keys[7]).map(|it| it.unwrap_err().to_string()),
            [&*message; 2]
        );
    }
}

#[test]
fn addresses_and_tuples_are_recorded() {
    let addresses = Vec::from_iter((0..900).map(|bits| IpAddr::from(Ipv4Addr::from_bits(bits))));
    check(&addresses, ValueType::IpAddress, (1, 2));
    let tuples = Vec::from_iter((0..900).map(|number| ("ash", number)));
    check(&tuples, ValueType::Tuple, Ipv4Addr::LOCALHOST);
    let caseless = Builder::new().ignore_case(true);
    assert!(matches!(
        caseless.build(&addresses),
        Err(Error::KeysHaveNoCase)
    ));
    assert!(caseless.build(&tuples).is_ok());
}

#[cfg(feature = "uuid")]
#[test]
fn uuids_are_recorded() {
    let uuids = Vec::from_iter((0..900).map(uuid::Uuid::from_u128));
    check(&uuids, ValueType::Uuid, std::net::Ipv6Addr::LOCALHOST);
    let caseless = Builder::new().ignore_case(true).build_index(&uuids);
    assert!(matches!(caseless, Err(Error::KeysHaveNoCase)));
    let values = Builder::new().build_map(&[(1, uuids[5])]).unwrap();
    assert_eq!(values.get::<&[u8]>(&1), Ok(Some(&uuids[5].as_bytes()[..])));
}

#[test]
fn golden_files_keep_their_types() {
    let keys: [(&str, ValueType, &[u8]); 4] = [
        ("hex", ValueType::Hex, &[0x0a, 0x1b]),
        ("address", ValueType::IpAddress, &[1, 2, 3, 4]),
        ("uuid", ValueType::Uuid, &[0x11; 16]),
        ("tuple", ValueType::Tuple, b"\x01\x81a\x02\x81"),
    ];
    for (name, expected, key) in keys {
        let path = format!(
            "{}/tests/golden/typed-{name}.ahf",
            env!("CARGO_MANIFEST_DIR")
        );
        let any = Any::open(path).unwrap();
        assert_eq!((any.key_type(), ask(&any, &key)), (expected, [Ok(true); 2]));
    }
}
