//! The second section of the input: on each line a keyword, and the other fields of its struct.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::{Name, Note, Options, Text, literal};

pub struct Keyword<'a> {
    pub bytes: Vec<u8>,
    /// What follows the delimiter.
    pub fields: Text<'a>,
}

/// The keywords in the order of the input, each with its later repeats, if those are allowed.
pub fn parse<'a>(
    lines: &[Text<'a>],
    options: &Options,
    note: Note<'_>,
) -> Result<Vec<Vec<Keyword<'a>>>> {
    let mut groups: Vec<Vec<Keyword>> = Vec::new();
    let mut places = HashMap::new();
    let mut warned = false;
    for text in lines.iter().filter(|text| !text.bytes.starts_with(b"#")) {
        let line = text.line;
        let keyword = parse_line(*text, options).with_context(|| format!("line {line}"))?;
        if keyword.bytes.contains(&b'\r') && text.bytes.starts_with(&keyword.bytes) && !warned {
            warned = true;
            note(format!(
                "line {line}: warning: as in gperf, a carriage return with no line feed after it is part of the keyword"
            ));
        }
        let mut folded = keyword.bytes.clone();
        if options.has(Name::IgnoreCase) {
            folded.make_ascii_lowercase();
        }
        let place = *places.entry(folded).or_insert(groups.len());
        let Some(group) = groups.get_mut(place) else {
            groups.push(vec![keyword]);
            continue;
        };
        ensure!(
            options.has(Name::Duplicates),
            "duplicate keyword {} on lines {} and {line}; with -D, the lookup finds the first",
            literal(&keyword.bytes),
            group[0].fields.line
        );
        group.push(keyword);
    }
    Ok(groups)
}

fn parse_line<'a>(text: Text<'a>, options: &Options) -> Result<Keyword<'a>> {
    let is_delimiter = |byte: &u8| options.delimiters().contains(byte);
    let (bytes, rest) = match text.bytes {
        [b'%', ..] => bail!(
            "declarations must come before a %% line; put a keyword that starts with % in quotes"
        ),
        [b'"', quoted @ ..] => unquote(quoted)?,
        // Whatever the manual says, gperf keeps blanks.
        plain => {
            let (keyword, rest) =
                plain.split_at(plain.iter().position(is_delimiter).unwrap_or(plain.len()));
            (keyword.to_vec(), rest)
        }
    };
    ensure!(
        rest.first().is_none_or(is_delimiter),
        "a delimiter must follow the closing quote"
    );
    ensure!(
        !bytes.is_empty(),
        "the keyword is empty, which gperf does not allow"
    );
    ensure!(
        bytes.is_ascii() || !options.has(Name::SevenBit),
        "--seven-bit is given, but the keyword {} is not ASCII",
        literal(&bytes)
    );
    let fields = Text {
        bytes: rest.get(1..).unwrap_or_default(),
        ..text
    };
    Ok(Keyword { bytes, fields })
}

/// The bytes of a C string literal, from after its opening quote, and the text after it.
fn unquote(mut text: &[u8]) -> Result<(Vec<u8>, &[u8])> {
    let mut bytes = Vec::new();
    loop {
        let (byte, rest) = match text {
            [] | [b'\\'] => bail!("the keyword has no closing quote"),
            [b'"', rest @ ..] => return Ok((bytes, rest)),
            [b'\\', b'0'..=b'7', ..] => number(&text[1..], 8, 3)?,
            [b'\\', b'x', rest @ ..] => number(rest, 16, usize::MAX)?,
            [b'\\', letter, rest @ ..] => {
                match br#"abfnrtv\'"?"#.iter().position(|known| known == letter) {
                    Some(at) => (b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[at], rest),
                    None => bail!("unknown escape \\{}", letter.escape_ascii()),
                }
            }
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
        text = rest;
    }
}

/// The byte that up to `most` digits stand for, and the text after them.
fn number(text: &[u8], radix: u32, most: usize) -> Result<(u8, &[u8])> {
    let is_digit = |byte: &&u8| char::from(**byte).is_digit(radix);
    let (digits, rest) = text.split_at(text.iter().take(most).take_while(is_digit).count());
    let digits = String::from_utf8_lossy(digits);
    match u8::from_str_radix(&digits, radix) {
        Ok(byte) => Ok((byte, rest)),
        Err(_) => bail!(
            "the escape \\{}{digits} is not a byte",
            if radix == 16 { "x" } else { "" }
        ),
    }
}
