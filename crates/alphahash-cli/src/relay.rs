//! Reads keys on one thread while another hashes them.

use std::ops::Range;
use std::sync::mpsc;
use std::thread;

use anyhow::Result;

use crate::input::{Batch, KeyReader, KeyType, Keys};

/// The bytes that are handed over at a time. Larger blocks wake the other thread less often, and
/// smaller blocks stay in the cache.
const PARCEL_BYTES: usize = 1 << 19;
/// Parcels that may wait, which lets reading go on while the consumer is busy for a moment.
const WAITING_PARCELS: usize = 8;

/// Passes all keys to `consume` in order, on a second thread if `overlap` is set and one starts.
pub fn read_all(
    reader: &mut KeyReader,
    overlap: bool,
    mut consume: impl FnMut(Keys<'_>) -> Result<()> + Send,
) -> Result<()> {
    if overlap && let Some(result) = read_overlapped(reader, &mut consume) {
        return result;
    }
    while let Some(batch) = reader.next_batch()? {
        consume(batch.keys())?;
    }
    Ok(())
}

/// `None`, with nothing read, if no thread can be started.
fn read_overlapped(
    reader: &mut KeyReader,
    consume: &mut (impl FnMut(Keys<'_>) -> Result<()> + Send),
) -> Option<Result<()>> {
    let (full, to_consume) = mpsc::sync_channel::<Parcel>(WAITING_PARCELS);
    let (emptied, to_fill) = mpsc::channel();
    let consumer = move || {
        to_consume.into_iter().try_for_each(|mut parcel| {
            parcel.empty_into(consume)?;
            // The reader may have finished, and then needs it no more.
            let _ = emptied.send(parcel);
            Ok(())
        })
    };
    thread::scope(|scope| {
        let consumer = thread::Builder::new().spawn_scoped(scope, consumer).ok()?;
        let read = send_all(reader, full, &to_fill);
        let consumed: Result<()> = consumer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Some(consumed.and(read))
    })
}

/// Stops early if the consumer has failed, which then has the error to tell.
fn send_all(
    reader: &mut KeyReader,
    full: mpsc::SyncSender<Parcel>,
    to_fill: &mpsc::Receiver<Parcel>,
) -> Result<()> {
    loop {
        let mut parcel = to_fill.try_recv().unwrap_or_default();
        while parcel.size() < PARCEL_BYTES
            && let Some(batch) = reader.next_batch()?
        {
            parcel.add(&batch);
        }
        let size = parcel.size();
        if size == 0 || full.send(parcel).is_err() || size < PARCEL_BYTES {
            return Ok(());
        }
    }
}

/// Copies of batches, whose keys all have one type.
#[derive(Default)]
struct Parcel {
    key_type: KeyType,
    integers: Vec<u64>,
    signed: Vec<i128>,
    /// Whole blocks of text: one long copy is much faster than one for each key.
    text: String,
    bytes: Vec<u8>,
    places: Vec<Range<usize>>,
}

impl Parcel {
    fn size(&self) -> usize {
        size_of_val(&*self.integers)
            + size_of_val(&*self.signed)
            + size_of_val(&*self.places)
            + self.text.len()
            + self.bytes.len()
    }

    fn add(&mut self, batch: &Batch) {
        let from =
            |start| (batch.places()).map(move |place| start + place.start..start + place.end);
        self.key_type = match (batch.keys(), batch.text()) {
            (Keys::Text(_), Some(block)) => {
                self.places.extend(from(self.text.len()));
                self.text += block;
                KeyType::Text
            }
            (Keys::Text(keys), None) => {
                for key in keys {
                    self.places
                        .push(self.text.len()..self.text.len() + key.len());
                    self.text += key;
                }
                KeyType::Text
            }
            (Keys::Bytes(keys), _) => {
                for key in keys {
                    self.places
                        .push(self.bytes.len()..self.bytes.len() + key.len());
                    self.bytes.extend_from_slice(key);
                }
                KeyType::Bytes
            }
            (Keys::U64(keys), _) => {
                self.integers.extend(keys);
                KeyType::U64
            }
            (Keys::I128(keys), _) => {
                self.signed.extend(keys);
                KeyType::I64
            }
        };
    }

    fn empty_into(&mut self, consume: &mut impl FnMut(Keys<'_>) -> Result<()>) -> Result<()> {
        let places = self.places.drain(..);
        match self.key_type {
            KeyType::Text => {
                let keys = places.map(|place| &self.text[place]);
                consume(Keys::Text(&Vec::from_iter(keys)))?;
            }
            KeyType::Bytes => {
                let keys = places.map(|place| &self.bytes[place]);
                consume(Keys::Bytes(&Vec::from_iter(keys)))?;
            }
            KeyType::U64 => consume(Keys::U64(&self.integers))?,
            KeyType::I64 => consume(Keys::I128(&self.signed))?,
            _ => unreachable!("a parcel takes the type of its batches"),
        }
        self.integers.clear();
        self.signed.clear();
        self.text.clear();
        self.bytes.clear();
        Ok(())
    }
}
