//! Counts a function's lone keys again: with a capacity, the keys whose slot is not overfull.

use std::hash::RandomState;
use std::path::Path;

use alphahash::Function;
use anyhow::Result;

use super::options::Args;
use crate::commands::Outcome;
use crate::distinct::{Distinct, fingerprint};
use crate::input::{Batch, KeyReader, with_keys};
use crate::options::OnDuplicate;
use crate::output::{self, grouped};
use crate::report::Report;
use crate::tally::{Counted, Tally};

#[derive(Clone, Copy, PartialEq, Eq)]
struct Counts {
    keys: u64,
    lone: u64,
}

pub fn run(args: &Args, function: &Function) -> Result<Outcome> {
    let mut reader = args.open_keys(function.key_type())?;
    let ignores_duplicates = args.duplicates == OnDuplicate::Ignore;
    if ignores_duplicates {
        reader.keep_all_for_rereading(args.temp_dir.as_deref())?;
    }
    let expected = Counts {
        keys: function.key_count(),
        lone: function.lone_count(),
    };

    let mut tally = Tally::new(function.slot_count(), function.capacity());
    let keys = each_batch(&mut reader, function, "verifying", |_, slots| {
        tally.add(slots);
        Ok(())
    })?;
    let counted = tally.finish();
    let lone = counted.lone();
    let mut found = Counts { keys, lone };
    // A repeat makes its slot shared, but need not make it overfull.
    let may_repeat = lone < keys || function.capacity() > 1;
    if ignores_duplicates && may_repeat && expected.keys > 0 {
        reader.rewind()?;
        found = without_repeats(&mut reader, function, counted, args.temp_dir.as_deref())?;
    }

    let passed = found == expected;
    let mut report = Report::default();
    report.count("keys", "keys", found.keys);
    report.count("slots", "slots", function.slot_count());
    report.add_capacity(function.capacity());
    report.add_lone_keys(found.lone, found.keys, function.capacity());
    report.add_input(&reader.account());
    report.field("expected_keys", expected.keys);
    report.field("expected_lone_keys", expected.lone);
    report.add(
        "ok",
        passed,
        "result",
        verdict(found, expected, function.capacity()),
    );
    report.print(args.json)?;
    if found.keys > expected.keys && !ignores_duplicates {
        output::note("if the function was built with --duplicates ignore, give that here too");
    }
    Ok(Outcome::of(passed))
}

/// Passes each batch and its slots to `visit`, and returns the number of keys.
fn each_batch(
    reader: &mut KeyReader,
    function: &Function,
    label: &'static str,
    mut visit: impl FnMut(&Batch, &[u64]) -> Result<()>,
) -> Result<u64> {
    reader.show_progress(label);
    let (mut count, mut slots) = (0, Vec::new());
    while let Some(batch) = reader.next_batch()? {
        count += batch.len() as u64;
        if function.slot_count() > 0 {
            slots.resize(batch.len(), 0);
            with_keys!(batch.keys(), |keys| function.slots_into(keys, &mut slots))?;
            visit(&batch, &slots)?;
        }
    }
    Ok(count)
}

/// Counts again, with each key once. Only a key in a shared slot can be a repeat, so only those
/// are remembered, by slot and a 64-bit fingerprint.
fn without_repeats(
    reader: &mut KeyReader,
    function: &Function,
    all: Counted,
    temp_dir: Option<&Path>,
) -> Result<Counts> {
    let (mut distinct, fingerprints) = (Distinct::new(temp_dir), RandomState::new());
    each_batch(reader, function, "finding repeats", |batch, slots| {
        for (index, &slot) in slots.iter().enumerate() {
            if all.is_shared(slot) {
                let print = fingerprint(&fingerprints, batch, index, function.ignores_case());
                distinct.add(slot, print)?;
            }
        }
        Ok(())
    })?;
    let lone = all.single();
    drop(all);
    let (mut keys, mut shared) = (lone, Tally::new(function.slot_count(), function.capacity()));
    distinct.finish(|slot| {
        keys += 1;
        shared.add(&[slot]);
    })?;
    Ok(Counts {
        keys,
        lone: lone + shared.finish().lone(),
    })
}

fn verdict(found: Counts, expected: Counts, capacity: u32) -> String {
    if found == expected {
        return "ok".into();
    }
    if capacity > 1 {
        return format!(
            "FAILED: the function was built from {} keys, and {} of these are in overfull slots",
            grouped(expected.keys),
            grouped(found.keys - found.lone)
        );
    }
    format!(
        "FAILED: the function was built from {} keys, {} of them lone",
        grouped(expected.keys),
        grouped(expected.lone)
    )
}
