//! Keys and checks that the tests of functions share.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod chosen;
pub mod damage;
pub mod golden_keys;
pub mod maps;
mod slots;
pub mod solved;

use alphahash::{Builder, Function, Key, Preset};
#[allow(unused_imports, reason = "each test file uses a part")]
pub use slots::{count_fitting, count_lone, slots_of};

pub const PRESETS: [Preset; 4] = [
    Preset::Fast,
    Preset::Balanced,
    Preset::Compact,
    Preset::Smallest,
];

/// Distinct integers that look random. Different seeds give disjoint sets.
pub fn random(count: usize, seed: u64) -> Vec<u64> {
    let scramble = |x: u64| (x ^ x >> 29).wrapping_mul(0x2545_f491_4f6c_dd1d);
    (0..count as u64)
        .map(|index| scramble(scramble(seed << 40 | index)))
        .collect()
}

/// Builds a function, reopens its bytes, and checks all that it promises by asking it.
pub fn checked<K: Key + Sync>(
    builder: &Builder,
    alpha: f64,
    load: f64,
    keys: &[K],
) -> Function<'static> {
    let built = builder.clone().alpha(alpha).load(load).build(keys).unwrap();
    let function = Function::from_bytes(built.as_bytes()).unwrap();
    let n = keys.len() as f64;
    let lone = count_lone(slots_of(&function, keys));
    assert_eq!(function.key_count(), keys.len() as u64);
    assert_eq!(function.lone_count(), lone, "{function:?}");
    assert!(
        lone as f64 >= (alpha * n).ceil(),
        "{function:?} misses alpha {alpha}"
    );
    assert!(function.load() <= load && (function.slot_count() as f64) < n / load + 1.0);
    built
}

/// Distinct strings of up to `spread` bytes after their number.
pub fn strings(count: usize, seed: u64, spread: u64) -> Vec<String> {
    let string = |(index, number): (usize, u64)| {
        let tail = "x".repeat(((number >> 20) % (spread + 1)) as usize);
        format!("{seed}:{index}{tail}")
    };
    random(count, seed)
        .into_iter()
        .enumerate()
        .map(string)
        .collect()
}

pub fn views(strings: &[String]) -> Vec<&str> {
    strings.iter().map(String::as_str).collect()
}

pub const MIB: u64 = 1 << 20;

/// The most bytes that the process has had in memory. It needs Linux.
pub fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM:"));
    let kibibytes = line.unwrap().split_whitespace().nth(1).unwrap();
    kibibytes.parse::<u64>().unwrap() * 1024
}

/// Fails unless `hits` of `trials` is within five standard deviations of the rate.
pub fn assert_rate(hits: usize, trials: usize, rate: f64) {
    let expected = rate * trials as f64;
    let deviation = (expected * (1.0 - rate)).sqrt();
    assert!(
        (hits as f64 - expected).abs() < 5.0 * deviation + 1.0,
        "{hits} where {expected} were expected"
    );
}
