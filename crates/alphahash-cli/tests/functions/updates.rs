//! `index update` and `map update`.

use serde_json::Value;

use crate::{Folder, words};

fn counts(summary: &Value) -> [u64; 4] {
    ["added", "existing", "removed", "absent"].map(|name| summary[name].as_u64().unwrap())
}

#[test]
fn an_index_keeps_its_positions_from_day_to_day() {
    let folder = Folder::with_keys(words(3000));
    folder.run("index build keys -o monday").text();
    let monday = folder.read("monday");
    folder.write("joined", "\u{feff}new\r\nkey-7\r\nnewer\r\nnew\r\n");
    folder.write("left", "key-1\nkey-2999\nnever\nkey-1\n");
    let update = "index update monday --add joined --remove left";
    let summary = folder.run(&format!("{update} -o next --json")).json();
    assert_eq!(counts(&summary), [2, 1, 2, 1]);
    assert_eq!(
        (&summary["keys"], &summary["positions"]),
        (&3000.into(), &3002.into())
    );
    assert_eq!(
        (
            &summary["add_input"]["keys"],
            &summary["remove_input"]["keys"]
        ),
        (&4.into(), &4.into())
    );
    assert_eq!(folder.read("monday"), monday);
    let bounded = folder.run(&format!("{update} -o - --memory 1M --threads 1"));
    assert!(bounded.stdout == folder.read("next"), "{}", bounded.stderr);

    folder
        .pipe("index update next --add - -o next", "key-1\n")
        .text();
    assert_eq!(
        folder.run("index get next key-7 new newer key-1").slots(),
        [7, 3000, 3001, 3002]
    );
    let gone = folder.run("index key next 0 1 2999 3002");
    assert_eq!(
        (gone.status, &*gone.stdout),
        (Some(1), &b"key-0\n\n\nkey-1\n"[..])
    );
}

#[test]
fn an_updated_map_has_the_bytes_of_a_new_build() {
    let folder = Folder::new();
    let secret = folder.run("secret -o secret");
    assert_eq!(secret.status, Some(0));
    for (options, keys, values) in [
        (
            "--value-type integer",
            ["a", "b", "c", "d"],
            ["1", "-2", "300"],
        ),
        (
            "--key-type ip --value-type vector",
            ["::1", "10.0.0.1", "10.0.0.2", "::2"],
            ["1 2", "3 4", "5 6"],
        ),
        (
            "--key-type i64 --preset compact --seed 3",
            ["-1", "0", "7", "8"],
            ["x", "yy", "é"],
        ),
        (
            "--ignore-case --value-type float32 --secret-file secret",
            ["a", "b", "c", "d"],
            ["0.1", "2", "inf"],
        ),
    ] {
        let ([a, b, c, d], [x, y, z]) = (keys, values);
        folder.write("old.csv", format!("k;v\n{a};{x}\n{b};{x}\n{c};{x}\n"));
        folder.write("add.csv", format!("k;v\n{b};{y}\n{d};{z}\n"));
        folder.write("new.csv", format!("k;v\n{a};{x}\n{b};{y}\n{d};{z}\n"));
        let columns = "--key k --value v --header --separator ;";
        for name in ["old", "new"] {
            folder
                .run(&format!(
                    "map build {name}.csv {columns} {options} -o {name}"
                ))
                .text();
        }
        let secret = options
            .find("--secret-file")
            .map_or("", |at| &options[at..]);
        let update =
            format!("map update old --add add.csv {columns} --remove - {secret} -o out --json");
        assert_eq!(
            counts(&folder.pipe(&update, format!("{c}\n")).json()),
            [1, 1, 1, 0]
        );
        assert!(folder.read("out") == folder.read("new"), "{options}");
    }
}

#[test]
fn keys_to_remove_come_from_a_list_or_a_column() {
    let folder = Folder::with_keys("ann\nbob\ncy\n");
    folder.run("index build keys -o i").text();
    folder.write("left.csv", "day,name\n1,ann\n2,cy\n");
    let by_column = folder.run("index update i --remove left.csv --remove-column name -o o --json");
    assert_eq!(counts(&by_column.json()), [0, 0, 2, 0]);
    let by_line = folder.run("index update i --remove left.csv -o o");
    assert!(
        by_line.stderr.contains("--remove-column"),
        "{}",
        by_line.stderr
    );
    folder
        .run("index update i --remove left.csv --column name -o o")
        .refuses(&["--add"]);
}

#[test]
fn an_update_that_cannot_be_done_names_its_cause_and_writes_nothing() {
    let folder = Folder::with_keys("k,v\n5,1 2\n6,3 4\n");
    let rows = "keys --key k --value v --key-type u64";
    folder
        .run(&format!("map build {rows} --value-type vector -o map"))
        .text();
    folder
        .run(&format!(
            "map build {rows} --false-positives 0.01 -o inexact"
        ))
        .text();
    folder.run("index build keys --column k -o index").text();
    folder
        .run("index build keys --column k --false-positives 0.01 -o prints")
        .text();
    folder
        .run("filter build keys --column k --false-positives 0.01 -o filter")
        .text();
    let mut damaged = folder.read("index");
    *damaged.last_mut().unwrap() ^= 1;
    folder.write("damaged", damaged);
    folder.write(
        "records",
        include_bytes!("../../../alphahash/tests/golden/records-text.arrow"),
    );
    folder.write("six", "6\n");
    let add = "map update map --add - --key k --value v";
    for (arguments, input, parts) in [
        (
            &*format!("{add} --remove six"),
            "k,v\n6,0 0\n",
            &["key 6 is in both"][..],
        ),
        (
            add,
            "k,v\n7,0 0\n7,1 1\n",
            &["lines 2 and 3", "--duplicates last"],
        ),
        (add, "k,v\n7,0 0 0\n", &["line 2", "3 numbers"]),
        (add, "k,v\nseven,0 0\n", &["line 2", "seven"]),
        (
            &format!("{add} --value-type text"),
            "k,v\n7,x\n",
            &["values are of the type text"],
        ),
        (&format!("{add} --remove -"), "", &["cannot both"]),
        (
            "index update index --add six --remove -",
            "6\n",
            &["key \"6\" is in both"],
        ),
        (
            "index update index --add six --key-type u64",
            "",
            &["text keys"],
        ),
        ("index update index", "", &["--remove"]),
        ("index update map --add six", "", &["holds a map"]),
        (
            "map update inexact --remove six",
            "",
            &["fingerprint map does not store its keys"],
        ),
        (
            "index update prints --add six",
            "",
            &["fingerprint index does not store its keys"],
        ),
        (
            "index update filter --add six",
            "",
            &["filter does not store its keys"],
        ),
        ("index update damaged --add six", "", &["checksum"]),
        ("index update records --add six", "", &["Records.updated"]),
        ("index update - --add six", "", &["standard input"]),
    ] {
        folder
            .pipe(&format!("{arguments} -o out"), input)
            .refuses(parts);
        assert!(!folder.path("out").exists());
    }
    folder
        .run("index update index --add six -o six")
        .refuses(&["also an input"]);
}
