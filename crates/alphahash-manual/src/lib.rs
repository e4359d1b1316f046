//! Compiles and runs the Rust examples of the manual. tests/pages.rs checks that none is left out.
//!
//! The published crates cannot include these pages, because their packages do not hold them.
#![cfg(doctest)]

#[doc = include_str!("../../../README.md")]
mod readme {}
#[doc = include_str!("../../alphahash/README.md")]
mod library_readme {}
#[doc = include_str!("../../alphahash-static/README.md")]
mod static_readme {}
#[doc = include_str!("../../../docs/families.md")]
mod families {}
#[doc = include_str!("../../../docs/generate.md")]
mod generate {}
#[doc = include_str!("../../../docs/linear.md")]
mod linear {}
#[doc = include_str!("../../../docs/rust.md")]
mod rust {}
#[doc = include_str!("../../../docs/scale.md")]
mod scale {}
#[doc = include_str!("../../../docs/scheduling.md")]
mod scheduling {}
#[doc = include_str!("../../../docs/security.md")]
mod security {}
#[doc = include_str!("../../../docs/static.md")]
mod static_tables {}
#[doc = include_str!("../../../docs/updates.md")]
mod updates {}
