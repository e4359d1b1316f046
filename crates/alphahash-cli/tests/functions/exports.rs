//! Files as databases, SQL shells, R and published lists write them.

use crate::json::maps;
use crate::key_files::{reads, reads_quietly, refuses, utf16, warns};
use crate::{Folder, Run};

const FIRST: &str = "--column 1 --no-header";

/// Builds a map, and returns the run and the answers for `keys`.
fn looked_up(text: &str, options: &str, keys: &str) -> (Run, String) {
    let folder = Folder::with_keys(text);
    let run = folder.run(&format!("map build keys -o f {options}"));
    let answers = folder.run(&format!("map get f {keys}")).stdout;
    (run, String::from_utf8(answers).unwrap())
}

#[test]
fn a_mark_that_all_rows_share_is_named_as_a_separator() {
    for (mark, shown) in [
        (":", "':'"),
        ("~", "'~'"),
        ("=", "'='"),
        ("\x01", r"$'\x01'"),
        ("\x1f", r"$'\x1f'"),
    ] {
        let text = format!("0A1B{mark}12\r\n4E5F{mark}3\r\n");
        let advice = format!("--separator {shown}");
        warns(
            &text,
            FIRST,
            &Vec::from_iter(text.lines()),
            &["line 1", &advice],
        );
        refuses(&text, "--column 2 --no-header", &["no column 2", &advice]);
        refuses(format!("hash{mark}n\n{text}"), "--column hash", &[&advice]);
        reads_quietly(
            &text,
            &format!("{FIRST} --separator tab"),
            &Vec::from_iter(text.lines()),
        );
        let named = format!("sep={mark}\r\n{text}");
        reads_quietly(named, FIRST, &["0A1B", "4E5F"]);
    }
    reads_quietly("sep=;\nk;v\na,b,c;1\n", "--column 1 --header", &["a,b,c"]);
    reads_quietly(
        "a@b.example\nc-d@e.example\n",
        FIRST,
        &["a@b.example", "c-d@e.example"],
    );
}

#[test]
fn a_value_can_take_the_rest_of_its_row() {
    let options = |value| format!("--key 1 --value {value} --value-type vector --no-header");
    for separator in [" ", ",", "\t", ";"] {
        let text = "ash 0.1 0.2 \nelm 0.4 0.5 \n".replace(' ', separator);
        let (run, answers) = looked_up(&text, &options("2.."), "ash elm");
        assert_eq!((&*run.stderr, &*answers), ("", "[0.1,0.2]\n[0.4,0.5]\n"));
        let (run, answers) = looked_up(&text, &options("2"), "ash");
        assert!(run.stderr.contains("--value 2.. takes the rest"));
        assert!(run.text().contains(" not read") && answers == "[0.1]\n");
    }
    let refused = |text, parts| looked_up(text, &options("2.."), "a").0.refuses(parts);
    refused("a\t1\t2\t3\nb\t1\t\t3\n", &["line 2", "--skip-empty"]);
    refused("a\t0,1\t0,2\n", &["line 1", "not a list"]);
    refused("a,1,2\nb,1,2,3\n", &["line 2", "3 numbers"]);
    looked_up("[\"a\",1,2]\n", "--key 1 --value 2..", "a")
        .0
        .refuses(&["N..", "JSON"]);
    let text = "--key 1 --value 2.. --no-header --separator whitespace";
    maps(
        "a one\nb two,  three\n",
        text,
        &[("a", "one"), ("b", "two,  three")],
    );
}

#[test]
fn a_file_has_one_kind_of_line_end() {
    for options in ["", FIRST] {
        warns(
            "ash\nx\ry\nelm\n",
            options,
            &["ash", "x\ry", "elm"],
            &["line 2", "CR"],
        );
        warns(
            "x\ry\r\nelm\r\n",
            options,
            &["x\ry", "elm"],
            &["line 1", "CR"],
        );
        reads_quietly("ash\r\r\nelm\r", options, &["ash", "elm"]);
    }
    refuses("k,v\nc,3\na,1\rb,2\n", "--column k", &["line 3", "CR"]);
    reads_quietly("k,v\ra,\"x\ny\"\rb,2\r", "--column k --quotes", &["a", "b"]);
    let long = "x".repeat(1 << 20);
    warns(
        format!("a\r{long}\rb\nc\r"),
        "",
        &["a", &long, "b\nc"],
        &["line 3", "LF"],
    );
    let folder = Folder::with_keys("ash\nx\ry\nelm\n");
    folder.run("index build keys -o f").text();
    assert_eq!(folder.run("index get f elm").slots(), [2]);
}

