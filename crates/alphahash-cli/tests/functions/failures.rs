//! Damaged files, full disks and interrupted runs.

use crate::{Folder, words};

#[test]
fn a_damaged_file_is_refused_with_the_cause() {
    let folder = Folder::with_keys(words(100));
    let good = folder.run("build keys -o -").stdout;
    let changed = |at: usize, bits: u8| {
        let mut bytes = good.clone();
        bytes[at] ^= bits;
        bytes
    };
    for (bytes, cause) in [
        (vec![], "not an alphahash file"),
        (words(100).into_bytes(), "not an alphahash file"),
        (good[..9].to_vec(), "truncated"),
        (good[..good.len() - 1].to_vec(), "truncated"),
        (changed(4, 2), "newer release"),
        (changed(11, 0x80), "truncated"),
        (changed(good.len() - 1, 1), "checksum"),
    ] {
        folder.write("bad.ahf", bytes);
        for command in ["info bad.ahf", "query bad.ahf a", "verify bad.ahf keys"] {
            folder.run(command).refuses(&["bad.ahf", cause]);
        }
    }
    folder.run("info none").refuses(&["cannot read none"]);
    folder.run("query none a").refuses(&["cannot read none"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = Folder::with_keys(words(20_000));
    folder.write("f", "old");
    let mut limited = folder.command("sh");
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" build keys -o f";
    limited.args(["-c", script, crate::BINARY]);
    crate::Run::of(limited, b"").refuses(&["cannot write f"]);
    assert_eq!(folder.read("f"), b"old");
    assert_eq!(folder.names(), ["f", "keys"]);
}

#[test]
fn a_map_whose_function_is_damaged_can_be_listed() {
    let rows: String = (0..40).map(|row| format!("key-{row},{row}\n")).collect();
    let folder = Folder::with_keys(format!("k,v\n{rows}"));
    // The packed map's function starts at byte 104: these are its magic number, scheme, count of slots,
    // and body. In the map of rows they are the seed of the hash, and seeds of buckets.
    for (preset, places) in [
        ("compact", &[104, 124, 144, 160, 165][..]),
        ("fast", &[32, 197, 232]),
    ] {
        let good = folder
            .run(&format!(
                "map build keys --key k --value v --preset {preset} -o -"
            ))
            .stdout;
        let table = folder.pipe("map dump -", &good).text();
        assert_eq!(table.lines().count(), 41);
        for &at in places {
            let mut bad = good.clone();
            bad[at] ^= 0xff;
            let checked = folder.pipe("map dump -", &bad);
            checked.refuses(&["checksum", "--no-checksum"]);
            assert_eq!(folder.pipe("map dump - --no-checksum", &bad).text(), table);
        }
        let cut = folder.pipe("map dump - --no-checksum", &good[..good.len() - 1]);
        cut.refuses(&["truncated"]);
    }
}
