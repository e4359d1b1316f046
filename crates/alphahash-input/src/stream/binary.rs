//! Tells a file that is no text at all by its first bytes.

use anyhow::{Result, bail};

use super::lookahead::Lookahead;
use crate::messages::{Warnings, warn_once};

const SAMPLE_BYTES: usize = 512;

/// Refuses a binary file, or only warns of it if the keys may be any bytes.
pub fn check(stream: &mut Lookahead, is_text: bool, warnings: &mut Warnings) -> Result<()> {
    const CAUSE: &str = "this is no text file: unpack an archive (only gzip and zstd are undone, and once), and export a spreadsheet or a database as CSV";
    let start = stream.peek_unless_line(SAMPLE_BYTES)?;
    // Text may have an escape, as in ISO-2022-JP, but no other such byte.
    let has_control = (start.iter()).any(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31));
    let is_invalid = str::from_utf8(start).is_err_and(|error| error.error_len().is_some());
    let (name, reader) = match start {
        _ if !has_control => return Ok(()),
        [b'P', b'A', b'R', b'1', ..] => ("a Parquet file", "parquet.read_table(FILE)"),
        _ if start.starts_with(b"ARROW1\0\0") => ("an Arrow file", "feather.read_table(FILE)"),
        // A continuation mark, the length of the schema, and the offset of the schema's root.
        [0xff, 0xff, 0xff, 0xff, _, _, _, 0, 1..=255, 0, 0, 0, ..] => {
            ("an Arrow stream", "ipc.open_stream(FILE).read_all()")
        }
        [0x89, b'A', b'H', b'F', ..] => {
            bail!("this is a file that alphahash built, not a key file")
        }
        // Archives pad their headers with zeros, and compressed data is not UTF-8.
        _ if !is_invalid && !start.windows(8).any(|run| run == [0; 8]) => return Ok(()),
        _ if is_text && start.contains(&0) => bail!(CAUSE),
        // Text in another encoding, with a control character between its cells.
        _ if is_text => return Ok(()),
        _ => {
            warn_once!(warnings, "{CAUSE}; --format confirms that it holds keys");
            return Ok(());
        }
    };
    bail!(
        "this is {name}, which the Python package reads: alphahash.build(pyarrow.{reader}[COLUMN])"
    )
}
