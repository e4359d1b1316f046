//! Checking bytes and making a function of them.

use super::body::Body;
use super::mixture::Mixture;
use super::route::{Route, Routes};
use super::{Exceptions, Function, Hashing, Header};
use crate::format::{self, Bytes, Content, Reader};
use crate::key::KeyHasher;
use crate::scheme::Scheme;
use crate::{Error, KeyKind, QueryError};

/// How to open a stored function.
///
/// ```
/// use alphahash::{Builder, KeyKind, OpenOptions};
///
/// let built = Builder::new().build(&[2, 3, 5])?;
/// let options = OpenOptions::new().checksum(false);
/// assert!(options.from_bytes(built.as_bytes()).is_ok());
/// assert!(options.key_kind(KeyKind::Text).from_bytes(built.as_bytes()).is_err());
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OpenOptions {
    pub(crate) checksum: bool,
    pub(crate) key_kind: Option<KeyKind>,
    #[cfg(feature = "keyed")]
    pub(crate) secret: Option<crate::Secret>,
    #[cfg(feature = "keyed")]
    pub(crate) allow_locked: bool,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl OpenOptions {
    /// The defaults: the checksum is verified, and any kind of key is accepted.
    pub const fn new() -> Self {
        Self {
            checksum: true,
            key_kind: None,
            #[cfg(feature = "keyed")]
            secret: None,
            #[cfg(feature = "keyed")]
            allow_locked: false,
        }
    }

    /// Whether to verify the checksum, which reads the whole file.
    ///
    /// Without it, borrowed bytes and mapped files open without being read. A damaged file may then
    /// give wrong slots, but they are in range, and no query panics or reads out of bounds.
    pub fn checksum(mut self, verify: bool) -> Self {
        self.checksum = verify;
        self
    }

    /// Refuses a function that cannot answer keys of this kind, rather than each query on it.
    pub fn key_kind(mut self, kind: KeyKind) -> Self {
        self.key_kind = Some(kind);
        self
    }

    /// Opens bytes without copying them. They need no alignment.
    pub fn from_bytes<'a>(&self, bytes: &'a [u8]) -> Result<Function<'a>, Error> {
        self.parse(Bytes::borrowed(bytes))
    }

    /// Opens bytes and keeps them.
    #[cfg(feature = "lean-std")]
    pub fn from_vec(&self, bytes: Vec<u8>) -> Result<Function<'static>, Error> {
        self.parse(Bytes::owned(bytes))
    }

    /// Reads a file into memory.
    #[cfg(feature = "lean-std")]
    pub fn open(&self, path: impl AsRef<std::path::Path>) -> Result<Function<'static>, Error> {
        self.parse(format::read_file(path.as_ref())?)
    }

    /// Maps a file into memory, so that processes share it and only what is used is read.
    ///
    /// # Safety
    ///
    /// The file must not be changed or truncated while the function or a clone of it lives.
    /// [`Function::save`] replaces a file without changing it, and so does no harm.
    #[cfg(feature = "lean-mmap")]
    pub unsafe fn map(
        &self,
        path: impl AsRef<std::path::Path>,
    ) -> Result<Function<'static>, Error> {
        // SAFETY: the caller promises that the file does not change while it is mapped, which is
        // what `map_file` requires.
        self.parse(unsafe { format::map_file(path.as_ref()) }?)
    }

    /// The hasher that a header names. Without the feature `keyed`, no function is ever locked.
    #[cfg(not(feature = "keyed"))]
    fn hasher(&self, header: &Header) -> Result<Option<KeyHasher>, Error> {
        header.public_hasher().map(Some)
    }

    /// Reads a table's header and exceptions at the position of `reader`, which must be reading
    /// `bytes`.
    pub(crate) fn hashing<'a>(
        &self,
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Hashing<'a>, Error> {
        let hashing = self.any_hashing(bytes, reader)?;
        hashing.header.refuse_capacity().map(|()| hashing)
    }

    /// Like [`hashing`](Self::hashing), but allows a capacity above 1, as a function may have.
    fn any_hashing<'a>(
        &self,
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Hashing<'a>, Error> {
        let header = Header::parse(reader)?;
        let built = header.key_kind;
        if let Some(asked) = self.key_kind.filter(|&asked| !built.accepts(asked)) {
            return Err(QueryError::WrongKeyKind { built, asked }.into());
        }
        let hasher = self.hasher(&header)?;
        let exceptions = (header.has_exceptions).then(|| Exceptions::parse(bytes, reader));
        Ok(Hashing {
            locked: hasher.is_none(),
            hasher: hasher.unwrap_or(KeyHasher::new(0)),
            exceptions: exceptions.transpose()?,
            header,
        })
    }

    pub(crate) fn parse<'a>(&self, bytes: Bytes<'a>) -> Result<Function<'a>, Error> {
        let mut reader = format::unseal(Content::Function, &bytes, self.checksum)?;
        let hashing = self.any_hashing(&bytes, &mut reader)?;
        let (header, built) = (&hashing.header, hashing.header.key_kind);
        let rest = bytes.rest(&mut reader)?;
        let (body, mixture) = if header.scheme == Scheme::Mixture {
            let (first, mixture) = Mixture::parse(&rest, header.keys, header.slots)?;
            (first, Some(mixture))
        } else {
            (
                Body::parse(header.scheme, &rest, header.keys, header.slots)?,
                None,
            )
        };
        let simple = hashing.check_type(header.key_type).is_ok()
            && hashing.exceptions.is_none()
            && mixture.is_none();
        let route = match simple {
            true => Route::through(header.hash == KeyHasher::usual(built), &body),
            false => Route::General,
        };
        Ok(Function {
            routes: Routes::new(header.key_type, route),
            hashing,
            body,
            mixture,
            bytes,
        })
    }
}
