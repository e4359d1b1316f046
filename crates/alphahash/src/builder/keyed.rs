//! What keyed mode and the cryptographic schemes add to a build.

use super::Builder;
use crate::key::KeyHasher;
use crate::{CryptoScheme, Error, Preset, Secret};

impl Builder {
    /// Hashes the keys with SipHash-2-4 under `secret`. The function can then be published without
    /// revealing its keys, and nobody without the secret can choose keys that slow the build down.
    /// docs/security.md has the details.
    ///
    /// Opening the function takes the same secret: see [`OpenOptions::secret`](crate::OpenOptions::secret).
    pub fn secret(mut self, secret: &Secret) -> Self {
        self.secret = Some(secret.clone());
        self
    }

    /// Uses a construction on a cryptographic hash in place of a preset. Alpha must be 1.
    ///
    /// ```
    /// use alphahash::{Builder, CryptoScheme};
    ///
    /// let builder = Builder::new().scheme(CryptoScheme::Exhaustive);
    /// let function = builder.build(&[2, 3, 5, 7, 11, 13, 17, 19])?;
    /// assert_eq!(function.description().unwrap().expected_bits.round(), 7.0);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn scheme(mut self, scheme: CryptoScheme) -> Self {
        self.scheme = Some(scheme.id());
        self
    }

    /// The keyed or BLAKE3 hasher, if the options ask for one.
    pub(super) fn cryptographic_hasher(&self) -> Option<KeyHasher> {
        match &self.secret {
            Some(secret) => Some(KeyHasher::keyed(secret, self.seed)),
            None => self.scheme.map(|_| KeyHasher::blake3(self.seed)),
        }
    }

    /// Refuses options that the chosen scheme would have to ignore.
    pub(super) fn check_scheme(&self) -> Result<(), Error> {
        match self.scheme {
            Some(_) if self.alpha != 1.0 => Err(Error::InvalidOption {
                name: "alpha",
                value: self.alpha,
                allowed: "1 for the exhaustive and two-level schemes",
            }),
            Some(_) if self.capacity != 1 => Err(Error::InvalidOption {
                name: "capacity",
                value: self.capacity.into(),
                allowed: "1 for the exhaustive and two-level schemes",
            }),
            Some(_) if self.preset != Preset::default() => Err(Error::PresetWithScheme),
            _ => Ok(()),
        }
    }
}
