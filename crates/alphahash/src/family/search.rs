//! Local search that removes rows.
//!
//! Drop the row that is needed least, then repair: pick a set that no row separates and change the
//! one cell that separates it at the least cost. Sets carry weights, which grow while they stay
//! unseparated, so the search is pushed out of dead ends (as in weighting solvers for SAT and set
//! cover). When no set is left, the rows are a family and the next row goes.
//!
//! Invariant: `Ledger::reliance` holds, for each row and pair of keys, the weight of the sets with that
//! pair which this row alone separates. The cost of a change is read from it without visiting a set.

use super::Parameters;
use super::count::binomial;
use super::rows::Table;
use super::sets::{Ranks, Set, for_each_transversal};
use crate::base::random::Random;

/// A changed cell stays fixed for this many moves, and up to as many again. Fewer lets the search
/// undo its last moves; more forbids good ones.
const TABU_MOVES: usize = 2;

#[derive(Clone, Copy)]
struct Tally {
    /// The number of rows that separate the set.
    rows: u32,
    /// The XOR of those rows' numbers; if there are none, the set's place in `Ledger::open`.
    link: u32,
    weight: u32,
}

/// Which sets are separated, and by how many rows.
struct Ledger {
    keys: usize,
    ranks: Ranks,
    tallies: Vec<Tally>,
    /// The sets that no row separates, with their ranks.
    open: Vec<(usize, Set)>,
    /// Indexed by row, smaller key, larger key.
    reliance: Vec<i64>,
    steps: u64,
}

impl Ledger {
    #[inline]
    fn rely(&mut self, row: u32, set: &Set, weight: i64) {
        let keys = set.keys();
        for (place, &low) in keys.iter().enumerate() {
            let base = (row as usize * self.keys + usize::from(low)) * self.keys;
            for &high in &keys[place + 1..] {
                self.reliance[base + usize::from(high)] += weight;
            }
        }
    }

    fn reliance(&self, row: usize, a: usize, b: usize) -> i64 {
        self.reliance[(row * self.keys + a.min(b)) * self.keys + a.max(b)]
    }

    /// Records that `row` now separates `set`.
    #[inline]
    fn gain(&mut self, row: u32, set: &Set) {
        let rank = self.ranks.of(set);
        let Tally {
            rows,
            mut link,
            weight,
        } = self.tallies[rank];
        if rows == 0 {
            // While the first rows are entered, sets are not yet listed as open.
            if let Some(&(moved, _)) = self.open.last() {
                self.tallies[moved].link = link;
                self.open.swap_remove(link as usize);
            }
            link = 0;
            self.rely(row, set, weight.into());
        } else if rows == 1 {
            self.rely(link, set, -i64::from(weight));
        }
        self.tallies[rank] = Tally {
            rows: rows + 1,
            link: link ^ row,
            weight,
        };
        self.steps += set.keys().len() as u64;
    }

    /// Records that `row` no longer separates `set`.
    #[inline]
    fn lose(&mut self, row: u32, set: &Set) {
        let rank = self.ranks.of(set);
        let Tally {
            rows,
            mut link,
            weight,
        } = self.tallies[rank];
        link ^= row;
        if rows == 1 {
            self.rely(row, set, -i64::from(weight));
            link = self.open.len() as u32;
            self.open.push((rank, *set));
        } else if rows == 2 {
            self.rely(link, set, weight.into());
        }
        self.tallies[rank] = Tally {
            rows: rows - 1,
            link,
            weight,
        };
        self.steps += set.keys().len() as u64;
    }
}

#[derive(Clone, Copy)]
struct Move {
    row: usize,
    key: u16,
    symbol: u16,
}

pub(super) struct ArraySearch {
    strength: usize,
    /// Every row that was ever added. `active` lists the rows that have not been dropped.
    table: Table,
    active: Vec<usize>,
    /// For each cell, the number of the first move that may change the cell again.
    free_at: Vec<Vec<u64>>,
    moves: u64,
    ledger: Ledger,
    random: Random,
    /// Scratch, one entry a symbol: a row's keys, and the worth of a change.
    classes: Vec<Vec<u16>>,
    worth: Vec<i64>,
}

