//! Functions whose slots hold several keys.

use crate::{Folder, words};

#[test]
fn build_info_query_and_verify_know_the_capacity() {
    let folder = Folder::with_keys(words(7200));
    let built = folder
        .run("build keys -o f --capacity 8 --load 0.9 --json")
        .json();
    let info = folder.run("info f --json").json();
    let bound = folder.run("bounds --capacity 8 --load 0.9 --json").json();
    for report in [&built, &info] {
        assert_eq!(
            (&report["capacity"], &report["slots"]),
            (&8.into(), &1000.into())
        );
        assert_eq!(
            (&report["load"], &report["optimal"]),
            (&0.9.into(), &bound["optimal"])
        );
    }
    let text = folder.run("info f").text();
    assert!(
        text.contains("capacity") && !text.contains("lone"),
        "{text}"
    );

    let mut slots = folder.pipe("query f", words(7200)).slots();
    slots.sort_unstable();
    assert_eq!(slots.chunk_by(u64::eq).map(<[u64]>::len).max(), Some(8));
    assert_eq!(folder.run("verify f keys --json").json()["ok"], true);

    folder.write("others", words(7200).replace("key", "other"));
    let failed = folder.run("verify f others");
    assert_eq!(failed.status, Some(1));
    assert!(
        String::from_utf8(failed.stdout)
            .unwrap()
            .contains("overfull")
    );
}

#[test]
fn a_repeat_counts_once_though_its_slot_has_room() {
    let folder = Folder::with_keys(words(100) + "key-7\n");
    folder
        .run("build keys -o f --capacity 50 --load 0.5 --duplicates ignore")
        .text();
    assert_eq!(folder.run("verify f keys").status, Some(1));
    assert_eq!(
        folder
            .run("verify f keys --duplicates ignore --json")
            .json()["keys"],
        100
    );
}

#[test]
fn options_that_cannot_go_with_it_are_named() {
    let folder = Folder::with_keys(words(10));
    for command in ["build keys -o f", "bounds"] {
        let run = |options| folder.run(&format!("{command} {options}"));
        run("--capacity 0").refuses(&["capacity must be from 1 to 65536"]);
        run("--capacity 2 --alpha 0.9").refuses(&["alpha must be 1 with a capacity"]);
    }
    folder
        .run("bounds --capacity 2 --keys 10")
        .refuses(&["--keys needs a capacity of 1"]);
}
