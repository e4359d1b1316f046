//! Has every contender write its lookup for every set, and compiles those in C.
//!
//! A build that is not for release, such as clippy's, has only the smallest set.

#[path = "../../crates/alphahash-cli/src/commands/gperf/translate/mod.rs"]
#[allow(dead_code, reason = "the command uses more of it")]
mod translate;

mod sets;

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use alphahash::generate::{Generator, Language};
use anyhow::{Context, Result, ensure};

use sets::Set;

/// gperf as it comes, and with the options for its smallest entries and its fastest comparison.
const GPERF_OPTIONS: [&str; 2] = ["-C", "-ClP"];
const GPERF_SECONDS: &str = "100";

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    env::set_current_dir(env::var("OUT_DIR")?)?;
    let (sets, words) = if env::var("PROFILE")? == "release" {
        sets::all()?
    } else {
        (vec![sets::smallest()?], vec!["absent".into()])
    };
    fs::write("words.txt", words.join("\n"))?;
    let mut entries = String::new();
    let mut modules = String::new();
    for set in &sets {
        let id = format!("set{}", set.keys.len());
        let (items, in_rust) = in_rust(set)?;
        modules += &format!("mod {id} {{\n{items}}}\n");
        let contenders = [in_c(&id, set)?, in_rust].concat().join(",\n");
        entries += &format!(
            "{{ use {id}::*; Set {{ title: {:?}, keys: &OURS_KEYS, files: &{:?}, pattern: {:?}, contenders: vec![{contenders}] }} }},\n",
            set.title, set.files, set.pattern
        );
    }
    fs::write(
        "sets.rs",
        format!("{modules}fn sets() -> Vec<Set> {{ vec![{entries}] }}"),
    )?;
    Ok(())
}

/// The items that define the lookups in Rust, and an expression for each contender.
fn in_rust(set: &Set) -> Result<(String, Vec<String>)> {
    let (mut chd, mut ptrhash) = (phf_chd_codegen::Map::new(), phf_codegen::Map::new());
    let mut arms = String::new();
    for (position, key) in set.keys.iter().enumerate() {
        chd.entry(&key[..], position.to_string());
        ptrhash.entry(&key[..], position.to_string());
        arms += &format!("{key:?} => {position},\n");
    }
    let items = format!(
        "{}
        #[inline]
        pub fn with_hashify(key: &str) -> Option<&'static u32> {{ hashify::map!(key.as_bytes(), u32, {arms}) }}
        pub static MACRO: alphahash_static::Map<&str, u32> = alphahash_static::map! {{ {arms} }};
        pub static CHD: phf_chd::Map<&str, u32> = {};
        pub static PTRHASH: phf::Map<&str, u32> = {};\n",
        Generator::new(Language::Rust, "ours").index(&set.keys)?,
        chd.phf_path("phf_chd").build(),
        ptrhash.build(),
    );
    let contenders = [
        r#"Contender::rust("alphahash generate, Rust", ours_index)"#,
        r#"Contender::rust("alphahash map!", |key| MACRO.get(key).map(|&at| at as usize))"#,
        r#"Contender::rust("hashify", |key| with_hashify(key).map(|&at| at as usize))"#,
        r#"Contender::rust("phf 0.13", |key| CHD.get(key).map(|&at| at as usize))"#,
        r#"Contender::rust("phf 0.14, ptrhash", |key| PTRHASH.get(key).map(|&at| at as usize))"#,
    ];
    Ok((items, contenders.map(String::from).into()))
}

/// Compiles and links the lookups in C, and returns an expression for each contender.
fn in_c(id: &str, set: &Set) -> Result<Vec<String>> {
    let source = Generator::new(Language::C, id).index(&set.keys)?;
    let bytes = compile(id, source.as_bytes())?;
    let mut contenders = vec![format!(
        r#"c_index!("alphahash generate, C", {id}_index, {bytes})"#
    )];

    let input = set.keys.join("\n") + "\n";
    for (number, options) in GPERF_OPTIONS.into_iter().enumerate() {
        let name = format!("{id}_ours{number}");
        let arguments = [options, "-IN", &name].map(OsString::from);
        let parsed = translate::Options::from_arguments(&arguments)?;
        let bytes = compile(
            &name,
            &translate::translate(input.as_bytes(), parsed, &mut drop)?,
        )?;
        contenders.push(format!(
            r#"c_word!("alphahash gperf {options}", {name}, {bytes})"#
        ));

        let name = format!("{id}_gperf{number}");
        let source = gperf(&name, options, &input)?;
        contenders.push(if source.is_empty() {
            format!(r#"Contender::unfinished("gperf {options}, stopped after {GPERF_SECONDS} s")"#)
        } else {
            let bytes = compile(&name, &source)?;
            format!(r#"c_word!("gperf {options}", {name}, {bytes})"#)
        });
    }
    Ok(contenders)
}

/// gperf's code, which is empty if it ran out of time. Later builds reuse it.
fn gperf(name: &str, options: &str, input: &str) -> Result<Vec<u8>> {
    let [input_path, source_path] = ["gperf", "source"].map(|end| format!("{name}{options}.{end}"));
    let is_current = fs::read_to_string(&input_path).is_ok_and(|old| old == input);
    if !is_current || !Path::new(&source_path).exists() {
        let _ = fs::remove_file(&source_path);
        fs::write(&input_path, input)?;
        // The limit is on processor time, so other work on the machine does not count.
        let script =
            format!("ulimit -t {GPERF_SECONDS}; exec gperf {options} -IN {name} {input_path}");
        let done = Command::new("sh").args(["-c", &script]).output()?;
        let was_stopped = done.status.code().is_none();
        ensure!(
            done.status.success() || was_stopped,
            "gperf: {}",
            String::from_utf8_lossy(&done.stderr)
        );
        fs::write(
            &source_path,
            if was_stopped { &[][..] } else { &done.stdout },
        )?;
    }
    Ok(fs::read(source_path)?)
}

/// Compiles and links `source`, and returns the bytes of its data.
fn compile(name: &str, source: &[u8]) -> Result<u64> {
    let (path, object) = (
        format!("{name}.c"),
        std::path::absolute(format!("{name}.o"))?,
    );
    fs::write(&path, source)?;
    run(Command::new("cc").args(["-O2", "-fPIE", "-c", &path]))?;
    println!("cargo::rustc-link-arg={}", object.display());
    let sections = run(Command::new("size").arg("-A").arg(object))?;
    let data = sections
        .lines()
        .filter(|line| line.starts_with(".data") || line.starts_with(".rodata"));
    data.map(|line| {
        Ok(line
            .split_whitespace()
            .nth(1)
            .unwrap_or("")
            .parse::<u64>()?)
    })
    .sum()
}

/// What a command prints.
fn run(command: &mut Command) -> Result<String> {
    let done = command
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    ensure!(
        done.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&done.stderr)
    );
    Ok(String::from_utf8(done.stdout)?)
}
