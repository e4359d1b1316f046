//! The secret of keyed mode, and the keys derived from it.
//!
//! With `std` the bytes are written once, into one heap allocation that clones share and the last
//! of them wipes. Moving a `Secret` therefore leaves no copy behind.

use core::fmt;

use zeroize::Zeroizing;

use crate::Error;

const SECRET_BYTES: usize = 32;

type Wiped = Zeroizing<[u8; SECRET_BYTES]>;

/// 256 random bits that decide how keys are hashed. docs/security.md says what that protects.
///
/// A function built with a secret answers only when opened with the same one. The secret is never
/// stored in the function or shown by `Debug`, and is wiped when its last clone is dropped.
///
/// ```
/// use alphahash::{Builder, Function, OpenOptions, Secret};
///
/// let secret = Secret::generate()?;
/// let built = Builder::new().secret(&secret).build(&["ant", "bee", "cat"])?;
///
/// assert!(Function::from_bytes(built.as_bytes()).is_err());
/// let opened = OpenOptions::new().secret(&secret).from_bytes(built.as_bytes())?;
/// assert_eq!(opened.slot("bee")?, built.slot("bee")?);
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct Secret {
    #[cfg(feature = "lean-std")]
    bytes: std::sync::Arc<Wiped>,
    #[cfg(not(feature = "lean-std"))]
    bytes: Wiped,
}

impl Secret {
    /// Makes a secret whose bytes `fill` writes in their final place.
    fn filled(fill: impl FnOnce(&mut [u8; SECRET_BYTES])) -> Self {
        #[cfg(feature = "lean-std")]
        let mut bytes = std::sync::Arc::new(Wiped::default());
        #[cfg(feature = "lean-std")]
        fill(std::sync::Arc::<Wiped>::make_mut(&mut bytes));
        #[cfg(not(feature = "lean-std"))]
        let mut bytes = Wiped::default();
        #[cfg(not(feature = "lean-std"))]
        fill(&mut bytes);
        Self { bytes }
    }

    /// Copies 32 bytes, which must be random: a password can be guessed from a function's file.
    pub fn from_bytes(bytes: &[u8; 32]) -> Self {
        Self::filled(|place| place.copy_from_slice(bytes))
    }

    /// Reads the contents of a secret file: 64 hexadecimal digits, or exactly 32 raw bytes.
    ///
    /// White space and a byte-order mark around the digits are allowed, and so is UTF-16.
    pub fn parse(contents: &[u8]) -> Result<Self, Error> {
        // Exactly 32 bytes of text are a password or half of a secret, so they are refused. Random
        // bytes look like text only once in 10^13.
        let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        if let Ok(raw) = contents.try_into()
            && !contents.iter().all(is_text)
        {
            return Ok(Self::from_bytes(raw));
        }
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let text = marks
            .iter()
            .find_map(|mark| contents.strip_prefix(*mark))
            .unwrap_or(contents);
        let digits = text
            .iter()
            .filter(|byte| **byte != 0 && !byte.is_ascii_whitespace());
        if digits.clone().count() != 2 * SECRET_BYTES || !digits.clone().all(u8::is_ascii_hexdigit)
        {
            return Err(Error::InvalidSecret);
        }
        Ok(Self::filled(|place| {
            for (index, digit) in digits.enumerate() {
                let value = (digit & 15) + 9 * (digit >> 6);
                place[index / 2] = place[index / 2] << 4 | value;
            }
        }))
    }

    #[inline(always)]
    pub(crate) fn bytes(&self) -> &[u8; SECRET_BYTES] {
        &self.bytes
    }

    /// One of the secret's four little-endian words.
    #[inline(always)]
    pub(super) fn word(&self, index: usize) -> u64 {
        u64::from_le_bytes(self.bytes().as_chunks().0[index])
    }

    /// What a file stores to tell this secret from a wrong one. It is of no help in hashing keys.
    pub(crate) fn check_value(&self, seed: u64) -> u64 {
        self.derive("alphahash 1 check", seed).word(0)
    }

    /// An independent secret for one purpose and seed: keyed BLAKE3 of the two.
    pub(crate) fn derive(&self, purpose: &str, seed: u64) -> Self {
        let mut hasher = Zeroizing::new(blake3::Hasher::new_keyed(self.bytes()));
        hasher
            .update(purpose.as_bytes())
            .update(&seed.to_le_bytes());
        Self::filled(|place| Zeroizing::new(hasher.finalize_xof()).fill(place))
    }
}

#[cfg(feature = "lean-std")]
impl Secret {
    /// Draws a new secret from the operating system's random source.
    #[cfg(feature = "std")]
    pub fn generate() -> Result<Self, Error> {
        let mut drawn = Ok(());
        let secret = Self::filled(|place| drawn = getrandom::fill(place));
        let failed = Error::io("the system's random source".as_ref());
        drawn.map_err(|error| failed(std::io::Error::other(error.to_string())))?;
        Ok(secret)
    }

    /// Reads a secret file, as [`parse`](Self::parse) describes it. It may be a pipe.
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        use std::io::{ErrorKind, Read};

        /// Far more than any spelling of a secret takes.
        const MAX_FILE_BYTES: usize = 1024;

        let path = path.as_ref();
        let mut file = std::fs::File::open(path).map_err(Error::io(path))?;
        // A buffer that grows, or `read_to_end`, would leave copies that nothing wipes.
        let mut contents = Zeroizing::new([0; MAX_FILE_BYTES]);
        let mut length = 0;
        while length < MAX_FILE_BYTES {
            match file.read(&mut contents[length..]) {
                Ok(0) => return Self::parse(&contents[..length]),
                Ok(count) => length += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(path)(error)),
            }
        }
        Err(Error::InvalidSecret)
    }

    /// Writes 64 hexadecimal digits to a new file, which on Unix only its owner can read (mode 0600).
    ///
    /// An existing file is an error and stays as it is: functions may depend on the secret in it.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        use std::io::Write;

        let mut text = Zeroizing::new([b'\n'; 2 * SECRET_BYTES + 1]);
        for (pair, byte) in text.chunks_exact_mut(2).zip(self.bytes()) {
            for (digit, value) in pair.iter_mut().zip([byte >> 4, byte & 15]) {
                *digit = b"0123456789abcdef"[usize::from(value)];
            }
        }
        let path = path.as_ref();
        let mut options = std::fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let mut file = options
            .write(true)
            .create_new(true)
            .open(path)
            .map_err(Error::io(path))?;
        file.write_all(&*text)
            .and_then(|()| file.sync_all())
            .map_err(|error| {
                // Half a secret is of no use, and would stand in the way of the next try.
                let _ = std::fs::remove_file(path);
                Error::io(path)(error)
            })
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
