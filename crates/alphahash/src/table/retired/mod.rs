//! Readers of layouts that are no longer built. They are plain, and may be slower than the others.

pub(super) mod by_length;
mod slot_filter;

pub(super) use by_length::ByLength;
pub(super) use slot_filter::SlotFilter;
