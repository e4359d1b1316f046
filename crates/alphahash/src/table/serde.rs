//! With `serde`, a type that has a file is serialised as that file's bytes, and a `FrozenMap` as a
//! map.

use std::fmt;

use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Any, Filter, FingerprintMap, Index, KeylessMap, Map};
use crate::{Function, OpenOptions};

/// Takes bytes, or the sequence of numbers that formats such as JSON make of them.
struct File;

impl<'de> Visitor<'de> for File {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of an alphahash file")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
        Ok(bytes.to_vec())
    }

    fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Vec<u8>, E> {
        Ok(bytes)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Vec<u8>, A::Error> {
        std::iter::from_fn(|| bytes.next_element::<u8>().transpose()).collect()
    }
}

macro_rules! files {
    ($($name:ident $open:expr;)*) => {$(
        impl Serialize for $name<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_bytes(self.as_bytes())
            }
        }

        /// The bytes are checked as a file's are. Bytes that need a secret give an error.
        impl<'de> Deserialize<'de> for $name<'_> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let bytes = deserializer.deserialize_byte_buf(File)?;
                $open(bytes, &OpenOptions::new()).map_err(D::Error::custom)
            }
        }
    )*};
}

files! {
    Function |bytes, options: &OpenOptions| options.from_vec(bytes);
    Any Any::from_vec_with;
    Map Map::from_vec_with;
    FingerprintMap FingerprintMap::from_vec_with;
    Filter Filter::from_vec_with;
    Index Index::from_vec_with;
    KeylessMap KeylessMap::from_vec_with;
}

#[cfg(feature = "lean-tables")]
mod frozen {
    use std::marker::PhantomData;

    use serde::de::MapAccess;

    use super::{Deserialize, Deserializer, Serialize, Serializer, Visitor, fmt};
    use crate::{FrozenMap, Key};

    /// Only the entries are written, as for a `HashMap`: not a builder's options.
    impl<K: Serialize, V: Serialize> Serialize for FrozenMap<K, V> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_map(self)
        }
    }

    impl<'de, K: Key + Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for FrozenMap<K, V> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_map(Pairs(PhantomData))
        }
    }

    struct Pairs<K, V>(PhantomData<(K, V)>);

    impl<'de, K: Key + Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Pairs<K, V> {
        type Value = FrozenMap<K, V>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a map")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut pairs: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| pairs.next_entry::<K, V>().transpose()).collect()
        }
    }
}
