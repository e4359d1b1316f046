//! Hands the compiler flags to the benchmarks, which print them.

fn main() {
    let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let flags = flags.replace('\x1f', " ");
    println!("cargo::rustc-env=COMPILER_FLAGS={flags}");
    println!("cargo::rerun-if-changed=build.rs");
}
