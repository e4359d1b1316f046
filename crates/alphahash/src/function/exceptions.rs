//! Stand-in hashes for distinct keys whose first hashes are equal.
//!
//! One key of each such group keeps the hash. Each other key is listed by its first and second
//! hash, with a substitute hash that no key has. Below about 2^32 keys the list is nearly always
//! empty.

use crate::Error;
use crate::base::bits::word_at;
use crate::format::{Bytes, Reader};

const ENTRY_LEN: usize = 24;

/// An entry: the first hash, the second hash and the substitute. Entries are stored in order.
pub(crate) type Exception = [u64; 3];

#[derive(Clone, Debug)]
pub(crate) struct Exceptions<'a>(Bytes<'a>);

impl<'a> Exceptions<'a> {
    pub(crate) fn parse(file: &Bytes<'a>, reader: &mut Reader<'_>) -> Result<Self, Error> {
        let count = reader.varint()?;
        let length = count.saturating_mul(ENTRY_LEN as u64);
        file.take(reader, length).map(Self)
    }

    #[cfg(feature = "lean-build")]
    pub(crate) fn write(entries: &[Exception], out: &mut Vec<u8>) {
        crate::format::put_varint(out, entries.len() as u64);
        out.extend(entries.iter().flatten().flat_map(|word| word.to_le_bytes()));
    }

    /// The *resolved* hash of a key, which the scheme uses: the key's substitute if it is listed,
    /// and otherwise its first hash. `second` is called only if some entry has the same first hash.
    pub(crate) fn resolve(&self, first: u64, second: impl FnOnce() -> u64) -> u64 {
        let entries = self.0.as_chunks::<ENTRY_LEN>().0;
        let fields =
            |entry: &[u8; ENTRY_LEN]| -> Exception { [0, 8, 16].map(|at| word_at(entry, at)) };
        if entries
            .binary_search_by_key(&first, |entry| fields(entry)[0])
            .is_err()
        {
            return first;
        }
        entries
            .binary_search_by_key(&(first, second()), |entry| {
                (fields(entry)[0], fields(entry)[1])
            })
            .map_or(first, |index| fields(&entries[index])[2])
    }
}
