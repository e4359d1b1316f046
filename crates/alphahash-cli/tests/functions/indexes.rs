//! `index`, `--ignore-case`, values of a fixed size, and tables within `--memory`.

use crate::{Folder, words};

#[test]
fn an_index_gives_positions_and_keys() {
    let keys = words(3000);
    let folder = Folder::with_keys(&keys);
    let built = folder.run("index build keys -o i --json").facts();
    assert_eq!(built, folder.run("info i --json").json());
    assert_eq!(
        (&built["content"], &built["exact"]),
        (&"index".into(), &true.into())
    );
    let positions = folder.pipe("index get i", &keys).text();
    assert!(positions.lines().eq((0..3000).map(|at| at.to_string())));
    assert_eq!(
        folder.pipe("index key i --no-checksum", positions).text(),
        keys
    );

    for (question, answer, note) in [
        ("get i key-7 other key-0", "7\n\n0\n", "\"other\" is absent"),
        ("key i 3000 1", "\nkey-1\n", "\"3000\" is absent"),
    ] {
        let run = folder.run(&format!("index {question}"));
        assert_eq!((run.status, &*run.stdout), (Some(1), answer.as_bytes()));
        assert!(run.stderr.contains(note), "{}", run.stderr);
    }
    let spare = folder.pipe("index get i --spare 3", words(3100)).slots();
    assert!(spare[..3000].iter().copied().eq(0..3000));
    assert!((3000..3003).all(|position| spare[3000..].contains(&position)));
    assert!(spare.iter().all(|&position| position < 3003));
    folder
        .run("index get i a --spare 0")
        .refuses(&["from 1 to"]);
    folder
        .run("map get i a")
        .refuses(&["an index", "index get"]);

    folder
        .run("index build keys -o f --false-positives 1e-9")
        .text();
    assert_eq!(
        folder.run("index get f key-2999 x --spare 1").slots(),
        [2999, 3000]
    );
    folder
        .run("index key f 0")
        .refuses(&["does not store its keys"]);
}

#[test]
fn repeats_and_gaps_in_an_index_are_named() {
    let folder = Folder::with_keys("-5\n\n7\n-5\n9\n");
    let build = "index build keys -o i --key-type i64";
    folder
        .run(build)
        .refuses(&["lines 1 and 4", "--duplicates first"]);
    for (choice, position) in [("first", 0), ("ignore", 0), ("last", 2)] {
        let run = folder.run(&format!("{build} --duplicates {choice}"));
        assert!(run.stderr.contains("line 2 has no key"), "{}", run.stderr);
        assert_eq!(folder.run("index get i -5 9").slots(), [position, 3]);
        assert_eq!(folder.run("index key i 2").text(), "-5\n");
    }
    assert_eq!(
        folder.pipe("index build - -o i --json", "").json()["keys"],
        0
    );
    assert_eq!(folder.run("index get i a --spare 1").slots(), [0]);
}

#[test]
fn the_file_records_that_case_is_ignored() {
    let folder = Folder::with_keys("k,v\nHost,1\nAccept,2\n");
    for (build, ask) in [
        ("build --column k", "query"),
        ("index build --column k", "index get"),
        ("map build --key k --value v", "map get"),
        (
            "filter build --column k --false-positives 1e-9",
            "filter check",
        ),
    ] {
        let built = folder
            .run(&format!("{build} keys -o f --ignore-case --json"))
            .json();
        assert_eq!(built["ignore_case"], true);
        let answer = |keys| folder.run(&format!("{ask} f {keys}")).text().to_lowercase();
        assert_eq!(answer("hOST ACCEPT"), answer("Host Accept"));
        let build =
            |flags, table| folder.pipe(&format!("{build} - -o f --ignore-case {flags}"), table);
        build("", "k,v\na,1\nA,2\n").refuses(&["lines 2 and 3"]);
        build("--key-type u64", "k,v\n1,1\n").refuses(&["case cannot be ignored"]);
    }
    folder.write("keys", "a\nA\nb\n");
    folder
        .run("build keys -o f --ignore-case --duplicates ignore")
        .text();
    folder.run("verify f keys --duplicates ignore").text();
}

#[test]
fn floats_booleans_and_vectors_survive_a_dump() {
    let folder = Folder::new();
    for (value_type, cells, printed) in [
        ("float", ["0.1", "-1E300", "NaN"], "0.1\n-1e300\nNaN\n"),
        ("float32", ["0.1", " 3 ", "-Infinity"], "0.1\n3.0\n-inf\n"),
        ("boolean", ["TRUE", "0", "1"], "true\nfalse\ntrue\n"),
        (
            "vector",
            ["1 2", "\"[0.5, -1]\"", "[0 inf]"],
            "[1.0,2.0]\n[0.5,-1.0]\n[0.0,inf]\n",
        ),
    ] {
        let [a, b, c] = cells;
        let build = format!("map build - --key key --value value --value-type {value_type}");
        let table = format!("key,value\na,{a}\nb,{b}\nc,{c}\n");
        folder
            .pipe(
                &format!("{build} -o inexact --false-positives 0.01"),
                &table,
            )
            .text();
        folder.pipe(&format!("{build} -o m"), table).text();
        assert_eq!(folder.run("map get m a b c").text(), printed);
        assert_eq!(folder.run("map get inexact a b c").text(), printed);
        for format in ["csv", "tsv", "jsonl"] {
            let dump = folder.run(&format!("map dump m --format {format}")).text();
            folder
                .pipe(&format!("{build} -o again --format {format}"), dump)
                .text();
            assert_eq!(
                folder.read("again"),
                folder.read("m"),
                "{value_type} {format}"
            );
        }
    }
    for (value_type, cell, message) in [
        ("float", "1e999", "64 bits can hold"),
        ("float32", "1e39", "32 bits can hold"),
        ("float", "\"1,5\"", "\"1,5\""),
        ("float", "", "--skip-empty"),
        ("boolean", "yes", "true, false"),
        ("vector", "1 2", "2 numbers, but earlier ones have 1"),
        ("vector", "\"1,,2\"", "list of numbers"),
    ] {
        let build = format!("map build - --key k --value v -o m --value-type {value_type}");
        folder
            .pipe(&build, format!("k,v\na,1\nb,{cell}\n"))
            .refuses(&["line 3", message]);
    }
}

#[test]
fn a_budget_gives_the_same_file_and_leaves_nothing() {
    let rows = (0..20_000).map(|row| format!("{row}{},{row}\n", "k".repeat(row % 500)));
    let folder = Folder::with_keys(String::from("k,v\n") + &rows.collect::<String>());
    for build in [
        "index build keys --column k",
        "map build keys --key k --value v",
    ] {
        folder.run(&format!("{build} -o held")).text();
        let piped = folder.run(&format!("{build} -o - --memory 100K")).stdout;
        folder
            .run(&format!("{build} -o spilled --memory 100K --temp-dir ."))
            .text();
        assert!(
            piped.len() > 4 << 20
                && piped == folder.read("held")
                && piped == folder.read("spilled")
        );
        folder
            .run(&format!("{build} -o f --memory 1K --false-positives 0.01"))
            .refuses(&["raise --memory"]);
        folder
            .run(&format!("{build} -o f --memory 1G --temp-dir missing"))
            .refuses(&["scratch file in missing"]);
        assert_eq!(folder.names(), ["held", "keys", "spilled"]);
    }
}
