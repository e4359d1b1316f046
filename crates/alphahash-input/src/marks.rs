//! Finds the bytes that end lines and cells.
//!
//! They lie a few bytes apart, where starting a new search for each, as `memchr` does, costs more
//! than the search. So 64 bytes are compared at once, and the matches are taken from a bit mask.

/// The positions in a slice of the bytes that equal any of `N` wanted ones, in ascending order.
pub struct Marks<'a, const N: usize> {
    bytes: &'a [u8],
    wanted: [u8; N],
    /// Bit `i` of `mask` is set if `bytes[start + i]` is wanted and has not been given yet.
    start: usize,
    mask: u64,
}

impl<'a, const N: usize> Marks<'a, N> {
    pub fn new(bytes: &'a [u8], wanted: [u8; N]) -> Self {
        let mask = mask_of(bytes, 0, wanted);
        Self {
            bytes,
            wanted,
            start: 0,
            mask,
        }
    }

    /// Passes over the marks before `position`, which is after all that have been given.
    #[inline]
    pub fn skip_to(&mut self, position: usize) {
        match position - self.start {
            offset @ ..64 => self.mask &= u64::MAX << offset,
            _ => (self.start, self.mask) = (position, mask_of(self.bytes, position, self.wanted)),
        }
    }
}

impl<const N: usize> Iterator for Marks<'_, N> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.mask == 0 {
            if self.start + 64 >= self.bytes.len() {
                return None;
            }
            self.start += 64;
            self.mask = mask_of(self.bytes, self.start, self.wanted);
        }
        let position = self.start + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(position)
    }
}

/// One bit for each of the 64 bytes from `start` on, set if the byte is wanted.
fn mask_of<const N: usize>(bytes: &[u8], start: usize, wanted: [u8; N]) -> u64 {
    /// Multiplying by this moves the low bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flag = |byte: u8| (wanted.iter()).fold(0, |flag, &mark| flag | u8::from(mark == byte));
    let (rest, mut flags) = (bytes.get(start..).unwrap_or_default(), [0; 64]);
    match rest.first_chunk::<64>() {
        // With a fixed length the compiler uses vector instructions.
        Some(chunk) => (0..64).for_each(|at| flags[at] = flag(chunk[at])),
        None => (0..rest.len()).for_each(|at| flags[at] = flag(rest[at])),
    }
    let words = flags.as_chunks::<8>().0.iter().rev();
    words.fold(0, |mask, &word| {
        mask << 8 | u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56
    })
}

#[cfg(test)]
mod tests {
    use super::Marks;

    #[test]
    fn agrees_with_a_plain_search_at_every_length_and_start() {
        let bytes: Vec<u8> = (0..200u32).map(|at| (at * at % 251 % 7) as u8).collect();
        for (end, from) in (0..=200).flat_map(|end| (0..=end).map(move |from| (end, from))) {
            let mut marks = Marks::new(&bytes[..end], [0, 3]);
            marks.skip_to(from);
            assert!(marks.eq((from..end).filter(|&at| matches!(bytes[at], 0 | 3))));
        }
    }
}
