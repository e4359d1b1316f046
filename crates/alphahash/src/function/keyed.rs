//! What keyed mode and the cryptographic schemes add to a function.

use super::body::Body;
use super::{Function, Header, OpenOptions};
use crate::key::KeyHasher;
use crate::{Description, Error, Secret};

impl OpenOptions {
    /// The secret that the function was built with. Another secret is an error, and so is a
    /// function that was built with none: it might have been put in the keyed one's place.
    pub fn secret(mut self, secret: &Secret) -> Self {
        self.secret = Some(secret.clone());
        self
    }

    /// Whether a keyed function opens when no secret is given. It then tells its counts and size,
    /// and every query fails with [`QueryError::Locked`](crate::QueryError::Locked).
    pub fn allow_locked(mut self, allow: bool) -> Self {
        self.allow_locked = allow;
        self
    }

    /// The hasher that a header names, or `None` if the function stays locked.
    pub(crate) fn hasher(&self, header: &Header) -> Result<Option<KeyHasher>, Error> {
        let seed = header.seed;
        match (header.secret_check, &self.secret) {
            (Some(check), Some(secret)) if check == secret.check_value(seed) => {
                let hasher = KeyHasher::keyed(secret, seed);
                Ok(Some(hasher.ignoring_case(header.ignores_case())))
            }
            (Some(_), Some(_)) => Err(Error::WrongSecret),
            (Some(_), None) if self.allow_locked => Ok(None),
            (Some(_), None) => Err(Error::MissingSecret),
            (None, Some(_)) => Err(Error::UnexpectedSecret),
            (None, None) => header.public_hasher().map(Some),
        }
    }
}

impl Function<'_> {
    /// Whether it was built with a secret.
    pub fn is_keyed(&self) -> bool {
        self.hashing.header.secret_check.is_some()
    }

    /// The length of its bit strings, if it was built by a [`CryptoScheme`](crate::CryptoScheme).
    pub fn description(&self) -> Option<Description> {
        match &self.body {
            Body::Exhaustive(view) => Some(view.description()),
            Body::TwoLevel(view) => Some(view.description()),
            _ => None,
        }
    }
}
