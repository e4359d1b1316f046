//! Damaged files of functions, in every scheme: an error that names the cause, or else answers in
//! range. Those of maps are in map_files.rs.

mod common;

use std::path::Path;
use std::sync::LazyLock;

use alphahash::schedule::{Scheduler, Scheme};
use alphahash::{Builder, CryptoScheme, Error, Function, OpenOptions, Preset};
use common::chosen::{mix, wide_key_of};
use common::damage::{ask, numbers, openings, reseal, secret, words};
use common::random;

/// Where the payload begins, and the header's counts of keys, slots and lone keys.
const PAYLOAD: usize = 20;
const COUNTS: usize = 32;

/// One small file for each way in which a function is read.
static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let fast = || Builder::new();
    let compact = || Builder::new().preset(Preset::Compact);
    let of_integers = [
        ("plain", fast(), 0),
        ("plain", fast().alpha(0.1), 50),
        // Tables are open in a few slots, and sliding in many.
        ("greedy", fast().alpha(0.8), 100),
        ("greedy", fast().alpha(0.45), 5000),
        ("small", fast(), 150),
        ("bump", fast().load(0.99), 150),
        ("bump", fast().load(0.1), 1000),
        ("bump", fast().secret(&secret()).load(0.9), 20),
        // One partition, and several.
        ("tree", compact().alpha(0.9), 400),
        ("tree", compact().alpha(0.5), 5000),
        // A halving tree, and a grid.
        ("split", compact(), 200),
        ("split", compact().load(0.3), 4200),
        ("mixture", fast().alpha(0.996).load(0.15), 10_000),
        ("capacity-plain", fast().capacity(9), 5),
        // An open table with a reserve, and a sliding one with a list of holes.
        ("capacity-bump", fast().capacity(4).load(0.9), 300),
        ("capacity-bump", fast().capacity(3), 3100),
        ("capacity-split", compact().capacity(6), 300),
        // Two blocks of cuts, and two levels.
        ("cut", fast().capacity(200), 14_000),
        ("cut", fast().capacity(65_536), 17 << 16),
        ("exhaustive", fast().scheme(CryptoScheme::Exhaustive), 6),
        ("two-level", fast().scheme(CryptoScheme::TwoLevel), 40),
    ];
    let built = of_integers.map(|(scheme, builder, count)| {
        // For so few keys, which scheme is smallest is partly chance.
        let mut functions = (0..20).map(|set| builder.build(&random(count, set)).unwrap());
        let found = functions.find(|function| function.scheme_name() == scheme);
        found.unwrap_or_else(|| panic!("no {scheme} from {builder:?}"))
    });
    let ties = [(1, 0), (1, 1), (1, 2), (2, 0)].map(|(key, high)| wide_key_of(mix(key), high));
    let with_exceptions = fast().build(&ties).unwrap();
    assert!(with_exceptions.as_bytes().len() > 56 + 2 * 24);
    let others = [with_exceptions, fast().build(&words()[..30]).unwrap()];
    let functions = built.iter().chain(&others);
    functions
        .map(|function| function.as_bytes().to_vec())
        .collect()
});

/// Opens a file in whichever way it needs, and asks the function about some keys.
fn open(file: &[u8]) -> Result<(), Error> {
    static KEYS: LazyLock<(Vec<u64>, Vec<String>)> = LazyLock::new(|| (numbers(), words()));
    let [without, with_secret] = openings();
    let function = without.from_bytes(file)?;
    ask(&function, &KEYS.0, &KEYS.1);
    if function.is_keyed() {
        ask(&with_secret.from_bytes(file)?, &KEYS.0, &KEYS.1);
    }
    Ok(())
}

fn overwritten(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    let places = file[at..].iter_mut().zip(bytes);
    places.for_each(|(old, new)| *old = *new);
    file
}

fn flips(file: &[u8]) -> impl Iterator<Item = (usize, Vec<u8>)> {
    let bits = (0..file.len()).flat_map(|at| (0..8).map(move |bit| (at, bit)));
    bits.map(|(at, bit)| (at, overwritten(file, at, &[file[at] ^ 1 << bit])))
}

fn complaint(file: &[u8]) -> String {
    open(file).unwrap_err().to_string()
}

#[test]
fn every_truncation_is_named() {
    for file in &*SAMPLES {
        open(file).unwrap();
        for length in 1..file.len() {
            assert!(complaint(&file[..length]).contains("truncated"));
        }
        let longer = [&file[..], b"\n"].concat();
        assert!(complaint(&longer).contains("its header says"));
    }
}

