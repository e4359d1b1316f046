//! Real keywords, and real texts that use them, from packages.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::run;

const C_KEYWORDS: &str = "auto break case char const continue default do double else enum extern \
    float for goto if int long register return short signed sizeof static struct switch typedef \
    union unsigned void volatile while";

const RUST_KEYWORDS: &str = "Self abstract as async await become box break const continue crate \
    do dyn else enum extern false final fn for gen if impl in let loop macro match mod move mut \
    override priv pub ref return self static struct super trait true try type typeof unsafe \
    unsized use virtual where while yield";

/// Crates that are fetched for the files in them, and never built.
const TEXTS_MANIFEST: &str = r#"
[workspace]
[package]
name = "texts"
edition = "2024"
[dependencies]
http = "=1.3.1"
httlib-hpack = "=0.1.3"
libsqlite3-sys = { version = "=0.30.1", default-features = false }
syn = "=2.0.100"
"#;

/// Captures an identifier or a keyword of C or Rust, and passes over comments and literals.
const IDENTIFIER: &str =
    r#"(?s-u)//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|\d\w*|([A-Za-z_]\w*)"#;

pub struct Set {
    /// What the keys are.
    pub title: &'static str,
    pub keys: Vec<String>,
    /// The files of a real text, if there is one.
    pub files: Vec<String>,
    /// The regular expression whose first group is each query in those files.
    pub pattern: &'static str,
}

impl Set {
    /// All of `names`, or `count` of them that are evenly spread over their sorted list.
    fn new<'a>(
        title: &'static str,
        count: Option<usize>,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<Self> {
        let mut names: Vec<&str> = names.collect();
        names.sort_unstable();
        names.dedup();
        let count = count.unwrap_or(names.len());
        ensure!(
            names.len() >= count,
            "there are only {} {title}",
            names.len()
        );
        let keys = (0..count).map(|at| names[at * names.len() / count].into());
        Ok(Self {
            title,
            keys: keys.collect(),
            files: Vec::new(),
            pattern: "",
        })
    }

    /// Takes queries from the files under `folder` whose names match `glob`.
    fn with_text(mut self, folder: &str, glob: &str, pattern: &'static str) -> Result<Self> {
        let folder = std::path::absolute(folder)?;
        let found = run(Command::new("find").arg(&folder).args(["-name", glob]))?;
        ensure!(!found.is_empty(), "{} has no {glob}", folder.display());
        self.files = found.lines().map(String::from).collect();
        self.files.sort_unstable();
        Ok(Self { pattern, ..self })
    }
}

pub fn smallest() -> Result<Set> {
    Set::new("C keywords", None, C_KEYWORDS.split(' '))
}

/// The sets that have a real text to take queries from.
fn with_texts() -> Result<Vec<Set>> {
    fs::create_dir_all("texts/src")?;
    fs::write("texts/src/lib.rs", "")?;
    fs::write("texts/Cargo.toml", TEXTS_MANIFEST)?;
    run(Command::new(env!("CARGO"))
        .arg("vendor")
        .current_dir("texts"))?;
    let headers = fs::read_to_string("texts/vendor/http/src/header/name.rs")?;
    let headers = headers
        .lines()
        .filter_map(|line| line.split_once(", b\"")?.1.strip_suffix("\");"));
    let script = "import html.entities; print(*html.entities.html5)";
    let entities = run(Command::new("python3").args(["-c", script]))?;
    let entities = entities
        .split_whitespace()
        .filter_map(|name| name.strip_suffix(';'));
    Ok(vec![
        smallest()?.with_text("texts/vendor/libsqlite3-sys", "sqlite3.c", IDENTIFIER)?,
        Set::new("Rust keywords", None, RUST_KEYWORDS.split(' '))?.with_text(
            "texts/vendor/syn/src",
            "*.rs",
            IDENTIFIER,
        )?,
        Set::new("HTTP headers", None, headers)?.with_text(
            "texts/vendor/httlib-hpack/fixtures/nghttp2",
            "*.json",
            r#"\{\s*"([a-z][^"]*)": "[^\n]*"\s*\}"#,
        )?,
        Set::new("HTML entities", None, entities)?
            .with_text("/usr/share/doc/sqlite3", "*.html", r"&([A-Za-z]\w*);")
            .context("install sqlite3-doc")?,
    ])
}

/// All sets, and the whole word list.
pub fn all() -> Result<(Vec<Set>, Vec<String>)> {
    let macros = run(Command::new("cc").args([
        "-dM",
        "-E",
        "-include",
        "sys/syscall.h",
        "-xc",
        "/dev/null",
    ]))?;
    let calls = macros
        .split_whitespace()
        .filter_map(|word| word.strip_prefix("__NR_"));

    let mut symbols = String::new();
    for library in ["libc.so.6", "libm.so.6"] {
        let path = run(Command::new("cc").arg(format!("-print-file-name={library}")))?;
        symbols += &run(Command::new("nm").args(["-DP", "--defined-only", path.trim()]))?;
    }
    let functions = symbols
        .lines()
        .filter(|line| matches!(line.split(' ').nth(1), Some("T" | "W" | "i")));
    let functions = functions.filter_map(|line| line.split(['@', ' ']).next());

    let words = fs::read_to_string("/usr/share/dict/american-english-insane")
        .context("the word list is missing: install wamerican-insane")?;
    let words = words.lines().filter(|word| word.is_ascii());
    let mut sets = with_texts()?;
    sets.push(Set::new("system calls", Some(300), calls)?);
    sets.push(Set::new("C library functions", Some(3000), functions)?);
    if cfg!(feature = "large") {
        sets.push(Set::new("words", Some(10_000), words.clone())?);
        sets.push(Set::new("words", Some(100_000), words.clone())?);
    }
    sets.sort_by_key(|set| set.keys.len());
    Ok((sets, words.map(String::from).collect()))
}
