//! `--memory` and `--temp-dir`.

use crate::{Folder, words};

#[test]
fn a_stream_within_a_budget_gives_the_same_file() {
    let keys = words(30_000);
    let folder = Folder::with_keys(&keys);
    std::fs::create_dir(folder.path("scratch")).unwrap();
    folder.run("build keys -o held").text();
    let bounded = "build - -o spilled --memory 100K --temp-dir scratch";
    folder.pipe(bounded, &keys).text();
    assert_eq!(folder.read("spilled"), folder.read("held"));

    let refused = folder.pipe(bounded, keys + "key-17\n");
    refused.refuses(&["key-17", "lines 18 and 30001"]);
    assert_eq!(folder.path("scratch").read_dir().unwrap().count(), 0);
}

#[test]
fn a_budget_or_folder_that_will_not_do_is_refused() {
    let folder = Folder::with_keys(words(5000));
    for (flags, message) in [
        ("--memory 1K", "raise --memory"),
        ("--memory lots", "such as 512M"),
        ("--memory -1", "such as 512M"),
        ("--memory 1G --temp-dir missing", "scratch file in missing"),
        ("--temp-dir .", "--memory"),
    ] {
        folder
            .run(&format!("build keys -o f {flags}"))
            .refuses(&[message]);
    }
    assert_eq!(folder.names(), ["keys"]);
}

#[cfg(unix)]
#[test]
fn a_full_scratch_disk_names_the_folder_and_leaves_nothing() {
    let folder = Folder::with_keys(words(20_000));
    folder.write("f", "old");
    for threads in [1, 2] {
        let mut limited = folder.command("sh");
        let script = format!(
            "trap '' XFSZ; ulimit -f 100; \
             exec \"$0\" build keys -o f --memory 100K --temp-dir . --threads {threads}"
        );
        limited.args(["-c", &script, crate::BINARY]);
        crate::Run::of(limited, b"").refuses(&["scratch file in .", "--temp-dir"]);
        assert_eq!(folder.read("f"), b"old");
        assert_eq!(folder.names(), ["f", "keys"]);
    }
}
