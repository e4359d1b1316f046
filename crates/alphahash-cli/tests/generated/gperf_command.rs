//! `alphahash gperf` as a command: its arguments, its refusals, and what projects do with its code.

use crate::process::{refused, run};
use crate::tools::{ALPHAHASH, Folder, STRICT};

#[test]
fn arguments_are_read_as_gperf_reads_them() {
    let input = "struct word;\n%%\na=1\nb=2\n";
    let plain = run("gperf -t -C -E -e = -N find", input, 0).0;
    assert!(plain.contains("const struct word *\nfind (") && plain.contains("{\"a\",1}"));
    for arguments in [
        "-tCEe= -Nfind",
        "--struct --readonly --enum --delimiters== --lookup-fn-name find --output=-",
        "-N other -acCgoptnrOE -k 1,3,$ -j1 -i 1 -m10 -s 1/3 -f5 -F ,0 --null-strings -e= --look=find -- -",
    ] {
        assert_eq!(
            run(&format!("gperf {arguments}"), input, 0).0,
            plain,
            "{arguments}"
        );
    }
    assert!(
        run("gperf --version", "", 0)
            .0
            .starts_with("GNU gperf 3.1 ")
    );
    assert!(run("gperf -h", "", 0).0.contains("--struct-type"));
    assert!(run("gperf -d", "a\nb\n", 0).1.contains("2 keywords"));
    assert!(run("gperf", "a\rb\r", 0).1.contains("carriage return"));
    assert!(
        run("gperf -L KR-C", "a\n", 0)
            .1
            .contains("needs an ANSI C compiler")
    );
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    for (arguments, input, cause) in [
        ("gperf --fancy", "a\n", "unknown option --fancy"),
        ("gperf -Cx", "a\n", "unknown option -x"),
        ("gperf --comp", "a\n", "could be --compare-lengths or"),
        ("gperf --enum=1", "a\n", "--enum takes no value"),
        ("gperf -N", "a\n", "--lookup-function-name needs a value"),
        ("gperf -S0", "a\n", "switch must be a positive number"),
        ("gperf a b", "", "only one input file"),
        ("gperf no-such-file", "", "cannot read no-such-file"),
        (
            "gperf",
            "%enum\n%fancy\n%%\na\n",
            "line 2: unknown declaration %fancy",
        ),
        ("gperf", "%switch\n%%\na\n", "expected %switch=VALUE"),
        ("gperf", "%{\n%%\na\n", "line 1: %{ has no %}"),
        (
            "gperf --ignore-case",
            "a\n#\nA\n",
            "duplicate keyword \"A\" on lines 1 and 3",
        ),
        (
            "gperf",
            "a\n\"\\x100\"\n",
            "line 2: the escape \\x100 is not a byte",
        ),
        ("gperf -t", "a\n", "needs the declaration of a struct"),
    ] {
        refused(arguments, input, cause);
    }
}

#[test]
fn one_word_names_the_command_and_errors_point_at_the_input() {
    let folder = Folder::new();
    let program = env!("CARGO_BIN_EXE_alphahash-gperf");
    folder.write(
        "in.gperf",
        "struct word { const char *name; int n; };\n%%\na, 1\nb, undeclared\n",
    );
    folder.run(program, "in.gperf -tI --output-file out.c", b"");
    assert_eq!(
        folder.read("out.c"),
        folder.run(ALPHAHASH, "gperf -tI in.gperf", b"")
    );
    let message = folder.try_run("cc", "-c out.c", b"").stderr;
    assert!(String::from_utf8_lossy(&message).contains("in.gperf:4:"));
    assert_eq!(
        folder
            .try_run(program, "in.gperf --output-file=in.gperf", b"")
            .status
            .code(),
        Some(2)
    );
}

/// Two lookups in one file, declared beforehand as static, with fields that use our variables' names.
#[test]
fn lookups_fit_into_the_code_around_them() {
    let folder = Folder::new();
    let head = "%{
#include <stddef.h>
enum { key = 1, length, slot, a, p };
struct word { const char *name; int n; };
static unsigned int hash(const char *, size_t);
static const struct word *in_word_set(const char *, size_t);
%}
struct word;
%%
one, key + length + slot + a + p + TOTAL_KEYWORDS
";
    let tail = r#"struct word;
%%
two, 2
%%
int main(void) { return in_word_set("one", 3)->n != 16 || second("TWO", 3)->n != 2 || second("one", 3); }
"#;
    for program in ["gperf".into(), format!("{ALPHAHASH}-gperf")] {
        let first = folder.run(&program, "-tTCE", head.as_bytes());
        let second = folder.run(
            &program,
            "-tTE --ignore-case -N second -H other",
            tail.as_bytes(),
        );
        folder.write("main.c", format!("#include <string.h>\n{first}{second}"));
        let warnings = if program == "gperf" { "" } else { STRICT };
        folder.run("cc", &format!("-std=c89 {warnings} main.c -o main"), b"");
        folder.run("./main", "", b"");
    }
}
