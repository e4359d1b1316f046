//! Key files as people save them. Equal sets give equal files, so the bytes show what was read.

use std::io::Write;

use serde_json::json;

use crate::Folder;

const KEYS: [&str; 4] = ["Zoë", "José Luis", "O'Neil, Jr.", "007"];

pub fn function_of(keys: &[&str]) -> Vec<u8> {
    let function = alphahash::Builder::new().build(keys).unwrap();
    function.as_bytes().to_vec()
}

/// Asserts that a file and a pipe with these contents both give `keys`, and returns the warnings.
#[track_caller]
pub fn reads(contents: impl AsRef<[u8]>, options: &str, keys: &[&str]) -> Vec<String> {
    let folder = Folder::with_keys(&contents);
    let piped = folder.pipe(&format!("build - -o - {options}"), &contents);
    assert_eq!(piped.stdout, function_of(keys), "{}", piped.stderr);
    let run = folder.run(&format!("build keys -o f {options}"));
    assert_eq!(folder.read("f"), piped.stdout);
    run.stderr.lines().map(String::from).collect()
}

/// Asserts that the contents give `keys` and no warning.
#[track_caller]
pub fn reads_quietly(contents: impl AsRef<[u8]>, options: &str, keys: &[&str]) {
    assert_eq!(reads(contents, options, keys), [""; 0]);
}

/// Asserts that the contents give `keys`, and a warning that has each of `parts`.
#[track_caller]
pub fn warns(contents: impl AsRef<[u8]>, options: &str, keys: &[&str], parts: &[&str]) {
    let warnings = reads(contents, options, keys);
    let has_parts = |warning: &String| parts.iter().all(|part| warning.contains(part));
    assert!(warnings.iter().any(has_parts), "{warnings:?}");
}

#[track_caller]
pub fn refuses(contents: impl AsRef<[u8]>, options: &str, parts: &[&str]) {
    let run = Folder::with_keys(contents).run(&format!("build keys -o f {options}"));
    run.refuses(parts);
}

pub fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn line_ends_marks_and_empty_lines_change_no_key() {
    for end in ["\n", "\r\n", "\r", "\n\n\r\n"] {
        let text = KEYS.join(end);
        let marked = format!("\u{feff}{text}{end}");
        for contents in [
            text.into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            marked.into_bytes(),
        ] {
            assert_eq!(reads(contents, "", &KEYS), [""; 0]);
        }
    }
    reads("\u{feff}a\n\u{feff}b\n", "", &["a", "b"]);
    let unmarked = utf16(&KEYS.join("\r\n"), u16::to_le_bytes);
    assert!(reads(unmarked, "", &KEYS)[0].contains("UTF-16LE"));
}

#[test]
fn lines_that_cross_blocks_stay_whole() {
    let keys: Vec<_> = (0..20_000).map(|index| format!("ключ{index}")).collect();
    let keys: Vec<_> = keys.iter().map(String::as_str).collect();
    let text = keys.join("\r\n");
    reads(&text, "", &keys);
    reads(utf16(&text, u16::to_be_bytes), "--encoding utf-16be", &keys);
}

#[test]
fn compression_is_recognised_by_content() {
    let text = KEYS.join("\n").into_bytes();
    let packed = gzip(&text);
    reads(&packed, "", &KEYS);
    reads([gzip(&text[..3]), gzip(&text[3..])].concat(), "", &KEYS);
    reads(zstd::encode_all(&text[..], 1).unwrap(), "", &KEYS);
    refuses(&packed[..packed.len() - 5], "", &["gzip", "cut short"]);
}

#[test]
fn other_encodings_are_never_guessed() {
    let legacy = b"plain\nZo\xeb\n";
    refuses(legacy, "", &["line 2", "--encoding", "--key-type bytes"]);
    reads(legacy, "--encoding latin-1", &["plain", "Zoë"]);
    let raw = Folder::with_keys(legacy).run("build keys -o - --key-type bytes");
    let keys: [&[u8]; 2] = [b"plain", b"Zo\xeb"];
    let expected = alphahash::Builder::new().build(&keys).unwrap();
    assert_eq!(raw.stdout, expected.as_bytes());
}

#[test]
fn outer_spaces_count_and_earn_one_warning() {
    let warnings = reads("a\n b\nc\t\n", "", &["a", " b", "c\t"]);
    assert!(matches!(&warnings[..], [only] if only.contains("line 2") && only.contains("--trim")));
    let trimmed = reads("a\n b\n \nc\u{a0}\n", "--trim", &["a", "b", "c"]);
    assert_eq!(trimmed, [""; 0]);
}

