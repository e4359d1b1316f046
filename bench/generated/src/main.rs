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

mod queries;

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
    /// Lookups in a round, at least
    #[arg(long, default_value = "2e5", value_parser = keys::parse_count)]
    queries: usize,
    /// How many random queries repeat, in the trial where the processor can learn their order
    #[arg(long, default_value = "256", value_parser = keys::parse_count)]
    cycle: usize,
    /// Rounds, of which the median is reported
    #[arg(long, default_value_t = 21)]
    rounds: usize,
    /// Which time to report
    #[arg(long, value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
}

struct Set {
    title: &'static str,
    /// In rising order.
    keys: &'static [&'static str],
    /// The files of a real text, if there is one.
    files: &'static [&'static str],
    /// The regular expression whose first group is each query in those files.
    pattern: &'static str,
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

/// Prints the time of each contender on the queries in `text`.
fn time_lookups(set: &Set, kind: &str, text: &str, options: &Options) {
    let positions: HashMap<&str, usize> = set.keys.iter().copied().zip(0..).collect();
    let once = Vec::from_iter(text.split_terminator('\0'));
    let queries: &[&str] = &once.repeat(options.queries.div_ceil(once.len()));
    let mut jobs: Vec<Job<'_>> = Vec::new();
    for contender in &set.contenders {
        let Some((check, passes)) = &contender.work else {
            continue;
        };
        for key in &once {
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

    let mut table = Table::new(["Lookup", "Queries", "Adding, ns", "Branching, ns"]);
    for contender in &set.contenders {
        let mut next = || {
            let seconds = contender.work.as_ref().and_then(|_| seconds.next());
            cell(
                seconds.map(|seconds| seconds * 1e9 / queries.len() as f64),
                1,
            )
        };
        table.row([contender.name.into(), kind.into(), next(), next()]);
    }
    let hits = once.iter().filter(|key| positions.contains_key(*key));
    let (hits, count) = (hits.count(), once.len());
    println!("{hits} of {count} {kind} queries are keys.\n\n{table}");
}

fn time_generation(set: &Set, options: &Options) {
    let mut jobs = [Language::C, Language::Rust].map(|language| {
        Box::new(move || assert!(Generator::new(language, "name").index(set.keys).is_ok()))
            as Job<'_>
    });
    let seconds = timing::interleave(3, options.clock, &mut jobs);
    let mut table = Table::new(["Language", "Generating, s"]);
    table.row(["C".into(), cell(seconds[0], 4)]);
    table.row(["Rust".into(), cell(seconds[1], 4)]);
    println!("{table}");
}

fn print_sizes(set: &Set) {
    let mut table = Table::new(["Lookup", "Bytes a key"]);
    for contender in &set.contenders {
        if let Some(bytes) = contender.bytes {
            let size = cell(bytes / set.keys.len() as f64, 1);
            table.row([contender.name.into(), size]);
        }
    }
    println!("{table}");
}

fn main() {
    let options = Options::parse();
    for set in &sets() {
        println!("## {} {}\n", set.keys.len(), set.title);
        time_generation(set, &options);
        print_sizes(set);
        if !set.files.is_empty() {
            time_lookups(set, "real", &queries::real(set), &options);
        }
        for (kind, count) in [("random", options.queries), ("repeating", options.cycle)] {
            time_lookups(set, kind, &queries::random(set, count), &options);
        }
    }
}
