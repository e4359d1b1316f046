//! Compressed files, and files that are not text at all.

use std::io::Write;

use crate::Folder;
use crate::key_files::{gzip, reads, reads_quietly, refuses};

/// A zstd frame that does not say how long it is, so that its window is all a reader can go by.
fn zstd_with_window(bytes: &[u8], window_log: u32) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.write_all(bytes).unwrap();
    let mut frame = encoder.finish().unwrap();
    // Declaring a larger window than the encoder used is valid, and spares the test its memory.
    frame[5] = (window_log as u8 - 10) << 3;
    frame
}

#[test]
fn sound_compressed_files_are_read() {
    let keys = ["ash", "elm"];
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    for parts in [
        [gzip(b"ash\n"), gzip(b"elm\n"), vec![0; 70_000]],
        [gzip(b"ash\n"), vec![0; 3], gzip(b"elm\n")],
        [
            zstd_with_window(b"ash\n", 31),
            zstd_with_window(b"elm\n", 27),
            vec![0; 9],
        ],
        [
            skippable.clone(),
            zstd_with_window(b"ash\nelm\n", 31),
            skippable,
        ],
    ] {
        reads_quietly(parts.concat(), "", &keys);
        reads_quietly(parts.concat(), "--memory 1M", &keys);
        refuses(
            [&parts.concat(), &b"oak\n"[..]].concat(),
            "",
            &["followed by"],
        );
    }
    let whole = zstd_with_window(b"ash\nelm\n", 20);
    for length in 4..whole.len() {
        refuses(&whole[..length], "", &["zstd", "cut short"]);
    }
}

#[test]
fn a_zstd_window_counts_against_the_budget() {
    let line = |index| format!("{index}{}\n", "x".repeat(1 << 20));
    let text: String = (0..40).map(line).collect();
    let folder = Folder::with_keys(zstd_with_window(text.as_bytes(), 26));
    let build = |memory| {
        folder.run(&format!(
            "build keys -o f --json --key-type bytes --memory {memory}"
        ))
    };
    build("1M").refuses(&["window of 64 MiB", "raise --memory"]);
    assert_eq!(build("48M").json()["keys"], 40);
}

#[test]
fn a_file_that_is_no_text_is_refused() {
    let mut tar = b"keys.txt".to_vec();
    tar.resize(512, 0);
    tar.extend(b"ash\nelm\n");
    for bytes in [
        &tar[..],
        &gzip(&tar),
        &zstd_with_window(&tar, 20),
        &gzip(&gzip(b"ash\n")),
        b"\xfd7zXZ\0\0",
        b"PK\x03\x04\x14\0\0\0\x08\0\x9b\x8c",
        b"\x93NUMPY\x01\0",
    ] {
        for options in ["", "--key-type u64", "--column k", "--encoding latin1"] {
            refuses(bytes, options, &["no text file", "unpack", "CSV"]);
        }
        let build = |options| {
            Folder::with_keys(bytes).run(&format!("build keys -o f --key-type bytes {options}"))
        };
        assert!(build("").stderr.contains("no text file"));
        assert!(!build("--format lines").stderr.contains("no text file"));
    }
    refuses(b"\x89AHF\x01\x01", "", &["not a key file"]);
    reads("PAR1\nPAR2\n", "", &["PAR1", "PAR2"]);
    reads_quietly(
        b"caf\xe9\x011\n",
        "--encoding latin1 --separator \x01 --column 1 --no-header",
        &["café"],
    );
}

#[test]
fn binary_tables_are_refused_with_the_python_that_reads_them() {
    for (start, call) in [
        (&b"PAR1\x15\x04"[..], "pyarrow.parquet.read_table"),
        (b"ARROW1\0\0", "pyarrow.feather.read_table"),
        (
            b"\xff\xff\xff\xff\x78\0\0\0\x10\0\0\0",
            "pyarrow.ipc.open_stream",
        ),
    ] {
        refuses(start, "--column k", &[call, "alphahash.build("]);
    }
}
