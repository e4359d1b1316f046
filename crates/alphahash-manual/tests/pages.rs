//! Every page of the manual that has a Rust example is among this crate's doc tests.

use std::fs;
use std::path::Path;

fn pages_with_rust(folder: &Path, name: &str) -> Vec<String> {
    let mut pages = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("{name}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            pages.extend(pages_with_rust(&entry.path(), &name));
        } else if fs::read_to_string(entry.path()).is_ok_and(|text| text.contains("```rust")) {
            pages.push(name);
        }
    }
    pages
}

#[test]
fn no_page_is_left_out() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let pages = pages_with_rust(&docs, "docs");
    assert!(!pages.is_empty());
    let source = include_str!("../src/lib.rs");
    for page in pages {
        let included = format!("include_str!(\"../../../{page}\")");
        assert!(source.contains(&included), "{page} is not in src/lib.rs");
    }
}