#[test]
fn every_flipped_bit_is_named() {
    for (at, file) in SAMPLES.iter().flat_map(|file| flips(file)) {
        let causes: &[&str] = match at {
            0..4 => &["not an alphahash file"],
            4 => &["unknown format version"],
            5 => &["unknown content id", "checksum"],
            6..12 => &["truncated", "its header says"],
            _ => &["checksum"],
        };
        let complaint = complaint(&file);
        assert!(
            causes.iter().any(|cause| complaint.contains(cause)),
            "byte {at}: {complaint}"
        );
    }
}

#[test]
fn a_truncation_under_a_valid_checksum_is_refused_or_harmless() {
    for file in &*SAMPLES {
        // A directory of pieces does not say where the last one ends.
        let has_directory = file[PAYLOAD] == 5 && file[56] != 0;
        for length in PAYLOAD..file.len() {
            match open(&reseal(file[..length].to_vec())) {
                Ok(()) => assert!(has_directory, "{length} bytes of {file:?}"),
                Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
            }
        }
    }
}

#[test]
fn a_flipped_bit_under_a_valid_checksum_is_refused_or_harmless() {
    for file in &*SAMPLES {
        let damaged = flips(file).filter(|(at, _)| *at >= PAYLOAD);
        let opened: Vec<_> = damaged
            .map(|(_, file)| open(&reseal(file)).is_ok())
            .collect();
        assert!(opened.contains(&true) && opened.contains(&false));
    }
}

#[test]
fn huge_fields_are_refused_or_harmless() {
    /// The header and the fields at the start of any body.
    const FRONT: usize = 128;

    let largest_varint = [[0xff; 9].as_slice(), &[1]].concat();
    for file in &*SAMPLES {
        let runs = [
            &[0xff; 8][..],
            &[0xff; 4],
            &[0xff],
            &[0; 8],
            &largest_varint,
        ];
        let places = (PAYLOAD..file.len().min(FRONT)).flat_map(|at| runs.map(|run| (at, run)));
        let damaged = places.map(|(at, run)| reseal(overwritten(file, at, run)));
        let opened: Vec<_> = damaged.map(|file| open(&file).is_ok()).collect();
        assert!(opened.contains(&true) && opened.contains(&false));
    }
}

#[test]
fn huge_counts_are_refused_or_harmless() {
    let sizes = [
        1,
        255,
        1 << 31,
        1 << 32,
        (1 << 32) + 1,
        1 << 57,
        1 << 62,
        (1 << 62) + 1,
        u64::MAX,
    ];
    for file in &*SAMPLES {
        let capacity = openings()[0].from_bytes(file).unwrap().capacity();
        for (keys, slots) in sizes
            .into_iter()
            .flat_map(|keys| sizes.map(|slots| (keys, slots)))
        {
            let counts = [keys, slots, keys].map(u64::to_le_bytes);
            let opened = open(&reseal(overwritten(file, COUNTS, counts.as_flattened())));
            if keys.div_ceil(capacity.into()) > slots || keys.max(slots) > 1 << 62 {
                assert!(
                    opened
                        .unwrap_err()
                        .to_string()
                        .contains("counts of keys and slots")
                );
            }
        }
    }
}

#[test]
fn what_a_later_release_might_write_is_named() {
    for (at, cause) in [
        (4, "format version"),
        (5, "content id"),
        (PAYLOAD, "scheme"),
        (PAYLOAD + 1, "key kind"),
        (PAYLOAD + 2, "hash id"),
    ] {
        let complaint = complaint(&reseal(overwritten(&SAMPLES[1], at, &[99])));
        assert!(
            complaint.contains(&format!("unknown {cause} 99")),
            "{complaint}"
        );
        assert!(complaint.contains("newer release"));
    }
}

#[test]
fn other_files_are_named() {
    for text in ["", "a", "ant\nbee\ncat\n", &"a long line ".repeat(100)] {
        assert_eq!(complaint(text.as_bytes()), "not an alphahash file");
    }
    let filter = Builder::new().build_filter(&[1, 2], 0.1).unwrap();
    assert!(complaint(filter.as_bytes()).contains("holds a filter, not a function"));
}

#[test]
fn every_way_to_open_refuses_a_length_that_the_file_does_not_have() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.ahf");
    let file = overwritten(&SAMPLES[4], 6, &[0xff; 6]);
    std::fs::write(&path, &file).unwrap();
    let unchecked = OpenOptions::new().checksum(false);
    // SAFETY: nothing else knows of the file.
    let mapped = unsafe { unchecked.map(&path) };
    for opened in [Function::open(&path), mapped, unchecked.from_vec(file)] {
        assert!(opened.unwrap_err().to_string().contains("truncated"));
    }
}