impl ArraySearch {
    /// Starts from a family.
    pub fn new(parameters: Parameters, table: Table, random: Random) -> Self {
        let (keys, symbols) = (parameters.keys as usize, parameters.symbols as usize);
        let sets = binomial(parameters.keys, parameters.strength as u64) as usize;
        let ledger = Ledger {
            keys,
            ranks: Ranks::new(keys),
            tallies: vec![
                Tally {
                    rows: 0,
                    link: 0,
                    weight: 1
                };
                sets
            ],
            open: Vec::new(),
            reliance: vec![0; table.len() * keys * keys],
            steps: 0,
        };
        let mut search = Self {
            strength: parameters.strength,
            active: (0..table.len()).collect(),
            free_at: vec![vec![0; keys]; table.len()],
            table,
            moves: 0,
            ledger,
            random,
            classes: vec![Vec::new(); symbols],
            worth: vec![0; symbols],
        };
        for row in 0..search.table.len() {
            search.for_each_separated(row, Ledger::gain);
        }
        search
    }

    /// Works for about `steps` more steps, or until a family of `floor` rows is reached. Returns
    /// the smallest family found in that time, if any.
    pub fn run(&mut self, steps: u64, floor: usize) -> Option<Table> {
        let end = self.ledger.steps.saturating_add(steps);
        let mut found = None;
        while self.ledger.steps < end && (self.active.len() > floor || !self.ledger.open.is_empty())
        {
            if self.ledger.open.is_empty() {
                self.drop_row();
            } else {
                self.repair();
            }
            if self.ledger.open.is_empty() {
                found = Some(
                    self.active
                        .iter()
                        .map(|&row| self.table[row].clone())
                        .collect(),
                );
            }
        }
        found
    }

    fn sort_into_classes(&mut self, row: usize) {
        self.classes.iter_mut().for_each(Vec::clear);
        for (key, &symbol) in self.table[row].iter().enumerate() {
            self.classes[usize::from(symbol)].push(key as u16);
        }
    }

    fn for_each_separated(&mut self, row: usize, record: impl Fn(&mut Ledger, u32, &Set)) {
        self.sort_into_classes(row);
        let visit = &mut |set: &Set| record(&mut self.ledger, row as u32, set);
        for_each_transversal(&self.classes, &Set::default(), self.strength, visit);
    }

    fn drop_row(&mut self) {
        let pairs = self.ledger.keys * self.ledger.keys;
        let need = |row: usize| {
            self.ledger.reliance[row * pairs..][..pairs]
                .iter()
                .sum::<i64>()
        };
        let least = (0..self.active.len()).min_by_key(|&place| need(self.active[place]));
        let row = self.active.remove(least.unwrap_or(0));
        self.ledger.steps += (self.active.len() * pairs / 8) as u64;
        self.for_each_separated(row, Ledger::lose);
    }

    fn repair(&mut self) {
        let (_, target) = self.ledger.open[self.random.below(self.ledger.open.len())];
        let change = self
            .best_move(&target)
            .unwrap_or_else(|| self.random_move(&target));
        self.apply(change);
        for &(rank, _) in &self.ledger.open {
            let weight = &mut self.ledger.tallies[rank].weight;
            *weight = weight.saturating_add(1);
        }
    }

