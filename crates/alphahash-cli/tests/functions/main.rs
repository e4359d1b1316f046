//! `build`, `query`, `verify`, `info`, `secret`, `map` and `filter`, run as a process.

mod bounded;
mod building;
mod capacity;
mod containers;
mod dialects;
mod exports;
mod failures;
mod indexes;
mod json;
mod key_files;
mod key_types;
mod keyed;
mod keyless;
mod maps;
#[cfg(unix)]
mod processes;
mod querying;
mod tables;
mod updates;

use std::fs;
use std::path::PathBuf;

use assert_cmd::Command;
use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_alphahash");

/// A scratch directory in which the command runs, and keeps its temporary files.
struct Folder(tempfile::TempDir);

/// How a run ended.
#[derive(Debug)]
struct Run {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder whose file `keys` has these contents.
    fn with_keys(contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("keys", contents);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn command(&self, program: &str) -> std::process::Command {
        let mut command = std::process::Command::new(program);
        command
            .current_dir(self.0.path())
            .env("TMPDIR", self.0.path());
        command
    }

    /// Runs the command with arguments that are separated by spaces.
    fn run(&self, arguments: &str) -> Run {
        self.pipe(arguments, "")
    }

    fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut command = self.command(BINARY);
        command.args(arguments.split_whitespace());
        Run::of(command, input.as_ref())
    }
}

impl Run {
    fn of(command: std::process::Command, input: &[u8]) -> Self {
        let output = Command::from_std(command)
            .write_stdin(input)
            .output()
            .unwrap();
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn text(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        String::from_utf8(self.stdout).unwrap()
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// The summary without the counts of the input's lines.
    #[track_caller]
    fn facts(self) -> Value {
        let mut summary = self.json();
        summary.as_object_mut().unwrap().remove("input").unwrap();
        summary
    }

    #[track_caller]
    fn slots(self) -> Vec<u64> {
        let text = self.text();
        text.lines().map(|line| line.parse().unwrap()).collect()
    }

    /// Asserts exit status 2, with a message that has each of `parts`.
    #[track_caller]
    fn refuses(self, parts: &[&str]) {
        assert_eq!(self.status, Some(2), "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in {}", self.stderr);
        }
    }
}

/// `count` distinct text keys, one a line.
fn words(count: usize) -> String {
    (0..count).map(|index| format!("key-{index}\n")).collect()
}

/// How many of `slots` appear once.
fn lone(mut slots: Vec<u64>) -> u64 {
    slots.sort_unstable();
    slots.chunk_by(u64::eq).filter(|run| run.len() == 1).count() as u64
}
