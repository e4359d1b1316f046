//! Names the shared library as programs will ask for it.

/// The ABI only grows, so the number never changes. scripts/install-c uses the same name.
const SONAME: &str = "libalphahash.so.1";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let system = std::env::var("CARGO_CFG_TARGET_OS").unwrap_or_default();
    if system == "linux" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");
        // A build's threads may still be ending when it returns, so `dlclose` must leave their code.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    } else if system == "macos" {
        // The default name is the absolute path of the library in the folder where it was built.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libalphahash_c.dylib");
    }
}
