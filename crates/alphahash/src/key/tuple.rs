//! Tuples as keys. docs/internals/format/keys.md defines their bytes.
//!
//! Each item is a tag, a number and, for strings and tuples, as many bytes as that number. No tag
//! or digit is an ASCII letter, so ignoring case changes nothing but the strings.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::{AnyKey, Key, KeyForm, Parts};

const STRING: u8 = 1;
const NATURAL: u8 = 2;
/// The tag of a negative integer. The stored number is `-1 - integer`.
const NEGATIVE: u8 = 3;
const TUPLE: u8 = 4;
const IPV4: u8 = 5;
const IPV6: u8 = 6;

/// A digit is a byte with six bits of the number, and `DIGIT` set. Every digit but the last also
/// has `MORE` set.
const DIGIT: u8 = 0x80;
const MORE: u8 = 0x40;

/// The most bytes in a tag and a number.
const HEAD_BYTES: usize = 1 + u128::BITS.div_ceil(6) as usize;

/// A tuple that is sure to fit this many bytes is joined on the stack. A longer tuple is hashed and
/// compared part by part.
const INLINE_BYTES: usize = 192;

/// Gives `take` the bytes of one item.
fn write_item(item: AnyKey<'_>, form: KeyForm, take: &mut dyn FnMut(&[u8])) {
    let (tag, mut number) = match (item, form) {
        (AnyKey::Integer(integer), _) if integer >> 127 == 0 => (NATURAL, integer),
        (AnyKey::Integer(integer), _) => (NEGATIVE, !integer),
        (AnyKey::Bytes(octets), KeyForm::Address) => {
            let number = (octets.iter()).fold(0, |number, &octet| number << 8 | u128::from(octet));
            (if octets.len() == 4 { IPV4 } else { IPV6 }, number)
        }
        _ => {
            let mut length = 0;
            item.write(&mut |part| length += part.len() as u128);
            (
                if form == KeyForm::Tuple {
                    TUPLE
                } else {
                    STRING
                },
                length,
            )
        }
    };
    let (mut head, mut length) = ([tag; HEAD_BYTES], 1);
    while number >= 64 {
        head[length] = DIGIT | MORE | (number % 64) as u8;
        (number, length) = (number / 64, length + 1);
    }
    head[length] = DIGIT | number as u8;
    take(&head[..=length]);
    if matches!(tag, STRING | TUPLE) {
        item.write(take);
    }
}

/// An item, read back. Outside this crate, for the Python package alone: not public API.
#[allow(missing_docs, reason = "the names say it")]
pub enum Item<'a> {
    Integer(i128),
    Bytes(&'a [u8]),
    Tuple(&'a [u8]),
    Address(IpAddr),
}

impl<'a> Item<'a> {
    /// Takes the first item off `bytes`, if they start with one.
    pub fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let tag = *bytes.split_off_first()?;
        let digits = bytes.iter().position(|digit| digit & MORE == 0)? + 1;
        let digits = bytes.split_off(..digits)?.iter();
        let number = digits.rev().try_fold(0u128, |number, digit| {
            Some(number.checked_mul(64)? | u128::from(digit % 64))
        })?;
        Some(match tag {
            STRING => Self::Bytes(bytes.split_off(..number.try_into().ok()?)?),
            TUPLE => Self::Tuple(bytes.split_off(..number.try_into().ok()?)?),
            NATURAL => Self::Integer(number as i128),
            NEGATIVE => Self::Integer(!number as i128),
            IPV4 => Self::Address(Ipv4Addr::from_bits(number.try_into().ok()?).into()),
            IPV6 => Self::Address(Ipv6Addr::from_bits(number).into()),
            _ => return None,
        })
    }
}

/// A tuple's bytes in one piece. They spill to the heap only for a long tuple, and this crate joins
/// a long tuple only where it keeps the bytes anyway.
struct Joined {
    inline: [u8; INLINE_BYTES],
    length: usize,
    heap: Vec<u8>,
}

impl Joined {
    fn of(tuple: &dyn Parts) -> Self {
        let mut joined = Self {
            inline: [0; INLINE_BYTES],
            length: 0,
            heap: Vec::new(),
        };
        tuple.write(&mut |part| {
            let end = joined.length + part.len();
            match joined.inline.get_mut(joined.length..end) {
                Some(place) => place.copy_from_slice(part),
                None => {
                    if joined.heap.is_empty() {
                        joined.heap.extend(&joined.inline[..joined.length]);
                    }
                    joined.heap.extend(part);
                }
            }
            joined.length = end;
        });
        joined
    }
}

impl AsRef<[u8]> for Joined {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.inline.get(..self.length).unwrap_or(&self.heap)
    }
}

/// An upper bound on an item's encoded length, or a number above [`INLINE_BYTES`] if the item may
/// be longer than that.
#[inline(always)]
fn most_bytes(item: AnyKey<'_>) -> usize {
    HEAD_BYTES
        + match item {
            AnyKey::Integer(_) => 0,
            AnyKey::Bytes(bytes) => bytes.len().min(INLINE_BYTES),
            AnyKey::Parts(_) => INLINE_BYTES,
        }
}

macro_rules! tuples {
    ($(($($type:ident $index:tt)*))*) => {$(
        impl<$($type: Key),*> Parts for ($($type,)*) {
            fn write(&self, take: &mut dyn FnMut(&[u8])) {
                $(AnyKey::with(&self.$index, |item| write_item(item, $type::FORM, take));)*
            }
        }

        impl<$($type: Key),*> Key for ($($type,)*) {
            const FORM: KeyForm = KeyForm::Tuple;

            #[inline]
            fn key_bytes(&self) -> impl AsRef<[u8]> {
                Joined::of(self)
            }

            #[inline]
            fn parts_of(key: &Self) -> Option<&dyn Parts> {
                let most = 0 $(+ AnyKey::with(&key.$index, most_bytes))*;
                (most > INLINE_BYTES).then_some(key)
            }
        }
    )*};
}

tuples! {
    (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4)
    (A 0 B 1 C 2 D 3 E 4 F 5) (A 0 B 1 C 2 D 3 E 4 F 5 G 6) (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
}

/// The bytes of a tuple that was put together item by item. For the Python package alone: not
/// public API.
#[derive(Default)]
pub struct Tuple(pub Vec<u8>);

impl Tuple {
    /// Adds an item.
    pub fn push<K: Key + ?Sized>(&mut self, item: &K) {
        AnyKey::with(item, |item| {
            write_item(item, K::FORM, &mut |part| self.0.extend(part));
        });
    }
}

impl Key for Tuple {
    const FORM: KeyForm = KeyForm::Tuple;

    fn key_bytes(&self) -> impl AsRef<[u8]> {
        &self.0
    }
}
