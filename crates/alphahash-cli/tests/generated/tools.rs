//! Compilers, and the programs that they make.

use std::fs;
use std::process::Output;

use assert_cmd::Command;
use tempfile::TempDir;

pub const ALPHAHASH: &str = env!("CARGO_BIN_EXE_alphahash");
pub const STRICT: &str = "-Wall -Wextra -pedantic -Werror";
/// A position-independent program can land where older sanitizers keep their own memory.
pub const SANITIZED: &str = "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -no-pie";

/// A C or C++ `main` that calls `answer(number, key, length)` for each query on standard input.
///
/// Each key has an allocation of exactly its length, or with `TERMINATED` one more for a NUL, so
/// the sanitizer sees a read on either side.
pub const DRIVER: &str = r#"
#include <stdio.h>
#include <stdlib.h>
#ifndef TERMINATED
#define TERMINATED 0
#endif
int main(void)
{
    unsigned long number, length;
    while (scanf("%lu %lu:", &number, &length) == 2) {
        char *key = length + TERMINATED ? (char *)calloc(length + TERMINATED, 1) : NULL;
        if (length && fread(key, 1, length, stdin) != length)
            return 1;
        answer(number, key, length);
        free(key);
    }
    return 0;
}
"#;

/// One query, as [`DRIVER`] reads it.
pub fn query(number: usize, key: &[u8]) -> Vec<u8> {
    [format!("{number} {}:", key.len()).as_bytes(), key].concat()
}

/// A temporary folder to work in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs a program with these blank-separated arguments.
    pub fn try_run(&self, program: &str, arguments: &str, input: &[u8]) -> Output {
        let local = program
            .strip_prefix("./")
            .map(|name| self.0.path().join(name));
        let mut command = Command::new(local.unwrap_or(program.into()));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        let done = command
            .env("ASAN_OPTIONS", "detect_leaks=0")
            .write_stdin(input)
            .output();
        done.unwrap_or_else(|error| {
            panic!("cannot run {program}, which scripts/test installs: {error}")
        })
    }

    /// Runs a program that must succeed, and returns what it prints.
    pub fn run(&self, program: &str, arguments: &str, input: &[u8]) -> String {
        let done = self.try_run(program, arguments, input);
        let message = String::from_utf8_lossy(&done.stderr);
        assert!(
            done.status.success(),
            "{program} {arguments}: {message:.3000}"
        );
        String::from_utf8(done.stdout).unwrap()
    }
}

/// Compiles `table.c` as C99 and as C++, and as a sanitized `main` with `rest` after it.
pub fn compile_c(source: &str, rest: &str) -> Folder {
    let folder = Folder::new();
    folder.write("table.c", source);
    let more = "-O2 -Wconversion -Wshadow -Wcast-qual -Wmissing-declarations -c table.c";
    folder.run("cc", &format!("-std=c99 {STRICT} {more}"), b"");
    folder.run("c++", &format!("-x c++ {STRICT} {more}"), b"");
    folder.write(
        "main.c",
        format!("#include \"table.c\"\n#include <stdio.h>\n#include <string.h>\n{rest}"),
    );
    folder.run("cc", &format!("-std=c99 {SANITIZED} main.c -o main"), b"");
    folder
}

/// Compiles `table.rs` in a strict `no_std` crate, and in a `main` with `rest` after it.
pub fn compile_rust(source: &str, rest: &str) -> Folder {
    let folder = Folder::new();
    folder.write("table.rs", source);
    let library =
        "//! Tables.\n#![no_std]\n#![forbid(unsafe_code)]\n#![deny(warnings, missing_docs)]\n";
    folder.write(
        "lib.rs",
        format!("{library}/// Public.\npub mod public {{ include!(\"table.rs\"); }}"),
    );
    folder.run(
        "rustc",
        "--edition 2015 --crate-type lib --emit metadata lib.rs",
        b"",
    );
    folder.write(
        "main.rs",
        format!("#![deny(warnings)]\nmod table;\nuse table::*;\n{rest}"),
    );
    folder.run("rustc", "--edition 2024 main.rs -o main", b"");
    folder
}
