//! Descriptors, pipes, signals and threads.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::{BINARY, Folder, Run, words};

/// Runs a shell script in which `$0` is the command.
pub fn shell(folder: &Folder, script: &str) -> Run {
    let mut shell = folder.command("sh");
    shell.args(["-c", script, BINARY]);
    Run::of(shell, b"")
}

#[test]
fn a_path_to_standard_output_is_written_as_a_dash_is() {
    let folder = Folder::with_keys("k,v\na,1\nb,2\n");
    for build in [
        "build keys",
        "map build keys --key k --value v",
        "filter build keys --false-positives 0.1",
        "linear new --input-bits 8 --output-bits 4",
    ] {
        let file = folder.run(&format!("{build} -o -")).stdout;
        assert!(file.starts_with(b"\x89AHF"));
        for path in ["/dev/stdout", "/dev/fd/1", "/dev/fd/3 3>&1"] {
            assert_eq!(
                shell(&folder, &format!("\"$0\" {build} -o {path}")).stdout,
                file
            );
        }
        folder.write("log", "old ");
        shell(&folder, &format!("\"$0\" {build} -o /dev/stdout >> log")).text();
        shell(&folder, &format!("\"$0\" {build} -o /dev/fd/3 3>> log")).text();
        assert_eq!(folder.read("log"), [b"old ", &file[..], &file[..]].concat());
        let both = folder.run(&format!("{build} -o /dev/stdout --json"));
        both.refuses(&["standard output"]);
    }
    shell(&folder, "\"$0\" build keys -o - >> keys").refuses(&["also an input"]);
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::with_keys("a\n");
    std::os::unix::fs::symlink("new", folder.path("link")).unwrap();
    folder.run("build keys -o link").text();
    assert!(folder.path("link").is_symlink());
    assert_eq!(folder.read("new"), folder.run("build keys -o -").stdout);
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let folder = Folder::with_keys("k,v\na,1\n");
    folder.write("wrong", words(9));
    folder.write("array", "0 0 1\n");
    folder.run("build keys -o f").text();
    folder.run("map build keys --key k --value v -o map").text();
    folder
        .run("filter build keys --false-positives 1e-9 -o filter")
        .text();
    for (arguments, status) in [
        ("verify f keys", 0),
        ("map dump map", 0),
        ("build keys -o g", 0),
        ("verify f wrong", 1),
        ("verify f wrong --json", 1),
        ("map get map a b", 1),
        ("map get map a b --rows csv", 1),
        ("filter check filter a,1 b", 1),
        ("family verify array --strength 2", 1),
        ("linear loads wrong --output-bits 1 --max-load 1", 1),
        ("build keys -o -", 2),
        ("build keys -o /dev/stdout", 2),
    ] {
        // A pipe's read end could live on for a moment in a child that another test is starting.
        let (writer, _reader) = std::os::unix::net::UnixStream::pair().unwrap();
        writer.shutdown(std::net::Shutdown::Write).unwrap();
        let mut command = folder.command(BINARY);
        command.args(arguments.split(' '));
        let run = command.stdout(std::os::fd::OwnedFd::from(writer)).output();
        assert_eq!(run.unwrap().status.code(), Some(status), "{arguments}");
    }
}

#[test]
fn a_named_pipe_whose_reader_leaves_is_an_error() {
    // The map is more than a pipe holds.
    let folder = Folder::with_keys(format!("k,v\na,{}\n", "x".repeat(2 << 20)));
    let script = "mkfifo pipe; true < pipe & \"$0\" map build keys --key k --value v -o pipe";
    shell(&folder, script).refuses(&["cannot write pipe"]);
}

/// Starts a build that waits for more keys, after the shell has run `setup`.
fn waiting_build(folder: &Folder, setup: &str) -> Child {
    let mut shell = folder.command("sh");
    shell.args(["-c", &format!("{setup}; exec \"$0\" build - -o f"), BINARY]);
    let piped = shell.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    // More than a pipe holds, so the build is under way when this returns.
    let keys = child.stdin.as_mut().unwrap();
    keys.write_all(words(30_000).as_bytes()).unwrap();
    child
}