#[test]
fn tables_give_their_column() {
    for separator in [",", ";", "\t", "|"] {
        let rows = KEYS.map(|key| format!("1,\"{key}\"\r\n").replacen(',', separator, 1));
        let table = format!("id{separator} Full Name \r\n{}", rows.concat());
        reads(&table, "--column 2", &KEYS);
        let titled = format!("Staff list{separator}\r\n\r\n{table}{separator}\r\n");
        let titled = titled.replace("Full Name", "NAME");
        warns(titled, "--column name", &KEYS, &["line 1", "title"]);
    }
    reads("k\n\"a \"\"b\"\"\"\n", "--column k", &["a \"b\""]);
    reads("x,a\ny,b\n", "--column 2 --no-header", &["a", "b"]);
    reads("k,v\n,1\na,2\n", "--column k --skip-empty", &["a"]);
    let objects = "{\"n\":1,\"Key\":\"Zo\\u00eb\"}\n\n{\"Key\":1.50}\n";
    reads(objects, "--column key", &["Zoë", "1.50"]);
}

#[test]
fn faulty_tables_are_refused_with_the_line() {
    refuses("id,name\n1,a\n", "--column mail", &["\"id\", \"name\""]);
    refuses("k,v\n,1\n", "--column k", &["line 2", "--skip-empty"]);
    refuses("k,v\na,1\nb,c,2\n", "--column k", &["line 3", "3 cells"]);
    refuses("k,v\na,1\n\"b,2\nc,3\n", "--column k", &["line 3", "quot"]);
    refuses("{\"k\":1}\n{\"k\":\n", "--column k", &["line 2", "JSON"]);
}

#[test]
fn numbers_are_whole_and_fit() {
    for bad in ["-1", "1.0", "1e3", "1,000", "18446744073709551616"] {
        refuses(format!("7\n{bad}\n"), "--key-type u64", &["line 2", bad]);
    }
}

#[test]
fn an_endless_line_is_refused() {
    refuses(vec![b'x'; 17 << 20], "", &["line 1", "16 MiB"]);
}

#[test]
fn encodings_go_by_their_usual_names() {
    for (names, bytes, key) in [
        (
            "cp932 MS932 sjis Shift-JIS windows-31j",
            &b"\x93\xfa"[..],
            "日",
        ),
        ("cp936 gb2312 windows-936", b"\xc8\xd5", "日"),
        ("cp949 uhc euc_kr euckr", b"\xc0\xcf", "일"),
        ("cp950", b"\xa4\xe9", "日"),
        ("eucjp euc_jp", b"\xc6\xfc", "日"),
        ("macroman mac_roman", b"\x8e", "é"),
        ("cp1252 1252 latin_1 iso8859_15 cp1250", b"\xe9", "é"),
        ("cp874", b"\xa1", "ก"),
        ("utf-8-sig utf8 cp65001", b"\xc3\xa9", "é"),
        ("utf_16_le UCS-2LE", b"\xe9\0", "é"),
    ] {
        for name in names.split(' ') {
            reads_quietly(bytes, &format!("--encoding {name}"), &[key]);
        }
    }
    refuses("a", "--encoding cp437", &["iconv"]);
}

#[test]
fn comments_are_keys_with_a_warning_or_skipped_in_every_format() {
    let (text, keys) = ("# trees\nash\nelm\n", ["ash", "elm"]);
    let all = ["# trees", "ash", "elm"];
    warns(text, "", &all, &["line 1", "--comment '#'"]);
    warns(
        text,
        "--column 1 --no-header",
        &all,
        &["line 1", "--comment '#'"],
    );
    warns(
        "k\n// x\nash\n",
        "--column k",
        &["// x", "ash"],
        &["line 2", "--comment '//'"],
    );
    reads_quietly(text, "--format lines", &all);
    warns(
        format!("Title\n{text}"),
        "--column 1 --no-header --skip-lines 1",
        &all,
        &["line 2", "--comment"],
    );
    reads_quietly("#ff0000\n#00ff00\n", "", &["#ff0000", "#00ff00"]);
    refuses("# ids\n1\n", "--key-type u64", &["line 1", "--comment"]);
    for (body, options) in [
        ("ash\n@\nelm", ""),
        ("k,v\nash,1\n@\nelm,2", "--column k"),
        (
            "ash 1\n@\nelm 2",
            "--column 1 --no-header --separator whitespace",
        ),
        ("{\"k\":\"ash\"}\n@\n{\"k\":\"elm\"}", "--column k"),
        ("[\n@\n\"ash\",\n@\n\"elm\"]", "--column 1"),
    ] {
        for prefix in ["#", "//", "--"] {
            let text =
                format!("@\n\n@\n{body}\n@").replace('@', &format!("  {prefix} it's \"a, b"));
            reads_quietly(text, &format!("{options} --comment {prefix}"), &keys);
        }
    }
    let in_cell = "k\n\"a\n# b\"\n\"# c\"\n";
    reads_quietly(
        in_cell,
        "--column k --comment # --quotes",
        &["a\n# b", "# c"],
    );
    reads_quietly("v\tk\n\t#a\n", "--column k --comment #", &["#a"]);
}

