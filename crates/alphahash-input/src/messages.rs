//! Warnings about an input, and its text made safe to show.

use std::fmt;
use std::path::Path;

/// The longest piece of input that a message shows, in bytes.
const SHOWN_BYTES: usize = 100;

/// Takes the bytes that have been read so far. It is dropped when the input ends.
pub type ProgressBar = Box<dyn Fn(u64)>;

/// The receiver of a reader's warnings and progress.
#[derive(Clone, Copy)]
pub struct Listener {
    /// Takes something that may have been misread. The text starts with the input's name.
    pub warn: fn(fmt::Arguments<'_>),
    /// Starts a bar with this label, for an input of this length if it is known.
    pub progress: fn(&'static str, Option<u64>) -> ProgressBar,
}

/// Gives each warning once. The default gives none.
#[derive(Default)]
pub struct Warnings {
    /// The input's name, and whom to tell.
    audience: Option<(String, Listener)>,
    /// The format strings of the warnings that have been given.
    given: Vec<&'static str>,
}

impl Warnings {
    pub fn about(input: &str, listener: Listener) -> Self {
        Self {
            audience: Some((input.into(), listener)),
            given: Vec::new(),
        }
    }

    /// Gives the warning that `text` words, unless one with this format string has been given.
    pub fn give(&mut self, format: &'static str, text: impl FnOnce() -> String) {
        if let Some((input, listener)) = &self.audience
            && !self.given.contains(&format)
        {
            (listener.warn)(format_args!("{input}: {}", text()));
            self.given.push(format);
        }
    }
}

/// [`Warnings::give`], with the arguments of `format!`.
macro_rules! warn_once {
    ($warnings:expr, $format:literal $($arguments:tt)*) => {
        $warnings.give($format, || format!($format $($arguments)*))
    };
}
pub(crate) use warn_once;

/// What messages call an input.
pub fn input_name(path: &Path) -> String {
    match path.as_os_str() == "-" {
        true => "standard input".into(),
        false => path.display().to_string(),
    }
}

/// The error for a line of a file that is not UTF-8.
pub fn not_text(line: u64, bytes: &[u8]) -> anyhow::Error {
    anyhow::anyhow!(
        "line {line}: {} is not valid UTF-8; name the file's encoding (--encoding windows-1252, \
         say), or build with --key-type bytes to take the bytes as they are",
        quoted(bytes)
    )
}

/// Input between quotation marks: shortened, with control characters and stray bytes escaped.
pub fn quoted(bytes: &[u8]) -> String {
    let mut end = bytes.len().min(SHOWN_BYTES);
    let continues_character = |at: usize| bytes.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    while end + 3 > SHOWN_BYTES && continues_character(end) {
        end -= 1;
    }
    let mut shown = String::new();
    for chunk in bytes[..end].utf8_chunks() {
        shown += &chunk.valid().escape_debug().to_string().replace("\\'", "'");
        shown += &chunk.invalid().escape_ascii().to_string();
    }
    if end < bytes.len() {
        format!("\"{shown}\"... ({} bytes)", bytes.len())
    } else {
        format!("\"{shown}\"")
    }
}

/// Column names for a message, the first few of a very wide table.
pub fn listed(names: impl ExactSizeIterator<Item: AsRef<[u8]>>) -> String {
    const SHOWN_NAMES: usize = 50;
    let more = names.len().saturating_sub(SHOWN_NAMES);
    let shown = names.take(SHOWN_NAMES).map(|name| quoted(name.as_ref()));
    Vec::from_iter(shown.chain((more > 0).then(|| format!("and {more} more")))).join(", ")
}
