//! Booleans, characters, IP addresses and UUIDs as keys.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::{Key, KeyForm};
use crate::KeyKind;

/// Up to 16 bytes.
struct Short([u8; 16], usize);

impl AsRef<[u8]> for Short {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        &self.0[..self.1]
    }
}

/// The same key as the integer 0 or 1.
impl Key for bool {
    const KIND: KeyKind = KeyKind::Integer;
    const FORM: KeyForm = KeyForm::Boolean;

    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        i128::from(*self).to_le_bytes()
    }
}

/// The same key as the string of that one character.
impl Key for char {
    const KIND: KeyKind = KeyKind::Text;

    #[inline]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        let mut bytes = [0; 16];
        let length = self.encode_utf8(&mut bytes).len();
        Short(bytes, length)
    }
}

/// The same key as its 4 bytes, in network order.
impl Key for Ipv4Addr {
    const FORM: KeyForm = KeyForm::Address;

    #[inline]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.octets()
    }
}

/// The same key as its 16 bytes, in network order.
impl Key for Ipv6Addr {
    const FORM: KeyForm = KeyForm::Address;

    #[inline]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.octets()
    }
}

/// The same key as the address inside. `1.2.3.4` and `::ffff:1.2.3.4` are two keys.
impl Key for IpAddr {
    const FORM: KeyForm = KeyForm::Address;

    #[inline]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        match self {
            Self::V4(address) => Short((u128::from(address.to_bits()) << 96).to_be_bytes(), 4),
            Self::V6(address) => Short(address.octets(), 16),
        }
    }
}

/// The same key as its 16 bytes, in the order in which they are written.
#[cfg(feature = "uuid")]
impl Key for uuid::Uuid {
    const FORM: KeyForm = KeyForm::Uuid;

    #[inline]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.as_bytes()
    }
}
