//! What real projects do with gperf's output beyond calling its lookup. Each must work with GNU gperf
//! and with us, and give the same result.

use std::collections::BTreeSet;

use crate::process::run;
use crate::tools::{Folder, STRICT};

const PROGRAMS: [&str; 2] = ["gperf", env!("CARGO_BIN_EXE_alphahash-gperf")];
const KEYWORDS: &str = "%%\nash, 1\nelm, 2\nsilver birch, 3\nnarrow-leaved ironbark, 4\n";

/// An input whose struct's first field suits `options`.
fn input(options: &str) -> String {
    let first = if options.contains("-P") {
        "int"
    } else {
        "const char *"
    };
    let head = "%{\n#include <stdio.h>\n#include <string.h>\n%}";
    format!("{head}\nstruct tree {{ {first} name; int number; }};\n{KEYWORDS}")
}

/// What `main`, which has the code before it, prints.
fn printed(folder: &Folder, code: &str, main: &str) -> String {
    folder.write(
        "main.c",
        format!("{code}\nint main(void) {{ {main} return 0; }}\n"),
    );
    folder.run(
        "cc",
        "-Wall -Werror -Wno-missing-field-initializers main.c -o main",
        b"",
    );
    folder.run("./main", "", b"")
}

#[test]
fn later_code_can_use_the_string_pool() {
    let main = r#"const struct trees_t *whole = &trees_contents;
        printf("%s %d", trees + in_word_set("elm", 3)->name, (int)sizeof *whole);"#;
    let folder = Folder::new();
    for program in PROGRAMS {
        for options in [
            "-t -P -Q trees",
            "-t -P -Q trees -C -S1",
            "-t -P -Q trees -G",
        ] {
            let code = folder.run(program, options, input(options).as_bytes());
            assert_eq!(
                printed(&folder, &code, main),
                "elm 44",
                "{program} {options}"
            );
        }
    }
}

