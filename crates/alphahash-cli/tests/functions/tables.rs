//! Tables whose title, header, separator or quotation marks could mislead.

use crate::Folder;
use crate::key_files::{reads, reads_quietly, refuses, warns};

const TREES: [&str; 3] = ["ash", "elm", "oak"];

#[test]
fn a_header_with_empty_cells_is_no_title() {
    for table in [
        ",word\n0,ash\n1,elm\n2,oak\n",
        "\"\",\"x\"\n\"1\",ash\n\"2\",elm\n\"3\",oak\n",
    ] {
        reads_quietly(table, "--column 2 --header", &TREES);
        warns(table, "--column 2", &TREES, &["line 1", "the header"]);
    }
    reads_quietly(
        ",,word\na,b,ash\na,c,elm\na,d,oak\n",
        "--column 3 --header",
        &TREES,
    );
    reads(",0\nash,5\nelm,4\noak,3\n", "--column 1", &TREES);
    for (table, options) in [
        ("word,\nash,5\nelm,4\noak,3\n", "--column 1 --header"),
        (
            "a\tb\nash\t5\t1\nelm\t4\t1\noak\t3\t1\n",
            "--column 1 --header",
        ),
        ("a,b\nash,x,\nelm,y,\noak,z,\n", "--column 1 --header"),
        ("ash,\nelm,4\noak,3\n", "--column 1"),
        ("ash,1\nelm,4,x\noak,3,y\n", "--column 1"),
    ] {
        warns(
            table,
            options,
            &TREES,
            &["line 1", "lacks cells", "--skip-lines 1"],
        );
    }
}

#[test]
fn a_title_is_named_in_a_warning_and_can_be_settled() {
    let table = "word,n,m\nash,5,1\nelm,4,1\noak,3,1\n";
    for (title, lines) in [
        ("Trees\n", "line 1 "),
        ("Trees,,\n,,\n", "line 1 "),
        (
            "\nTrees of Kent\nBy,me\n\n",
            "lines 2 (\"Trees of Kent\") to 3",
        ),
        ("\"Trees\nof Kent\"\n", "lines 1 (\"Trees\\nof Kent\") to 2"),
        ("# trees\n# of Kent\n", "--comment '#'"),
    ] {
        let settle = format!("--skip-lines {}", title.lines().count());
        for columns in ["--column word", "--column 1 --header"] {
            warns(
                [title, table].concat(),
                columns,
                &TREES,
                &[lines, "title", &settle],
            );
            reads_quietly(
                [title, table].concat(),
                &format!("{columns} {settle}"),
                &TREES,
            );
        }
    }
    warns(
        "Trees of Kent\nword\nash\nelm\noak\n",
        "--column word",
        &TREES,
        &["title"],
    );
    warns(
        "Trees\n\nword\nash\nelm\noak\n",
        "--column word",
        &TREES,
        &["title"],
    );
    warns(
        "Made:,today\nword,n\nash,1\nelm,2\noak,3\n",
        "--column word",
        &TREES,
        &["title"],
    );
    reads_quietly(
        "word,\nash,x\nelm,y\noak,z\n",
        "--column 1 --header --skip-lines 0",
        &TREES,
    );
    reads_quietly("3 300\r\nash\r\nelm\r\noak\r\n", "--skip-lines 1", &TREES);
}

#[test]
fn a_title_is_told_from_a_row_by_how_it_is_written() {
    warns(
        "Trees\nword\nash\nelm\noak\n",
        "--column word",
        &TREES,
        &["line 1", "title"],
    );
    for title in ["Trees,\n", "2024,\n", "old trees,\n"] {
        warns(
            format!("{title}ash,5\nelm,4\noak,3\n"),
            "--column 1",
            &TREES,
            &["line 1", "title"],
        );
    }
    warns(
        "trees,\nx,5\ny,4\n",
        "--column 2",
        &["5", "4"],
        &["line 1", "title"],
    );
    let vectors = "3 3\nash 1 2 3\nelm 4 5 6\noak 7 8 9\n";
    warns(
        vectors,
        "--column 1 --separator whitespace",
        &TREES,
        &["line 1", "title"],
    );
    let header = "--column 1 --header";
    warns(
        "Made,today,\nk,n,m\nash,x,y\n",
        header,
        &["k", "ash"],
        &["line 1 lacks", "--skip-lines 1"],
    );
    warns(
        "Trees\n\nk\nash\n",
        header,
        &["k", "ash"],
        &["line 1 stands apart", "--skip-lines 1"],
    );
}

#[test]
fn a_data_cell_is_never_the_header() {
    for (table, real) in [
        (
            "term,n\nthe,9\nof,8\nword,7\noak,5\nelm,2\n",
            "\"term\", \"n\"",
        ),
        (
            "term,pos\nthe,det\nword,noun\noak,noun\n",
            "\"term\", \"pos\"",
        ),
        (
            "term,n\r\r\nthe,9\r\r\nword,7\r\r\noak,5\r\r\n",
            "\"term\", \"n\"",
        ),
        ("term,n\nthe,9\n\nword,7\noak,5\n", "\"term\", \"n\""),
        ("term,n,\nword,7,x\noak,5,y\n", "\"term\", \"n\", \"\""),
        (",term\n0,word\n1,oak\n", "\"\", \"term\""),
        ("term\nthe\nword\noak\n", "are \"term\""),
    ] {
        refuses(
            table,
            "--column word",
            &["there is no column", real, "--skip-lines"],
        );
    }
    reads_quietly("word,n\nthe,9\nword,7\n", "--column word", &["the", "word"]);
}

