//! Perfect hash families and separating set systems, through the public interface.
#![cfg(feature = "build")]

use std::collections::BTreeSet;

use alphahash::family::{Array, Family, FamilyBuilder, FamilyError, SeparatingSystem};

/// Atici's Example 1.1.
const EXAMPLE: &str = "1 2 3 4 3 3 1 2 4\n1 1 2 1 3 4 2 4 3\n2 3 3 4 2 4 1 1 1\n";

/// Whether every extension of `set` to `strength` keys has a row, straight from the definition.
fn is_family(rows: &[&[u64]], strength: usize, set: &mut Vec<usize>) -> bool {
    if set.len() == strength {
        let apart =
            |row: &&[u64]| (0..strength).all(|i| (0..i).all(|j| row[set[i]] != row[set[j]]));
        return rows.iter().any(apart);
    }
    (set.last().map_or(0, |last| last + 1)..rows[0].len()).all(|key| {
        set.push(key);
        let separated = is_family(rows, strength, set);
        set.pop();
        separated
    })
}

fn check(family: &Family) {
    let array = family.to_array().unwrap();
    let rows: Vec<&[u64]> = array.rows().collect();
    assert!(
        is_family(&rows, family.strength(), &mut Vec::new()),
        "{family:?}"
    );
    assert!(
        rows.concat()
            .iter()
            .all(|&symbol| symbol < family.symbol_count())
    );
    assert!(family.lower_bound() <= family.row_count(), "{family:?}");
}

fn sets_from_one(system: &SeparatingSystem) -> Vec<Vec<u64>> {
    let members = |set| system.members(set).unwrap().map(|key| key + 1).collect();
    (0..system.set_count()).map(members).collect()
}

/// The pairs of keys, from 1, that lie in no two disjoint sets.
fn unseparated_pairs(sets: &[Vec<u64>], keys: usize) -> usize {
    let mut separated = vec![vec![false; keys + 1]; keys + 1];
    for (index, first) in sets.iter().enumerate() {
        for second in &sets[..index] {
            if first.iter().all(|key| second.binary_search(key).is_err()) {
                for &a in first {
                    for &b in second {
                        separated[a.max(b) as usize][a.min(b) as usize] = true;
                    }
                }
            }
        }
    }
    let missing = |key: usize| separated[key][1..key].iter().filter(|&&is| !is).count();
    (1..=keys).map(missing).sum()
}

#[test]
fn the_papers_examples() {
    let example = Array::parse(EXAMPLE).unwrap();
    assert_eq!(example.unseparated_set(3, 1), Ok(None));
    assert_eq!(example.separating_row(&[0, 3, 8]), Ok(Some(2)));
    assert_eq!(example.unseparated_set(4, 1), Ok(Some(vec![0, 1, 2, 4])));

    // Example 1.3 has as many sets as ours.
    assert_eq!(SeparatingSystem::new(8).set_count(), 6);

    let mut sets = sets_from_one(&SeparatingSystem::new(17));
    let corrected: [&[u64]; 8] = [
        &[1, 2, 3, 4, 5, 6, 7, 8, 9],
        &[10, 11, 12, 13, 14, 15, 16, 17],
        &[1, 2, 3, 10, 11, 12],
        &[4, 5, 6, 13, 14, 15],
        &[7, 8, 9, 16, 17],
        &[1, 4, 7, 10, 13, 16],
        &[2, 5, 8, 11, 14, 17],
        &[3, 6, 9, 12, 15],
    ];
    assert_eq!(sets, corrected);
    // Example 2.1 as it is printed.
    (sets[3][5], sets[5][4], sets[6][4], sets[7][4]) = (16, 14, 15, 16);
    assert_eq!(unseparated_pairs(&sets, 17), 16);

    let example_3_3 = Array::parse("000111222\n012012012").unwrap();
    assert_eq!(
        SeparatingSystem::new(9).to_family().unwrap().to_array(),
        Ok(example_3_3)
    );
}