/// With no struct and no `-G`, gperf keeps its tables in the lookup, and with `-S` it has none.
#[test]
fn names_that_gperf_leaves_free_stay_free() {
    let folder = Folder::new();
    for program in PROGRAMS {
        for options in ["-P -l", "-P -l -G -S1"] {
            let code = folder.run(program, options, input("").as_bytes())
                + "struct stringpool_t { int own; } stringpool_contents, wordlist, lengthtable;";
            assert_eq!(
                printed(&folder, &code, r#"puts(in_word_set("elm", 3));"#),
                "elm\n"
            );
        }
    }
}

#[test]
fn sed_can_make_the_lookup_static() {
    let folder = Folder::new();
    for program in PROGRAMS {
        for (options, script) in [
            ("-t -C", r"s/const struct tree \*/static &/"),
            (
                "-t -C -P -c --ignore-case",
                r"s/const struct tree \*/static &/",
            ),
            ("-t -G", r"s/^struct tree \*/static &/"),
            ("-C", r"s/^const char \*$/static &/"),
        ] {
            folder.write("script", script);
            let code = folder.run(program, options, input(options).as_bytes());
            let code = folder.run("sed", "-f script", code.as_bytes());
            let main = r#"printf("%d", in_word_set("elm", 3) && !in_word_set("oak", 3));"#;
            assert_eq!(printed(&folder, &code, main), "1");
            assert!(folder.run("nm", "main", b"").contains(" t in_word_set"));
        }
    }
}

/// The pool's lines give each keyword's offset as a constant expression.
#[test]
fn a_search_of_the_pool_finds_each_keyword() {
    let folder = Folder::new();
    let script = r#"s/^ *char \(stringpool_str[0-9]*\)\[sizeof("\(elm\|silver birch\)")\];$/offsetof(struct stringpool_t, \1),/p"#;
    folder.write("script", script);
    for program in PROGRAMS {
        let code = folder.run(program, "-t -P -G -C", input("-P").as_bytes());
        let offsets = folder.run("sed", "-n -f script", code.as_bytes());
        let code =
            format!("#include <stddef.h>\n{code}static const int offsets[] = {{ {offsets} }};");
        let main = r#"printf("%s\n%s", stringpool + offsets[0], stringpool + offsets[1]);"#;
        let found = printed(&folder, &code, main);
        assert_eq!(
            BTreeSet::from_iter(found.lines()),
            ["elm", "silver birch"].into()
        );
    }
}

#[test]
fn a_program_can_call_or_replace_the_comparison_that_ignores_case() {
    // These take a hyphen for a blank, and refuse "ELM".
    let own = r#"#include <ctype.h>
        #include <string.h>
        #define GPERF_DOWNCASE 1
        #define GPERF_CASE_STRCMP 1
        #define GPERF_CASE_STRNCMP 1
        #define GPERF_CASE_MEMCMP 1
        #define PLAIN(letter) ((letter) == '-' ? ' ' : tolower(letter))
        static int compare(const char *asked, const char *word, size_t count) {
            if (!strcmp(asked, "ELM")) return 1;
            for (; count && (*asked || *word); count--, asked++, word++)
                if (PLAIN(*asked) != PLAIN(*word)) return 1;
            return 0;
        }
        #define gperf_case_strcmp(asked, word) compare(asked, word, -1)
        #define gperf_case_strncmp compare
        #define gperf_case_memcmp compare
        "#;
    let ask = r#"const char *asked[] = { "Elm", "ELM", "Silver-Birch", "narrow leaved-ironbark", "silver", "oak" };
        for (int at = 0; at < 6; at++) {
            const struct tree *found = in_word_set(asked[at], strlen(asked[at]));
            printf("%d", found ? found->number : 0);
        }"#;
    let folder = Folder::new();
    for program in PROGRAMS {
        for (option, call) in [
            (
                "",
                r#"strcmp("aB", "Ab") == 0 && gperf_case_strcmp("a", "AB") < 0"#,
            ),
            (
                "-c -P",
                r#"strncmp("aBc", "Abd", 2) == 0 && gperf_case_strncmp("a\0b", "A\0c", 3) == 0"#,
            ),
            (
                "-l",
                r#"memcmp("aBc", "Abd", 2) == 0 && gperf_case_memcmp("a\0c", "A\0b", 3) > 0"#,
            ),
        ] {
            let options = format!("-t -k1 --ignore-case {option}");
            let code = folder.run(program, &options, input(&options).as_bytes());
            assert_eq!(
                printed(&folder, &format!("{own}{code}"), ask),
                "203400",
                "{program} {options}"
            );
            let main =
                format!(r#"{ask} printf(" %d %c", gperf_case_{call}, gperf_downcase['Q']);"#);
            assert_eq!(
                printed(&folder, &code, &main),
                "220000 1 q",
                "{program} {options}"
            );
        }
    }
}

/// Every warning that the compiler has is turned on.
#[test]
fn no_kind_of_warning_is_raised_that_gperfs_code_does_not_raise() {
    let folder = Folder::new();
    // Enough for seeds, and alike at both ends.
    let many = String::from_iter(
        (0..210).map(|number| format!("long-leaved {number} of the forest, 5\n")),
    );
    for (compiler, language, extension) in [("cc", "ANSI-C", "c"), ("c++", "C++", "cc")] {
        let listed = folder.run(compiler, "-Q --help=warnings", b"");
        let flags = listed.split_whitespace().filter(|word| {
            let takes_value = word.ends_with(['=', '-', '>', ']']);
            word.starts_with("-W")
                && !takes_value
                && !word.contains("error")
                && *word != "-Wsystem-headers"
        });
        let flags = Vec::from_iter(flags).join(" ");
        for (options, more) in [
            ("-t -C -F,0", ""),
            ("-E -G -S1", ""),
            ("-t -P -l -F,0 --ignore-case", ""),
            ("-C -D -c --ignore-case", "ash\n"),
            ("-t -F,0 -k1,13-15", &many),
        ] {
            let globals = "extern int length, row, word, a, p;\n%}";
            let input = input(options).replace("%}", globals) + more;
            let [theirs, ours] = PROGRAMS.map(|program| {
                let code = folder.run(
                    program,
                    &format!("-L {language} {options}"),
                    input.as_bytes(),
                );
                folder.write(&format!("table.{extension}"), code);
                let done = folder.try_run(
                    compiler,
                    &format!("-O2 {STRICT} -Wno-error {flags} -c table.{extension}"),
                    b"",
                );
                let messages = String::from_utf8(done.stderr).unwrap();
                assert!(
                    done.status.success(),
                    "{program} {options}: {messages:.3000}"
                );
                let kinds = messages
                    .lines()
                    .filter_map(|line| Some(line.rsplit_once(" [-W")?.1.to_owned()));
                BTreeSet::from_iter(kinds)
            });
            assert!(
                theirs.contains("unused-macros]") || options.contains("-E"),
                "the flags are not on"
            );
            assert_eq!(
                Vec::from_iter(ours.difference(&theirs)),
                [""; 0],
                "{language} {options}"
            );
        }
    }
}

/// GNU gperf reads CRLF from 3.2 on, which is newer than the one that the tests can count on.
#[test]
fn a_file_from_windows_gives_the_same_code() {
    let plain = format!("%7bit\n{}\"oak\"\nyew\n%%\n/* The end. */\n", input(""));
    for (options, text) in [("-t", &plain[..]), ("-C", "ash\nelm\n")] {
        let expected = run(&format!("gperf {options}"), text, 0);
        for variant in [text.replace('\n', "\r\n"), format!("\u{feff}{text}")] {
            assert_eq!(run(&format!("gperf {options}"), &variant, 0), expected);
        }
    }
}
