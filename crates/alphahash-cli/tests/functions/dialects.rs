//! Random tables in every dialect, written by the `csv` crate and `serde_json`.
//!
//! Told the dialect, the command must give exactly the entries. Left to guess it, the command must
//! give those entries or a message, and never others in silence.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::key_files::{gzip, utf16};
use crate::{Folder, Run};

/// Pieces of cells. All can be written in windows-1252.
const PLAIN: [&str; 10] = [
    "ash", "elm", "Zoë", "7", "0.5", "word", "key", "value", "é", "x",
];
const AWKWARD: [&str; 13] = [
    " ", ",", ";", "\t", "|", "\"", "\n", "\r\n", "#", "'", "\\", "[", "{",
];
const NAMES: [&str; 6] = ["word", "n", "key", "value", "Full name", "note"];

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn chance(random: &mut Rng, one_in: u32) -> bool {
    random.u32(..one_in) == 0
}

struct Table {
    names: Vec<&'static str>,
    rows: Vec<Vec<String>>,
    key: usize,
    value: usize,
}

impl Table {
    /// Its cells have none of the bytes in `banned`.
    fn random(random: &mut Rng, banned: &str) -> Self {
        let mut names = NAMES.to_vec();
        names.retain(|name| !name.contains(|it| banned.contains(it)));
        random.shuffle(&mut names);
        names.truncate(random.usize(1..=4));
        let (key, value) = (random.usize(..names.len()), random.usize(..names.len()));
        let awkwardness = pick(random, &[2, 10, 1000]);
        let cell = |random: &mut Rng| -> String {
            let pieces = (0..random.usize(1..=3)).map(|_| match chance(random, awkwardness) {
                true => pick(random, &AWKWARD),
                false => pick(random, &PLAIN),
            });
            pieces
                .collect::<String>()
                .replace(|it| banned.contains(it), "_")
        };
        let mut rows: Vec<Vec<String>> = Vec::new();
        let count = pick(random, &[1, 2, 3, 8, 40, 130]);
        while rows.len() < count {
            let mut row: Vec<_> = names.iter().map(|_| cell(random)).collect();
            for cell in &mut row {
                if banned.is_empty() && chance(random, 8) {
                    cell.clear();
                }
            }
            let is_new = row != names && rows.iter().all(|other| other[key] != row[key]);
            // A row that starts with the mark of a comment is one, to any reader.
            if is_new && !row[key].trim().is_empty() && !row[0].trim_start().starts_with('#') {
                rows.push(row);
            }
        }
        Self {
            names,
            rows,
            key,
            value,
        }
    }

    fn map(&self) -> Vec<u8> {
        let pairs = self
            .rows
            .iter()
            .map(|row| (&row[self.key], &row[self.value]));
        let map = alphahash::Builder::new()
            .threads(1)
            .build_map(&Vec::from_iter(pairs));
        map.unwrap().as_bytes().to_vec()
    }
}

/// A file's text, the options that any user must give, and those that leave nothing to guess.
struct Written {
    text: String,
    line_end: char,
    needed: Vec<String>,
    settling: Vec<String>,
}

fn arguments(text: &str) -> Vec<String> {
    text.split_terminator(' ').map(String::from).collect()
}

