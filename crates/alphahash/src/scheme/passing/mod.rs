//! Choosing the seeds of a sliding table by message passing.
//!
//! A greedy sweep prices a slot by how far ahead it lies. But the buckets still to come are known,
//! and so are the few good seeds that each has left. Here a few hundred buckets at a time tell each
//! slot how likely they are to use it, and the slot's cost follows from those messages: a slot is
//! expensive if some bucket cannot do without it, and free if no other bucket can use it. A bucket
//! commits to its best seed once the entropy of its choice is low, which in turn narrows the choice
//! of its neighbours. This is belief propagation with decimation.
//! `docs/internals/message-passing.md` has the formulas and the sources.
//!
//! ```text
//! until no bucket is left:
//!     move the front a small step; the buckets that it passes become live
//!     work out a one-byte price for each slot in reach                        (slots.rs)
//!     for each live bucket that is awake, newest first:
//!         now and then, price all 256 seeds and list the best as options      (listing.rs)
//!         weigh the options by what the other buckets told their slots        (messages.rs)
//!         if the entropy is low enough, fix the bucket on its best option     (search.rs)
//!         otherwise send new messages, drop poor options, and sleep for a while
//! ```
//!
//! `model.rs` says how a slot combines its messages, and `shared.rs` does so for slots that hold
//! several keys.
//!
//! | Term | Meaning |
//! | --- | --- |
//! | live | A bucket that the front has passed, and whose seed is still open |
//! | fixed | A bucket whose seed is final, or a key of such a bucket |
//! | option | A seed that a live bucket has listed as a candidate. Only options send messages |
//! | message | The odds that an option is chosen, leaving aside the slot that receives the message |
//! | cell | The sums that a slot keeps of its messages, and its fixed keys |
//! | burden | The factor by which one more key on a slot divides the weight of the placement |
//! | cost | `log2` of a burden, in bits. An option's cost is the sum over its slots |
//! | weight | `2^-cost`: an option that costs one bit more has half the weight |
//! | price | A slot's cost, rounded to one byte |
//! | entropy | `log2(total weight of a bucket's choices / greatest weight)`: the min-entropy |
//! | self-collision | Two keys of one bucket that get the same slot under one seed |

mod bucket;
mod guess;
mod listing;
mod messages;
mod model;
mod plan;
mod powers;
mod search;
mod settings;
mod shared;
mod slots;
#[cfg(test)]
mod tests;

pub(crate) use plan::PassingPlan;
pub(crate) use search::Placed;
pub(crate) use shared::SharedTable;