#[test]
fn a_comment_need_not_be_utf8() {
    for threads in [1, 2] {
        let options = format!("--comment # --threads {threads}");
        reads_quietly(b"ash\n# caf\xe9\nelm\n", &options, &["ash", "elm"]);
    }
}

#[test]
fn lines_that_are_not_keys_earn_a_warning() {
    for (text, part) in [
        (">chr1 test\nACGT\nTTGA\n>chr2\nGG\n", "FASTA"),
        ("@read1\nACGT\n+\nIIII\n", "FASTQ"),
        ("##fileformat=VCFv4.2\n1\t5\n", "--comment '#'"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "HTML"),
        (
            "version https://git-lfs.github.com/spec/v1\nsize 5\n",
            "Git LFS",
        ),
        ("{\"ash\":0,\"elm\":1}\n", "--format json"),
        ("[\n\"ash\"\n]\n", "--format json"),
        ("ash\t3\nelm\t4\n", "--column"),
        ("k,v\nash,3\nelm,4\n", "--column"),
        ("ash 3\nelm 4\n", "--separator whitespace"),
        ("the 0.5 1e-05\n7 -2 3\n", "--separator whitespace"),
        ("\"ash\"\n\"elm\"\n", "--format csv"),
    ] {
        let keys: Vec<_> = text.lines().collect();
        warns(text, "", &keys, &["line 1", part, "--format lines"]);
        reads_quietly(text, "--format lines", &keys);
    }
    let fasta = [">chr1", "ACGT"];
    warns(
        fasta.join("\n"),
        "--column 1 --no-header",
        &fasta,
        &["FASTA"],
    );
    warns("a\nb\0c\n", "", &["a", "b\0c"], &["line 2", "NUL"]);
    for text in [
        "[PAD]\n[CLS]\n\"\n#\n",
        ">\n>=\nand\n",
        "[1]\n[2]\n",
        "{name}\n{id}\n",
        "Lovelace, Ada\nHopper, Grace\nNoether, Emmy\n",
        "New York\nLos Angeles\n",
    ] {
        reads_quietly(text, "", &Vec::from_iter(text.lines()));
    }
}

#[test]
fn every_line_is_counted_in_each_summary() {
    let table = "Trees,\r\n\r\nk,v\r\n# note\r\nash,\"1\r\n\r\n\"\r\n,2\r\nk,v\r\n,\r\nelm,3";
    let folder = Folder::with_keys(table);
    let mut expected = json!({
        "unit": "line", "total": 11, "keys": 2, "header": 1, "continued": 2,
        "skipped": {
            "blank": 2, "comment": 1, "title": 1, "repeated_header": 1, "empty_key": 1, "no_value": 0,
        },
    });
    let options = "--comment # --skip-empty";
    for command in [
        "build keys --column k -o f",
        "verify f keys --column k",
        "filter build keys --column k --false-positives 0.1 -o g",
        "map build keys --key k --value v -o g",
        "linear loads keys --column k --output-bits 2 --trials 2",
        "schedule encode keys --column k",
        "curve keys --column k --presets fast -o g",
    ] {
        let summary = folder.run(&format!("{command} {options} --json")).json();
        assert_eq!(summary["input"], expected, "{command}");
    }
    let text = folder
        .run(&format!("build keys --column k -o f {options}"))
        .text();
    assert!(text.contains("11 lines: 2 with a key, 1 header, 2 continuing a row, 2 blank, 1 of"));

    let integers =
        format!("map build - --key k --value v --value-type integer -o g {options} --json");
    let summary = folder
        .pipe(&integers, table.replace("elm,3", "elm,"))
        .json();
    (expected["keys"], expected["skipped"]["no_value"]) = (json!(1), json!(1));
    assert_eq!(summary["input"], expected);
}
