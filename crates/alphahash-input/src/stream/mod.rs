//! From a file or a pipe to blocks of whole lines of UTF-8.
//!
//! Bytes pass through `source`, `compression`, `binary` (which refuses what is no text),
//! `encoding` and `lines`.

mod binary;
mod compression;
mod encoding;
mod lines;
mod lookahead;
mod source;

use anyhow::Result;

pub use encoding::{Encoding, parse_encoding};
pub use lines::{BYTE_ORDER_MARK, Lines, MAX_LINE_BYTES, content};
pub use lookahead::{BLOCK_BYTES, Lookahead};
pub use source::{Keep, Source};

use crate::messages::Warnings;

/// What the user has said that a file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Text,
    /// Keys that may be any bytes, so less is inferred from how the file starts.
    Bytes,
    /// The same, and the format was named, so the file may start like anything.
    Anything,
}

/// The text of `source`, and the bytes of `budget` that are set aside to decompress it.
pub fn open(
    source: Source,
    encoding: Option<&'static Encoding>,
    contents: Contents,
    budget: Option<u64>,
    warnings: &mut Warnings,
) -> Result<(Lookahead, u64)> {
    let (mut stream, reserved) = compression::decompressed(Lookahead::new(source), budget)?;
    let is_text = contents == Contents::Text;
    let encoding = encoding::choose(&mut stream, encoding, is_text, warnings)?;
    if contents != Contents::Anything && !encoding::is_utf16(encoding) {
        binary::check(&mut stream, is_text, warnings)?;
    }
    Ok((encoding::decoded(stream, encoding), reserved))
}
