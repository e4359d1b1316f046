//! Choosing the seeds of a sliding table by message passing.
//!
//! A greedy sweep prices a slot by how far ahead it lies. But the buckets still to come are known,
//! and so are the few good seeds that each has left. Here a few hundred *live* buckets tell each
//! slot how much they want it, and the slot's cost follows from that: it is dear if some bucket
//! cannot do without it, and free if no other can use it. A bucket is *fixed* on its best seed once
//! it has little *doubt* left, which narrows the choice of its neighbours in turn. This is belief
//! propagation with decimation; `docs/internals/message-passing.md` has the formulas and the sources.
//!
//! ```text
//! until no bucket is left:
//!     move the front a small step; the buckets that it passes become live
//!     work out a one-byte price for each slot in reach                        (slots.rs)
//!     for each live bucket that is awake, newest first:
//!         now and then, price all 256 seeds and list the best as options      (listing.rs)
//!         weigh the options by what the other buckets told their slots        (messages.rs)
//!         if one is sure enough, fix the bucket on it                         (search.rs)
//!         otherwise send new messages, drop poor options, and sleep if the doubt is great
//! ```
//!
//! What a slot makes of its messages is in `model.rs`, or `shared.rs` if it holds several keys.
//!
//! Costs are in bits: an option that costs one bit more has half the weight.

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
