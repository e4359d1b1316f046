//! Functions with no header, for schedule messages, in which every bit counts.
//!
//! A file stores the shape of its function. A message does not: both ends work the shape out from
//! the numbers of keys and slots. So **all that a decoder computes here is format, and is frozen**.
//! It shares no code with what builders tune or with `bounds`, even where the formulas are the same
//! today, and it takes its logarithms from a release of `libm` that can never change. Digests in the
//! tests pin the results. Only the two encoders are free to improve.

mod exact;
#[cfg(feature = "schedule")]
mod exact_encoder;
mod exact_shape;
mod golomb;
pub(crate) mod probability;
#[cfg(all(test, feature = "schedule"))]
mod tests;
mod tree;
#[cfg(feature = "schedule")]
mod tree_encoder;

pub(crate) use exact::ExactForm;
#[cfg(feature = "schedule")]
pub(crate) use exact_encoder::encode as encode_exact;
pub(crate) use tree::{MAX_SLOTS as MAX_TREE_SLOTS, TreeForm};
#[cfg(feature = "schedule")]
pub(crate) use tree_encoder::encode as encode_tree;

/// The reason why a bit string is not a valid form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Truncated,
    Malformed,
}
