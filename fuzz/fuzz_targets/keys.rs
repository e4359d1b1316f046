//! Three bytes that choose the options, then a key file or a table for the command's reader.
#![no_main]

use std::sync::LazyLock;

use alphahash_input::{
    self as input, Column, Format, KeyReader, KeyType, Keys, Listener, Options, Separator, Values,
};
use tempfile::NamedTempFile;

/// Batches that are read: a short compressed file can hold any number.
const BATCHES: usize = 8;

const LISTENER: Listener = Listener {
    warn: |text| assert!(!text.to_string().is_empty()),
    progress: |_, _| Box::new(drop),
};

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

/// Each option takes the next digit of `choices`, in the base of its alternatives.
fn options(mut choices: usize) -> Options {
    fn pick<T: Copy>(choices: &mut usize, alternatives: &[T]) -> T {
        let picked = alternatives[*choices % alternatives.len()];
        *choices /= alternatives.len();
        picked
    }
    let (digits, either) = (&mut choices, [None, Some(true), Some(false)]);
    let (key, value) = pick(
        digits,
        &[
            (None, None),
            (Some("1"), None),
            (Some("2"), None),
            (Some("name"), None),
            (Some("a.b"), None),
            (Some("name"), Some("1")),
            (Some("1"), Some("2..")),
        ],
    );
    let encoding = pick(digits, &[None, Some("utf-16be"), Some("shift_jis")]);
    let [header, quotes, escapes] = [(); 3].map(|()| pick(digits, &either));
    let columns = [key.map(Column::new), value.map(Column::of_values)];
    Options {
        key_type: pick(
            digits,
            &[
                KeyType::Text,
                KeyType::Bytes,
                KeyType::U64,
                KeyType::I64,
                KeyType::AnyInteger,
            ],
        ),
        decoder: None,
        columns: columns.into_iter().flatten().collect(),
        values: pick(digits, &[Values::Strings, Values::Vectors]),
        encoding: encoding.map(|name| input::parse_encoding(name).unwrap()),
        trim: pick(digits, &[false, true]),
        comments: pick(digits, &[&[][..], &["#", "//"]])
            .iter()
            .map(|&it| it.into())
            .collect(),
        skip_lines: pick(digits, &[None, Some(0), Some(2)]),
        format: pick(
            digits,
            &[
                None,
                Some(Format::Csv),
                Some(Format::Jsonl),
                Some(Format::Json),
            ],
        ),
        separator: pick(
            digits,
            &[None, Separator::of(b';'), Some(Separator::Blanks)],
        ),
        header: header == Some(true),
        no_header: header == Some(false),
        quotes: quotes == Some(true),
        no_quotes: quotes == Some(false),
        escapes: escapes == Some(true),
        no_escapes: escapes == Some(false),
        skip_empty: pick(digits, &[false, true]),
        is_aligned: false,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&[a, b, c], contents)) = bytes.split_first_chunk() {
        read_twice(options(u32::from_le_bytes([a, b, c, 0]) as usize), contents);
    }
});

fn read_twice(options: Options, contents: &[u8]) {
    std::fs::write(FILE.path(), contents).unwrap();
    let Ok(mut reader) = KeyReader::open(FILE.path(), options.clone(), LISTENER) else {
        return;
    };
    let first = read(&mut reader, options.columns.len() > 1);
    reader.rewind().unwrap();
    assert_eq!(read(&mut reader, options.columns.len() > 1), first);
    if let Ok(strings) = serde_json::from_slice::<Vec<String>>(contents)
        && !strings.contains(&String::new())
    {
        let json = Options {
            format: Some(Format::Json),
            ..Options::default()
        };
        let mut reader = KeyReader::open(FILE.path(), json, LISTENER).unwrap();
        assert_eq!(read(&mut reader, false), Ok(strings.concat().into_bytes()));
    }
    assert!(!input::read_text(FILE.path(), LISTENER).is_ok_and(|text| text.contains('\r')));
}

/// The keys and values one after another, or the error's message.
fn read(reader: &mut KeyReader, with_values: bool) -> Result<Vec<u8>, String> {
    let (mut all, mut line, mut keys) = (Vec::new(), 0, 0);
    for _ in 0..BATCHES {
        let Some(batch) = reader.next_batch().map_err(|error| format!("{error:#}"))? else {
            break;
        };
        assert_eq!(
            input::with_keys!(batch.keys(), |keys| keys.len()),
            batch.len()
        );
        keys += batch.len() as u64;
        assert_eq!(batch.account().keys, keys);
        for index in 0..batch.len() {
            let key = batch.raw(index);
            // The entries of a JSON document may share a line.
            let least = line + u64::from(!batch.account().counts_entries);
            assert!(!key.is_empty() && batch.line(index) >= least);
            line = batch.line(index);
            if let Keys::Text(keys) = batch.keys() {
                assert_eq!(str::from_utf8(key), Ok(keys[index]));
            }
            all.extend(key);
            if with_values {
                all.extend(batch.value(index));
            }
        }
    }
    Ok(all)
}
