//! Results that are printed either as labelled lines or as one JSON object.

use std::fmt::Display;

use alphahash::{Description, Function, ValueType, bounds};
use anyhow::Result;
use serde_json::{Map, Value, json};

use crate::input::{Account, Skip};
use crate::output::{self, grouped};

/// A command's results, in the two forms in which they can be printed: JSON, and lines of text.
#[derive(Default)]
pub struct Report {
    json: Map<String, Value>,
    lines: Vec<(&'static str, String)>,
}

impl Report {
    /// Adds a result to both forms.
    pub fn add(
        &mut self,
        name: &str,
        value: impl Into<Value>,
        label: &'static str,
        text: impl Display,
    ) {
        self.field(name, value);
        self.line(label, text);
    }

    /// Adds a whole number to both forms.
    pub fn count(&mut self, name: &str, label: &'static str, count: u64) {
        self.add(name, count, label, grouped(count));
    }

    /// Adds a word to both forms.
    pub fn word(&mut self, name: &str, label: &'static str, word: impl Display) {
        self.add(name, word.to_string(), label, word);
    }

    /// Adds a yes or a no to both forms.
    pub fn flag(&mut self, name: &str, label: &'static str, flag: bool) {
        self.add(name, flag, label, if flag { "yes" } else { "no" });
    }

    /// Adds a result to the JSON object alone.
    pub fn field(&mut self, name: &str, value: impl Into<Value>) {
        self.json.insert(name.into(), value.into());
    }

    /// Adds a result to the lines alone.
    pub fn line(&mut self, label: &'static str, text: impl Display) {
        self.lines.push((label, text.to_string()));
    }

    /// Writes one of the forms to standard output.
    pub fn print(self, json: bool) -> Result<()> {
        if json {
            output::print_json(&self.json.into())
        } else {
            output::print_fields(&self.lines)
        }
    }

    /// Writes the lines to standard error, for when standard output carries a file.
    pub fn note(self) {
        output::note(output::aligned(&self.lines).trim_end());
    }

    /// What `build` and `info` say about a function.
    pub fn of_function(function: &Function) -> Self {
        let (keys, slots) = (function.key_count(), function.slot_count());
        let mut report = Self::default();
        report.word("content", "content", "function");
        report.count("keys", "keys", keys);
        report.add_key_type(function.key_type());
        report.add_case(function.ignores_case());
        report.count("slots", "slots", slots);
        report.add_capacity(function.capacity());
        let room = slots.saturating_mul(function.capacity().into());
        report.add("load", function.load(), "load", share(keys, room));
        report.add_lone_keys(function.lone_count(), keys, function.capacity());
        match function.preset() {
            Some(preset) => report.word("preset", "preset", preset),
            None => report.field("preset", Value::Null),
        }
        report.word("scheme", "scheme", function.scheme_name());
        report.add("seed", function.seed(), "seed", function.seed());
        report.flag("keyed", "keyed", function.is_keyed());
        report.add_size(function);
        if let Some(Description {
            bits,
            expected_bits,
            ..
        }) = function.description()
        {
            let text = format!(
                "{} bits, where {expected_bits:.2} are expected",
                grouped(bits)
            );
            report.add("description_bits", bits, "description", text);
            report.field("expected_description_bits", expected_bits);
        }
        report
    }

    /// Adds the kind of the keys and their type, which people are told only if it says more.
    pub fn add_key_type(&mut self, key_type: ValueType) {
        self.word("key_kind", "key kind", key_type.kind());
        self.field("key_type", key_type.to_string());
        if key_type != key_type.kind().into() {
            self.line("key type", key_type);
        }
    }

    /// Adds whether case is ignored, which people are told only if it is.
    pub fn add_case(&mut self, is_ignored: bool) {
        self.field("ignore_case", is_ignored);
        if is_ignored {
            self.line("case", "ignored");
        }
    }

    /// Adds the capacity of a function's slots, which the lines leave out if it is 1.
    pub fn add_capacity(&mut self, capacity: u32) {
        match capacity {
            1 => self.field("capacity", capacity),
            _ => self.count("capacity", "capacity", capacity.into()),
        }
    }

    /// Adds the number of lone keys, and the alpha that it makes. With a capacity above 1 they are
    /// the keys whose slot is not overfull, and the lines leave them out.
    pub fn add_lone_keys(&mut self, lone: u64, keys: u64, capacity: u32) {
        let alpha = if keys == 0 {
            1.0
        } else {
            lone as f64 / keys as f64
        };
        if capacity > 1 {
            self.field("lone_keys", lone);
            return self.field("alpha", alpha);
        }
        self.count("lone_keys", "lone keys", lone);
        self.add("alpha", alpha, "alpha", share(lone, keys));
    }

    /// Adds what became of each line of the input.
    pub fn add_input(&mut self, account: &Account) {
        self.add_input_as("input", "input", account);
    }