#[test]
fn theorems_3_1_and_3_2_up_to_500_keys() {
    for keys in 2..=500u64 {
        // Scaled by three, so that t = 0 needs no fractions.
        let case = |t: u32| match (3 * keys, 3u64.pow(t)) {
            (n, power) if 2 * power < n && n <= 3 * power => Some((3 * t, t)),
            (n, power) if 3 * power < n && n <= 4 * power => Some((3 * t + 1, t + 1)),
            (n, power) if 4 * power < n && n <= 6 * power => Some((3 * t + 2, t + 1)),
            _ => None,
        };
        let (set_count, rows) = (0..).find_map(case).unwrap();
        let system = SeparatingSystem::new(keys);
        assert_eq!(system.set_count(), set_count as usize, "{keys} keys");
        assert_eq!(unseparated_pairs(&sets_from_one(&system), keys as usize), 0);
        let family = system.to_family().unwrap();
        assert_eq!(
            (family.row_count(), family.lower_bound()),
            (rows.into(), rows.into())
        );
        let column = |key| {
            (0..family.row_count())
                .map(|row| family.symbol(row, key).unwrap())
                .collect()
        };
        let columns: BTreeSet<Vec<u64>> = (0..keys).map(column).collect();
        assert_eq!(columns.len() as u64, keys);
    }
}

#[test]
fn every_small_request_gives_a_family() {
    for strength in 1..=5 {
        for symbols in strength as u64..=7 {
            for keys in (strength as u64..=12).chain([17, 26]) {
                let builder = FamilyBuilder::new(keys.min(90 / strength as u64), symbols, strength);
                check(&builder.budget(100_000).build().unwrap());
            }
        }
    }
}

#[test]
fn known_arrays_are_matched_with_a_small_budget() {
    // Keys, symbols, strength, and the rows of a published array. The first three are optimal.
    for (keys, symbols, strength, known) in [
        (6, 3, 3, 3),
        (9, 3, 3, 4),
        (10, 3, 3, 5),
        (27, 3, 3, 9),
        (16, 4, 3, 4),
        (8, 4, 4, 6),
        (10, 5, 4, 5),
        (8, 5, 5, 8),
    ] {
        let builder = FamilyBuilder::new(keys, symbols, strength).budget(20_000_000);
        let family = builder.build().unwrap();
        assert_eq!(family.row_count(), known, "{family:?}");
        check(&family);
    }
}

#[test]
fn a_seed_fixes_the_family() {
    let build = |seed| {
        let builder = FamilyBuilder::new(12, 4, 4).budget(1_000_000).seed(seed);
        builder.build().unwrap().to_array().unwrap()
    };
    assert_eq!(build(1), build(1));
    assert_ne!(build(1), build(2));
}

#[test]
fn huge_families_separate_sets_on_demand() {
    for keys in [10u64.pow(18), u64::MAX] {
        for (symbols, strength) in [(2, 2), (10, 2), (3, 3), (64, 4), (1 << 32, 3), (1000, 12)] {
            let family = FamilyBuilder::new(keys, symbols, strength)
                .budget(0)
                .build()
                .unwrap();
            for stride in [1, 37, 1 << 40, keys / 13] {
                let set: Vec<u64> = (0..strength as u64)
                    .map(|i| keys - 1 - i * stride)
                    .collect();
                let row = family.separating_row(&set).unwrap();
                let images: BTreeSet<u64> = set
                    .iter()
                    .map(|&key| family.symbol(row, key).unwrap())
                    .collect();
                assert_eq!(images.len(), strength);
                assert!(images.iter().all(|&symbol| symbol < symbols));
            }
            assert!(matches!(
                family.to_array(),
                Err(FamilyError::TooManyCells { .. })
            ));
        }
        let system = SeparatingSystem::new(keys);
        let (first, second) = system.separating_sets(0, keys - 1).unwrap();
        let holds = |set| [0, keys - 1].map(|key| system.contains(set, key).unwrap());
        assert_eq!(
            [holds(first), holds(second)],
            [[true, false], [false, true]]
        );
    }
    let digits = FamilyBuilder::new(10u64.pow(18), 10, 2).build().unwrap();
    assert_eq!((digits.row_count(), digits.lower_bound()), (18, 18));
}

