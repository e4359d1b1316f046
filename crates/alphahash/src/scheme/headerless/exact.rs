//! The form in which every key is lone: a salt, then the chain of a halving tree.
//!
//! docs/internals/format/split.md describes the bits.

use super::Flaw;
use super::exact_shape::DerivedShape;
use super::golomb::ExpGolomb;
use crate::base::GOLDEN;
use crate::base::bits::Bits;
use crate::scheme::split::SEED_BITS;

/// The upper limit on the order of the salt's code, which is the number of its bits that are always
/// written. Deeper trees need no more attempts than this allows for.
const MOST_PLAIN_BITS: usize = 6;
/// The longest run of zeros that a reader accepts in the salt's code. The encoder writes at most
/// 16.
const MOST_ZEROS: u32 = 32;
/// The first nodes' seeds reach back before the start of the chain, and read these bits there.
pub(super) const BEFORE_CHAIN: u64 = GOLDEN >> (64 - SEED_BITS);

pub(super) fn salt_code(shape: &DerivedShape) -> ExpGolomb {
    ExpGolomb {
        order: shape.view().depth().min(MOST_PLAIN_BITS) as u32,
        run_of_ones: false,
    }
}

/// A validated exact form.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExactForm<'a> {
    shape: DerivedShape,
    salt: u64,
    salt_bits: u64,
    chain: Bits<'a>,
}

impl<'a> ExactForm<'a> {
    /// Reads the form at the start of `bits`. `keys` must be at least 1, at most `slots`, and below
    /// 2^32; otherwise the form is malformed.
    pub(crate) fn read(keys: u64, slots: u64, bits: Bits<'a>) -> Result<Self, Flaw> {
        let shape = DerivedShape::new(keys, slots).ok_or(Flaw::Malformed)?;
        let (salt, salt_bits) = salt_code(&shape).read(bits, MOST_ZEROS)?;
        let chain = bits.skip(salt_bits).take(shape.view().bits());
        if chain.len() < shape.view().bits() {
            return Err(Flaw::Truncated);
        }
        Ok(Self {
            shape,
            salt,
            salt_bits,
            chain,
        })
    }

    /// The length of the form in bits.
    pub(crate) fn bits(&self) -> u64 {
        self.salt_bits + self.chain.len()
    }

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let seed = |end: u64| match end.checked_sub(SEED_BITS.into()) {
            Some(start) => self.chain.window(start),
            None => BEFORE_CHAIN >> end | self.chain.window(0) << (u64::from(SEED_BITS) - end),
        };
        self.shape.view().slot(self.salt, hash, seed)
    }
}
