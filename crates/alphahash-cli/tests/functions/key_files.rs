//! Key files as people save them. Equal sets give equal files, so the bytes show what was read.

use std::io::Write;

use crate::Folder;

const KEYS: [&str; 4] = ["Zoë", "José Luis", "O'Neil, Jr.", "007"];

fn function_of(keys: &[&str]) -> Vec<u8> {
    let function = alphahash::Builder::new().build(keys).unwrap();
    function.as_bytes().to_vec()
}

/// Asserts that a file and a pipe with these contents both give `keys`, and returns the warnings.
#[track_caller]
fn reads(contents: impl AsRef<[u8]>, options: &str, keys: &[&str]) -> Vec<String> {
    let folder = Folder::with_keys(&contents);
    let piped = folder.pipe(&format!("build - -o - {options}"), &contents);
    assert_eq!(piped.stdout, function_of(keys), "{}", piped.stderr);
    let run = folder.run(&format!("build keys -o f {options}"));
    assert_eq!(folder.read("f"), piped.stdout);
    run.stderr.lines().map(String::from).collect()
}

#[track_caller]
fn refuses(contents: impl AsRef<[u8]>, options: &str, parts: &[&str]) {
    let run = Folder::with_keys(contents).run(&format!("build keys -o f {options}"));
    run.refuses(parts);
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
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
    refuses(b"PK\x03\x04 a spreadsheet", "", &["save it as CSV"]);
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
        assert_eq!(reads(titled, "--column name", &KEYS), [""; 0]);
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
