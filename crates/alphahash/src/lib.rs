//! Perfect hashing with a dial.
#![cfg_attr(not(feature = "std"), no_std)]
#![deny(missing_docs)]

pub mod bounds;
#[cfg(feature = "build")]
pub mod family;
pub mod linear;
pub mod schedule;
