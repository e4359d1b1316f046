//! A matrix as a file. docs/internals/format/linear.md describes it.

use std::path::Path;

use super::LinearHash;
use crate::format::{self, Content, HEADER_LEN};
use crate::{Error, KeyKind};

/// The key kind of a matrix that takes any key.
const ANY_KIND: u8 = 0;

impl LinearHash {
    /// The contents of the matrix's file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = vec![0; HEADER_LEN];
        file.extend(self.input_bits.to_le_bytes());
        file.push(self.output_bits as u8);
        file.push(self.key_kind.map_or(ANY_KIND, KeyKind::id));
        file.extend(self.rows().flatten());
        format::seal(Content::LinearHash, &mut file);
        file
    }

    /// Reads and checks what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut reader = format::unseal(Content::LinearHash, bytes, true)?;
        let (input_bits, output_bits) = (reader.u32()?, reader.u8()?);
        let key_kind = match reader.u8()? {
            ANY_KIND => None,
            id => Some(format::key_kind(id)?),
        };
        let rows = (0..output_bits).map(|_| reader.take(input_bits.div_ceil(8).into()));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        reader.finish()?;
        let matrix = Self::from_rows(input_bits, &rows).map_err(|_| {
            Error::Damaged("the matrix's size is out of range, or a row is too wide")
        })?;
        Ok(Self { key_kind, ..matrix })
    }

    /// Writes the matrix to a file. If that fails, an earlier file is left whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        format::write_atomic(path.as_ref(), &self.to_bytes())
    }

    /// Reads a matrix from a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_bytes(&format::read_file(path.as_ref())?)
    }
}
