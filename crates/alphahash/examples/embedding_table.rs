//! An embedding table with a row for each of a model's ids, and no dictionary of the ids.
//!
//! The usual way is to hash an id to a row, and then most ids share their row with another. About
//! a bit an id gives nine in ten a row of their own.
//!
//! Run it with `cargo run --release --example embedding_table`.

use alphahash::{Builder, Error, Function};

const IDS: usize = 200_000;

struct Embeddings {
    rows: Function<'static>,
    vectors: Vec<[f32; 4]>,
}

impl Embeddings {
    fn new(ids: &[String], alpha: f64) -> Result<Self, Error> {
        let rows = Builder::new().alpha(alpha).build(ids)?;
        let vectors = vec![[0.0; 4]; rows.slot_count() as usize];
        Ok(Self { rows, vectors })
    }

    fn vector(&mut self, id: &str) -> Result<&mut [f32; 4], Error> {
        Ok(&mut self.vectors[self.rows.slot(id)? as usize])
    }
}

/// Gives each id one update. Returns the share of ids whose vector got another's too, and the bits
/// an id that finding the rows takes.
fn train(alpha: f64) -> Result<(f64, f64), Error> {
    let ids: Vec<String> = (0..IDS).map(|number| format!("item-{number}")).collect();
    let mut table = Embeddings::new(&ids, alpha)?;
    for id in &ids {
        table
            .vector(id)?
            .iter_mut()
            .for_each(|weight| *weight += 1.0);
    }
    let mut disturbed = 0;
    for id in &ids {
        disturbed += usize::from(*table.vector(id)? != [1.0; 4]);
    }
    Ok((disturbed as f64 / IDS as f64, table.rows.bits_per_key()))
}

fn main() -> Result<(), Error> {
    println!("{IDS} ids in as many rows");
    // Alpha 0 asks for nothing, so its function is a plain hash.
    for (name, alpha) in [("plain hashing", 0.0), ("alpha 0.9", 0.9), ("alpha 1", 1.0)] {
        let (shared, bits) = train(alpha)?;
        let percent = 100.0 * shared;
        println!("{name:14} {percent:4.1}% of ids share a row, at {bits:.2} bits an id");
    }
    Ok(())
}

#[test]
fn a_tenth_of_ids_collide_where_plain_hashing_has_two_thirds() -> Result<(), Error> {
    let ((plain, _), (dialled, bits)) = (train(0.0)?, train(0.9)?);
    assert!((plain - (1.0 - (-1f64).exp())).abs() < 0.01, "{plain}");
    assert!(dialled <= 0.1 && bits < 1.4, "{dialled} at {bits} bits");
    Ok(())
}
