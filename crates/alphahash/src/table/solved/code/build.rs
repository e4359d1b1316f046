//! Deciding whether values are worth a code, and solving its tables.

use super::Rule;
use super::model::{Model, Sample};
use super::plan::search;
use crate::base::{GOLDEN, top_bits};
use crate::builder::Numbered;
use crate::format::{Bytes, Reader};
use crate::solver::{Equations, Method, Parts, Solution, Visit, Width};
use crate::table::solved::Values;
use crate::table::solved::build::{Table, method, packing, reserve, start};
use crate::table::solved::values::bits_for;
use crate::{Error, Preset};

/// The size of a first, small sample of the values, which decides whether they look skewed.
const GLANCE: u64 = 1 << 14;
/// The size of the sample from which the code is planned.
const SAMPLE: u64 = 1 << 20;

/// Exchange rates, in bits per table lookup saved. They are tried in turn until a plan is small
/// enough.
const PRICES: [f64; 4] = [1.0, 0.3, 0.08, 0.01];

/// The payload of a keyless map. Each key's number is its value minus `base`, and is at most
/// `most`.
pub(in crate::table) fn build(
    keys: &mut Numbered<'_>,
    base: i128,
    most: u64,
) -> Result<Parts, Error> {
    let front = |keys: &Numbered<'_>, list: &[u64], steps: usize| {
        let mut file = start(keys)?;
        file.push(Values::written(base, most, list));
        file.push(vec![steps as u8]);
        Ok::<_, Error>(file)
    };
    if most == 0 {
        keys.survey()?;
        return front(keys, &[], 0);
    }
    let width = Width::whole(bits_for(most));
    let plain_bits = method(keys.preset, width.most()).bits_per_key(width);
    if let Some(code) = Code::choose(keys, most, plain_bits)? {
        keys.survey()?;
        let tables = code.tables(keys)?;
        let bits =
            tables.iter().map(Table::bits).sum::<f64>() + code.list_bits * keys.count() as f64;
        if bits < plain_bits * keys.count() as f64 {
            reserve(keys, Method::Ribbon(packing(keys.preset, 1)), bits)?;
            let mut file = front(keys, &code.list, tables.len())?;
            code.solve(keys, &tables, &mut file)?;
            return Ok(file);
        }
    }
    let mut file = front(keys, &[], 1)?;
    file.push((u128::from(most) + 1).to_le_bytes().to_vec());
    Table::only(keys, width)?.solve(keys, keys, &mut file)?;
    Ok(file)
}

/// The values of about `size` keys, those with the least hashes.
fn sample(keys: &Numbered<'_>, size: u64, most: u64) -> Result<Sample, Error> {
    /// A substitute hash keeps this many top bits of the hash that it replaces, so a sample that is
    /// chosen by those bits does not depend on substitutes.
    const STEADY_BITS: u32 = 24;

    let limit = (size << STEADY_BITS).div_ceil(keys.count());
    let (bits, mut values) = (keys.finest_bits(), Vec::new());
    for bin in (0..1 << bits).take_while(|bin| bin << (STEADY_BITS - bits) < limit) {
        keys.visit(bin, bits, &mut |hashes, numbers| {
            let pairs = hashes.iter().zip(numbers);
            let inside = pairs.filter(|pair| top_bits(*pair.0, STEADY_BITS) < limit);
            values.extend(inside.map(|pair| pair.1));
        })?;
    }
    // Hashes that were crafted to be large can leave the sample empty.
    if values.is_empty() {
        values.push(most);
    }
    Ok(Sample::new(values, keys.count(), most))
}

/// A prefix code: its steps, and the mapping from values to symbols.
struct Code {
    rules: Vec<Rule>,
    /// For each step, the first symbol that no earlier step has finished.
    firsts: Vec<u128>,
    list: Vec<u64>,
    list_bits: f64,
    /// The listed values in rising order. `symbols` has the symbol of each.
    sorted: Vec<u64>,
    symbols: Vec<u32>,
}

impl Code {
    /// Chooses the code with the fewest lookups that is as small as the preset wants, or else the
    /// smallest code. Returns `None` if the values are not skewed, or if a plain table of
    /// `plain_bits` per key is small enough.
    fn choose(keys: &Numbered<'_>, most: u64, plain_bits: f64) -> Result<Option<Self>, Error> {
        let skewed_below = 0.98 * f64::from(bits_for(most)) - 0.03;
        let mut values = sample(keys, GLANCE, most)?;
        if !values.may_save(skewed_below) {
            return Ok(None);
        }
        if !values.is_whole() {
            values = sample(keys, SAMPLE, most)?;
        }
        let (model, entropy) = (values.model(), values.entropy());
        drop(values);
        let wanted = match keys.preset {
            Preset::Smallest => 0.0,
            Preset::Compact => (1.04 * entropy + 0.03).max(1.015 * model.ideal),
            _ => (1.08 * entropy + 0.07).max(1.03 * model.ideal),
        };
        if model.ideal >= skewed_below || plain_bits <= wanted {
            return Ok(None);
        }
        let (mut rules, mut bits) = (None, plain_bits);
        for price in PRICES {
            if bits > wanted
                && let Some(plan) =
                    search(&model, keys.count(), price).filter(|plan| plan.bits < bits)
            {
                (rules, bits) = (Some(plan.rules), plan.bits);
            }
        }
        Ok(rules.map(|rules| Self::new(rules, model)))
    }

