//! The library as C sees it: installed by scripts/install-c, found by pkg-config, and used by the C
//! and C++ programs in this folder. These tests need `cc`, `c++`, binutils and `pkg-config`.
//!
//! `ALPHAHASH_RUNNER` names a command to run the programs under, as scripts/memcheck does.
#![cfg(target_os = "linux")]

mod header;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

const CRATE: &str = env!("CARGO_MANIFEST_DIR");
const STRICT: &str = "-g -Wall -Wextra -pedantic -Werror";
const SHARED: &str = "$(pkg-config --cflags --libs alphahash)";
const STATIC: &str = "$(pkg-config --cflags --libs --static alphahash) -static";

/// The `DESTDIR` of an installation whose prefix is /opt/alphahash.
static STAGED: LazyLock<PathBuf> = LazyLock::new(|| {
    let staged = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c-library");
    let _ = fs::remove_dir_all(&staged);
    succeed(install(&["--prefix", "/opt/alphahash"]).env("DESTDIR", &staged));
    staged
});

/// Installs the libraries that Cargo has put beside this program.
fn install(arguments: &[&str]) -> Command {
    let mut command = Command::new(format!("{CRATE}/../../scripts/install-c"));
    let program = env::current_exe().unwrap();
    command.arg("--from").arg(program.parent().unwrap());
    command.args(arguments).env_remove("DESTDIR");
    command
}

fn succeed(command: &mut Command) -> String {
    let done = command.output().unwrap();
    let complaints = String::from_utf8_lossy(&done.stderr);
    assert!(
        done.status.success() && complaints.is_empty(),
        "{command:?}: {}\n{complaints}",
        done.status
    );
    String::from_utf8(done.stdout).unwrap()
}

/// Runs a script in an empty folder, with the library installed in `$LIB`, and this folder as `$HERE`.
fn shell(script: &str) -> String {
    let (folder, lib) = (
        tempfile::tempdir().unwrap(),
        STAGED.join("opt/alphahash/lib"),
    );
    let mut command = Command::new("sh");
    command.args(["-ec", script]).current_dir(&folder);
    command.env("HERE", format!("{CRATE}/tests/programs"));
    command.env("LIB", &lib).env("LD_LIBRARY_PATH", &lib);
    command.env("PKG_CONFIG_PATH", lib.join("pkgconfig"));
    succeed(command.env("PKG_CONFIG_SYSROOT_DIR", &*STAGED))
}

/// The programs that scripts/memcheck runs under valgrind too.
mod programs {
    use super::{SHARED, STRICT, shell};

    fn run(compiler: &str, source: &str) {
        shell(&format!(
            r#"{compiler} {STRICT} "$HERE/{source}" {SHARED}; $ALPHAHASH_RUNNER ./a.out"#
        ));
    }

    #[test]
    fn every_table_answers() {
        run("cc -std=c99", "lookups.c");
    }

    #[test]
    fn every_option_counts() {
        run("cc -std=c99", "options.c");
    }

    #[test]
    fn bad_input_is_refused() {
        run("cc -std=c99", "errors.c");
    }

    #[test]
    fn the_type_of_keys_and_a_removed_key_are_told() {
        run(
            r#"cp "$HERE"/../../../alphahash/tests/golden/*.ahf .; cc -std=c99"#,
            "typed.c",
        );
    }

    #[test]
    fn threads_share_a_table_in_cpp() {
        run("c++ -std=c++17 -pthread", "threads.cpp");
    }
}

#[test]
fn a_plugin_can_be_unloaded_right_after_a_build() {
    shell(&format!(
        r#"flags="{STRICT} -std=c99 $(pkg-config --cflags alphahash)"
        cc $flags -DPLUGIN -fPIC -shared "$HERE/plugin.c" "$LIB/libalphahash.a" -lpthread -lm -ldl -o plugin.so
        cc $flags "$HERE/plugin.c" -ldl
        ./a.out"#
    ));
}

#[test]
fn memory_that_the_system_refuses_is_a_status() {
    shell(&format!(
        r#"cc -std=c99 {STRICT} "$HERE/memory.c" {SHARED}; ./a.out"#
    ));
}