#[test]
fn impossible_and_hopeless_requests_are_refused() {
    let error = |keys, symbols, strength| {
        FamilyBuilder::new(keys, symbols, strength)
            .build()
            .unwrap_err()
    };
    assert!(matches!(error(9, 2, 3), FamilyError::TooFewSymbols { .. }));
    assert!(matches!(error(2, 3, 3), FamilyError::TooFewKeys { .. }));
    assert!(matches!(
        error(9, 3, 0),
        FamilyError::StrengthOutOfRange { .. }
    ));
    assert!(matches!(
        error(1000, 30, 30),
        FamilyError::TooManyRows { .. }
    ));
    let wide = Array::from_rows([(0..1000).map(|key| key % 9)]).unwrap();
    assert!(matches!(
        wide.unseparated_set(9, 1),
        Err(FamilyError::TooLargeToVerify { .. })
    ));

    let family = FamilyBuilder::new(9, 3, 3).build().unwrap();
    assert_eq!(
        family.separating_row(&[1, 1]),
        Err(FamilyError::RepeatedKey { key: 1 })
    );
    assert!(matches!(
        family.separating_row(&[9]),
        Err(FamilyError::NoSuchKey { .. })
    ));
    assert!(matches!(
        family.separating_row(&[0, 1, 2, 3]),
        Err(FamilyError::SetTooLarge { .. })
    ));
    assert!(matches!(
        family.symbol(4, 0),
        Err(FamilyError::NoSuchRow { .. })
    ));
}

#[test]
fn threads_find_the_same_first_failure() {
    let family = FamilyBuilder::new(841, 29, 3)
        .build()
        .unwrap()
        .to_array()
        .unwrap();
    let twinned = |row: &[u64]| row.iter().copied().chain([row[700]]).collect::<Vec<_>>();
    let broken = Array::from_rows(family.rows().map(twinned)).unwrap();
    let short = Array::from_rows(family.rows().skip(1).map(<[u64]>::to_vec)).unwrap();
    let first = short.unseparated_set(3, 1).unwrap().unwrap();
    for threads in [0, 1, 2, 7] {
        assert_eq!(family.unseparated_set(3, threads), Ok(None));
        assert_eq!(
            broken.unseparated_set(3, threads),
            Ok(Some(vec![0, 700, 841]))
        );
        assert_eq!(short.unseparated_set(3, threads), Ok(Some(first.clone())));
    }
}

#[test]
fn arrays_are_read_however_they_are_written() {
    let clean = Array::parse(EXAMPLE).unwrap();
    for text in [
        EXAMPLE.replace(' ', "\t"),
        EXAMPLE.replace(' ', ", "),
        EXAMPLE.replace(' ', ";").replace('\n', ";;\r\n"),
        EXAMPLE.replace(' ', "").replace('\n', "\r"),
        EXAMPLE.replace(' ', ".0  "),
        format!("\u{feff}PHF(3; 9, 4, 3)\n\n# a comment\n{EXAMPLE}\n"),
    ] {
        assert_eq!(Array::parse(&text).as_ref(), Ok(&clean), "{text}");
    }
    let rows: String = EXAMPLE
        .lines()
        .zip(1..)
        .map(|(row, label)| format!("{label} {row}\n"))
        .collect();
    for header in [
        "1 2 3 4 5 6 7 8 9",
        "Table\nrow k1 k2 k3 k4 k5 k6 k7 k8 k9",
        "Table\nf 1 2 3 4 5 6 7 8 9",
    ] {
        let labelled = Array::parse_labelled(&format!("{header}\n{rows}"), true, true);
        assert_eq!(labelled.as_ref(), Ok(&clean), "{header}");
    }
    let letters = Array::parse("a a b b\nx y x y").unwrap();
    assert_eq!(
        (letters.symbol_count(), letters.unseparated_set(2, 1)),
        (2, Ok(None))
    );

    let error = |text| Array::parse(text).unwrap_err().to_string();
    assert_eq!(error("\n# nothing\n"), "the array is empty");
    assert_eq!(
        error("1 2 3\n\n1 2"),
        "line 3 has 2 symbols, but the first row has 3"
    );
    assert_eq!(error("1,2,3\n1,,3"), "line 2 has an empty cell");
    assert!(error("1 x2 3\n1 2 3").starts_with("line 1: \"x2\" is not a symbol"));
    assert!(error("#N/A,2,3\n1,2,3").starts_with("line 1: \"#N/A\" is not a symbol"));
    assert!(error("1,2,#REF!\n1,2,#REF!").starts_with("line 1: \"#REF!\" is not a symbol"));
    assert!(error("1 2 3\nEnd").starts_with("line 2: \"End\" is not a symbol"));
}
