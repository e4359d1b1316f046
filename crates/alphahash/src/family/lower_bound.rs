//! Lower bounds on the rows of a family. Each is a short argument, given where it is used.

use super::Shape;
use super::count::{digit_count, separated_share};

/// Taken off a floating-point bound before it is rounded up, so that rounding never overstates it.
const ROUNDING_MARGIN: f64 = 1e-9;

/// The best of the bounds below, for a shape that has a family.
pub(super) fn rows(shape: Shape) -> u64 {
    if shape.keys <= shape.symbols || shape.strength == 1 {
        return 1;
    }
    // Each row joins some pair of keys, and a set can hold strength / 2 such pairs.
    let pairs = shape.strength as u64 / 2 + 1;
    let distinct_columns = u64::from(digit_count(shape.keys, shape.symbols));
    if shape.strength == 2 {
        return distinct_columns;
    }
    let counted = volume(shape).max(entropy(shape)) * (1.0 - ROUNDING_MARGIN);
    (libm::ceil(counted) as u64)
        .max(pairs)
        .max(pruning(shape))
        .max(row_groups(shape))
}

/// Every set needs a row, and a row serves only so many.
fn volume(shape: Shape) -> f64 {
    1.0 / separated_share(shape, shape.strength)
}

/// Fredman and Komlós: fix strength - 2 keys. The rows must still tell all other keys apart with
/// the symbols left, and a row helps a key only when it separates it from the fixed ones.
fn entropy(shape: Shape) -> f64 {
    let fixed = shape.strength as u64 - 2;
    let digits = libm::log((shape.keys - fixed) as f64) / libm::log((shape.symbols - fixed) as f64);
    digits / separated_share(shape, shape.strength - 1)
}

/// Row after row, keep only the keys with one of the strength - 1 commonest symbols. No set of
/// survivors has been separated, so rows are needed until fewer than `strength` survive.
fn pruning(shape: Shape) -> u64 {
    let kept = shape.strength as u64 - 1;
    let (mut survivors, mut rows) = (shape.keys, 0);
    while survivors > kept {
        survivors = survivors / shape.symbols * kept + (survivors % shape.symbols).min(kept);
        rows += 1;
    }
    rows
}

/// Blackburn and Wild: deal the rows into strength - 1 groups. A key with a twin in every group
/// forms an unseparated set with its twins, so each key is unique in some group, and a group of r
/// rows has at most symbols^r unique keys.
fn row_groups(shape: Shape) -> u64 {
    let groups = shape.strength as u64 - 1;
    let unique = |rows: u64| match rows {
        0 => 0,
        _ => shape.symbols.saturating_pow(rows as u32),
    };
    let mut rows = 1;
    loop {
        let (each, extra) = (rows / groups, rows % groups);
        let in_larger = extra.saturating_mul(unique(each + 1));
        if in_larger.saturating_add((groups - extra).saturating_mul(unique(each))) >= shape.keys {
            return rows;
        }
        rows += 1;
    }
}
