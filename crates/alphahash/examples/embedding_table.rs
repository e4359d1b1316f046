//! An embedding table for ids that come and go from day to day, in which no trained row is ever lost.
//!
//! An index gives each id its row. Every night it is updated: ids that have left are removed, and new
//! ones get the rows after the last. All other ids keep their rows, so the trained vectors stay where
//! they are. An id that turns up during the day has no row yet, and shares one of a few spare rows.
//!
//! Run it with `cargo run --release --example embedding_table`.

use std::num::NonZeroU64;
use std::ops::Range;

use alphahash::{Builder, Changes, Error, Index};

/// So many ids are in use at night. Each day the oldest leave, and as many new ones come.
const IDS: u64 = 100_000;
const DAILY: u64 = 1_000;
const DAYS: u64 = 5;

const SPARE_ROWS: NonZeroU64 = NonZeroU64::new(16).unwrap();

type Vector = [f32; 4];

struct Embeddings {
    rows: Index<'static>,
    /// One for each position of the index.
    vectors: Vec<Vector>,
    /// Spare positions follow the last position, so they move as the index grows. Their vectors are
    /// therefore kept apart.
    spare: Vec<Vector>,
}

impl Embeddings {
    fn new(ids: impl Iterator<Item = String>) -> Result<Self, Error> {
        let rows = Builder::new().build_index(ids)?;
        Ok(Self {
            vectors: vec![Vector::default(); rows.position_count() as usize],
            spare: vec![Vector::default(); SPARE_ROWS.get() as usize],
            rows,
        })
    }

    fn vector(&mut self, id: &str) -> Result<&mut Vector, Error> {
        let row = self.rows.position_or_spare(id, SPARE_ROWS)? as usize;
        Ok(match row.checked_sub(self.vectors.len()) {
            None => &mut self.vectors[row],
            Some(spare) => &mut self.spare[spare],
        })
    }

    /// Gives each new id a row of its own, which starts as a copy of the spare row that it has shared.
    fn update(&mut self, new: Vec<String>, gone: Vec<String>) -> Result<Changes, Error> {
        let (rows, changes) = self.rows.updated(new, gone)?;
        let mut copies = Vec::new();
        for position in self.rows.position_count()..rows.position_count() {
            let id = rows.key(position)?.expect("a new position has a key");
            copies.push(*self.vector(id)?);
        }
        self.vectors.extend(copies);
        self.rows = rows;
        Ok(changes)
    }
}

fn ids(numbers: Range<u64>) -> impl Iterator<Item = String> {
    numbers.map(|number| format!("item-{number}"))
}

/// A day in which each id in use gets one step of training, and the night after it.
fn run_day(table: &mut Embeddings, day: u64) -> Result<Changes, Error> {
    let oldest = day * DAILY;
    for id in ids(oldest..oldest + IDS + DAILY) {
        table
            .vector(&id)?
            .iter_mut()
            .for_each(|weight| *weight += 1.0);
    }
    let new = ids(oldest + IDS..oldest + IDS + DAILY);
    table.update(new.collect(), ids(oldest..oldest + DAILY).collect())
}

fn main() -> Result<(), Error> {
    let (mut table, watched) = (Embeddings::new(ids(0..IDS))?, "item-77777");
    for day in 0..DAYS {
        let Changes { added, removed, .. } = run_day(&mut table, day)?;
        let (row, steps) = (table.rows.position(watched)?, table.vector(watched)?[0]);
        println!(
            "night {}: {added} ids came and {removed} left; {} of {} rows are in use; {watched} has row {} and {steps} steps",
            day + 1,
            table.rows.key_count(),
            table.vectors.len(),
            row.expect("it has not left"),
        );
    }
    Ok(())
}

#[test]
fn an_id_keeps_its_row_and_its_training_until_it_leaves() -> Result<(), Error> {
    let mut table = Embeddings::new(ids(0..IDS))?;
    for day in 0..DAYS {
        run_day(&mut table, day)?;
    }
    for (id, number) in ids(0..IDS + DAYS * DAILY).zip(0..) {
        let is_in_use = number >= DAYS * DAILY;
        assert_eq!(table.rows.position(&id)?, is_in_use.then_some(number));
        if is_in_use && number < IDS {
            assert_eq!(*table.vector(&id)?, [DAYS as f32; 4]);
        }
    }
    Ok(())
}

#[test]
fn a_new_id_shares_a_spare_row_and_then_takes_its_vector_along() -> Result<(), Error> {
    let mut table = Embeddings::new(ids(0..10))?;
    *table.vector("new")? = [7.0; 4];
    assert_eq!(table.vectors, [[0.0; 4]; 10]);
    table.update(vec!["new".into()], vec!["item-3".into()])?;
    assert_eq!(
        (table.rows.position("new")?, table.vectors[10]),
        (Some(10), [7.0; 4])
    );
    Ok(())
}
