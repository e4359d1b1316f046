//! The steps of the builds that `alphahash.dask` spreads over a cluster.

pub mod function;
pub mod hashes;
pub mod tables;
