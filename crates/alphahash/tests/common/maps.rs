//! What the tests of maps share.

use std::collections::BTreeMap;
use std::fmt::Debug;

use alphahash::{Builder, Key, Map, OpenOptions, Value};

/// Checks every way of reading a map against its pairs, and that `strangers` are absent.
pub fn check<'m, K, V>(map: &'m Map<'_>, pairs: &[(K, V)], strangers: &[K])
where
    K: Key + Value<'m> + Copy + Ord + Debug,
    V: Value<'m> + Copy + Eq + Debug,
{
    let expected: BTreeMap<K, V> = pairs.iter().copied().collect();
    let keys: Vec<K> = expected.keys().chain(strangers).copied().collect();
    let mut values = vec![pairs.first().map(|pair| pair.1); keys.len()];
    map.get_into(&keys, &mut values).unwrap();
    let view = map.view::<K, V>().unwrap();
    for (key, value) in keys.iter().zip(values) {
        assert_eq!(value, expected.get(key).copied(), "{key:?}");
        assert_eq!((map.get(key), view.get(key)), (Ok(value), value));
        assert_eq!(map.contains(key), Ok(value.is_some()));
        assert_eq!(view.contains(key), value.is_some());
    }
    let mut listed: Vec<(K, V)> = map.iter().collect::<Result<_, _>>().unwrap();
    listed.sort_by_key(|pair| pair.0);
    assert!(listed.into_iter().eq(expected));
    assert_eq!(map.entry::<K, V>(map.key_count()), Ok(None));
}

/// The map of the fast preset, opened again from its bytes.
pub fn build<K: Key + Sync, V: Key>(pairs: &[(K, V)]) -> Map<'static> {
    let built = Builder::new().build_map(pairs).unwrap();
    Map::from_vec_with(built.as_bytes().to_vec(), &OpenOptions::new()).unwrap()
}

pub fn zip<K: Copy, V: Copy>(keys: &[K], values: &[V]) -> Vec<(K, V)> {
    keys.iter().copied().zip(values.iter().copied()).collect()
}
