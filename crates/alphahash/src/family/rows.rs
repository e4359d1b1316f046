//! The constructions, as recipes that compute any cell on demand.

use std::fmt;

use super::cuts::Cuts;
use super::digits::Digits;
use super::field::Field;
use super::repeated;

/// Rows that were found by a search, and so are stored.
pub(super) type Table = Vec<Vec<u16>>;

#[derive(Clone, Debug)]
pub(super) enum Rows {
    /// One row: the key modulo the number of symbols. Enough for strength 1, or with a symbol for
    /// every key.
    Single {
        symbols: u64,
    },
    /// Row i is digit i.
    Digits(Digits),
    /// Row i is the key without digit i.
    Deletion(Digits),
    /// The key's digits are the coefficients of a polynomial, and row i is its value at i (at
    /// infinity if i is the field's order). Two keys agree in fewer than `terms` rows.
    ReedSolomon {
        field: Field,
        terms: u32,
        rows: u64,
    },
    Cuts(Cuts),
    Stored {
        table: Table,
        method: &'static str,
    },
    /// Each outer row followed by each inner row: the outer symbols are the inner keys.
    Composition {
        outer: Box<Rows>,
        inner: Box<Rows>,
    },
}

impl Rows {
    pub fn count(&self) -> u64 {
        match self {
            Self::Single { .. } => 1,
            Self::Digits(digits) | Self::Deletion(digits) => digits.radices().len() as u64,
            Self::ReedSolomon { rows, .. } => *rows,
            Self::Cuts(cuts) => cuts.row_count(),
            Self::Stored { table, .. } => table.len() as u64,
            Self::Composition { outer, inner } => outer.count().saturating_mul(inner.count()),
        }
    }

    pub fn symbol(&self, row: u64, key: u64) -> u64 {
        match self {
            Self::Single { symbols } => key % symbols,
            Self::Digits(digits) => digits.digit(row as usize, key),
            Self::Deletion(digits) => digits.without(row as usize, key),
            Self::ReedSolomon { field, terms, .. } => evaluate(field, *terms, key, row),
            Self::Cuts(cuts) => cuts.symbol(row, key),
            Self::Stored { table, .. } => table[row as usize][key as usize].into(),
            Self::Composition { outer, inner } => {
                let count = inner.count();
                inner.symbol(row % count, outer.symbol(row / count, key))
            }
        }
    }

    pub fn separating_row(&self, keys: &[u64]) -> Option<u64> {
        match self {
            Self::Cuts(cuts) => Some(cuts.separating_row(keys)),
            Self::Composition { outer, inner } => {
                let row = outer.separating_row(keys)?;
                let images: Vec<u64> = keys.iter().map(|&key| outer.symbol(row, key)).collect();
                Some(row * inner.count() + inner.separating_row(&images)?)
            }
            _ => (0..self.count())
                .find(|&row| repeated(keys.iter().map(|&key| self.symbol(row, key))).is_none()),
        }
    }

    /// The composition of `self` with `inner`, whose keys are the symbols of `self`.
    pub fn then(self, inner: Self) -> Self {
        match inner {
            Self::Single { .. } => self,
            _ => Self::Composition {
                outer: Box::new(self),
                inner: Box::new(inner),
            },
        }
    }
}

/// Horner's rule; the key's lowest digit is the leading coefficient.
fn evaluate(field: &Field, terms: u32, mut key: u64, point: u64) -> u64 {
    let order = field.order();
    if point == order {
        return key % order;
    }
    let mut value = 0;
    for _ in 0..terms {
        value = field.mul_add(value, point, key % order);
        key /= order;
    }
    value
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Single { .. } => f.write_str("a single function"),
            Self::Digits(_) => f.write_str("digits of the key"),
            Self::Deletion(_) => f.write_str("coordinate deletion"),
            Self::ReedSolomon { field, .. } => write!(f, "Reed-Solomon over GF({})", field.order()),
            Self::Cuts(_) => f.write_str("interval cuts"),
            Self::Stored { method, .. } => f.write_str(method),
            Self::Composition { outer, inner } => {
                write!(f, "{outer} ({} rows), composed with {inner}", outer.count())?;
                match **inner {
                    Self::Composition { .. } => Ok(()),
                    _ => write!(f, " ({} rows)", inner.count()),
                }
            }
        }
    }
}
