//! Finding the form in which every key is lone.

use super::exact::{BEFORE_CHAIN, salt_code};
use super::exact_shape::{DerivedShape, SLACK_FACTOR};
use crate::base::bits::BitWriter;
use crate::base::work::PieceMeter;
use crate::scheme::split::halving::solve;

/// Encodes the form for these distinct hashes. Returns `None` if the search takes far longer than
/// expected, in which case the caller can hash the keys differently and try again.
pub(crate) fn encode(hashes: &[u64], slots: u64) -> Option<BitWriter> {
    let shape = DerivedShape::new(hashes.len() as u64, slots)?;
    let (before, meter) = (|_| BEFORE_CHAIN, PieceMeter::none());
    let (salt, chain) = solve(&shape.view(), 1, SLACK_FACTOR, hashes, before, &meter).ok()??;
    let mut form = BitWriter::default();
    salt_code(&shape).write(salt.into(), &mut form);
    form.append(chain.bits());
    Some(form)
}
