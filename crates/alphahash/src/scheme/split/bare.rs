//! The headerless form: a salt and the chain of a halving tree, as a self-delimiting bit string.
//!
//! Both ends derive the tree's shape from the numbers of keys and slots.

use super::SEED_BITS;
use super::halving::Plan;

/// The slack factor: some four bits in all for 1,000 keys, found in about two milliseconds.
const HASTE: f64 = 1.0 / 1024.0;
/// The most bits of a salt that are always written. Deeper trees need no more attempts.
const MOST_PLAIN_BITS: usize = 6;
/// The most zeros before a salt. The encoder writes no more than 16.
const MOST_ZEROS: u32 = 32;
/// Stands for the bits before the chain: the top 57 bits of 2^64 over the golden ratio.
const BEFORE_CHAIN: u64 = 0x9e37_79b9_7f4a_7c15 >> (64 - SEED_BITS);

/// The form for one number of keys and slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    plan: Plan,
}

/// A form whose salt has been read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    plan: Plan,
    salt: u64,
    chain_start: u64,
}

impl Form {
    /// `None` unless `keys` is at least 1, at most `slots`, and below 2^32.
    pub(crate) fn new(keys: u64, slots: u64) -> Option<Self> {
        Plan::new(keys, slots, HASTE).map(|plan| Self { plan })
    }

    /// The order of the salt's exponential Golomb code.
    fn plain_bits(&self) -> u32 {
        self.plan.depth().min(MOST_PLAIN_BITS) as u32
    }

    /// Reads the salt, or `None` if it is malformed. `window(p)` is the 64 bits from bit `p` of
    /// the form on, the first lowest.
    pub(crate) fn read(&self, window: impl Fn(u64) -> u64) -> Option<Placed> {
        let zeros = window(0).trailing_zeros();
        if zeros > MOST_ZEROS {
            return None;
        }
        let digits = zeros + self.plain_bits();
        let low = window(u64::from(zeros) + 1) & ((1 << digits) - 1);
        Some(Placed {
            plan: self.plan,
            salt: (1 << digits) + low - (1 << self.plain_bits()),
            chain_start: (zeros + 1 + digits).into(),
        })
    }

    /// The bits for these distinct hashes, eight to a byte with the first lowest, and their number.
    /// `None` if the search takes far longer than it should; other hashes will then do.
    #[cfg(feature = "build")]
    pub(crate) fn encode(&self, hashes: &[u64]) -> Option<(Vec<u8>, u64)> {
        let watch = crate::build::Watch::none();
        let (salt, chain) =
            super::halving::solve(&self.plan, hashes, |_| BEFORE_CHAIN, &watch).ok()??;
        let number = u64::from(salt) + (1 << self.plain_bits());
        let digits = number.ilog2();
        let zeros = digits - self.plain_bits();
        let mut out = super::search::BitWriter::default();
        out.push(1 << zeros, zeros + 1);
        out.push(number - (1 << digits), digits);
        chain.iter().for_each(|&byte| out.push(byte.into(), 8));
        let bits = u64::from(zeros + 1 + digits) + self.plan.shape().bits();
        let mut bytes = out.finish();
        bytes.truncate(bits.div_ceil(8) as usize);
        Some((bytes, bits))
    }
}

impl Placed {
    /// The length of the form. Bits that follow it change no slot.
    pub(crate) fn bits(&self) -> u64 {
        self.chain_start + self.plan.shape().bits()
    }

    /// The slot of `hash`, with the `window` that was given to [`Form::read`].
    pub(crate) fn slot(&self, hash: u64, window: impl Fn(u64) -> u64) -> u64 {
        let seed = |end: u64| match end.checked_sub(SEED_BITS.into()) {
            Some(start) => window(self.chain_start + start),
            None => BEFORE_CHAIN >> end | window(self.chain_start) << (u64::from(SEED_BITS) - end),
        };
        self.plan.shape().slot(self.salt, hash, seed)
    }
}
