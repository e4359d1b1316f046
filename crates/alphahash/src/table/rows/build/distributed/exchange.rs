//! How entries get from the worker that has their partition to the worker that has their piece.
//!
//! The first worker deals its log to a file with one section for each piece. The second worker
//! reads the sections of its *share*, which is a range of consecutive pieces, from the files of all
//! partitions.

use std::path::{Path, PathBuf};

use super::super::Build;
use super::super::deal::{Dealer, Piece};
use super::super::log::{Log, Tally};
use super::super::plan::RowsPlan;
use crate::Error;
use crate::base::work::pages::Buffer;
use crate::format::{Reader, SectionReader, SectionWriter};
use crate::table::output::{Output, Spans};

/// Writes the file of one partition. A piece's section has the tally of the partition's entries in
/// that piece, the tally of its entries before that piece, the rows, and the values.
pub(super) fn deal(
    build: &Build<'_>,
    log: &Log,
    plan: &RowsPlan,
    folder: &Path,
) -> Result<PathBuf, Error> {
    let dealer = Dealer::new(build.builder, log, plan, &build.room)?;
    let (mut pieces, mut end) = (dealer.pieces()?, 0);
    for piece in &mut pieces {
        piece.rows_at = end;
        piece.values_at = piece.row_at(piece.tally.rows);
        end = piece.values_at + piece.tally.value_bytes;
    }
    let mut bytes = Buffer::try_new(end)?;
    dealer.deal(&pieces, &Output::over(&mut bytes))?;
    let mut file = SectionWriter::create(folder)?;
    for Piece {
        tally,
        before,
        rows_at,
        values_at,
        ..
    } in pieces
    {
        file.push(
            &[
                tally.rows,
                tally.value_bytes,
                before.rows,
                before.value_bytes,
            ],
            &bytes[rows_at as usize..(values_at + tally.value_bytes) as usize],
        )?;
    }
    file.finish()
}

/// A callback that takes a piece, and the parts of the file that hold the piece's entries, as a
/// local build would have dealt them.
type Work<'w> = &'w mut dyn FnMut(&Piece<'_>, Spans) -> Result<(), Error>;

/// Calls `work` for each piece of a share. There are as many shares as files, and all shares have
/// about the same weight.
pub(super) fn each_piece(
    plan: &RowsPlan,
    files: &[PathBuf],
    share: usize,
    work: Work<'_>,
) -> Result<(), Error> {
    let (mut own, mut weight_before, total) = (Vec::new(), 0, u128::from(plan.weight()) + 1);
    for class in &plan.classes {
        let (cut, weight) = (class.cut, u128::from(class.weight(class.tally)));
        for number in 0..cut.pieces() {
            let first_bucket = (number as u64) << cut.piece_bits;
            let before =
                weight_before + weight * u128::from(first_bucket) / u128::from(cut.buckets);
            if before * files.len() as u128 / total == share as u128 {
                own.push(((cut.first_piece + number) as u64, class, first_bucket));
            }
        }
        weight_before += weight;
    }
    let (Some(first), Some(last)) = (own.first(), own.last()) else {
        return Ok(());
    };
    let read = |path: &PathBuf| SectionReader::open(path)?.read(first.0..last.0 + 1);
    let of_partitions = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    for (at, &(_, class, first_bucket)) in own.iter().enumerate() {
        let (mut tallies, mut rows, mut values) = ([Tally::default(); 2], Vec::new(), Vec::new());
        for sections in &of_partitions {
            let (mut reader, earlier) = (Reader::new(sections.get(at)), tallies[0].rows);
            for tally in &mut tallies {
                let (rows, value_bytes) = (reader.u64()?, reader.u64()?);
                *tally += Tally { rows, value_bytes };
            }
            rows.push(reader.take((tallies[0].rows - earlier) * class.row_bytes as u64)?);
            values.push(reader.rest());
        }
        let piece = Piece::new(plan, class, first_bucket, tallies[0], tallies[1]);
        let spans = Spans::default();
        spans.put(piece.rows_at, rows.concat());
        spans.put(piece.values_at, values.concat());
        work(&piece, spans)?;
    }
    Ok(())
}
