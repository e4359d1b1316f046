//! The cases for functions whose slots hold several keys.

use alphahash::Preset;

use crate::sizes::Case;

/// A case for each capacity and load.
pub fn cases(preset: Preset, keys: u64, shapes: &[(u32, f64)]) -> Vec<Case> {
    let case = |&(capacity, load)| Case {
        preset,
        keys,
        alpha: 1.0,
        load,
        capacity,
    };
    shapes.iter().map(case).collect()
}

/// Capacities and loads that between them reach every point of the curves.
pub const SHAPES: [(u32, f64); 8] = [
    (2, 0.9),
    (4, 0.5),
    (4, 0.9),
    (8, 0.9),
    (8, 0.98),
    (10, 1.0),
    (16, 0.9),
    (64, 0.9),
];

pub fn swept_cases() -> Vec<Case> {
    let sizes = [3000, 200_000, 4_000_000].into_iter();
    sizes
        .flat_map(|keys| cases(Preset::Fast, keys, &SHAPES))
        .collect()
}
