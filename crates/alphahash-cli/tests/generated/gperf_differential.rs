//! The same input goes to GNU gperf and to us, and the same program must print the same with both.

use crate::keys::{AROUND_LETTERS, Random, queries};
use crate::tools::{ALPHAHASH, DRIVER, Folder, SANITIZED, STRICT, query};

/// Every declaration of gperf's manual, without its `%`.
const DECLARATIONS: [&str; 28] = [
    "delimiters=;:",
    "struct-type",
    "ignore-case",
    "language=C++",
    "language=ANSI-C",
    "language=C",
    "language=KR-C",
    "define slot-name spelling",
    "define initializer-suffix ,-7",
    "define hash-function-name my_hash",
    "define lookup-function-name my_lookup",
    "define class-name My_Class",
    "7bit",
    "compare-lengths",
    "compare-strncmp",
    "readonly-tables",
    "enum",
    "includes",
    "global-table",
    "pic",
    "define string-pool-name my_pool",
    "null-strings",
    "define constants-prefix MY_",
    "define word-array-name my_words",
    "define length-table-name my_lengths",
    "switch=1",
    "switch=3",
    "omit-struct-type",
];

/// One input, with what the program around it must know.
struct Case {
    declarations: Vec<&'static str>,
    /// Whether keywords repeat, under `-D`.
    repeats: bool,
    keys: Vec<Vec<u8>>,
}

impl Case {
    fn new(mut declarations: Vec<&'static str>, random: &mut Random) -> Self {
        let mut seen = Vec::new();
        declarations.retain(|text| {
            seen.push(text.split('=').next());
            !seen[..seen.len() - 1].contains(&seen[seen.len() - 1])
        });
        let mut alphabet = [AROUND_LETTERS, b"bcdefgh_01 ,;\"\\?%#\n"].concat();
        alphabet.extend(declarations.contains(&"compare-lengths").then_some(0));
        alphabet.retain(|byte| byte.is_ascii() || !declarations.contains(&"7bit"));
        let count = [1, 8, 40, 90][random.below(4)];
        let longest = [8, 16, 30][random.below(3)];
        Self {
            // With both, gperf 3.1 writes code that does not compile.
            repeats: random.below(3) == 0 && !declarations.contains(&"pic"),
            declarations,
            keys: random.keys(count, 1..=longest, &alphabet),
        }
    }

    /// What follows `start` in a declaration.
    fn value(&self, start: &str) -> Option<&str> {
        let rest = self
            .declarations
            .iter()
            .find_map(|text| text.strip_prefix(start));
        rest.map(str::trim)
    }

    fn has(&self, start: &str) -> bool {
        self.value(start).is_some()
    }

    fn name<'a>(&'a self, what: &str, default: &'a str) -> &'a str {
        self.value(&format!("define {what}")).unwrap_or(default)
    }

    /// The arguments and the input. Each setting is an option or a declaration, by chance.
    fn input(&self, random: &mut Random) -> (String, Vec<u8>) {
        let mut arguments = String::from(if self.repeats { "-D" } else { "" });
        let mut head = String::from("%{\n#include <stddef.h>\n");
        let first = if self.has("pic") {
            "int"
        } else {
            "const char *"
        };
        let declaration = format!(
            "struct word {{ {first} {}; int number; }}",
            self.name("slot-name", "name")
        );
        if self.has("omit-struct-type") {
            head += &format!("{declaration};\n");
        }
        if !self.has("includes") {
            head += "#include <string.h>\n";
        }
        head += "%}\n";
        for text in &self.declarations {
            if random.below(3) > 0 {
                head += &format!("%{text}\n");
            } else {
                let option = text
                    .replace("define ", "")
                    .replace(' ', "=")
                    .replace("7bit", "seven-bit");
                arguments += &format!(" --{option}");
            }
        }
        let mut input = Vec::from(format!(
            "{head}/* An entry. */\n{declaration};\n%%\n# A comment.\n"
        ));
        let repeats = self
            .keys
            .iter()
            .step_by(3)
            .chain(&self.keys[..1])
            .filter(|_| self.repeats);
        let delimiter = if self.has("delimiters") { ':' } else { ',' };
        for (number, key) in self.keys.iter().chain(repeats).enumerate() {
            if key.iter().any(|byte| b",;\"%#\n\0".contains(byte)) {
                input.extend(
                    format!(
                        "\"{}\"",
                        String::from_iter(key.iter().map(|byte| format!("\\{byte:03o}")))
                    )
                    .bytes(),
                );
            } else {
                input.extend(key);
            }
            input.extend(format!("{delimiter} {number} + 1\n").bytes());
        }
        input.extend(format!("%%\n{}", self.program()).bytes());
        (arguments, input)
    }

