//! Records in a file of pages, where any record is found with one read.
//!
//! A function whose slots hold as many keys as a page holds records says which page has a key. It
//! is all that stays in memory: about a byte for each page, and the pages are full.
//!
//! Run it with `cargo run --release --example disk_pages`.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use alphahash::{Builder, Function};

const PAGE_BYTES: usize = 4096;

/// A record is a key and a value of eight bytes each. No key is 0, which marks a free place.
const RECORD_BYTES: usize = 16;

struct Store {
    pages: Function<'static>,
    file: File,
}

impl Store {
    fn write(records: &[(u64, u64)], mut file: File) -> Result<Self, Box<dyn Error>> {
        let keys: Vec<u64> = records.iter().map(|&(key, _)| key).collect();
        let capacity = (PAGE_BYTES / RECORD_BYTES) as u32;
        let pages = Builder::new().capacity(capacity).build(&keys)?;

        let mut contents = vec![Vec::new(); pages.slot_count() as usize];
        for (key, value) in records {
            let page = &mut contents[pages.slot(key)? as usize];
            page.extend(
                [key, value]
                    .into_iter()
                    .flat_map(|field| field.to_le_bytes()),
            );
        }
        for mut page in contents {
            page.resize(PAGE_BYTES, 0);
            file.write_all(&page)?;
        }
        Ok(Self { pages, file })
    }

    fn get(&mut self, key: u64) -> Result<Option<u64>, Box<dyn Error>> {
        let (start, mut page) = (self.pages.slot(&key)? * PAGE_BYTES as u64, [0; PAGE_BYTES]);
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut page)?;
        // A key outside the set gets some page too, but is not on it.
        let records: &[[[u8; 8]; 2]] = page.as_chunks().0.as_chunks().0;
        let found = records
            .iter()
            .find(|[stored, _]| key != 0 && *stored == key.to_le_bytes());
        Ok(found.map(|&[_, value]| u64::from_le_bytes(value)))
    }
}

/// The square roots of the first squares.
fn roots(count: u64) -> Result<Store, Box<dyn Error>> {
    let records: Vec<_> = (1..=count).map(|root| (root * root, root)).collect();
    Store::write(&records, tempfile::tempfile()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut store = roots(1_000_000)?;
    let (records, pages) = (store.pages.key_count(), store.pages.slot_count());
    let bytes = store.pages.as_bytes().len();
    println!("{records} records on {pages} pages, found by a function of {bytes} bytes");
    for key in [1_522_756, 1_522_757] {
        println!("{key}: {:?}", store.get(key)?);
    }
    Ok(())
}

#[test]
fn every_record_is_on_its_page() -> Result<(), Box<dyn Error>> {
    let mut store = roots(5120)?;
    assert_eq!(store.file.metadata()?.len(), 5120 * RECORD_BYTES as u64);
    for root in 1..=5120 {
        assert_eq!(store.get(root * root)?, Some(root));
    }
    assert_eq!((store.get(0)?, store.get(2)?), (None, None));
    Ok(())
}
