//! The macros in a user's crate, which Cargo builds: the errors, strict settings and a large table.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Runs Cargo on a crate with one source file. Returns whether it succeeded, and its messages.
fn cargo(command: &str, name: &str, edition: u32, file: &str, source: &str) -> (bool, String) {
    let (here, scratch) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Path::new(env!("CARGO_TARGET_TMPDIR")),
    );
    let folder = scratch.join(name);
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::copy(here.join("../../Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let manifest = format!(
        "[workspace]\n[package]\nname = {name:?}\nedition = \"{edition}\"\n\
         [dependencies]\ntables = {{ package = \"alphahash-static\", path = {here:?} }}\n\
         [profile.dev]\ndebug = false\nincremental = false\n"
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.join("src").join(file), source).unwrap();
    let done = Command::new(env!("CARGO"))
        .args([command, "--quiet", "--offline", "--message-format=short"])
        .env("CARGO_TARGET_DIR", scratch.join("users"))
        .current_dir(folder)
        .output()
        .unwrap();
    (
        done.status.success(),
        String::from_utf8(done.stderr).unwrap(),
    )
}

/// Checks that each line of a crate raises one error, at the place that `^` marks in it.
fn assert_errors(name: &str, cases: &[(&str, &str)]) {
    let (mut source, mut expected) = (String::new(), Vec::new());
    for (line, (code, message)) in (1..).zip(cases) {
        let code = format!("pub const T{line}: tables::{code};\n");
        source += &code.replace('^', "");
        let (column, message) = (
            code.find('^').unwrap() + 1,
            message.replace("LINE", &line.to_string()),
        );
        expected.push(format!("src/lib.rs:{line}:{column}: error: {message}"));
    }
    let (succeeded, messages) = cargo("check", name, 2024, "lib.rs", &source);
    let mut found = Vec::from_iter(messages.lines().filter(|line| line.starts_with("src/")));
    found.sort_unstable();
    expected.sort_unstable();
    assert_eq!(found, expected, "{messages}");
    assert!(!succeeded);
}

#[test]
fn an_error_points_at_its_key() {
    let literal = "a key must be a literal: a string, a byte string, an array of bytes, a `char`, \
                   an integer or a `bool`";
    #[rustfmt::skip]
    assert_errors("errors", &[
        (r#"Map<&str, u8> = tables::map! { "a" => 1, "b" | ^"a" => 2 }"#, r#"duplicate key "a": it is also on line LINE"#),
        (r#"Set<&str> = tables::set! { "a", ^"\x61" }"#, r#"duplicate key "\x61": it is also on line LINE"#),
        ("Set<u8> = tables::set! { b'a', ^0x61 }", "duplicate key 0x61: it is also on line LINE"),
        ("Set<u8> = tables::set! { #[cfg(false)] 1, #[cfg(true)] 1, ^1 }", "duplicate key 1: it is also on line LINE"),
        (r#"Set<&str> = tables::set! { #![ignore_case] "If", ^"IF" }"#,
         r#"duplicate key "IF": it differs only in case from "If" on line LINE"#),
        (r#"Map<&str, u8> = tables::map! { "a" => 1, ^b"b" => 2 }"#,
         r#"keys of mixed types: this is a byte string, and "a" on line LINE is a string"#),
        ("Set<char> = tables::set! { 'a' | ^97 }",
         "keys of mixed types: this is an integer, and 'a' on line LINE is a `char`"),
        ("Set<u8> = tables::set! { 1, 2u8, 3, ^4u16 }",
         "keys of mixed types: this is an integer of type `u16`, and 2u8 on line LINE is an integer of type `u8`"),
        ("Set<char> = tables::set! { #![ignore_case] ^'a' }",
         "`ignore_case` is for strings and byte strings, and this key is a `char`"),
        ("Set<u8> = tables::set! { 1, ^u8::MAX }", literal),
        ("Set<u8> = tables::set! { ^1 + 1 }", literal),
        ("Set<u8> = tables::set! { ^1f32 }", literal),
        ("Set<u8> = tables::set! { ^(1, 2) }", literal),
        ("Set<[u8; 1]> = tables::set! { ^[256] }", literal),
        ("Set<u8> = tables::set! { #^[inline] 1 }", "the only attribute that an entry can have is `#[cfg(...)]`"),
    ]);
}

#[test]
fn a_key_outside_its_type_is_refused() {
    let case = (
        "Set<i8> = tables::set! { 1, ^255 }",
        "literal out of range for `i8`",
    );
    assert_errors("range", &[case]);
}

#[test]
fn the_strictest_crates_of_every_edition_compile() {
    let source = r#"//! Tables.
        #![no_std]
        #![no_implicit_prelude]
        #![forbid(unsafe_code, warnings, missing_docs, unused, unreachable_pub, unused_extern_crates)]
        /// Strings.
        pub static A: ::renamed::Map<&str, u8> =
            ::renamed::map! { #![ignore_case] "a key of more than 16 bytes" => 1, #[cfg(unix)] "b" => 2 };
        /// Integers.
        pub const B: ::renamed::Set<i8> = ::renamed::set! { -1, 1 };
        /// Nothing.
        pub const C: ::renamed::Set<char> = ::renamed::set! {};
        /// The crate.
        pub extern crate tables as renamed;"#;
    let source = source.replace("::renamed", "self::renamed");
    for edition in [2015, 2018, 2024] {
        let name = format!("strict{edition}");
        assert_eq!(
            cargo("check", &name, edition, "lib.rs", &source),
            (true, String::new())
        );
    }
}

#[test]
fn a_map_of_100_000_keys_finds_each() {
    let entries =
        String::from_iter((0..100_000).map(|number| format!("\"key {number}\" => {number},\n")));
    let source = format!(
        r#"static MAP: tables::Map<&str, u32> = tables::map! {{ {entries} }};
        fn main() {{
            for number in 0..200_000 {{
                let expected = Some(number).filter(|&number| number < 100_000);
                assert_eq!(MAP.get(&format!("key {{number}}")).copied(), expected);
            }}
        }}"#
    );
    assert_eq!(
        cargo("run", "large", 2024, "main.rs", &source),
        (true, String::new())
    );
}
