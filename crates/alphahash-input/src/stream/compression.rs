//! Undoes gzip and zstd, which are recognised by content.
//!
//! Either may come as several members, one after another. Zeros between and after them are the
//! padding of a tape or a disk image, and are passed over.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::lookahead::Lookahead;

/// The part of a zstd window that fits in the 64 MiB that `--memory` allows beyond its budget.
const FREE_WINDOW_BYTES: u64 = 32 << 20;
/// The largest window that zstd writes is 2 to this power.
const MAX_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
/// The longest header of a zstd frame.
const FRAME_HEADER_BYTES: usize = 18;

fn is_gzip(start: &[u8]) -> bool {
    matches!(start, [0x1f, 0x8b, 8, ..])
}

fn is_zstd(start: &[u8]) -> bool {
    matches!(
        start,
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]
    )
}

/// Returns the decompressed stream, and the bytes of `budget` that are set aside for decompression.
pub fn decompressed(mut input: Lookahead, budget: Option<u64>) -> io::Result<(Lookahead, u64)> {
    let start = input.peek_unless_line(4)?;
    if !is_gzip(start) && !is_zstd(start) {
        return Ok((input, 0));
    }
    // A window takes memory only as it fills, so one beyond the budget may still do.
    let needed = window(input.peek(FRAME_HEADER_BYTES)?).saturating_sub(FREE_WINDOW_BYTES);
    let reserved = budget.map(|budget| needed.min(budget / 4 * 3));
    let mut members = Members {
        current: None,
        window: 0,
        decoded: 0,
        allowed: reserved.map_or(u64::MAX, |reserved| reserved + FREE_WINDOW_BYTES),
    };
    members.open_next(input)?;
    Ok((Lookahead::new(members), reserved.unwrap_or(0)))
}

/// How many decoded bytes must be kept for the zstd frame that has this header (RFC 8878).
fn window(header: &[u8]) -> u64 {
    const SINGLE_SEGMENT: u8 = 0x20;
    let [0x28, _, _, _, descriptor, window, ..] = *header else {
        return 0;
    };
    let content = zstd::zstd_safe::get_frame_content_size(header);
    let content = content.ok().flatten().unwrap_or(u64::MAX);
    match descriptor & SINGLE_SEGMENT {
        0 => content.min(u64::from(8 + (window & 7)) << (7 + (window >> 3))),
        _ => content,
    }
}

enum Member {
    Gzip(Box<GzDecoder<Lookahead>>),
    Zstd(zstd::Decoder<'static, Lookahead>),
}

struct Members {
    /// `None` after the last.
    current: Option<Member>,
    /// The current member's zstd window, and the bytes that the member has given.
    window: u64,
    decoded: u64,
    /// The most bytes that a window may hold.
    allowed: u64,
}

impl Members {
    fn open_next(&mut self, mut input: Lookahead) -> io::Result<()> {
        while input.fill_buf()?.first() == Some(&0) {
            input.consume(1);
        }
        let start = input.peek(FRAME_HEADER_BYTES)?;
        (self.window, self.decoded) = (window(start), 0);
        if is_gzip(start) {
            self.current = Some(Member::Gzip(Box::new(GzDecoder::new(input))));
        } else if is_zstd(start) {
            let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
            decoder.window_log_max(MAX_WINDOW_LOG)?;
            self.current = Some(Member::Zstd(decoder));
        } else if !start.is_empty() {
            return Err(io::Error::other(
                "the compressed data is followed by something else, or cut short",
            ));
        }
        Ok(())
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.current.as_mut().filter(|_| !buffer.is_empty()) {
            let (name, read) = match member {
                Member::Gzip(decoder) => ("gzip", decoder.read(buffer)),
                Member::Zstd(decoder) => ("zstd", decoder.read(buffer)),
            };
            let count = read.map_err(|error| {
                io::Error::other(format!(
                    "cannot unpack the {name} data, which may be damaged or cut short ({error})"
                ))
            })?;
            self.decoded += count as u64;
            if self.decoded.min(self.window) > self.allowed {
                return Err(io::Error::other(format!(
                    "the zstd data has a window of {} MiB, which counts against --memory; raise \
                     --memory, or pipe the file through zstd -dc --long=31",
                    self.window.div_ceil(1 << 20)
                )));
            } else if count > 0 {
                return Ok(count);
            }
            match self.current.take() {
                Some(Member::Gzip(decoder)) => self.open_next(decoder.into_inner())?,
                Some(Member::Zstd(decoder)) => self.open_next(decoder.finish())?,
                None => {}
            }
        }
        Ok(0)
    }
}