fn separated(random: &mut Rng) -> (Table, Written) {
    let separator = pick(random, b",,;\t\t| ");
    let is_quoted = separator != b' ' && !chance(random, 4);
    let banned = match (is_quoted, separator) {
        (true, _) => String::new(),
        (_, b' ') => " \t\r\n".into(),
        _ => format!("\r\n{}", char::from(separator)),
    };
    let mut table = Table::random(random, &banned);
    let end = pick(random, &["\n", "\r\n", "\r"]);
    let style = pick(
        random,
        &[
            csv::QuoteStyle::Necessary,
            csv::QuoteStyle::Always,
            csv::QuoteStyle::NonNumeric,
        ],
    );
    let mut dialect = csv::WriterBuilder::new();
    dialect
        .delimiter(separator)
        .terminator(match end.as_bytes() {
            &[byte] => csv::Terminator::Any(byte),
            _ => csv::Terminator::CRLF,
        });
    dialect.quote_style(if is_quoted {
        style
    } else {
        csv::QuoteStyle::Never
    });
    let line = |cells: &[&str]| {
        let mut writer = dialect.from_writer(Vec::new());
        writer.write_record(cells).unwrap();
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    };

    let mut text = String::new();
    let title_lines = if chance(random, 4) {
        random.usize(1..=2)
    } else {
        0
    };
    for title in &["Trees of Kent", "2024"][..title_lines] {
        let mut cells = vec![*title];
        cells.resize(pick(random, &[1, table.names.len()]), "");
        text += &line(&cells);
    }
    let has_comments = chance(random, 4);
    let comment = format!("# a \"note, with; marks{end}");
    text += if has_comments { &comment } else { "" };
    let has_header = !chance(random, 3);
    let by_name = has_header && random.bool();
    if has_header {
        let unnamed = random.usize(..2 * table.names.len());
        if separator != b' '
            && table.names.len() > 1
            && !(by_name && [table.key, table.value].contains(&unnamed))
        {
            table
                .names
                .get_mut(unnamed)
                .into_iter()
                .for_each(|name| *name = "");
        }
        table.rows.retain(|row| *row != table.names);
        text += &line(&table.names);
    }
    let has_short_rows = chance(random, 4);
    for (index, row) in table.rows.iter().enumerate() {
        let mut cells: Vec<_> = row.iter().map(String::as_str).collect();
        // With no header, the first row says how wide the table is.
        while has_short_rows && (has_header || index > 0) && cells.last() == Some(&"") {
            cells.pop();
        }
        text += &line(&cells);
        text += if chance(random, 30) { end } else { "" };
        text += if has_comments && chance(random, 10) {
            &comment
        } else {
            ""
        };
    }
    if random.bool() {
        text.truncate(text.len() - end.len());
    }

    let column = |index: usize| match by_name {
        true => table.names[index].into(),
        false => (index + 1).to_string(),
    };
    let mut needed = vec![
        "--key".into(),
        column(table.key),
        "--value".into(),
        column(table.value),
    ];
    needed.extend(arguments(match (by_name, has_header) {
        (true, _) => "",
        (_, true) => "--header",
        (_, false) => "--no-header",
    }));
    let name = if separator == b' ' {
        "whitespace".into()
    } else {
        char::from(separator).to_string()
    };
    let quotes = if is_quoted { "--quotes" } else { "--no-quotes" };
    let mut settling = arguments(&format!("--format csv {quotes}"));
    // Some files are also the plain spelling of another table, and then the user must tell: one
    // column with a comma in every cell, or a title that has as many cells as a row.
    let is_narrow = table.names.len() == 1 && !by_name;
    for (options, is_needed) in [
        (format!("--separator {name}"), is_narrow),
        (
            format!("--skip-lines {title_lines}"),
            title_lines > 0 && (is_narrow || !has_header || separator == b' '),
        ),
        (
            if has_comments { "--comment #" } else { "" }.into(),
            random.bool(),
        ),
    ] {
        if is_needed {
            &mut needed
        } else {
            &mut settling
        }
        .extend(arguments(&options));
    }
    (
        table,
        Written {
            text,
            line_end: if end == "\r" { '\r' } else { '\n' },
            needed,
            settling,
        },
    )
}

fn json(random: &mut Rng) -> (Table, Written) {
    let table = Table::random(random, "");
    let (key, value) = (table.key, table.value);
    let object = |row: &Vec<String>| Value::from_iter(table.names.iter().copied().zip(row.clone()));
    let rows = table.rows.iter();
    let (records, columns): (Value, [String; 2]) = match random.u8(..5) {
        0 => {
            let members = rows.map(|row| (&row[key], row[value].clone()));
            (
                members.collect(),
                pick(random, &[["1", "2"], ["key", "value"]]).map(String::from),
            )
        }
        1 => (
            json!(table.rows),
            [key, value].map(|index| (index + 1).to_string()),
        ),
        2 => (
            rows.map(object).collect(),
            [key, value].map(|index| (index + 1).to_string()),
        ),
        3 => (
            rows.map(object).collect(),
            [key, value].map(|index| table.names[index].into()),
        ),
        _ => (
            rows.map(|row| json!({"at": [1, {}], "user": object(row)}))
                .collect(),
            [key, value].map(|index| format!("user.{}", table.names[index])),
        ),
    };
    let (text, format) = match (records.as_array(), random.u8(..3)) {
        (Some(rows), 0) => (rows.iter().map(|row| format!("{row}\n")).collect(), "jsonl"),
        (_, 1) => (format!("{records:#}"), "json"),
        _ => (records.to_string(), "json"),
    };
    let [key, value] = columns;
    let mut needed = vec!["--key".into(), key, "--value".into(), value];
    let mut settling = arguments(&format!("--format {format}"));
    // On one line, these are valid in the other format too, and mean something else there.
    let is_plain_row = records.get("key").is_some() && table.rows.len() <= 2;
    if is_plain_row || (format == "jsonl" && table.rows.len() == 1 && text.starts_with('[')) {
        needed.append(&mut settling);
    }
    let mut text = text.replace('\n', pick(random, &["\n", "\r\n", "\n\n"]));
    if chance(random, 4) {
        text.insert_str(0, "// \"[note\n");
        settling.extend(arguments("--comment //"));
    }
    (
        table,
        Written {
            text,
            line_end: '\n',
            needed,
            settling,
        },
    )
}