#[test]
fn bytes_are_not_decoded_in_silence() {
    let build = |bytes: &[u8], options| {
        let command = format!("build keys -o f --json --key-type bytes --format lines {options}");
        Folder::with_keys(bytes).run(&command)
    };
    assert!(
        build(b"\xff\xfeab\ncd\n", "")
            .stderr
            .contains("--encoding utf-8")
    );
    assert_eq!(
        build(b"\xff\xfeab\ncd\n", "--encoding utf-8").json()["keys"],
        2
    );
    let text = utf16("\u{feff}a\nb\nc\n", u16::to_le_bytes);
    assert_eq!(build(&text, "--encoding utf-16le").stderr, "");
}

#[test]
fn what_a_shell_draws_around_a_table_is_named() {
    warns(
        "name,n\n----,-\nash,3\n",
        "--column name",
        &["----", "ash"],
        &["line 2", "--comment '---'"],
    );
    warns(
        "name,n\n----,-\nash,3\n",
        "--column n",
        &["-", "3"],
        &["line 2"],
    );
    reads_quietly(
        "name,n\n----,-\nash,3\n",
        "--column name --comment ---",
        &["ash"],
    );
    let markdown = "| name | n |\n|:-----|--:|\n| ash | 3 |\n";
    warns(
        markdown,
        "--column name --trim",
        &[":-----", "ash"],
        &["line 2"],
    );
    let psql = " name \n------\n ash\n(1 row)\n";
    warns(
        psql,
        "--trim",
        &["name", "------", "ash", "(1 row)"],
        &["line 2", "--comment '---'"],
    );
    warns(
        psql,
        "--trim --skip-lines 2",
        &["ash", "(1 row)"],
        &["line 4", "count of rows"],
    );
    warns(
        "name\nash\n(1 row)\n",
        "--column name",
        &["ash", "(1 row)"],
        &["line 3"],
    );
    reads_quietly("the\n--\n2 rows\n", "", &["the", "--", "2 rows"]);
}

#[test]
fn a_row_that_lacks_its_value_can_be_skipped() {
    let (text, options) = (
        "ash\t3\nelm\noak\t5\nfir\t\n",
        "--key 1 --value 2 --no-header",
    );
    let (run, answers) = looked_up(text, &format!("{options} --skip-empty --json"), "elm");
    assert_eq!((&*run.stderr, &*answers), ("", "\n"));
    let summary = run.json();
    assert!(summary["keys"] == 3 && summary["input"]["skipped"]["no_value"] == 1);
    let (run, _) = looked_up(text, &format!("{options} --json"), "elm");
    assert!(run.stderr.contains("line 2 has only 1 of 2 cells"));
    assert_eq!(run.json()["keys"], 4);
}

#[test]
fn escapes_are_read_or_named() {
    let dump = "ash\t3\nC:\\\\oak\t\\N\na\\tb\\\tc\\\nd\t\\\\N\n\\.\n";
    let entries = [("ash", "3"), ("C:\\oak", ""), ("a\tb\tc\nd", "\\N")];
    maps(dump, "--key 1 --value 2 --no-header --escapes", &entries);
    reads_quietly(
        dump,
        &format!("{FIRST} --escapes"),
        &entries.map(|entry| entry.0),
    );
    reads_quietly("k\n\"a\\\"b\\\\\"\n", "--column k --escapes", &["a\"b\\"]);
    reads_quietly("a\\nb\n\\N\n\"c,\\\\\n", "--escapes", &["a\nb", "\"c,\\"]);
    refuses("C:\\oak\n", "--escapes", &["line 1", "backslash"]);
    refuses("a\nb\\", "--escapes", &["line 2", "backslash"]);
    refuses("{\"k\":1}\n", "--column k --escapes", &["does not apply"]);
    for options in ["", FIRST] {
        for key in ["a\\\\oak", "\\N", "a\\tb"] {
            warns(
                format!("ash\n{key}\n"),
                options,
                &["ash", key],
                &["line 2", "--escapes"],
            );
            reads_quietly(key, &format!("{options} --no-escapes"), &[key]);
        }
        reads_quietly("a\\oak\\temp\n", options, &["a\\oak\\temp"]);
    }
    let (run, _) = looked_up("ash\t\\N\n", "--key 1 --value 2 --no-header", "ash");
    assert!(run.stderr.contains("the value") && run.stderr.contains("--escapes"));
}