    /// Code that prints each answer, and what can be seen of the tables and the constants.
    fn program(&self) -> String {
        let language = self.value("language=").unwrap_or("ANSI-C");
        let (global, has_struct) = (self.has("global-table"), self.has("struct-type"));
        let character = if language == "KR-C" {
            "char"
        } else {
            "const char"
        };
        let result = match (has_struct, self.has("readonly-tables")) {
            (true, true) if language != "KR-C" => "const struct word",
            (true, _) => "struct word",
            (false, _) => character,
        };
        let mut lookup = self.name("lookup-function-name", "in_word_set").to_string();
        if language == "C++" {
            lookup = format!("{}::{lookup}", self.name("class-name", "Perfect_Hash"));
        }
        let (field, pool) = (
            self.name("slot-name", "name"),
            self.name("string-pool-name", "stringpool"),
        );
        let shown = match (has_struct, self.has("pic")) {
            (false, _) => "0, found".into(),
            (true, false) => format!("found->number, found->{field}"),
            (true, true) => format!("found->number, {pool} + found->{field}"),
        };

        let prefix = self.name("constants-prefix", "");
        let mut once = String::new();
        if global || !self.has("enum") {
            for constant in ["TOTAL_KEYWORDS", "MIN_WORD_LENGTH", "MAX_WORD_LENGTH"] {
                once += &format!("show(\"{constant}\", {prefix}{constant}, \"\");\n");
            }
        }
        let mut each = String::new();
        if global && (has_struct || !self.has("switch")) {
            let words = self.name("word-array-name", "wordlist");
            let mut string = if has_struct {
                format!("{words}[at].{field}")
            } else {
                format!("{words}[at]")
            };
            if self.has("pic") {
                string = format!("({string} < 0 ? \"\" : {pool} + {string})");
            }
            let mut number = if has_struct {
                format!("{words}[at].number")
            } else {
                "0".into()
            };
            if self.has("compare-lengths") && !self.has("switch") {
                number += &format!(
                    " + 1000 * {}[at]",
                    self.name("length-table-name", "lengthtable")
                );
            }
            once += &format!(
                "for (at = 0; at < sizeof {words} / sizeof *{words}; at++) {{
                    const char *word = {string};
                    if (word && *word) show(\"entry\", {number}, word);
                }}"
            );
            if language != "C++" && !self.has("switch") && !self.repeats {
                each = format!(
                    "at = {}(key, length);
                    show(\"hashed\", (long)at >= {prefix}MIN_HASH_VALUE && at <= {prefix}MAX_HASH_VALUE, {string});",
                    self.name("hash-function-name", "hash")
                );
            }
        }
        format!(
            r#"#include <stdio.h>
            static void show(const char *label, int number, const char *string) {{
                printf("%s %d ", label, number);
                while (*string) printf("%02x", (unsigned char)*string++);
                puts("");
            }}
            static void answer(unsigned long number, char *key, size_t length) {{
                {result} *(*const lookup)({character} *, size_t) = {lookup};
                {result} *found = lookup(key, length);
                size_t at = strlen("");
                (void)at;
                if (number == 0) {{ {once} }}
                printf("%lu ", number);
                if (found) {{ show("found", {shown}); {each} }} else puts("absent");
            }}{DRIVER}"#
        )
    }

    fn compare(&self, random: &mut Random) {
        let (arguments, input) = self.input(random);
        let mut asked = queries(&self.keys);
        asked.retain(|key| self.has("compare-lengths") || !key.contains(&0));
        asked.retain(|key| key.is_ascii() || !self.has("7bit"));
        let asked: Vec<u8> = (asked.iter().enumerate())
            .flat_map(|(number, key)| query(number, key))
            .collect();

        let folder = Folder::new();
        folder.write("in.gperf", input);
        folder.run(
            "gperf",
            &format!("{arguments} in.gperf --output-file=theirs.c"),
            b"",
        );
        folder.run(
            ALPHAHASH,
            &format!("gperf {arguments} in.gperf --output-file=ours.c"),
            b"",
        );
        let (compiler, standard) = match self.value("language=") {
            Some("C++") => ("c++", "-x c++ -std=c++11"),
            _ => ("cc", "-std=c89"),
        };
        let theirs = format!(
            "{standard} -Werror=incompatible-pointer-types -DTERMINATED=1 theirs.c -o theirs"
        );
        folder.run(compiler, &theirs, b"");
        folder.run(
            compiler,
            &format!("{standard} {STRICT} {SANITIZED} ours.c -o ours"),
            b"",
        );
        if self.value("language=").is_none() {
            folder.run("c++", &format!("-x c++ {STRICT} -fsyntax-only ours.c"), b"");
        }
        let [theirs, ours] = ["./theirs", "./ours"].map(|program| {
            let mut lines: Vec<String> = folder
                .run(program, "", &asked)
                .lines()
                .map(String::from)
                .collect();
            lines.sort();
            lines
        });
        let context = format!("{:?}, repeats: {}", self.declarations, self.repeats);
        assert!(
            ours.iter().filter(|line| line.contains("found")).count() >= self.keys.len(),
            "{context}"
        );
        assert_eq!(
            ours.iter()
                .zip(&theirs)
                .find(|(ours, theirs)| ours != theirs),
            None,
            "{context}"
        );
        assert_eq!(ours.len(), theirs.len(), "{context}");
    }
}