#[test]
fn the_archive_serves_cpp_and_a_shared_object() {
    shell(&format!(
        r#"flags="{STRICT} -std=c++17 -pthread $(pkg-config --cflags alphahash)"
        c++ $flags -fPIC -c "$HERE/threads.cpp"
        c++ $flags threads.o "$LIB/libalphahash.a" -lm -ldl
        LD_LIBRARY_PATH= ./a.out
        c++ $flags -shared threads.o "$LIB/libalphahash.a" -lm -ldl -Wl,--no-undefined"#
    ));
}

#[test]
fn the_archive_links_beside_another_one_of_rust() {
    let other = r#"#[no_mangle] pub extern "C" fn other() -> bool {
        std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err()
    }"#;
    let main = "bool other(void); int main(void) { return !(other() && alphahash_version()); }";
    shell(&format!(
        r#"echo '{other}' | rustc - --edition 2021 --crate-type staticlib -o other.a
        echo '{main}' >main.c
        cc $(pkg-config --cflags alphahash) -include alphahash.h main.c "$LIB/libalphahash.a" other.a -lpthread -lm -ldl
        ./a.out"#
    ));
}

#[test]
fn the_manual_s_example_prints_what_it_says() {
    let page = fs::read_to_string(format!("{CRATE}/../../docs/c.md")).unwrap();
    let block = |language: &str| {
        let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
        rest.split_once("```").unwrap().0
    };
    let write = format!("cat >example.c <<'END'\n{}END\n", block("c"));
    for (compiler, link) in [
        ("cc -std=c99", SHARED),
        ("cc -std=c99", STATIC),
        ("c++ -std=c++11 -x c++", SHARED),
    ] {
        let script = format!("{write}{compiler} {STRICT} example.c {link}; ./a.out");
        assert_eq!(shell(&script), block("text"), "{compiler} {link}");
    }
}

#[test]
fn both_libraries_export_the_header_s_functions_and_nothing_else() {
    let declared: BTreeSet<&str> = (header::declarations())
        .filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next())
        .filter(|name| name.starts_with("alphahash_"))
        .collect();
    assert!(declared.contains("alphahash_build"));
    for library in ["-D \"$LIB/libalphahash.so\"", "-g \"$LIB/libalphahash.a\""] {
        let listed = shell(&format!("nm --defined-only {library}"));
        let exported = listed.lines().filter_map(|line| line.split(' ').nth(2));
        assert_eq!(exported.collect::<BTreeSet<_>>(), declared, "{library}");
    }
    let entries = shell("LC_ALL=C readelf -d \"$LIB/libalphahash.so\"");
    assert!(entries.contains("soname: [libalphahash.so.1]"), "{entries}");
}

#[test]
fn the_pkg_config_file_names_the_prefix_and_not_the_staging_folder() {
    let said = shell(
        "unset PKG_CONFIG_SYSROOT_DIR
        pkg-config --modversion alphahash; pkg-config --variable libdir alphahash",
    );
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(said, format!("{version}\n/opt/alphahash/lib\n"));
}

#[test]
fn a_prefix_may_be_relative_and_hold_a_blank() {
    let folder = tempfile::tempdir().unwrap();
    succeed(install(&["--prefix=my prefix/", "--libdir", "lib64"]).current_dir(&folder));
    let lib = folder.path().join("my prefix/lib64");
    shell(&format!(
        r#"unset PKG_CONFIG_SYSROOT_DIR; export PKG_CONFIG_PATH='{}/pkgconfig'
        eval cc '"$HERE/lookups.c"' "{SHARED}""#,
        lib.display()
    ));
    for (arguments, cause) in [
        (&["--prefix"][..], "--prefix needs a folder"),
        (&["/usr"], "unknown argument '/usr'"),
        (&["--prefix=.", "--from=."], "libalphahash_c.so is missing"),
    ] {
        let done = install(arguments).current_dir(&folder).output().unwrap();
        assert!(!done.status.success());
        assert!(String::from_utf8_lossy(&done.stderr).contains(cause));
    }
}
