//! The log of one partition as a file, and the summary of it that every worker is told.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::super::column::Coding;
use super::super::counts::Counts;
use super::super::log::{Log, Tally};
use crate::Error;
use crate::format::{Reader, SectionReader, SectionWriter, Sections, put_varint};
use crate::table::rows::width::Width;

/// The file of a partition's log, and its summary.
///
/// The first section of the file has the partition's repeats: for each its row, as a varint, and its key
/// as an index stores it. Each further section is a part of the log.
pub type SavedLog = (PathBuf, Vec<u8>);

pub(super) struct Summary {
    /// The number of the partition's rows, including those that were dropped as repeats.
    pub(super) rows: u64,
    /// Whether the values of an index count from the start of the whole input, and not of the partition.
    pub(super) has_positions: bool,
    /// The bytes that the partition's repeated keys take in an index.
    pub(super) repeat_bytes: u64,
    pub(super) counts: Counts,
}

impl Summary {
    fn to_bytes(&self) -> Vec<u8> {
        let (counts, mut bytes) = (&self.counts, Vec::new());
        let (shortest, longest) = counts.value_lengths;
        let own = [self.rows, self.has_positions.into(), self.repeat_bytes];
        let of_all = [counts.all.rows, counts.all.value_bytes, shortest, longest];
        let by_length = counts.by_length.iter();
        let of_lengths = by_length.flat_map(|&(length, it)| [length, it.rows, it.value_bytes]);
        bytes.extend(codings_word([counts.keys, counts.values]).to_le_bytes());
        for number in own.into_iter().chain(of_all).chain(of_lengths) {
            put_varint(&mut bytes, number);
        }
        bytes
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let tally = |reader: &mut Reader<'_>| {
            let (rows, value_bytes) = (reader.varint()?, reader.varint()?);
            Ok::<_, Error>(Tally { rows, value_bytes })
        };
        let reader = &mut Reader::new(bytes);
        let [keys, values] = parse_codings(reader)?;
        let mut summary = Self {
            rows: reader.varint()?,
            has_positions: reader.varint()? != 0,
            repeat_bytes: reader.varint()?,
            counts: Counts {
                keys,
                values,
                all: tally(reader)?,
                value_lengths: (reader.varint()?, reader.varint()?),
                by_length: Vec::new(),
            },
        };
        while !reader.rest().is_empty() {
            let of_length = (reader.varint()?, tally(reader)?);
            summary.counts.by_length.push(of_length);
        }
        Ok(summary)
    }

    /// Writes the file for `log`, which must be the log that this summary describes.
    pub(super) fn save(
        &self,
        mut log: Log,
        repeats: &[u8],
        folder: &Path,
    ) -> Result<SavedLog, Error> {
        let (mut file, mut space) = (SectionWriter::create(folder)?, Vec::new());
        file.push(&[], repeats)?;
        log.end_part();
        for part in &log.parts {
            let entries = part.positions.end - part.positions.start;
            let bytes =
                &log.bytes(part, &mut space)?[..(part.bytes.end - part.bytes.start) as usize];
            file.push(&[codings_word(part.codings), entries], bytes)?;
        }
        Ok((file.finish()?, self.to_bytes()))
    }
}

/// Fills an empty log from a file. Its first entry gets this position.
pub(super) fn load(path: &Path, mut log: Log, mut position: u64) -> Result<Log, Error> {
    let file = SectionReader::open(path)?;
    for number in 1..file.count {
        let section = file.read(number..number + 1)?;
        let mut reader = Reader::new(section.get(0));
        let (codings, end) = (parse_codings(&mut reader)?, position + reader.u64()?);
        let start = reader.position() as u64;
        log.add_part(position..end, codings, section.into_bytes(), start);
        position = end;
    }
    Ok(log)
}

/// The section of a log's file that has its repeats.
pub(super) fn repeats(path: &Path) -> Result<Sections, Error> {
    SectionReader::open(path)?.read(0..1)
}

/// The counts of a log that had the entries of `all` the logs. `none` is the counts of an empty
/// log.
pub(super) fn total<'c>(
    none: Counts,
    all: impl Iterator<Item = &'c Counts>,
) -> Result<Counts, Error> {
    let both = |first, second| match (first, second) {
        (Coding::Strings, Coding::Strings) => Ok(first),
        (Coding::Integers(first), Coding::Integers(second)) => {
            let (least, greatest) = Width::range(second);
            Ok(Coding::Integers(Width::with(first, least).with(greatest)))
        }
        _ => Err(Error::Damaged(
            "some partitions have integers, and others strings",
        )),
    };
    let (mut total, mut by_length) = (none, BTreeMap::<u64, Tally>::new());
    for counts in all.filter(|counts| counts.all.rows > 0) {
        total.keys = both(total.keys, counts.keys)?;
        total.values = both(total.values, counts.values)?;
        total.all += counts.all;
        let (shortest, longest) = total.value_lengths;
        total.value_lengths = (
            shortest.min(counts.value_lengths.0),
            longest.max(counts.value_lengths.1),
        );
        for &(length, tally) in &counts.by_length {
            *by_length.entry(length).or_default() += tally;
        }
    }
    total.by_length = by_length.into_iter().collect();
    Ok(total)
}

/// Four bytes for each coding: its width, and whether it is one of strings.
fn codings_word(codings: [Coding; 2]) -> u64 {
    let [keys, values] = codings.map(|coding| match coding {
        Coding::Integers(width) => u64::from(width.bits) | u64::from(width.is_signed) << 8,
        Coding::Strings => 1 << 16,
    });
    keys | values << 32
}

fn parse_codings(reader: &mut Reader<'_>) -> Result<[Coding; 2], Error> {
    let mut next = || match (Width::parse(reader)?, reader.u16()?) {
        (width, 0) => Ok::<_, Error>(Coding::Integers(width)),
        _ => Ok(Coding::Strings),
    };
    Ok([next()?, next()?])
}
