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
fn a_pipe_is_copied_to_the_folder_that_is_named_even_without_a_budget() {
    let folder = Folder::new();
    for build in [
        "build --column k",
        "filter build --column k --false-positives 0.1",
        "map build --key k --value v",
    ] {
        let run = |place| {
            folder.pipe(
                &format!("{build} - -o f --temp-dir {place}"),
                "k,v\na,1\na,2\n",
            )
        };
        run(".").refuses(&["\"a\" on lines 2 and 3"]);
        run("missing").refuses(&["in missing"]);
    }
}

#[test]
fn a_budget_or_folder_that_will_not_do_is_refused() {
    let folder = Folder::with_keys(words(5000));
    for (flags, message) in [
        ("--memory 1K", "raise --memory"),
        ("--memory lots", "such as 512M"),
        ("--memory -1", "such as 512M"),
        ("--memory 1G --temp-dir missing", "scratch file in missing"),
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
            "ulimit -f 100; \
             exec \"$0\" build keys -o f --memory 100K --temp-dir . --threads {threads}"
        );
        limited.args(["-c", &script, crate::BINARY]);
        crate::Run::of(limited, b"").refuses(&["scratch file in .", "--temp-dir"]);
        assert_eq!(folder.read("f"), b"old");
        assert_eq!(folder.names(), ["f", "keys"]);
    }
}

/// Only Linux enforces a limit on the address space.
#[cfg(target_os = "linux")]
mod limited {
    use crate::processes::shell;
    use crate::{Folder, words};

    #[test]
    fn long_rows_stay_within_the_budget() {
        let folder = Folder::new();
        for (cell, cells, rows) in [
            ("0.12345,", 40_000, 60),
            ("1,", 1_000_000, 6),
            ("0.1234567890123456,", 800_000, 3),
        ] {
            let row = |index| format!("key-{index},{}1\n", cell.repeat(cells));
            folder.write("keys", String::from_iter((0..rows).map(row)));
            // That limit counts memory that can be written, whether it has been or not.
            let script = "ulimit -d 66560; \"$0\" build keys --column 1 --no-header --memory 1M --threads 1 -o f --json";
            assert_eq!(shell(&folder, script).json()["keys"], rows);
        }
    }

    #[test]
    fn running_out_of_memory_is_an_error_that_names_the_budget() {
        let folder = Folder::with_keys(words(3_000_000));
        folder.write("f", "old");
        for build in [
            "build",
            "index build",
            "filter build --false-positives 0.01",
            "map build --key 1 --value 1 --no-header",
        ] {
            let script = format!("ulimit -d 40000; \"$0\" {build} keys -o f --threads 2");
            shell(&folder, &script).refuses(&["out of memory", "--memory"]);
        }
        assert_eq!(folder.read("f"), b"old");
        assert_eq!(folder.names(), ["f", "keys"]);
    }
}
