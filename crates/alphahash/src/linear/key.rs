//! Keys as vectors of bits.

use crate::KeyKind;

/// A key of a [`LinearHash`](super::LinearHash): an unsigned integer, a string or a byte string.
///
/// Bit `j` of an integer is input bit `j`, and bit `j` of byte `i` is input bit `8i + j`. A narrow
/// key is padded with zeros, so byte strings that differ only in trailing zero bytes hash alike.
pub trait LinearKey: Bits {}

impl<K: Bits + ?Sized> LinearKey for K {}

/// The private side of [`LinearKey`].
pub trait Bits {
    const KIND: KeyKind;

    /// The width of the type, if it has one.
    const TYPE_BITS: Option<u64> = None;

    /// The columns that this key needs. Every byte of a string needs at least one.
    fn bits(&self) -> u64;

    /// A number of words past which all are zero.
    fn word_count(&self) -> usize;

    /// Bits `64 index` to `64 index + 63`.
    fn word(&self, index: usize) -> u64;

    /// The keys as they lie in memory, if each is one word.
    fn as_words(_: &[Self]) -> Option<&[u64]>
    where
        Self: Sized,
    {
        None
    }
}

macro_rules! integer_key {
    ($type:ty $(, $extra:item)?) => {
        impl Bits for $type {
            const KIND: KeyKind = KeyKind::Integer;
            const TYPE_BITS: Option<u64> = Some(<$type>::BITS as u64);

            #[inline]
            fn bits(&self) -> u64 {
                (Self::BITS - self.leading_zeros()).into()
            }

            #[inline]
            fn word_count(&self) -> usize {
                Self::BITS.div_ceil(64) as usize
            }

            #[inline]
            fn word(&self, index: usize) -> u64 {
                match index {
                    0 => *self as u64,
                    1 => (u128::from(*self) >> 64) as u64,
                    _ => 0,
                }
            }

            $($extra)?
        }
    };
}

integer_key!(u32);
integer_key!(u128);
integer_key!(
    u64,
    fn as_words(keys: &[u64]) -> Option<&[u64]> {
        Some(keys)
    }
);

impl Bits for [u8] {
    const KIND: KeyKind = KeyKind::Bytes;

    #[inline]
    fn bits(&self) -> u64 {
        let unused = |last: &u8| u64::from((last | 1).leading_zeros());
        8 * self.len() as u64 - self.last().map_or(0, unused)
    }

    #[inline]
    fn word_count(&self) -> usize {
        self.len().div_ceil(8)
    }

    #[inline]
    fn word(&self, index: usize) -> u64 {
        let start = 8 * index;
        if self.len() < 8 {
            let bytes = self.iter().skip(start).rev();
            return bytes.fold(0, |word, &byte| word << 8 | u64::from(byte));
        }
        // Near the end, the last eight bytes are read and shifted: lengths vary too much to branch on.
        let at = start.min(self.len() - 8);
        let word = self[at..]
            .first_chunk()
            .map_or(0, |bytes| u64::from_le_bytes(*bytes));
        word.unbounded_shr(8 * (start - at) as u32)
    }
}

macro_rules! forwarded_key {
    ([$($generics:tt)*] $type:ty, $kind:expr, $bits:expr, |$key:ident| $inner:expr) => {
        impl<$($generics)*> Bits for $type {
            const KIND: KeyKind = $kind;
            const TYPE_BITS: Option<u64> = $bits;

            #[inline]
            fn bits(&self) -> u64 {
                let $key = self;
                $inner.bits()
            }

            #[inline]
            fn word_count(&self) -> usize {
                let $key = self;
                $inner.word_count()
            }

            #[inline]
            fn word(&self, index: usize) -> u64 {
                let $key = self;
                $inner.word(index)
            }
        }
    };
}

forwarded_key!([] str, KeyKind::Text, None, |key| key.as_bytes());
forwarded_key!([] String, KeyKind::Text, None, |key| key.as_bytes());
forwarded_key!([] Vec<u8>, KeyKind::Bytes, None, |key| key.as_slice());
forwarded_key!([const N: usize] [u8; N], KeyKind::Bytes, Some(8 * N as u64), |key| key.as_slice());
forwarded_key!([K: Bits + ?Sized] &K, K::KIND, K::TYPE_BITS, |key| (**key));

/// An unsigned integer of any width, as its little-endian bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WideInteger<'a>(pub &'a [u8]);

impl WideInteger<'_> {
    fn significant(&self) -> &[u8] {
        let last = self.0.iter().rposition(|&byte| byte != 0);
        &self.0[..last.map_or(0, |last| last + 1)]
    }
}

impl Bits for WideInteger<'_> {
    const KIND: KeyKind = KeyKind::Integer;

    fn bits(&self) -> u64 {
        self.significant().bits()
    }

    fn word_count(&self) -> usize {
        self.significant().word_count()
    }

    fn word(&self, index: usize) -> u64 {
        self.0.word(index)
    }
}
