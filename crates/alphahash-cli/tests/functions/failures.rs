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

#[cfg(unix)]
#[test]
fn an_interrupted_build_leaves_the_old_file_whole() {
    use std::io::Write;
    use std::process::Stdio;

    let folder = Folder::new();
    folder.write("f", "old");
    let mut build = folder.command(crate::BINARY);
    let build = build.args(["build", "-", "-o", "f"]).stderr(Stdio::null());
    let mut child = build.stdin(Stdio::piped()).spawn().unwrap();
    let mut keys = child.stdin.take().unwrap();
    // More than a pipe holds, so the build is under way when this returns.
    keys.write_all(words(30_000).as_bytes()).unwrap();
    let kill = format!("kill -TERM {}", child.id());
    folder.command("sh").args(["-c", &kill]).status().unwrap();
    // There is no status if the tests run with a signal ignored, which turns the handler off.
    assert!(matches!(child.wait().unwrap().code(), Some(130) | None));
    assert_eq!(folder.read("f"), b"old");
    assert_eq!(folder.names(), ["f"]);
}
