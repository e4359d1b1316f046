//! The function that gperf's lookup compares with under `--ignore-case`.
//!
//! Our lookup does not need it. But some programs call it, and others define it themselves, along with
//! the macro that stops gperf from doing so. Theirs may take other strings for equal than ours does,
//! and no hash can know which. So in that case the lookup asks it about the keyword that the hash
//! suggests, and then about every other keyword with the same first letter.

use super::word_list::WordList;
use super::{Name, Options};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Strcmp,
    Strncmp,
    Memcmp,
}

impl Comparison {
    pub fn of(options: &Options) -> Option<Self> {
        options.has(Name::IgnoreCase).then(|| {
            if options.has(Name::CompareLengths) {
                Self::Memcmp
            } else if options.has(Name::CompareStrncmp) {
                Self::Strncmp
            } else {
                Self::Strcmp
            }
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Strcmp => "strcmp",
            Self::Strncmp => "strncmp",
            Self::Memcmp => "memcmp",
        }
    }

    /// The function and its table, unless the program has its own. The macros that start with
    /// `ALPHAHASH` tell a later lookup in the same file that these are ours.
    pub fn definitions(self) -> String {
        let (name, upper) = (self.name(), self.name().to_ascii_uppercase());
        let lowered =
            Vec::from_iter((0..=u8::MAX).map(|byte| byte.to_ascii_lowercase().to_string()));
        let table = Vec::from_iter(lowered.chunks(16).map(|line| line.join(", "))).join(",\n    ");
        let (parameter, more, ended) = match self {
            Self::Strcmp => ("", "", " || ah_left[ah_at] == 0"),
            Self::Strncmp => (
                ", size_t ah_count",
                "ah_at < ah_count",
                " || ah_left[ah_at] == 0",
            ),
            Self::Memcmp => (", size_t ah_count", "ah_at < ah_count", ""),
        };
        format!(
            "
#ifndef GPERF_DOWNCASE
#define GPERF_DOWNCASE 1
#define ALPHAHASH_DOWNCASE 1
static unsigned char gperf_downcase[256] =
  {{
    {table}
  }};
#endif

#ifndef GPERF_CASE_{upper}
#define GPERF_CASE_{upper} 1
#define ALPHAHASH_CASE_{upper} 1
static int
gperf_case_{name} (const char *ah_left, const char *ah_right{parameter})
{{
  size_t ah_at;
  int ah_order = 0;

  for (ah_at = 0; {more}; ah_at++) {{
    ah_order = gperf_downcase[ah_left[ah_at] & 0xff] - gperf_downcase[ah_right[ah_at] & 0xff];
    if (ah_order != 0{ended})
      break;
  }}
  return ah_order;
}}
#endif
"
        )
    }

    /// The end of the lookup: `usual`, unless the program has its own function or table.
    pub fn statements(self, words: &WordList, own: &str, usual: &str) -> String {
        let (name, upper) = (self.name(), self.name().to_ascii_uppercase());
        let lengths = words.lengths();
        let is_equal = match words.length_table() {
            Some(table) if self != Self::Strcmp => {
                format!("len == {table}[ah_at] && !gperf_case_{name} (str, ah_word, len)")
            }
            _ => format!("!gperf_case_{name} (str, ah_word)"),
        };
        format!(
            "#if defined ALPHAHASH_DOWNCASE && defined ALPHAHASH_CASE_{upper}
  (void)&gperf_case_{name};
{usual}#else
  if (len >= {shortest} && len <= {longest}) {{
    {own}_u64 ah_at = ah_place, ah_next = 0;
    for (; ah_next <= {count}; ah_at = ah_next++) {{
      const char *const ah_word = {string};
      if (((*str ^ *ah_word) & 0xdf) == 0 && {is_equal})
        return {found};
    }}
  }}
  return {own}_cast({own}_result, 0);
#endif
",
            shortest = lengths.iter().copied().fold(u64::MAX, u64::min),
            longest = lengths.iter().copied().fold(0, u64::max),
            count = words.len(),
            string = words.string("ah_at"),
            found = words.found("ah_at"),
        )
    }
}
