//! Users' values and names mean in generated code what they meant to the user.

use alphahash::generate::{Generator, Language};

use crate::keys::AWKWARD;
use crate::tools::{Folder, STRICT, compile_c, compile_rust};

/// Maps of each kind of value, with `kind` and `code` for the one whose values are code.
fn maps(language: Language, kind: &str, code: [&str; 2]) -> String {
    let named = |name| Generator::new(language, name);
    let texts: Vec<_> = ('a'..).map(String::from).zip(AWKWARD).collect();
    let none: &[(&str, &str)] = &[];
    let sources = [
        named("text").text_map(&texts),
        named("number")
            .ignore_case(true)
            .integer_map(&[("Least", i64::MIN), ("most", i64::MAX)]),
        named("code").code_map(kind, &[("x", code[0]), ("y", code[1])]),
        named("no_text").text_map(none),
        named("no_code").code_map(kind, none),
        named("awkward").index(&AWKWARD),
    ];
    sources.map(Result::unwrap).concat()
}

#[test]
fn values_in_c_stay_what_they_were() {
    let source = maps(Language::C, "const char *", ["\"a\" \"b\"", "NULL"]);
    let rest = r#"#include <assert.h>
        int main(void) {
            for (char key = 'a'; key <= 'j'; key++) {
                size_t length;
                const char *value = text_get(&key, 1, &length);
                assert(value == text_get(&key, 1, NULL));
                fwrite(value, 1, length + 1, stdout);
            }
            assert(!text_get("k", 1, NULL) && !no_text_get("a", 1, NULL) && !no_code_get("a", 1));
            assert(*number_get("LEAST", 5) == INT64_MIN && *number_get("most", 4) == INT64_MAX);
            assert(!strcmp(*code_get("x", 1), "ab") && !*code_get("y", 1) && !code_get("z", 1));
        }"#;
    assert_eq!(
        compile_c(&source, rest).run("./main", "", b""),
        AWKWARD.join("\0") + "\0"
    );
}

#[test]
fn values_in_rust_stay_what_they_were() {
    let code = ["Some(Own(1 + 1))", "None"];
    let source = maps(Language::Rust, "Option<Own>", code)
        + "#[derive(Debug, PartialEq)] pub(crate) struct Own(pub u8);";
    let rest = r#"
        static KEYS: &[&str] = &AWKWARD_KEYS;
        fn main() {
            for key in 'a'..='j' {
                print!("{}\0", text_get(&key.to_string()).unwrap());
            }
            assert_eq!(KEYS, TEXT_VALUES);
            assert_eq!((text_get("k"), no_text_get("a"), no_code_get("a")), (None, None, None));
            assert_eq!((number_get("LEAST"), number_get("most")), (Some(&i64::MIN), Some(&i64::MAX)));
            assert_eq!((NUMBER_KEYS, number_index("mOsT")), (["Least", "most"], Some(1)));
            assert_eq!(["x", "y", "z"].map(code_get), [Some(&Some(Own(2))), Some(&None), None]);
        }"#;
    assert_eq!(
        compile_rust(&source, rest).run("./main", "", b""),
        AWKWARD.join("\0") + "\0"
    );
}

/// A comment ends no other value, and a value is one value.
#[test]
fn a_users_expression_changes_no_code_around_it() {
    let source = |language, kind, first| {
        let pairs = [("a", first), ("b", "-2 /* two */"), ("c", "3 // three")];
        Generator::new(language, "word")
            .code_map(kind, &pairs)
            .unwrap()
    };
    let rest = r#"int main(void) { printf("%d %d %d", *word_get("a", 1), *word_get("b", 1), *word_get("c", 1)); }"#;
    let folder = compile_c(&source(Language::C, "int", "1 // one"), rest);
    assert_eq!(folder.run("./main", "", b""), "1 -2 3");
    for first in ["1, 5", "1 /* one", "1 // one \\"] {
        folder.write("bad.c", source(Language::C, "int", first));
        let message = folder.try_run("cc", "-c bad.c", b"").stderr;
        assert!(
            String::from_utf8_lossy(&message).contains("error"),
            "{first}"
        );
    }
    let rest =
        r#"fn main() { print!("{:?}", ["a", "b", "c"].map(|key| word_get(key).unwrap())); }"#;
    let folder = compile_rust(&source(Language::Rust, "i8", "1 // one"), rest);
    assert_eq!(folder.run("./main", "", b""), "[1, -2, 3]");
}

#[test]
fn the_users_names_keep_their_meaning() {
    let names = [
        "length",
        "key",
        "position",
        "row",
        "hash",
        "word_values",
        "None",
        "Some",
        "Option",
        "ROWS",
    ];
    let pairs = names.map(|name| (name, name));
    let (list, folder) = (names.join(", "), Folder::new());

    let source = Generator::new(Language::C, "word")
        .code_map("int", &pairs)
        .unwrap();
    let checks = String::from_iter(
        names.map(|name| format!(" || *word_get({name:?}, {}) != {name}", name.len())),
    );
    folder.write(
        "main.c",
        format!("enum {{ first = 39, {list} }};\n{source}int main(void) {{ return 0{checks}; }}"),
    );
    for (compiler, language) in [("cc", "c"), ("c++", "c++")] {
        folder.run(
            compiler,
            &format!("-x {language} {STRICT} main.c -o main"),
            b"",
        );
        folder.run("./main", "", b"");
    }

    let source = Generator::new(Language::Rust, "word")
        .code_map("Word", &pairs)
        .unwrap();
    folder.write(
        "main.rs",
        format!(
            "#[derive(Debug)] pub enum Word {{ {list} }} use Word::*; mod core {{}}\n{source}
            fn main() {{ print!(\"{{:?}}\", WORD_KEYS.map(|name| word_get(name).unwrap())); }}"
        ),
    );
    folder.run("rustc", "--edition 2024 main.rs -o main", b"");
    assert_eq!(folder.run("./main", "", b""), format!("[{list}]"));
}
