//! How hexadecimal keys, addresses, UUIDs and tuples are written, in both directions.
//!
//! A tuple is a JSON array of strings, integers and arrays. In it `{"ip":"::1"}` is an address, and
//! `{"hex":"ff"}` is bytes that are not UTF-8.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::IpAddr;

use alphahash::unstable_command::{Item, Tuple};
use alphahash::{Key, KeyKind, ValueType};
use alphahash_input::{Decoder, KeyType};
use serde_json::value::RawValue;
use uuid::Uuid;

/// How deep tuples may lie in each other, as in Python.
const MAX_DEPTH: usize = 64;

/// The type that a file records for keys that are read so.
pub fn recorded(key_type: KeyType) -> ValueType {
    match key_type {
        KeyType::Text => ValueType::Text,
        KeyType::Bytes => ValueType::Bytes,
        KeyType::Hex => ValueType::Hex,
        KeyType::Ip => ValueType::IpAddress,
        KeyType::Uuid => ValueType::Uuid,
        KeyType::Tuple => ValueType::Tuple,
        KeyType::U64 | KeyType::I64 | KeyType::AnyInteger => ValueType::Integer,
    }
}

/// How to read keys for a file that records this type.
pub fn read_as(built: ValueType) -> KeyType {
    match built {
        ValueType::Text => KeyType::Text,
        ValueType::Hex => KeyType::Hex,
        ValueType::IpAddress => KeyType::Ip,
        ValueType::Uuid => KeyType::Uuid,
        ValueType::Tuple => KeyType::Tuple,
        _ if built.kind() == KeyKind::Integer => KeyType::AnyInteger,
        _ => KeyType::Bytes,
    }
}

/// What turns keys of this type into their bytes, unless the reader knows the type itself.
pub fn decoder(key_type: KeyType) -> Option<Decoder> {
    match key_type {
        KeyType::Hex => Some(read_hex),
        KeyType::Ip => Some(read_address),
        KeyType::Uuid => Some(read_uuid),
        KeyType::Tuple => Some(read_tuple),
        _ => None,
    }
}

/// The decoder for a lookup, which accepts a key of this type either spelled out or as its raw
/// bytes.
pub fn lookup_decoder(key_type: KeyType) -> Option<Decoder> {
    match key_type {
        KeyType::Ip => Some(|key, out| {
            read_address(key, out).or_else(|| raw(key, matches!(key.len(), 4 | 16), out))
        }),
        KeyType::Uuid => {
            Some(|key, out| read_uuid(key, out).or_else(|| raw(key, key.len() == 16, out)))
        }
        KeyType::Tuple => Some(|key, out| {
            read_tuple(key, out)
                .or_else(|| raw(key, write_tuple(key, 0, &mut Vec::new()).is_some(), out))
        }),
        _ => decoder(key_type),
    }
}

/// Takes `key` as it is, if it `fits` the type and cannot be a mistyped key, as it is no text.
fn raw(key: &[u8], fits: bool, out: &mut Vec<u8>) -> Option<()> {
    let is_text = str::from_utf8(key).is_ok_and(|text| !text.contains(char::is_control));
    (fits && !is_text).then(|| out.extend(key))
}

fn read_hex(text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    // PostgreSQL writes the second prefix.
    let ([b'0', b'x' | b'X', digits @ ..] | [b'\\', b'x', digits @ ..] | digits) = text;
    let start = out.len();
    out.resize(start + digits.len() / 2, 0);
    hex::decode_to_slice(digits, &mut out[start..]).ok()
}

fn read_address(text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let address: IpAddr = str::from_utf8(text).ok()?.parse().ok()?;
    out.extend(address.key_bytes().as_ref());
    Some(())
}

fn read_uuid(text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    out.extend(Uuid::try_parse_ascii(text).ok()?.as_bytes());
    Some(())
}

fn read_tuple(text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    out.extend(tuple(str::from_utf8(text).ok()?, 0)?.0);
    Some(())
}

fn tuple(text: &str, depth: usize) -> Option<Tuple> {
    let items: Vec<&RawValue> = serde_json::from_str(text)
        .ok()
        .filter(|_| depth < MAX_DEPTH)?;
    let mut joined = Tuple::default();
    for item in items.into_iter().map(RawValue::get) {
        match item.as_bytes()[0] {
            b'"' => joined.push(&serde_json::from_str::<String>(item).ok()?),
            b'[' => joined.push(&tuple(item, depth + 1)?),
            b't' | b'f' => joined.push(&(item == "true")),
            b'{' => {
                match Vec::from_iter(serde_json::from_str::<BTreeMap<&str, &str>>(item).ok()?)[..] {
                    [("ip", address)] => joined.push(&address.parse::<IpAddr>().ok()?),
                    [("hex", digits)] => joined.push(&hex::decode(digits).ok()?),
                    _ => return None,
                }
            }
            _ => joined.push(&item.parse::<i128>().ok()?),
        }
    }
    Some(joined)
}

/// The text of a key or a value of this type. Bytes that are none of it come out in hexadecimal.
pub fn written(of: ValueType, bytes: &[u8]) -> Vec<u8> {
    let text = match of {
        ValueType::IpAddress => {
            let short = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
            let address = short.or(<[u8; 16]>::try_from(bytes).map(IpAddr::from));
            address.ok().map(|address| address.to_string().into_bytes())
        }
        ValueType::Uuid => Uuid::from_slice(bytes)
            .ok()
            .map(|it| it.to_string().into_bytes()),
        ValueType::Tuple => {
            let mut text = Vec::new();
            write_tuple(bytes, 0, &mut text).map(|()| text)
        }
        _ => None,
    };
    text.unwrap_or_else(|| hex::encode(bytes).into_bytes())
}

fn write_tuple(mut bytes: &[u8], depth: usize, out: &mut Vec<u8>) -> Option<()> {
    out.push(b'[');
    while !bytes.is_empty() {
        match Item::take(&mut bytes).filter(|_| depth < MAX_DEPTH)? {
            Item::Integer(integer) => write!(out, "{integer}").ok()?,
            Item::Bytes(bytes) => match str::from_utf8(bytes) {
                Ok(text) => serde_json::to_writer(&mut *out, text).ok()?,
                Err(_) => write!(out, r#"{{"hex":"{}"}}"#, hex::encode(bytes)).ok()?,
            },
            Item::Tuple(bytes) => write_tuple(bytes, depth + 1, out)?,
            Item::Address(address) => write!(out, r#"{{"ip":"{address}"}}"#).ok()?,
        }
        out.extend((!bytes.is_empty()).then_some(b','));
    }
    out.push(b']');
    Some(())
}
