//! Arithmetic on 32 lanes of 16 bits.

/// Lanes in [`Words`].
pub(crate) const WORDS: usize = 32;

/// [`WORDS`] unsigned 16-bit numbers. Arithmetic wraps.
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

    fn shift_left<const BITS: i32>(self) -> Self;
    fn shift_right<const BITS: i32>(self) -> Self;
    /// Maps lanes of 0 to 0, and lanes of 1, 2 and 3 to the bytes of `table`. No lane may be greater.
    fn look_up(self, table: [u8; 3]) -> Self;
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
