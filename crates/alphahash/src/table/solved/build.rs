//! What the builds of solved tables share: the presets' meaning, and the file around a table.

use super::values::bits_for;
use crate::builder::Numbered;
use crate::format::{self, Bytes};
use crate::solver::{Equations, Job, Method, Packing, Parts, Width};
use crate::{Error, Preset, Stage};

/// Below this many keys, widths are whole numbers of bits. In so small a ribbon, the share of
/// absent keys that read wide cells would depend too much on which buckets are closed.
const MIXED_WIDTHS_FROM: u64 = 4096;

/// Below this many keys, the fixed parts of a tighter layout can outweigh what it saves.
pub(in crate::table) const FEW_KEYS: u64 = 4096;

/// Calls `build`, and returns its file if it makes one. With fewer than [`FEW_KEYS`], `build` also
/// runs under every quicker preset, and the smallest file is returned.
pub(in crate::table) fn smallest(
    keys: &mut Numbered<'_>,
    build: &dyn Fn(&mut Numbered<'_>) -> Result<Option<Parts>, Error>,
) -> Result<Option<Parts>, Error> {
    let (wanted, mut files) = (keys.builder.preset, vec![build(keys)?]);
    if keys.count() < FEW_KEYS {
        let presets = [Preset::Fast, Preset::Balanced, Preset::Compact];
        for preset in presets.into_iter().take_while(|&preset| preset != wanted) {
            keys.preset = preset;
            let built = build(keys);
            keys.preset = wanted;
            files.push(built?);
        }
    }
    Ok(files.into_iter().flatten().min_by_key(Parts::len))
}

/// The method by which a preset builds a table whose cells have `bits` bits.
pub(in crate::table) fn method(preset: Preset, bits: u32) -> Method {
    if preset == Preset::Fast {
        Method::Fuse
    } else if preset == Preset::Compact || preset == Preset::Smallest {
        Method::Ribbon(packing(preset, bits))
    } else {
        Method::Ribbon(Packing::LOOSE)
    }
}

/// The packing that a preset uses for a ribbon whose purpose is to save space.
pub(in crate::table) fn packing(preset: Preset, bits: u32) -> Packing {
    match preset {
        Preset::Smallest => Packing::tightest(bits),
        _ => Packing::tight(bits),
    }
}

/// Fails unless the rate is one that tables offer.
pub(in crate::table) fn check_rate(false_positives: f64) -> Result<(), Error> {
    match (1e-9..=0.5).contains(&false_positives) {
        true => Ok(()),
        false => Err(Error::InvalidOption {
            name: "the false-positive rate",
            value: false_positives,
            allowed: "from 1e-9 to 0.5",
        }),
    }
}

/// The least width at which an absent key gets one of `accepted` valid numbers with a chance of at
/// most `rate`.
pub(in crate::table) fn width_for(accepted: u64, rate: f64, keys: u64) -> Option<Width> {
    let step = if keys < MIXED_WIDTHS_FROM {
        Width::UNIT
    } else {
        1
    };
    let pitches = (bits_for(accepted).max(1) * Width::UNIT..).step_by(step as usize);
    (pitches.map_while(Width::from_pitch))
        .find(|width| accepted as f64 * width.chance_of_zero() <= rate)
}

/// The least and the greatest of some integers.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::table) struct Span(Option<(i128, i128)>);

impl Span {
    /// The span that also holds `value`.
    #[inline]
    pub(in crate::table) fn with(self, value: i128) -> Self {
        let (least, most) = self.0.unwrap_or((value, value));
        Self(Some((least.min(value), most.max(value))))
    }

    /// `(least, greatest - least)`. Fails if the difference does not fit 64 bits.
    #[inline]
    pub(in crate::table) fn base_and_most(self) -> Result<(i128, u64), Error> {
        let (least, most) = self.0.unwrap_or_default();
        match most.abs_diff(least).try_into() {
            Ok(most) => Ok((least, most)),
            Err(_) => Err(Error::ValuesTooFarApart {
                least,
                greatest: most,
            }),
        }
    }

    /// Like [`base_and_most`](Self::base_and_most), but ignores the values of dropped duplicates.
    ///
    /// On entry, each key's number is the low 64 bits of its value. On return, it is the value
    /// minus the base.
    pub(in crate::table) fn settle(self, keys: &mut Numbered<'_>) -> Result<(i128, u64), Error> {
        let (mut base, mut most) = self.base_and_most()?;
        keys.offset = base as u64;
        if keys.has_repeats() {
            let mut kept = Self::default();
            keys.each_number(&mut |numbers| {
                kept = numbers
                    .iter()
                    .fold(kept, |span, &number| span.with(base + i128::from(number)));
            })?;
            (base, most) = kept.base_and_most()?;
            keys.offset = base as u64;
        }
        Ok((base, most))
    }
}

/// The start of a file: room for the container's header, and the function.
pub(in crate::table) fn start(keys: &Numbered<'_>) -> Result<Parts, Error> {
    let mut front = vec![0; format::HEADER_LEN];
    crate::table::stored::put_function(&keys.hasher()?, &mut front);
    let mut file = Parts::default();
    file.push(front);
    Ok(file)
}

/// Within a budget, reserves memory for tables of `bits` bits in all, and for solving by `method`.
pub(in crate::table) fn reserve(
    keys: &mut Numbered<'_>,
    method: Method,
    bits: f64,
) -> Result<(), Error> {
    let (working, each) = method.memory(keys.count(), keys.has_numbers());
    // The parts are held until they have been copied into the file.
    keys.reserve(working + 2 * (bits / 8.0) as u64, each)
}

/// One table of a file.
#[derive(Clone, Copy)]
pub(in crate::table) struct Table {
    pub(in crate::table) method: Method,
    pub(in crate::table) width: Width,
    /// The number of its equations.
    pub(in crate::table) count: u64,
    /// The table's index among the file's tables, which serves as its salt.
    pub(in crate::table) place: usize,
}

impl Table {
    /// The only table of a file, which has all keys. This also reserves the table's memory.
    pub(in crate::table) fn only(keys: &mut Numbered<'_>, width: Width) -> Result<Self, Error> {
        let table = Self {
            method: method(keys.preset, width.most()),
            width,
            count: keys.count(),
            place: 0,
        };
        reserve(keys, table.method, table.bits())?;
        Ok(table)
    }

    /// An estimate of the table's size in bits.
    pub(in crate::table) fn bits(&self) -> f64 {
        self.count as f64 * self.method.bits_per_key(self.width)
    }

    /// Solves `equations`, which are derived from `keys`, and appends the table to `file`.
    pub(in crate::table) fn solve(
        &self,
        keys: &Numbered<'_>,
        equations: &dyn Equations,
        file: &mut Parts,
    ) -> Result<(), Error> {
        let job = Job {
            equations,
            count: self.count,
            width: self.width,
            salt: self.place as u64,
            pool: &keys.pool,
            meter: &keys.builder.meter(Stage::Storing, self.count),
        };
        self.method.solve(&job, file)
    }
}

/// The finished file, with this content id.
pub(in crate::table) fn sealed(id: u8, parts: Parts) -> Result<Bytes<'static>, Error> {
    Bytes::filled(parts.len(), |file| {
        parts.move_to(file);
        format::seal_as(id, file);
        Ok(())
    })
}
