//! Turns a stream in any encoding into UTF-8 without a byte-order mark. Nothing is ever repaired.

use std::io::{self, BufRead, Read};

use anyhow::{Result, bail};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::lookahead::Lookahead;
use crate::messages::{Warnings, warn_once};

/// How much of a file decides whether it is UTF-16 without a byte-order mark.
const SAMPLE_BYTES: usize = 1024;

pub fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The encoding of `stream`, whose byte-order mark is consumed.
pub fn choose(
    stream: &mut Lookahead,
    given: Option<&'static Encoding>,
    is_text: bool,
    warnings: &mut Warnings,
) -> Result<&'static Encoding> {
    let start = stream.peek_unless_line(SAMPLE_BYTES)?;
    if is_text && matches!(start, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
        bail!("UTF-32 is not read directly; pipe the file through iconv -f UTF-32 -t UTF-8");
    }
    let marked = Encoding::for_bom(start);
    let agree = |given, marked| given == marked || (is_utf16(given) && is_utf16(marked));
    let (encoding, mark_bytes) = match (given, marked) {
        (_, Some(marked)) if given.is_none_or(|given| agree(given, marked.0)) => marked,
        (Some(given), Some((marked, _))) if is_text => {
            let (given, marked) = (given.name(), marked.name());
            bail!("its byte-order mark says {marked}, but --encoding says {given}")
        }
        (Some(given), _) => (given, 0),
        _ if is_text => (unmarked_utf16(start).unwrap_or(UTF_8), 0),
        _ => (UTF_8, 0),
    };
    // Keys that are any bytes may start like a byte-order mark by chance.
    if given.is_none() && encoding != UTF_8 && (marked.is_none() || !is_text) {
        let name = encoding.name();
        warn_once!(
            warnings,
            "read as {name}; --encoding {name} confirms, and --encoding utf-8 leaves the bytes as they are"
        );
    }
    stream.consume(mark_bytes);
    Ok(encoding)
}

/// `input`, which is in `encoding`, as UTF-8.
pub fn decoded(input: Lookahead, encoding: &'static Encoding) -> Lookahead {
    if encoding == UTF_8 {
        return input;
    }
    let decoder = encoding.new_decoder_without_bom_handling();
    Lookahead::new(Transcoder {
        input,
        decoder,
        result: None,
    })
}

/// Recognises UTF-16 by its line ends or, failing any, by a zero beside every byte.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let is_line_end = |byte: u8| byte == b'\n' || byte == b'\r';
    let line_ends = sample.iter().filter(|&&byte| is_line_end(byte)).count();
    let (units, odd_byte) = sample.as_chunks::<2>();
    if units.len() < 2 || !odd_byte.is_empty() || units.contains(&[0, 0]) {
        return None;
    }
    let fits = |low: usize| {
        let narrow = units.iter().filter(|unit| unit[1 - low] == 0);
        match line_ends {
            0 => narrow.count() == units.len(),
            _ => 2 * narrow.filter(|unit| is_line_end(unit[low])).count() > line_ends,
        }
    };
    [(UTF_16LE, 0), (UTF_16BE, 1)]
        .into_iter()
        .find(|&(_, low)| fits(low))
        .map(|(encoding, _)| encoding)
}

/// Delivers all the text before a malformed sequence and only then fails, so the line is known.
/// Its reader is a [`Lookahead`], whose buffer always has room for a character.
struct Transcoder {
    input: Lookahead,
    decoder: Decoder,
    /// Once decoding has stopped, whether it reached the end.
    result: Option<bool>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.result.is_none() {
            let input = self.input.fill_buf()?;
            let is_last = input.is_empty();
            let (result, read, written) = self
                .decoder
                .decode_to_utf8_without_replacement(input, buffer, is_last);
            self.input.consume(read);
            self.result = match result {
                DecoderResult::Malformed(..) => Some(false),
                _ => is_last.then_some(true),
            };
            if written > 0 {
                return Ok(written);
            }
        }
        let name = self.decoder.encoding().name();
        match self.result {
            Some(true) => Ok(0),
            _ => Err(io::Error::other(format!(
                "not valid {name}, so the file is damaged or has another encoding"
            ))),
        }
    }
}
