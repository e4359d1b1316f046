//! Prints the row that has a key, from a file of records whose key is one column of text.
//!
//! ```sh
//! cargo run -- FILE KEY
//! ```

use std::error::Error;
use std::fs;
use std::io::Cursor;

use alphahash::Index;
use arrow_array::RecordBatch;
use arrow_ipc::reader::FileReader;

/// One file, read in two ways: alphahash sees its index, and Arrow sees its columns.
struct Records<'a> {
    index: Index<'a>,
    batches: Vec<RecordBatch>,
}

impl<'a> Records<'a> {
    fn from_bytes(file: &'a [u8]) -> Result<Self, Box<dyn Error>> {
        let index = Index::from_bytes(file)?;
        let batches = FileReader::try_new(Cursor::new(file), None)?.collect::<Result<_, _>>()?;
        Ok(Self { index, batches })
    }

    /// A batch of the key's one row. Positions count the rows through all batches.
    fn row(&self, key: &str) -> Result<Option<RecordBatch>, Box<dyn Error>> {
        let Some(position) = self.index.position(key)? else {
            return Ok(None);
        };
        let mut row = usize::try_from(position)?;
        for batch in &self.batches {
            if row < batch.num_rows() {
                return Ok(Some(batch.slice(row, 1)));
            }
            row -= batch.num_rows();
        }
        Err("the index has more rows than the batches".into())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, key] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: records FILE KEY".into());
    };
    let file = fs::read(path)?;
    let row = Records::from_bytes(&file)?.row(key)?.ok_or("no such key")?;
    for (field, column) in row.schema().fields().iter().zip(row.columns()) {
        println!("{}: {column:?}", field.name());
    }
    Ok(())
}

#[test]
fn a_row_of_the_second_batch_is_found() -> Result<(), Box<dyn Error>> {
    use arrow_array::{cast::AsArray, types::Int64Type};

    let file = include_bytes!("../../../crates/alphahash/tests/golden/records-text.arrow");
    let records = Records::from_bytes(file)?;
    let row = records.row("cat")?.ok_or("no cat")?;
    assert_eq!(row["legs"].as_primitive::<Int64Type>().values(), &[4]);
    assert!(records.row("dog")?.is_none());
    Ok(())
}
