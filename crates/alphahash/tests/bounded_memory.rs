//! Builds within a memory budget: the same bytes, the same errors, and nothing left on disk.

mod common;

use alphahash::{Builder, Duplicates, Error, Function, Key, Preset, Secret};
use common::random;

const MIB: u64 = 1 << 20;

/// Just over two shelves, so that hashes are spilled while more come, and again at the end.
const MANY: usize = (2 << 20) + 40_000;

fn collect<K: Key>(
    builder: &Builder,
    keys: impl IntoIterator<Item = K>,
) -> Result<Function<'static>, Error> {
    let mut collector = builder.collector()?;
    keys.into_iter().try_for_each(|key| collector.push(&key))?;
    collector.finish()
}

/// The size of the nameless files in `folder` that this process has open.
#[cfg(target_os = "linux")]
fn scratch_bytes(folder: &std::path::Path) -> u64 {
    let open = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
    let inside = open.filter(|entry| {
        entry
            .path()
            .read_link()
            .is_ok_and(|to| to.starts_with(folder))
    });
    inside
        .map(|entry| entry.path().metadata().unwrap().len())
        .sum()
}

#[test]
fn any_budget_gives_the_bytes_of_the_build_in_memory() {
    let keys = random(MANY, 1);
    let builder = Builder::new().alpha(0.75);
    let expected = builder.build(&keys).unwrap();
    for (memory, threads) in [(2 * MIB, 1), (24 * MIB, 2), (1 << 40, 3)] {
        let bounded = builder.clone().memory(memory).threads(threads);
        assert!(bounded.build(&keys).unwrap().as_bytes() == expected.as_bytes());
    }
}

#[test]
fn every_scheme_builds_from_disk() {
    let words: Vec<String> = (0..40_000).map(|index| format!("word-{index}")).collect();
    let secret = Secret::from_bytes(&[7; 32]);
    let builders = [
        Builder::new(),
        Builder::new().alpha(0.2),
        Builder::new().alpha(0.99).seed(5),
        Builder::new().load(0.5).secret(&secret),
        Builder::new().alpha(0.8).preset(Preset::Compact),
        Builder::new().preset(Preset::Compact),
        Builder::new().preset(Preset::Balanced),
    ];
    for builder in builders {
        for count in [0, 1, 300, 1 << 15, words.len()] {
            let bounded = builder.clone().memory(4 * count as u64 + 1000);
            let (spilled, held) = (
                bounded.build(&words[..count]),
                builder.build(&words[..count]),
            );
            assert!(
                spilled.unwrap().as_bytes() == held.unwrap().as_bytes(),
                "{bounded:?}"
            );
        }
    }
}

#[test]
fn duplicates_are_named_across_runs() {
    // The second hashes are all the same at first, and differ once the wide keys come.
    let mut keys: Vec<u128> = random(MANY, 2).into_iter().map(u128::from).collect();
    keys[1_100_000..]
        .iter_mut()
        .step_by(3)
        .for_each(|key| *key <<= 40);
    let builder = Builder::new().alpha(0.3).memory(2 * MIB);
    for (earlier, later) in [
        (77, MANY - 1),
        (1_060_000, 1_200_000),
        (1_100_003, 2_100_000),
    ] {
        let original = keys[later];
        keys[later] = keys[earlier];
        let Err(Error::Duplicate { first, second, .. }) = builder.build(&keys) else {
            panic!("the duplicate was missed");
        };
        assert_eq!([first, second], [earlier as u64, later as u64]);
        keys[later] = original;
    }
}

#[test]
fn repeats_take_none_of_the_budget() {
    let distinct = random(5000, 3);
    let draw = |index: usize| {
        distinct[if index.is_multiple_of(4) {
            index / 4 % 5000
        } else {
            9
        }]
    };
    let ignoring = Builder::new().duplicates(Duplicates::Ignore).memory(20_000);
    let function = collect(&ignoring, (0..1_200_000).map(draw)).unwrap();
    assert!(function.as_bytes() == Builder::new().build(&distinct).unwrap().as_bytes());

    let refused = collect(&Builder::new().memory(2 * MIB), (0..1_200_000).map(draw));
    assert!(matches!(
        refused,
        Err(Error::Duplicate {
            first: 1,
            second: 2,
            ..
        })
    ));
}

#[test]
fn an_endless_stream_is_refused_once_its_function_cannot_fit() {
    let Err(Error::TooLittleMemory {
        budget,
        needed,
        keys,
        ..
    }) = collect(&Builder::new().memory(MIB / 8), 0u64..)
    else {
        panic!("not refused");
    };
    assert!(budget == MIB / 8 && needed > budget);
    assert!((budget..2 * budget).contains(&keys), "{keys}");
}

#[test]
fn the_budget_that_a_refusal_names_is_enough() {
    let keys = random(100_000, 4);
    for duplicates in [Duplicates::Error, Duplicates::Ignore] {
        let (builder, mut memory) = (Builder::new().load(0.5).duplicates(duplicates), 1000);
        let mut refusals = 0;
        while let Err(error) = builder.clone().memory(memory).build(&keys) {
            let Error::TooLittleMemory {
                needed, keys: seen, ..
            } = error
            else {
                panic!("{error}");
            };
            memory = (needed + 100) * keys.len() as u64 / seen;
            refusals += 1;
            assert!(
                refusals <= 2,
                "once for the function, and once for its pieces"
            );
        }
        assert!(refusals > 0);
    }
}

#[test]
fn a_missing_folder_is_an_error_before_any_key_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("missing");
    let error = Builder::new()
        .memory(MIB)
        .temp_dir(&missing)
        .collector::<u64>();
    assert!(matches!(error, Err(Error::Io { path, .. }) if path == missing));
}

#[cfg(target_os = "linux")]
#[test]
fn scratch_space_is_ten_bytes_an_integer_and_goes_with_a_cancelled_build() {
    use alphahash::Stage;
    use std::ops::ControlFlow;

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().canonicalize().unwrap();
    let builder = Builder::new()
        .memory(MIB)
        .temp_dir(&path)
        .progress(move |progress| {
            if progress.stage != Stage::Placing {
                return ControlFlow::Continue(());
            }
            assert_eq!(scratch_bytes(&path), 10 * 200_000);
            assert_eq!(path.read_dir().unwrap().count(), 0);
            ControlFlow::Break(())
        });
    assert!(matches!(
        collect(&builder, 0..200_000u64),
        Err(Error::Cancelled)
    ));
    assert_eq!(scratch_bytes(&folder.path().canonicalize().unwrap()), 0);
}
