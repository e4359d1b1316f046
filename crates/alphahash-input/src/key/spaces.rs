//! White space at the ends of a key, found in bytes that are not yet known to be valid UTF-8.

use std::ops::Range;

/// The part of `key` inside its outer white space: Unicode's for text, ASCII's for bytes.
pub fn inner(key: &[u8], is_text: bool) -> Range<usize> {
    let widest = if is_text { 3 } else { 1 };
    let Range { mut start, mut end } = 0..key.len();
    while let Some(width) =
        (1..=widest.min(end - start)).find(|width| is_space(&key[start..start + width]))
    {
        start += width;
    }
    while let Some(width) =
        (1..=widest.min(end - start)).find(|width| is_space(&key[end - width..end]))
    {
        end -= width;
    }
    start..end
}

/// Whether `bytes` is the UTF-8 of one character for which `char::is_whitespace` holds.
#[inline]
fn is_space(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'\t'..=b'\r' | b' ']
            | [0xc2, 0x85 | 0xa0]
            | [0xe1, 0x9a, 0x80]
            | [0xe2, 0x80, 0x80..=0x8a | 0xa8 | 0xa9 | 0xaf]
            | [0xe2, 0x81, 0x9f]
            | [0xe3, 0x80, 0x80]
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trims_text_as_the_standard_library_does() {
        for character in '\0'..='\u{3100}' {
            let key = format!("{character} é{character}");
            assert_eq!(&key[inner(key.as_bytes(), true)], key.trim());
        }
    }
}
