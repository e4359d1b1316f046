//! What the macros make, for each kind of key, value and entry.
#![forbid(unsafe_code)]

use alphahash_static::{Map, Set, map, set};

#[test]
fn a_map_keeps_the_order_written() {
    static MAP: Map<&str, u8> = map! { "z" => 1, "" | r#"a"b"# => 2, "\u{e9}\n" => 1 + 2, };
    let written = [(&"z", &1), (&"", &2), (&"a\"b", &2), (&"é\n", &3)];
    assert_eq!(Vec::from_iter(&MAP), written);
    for (position, (key, value)) in written.into_iter().enumerate() {
        assert_eq!(MAP.get(key), Some(value));
        let owned = String::from(*key);
        assert_eq!(MAP.get(&owned), Some(value));
        assert_eq!(MAP.get_key(key), Some(key));
        assert_eq!(MAP.get_entry(key), MAP.index(position));
        assert_eq!(MAP.get_index(key), Some(position));
        assert_eq!(MAP[*key], *value);
    }
    assert!(!MAP.contains_key("Z") && !MAP.contains_key("é") && MAP.index(4).is_none());
    assert_eq!((MAP.len(), MAP.keys().len(), MAP.is_empty()), (4, 4, false));
    assert_eq!(Vec::from_iter(MAP.values().rev()), [&3, &2, &2, &1]);
    assert_eq!(
        format!("{MAP:?}"),
        r#"{"z": 1, "": 2, "a\"b": 2, "é\n": 3}"#
    );
    assert_eq!(format!("{:?}", MAP.values()), "[1, 2, 2, 3]");
}

#[test]
#[should_panic(expected = "the key is not in the map")]
fn indexing_by_an_absent_key_panics() {
    const MAP: Map<char, u8> = map! { 'a' => 1 };
    let _ = MAP[&'b'];
}

#[test]
fn bytes_are_keys() {
    static SLICES: Set<&[u8]> =
        set! { b"GET", b"\xff\0", &[1, b'a',], &[], br"a long \key of many bytes" };
    let asked: [&[u8]; 6] = [
        b"GET",
        b"\xff\0",
        b"\x01a",
        b"",
        b"a long \\key of many bytes",
        b"\xff",
    ];
    let found = asked.map(|key| SLICES.get_index(key));
    assert_eq!(found, [Some(0), Some(1), Some(2), Some(3), Some(4), None]);

    static ARRAYS: Map<[u8; 2], u8> = map! { *b"ab" => 1, [0, 0xff] => 2 };
    assert_eq!(
        [b"ab", &[0, 255], b"ba"].map(|key| ARRAYS.get(key)),
        [Some(&1), Some(&2), None]
    );
    static REFERENCES: Set<&[u8; 2]> = set! { b"ab" };
    assert!(REFERENCES.contains(b"ab") && !REFERENCES.contains(b"abc"));
}

#[test]
fn integers_chars_and_bools_are_keys() {
    static SMALL: Set<i8> = set! { -128, -1i8, (0), 0x7f };
    assert_eq!(
        Vec::from_iter((i8::MIN..=i8::MAX).filter(|key| SMALL.contains(key))),
        [-128, -1, 0, 127]
    );
    static BYTES: Set<u8> = set! { b'a' | 255, 0b1_0 };
    assert_eq!(
        Vec::from_iter((0..=u8::MAX).filter(|key| BYTES.contains(key))),
        [2, 97, 255]
    );

    static NARROW: Set<u128> = set! { 1, 0xffff_ffff_ffff_ffff };
    static WIDE: Set<u128> =
        set! { 0x1_0000_0000_0000_0001, 0xffff_ffff_ffff_ffff_ffff_ffff_ffff_ffff };
    let asked = [1, u64::MAX.into(), (1 << 64) + 1, u128::MAX];
    assert_eq!(
        asked.map(|key| NARROW.get_index(&key)),
        [Some(0), Some(1), None, None]
    );
    assert_eq!(
        asked.map(|key| WIDE.get_index(&key)),
        [None, None, Some(0), Some(1)]
    );
    static SIGNED: Set<i128> = set! { -0x8000_0000_0000_0000_0000_0000_0000_0000, -1 };
    let asked = [i128::MIN, -1, 0, u64::MAX.into()];
    assert_eq!(
        asked.map(|key| SIGNED.get_index(&key)),
        [Some(0), Some(1), None, None]
    );

    static LETTERS: Map<char, usize> = map! { '|' | '\'' => 1, '\u{10ffff}' => 2 };
    assert_eq!(
        ['|', '\'', char::MAX, 'a'].map(|key| LETTERS.get(&key)),
        [Some(&1), Some(&1), Some(&2), None]
    );
    static TRUTH: Map<bool, &str> = map! { true => "yes" };
    assert_eq!(
        [true, false].map(|key| TRUTH.get(&key)),
        [Some(&"yes"), None]
    );
}

#[test]
fn case_can_be_ignored() {
    static HEADERS: Map<&str, u8> =
        map! { #![ignore_case] "Host" => 1, "É" => 2, "Access-Control-Max-Age" => 3 };
    assert_eq!(HEADERS.get_entry("hOST"), Some((&"Host", &1)));
    let asked = [
        "É",
        "é",
        "ACCESS-control-max-age",
        "Access\rControl-Max-Age",
    ];
    assert_eq!(
        asked.map(|key| HEADERS.get(key)),
        [Some(&2), None, Some(&3), None]
    );
}

#[test]
fn an_entry_remains_only_if_its_conditions_hold() {
    static MAP: Map<&str, u8> = map! {
        #[cfg(not(test))]
        "gone" | "twice" => names::nothing,
        /// A comment.
        "always" => 1,
        #[cfg(test)]
        #[cfg(any(test, unix),)]
        "twice" | "kept" => 2,
        #[cfg(test)]
        #[cfg(not(test))]
        "half" => 3,
    };
    assert_eq!(Vec::from_iter(MAP.keys()), [&"always", &"twice", &"kept"]);
    let found = ["gone", "always", "twice", "kept", "half"].map(|key| MAP.get_index(key));
    assert_eq!(found, [None, Some(0), Some(1), Some(2), None]);

    static NONE: Set<u8> = set! { #[cfg(not(test))] 1 };
    assert!(NONE.is_empty() && !NONE.contains(&1));
}

#[test]
fn values_are_any_constant_expression() {
    const fn first<A: Copy, B: Copy>(first: A, _: B) -> A {
        first
    }
    static FUNCTIONS: Map<char, fn(u8, u8) -> u8> =
        map! { '+' | 'p' => |a, b| a + b, '<' => first::<u8, u8>, '|' => u8::max };
    assert_eq!(
        Vec::from_iter(FUNCTIONS.values().map(|function| function(2, 3))),
        [5, 5, 2, 3]
    );

    static SLICES: Map<u8, &[u8]> = map! { 1 => &[1], 2 => b"two" };
    static OWNING: Map<u8, String> = map! { 1 => String::new() };
    static NESTED: Map<&str, Set<u8>> = map! { "odd" => set! { 1, 3 }, "none" => set! {} };
    assert!(SLICES[&2] == b"two" && OWNING[&1].is_empty());
    assert!(NESTED["odd"].contains(&3) && !NESTED["none"].contains(&3));

    struct State(&'static Map<char, State>);
    static CYCLE: Map<char, State> = map! { 'a' => State(&CYCLE) };
    assert!(CYCLE[&'a'].0.contains_key(&'a'));
}

#[test]
#[allow(non_camel_case_types)]
fn the_users_names_keep_their_meaning() {
    #[derive(Debug, PartialEq)]
    enum Word {
        None,
        Some,
        Option,
        table,
        key,
        length,
    }
    use Word::*;
    static WORDS: Map<u8, Word> =
        map! { 0 => None, 1 => Some, 2 => Option, 3 => table, 4 => key, 5 => length };
    assert_eq!(
        format!("{WORDS:?}"),
        "{0: None, 1: Some, 2: Option, 3: table, 4: key, 5: length}"
    );
    assert_eq!(WORDS[&3], table);
}

#[test]
fn another_macro_can_write_the_entries() {
    macro_rules! doubled {
        ($($(#[$attribute:meta])* $key:literal: $value:expr),*) => {
            map! { $($(#[$attribute])* $key => $value * 2),* }
        };
    }
    static MAP: Map<i32, u8> = doubled!(-1: 1 + 2, #[cfg(not(test))] 5: 0, 7: 4);
    assert_eq!(
        [-1, 5, 7].map(|key| MAP.get(&key)),
        [Some(&6), None, Some(&8)]
    );
}

#[test]
fn tables_compare_by_their_contents() {
    let (ab, ba): (Set<&str>, Set<&str>) = (set! { "a", "b" }, set! { "b", "a" });
    let (a, c, upper) = (set! { "a" }, set! { "c" }, set! { #![ignore_case] "A" });
    assert!(ab == ba && ab != a && a != upper && Set::<u8>::default() == set! {});
    assert!(a.is_subset(&ab) && !ab.is_subset(&a) && ab.is_superset(&a) && !ab.is_superset(&c));
    assert!(
        ab.is_disjoint(&c)
            && !ab.is_disjoint(&a)
            && !upper.is_disjoint(&a)
            && !a.is_disjoint(&upper)
    );
    assert_eq!((ba.index(0), upper.get_key("a")), (Some(&"b"), Some(&"A")));
    assert_eq!(format!("{ba:?}"), r#"{"b", "a"}"#);

    let one: Map<u8, u8> = map! { 1 => 2, 3 => 4 };
    assert!(one == map! { 3 => 4, 1 => 2 } && one != map! { 1 => 2, 3 => 5 } && one != Map::new());
}
