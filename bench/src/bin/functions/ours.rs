//! alphahash's own entrants: each preset at each alpha.

use alphahash::{Builder, Key, Preset};
use alphahash_bench::ours::Ours;
use alphahash_bench::timing::{Clock, time};
use anyhow::Result;

use crate::entrant::{Entrant, Role};
use crate::options::{Options, PresetName};

/// Keys in the trial build that predicts how long a slow preset takes.
const TRIAL: usize = 100_000;

/// The entrants that the options ask for, and the names of those over the time limit.
pub fn entrants<'a, K: Key + Sync + 'a>(
    keys: &[K],
    options: &Options,
) -> Result<(Vec<Entrant<'a, K>>, Vec<String>)> {
    let (mut entrants, mut skipped) = (Vec::new(), Vec::new());
    for &preset in &options.presets {
        for &alpha in &options.alphas {
            let entrant = entrant(preset, alpha);
            if preset != PresetName::Fast && too_slow(&entrant, keys, options.slow_limit)? {
                skipped.push(entrant.name);
            } else {
                entrants.push(entrant);
            }
        }
    }
    Ok((entrants, skipped))
}

fn entrant<'a, K: Key + Sync + 'a>(preset: PresetName, alpha: f64) -> Entrant<'a, K> {
    let builder = Builder::new().alpha(alpha).preset(match preset {
        PresetName::Fast => Preset::Fast,
        PresetName::Balanced => Preset::Balanced,
        PresetName::Compact => Preset::Compact,
        PresetName::Smallest => Preset::Smallest,
    });
    Entrant {
        name: format!("alphahash {} {alpha}", preset.name()),
        role: Role::Ours { preset, alpha },
        threaded: true,
        build: Box::new(move |keys, threads| {
            let function = builder.clone().threads(threads).build(keys)?;
            Ok(Box::new(Ours(function)))
        }),
    }
}

fn too_slow<K>(entrant: &Entrant<'_, K>, keys: &[K], limit: f64) -> Result<bool> {
    if keys.len() <= TRIAL || limit.is_infinite() {
        return Ok(false);
    }
    let (function, timing) = time(|| (entrant.build)(&keys[..TRIAL], 1));
    function?;
    Ok(timing.seconds(Clock::Cpu) * keys.len() as f64 / TRIAL as f64 > limit)
}