    /// The best change of one cell that separates `target`; among equals, of the stalest cell.
    fn best_move(&mut self, target: &Set) -> Option<Move> {
        let mut best = None;
        let mut best_merit = (i64::MIN, 0);
        for place in 0..self.active.len() {
            let row = self.active[place];
            self.ledger.steps += self.strength as u64;
            let Some(pair) = only_collision(&self.table[row], target) else {
                continue;
            };
            for key in pair {
                let free_at = self.free_at[row][usize::from(key)];
                if free_at > self.moves {
                    continue;
                }
                self.appraise(row, key);
                for &member in target.keys() {
                    self.worth[usize::from(self.table[row][usize::from(member)])] = i64::MIN;
                }
                for (symbol, &worth) in self.worth.iter().enumerate() {
                    let merit = (worth, self.moves - free_at);
                    if worth > i64::MIN && merit > best_merit {
                        (best, best_merit) = (
                            Some(Move {
                                row,
                                key,
                                symbol: symbol as u16,
                            }),
                            merit,
                        );
                    }
                }
            }
        }
        best
    }

    /// Sets `worth` to the weight gained, less the weight lost, if `key` took each symbol in `row`.
    fn appraise(&mut self, row: usize, key: u16) {
        let (cells, ledger) = (&self.table[row], &mut self.ledger);
        self.worth.fill(0);
        let mut gained = 0;
        for (rank, set) in &ledger.open {
            if set.keys().contains(&key)
                && only_collision(cells, set).is_some_and(|pair| pair.contains(&key))
            {
                let weight = i64::from(ledger.tallies[*rank].weight);
                gained += weight;
                for &other in set.keys().iter().filter(|&&other| other != key) {
                    self.worth[usize::from(cells[usize::from(other)])] -= weight;
                }
            }
        }
        for (other, &symbol) in cells.iter().enumerate() {
            self.worth[usize::from(symbol)] -= ledger.reliance(row, key.into(), other);
        }
        self.worth.iter_mut().for_each(|worth| *worth += gained);
        ledger.steps += (2 * ledger.open.len() + cells.len() / 2) as u64;
    }

    /// A random change to a cell of one of `target`'s keys, for when no single change separates
    /// `target`.
    fn random_move(&mut self, target: &Set) -> Move {
        let row = self.active[self.random.below(self.active.len())];
        let key = target.keys()[self.random.below(self.strength)];
        let (old, symbols) = (
            usize::from(self.table[row][usize::from(key)]),
            self.classes.len(),
        );
        let symbol = ((old + 1 + self.random.below(symbols - 1)) % symbols) as u16;
        Move { row, key, symbol }
    }

    /// The sets that change hold the key, one key of its old or its new class, and keys of
    /// distinct other classes.
    fn apply(&mut self, Move { row, key, symbol }: Move) {
        self.sort_into_classes(row);
        let old = std::mem::replace(&mut self.table[row][usize::from(key)], symbol);
        self.classes.swap(0, usize::from(old));
        self.classes
            .swap(1, usize::from(if symbol == 0 { old } else { symbol }));
        let (left, joined, others) = (&self.classes[0], &self.classes[1], &self.classes[2..]);
        let ledger = &mut self.ledger;
        for_each_transversal(
            others,
            &Set::default().with(key),
            self.strength - 2,
            &mut |rest| {
                for &other in left.iter().filter(|&&other| other != key) {
                    ledger.gain(row as u32, &rest.with(other));
                }
                for &other in joined {
                    ledger.lose(row as u32, &rest.with(other));
                }
            },
        );
        ledger.steps += (ledger.keys + ledger.open.len()) as u64;
        self.moves += 1;
        let pause = TABU_MOVES + self.random.below(TABU_MOVES + 1);
        self.free_at[row][usize::from(key)] = self.moves + pause as u64;
    }
}

/// The two keys of `set` that share a symbol, if exactly one pair does.
#[inline]
fn only_collision(cells: &[u16], set: &Set) -> Option<[u16; 2]> {
    let (mut pair, mut count) = ([0; 2], 0);
    for (place, &a) in set.keys().iter().enumerate() {
        for &b in &set.keys()[..place] {
            let equal = cells[usize::from(a)] == cells[usize::from(b)];
            pair = if equal { [a, b] } else { pair };
            count += u32::from(equal);
        }
    }
    (count == 1).then_some(pair)
}
