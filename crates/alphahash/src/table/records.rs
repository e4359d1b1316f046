//! A mapped file of records, with the links between the rows that share a key.

use std::path::Path;

use super::{Index, Value};
use crate::base::bits::word_at;
use crate::format::records::Sections;
use crate::format::{self, Bytes};
use crate::{Error, Key, KeyKind, OpenOptions, QueryError};

/// An Arrow file with an index. For the Python package alone: not public API.
pub struct Records {
    file: Bytes<'static>,
    sections: Sections<'static>,
}

impl Records {
    /// Maps a file, and opens its index.
    ///
    /// # Safety
    ///
    /// The file must not be changed or truncated while either result lives.
    pub unsafe fn map(path: &Path, options: &OpenOptions) -> Result<(Self, Index<'static>), Error> {
        // SAFETY: the caller promises that the file does not change while it is mapped, which is
        // what `map_file` requires.
        let file = unsafe { format::map_file(path) }?;
        let sections = Sections::of(&file, options.checksum)?;
        let index = Index::parse(sections.index.clone(), &options.clone().checksum(false))?;
        let links = sections.links.len() as u64;
        if links != 0 && Some(links) != index.position_count().checked_mul(8) {
            return Err(Error::Damaged("it has not one link for each row"));
        }
        Ok((Self { file, sections }, index))
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.file
    }

    /// Lets the file's pages leave the process's memory. They come back when they are read.
    pub fn release(&self) {
        self.file.release();
    }

    /// The JSON that names the key's columns and counts the rows of each batch.
    pub fn description(&self) -> &[u8] {
        &self.sections.description
    }

    /// The checksum that the file states.
    pub fn checksum(&self) -> u64 {
        self.sections.checksum
    }

    /// The row `first`, and then the later rows with the same key. Even in a damaged file, the
    /// linked rows rise and are in range.
    pub fn rows_from(&self, first: u64) -> impl Iterator<Item = u64> {
        let links = &*self.sections.links;
        let count = links.len() as u64 / 8;
        core::iter::successors(Some(first), move |&row| {
            let next = (row < count).then(|| word_at(links, row as usize * 8))?;
            (row < next && next < count).then_some(next)
        })
    }

    /// Links each row to the next row with the same key. `index` must give each key's first
    /// position, and `links` must have a zero for each position.
    pub fn link(index: &Index<'_>, links: &mut [[u8; 8]]) -> Result<(), QueryError> {
        match index.key_kind() {
            KeyKind::Integer => link_keys::<i128>(index, links),
            _ => link_keys::<&[u8]>(index, links),
        }
    }
}

/// Goes through the rows backwards, and puts each repeat into its key's list right after the first
/// row. So each list ends up in rising order, and no second array is needed.
fn link_keys<'i, K: Key + Value<'i>>(
    index: &'i Index<'_>,
    links: &mut [[u8; 8]],
) -> Result<(), QueryError> {
    const BATCH: usize = 1024;

    for start in (0..links.len()).step_by(BATCH).rev() {
        let rows = start..links.len().min(start + BATCH);
        let keys = (rows.clone()).filter_map(|row| index.key(row as u64).transpose());
        let keys = keys.collect::<Result<Vec<K>, _>>()?;
        let mut firsts = vec![None; rows.len()];
        index.positions_into(&keys, &mut firsts)?;
        for (row, first) in rows.zip(firsts).rev() {
            if let Some(first) = first.filter(|&first| first < row as u64) {
                let own = (row as u64).to_le_bytes();
                links[row] = core::mem::replace(&mut links[first as usize], own);
            }
        }
    }
    Ok(())
}