/// The text in some encoding and compression.
fn saved(random: &mut Rng, written: &mut Written) -> Vec<u8> {
    let marked = format!("\u{feff}{}", written.text);
    let bytes = match random.u8(..8) {
        0 => marked.into_bytes(),
        1 => utf16(&marked, pick(random, &[u16::to_le_bytes, u16::to_be_bytes])),
        2 => {
            written.settling.extend(arguments("--encoding cp1252"));
            encoding_rs::WINDOWS_1252.encode(&written.text).0.into()
        }
        _ => written.text.clone().into_bytes(),
    };
    match random.u8(..6) {
        0 => gzip(&bytes),
        1 => zstd::encode_all(&bytes[..], 1).unwrap(),
        _ => bytes,
    }
}

/// Checks the tables of these seeds, and returns the share that was read rightly by guessing.
fn check(seeds: std::ops::Range<u64>, write: fn(&mut Rng) -> (Table, Written)) -> f64 {
    let (folder, mut right) = (Folder::new(), 0);
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let (table, mut written) = write(random);
        let (bytes, expected) = (saved(random, &mut written), table.map());
        let Written {
            text,
            needed,
            settling,
            ..
        } = &written;
        let build = |options: &[String]| {
            let mut command = folder.command(crate::BINARY);
            command.args("map build - -o f --json --threads 1".split(' '));
            command.args(needed).args(options);
            let run = Run::of(command, &bytes);
            (run.status == Some(0) && folder.read("f") == expected, run)
        };
        let case = format!("seed {seed}: {needed:?} {settling:?} {text:?}");

        let (is_right, told) = build(settling);
        assert!(is_right, "{case}\n{}", told.stderr);
        let input = &told.json()["input"];
        assert_eq!(input["keys"], table.rows.len(), "{case}");
        if input["unit"] == "line" {
            // A quoted cell may hold the other kind of line end, which ends no line.
            let lines = text.split_terminator(written.line_end).count();
            assert_eq!(input["total"], lines, "{case}");
        }

        let (is_right, guessed) = build(&[]);
        // Warnings of spaces around keys, say, do not tell the user that the table was misread.
        let harmless = [
            "--trim removes",
            "follow a space",
            "keeps its backslashes",
            "may be a comment",
        ];
        let is_doubt = |line: &str| !harmless.iter().any(|words| line.contains(words));
        let has_message = guessed.stderr.lines().any(is_doubt);
        assert!(
            matches!(guessed.status, Some(0 | 2)),
            "{case}\n{}",
            guessed.stderr
        );
        assert!(is_right || has_message, "{case}");
        right += u32::from(is_right);
    }
    f64::from(right) / seeds.count() as f64
}

/// `ALPHAHASH_TEST_TABLES=20000` makes a longer search.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("ALPHAHASH_TEST_TABLES").map_or(count, |count| count.parse().unwrap())
}

#[test]
fn separated_tables_give_their_entries_or_a_message() {
    let share = check(seeds(600), separated);
    assert!(share > 0.6, "{share}");
}

#[test]
fn json_gives_its_entries_or_a_message() {
    let share = check(seeds(200), json);
    assert!(share > 0.55, "{share}");
}
