//! `alphahash._core`: the library, as the Python files beside it need it.
//!
//! Those files are the public face. They cut any input into [`keys::Keys`], allocate the results,
//! and keep long calls off the main thread. Whatever takes many keys here releases the GIL.
#![cfg(feature = "python")]

mod bounds;
mod buffer;
mod builder;
mod distributed;
mod errors;
mod family;
mod generate;
mod key;
mod keyless;
mod keys;
mod linear;
mod lookup;
mod monitor;
mod names;
mod objects;
mod record_rows;
mod records;
mod reserve;
mod rows;
mod schedule;
mod secret;
mod stored;
mod update;

// Items of lists are borrowed and arrays are read in place, which only the GIL makes safe.
#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::{
        bounds::{Exhaustive, Linear, finite, mixture, optimal, sampling, with_capacity},
        builder::{Builder, Collector},
        distributed::function::{build_pieces, piece_bits, plan, select},
        distributed::hashes::{hash_into, records_into, settle, sort_into, split},
        distributed::tables::{FilterSteps, RowSteps, file_behind, move_into_place},
        family::{Family, SeparatingSystem, build_family, unseparated_set},
        generate::generate,
        keyless::{KeylessCollector, Numbers, check_rate, layout_name},
        keys::Keys,
        linear::{LinearHash, Trials},
        lookup::{Holder, Lookup, Positions, keys_at, positions_into, values_into},
        monitor::Monitor,
        record_rows::{Cells, RecordRows},
        records::{RecordsFile, link_rows, tuples_of, write_records},
        rows::Rows,
        schedule::{Schedule, Scheduler, pseudonym},
        secret::Secret,
        stored::Stored,
        update::merged,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MAX_RANGE_BITS: u32 = alphahash::unstable_distributed::MAX_RANGE_BITS;
}
