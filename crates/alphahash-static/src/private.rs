//! For the macros' output alone: not public API, and any release can change or remove it.

pub use alphahash_static_macros::table;

/// The function that a macro wrote to find a key's position. The other of the two finds nothing.
/// For an absent key, each returns a number past the last entry.
pub struct Lookup {
    pub(crate) bytes: fn(&[u8]) -> usize,
    pub(crate) integer: fn(u128) -> usize,
}

impl Lookup {
    pub(crate) const EMPTY: Self = Self {
        bytes: |_| usize::MAX,
        integer: |_| usize::MAX,
    };

    pub const fn of_bytes(bytes: fn(&[u8]) -> usize) -> Self {
        Self {
            bytes,
            ..Self::EMPTY
        }
    }

    pub const fn of_integers(integer: fn(u128) -> usize) -> Self {
        Self {
            integer,
            ..Self::EMPTY
        }
    }
}

/// For each of `N` numbers, its position in `remaining`, or `u32::MAX` if it is not there.
pub const fn positions<const N: usize>(remaining: &[usize]) -> [u32; N] {
    let (mut positions, mut position, count) = ([u32::MAX; N], 0, remaining.len());
    while position < count {
        positions[remaining[position]] = position as u32;
        position += 1;
    }
    positions
}
