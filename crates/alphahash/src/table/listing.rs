//! The entries of a map, read without its function, which may be damaged.

use super::packed::PackedEntries;
use super::packed::layout::Layout;
use super::retired::ByLength;
use super::rows;
use super::value::{Entries, Value, ValueType};
use crate::format::{self, Bytes, Content, Reader};
use crate::{Error, OpenOptions, QueryError};

/// An exact map that can only be listed. For the command alone: not public API.
pub struct Listing<'a>(Box<dyn Entries + 'a>);

impl<'a> Listing<'a> {
    /// Opens a map for listing. It verifies neither the checksum nor any seed, and needs no secret.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        let bytes = Bytes::borrowed(bytes);
        if format::content_id(&bytes) == format::ROWS_MAP {
            let options = OpenOptions::new().checksum(false);
            #[cfg(feature = "keyed")]
            let options = options.allow_locked(true);
            return Ok(Self(Box::new(
                rows::Table::parse(Content::Map, &bytes, &options)?.0,
            )));
        }
        let mut reader = format::unseal(Content::Map, &bytes, false)?;
        let layout = Layout::parse(&bytes, &mut reader)?;
        let length = reader.u64()?;
        let mut function = Reader::new(reader.take(length)?);
        function.take(format::HEADER_LEN as u64)?;
        let [_scheme, key_kind, _hash, _flags] = function.array()?;
        let (key_kind, _seed) = (format::key_kind(key_kind)?, function.u64()?);
        let keys = function.u64()?;
        // No map takes under a bit per key.
        if keys / 8 > bytes.len() as u64 {
            return Err(Error::Damaged("it is too short for its number of keys"));
        }
        layout.check_forms(true, key_kind)?;
        Ok(Self(match layout.is_by_length() {
            true => Box::new(ByLength::parse(layout, key_kind, keys, &bytes, reader)?),
            false => Box::new(PackedEntries::parse(
                layout, key_kind, keys, &bytes, reader,
            )?),
        }))
    }

    /// The types of the keys and of the values. Hex and UUID keys are reported as bytes, since only
    /// the function's header tells them apart.
    pub fn types(&self) -> (ValueType, ValueType) {
        (self.0.key_type(), self.0.value_type())
    }

    /// What [`Map::iter`](super::Map::iter) gives.
    pub fn iter<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
    ) -> impl Iterator<Item = Result<(K, V), QueryError>> {
        (0..self.0.count()).filter_map(|slot| self.0.entry_as(slot).transpose())
    }
}
