//! Asks a filter or a keyless map about each key.

use std::hash::RandomState;

use alphahash::{Filter, KeylessMap};
use anyhow::{Context, Result};

use super::options::Args;
use crate::commands::Outcome;
use crate::commands::map::keyless;
use crate::distinct::{Distinct, fingerprint};
use crate::input::{Batch, KeyReader, quoted, with_keys};
use crate::options::OnDuplicate;
use crate::output::{self, grouped};
use crate::report::Report;

/// What a file says of itself.
struct Claim {
    keys: u64,
    ignores_case: bool,
    /// What is wrong with a key that fails.
    fault: &'static str,
}

pub fn filter(args: &Args, filter: &Filter) -> Result<Outcome> {
    let claim = Claim {
        keys: filter.key_count(),
        ignores_case: filter.ignores_case(),
        fault: "refused",
    };
    let reader = args.open_keys(filter.key_type())?;
    check(args, reader, &claim, |batch, passed| {
        Ok(with_keys!(batch.keys(), |keys| filter.contains_into(keys, passed))?)
    })
}

pub fn keyless(args: &Args, map: &KeylessMap) -> Result<Outcome> {
    let claim = Claim {
        keys: map.key_count(),
        ignores_case: map.ignores_case(),
        fault: "given a wrong value",
    };
    let value = (args.value.as_deref()).context(
        "a keyless map is checked against its values; name their column with --value, and the keys' with --column",
    )?;
    let key_type = args.stored.key_type(&args.file, map.key_type())?;
    let reader = args
        .reading
        .open_with_numbers(&args.keys, key_type, value)?;
    let name = output::input_name(&args.keys);
    check(args, reader, &claim, |batch, are_right| {
        let found = keyless::values_of(map, batch.keys())?;
        for (index, is_right) in are_right.iter_mut().enumerate() {
            *is_right = found.get(index) == Some(&keyless::value_at(batch, index, &name)?);
        }
        Ok(())
    })
}

/// `ask` writes whether each key of a batch gets the right answer. If keys may be repeated, each
/// must get it in one of its rows.
fn check(
    args: &Args,
    mut reader: KeyReader,
    claim: &Claim,
    ask: impl Fn(&Batch, &mut [bool]) -> Result<()>,
) -> Result<Outcome> {
    /// The two sets of distinct keys.
    const ALL: u64 = 0;
    const RIGHT: u64 = 1;

    let ignores_duplicates = args.duplicates == OnDuplicate::Ignore;
    let (mut distinct, fingerprints) =
        (Distinct::new(args.temp_dir.as_deref()), RandomState::new());
    let (mut counts, mut are_right, mut first_wrong) = ([0; 2], Vec::new(), None);
    reader.show_progress("verifying");
    while let Some(batch) = reader.next_batch()? {
        are_right.resize(batch.len(), false);
        ask(&batch, &mut are_right)?;
        for (index, &is_right) in are_right.iter().enumerate() {
            if ignores_duplicates {
                let print = fingerprint(&fingerprints, &batch, index, claim.ignores_case);
                distinct.add(ALL, print)?;
                if is_right {
                    distinct.add(RIGHT, print)?;
                }
                continue;
            }
            counts[ALL as usize] += 1;
            counts[RIGHT as usize] += u64::from(is_right);
            if !is_right && first_wrong.is_none() {
                let (key, line) = (quoted(batch.raw(index)), batch.line(index));
                first_wrong = Some(format!(", first {key} on line {line}"));
            }
        }
    }
    distinct.finish(|set| counts[set as usize] += 1)?;

    let (keys, wrong) = (
        counts[ALL as usize],
        counts[ALL as usize] - counts[RIGHT as usize],
    );
    let passed = keys == claim.keys && wrong == 0;
    let verdict = if passed {
        "ok".into()
    } else if wrong > 0 {
        let first = first_wrong.unwrap_or_default();
        format!("FAILED: {} {}{first}", grouped(wrong), claim.fault)
    } else {
        format!("FAILED: it was built from {} keys", grouped(claim.keys))
    };
    let mut report = Report::default();
    report.count("keys", "keys", keys);
    report.field("wrong_keys", wrong);
    report.add_input(&reader.account());
    report.field("expected_keys", claim.keys);
    report.add("ok", passed, "result", verdict);
    report.print(args.json)?;
    if keys > claim.keys && !ignores_duplicates {
        output::note("if it was built from repeated keys, give --duplicates ignore");
    }
    Ok(Outcome::of(passed))
}
