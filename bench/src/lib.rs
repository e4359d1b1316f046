//! What every benchmark here shares: keys, interleaved timing, peak memory and tables.
//!
//! A machine's speed drifts, so only times taken side by side compare. [`timing::interleave`]
//! runs every job once a round and reports each job's median.

pub mod keys;
pub mod machine;
pub mod memory;
pub mod ours;
pub mod table;
pub mod timing;
