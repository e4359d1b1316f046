//! The family module.
