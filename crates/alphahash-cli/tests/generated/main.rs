//! Generated code, compiled and run. These tests need `cc`, `c++`, `rustc` and GNU `gperf`.

#[path = "../process/mod.rs"]
#[allow(dead_code, reason = "other tests use more of it")]
mod process;

mod command;
mod gperf_command;
mod gperf_differential;
mod gperf_projects;
mod keys;
mod languages;
mod tools;
mod values;
