//! Building a fingerprint map of integers as a solved table.

use super::Values;
use super::build::{Span, Table, method, sealed, smallest, start, width_for};
use super::values::{bits_for, entry_bytes};
use crate::builder::Numbered;
use crate::format::{self, Bytes};
use crate::solver::{Equations, Parts, Visit, Width};
use crate::{Error, Preset};

/// The most values that a fingerprint map lists.
const MAX_LISTED: usize = 1 << 16;

/// About the fewest bits per key that a minimal perfect hash function takes.
const FUNCTION_BITS: f64 = 1.45;

/// The extra bits per key, beyond [`FUNCTION_BITS`], that the fast preset allows a solved table.
/// The fast preset's function is 0.45 bits per key larger, and 2 more bits are accepted because a
/// solved table's reads do not wait for one another.
const FAST_BITS: f64 = 0.45 + 2.0;

/// Builds a fingerprint map as a solved table, or returns `None` if a function with a row for each
/// slot serves better. Each key's number is the low 64 bits of its value, and `span` is the range
/// of the values.
///
/// Each value gets a number, and a key that reads any greater number is absent. A false positive
/// must get some member's value, so the values are listed unless they fill their range with no
/// gaps.
pub(in crate::table) fn fingerprint_map(
    keys: &mut Numbered<'_>,
    span: Span,
    rate: f64,
) -> Result<Option<Bytes<'static>>, Error> {
    if keys.count() == 0 || span.base_and_most().is_err() {
        return Ok(None);
    }
    let (base, most) = span.settle(keys)?;
    let (list, accepted) = if leave_no_gaps(keys, most)? {
        (Vec::new(), most + 1)
    } else if let Some(list) = distinct(keys)? {
        let accepted = list.len() as u64;
        (list, accepted)
    } else {
        return Ok(None);
    };
    let Some(width) = width_for(accepted, rate, keys.count()) else {
        return Ok(None);
    };
    let file = smallest(keys, &|keys| solve(keys, (base, most), &list, width, rate))?;
    (file.map(|file| sealed(format::SOLVED_FINGERPRINT_MAP, file))).transpose()
}

/// The payload of a map whose cells have this width, unless a function with rows would serve better.
fn solve(
    keys: &mut Numbered<'_>,
    (base, most): (i128, u64),
    list: &[u64],
    width: Width,
    rate: f64,
) -> Result<Option<Parts>, Error> {
    let preset = keys.preset;
    let list_bits = (8 * list.len() * entry_bytes(most) as usize) as f64 / keys.count() as f64;
    let row_bits = f64::from(bits_for(most)) + libm::ceil(-libm::log2(rate));
    let allowed = row_bits
        + FUNCTION_BITS
        + if preset == Preset::Fast {
            FAST_BITS
        } else {
            0.0
        };
    if method(preset, width.most()).bits_per_key(width) + list_bits > allowed {
        return Ok(None);
    }
    let (table, mut file) = (Table::only(keys, width)?, start(keys)?);
    file.push(Values::written(base, most, list));
    match list.is_empty() {
        true => table.solve(keys, keys, &mut file)?,
        false => table.solve(keys, &Listed { keys, list }, &mut file)?,
    }
    Ok(Some(file))
}

/// Whether every number up to `most` is some key's.
fn leave_no_gaps(keys: &Numbered<'_>, most: u64) -> Result<bool, Error> {
    if most >= keys.count() {
        return Ok(false);
    }
    let mut seen = vec![0u64; (most / 64 + 1) as usize];
    keys.each_number(&mut |numbers| {
        for number in numbers {
            seen[(number / 64) as usize] |= 1 << (number % 64);
        }
    })?;
    Ok(seen
        .iter()
        .map(|word| u64::from(word.count_ones()))
        .sum::<u64>()
        > most)
}

/// The distinct numbers in order, unless they are too many to list.
fn distinct(keys: &Numbered<'_>) -> Result<Option<Vec<u64>>, Error> {
    // `list[..known]` is sorted and distinct, and later entries are not merged in yet.
    let (mut list, mut known) = (Vec::new(), 0);
    let merge = |list: &mut Vec<u64>| {
        list.sort_unstable();
        list.dedup();
        list.len()
    };
    keys.each_number(&mut |numbers| {
        for number in numbers {
            if known <= MAX_LISTED && list[..known].binary_search(number).is_err() {
                list.push(*number);
                if list.len() > 2 * known + 64 {
                    known = merge(&mut list);
                }
            }
        }
    })?;
    Ok((merge(&mut list) <= MAX_LISTED).then_some(list))
}

/// Equations that give each key the index of its value in `list`.
struct Listed<'a> {
    keys: &'a Numbered<'a>,
    list: &'a [u64],
}

impl Equations for Listed<'_> {
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error> {
        let mut places = Vec::new();
        let place = |value: &u64| self.list.partition_point(|other| other < value) as u64;
        self.keys.visit(piece, bits, &mut |hashes, values| {
            places.clear();
            places.extend(values.iter().map(place));
            visit(hashes, &places);
        })
    }
}