#[test]
fn each_declaration_gives_gperfs_answers() {
    let mut random = Random(1);
    for declaration in DECLARATIONS {
        // Some show only in the company of others.
        let company: &[_] = match declaration.split(' ').nth(1).unwrap_or(declaration) {
            "slot-name" | "initializer-suffix" | "omit-struct-type" | "readonly-tables" => {
                &["struct-type"]
            }
            "class-name" => &["language=C++"],
            "string-pool-name" => &["pic", "global-table"],
            "length-table-name" => &["compare-lengths", "global-table"],
            "word-array-name" | "hash-function-name" | "null-strings" | "enum" => &["global-table"],
            _ => &[],
        };
        Case::new([&[declaration], company].concat(), &mut random).compare(&mut random);
    }
}

#[test]
fn declarations_together_give_gperfs_answers() {
    let mut random = Random(2);
    for _ in 0..32 {
        let chosen = DECLARATIONS.into_iter().filter(|text| {
            random.below(
                if text.starts_with("language") || text.starts_with("switch") {
                    5
                } else {
                    2
                },
            ) == 0
        });
        Case::new(chosen.collect(), &mut random).compare(&mut random);
    }
}

/// Corners of the input's syntax: both refuse it, or both list the same keywords.
#[test]
fn odd_inputs_mean_what_they_mean_to_gperf() {
    let accepted = [
        "a\nb",
        "a b\n c\td,e\nf \n",
        "a\rb\n",
        "#a\n\"#b\"\n #c\n\"%d\",\n",
        "a\n%%\n/* b */\n",
        "/* a */\n%7bit \t\nb\n%%\nc\n",
        "a\n%% b\nc\n%% /* d */\n",
        "%readonly_tables\n%define\tword_array_name  wordlist \n%define word-array-name other\n%%\na\n",
        "%delimiters=\n%%\na,b\n",
        "%delimiters=;\n%delimiters=,\n%%\na,b;c\n",
        "%language=c99\n%{ /* a\n%enum */\n%} b\n%%\nc\n",
        "a\\n\"b\n\"\\a\\b\\f\\n\\r\\t\\v\\\\\\'\\\"\"\n\"\\1011\\x0041\\7??/\"\n",
    ];
    let refused = [
        "",
        "a\n\nb\n",
        "%%\na\n",
        "a\n%b\n",
        "%enum\na\n",
        "a\na\n",
        "\"a\n",
        "\"a\" ,1\n",
        "\"\\e\"\n",
        "\"\"\n",
        "%}\n%%\na\n",
        "%struct\n%%\na\n",
        "% enum\n%%\na\n",
        "%enum x\n%%\na\n",
        "%7bit\n%%\né\n",
        "%switch=0\n%%\na\n",
        "%duplicates\n%%\na\n",
        "%define slot-name\n%%\na\n",
        "%define slot-name a b\n%%\na\n",
        "%struct-type\n%%\na\n",
    ];
    let folder = Folder::new();
    let main = r#"
        #include <stdio.h>
        int main(void) {
            for (size_t at = 0; at < sizeof wordlist / sizeof *wordlist; at++)
                if (*wordlist[at]) printf("%s|", wordlist[at]);
        }"#;
    let programs = [("gperf", "-GI"), (ALPHAHASH, "gperf -GI")];
    for input in accepted {
        let [theirs, ours] = programs.map(|(program, arguments)| {
            folder.write(
                "main.c",
                folder.run(program, arguments, input.as_bytes()) + main,
            );
            folder.run("cc", "main.c -o main", b"");
            let mut words: Vec<String> = folder
                .run("./main", "", b"")
                .split('|')
                .map(String::from)
                .collect();
            words.sort();
            words
        });
        assert_eq!(ours, theirs, "{input:?}");
    }
    for input in refused {
        let statuses = programs.map(|(program, arguments)| {
            folder
                .try_run(program, arguments, input.as_bytes())
                .status
                .code()
        });
        assert_eq!(statuses, [Some(1), Some(2)], "{input:?}");
    }
}
