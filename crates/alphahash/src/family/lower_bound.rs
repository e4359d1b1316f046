//! Lower bounds on the rows of a family. Each is a short argument, given where it is used.

use super::Parameters;
use super::count::{digit_count, separated_share};

/// Subtracted from a floating-point bound before it is rounded up, so that rounding errors never
/// overstate the bound.
const ROUNDING_MARGIN: f64 = 1e-9;

/// The best of the bounds below, for parameters that have a family.
pub(super) fn rows(parameters: Parameters) -> u64 {
    if parameters.keys <= parameters.symbols || parameters.strength == 1 {
        return 1;
    }
    // Each row joins some pair of keys, and a set can hold strength / 2 such pairs.
    let pairs = parameters.strength as u64 / 2 + 1;
    let distinct_columns = u64::from(digit_count(parameters.keys, parameters.symbols));
    if parameters.strength == 2 {
        return distinct_columns;
    }
    let counted = volume(parameters).max(entropy(parameters)) * (1.0 - ROUNDING_MARGIN);
    (libm::ceil(counted) as u64)
        .max(pairs)
        .max(pruning(parameters))
        .max(row_groups(parameters))
}

/// The volume bound: every set needs a row that separates it, and one row separates at most a known
/// share of the sets.
fn volume(parameters: Parameters) -> f64 {
    1.0 / separated_share(parameters, parameters.strength)
}

/// Fredman and Komlós: fix strength - 2 keys. The rows must still tell all other keys apart with
/// the symbols left, and a row helps a key only when it separates it from the fixed ones.
fn entropy(parameters: Parameters) -> f64 {
    let fixed = parameters.strength as u64 - 2;
    let digits = libm::log((parameters.keys - fixed) as f64)
        / libm::log((parameters.symbols - fixed) as f64);
    digits / separated_share(parameters, parameters.strength - 1)
}

/// Row after row, keep only the keys with one of the strength - 1 commonest symbols. No set of
/// survivors has been separated, so rows are needed until fewer than `strength` survive.
fn pruning(parameters: Parameters) -> u64 {
    let kept = parameters.strength as u64 - 1;
    let (mut survivors, mut rows) = (parameters.keys, 0);
    while survivors > kept {
        survivors =
            survivors / parameters.symbols * kept + (survivors % parameters.symbols).min(kept);
        rows += 1;
    }
    rows
}

/// Blackburn and Wild: deal the rows into strength - 1 groups. A key with a twin in every group
/// forms an unseparated set with its twins, so each key is unique in some group, and a group of r
/// rows has at most symbols^r unique keys.
fn row_groups(parameters: Parameters) -> u64 {
    let groups = parameters.strength as u64 - 1;
    let unique = |rows: u64| match rows {
        0 => 0,
        _ => parameters.symbols.saturating_pow(rows as u32),
    };
    let mut rows = 1;
    loop {
        let (each, extra) = (rows / groups, rows % groups);
        let in_larger = extra.saturating_mul(unique(each + 1));
        if in_larger.saturating_add((groups - extra).saturating_mul(unique(each)))
            >= parameters.keys
        {
            return rows;
        }
        rows += 1;
    }
}
