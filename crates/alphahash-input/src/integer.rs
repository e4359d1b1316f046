//! Integer keys: decimal, or hexadecimal after `0x`.

/// The value of `digits`, if they spell a whole number below 2^64.
#[inline]
pub fn parse(digits: &[u8]) -> Option<u64> {
    if let [] | [b'0', b'x' | b'X', ..] = digits {
        return parse_wide(digits)?.try_into().ok();
    }
    let append = |value: u64, scale, low| value.checked_mul(scale)?.checked_add(low);
    let (groups, rest) = digits.as_chunks::<8>();
    let head = (groups.iter()).try_fold(0, |value, it| {
        append(value, 100_000_000, eight_digits(*it)?)
    })?;
    (rest.iter()).try_fold(head, |value, &it| {
        append(value, 10, char::from(it).to_digit(10)?.into())
    })
}

fn parse_wide(digits: &[u8]) -> Option<u128> {
    let (digits, radix) = match digits {
        [b'0', b'x' | b'X', rest @ ..] => (rest, 16),
        _ => (digits, 10),
    };
    let digits = str::from_utf8(digits).ok();
    u128::from_str_radix(digits.filter(|it| !it.starts_with('+'))?, radix).ok()
}

/// The same as [`parse`] after an optional sign.
#[inline]
pub fn parse_signed(text: &[u8]) -> Option<i128> {
    match text {
        [b'-', digits @ ..] => Some(-i128::from(parse(digits)?)),
        [b'+', digits @ ..] | digits => parse(digits).map(i128::from),
    }
}

/// A number from -2^127 to 2^128 - 1, in two's complement as the library hashes it.
pub fn parse_any(text: &[u8]) -> Option<i128> {
    parse_signed(text).or_else(|| match text {
        [b'-', digits @ ..] => 0i128.checked_sub_unsigned(parse_wide(digits)?),
        [b'+', digits @ ..] | digits => parse_wide(digits).map(u128::cast_signed),
    })
}

/// Reads eight decimal digits at once, by joining neighbours into pairs, fours and then the whole.
#[inline]
fn eight_digits(text: [u8; 8]) -> Option<u64> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(text) ^ (EACH_BYTE * b'0' as u64);
    // A byte is at most 9 exactly when neither it nor its sum with 6 reaches 16.
    if (digits | digits.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}

#[cfg(test)]
mod tests {
    use super::{parse, parse_any};

    #[test]
    fn agrees_with_the_standard_library_at_every_length_and_byte() {
        for number in [
            "18446744073709551615",
            "99999999999999999999",
            "000000009876543210123456",
        ] {
            for length in 1..=number.len() {
                for (at, byte) in (0..length).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
                    let mut text = number.as_bytes()[..length].to_vec();
                    text[at] = byte;
                    if !b"+xX".contains(&byte) {
                        let expected = str::from_utf8(&text)
                            .ok()
                            .and_then(|text| text.parse().ok());
                        assert_eq!(parse(&text), expected, "{text:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn any_integer_has_the_value_that_the_library_hashes() {
        for number in [0, -5, 1 << 64, -(1 << 64), i128::MIN, i128::MAX] {
            assert_eq!(parse_any(number.to_string().as_bytes()), Some(number));
        }
        assert_eq!(parse_any(format!("{:#x}", u128::MAX).as_bytes()), Some(-1));
        let too_low = format!("-{}", (1u128 << 127) + 1);
        for bad in ["", "-", "--1", "-+1", "0x+1", "1.0", &too_low] {
            assert_eq!(parse_any(bad.as_bytes()), None, "{bad}");
        }
    }

    #[test]
    fn reads_hexadecimal() {
        assert_eq!(parse(b"0xfF"), Some(255));
        assert_eq!(parse(b"0XFFFFFFFFFFFFFFFF"), Some(u64::MAX));
        for bad in ["", "0x", "0x10000000000000000", "0xg", "ff", "0x-1"] {
            assert_eq!(parse(bad.as_bytes()), None, "{bad}");
        }
    }
}