    fn new(rules: Vec<Rule>, model: Model) -> Self {
        let ends = rules.iter().scan(0, |end, rule| {
            Some(std::mem::replace(end, *end + rule.leaves))
        });
        let mut sorted = model.list.clone();
        sorted.sort_unstable();
        let mut symbols = vec![0; sorted.len()];
        for (value, symbol) in model.list.iter().zip(0..) {
            symbols[sorted.partition_point(|other| other < value)] = symbol;
        }
        Self {
            firsts: ends.collect(),
            rules,
            list: model.list,
            list_bits: model.list_bits,
            sorted,
            symbols,
        }
    }

    fn symbol(&self, value: u64) -> u128 {
        match self.sorted.binary_search(&value) {
            Ok(at) => self.symbols[at].into(),
            Err(_) => u128::from(value) + self.list.len() as u128,
        }
    }

    /// What the table of `step` stores for keys with this value.
    fn entry(&self, step: usize, value: u64) -> Entry {
        let symbol = self.symbol(value);
        let (rule, first) = (self.rules[step], self.firsts[step]);
        if symbol < first || (symbol == first && rule.is_filter()) {
            return Entry::None;
        } else if rule.is_filter() {
            return Entry::Always(0);
        }
        // Follow the code backwards, from the step in which it ends.
        let last = self.firsts.partition_point(|&first| first <= symbol) - 1;
        let (mut code, mut bits) = (symbol - self.firsts[last], self.rules[last].bits);
        for rule in self.rules[step..last]
            .iter()
            .rev()
            .filter(|rule| !rule.is_filter())
        {
            (code, bits) = ((code >> bits) + rule.leaves, rule.bits);
        }
        let number = code as u64 & crate::base::bits::mask(rule.bits);
        match symbol == first && step > 0 && self.rules[step - 1].is_filter() {
            true => Entry::IfPassed(number),
            false => Entry::Always(number),
        }
    }

    /// The tables, sized by a count of the keys that each has.
    fn tables(&self, keys: &Numbered<'_>) -> Result<Vec<Table>, Error> {
        // For each step, count the keys whose symbol is after the step's first symbol, and the keys
        // whose symbol is that first symbol.
        let mut counts = vec![[0u64; 2]; self.rules.len()];
        let mut symbols = Memo::new(|value| self.symbol(value));
        keys.each_number(&mut |values| {
            for &value in values {
                let symbol = symbols.get(value);
                for (counts, &first) in counts.iter_mut().zip(&self.firsts) {
                    counts[0] += u64::from(symbol > first);
                    counts[1] += u64::from(symbol == first);
                }
            }
        })?;
        let mut tables = Vec::new();
        let mut filtered = 0;
        for (rule, [later, first]) in self.rules.iter().zip(counts) {
            tables.push(Table {
                method: Method::Ribbon(packing(keys.preset, rule.bits)),
                width: Width::whole(rule.bits),
                count: later
                    + if rule.is_filter() {
                        0
                    } else {
                        first >> filtered
                    },
                place: tables.len(),
            });
            filtered = if rule.is_filter() { rule.bits } else { 0 };
        }
        Ok(tables)
    }

    /// Appends the steps to `file`.
    fn solve(&self, keys: &Numbered<'_>, tables: &[Table], file: &mut Parts) -> Result<(), Error> {
        let mut filter = Vec::new();
        for (table, rule) in tables.iter().zip(&self.rules) {
            let before = std::mem::take(&mut filter);
            let open = || Solution::parse(&Bytes::borrowed(&before), &mut Reader::new(&before));
            let equations = Step {
                code: self,
                keys,
                step: table.place,
                filter: (!before.is_empty()).then(open).transpose()?,
            };
            file.push(rule.leaves.to_le_bytes().to_vec());
            if rule.is_filter() {
                // Keep a copy of the filter, since the next step must know which keys pass it.
                let mut parts = Parts::default();
                table.solve(keys, &equations, &mut parts)?;
                filter = vec![0; parts.len()];
                parts.move_to(&mut filter);
                file.push(filter.clone());
            } else {
                table.solve(keys, &equations, file)?;
            }
        }
        Ok(())
    }
}

/// What a step's table stores for a key.
#[derive(Clone, Copy)]
enum Entry {
    None,
    Always(u64),
    /// The table stores this number only if the key passes the previous step's filter.
    IfPassed(u64),
}

/// The equations of one step.
struct Step<'a> {
    code: &'a Code,
    keys: &'a Numbered<'a>,
    step: usize,
    filter: Option<Solution<'a>>,
}

impl Equations for Step<'_> {
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error> {
        let mut entries = Memo::new(|value| self.code.entry(self.step, value));
        let (mut held, mut numbers) = (Vec::new(), Vec::new());
        let passes = |hash| {
            self.filter
                .as_ref()
                .is_some_and(|filter| filter.get(hash) == 0)
        };
        self.keys.visit(piece, bits, &mut |hashes, values| {
            held.clear();
            numbers.clear();
            for (&hash, &value) in hashes.iter().zip(values) {
                numbers.push(match entries.get(value) {
                    Entry::Always(number) => number,
                    Entry::IfPassed(number) if passes(hash) => number,
                    _ => continue,
                });
                held.push(hash);
            }
            visit(&held, &numbers);
        })
    }
}

/// A small cache of the results of `work`, by value. Skewed values repeat often, so most calls hit.
struct Memo<T, F> {
    recent: Vec<(u64, T)>,
    work: F,
}

impl<T: Copy, F: Fn(u64) -> T> Memo<T, F> {
    const BITS: u32 = 11;

    fn new(work: F) -> Self {
        let recent = vec![(0, work(0)); 1 << Self::BITS];
        Self { recent, work }
    }

    #[inline]
    fn get(&mut self, value: u64) -> T {
        let recent = &mut self.recent[top_bits(value.wrapping_mul(GOLDEN), Self::BITS) as usize];
        if recent.0 != value {
            *recent = (value, (self.work)(value));
        }
        recent.1
    }
}