#[test]
fn a_build_dies_of_its_signal_and_leaves_the_old_file_whole() {
    let no_threads = "export RUST_MIN_STACK=1000000000000000";
    let mut cases = vec![
        (":", "TERM", libc::SIGTERM),
        ("trap '' HUP", "HUP TERM", libc::SIGTERM),
        (no_threads, "TERM", libc::SIGTERM),
    ];
    // A shell's background jobs, which these tests may be, ignore Ctrl-C.
    if shell(&Folder::new(), "kill -INT $$").status.is_none() {
        cases.push((":", "INT", libc::SIGINT));
    }
    for (setup, signals, fatal) in cases {
        let folder = Folder::new();
        folder.write("f", "old");
        let mut child = waiting_build(&folder, setup);
        let _still_open = child.stdin.take();
        for signal in signals.split(' ') {
            shell(&folder, &format!("kill -{signal} {}", child.id())).text();
        }
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.signal(), Some(fatal), "{setup}");
        assert_eq!(ended.stderr, b"interrupted\n");
        assert_eq!(folder.read("f"), b"old");
        assert_eq!(folder.names(), ["f"]);
    }
}

#[test]
fn a_signal_during_the_write_leaves_the_old_file_or_says_otherwise() {
    let rows = (0..8).map(|row| format!("{row},{}\n", "x".repeat(8 << 20)));
    let folder = Folder::with_keys(String::from_iter(rows));
    // The signal follows the temporary file's appearance, and may still come too late.
    let has_kept_the_old_file = (0..20).any(|_| {
        folder.write("f", "old");
        let mut command = folder.command(BINARY);
        command.args("map build keys --key 1 --value 2 --no-header -o f".split(' '));
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let is_writing = || {
            folder
                .names()
                .iter()
                .any(|name| name.starts_with(".alphahash"))
        };
        while child.try_wait().unwrap().is_none() {
            if is_writing() {
                // SAFETY: it takes no pointers, and the child has not been waited for.
                unsafe { libc::kill(child.id().cast_signed(), libc::SIGTERM) };
                break;
            }
        }
        let ended = child.wait_with_output().unwrap();
        let is_old = folder.read("f") == b"old";
        assert_eq!(is_old, ended.stderr == b"interrupted\n");
        assert_eq!(folder.names(), ["f", "keys"]);
        is_old && ended.status.signal() == Some(libc::SIGTERM)
    });
    assert!(has_kept_the_old_file);
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_that_leaves_nothing() {
    let folder = Folder::with_keys(words(20_000));
    folder.write("f", "old");
    shell(&folder, "ulimit -f 8; \"$0\" index build keys -o f").refuses(&["cannot write f"]);
    assert_eq!(folder.read("f"), b"old");
    assert_eq!(folder.names(), ["f", "keys"]);
}

#[test]
fn with_no_threads_to_be_had_everything_runs_on_the_calling_one() {
    let rows: String = (0..30_000)
        .map(|row| format!("key-{row},{row}\n"))
        .collect();
    let folder = Folder::with_keys(format!("k,v\n{rows}"));
    folder.write("array", "0 0 1 1\n0 1 0 1\n");
    for arguments in [
        "build keys --column k -o -",
        "build keys --column k -o - --memory 200K",
        "filter build keys --column k --false-positives 0.1 -o -",
        "map build keys --key k --value v -o -",
        "curve keys --column k --presets fast --alphas 0.9 -o -",
        "family verify array --strength 2",
    ] {
        let command = format!("\"$0\" {arguments} --threads 2");
        let alone = shell(
            &folder,
            &format!("RUST_MIN_STACK=1000000000000000 {command}"),
        );
        assert_eq!(alone.status, Some(0), "{arguments}: {}", alone.stderr);
        assert!(
            alone.stdout == shell(&folder, &command).stdout,
            "{arguments}"
        );
    }
}
