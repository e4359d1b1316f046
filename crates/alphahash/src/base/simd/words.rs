//! Arithmetic on 32 lanes of 16 bits.

/// Lanes in [`Words`].
pub(crate) const WORDS: usize = 32;

/// [`WORDS`] unsigned 16-bit numbers. Arithmetic wraps.
///
/// Only an [`Isa`](super::Isa) makes them, so a value proves the CPU's features just as an `Isa`
/// does.
pub(crate) trait Words: Copy {
    fn store(self) -> [u16; WORDS];

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// The high half of the 32-bit product.
    fn mul_high(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The lesser lane as signed numbers, for which every x86-64 CPU has an instruction.
    fn min_signed(self, other: Self) -> Self;

    /// Each lane times [`WORDS`].
    fn times_lanes(self) -> Self;
    /// The top two bits of each lane.
    fn quarter(self) -> Self;
    /// Maps lanes of 0, 1, 2 and 3 to 0, 0, 1 and 128. A sum of up to 127 results then counts the
    /// 2s in its low seven bits, and the 3s above them.
    fn tally(self) -> Self;
    /// Two to the power of each lane, which must be below 16.
    fn power_of_two(self) -> Self;
    fn count_ones(self) -> Self;

    /// The least lane.
    fn least(self) -> u16;
    /// Bit `i` is set where lane `i` equals `word`.
    fn equal(self, word: u16) -> u32;
    /// How many lanes are less than those of `bounds`, as signed numbers.
    fn count_less(self, bounds: Self) -> usize;
}
