//! Generated lookups beside gperf, hashify and phf.
//! docs/internals/benchmarks.md has the method.

// The harness's library would bring the whole of alphahash and the other peers with it.
#[path = "../../src/keys.rs"]
#[allow(dead_code, reason = "the other benchmarks use more of it")]
mod keys;
#[path = "../../src/table.rs"]
mod table;
#[path = "../../src/timing.rs"]
#[allow(dead_code, reason = "the other benchmarks use more of it")]
mod timing;

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_long};
use std::hint::black_box;

use alphahash::generate::{Generator, Language};
use clap::Parser;

use table::{Table, cell};
use timing::{Clock, Job};

/// Generated lookups beside gperf, hashify and phf
#[derive(Parser)]
struct Options {
    /// Lookups in a round
    #[arg(long, default_value = "2e5", value_parser = keys::parse_count)]
    queries: usize,
    /// Repeat this many queries over and over, so that the processor can learn their order
    #[arg(long, value_parser = keys::parse_count)]
    cycle: Option<usize>,
    /// Rounds, of which the median is reported
    #[arg(long, default_value_t = 21)]
    rounds: usize,
    /// Which time to report
    #[arg(long, value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
}

struct Set {
    title: &'static str,
    keys: &'static [&'static str],
    contenders: Vec<Contender>,
}

/// A pass over the queries, which returns a number that depends on every answer.
type Pass = Box<dyn Fn(&[&str]) -> usize>;
/// Whether the answer for a key is right, given its position.
type Check = Box<dyn Fn(&str, Option<usize>) -> bool>;

struct Contender {
    name: &'static str,
    /// The bytes of its tables, for C.
    bytes: Option<f64>,
    /// The check, a pass that adds up the answers, and one that branches on each.
    work: Option<(Check, [Pass; 2])>,
}

impl Contender {
    /// `find` returns `absent` for a key that it does not have.
    fn new(
        name: &'static str,
        bytes: Option<f64>,
        absent: usize,
        find: impl Fn(&str) -> usize + Copy + 'static,
        check: impl Fn(&str, Option<usize>) -> bool + 'static,
    ) -> Self {
        let add = move |queries: &[&str]| {
            queries
                .iter()
                .map(|key| find(key))
                .fold(0, usize::wrapping_add)
        };
        let branch = move |queries: &[&str]| {
            let found = queries
                .iter()
                .map(|key| find(key))
                .filter(|&answer| answer != absent);
            found.map(black_box).fold(0, usize::wrapping_add)
        };
        Self {
            name,
            bytes,
            work: Some((Box::new(check), [Box::new(add), Box::new(branch)])),
        }
    }

    fn rust(name: &'static str, find: impl Fn(&str) -> Option<usize> + Copy + 'static) -> Self {
        let number = move |key: &str| find(key).unwrap_or(usize::MAX);
        Self::new(name, None, usize::MAX, number, move |key, position| {
            find(key) == position
        })
    }

    #[allow(dead_code, reason = "gperf may finish every set")]
    fn unfinished(name: &'static str) -> Self {
        Self {
            name,
            bytes: None,
            work: None,
        }
    }
}

/// A C function that returns a position, or -1.
macro_rules! c_index {
    ($name:expr, $function:ident, $bytes:expr) => {{
        unsafe extern "C" {
            fn $function(key: *const c_char, length: usize) -> c_long;
        }
        // SAFETY: the function reads only the key.
        let find = |key: &str| unsafe { $function(key.as_ptr().cast(), key.len()) } as usize;
        let check =
            move |key: &str, position: Option<usize>| find(key) == position.unwrap_or(usize::MAX);
        Contender::new($name, Some($bytes as f64), usize::MAX, find, check)
    }};
}

