//! The bounds module.
