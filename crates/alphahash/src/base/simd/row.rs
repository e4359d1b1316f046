//! Arithmetic on 64 lanes of 8 bits.

use super::Words;

/// Bytes in a [`Row`]: one for each of the 64 shifts that a kernel scores at once.
pub(crate) const LANES: usize = 64;

/// [`LANES`] unsigned bytes. Arithmetic wraps.
pub(crate) trait Row: Copy {
    type Words: Words;

    fn store(self) -> [u8; LANES];

    fn add(self, other: Self) -> Self;
    fn saturating_add_signed(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The lanes of `equal` where this row has `byte`, and those of `other` elsewhere.
    fn choose(self, byte: u8, equal: Self, other: Self) -> Self;

    /// Bit `i` is set where lane `i` equals `byte`.
    fn equal(self, byte: u8) -> u64;
    /// Bit `i` is set where lane `i`, as a signed number, is less than `limit`.
    fn less(self, limit: i8) -> u64;

    /// Zero-extends the even lanes to words, and then the odd lanes.
    fn widen(self) -> [Self::Words; 2];
    /// Like [`widen`](Self::widen), but with each byte in both halves of its word.
    fn double(self) -> [Self::Words; 2];
}
