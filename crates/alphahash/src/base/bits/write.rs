//! Writing bits.

use super::{Bits, READ_BITS, mask};

/// ORs `value` into `bytes` from bit `position` on. `value` may have at most [`READ_BITS`] bits, or
/// 64 if `position` is a multiple of 8. Its set bits must fall within `bytes`.
#[inline(always)]
pub(crate) fn set_bits(bytes: &mut [u8], position: u64, value: u64) {
    let (bytes, value) = (
        &mut bytes[(position / 8) as usize..],
        value << (position % 8),
    );
    match bytes.first_chunk_mut() {
        Some(word) => *word = (u64::from_le_bytes(*word) | value).to_le_bytes(),
        None => set_last_bytes(bytes, value),
    }
}

#[cold]
fn set_last_bytes(bytes: &mut [u8], value: u64) {
    for (byte, bits) in bytes.iter_mut().zip(value.to_le_bytes()) {
        *byte |= bits;
    }
}

/// A string of bits that grows at its end. The last byte is filled up with zeros.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    len: u64,
}

#[cfg_attr(not(feature = "schedule"), allow(dead_code))]
impl BitWriter {
    /// Appends the low `width` bits of `value`, at most [`READ_BITS`], the lowest first.
    pub(crate) fn push(&mut self, value: u64, width: u32) {
        debug_assert!(width <= READ_BITS);
        let position = self.len;
        self.len += u64::from(width);
        self.bytes.resize(self.len.div_ceil(8) as usize, 0);
        set_bits(&mut self.bytes, position, value & mask(width));
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub(crate) fn append(&mut self, bits: Bits<'_>) {
        for position in (0..bits.len()).step_by(READ_BITS as usize) {
            let width = (bits.len() - position).min(READ_BITS.into());
            self.push(bits.window(position), width as u32);
        }
    }

    pub(crate) fn bits(&self) -> Bits<'_> {
        Bits::new(&self.bytes).take(self.len)
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::bits::bits_at;
    use crate::base::mix;

    #[test]
    fn fields_of_every_width_read_back_from_every_offset() {
        let fields = (0..2000).map(|at| (mix(at), (mix(!at) % 58) as u32));
        let (mut writer, mut plain) = (BitWriter::default(), Vec::new());
        for (value, width) in fields {
            writer.push(value, width);
            plain.extend((0..width).map(|digit| value >> digit & 1));
        }
        assert_eq!(writer.bits().len(), plain.len() as u64);
        for position in 0..plain.len() + 70 {
            let bits = plain.iter().skip(position).take(64).zip(0..);
            let expected: u64 = bits.map(|(bit, digit)| bit << digit).sum();
            assert_eq!(writer.bits().window(position as u64), expected);
            let read = bits_at(writer.as_bytes(), position as u64);
            assert_eq!(read & mask(READ_BITS), expected & mask(READ_BITS));
        }
        let mut copy = BitWriter::default();
        copy.append(writer.bits().take(1001));
        copy.append(writer.bits().skip(1001));
        assert_eq!(copy, writer);
    }
}