    /// Adds the account of one of several inputs, under its own JSON `name` and text `label`.
    pub fn add_input_as(&mut self, name: &str, label: &'static str, account: &Account) {
        let own = [
            (account.keys, "with a key"),
            (account.header, "header"),
            (account.continued, "continuing a row"),
        ];
        let skipped = Skip::ALL.map(|reason| (account.skipped(reason), names_of(reason).1));
        let parts = own.iter().chain(&skipped).enumerate();
        let parts: Vec<_> = parts
            .filter(|(index, (count, _))| *index == 0 || *count > 0)
            .map(|(_, (count, what))| format!("{} {what}", grouped(*count)))
            .collect();
        let unit = match (account.counts_entries, account.total()) {
            (false, 1) => "line",
            (false, _) => "lines",
            (true, 1) => "entry",
            (true, _) => "entries",
        };
        let mut text = format!("{} {unit}: {}", grouped(account.total()), parts.join(", "));
        match account.unread_columns {
            0 => {}
            1 => text += "; 1 column is not read",
            count => text += &format!("; {} columns are not read", grouped(count)),
        }
        self.add(name, input_json(account), label, text);
    }

    /// Adds the false-positive rate of a filter or a fingerprint map.
    pub fn add_rate(&mut self, rate: f64) {
        let text = format!("{rate:.3e} (1 in {})", grouped(rate.recip().round() as u64));
        self.add("false_positive_rate", rate, "false positives", text);
    }

    /// Adds the size of a map or a filter.
    pub fn add_bytes(&mut self, file: &[u8], bits_per_key: f64) {
        self.count("bytes", "bytes", file.len() as u64);
        self.field("bits_per_key", bits_per_key);
        if bits_per_key.is_finite() {
            self.line("bits per key", format_args!("{bits_per_key:.4}"));
        }
    }

    fn add_size(&mut self, function: &Function) {
        let bytes = function.as_bytes().len() as u64;
        self.count("bytes", "bytes", bytes);
        let (optimal, dial) = match function.capacity() {
            1 => (bounds::optimal(function.alpha(), function.load()), "alpha"),
            capacity => (bounds::with_capacity(capacity, function.load()), "capacity"),
        };
        let Some(optimal) = optimal.ok().filter(|_| function.key_count() > 0) else {
            for name in ["bits_per_key", "optimal", "above_optimal"] {
                self.field(name, Value::Null);
            }
            return;
        };
        let bits = function.bits_per_key();
        let (above, mut ratio) = (bits - optimal, String::new());
        if optimal >= SMALLEST_SHOWN {
            ratio = format!(" ({:.2} times the optimum)", bits / optimal);
        }
        self.add("bits_per_key", bits, "bits per key", format!("{bits:.4}"));
        let text = format!("{optimal:.4} bits per key at this {dial} and load");
        self.add("optimal", optimal, "optimum", text);
        let text = format!("{above:.4} bits per key{ratio}");
        self.add("above_optimal", above, "distance", text);
    }
}

/// What became of each line of the input, for the field `input`.
pub fn input_json(account: &Account) -> Value {
    let skipped = Skip::ALL.map(|reason| (names_of(reason).0, account.skipped(reason)));
    json!({
        "unit": if account.counts_entries { "entry" } else { "line" },
        "total": account.total(),
        "keys": account.keys,
        "header": account.header,
        "continued": account.continued,
        "skipped": Value::from_iter(skipped),
    })
}

/// What JSON and the summary call lines that were skipped.
fn names_of(reason: Skip) -> (&'static str, &'static str) {
    match reason {
        Skip::Blank => ("blank", "blank"),
        Skip::Comment => ("comment", "of comment"),
        Skip::Title => ("title", "of title"),
        Skip::RepeatedHeader => ("repeated_header", "repeating the header"),
        Skip::EmptyKey => ("empty_key", "with an empty key"),
        Skip::NoValue => ("no_value", "with no value"),
    }
}

/// An optimum below this prints as zero, and a ratio to it would only puzzle.
const SMALLEST_SHOWN: f64 = 1e-4;

/// `part / whole` to six places, rounded down so that only the whole prints as 1.
fn share(part: u64, whole: u64) -> String {
    if part >= whole {
        return "1".into();
    }
    match u128::from(part) * 1_000_000 / u128::from(whole) {
        0 if part > 0 => format!("{:.2e}", part as f64 / whole as f64),
        millionths => format!("0.{millionths:06}"),
    }
}

#[cfg(test)]
mod tests {
    use super::share;

    #[test]
    fn a_share_is_never_rounded_up_to_one_or_down_to_zero() {
        assert_eq!(share(99_999_999, 100_000_000), "0.999999");
        assert_eq!(share(9, 10), "0.900000");
        assert_eq!(share(1, 100_000_000), "1.00e-8");
        assert_eq!(share(0, 5), "0.000000");
        assert_eq!(share(5, 5), "1");
    }
}
