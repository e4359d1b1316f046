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

pub use lines::{BYTE_ORDER_MARK, Block, Lines, MAX_LINE_BYTES, content};
pub use lookahead::{BLOCK_BYTES, Lookahead};
pub use source::{Keep, Source};

use crate::key_type::KeyType;
use crate::messages::Warnings;
use crate::options::PassSettings;

/// The text of `source`, and the bytes of the memory budget that are set aside to decompress it.
pub fn open(
    source: Source,
    plan: &PassSettings,
    warnings: &mut Warnings,
) -> Result<(Lookahead, u64)> {
    let (mut stream, reserved) = compression::decompressed(Lookahead::new(source), plan.memory)?;
    let is_text = plan.options.key_type != KeyType::Bytes;
    let encoding = encoding::choose(&mut stream, plan.options.encoding, is_text, warnings)?;
    // Keys that are any bytes can start like anything, so there must be a way to insist.
    if (is_text || plan.options.format.is_none()) && !encoding::is_utf16(encoding) {
        binary::check(&mut stream, is_text, warnings)?;
    }
    Ok((encoding::decoded(stream, encoding), reserved))
}