#[test]
fn quotation_marks_that_join_lines_or_vanish_earn_a_warning() {
    let (stray, options) = (
        "a\t1\n\"b\t2\nc\t3\nd\"\t4\ne\t5\n",
        "--column 1 --no-header",
    );
    let joined = ["a", "b\t2\nc\t3\nd", "e"];
    refuses(stray, options, &["lines 2 to 4", "--no-quotes"]);
    warns(
        "a\n\"b\nc\nd\"\n",
        options,
        &["a", "b\nc\nd"],
        &["lines 2 to 4", "--no-quotes"],
    );
    reads_quietly(stray, &format!("{options} --quotes"), &joined);
    reads_quietly(
        stray,
        &format!("{options} --no-quotes"),
        &["a", "\"b", "c", "d\"", "e"],
    );
    let build = "map build - --key 1 --value 2 --no-header --format tsv -o f";
    assert!(
        Folder::new()
            .pipe(build, stray)
            .stderr
            .contains("--no-quotes")
    );
    warns(
        "a\t\"1\nb\t2\"\nc\t3\n",
        options,
        &["a", "c"],
        &["lines 1 to 2", "--no-quotes"],
    );
    warns(
        "k,\"v\na,1\"\nb,2\n",
        "--column k",
        &["b"],
        &["lines 1 to 2", "--no-quotes"],
    );

    warns(
        "k,\"v\na,1\"x\nb,2\n",
        "--column k",
        &["b"],
        &["lines 1 to 2", "--no-quotes"],
    );
    warns(
        "\"the\"\t1\nof\t2\n",
        options,
        &["the", "of"],
        &["line 1", "--no-quotes"],
    );
    reads_quietly("\"the\"\t1\n\"of\"\t2\n", options, &["the", "of"]);
    refuses("a\t1\n\"\"\t2\n", options, &["line 2", "--no-quotes"]);
    warns(
        "n,k\n1, \"a\"\n",
        "--column k --trim",
        &["\"a\""],
        &["line 2", "follow a space"],
    );
}

#[test]
fn the_sample_is_counted_in_rows() {
    let tall = format!("\"{}\"", "x\n".repeat(120));
    reads(
        format!("ash,{tall}\nelm,1\noak,2\n"),
        "--column 1 --no-header",
        &TREES,
    );
    reads(
        format!("word,{tall}\nash,0\nelm,1\noak,2\n"),
        "--column word",
        &TREES,
    );
    reads(
        format!("{}word,n\nash,0\nelm,1\noak,2\n", ",\n".repeat(150)),
        "--column word",
        &TREES,
    );
}

#[test]
fn columns_may_be_apart_by_blanks() {
    let (counts, first) = ("ash 3\nelm 4\noak 5\n", "--column 1 --no-header");
    let whole = ["ash 3", "elm 4", "oak 5"];
    warns(counts, first, &whole, &["line 1", "--separator whitespace"]);
    reads_quietly(counts, &format!("{first} --format csv"), &whole);
    reads_quietly(
        " ash  3\nelm\t4 \n\noak \t5",
        &format!("{first} --separator whitespace"),
        &TREES,
    );
    let second = "--column 2 --no-header";
    reads_quietly("     30 ash\n      4 elm\n      1 oak\n", second, &TREES);
    reads_quietly(
        "9 ,\n8 \"\n7 \"a\n6 \"b \"\"c\"\n",
        second,
        &[",", "\"", "\"a", "b \"c"],
    );
    reads_quietly(
        "9 the\n8 \"the\"\n7 \"\"\n",
        second,
        &["the", "\"the\"", "\"\""],
    );
    reads_quietly("9 \"the\"\n8 \"of\"\n", second, &["the", "of"]);
    warns(
        "Ada Lovelace\nEmmy Noether\n",
        second,
        &["Lovelace", "Noether"],
        &["--separator whitespace"],
    );
    warns(
        format!("word n\n{counts}"),
        "--column word",
        &TREES,
        &["--separator whitespace"],
    );
    reads_quietly("name\nAda Lovelace\n", "--column name", &["Ada Lovelace"]);
    refuses(
        "a 1\nNew York 2\n",
        &format!("{first} --separator whitespace"),
        &["line 2", "3 cells"],
    );
}

#[test]
fn a_separator_in_doubt_earns_a_warning() {
    let first = "--column 1 --no-header";
    warns(
        "ash\t1,2,3\nelm\t4,5,6\noak\t7,8,9\n",
        first,
        &TREES,
        &["--separator"],
    );
    warns(
        "a\nb\nc,1\n",
        first,
        &["a", "b", "c,1"],
        &["line 3", "--separator"],
    );
    warns("a|b,c,\"d\n", first, &["a"], &["line 1", "--separator"]);
    reads_quietly("k\na\nc,1\n", "--column k", &["a", "c,1"]);
}

#[test]
fn a_key_of_spaces_is_kept_or_named() {
    warns(
        "k\na\n \nb\n",
        "--column k",
        &["a", "b"],
        &["line 3", "white space"],
    );
    reads("k\na\n\" \"\n", "--column k", &["a", " "]);
    reads_quietly("k\na\n \n", "--column k --trim", &["a"]);
}