#[test]
fn a_comment_may_follow_the_columns_that_are_read() {
    let options = "--column 2 --no-header --separator whitespace --comment # --comment !";
    for hosts in [
        "0.0.0.0 a.example\n0.0.0.0 b.example # in May\n",
        "! list\n0.0.0.0 a.example #one, two\n# note\n0.0.0.0 b.example\n",
        "0.0.0.0\ta.example ! x\n0.0.0.0\tb.example # y z\n",
    ] {
        reads_quietly(hosts, options, &["a.example", "b.example"]);
    }
    warns(
        "5 #tag\n",
        options,
        &["#tag"],
        &["line 1", "after the columns"],
    );
    reads_quietly("k,v\na,1,# note\n", "--column k --comment #", &["a"]);
    reads_quietly("k,#n,v\na,#1,x\n", "--column k --comment #", &["a"]);
    warns(
        "a # note\n",
        "--comment #",
        &["a # note"],
        &["line 1", "comment"],
    );
}

#[test]
fn no_advice_names_an_option_that_was_given() {
    for (text, options) in [
        (
            "a 1\nb 2 3\n",
            "--column 2 --no-header --separator whitespace --comment # --skip-lines 0",
        ),
        (
            "a,1\nb,2,#3\n",
            "--column 1 --no-header --separator , --quotes --comment //",
        ),
        ("id\n1\n", "--column 1 --no-header --key-type u64"),
        ("a\n", "--column 2 --no-header --separator ;"),
        ("a\n", "--encoding utf-16le --format csv --column 2"),
    ] {
        let run = Folder::with_keys(text).run(&format!("build keys -o f {options}"));
        assert_eq!(run.status, Some(2), "{options}");
        for option in options.split(' ').filter(|word| word.starts_with("--")) {
            assert!(!run.stderr.contains(option), "{option} in {}", run.stderr);
        }
    }
}

#[test]
fn a_header_may_lack_the_cell_above_the_names_of_the_rows() {
    for separator in ["\t", ",", " "] {
        let text = "\"name\" \"n\"\n\"1\" \"ash\" 3\n\"2\" \"elm\" 4\n".replace(' ', separator);
        maps(&text, "--key name --value n", &[("ash", "3"), ("elm", "4")]);
        maps(&text, "--key 1 --value n", &[("1", "3"), ("2", "4")]);
        reads(&text, "--column name", &["ash", "elm"]);
    }
    reads_quietly("\"x\"\t\"n\"\n\"1\"\t\"ash\"\t3\n", "--column x", &["ash"]);
    warns(
        "name\tn\nr1\tash\t3\n",
        "--column name",
        &["ash"],
        &["line 1", "row name"],
    );
    reads_quietly("name,n\nash,3,\n", "--column name", &["ash"]);
    reads_quietly("name\nHopper, Grace\n", "--column name", &["Hopper, Grace"]);
}

#[test]
fn a_quoted_cell_may_cross_many_blocks() {
    let tall = "\nx".repeat(1 << 20);
    let text = format!("\"a{tall}\",1\nelm,2\n");
    reads_quietly(
        text,
        &format!("{FIRST} --quotes"),
        &[&format!("a{tall}"), "elm"],
    );
    refuses(
        format!("a\n\"{}", tall.repeat(9)),
        FIRST,
        &["line 2", "16 MiB"],
    );
}