/// A C function that returns the keyword, or a null pointer.
macro_rules! c_word {
    ($name:expr, $function:ident, $bytes:expr) => {{
        unsafe extern "C" {
            fn $function(key: *const c_char, length: usize) -> *const c_char;
        }
        // SAFETY: the function reads only the key and the NUL that follows every query.
        let find = |key: &str| unsafe { $function(key.as_ptr().cast(), key.len()) };
        let check = move |key: &str, position: Option<usize>| match find(key) {
            word if word.is_null() => position.is_none(),
            // SAFETY: any other result is a static C string.
            word => position.is_some() && unsafe { CStr::from_ptr(word) }.to_str() == Ok(key),
        };
        Contender::new(
            $name,
            Some($bytes as f64),
            0,
            move |key| find(key) as usize,
            check,
        )
    }};
}

include!(concat!(env!("OUT_DIR"), "/sets.rs"));

/// Queries in random order, each followed by a NUL. Half are keys, a quarter are keys with one
/// letter changed, and a quarter are other words.
fn queries(set: &Set, positions: &HashMap<&str, usize>, count: usize) -> String {
    let words: Vec<&str> = include_str!(concat!(env!("OUT_DIR"), "/words.txt"))
        .lines()
        .collect();
    let mut draws = (0..).map(keys::integer);
    let mut below = |bound: usize| draws.next().map_or(0, |draw| draw as usize % bound);
    let mut text = String::new();
    for _ in 0..count {
        let kind = below(4);
        text += &loop {
            let mut query = String::from(set.keys[below(set.keys.len())]);
            if kind == 0 {
                query = words[below(words.len())].into();
            } else if kind == 1 {
                let (at, letter) = (below(query.len()), char::from(b'a' + below(26) as u8));
                query.replace_range(at..=at, &letter.to_string());
            }
            if positions.contains_key(&query[..]) == (kind >= 2) {
                break query + "\0";
            }
        };
    }
    text
}

fn measure(set: &Set, options: &Options) {
    let positions: HashMap<&str, usize> = set.keys.iter().copied().zip(0..).collect();
    let text = queries(set, &positions, options.cycle.unwrap_or(options.queries));
    let queries: &[&str] =
        &Vec::from_iter(text.split_terminator('\0').cycle().take(options.queries));
    let mut jobs: Vec<Job<'_>> = Vec::new();
    for contender in &set.contenders {
        let Some((check, passes)) = &contender.work else {
            continue;
        };
        for key in queries {
            assert!(
                check(key, positions.get(key).copied()),
                "{}: {key}",
                contender.name
            );
        }
        for pass in passes {
            let expected = pass(queries);
            jobs.push(Box::new(move || {
                assert_eq!(pass(black_box(queries)), expected)
            }));
        }
    }
    let mut seconds = timing::interleave(options.rounds, options.clock, &mut jobs).into_iter();

    let mut generations = [Language::C, Language::Rust].map(|language| {
        Box::new(move || assert!(Generator::new(language, "name").index(set.keys).is_ok()))
            as Job<'_>
    });
    let generation = timing::interleave(3, options.clock, &mut generations);
    let count = set.keys.len();
    let mut generated = Table::new(["Language", "Generating, s"]);
    generated.row(["C".into(), cell(generation[0], 4)]);
    generated.row(["Rust".into(), cell(generation[1], 4)]);
    println!("## {count} {}\n\n{generated}", set.title);

    let mut table = Table::new(["Lookup", "Adding, ns", "Branching, ns", "Bytes a key"]);
    for contender in &set.contenders {
        let mut next = || {
            let seconds = contender.work.as_ref().and_then(|_| seconds.next());
            cell(
                seconds.map(|seconds| seconds * 1e9 / queries.len() as f64),
                1,
            )
        };
        let size = cell(contender.bytes.map(|bytes| bytes / count as f64), 1);
        table.row([contender.name.into(), next(), next(), size]);
    }
    println!("{table}");
}

fn main() {
    let options = Options::parse();
    for set in sets() {
        measure(&set, &options);
    }
}
