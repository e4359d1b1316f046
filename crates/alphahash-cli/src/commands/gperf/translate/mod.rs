//! From gperf's options and input to C, by gperf's manual and its observed behaviour.
//!
//! This folder uses nothing else of the command, so the fuzz target and the benchmark include it.

mod case;
mod declarations;
mod keywords;
mod options;
mod output;
mod word_list;
mod write;

use anyhow::{Result, ensure};

use declarations::Declarations;
pub use options::{Name, Options};

/// Takes the warnings, and what `--debug` asks for.
pub type Note<'a> = &'a mut dyn FnMut(String);

/// A line of the input, without its LF or CRLF.
#[derive(Clone, Copy)]
struct Text<'a> {
    bytes: &'a [u8],
    /// Its number, from 1.
    line: usize,
}

/// The code for the input `text`.
pub fn translate(text: &[u8], mut options: Options, note: Note<'_>) -> Result<Vec<u8>> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    let lines: Vec<Text> = (text.split_inclusive(|&byte| byte == b'\n').zip(1..))
        .map(|(bytes, line)| Text {
            bytes: (bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n"))).unwrap_or(bytes),
            line,
        })
        .collect();
    let [declarations, keywords, functions] = sections(&lines, options.has(Name::StructType));
    let declarations = Declarations::parse(declarations, &mut options, note)?;
    let keywords = keywords::parse(keywords, &options, note)?;
    ensure!(
        !keywords.is_empty(),
        "there are no keywords; they come before a single %%, unless declarations do"
    );
    if options.has(Name::Debug) {
        note(format!("{} keywords", keywords.len()));
    }
    let mut functions = functions.to_vec();
    if let Some(separator) = functions.first_mut() {
        separator.bytes = &separator.bytes[2..];
    }
    write::source(&options, &declarations, &keywords, &functions, note)
}

/// The declarations, the keywords, and the functions with the `%%` before them.
fn sections<'a>(lines: &'a [Text<'a>], has_struct: bool) -> [&'a [Text<'a>]; 3] {
    let mut separators = (0..lines.len()).filter(|&at| lines[at].bytes.starts_with(b"%%"));
    let declares =
        |lines: &[Text]| has_struct || lines.iter().any(|line| line.bytes.starts_with(b"%"));
    match (separators.next(), separators.next()) {
        (Some(first), Some(second)) => {
            [&lines[..first], &lines[first + 1..second], &lines[second..]]
        }
        (Some(only), None) if declares(&lines[..only]) => [&lines[..only], &lines[only + 1..], &[]],
        (Some(only), None) => [&[], &lines[..only], &lines[only..]],
        (None, _) => [&[], lines, &[]],
    }
}

/// `bytes` as a C string literal, which also suits a message.
fn literal(bytes: &[u8]) -> String {
    let mut out = String::from('"');
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'"' | b'\\' => out.extend(['\\', byte.into()]),
            // Two question marks could start a trigraph.
            b'?' if bytes[..at].ends_with(b"?") => out += "\\?",
            b' '..=b'~' => out.push(byte.into()),
            _ => out += &format!("\\{byte:03o}"),
        }
    }
    out + "\""
}
