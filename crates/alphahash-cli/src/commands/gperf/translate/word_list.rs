//! The word list, the length table and the string pool, in the shapes and scopes that gperf gives them.
//!
//! The word list has the order of the input and no empty entries. Repeats of a keyword follow it.

use alphahash::generate::unstable_command::CLookup;

use super::keywords::Keyword;
use super::output::Output;
use super::{Name, Options, literal};

pub struct WordList<'a> {
    options: &'a Options,
    words: Vec<&'a Keyword<'a>>,
    /// The place of each distinct keyword in `words`.
    places: Vec<u64>,
    /// The struct's type, if there is one.
    entry: Option<&'a str>,
    /// Whether the signatures have no `const`.
    is_kr_c: bool,
    /// What the names start with that gperf's code does not have.
    own: &'a str,
}

impl<'a> WordList<'a> {
    pub fn new(
        options: &'a Options,
        groups: &'a [Vec<Keyword<'a>>],
        entry: Option<&'a str>,
        is_kr_c: bool,
        own: &'a str,
    ) -> Self {
        let (mut words, mut places) = (Vec::new(), Vec::new());
        for group in groups {
            places.push(words.len() as u64);
            words.extend(group);
        }
        Self {
            options,
            words,
            places,
            entry,
            is_kr_c,
            own,
        }
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The place of each distinct keyword, unless that is the same as its position.
    pub fn places(&self) -> Option<&[u64]> {
        (self.places.len() < self.words.len()).then_some(&self.places)
    }

    pub fn lengths(&self) -> Vec<u64> {
        Vec::from_iter(self.words.iter().map(|word| word.bytes.len() as u64))
    }

    /// What the lookup's result points to.
    pub fn result(&self) -> String {
        match self.entry {
            Some(entry) if self.is_kr_c => entry.into(),
            Some(entry) => format!("{}{entry}", self.constness()),
            None => self.character().into(),
        }
    }

    /// What a string points to.
    pub fn character(&self) -> &'static str {
        if self.is_kr_c { "char" } else { "const char" }
    }

    /// An expression for the keyword at `place`.
    pub fn string(&self, place: &str) -> String {
        let mut string = format!("{}[{place}]", self.name());
        if self.entry.is_some() {
            string = format!("{string}.{}", self.options.text(Name::Slot, "name"));
        }
        match self.pool() {
            Some(pool) => format!("({pool} + {string})"),
            None => string,
        }
    }

    /// An expression for the lookup's result, for the keyword at `place`.
    pub fn found(&self, place: &str) -> String {
        match self.entry {
            Some(_) => format!("&{}[{place}]", self.name()),
            None => self.string(place),
        }
    }

    /// The name of the length table, if there is one. It is gperf's name only where gperf has one.
    pub fn length_table(&self) -> Option<String> {
        let has = |name| self.options.has(name);
        if has(Name::CompareLengths) && !has(Name::Switch) {
            return Some(self.options.text(Name::LengthTable, "lengthtable").into());
        }
        let counts_bytes = has(Name::CompareLengths) || has(Name::CompareStrncmp);
        (counts_bytes && has(Name::IgnoreCase)).then(|| format!("{}_lengths", self.own))
    }

    /// The name of the string pool, if there is one.
    pub fn pool(&self) -> Option<&str> {
        let has_pool = self.options.has(Name::Pic) && self.gperf_has_one();
        has_pool.then(|| self.options.text(Name::StringPool, "stringpool"))
    }

    pub fn write_at_file_scope(&self, out: &mut Output) {
        if self.has_global_pool() {
            self.write_pool(out, "");
        }
        if self.is_global() {
            self.write_arrays(out, "");
            out.put("\n");
        }
    }

    pub fn write_in_lookup(&self, out: &mut Output) {
        if !self.has_global_pool() {
            self.write_pool(out, "  ");
        }
        if !self.is_global() {
            self.write_arrays(out, "  ");
        }
    }

    fn name(&self) -> &str {
        self.options.text(Name::WordArray, "wordlist")
    }

    /// With `--switch` and no struct, gperf defines no word list and no pool, so their names may be in use.
    fn gperf_has_one(&self) -> bool {
        self.entry.is_some() || !self.options.has(Name::Switch)
    }

    fn is_global(&self) -> bool {
        self.options.has(Name::GlobalTable) && self.gperf_has_one()
    }

    /// A struct holds only an offset, so whoever gets one needs the pool too.
    fn has_global_pool(&self) -> bool {
        self.is_global() || self.entry.is_some()
    }

    fn constness(&self) -> &'static str {
        if self.options.has(Name::ReadonlyTables) {
            "const "
        } else {
            ""
        }
    }

    fn write_pool(&self, out: &mut Output, indent: &str) {
        let Some(pool) = self.pool() else {
            return;
        };
        let literals = Vec::from_iter(self.words.iter().map(|word| literal(&word.bytes)));
        out.put(format!("{indent}struct {pool}_t\n{indent}  {{\n"));
        for (place, literal) in literals.iter().enumerate() {
            out.put(format!(
                "{indent}    char {pool}_str{place}[sizeof({literal})];\n"
            ));
        }
        let (constness, character) = (self.constness(), self.character());
        out.put(format!(
            "{indent}  }};
{indent}static {constness}struct {pool}_t {pool}_contents =
{indent}  {{
{indent}    {}
{indent}  }};
{indent}#define {pool} (({character} *) &{pool}_contents)
",
            literals.join(&format!(",\n{indent}    "))
        ));
    }

    fn write_arrays(&self, out: &mut Output, indent: &str) {
        let (constness, pool) = (self.constness(), self.pool());
        if let Some(name) = self.length_table() {
            let qualifiers = format!("static {constness}");
            out.put(CLookup::array(
                indent,
                qualifiers.trim_end(),
                &name,
                &self.lengths(),
            ));
        }
        let element = match self.entry {
            Some(entry) => format!("{constness}{entry} "),
            None if pool.is_some() => format!("{constness}int "),
            None => format!("{} * {constness}", self.character()),
        };
        out.put(format!(
            "{indent}static {element}{}[] =\n{indent}  {{\n",
            self.name()
        ));
        for (place, word) in self.words.iter().enumerate() {
            let first = match pool {
                None => literal(&word.bytes),
                Some(pool) => {
                    format!("(int)(size_t)&((struct {pool}_t *)0)->{pool}_str{place}")
                }
            };
            if self.entry.is_some() {
                out.locate(word.fields.line);
                let comma = if word.fields.bytes.is_empty() {
                    ""
                } else {
                    ","
                };
                out.put(format!("{indent}    {{{first}{comma}"));
                out.put(word.fields.bytes);
                out.put("}");
            } else {
                out.put(format!("{indent}    {first}"));
            }
            out.put(if place + 1 < self.words.len() {
                ",\n"
            } else {
                "\n"
            });
        }
        out.put(format!("{indent}  }};\n"));
    }
}