#[test]
#[ignore = "writes the first inputs of the targets in fuzz/"]
fn write_fuzz_corpus() -> std::io::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let write = |target: &str, bytes: &[u8]| {
        let folder = root.join("../../fuzz/corpus").join(target);
        std::fs::create_dir_all(&folder)?;
        let name = xxhash_rust::xxh3::xxh3_64(bytes);
        std::fs::write(folder.join(format!("{name:016x}")), bytes)
    };
    SAMPLES
        .iter()
        .try_for_each(|file| write("function", file))?;
    for entry in root.join("tests/golden").read_dir()? {
        let bytes = std::fs::read(entry?.path())?;
        match bytes.strip_prefix(b"\x89AHF\x01") {
            Some([1, ..]) => write("function", &bytes)?,
            Some([4, ..]) => write("linear", &bytes)?,
            Some([10..=12, ..]) => write("solved", &bytes)?,
            Some(_) => write("map", &bytes)?,
            None if bytes.starts_with(b"ARROW1") => write("map", &bytes)?,
            None => {}
        }
    }
    // Bodies of several pieces, under the header of another function.
    for (name, scheme, keys, slots) in [
        ("tree-pieces.body", 4, 100_000, 100_003),
        ("split-grid-pieces.body", 5, 140_000, 8_000_000),
        ("split-halving-pieces.body", 5, 140_000, 8_000_000),
    ] {
        let counts = [keys, slots, keys].map(u64::to_le_bytes);
        let mut file = overwritten(&SAMPLES[1], COUNTS, counts.as_flattened());
        file[PAYLOAD] = scheme;
        file.extend(std::fs::read(root.join("tests/golden").join(name))?);
        write("function", &reseal(file))?;
    }

    let schemes = [
        Scheme::Practical,
        Scheme::Random,
        Scheme::Perfect,
        Scheme::Mixture,
        Scheme::Sampling,
        Scheme::Tilted,
    ];
    let cases = (0..6)
        .map(|scheme| (scheme, 6))
        .chain([(0, 100), (0, 2500)]);
    for (scheme, active) in cases {
        for (percent, spare) in [(100, 0), (98, 0), (80, 0), (100, 2 * active)] {
            let scheduler = Scheduler::new(active).slots(active + spare);
            let scheduler = scheduler
                .scheme(schemes[usize::from(scheme)])
                .alpha(f64::from(percent) / 100.0);
            let message = scheduler.encode(&random(active as usize, 1)).unwrap();
            let counts = (spare << 32 | (active - 1)).to_le_bytes();
            write(
                "schedule",
                &[&[scheme, percent, 0], &counts[..], message.as_bytes()].concat(),
            )?;
        }
    }

    let table = "name,number\r\n\"a, \"\"b\"\"\",1\r\n\u{e9} ,0x2\r\n";
    let wide: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let json = "{\"name\": \"a\\u00e9\", \"n\": [1]}\n{\"name\": 2, \"n\": null}\n";
    // One stored block of zstd, and the same of gzip with its checksum.
    let zstd = b"\x28\xb5\x2f\xfd\x20\x04\x21\0\0a\nb\n";
    let gzip = b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x01\x04\0\xfb\xffa\nb\n\x97\x2a\x57\x18\x04\0\0\0";
    for contents in [
        &b"\xef\xbb\xbf1\n22\r333"[..],
        table.as_bytes(),
        &wide,
        json.as_bytes(),
        br#"[{"name": "a", "a": {"b": 1.50}}, ["b", NaN], "c", 4]"#,
        b"// note\n{\n  \"a\": {\"name\": \"x\"},\n  \"\\ud83d\\ude00\": [1, 2]\n}",
        zstd,
        gzip,
    ] {
        (0..22).try_for_each(|options| write("keys", &[&[options], contents].concat()))?;
    }
    for text in [
        "0 0 1 1\n0 1 0 1 # two\n",
        "aabb\nabab\n",
        "Title\nrow;x;y\nr1;\"1\";2.0e0\n",
    ] {
        write("array", text.as_bytes())?;
    }
    let months = std::fs::read_to_string(root.join("../../samples/months.gperf"))?;
    let others = "%ignore-case\n%language=C++\n%pic\n%%\n\"a\\x41\\0\"\n# note\nb\n%%\nint x;\n";
    for arguments in ["", "-D -l -G -E", "-P -e ; -K key --switch=2"] {
        for input in [&months, others] {
            write("gperf", format!("{arguments}\n{input}").as_bytes())?;
        }
    }
    Ok(())
}
