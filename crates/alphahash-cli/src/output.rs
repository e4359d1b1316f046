//! Everything the command writes: results, notes and files.
//!
//! `println!` and `eprintln!` panic when a pipe closes, so subcommands use these instead.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;

use alphahash::unstable_command::Target;
pub use alphahash_input::input_name;
use anyhow::{Context, Result, anyhow, bail};

use crate::signals;
pub use crate::signals::{handle_interrupts, uninterrupted};

/// Buffered standard output. Flush it at the end: dropping it would hide a full disk.
pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

fn write_stdout(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush())
}

/// Writes bytes to standard output as they are. If its reader has left, the error ends the run
/// quietly with status 0: a subcommand that may end with status 1 uses [`print_if_read`].
pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    write_stdout(bytes).context("cannot write to standard output")
}

/// Writes bytes to standard output, and returns whether anyone still reads it.
pub fn print_if_read(bytes: &[u8]) -> Result<bool> {
    match print_bytes(bytes) {
        Err(error) if is_closed_pipe(&error) => Ok(false),
        printed => printed.map(|()| true),
    }
}

/// Whether whoever reads our output has had enough, as `head` does. That is no fault.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes a result and a line end to standard output. The run goes on if nobody reads it.
pub fn print(text: impl Display) -> Result<()> {
    print_if_read(format!("{text}\n").as_bytes()).map(drop)
}

/// Writes one JSON value, on one line, to standard output.
pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(value)
}

/// Writes labelled values to standard output, one a line, the values aligned.
pub fn print_fields(fields: &[(&str, String)]) -> Result<()> {
    print_if_read(aligned(fields).as_bytes()).map(drop)
}

/// Labelled values, one a line, the values aligned.
pub fn aligned(fields: &[(&str, String)]) -> String {
    let width = fields
        .iter()
        .map(|(label, _)| label.len())
        .max()
        .unwrap_or(0);
    let lines = fields
        .iter()
        .map(|(label, value)| format!("{label:width$}  {value}\n"));
    lines.collect()
}

/// Writes a line to standard error.
pub fn note(text: impl Display) {
    // With standard error gone, there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Writes a warning to standard error.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A count with its thousands marked: 1,234,567.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether what is written to `path` comes out on standard output, as for `-` and `/dev/stdout`.
pub fn is_standard_output(path: &Path) -> bool {
    #[cfg(unix)]
    if let Ok(Target::Descriptor(file)) = Target::of(path) {
        use std::os::unix::fs::MetadataExt;
        let identity = |file: fs::File| file.metadata().map(|it| (it.dev(), it.ino())).ok();
        let stdout = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        return stdout.is_ok_and(|stdout| identity(stdout.into()) == identity(file));
    }
    is_standard_stream(path)
}

/// Refuses, before any long work, an output path that cannot be written or that is one of `inputs`.
pub fn check_destination(path: &Path, inputs: &[&Path]) -> Result<()> {
    // Where the system offers such a name, it leads to the file that a stream was redirected to.
    let file_behind = |path: &Path, stream: &str| {
        let redirected = is_standard_stream(path).then_some(Path::new(stream));
        let found = fs::canonicalize(redirected.unwrap_or(path));
        found.ok().filter(|found| found.is_file())
    };
    if let Some(file) = file_behind(path, "/dev/stdout")
        && (inputs.iter()).any(|input| file_behind(input, "/dev/stdin").as_ref() == Some(&file))
    {
        let name = output_name(path);
        bail!("{name} is also an input, and would be overwritten; choose another output");
    }
    if !is_standard_stream(path)
        && let Target::File(file) = Target::of(path).map_err(cannot_write(path))?
    {
        let probe = tempfile::tempfile_in(file.parent().unwrap_or(&file));
        probe.map_err(without_path).map_err(cannot_write(path))?;
    }
    Ok(())
}

/// Writes a whole file, or standard output for `-`.
///
/// A failed or interrupted run leaves the old file whole, and no temporary one. A reader that
/// leaves early has not got the file, so here a closed pipe is an error.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    write_file_with(path, &|out| out.write_all(bytes))
}

/// Writes the contents of a file.
pub type Contents<'c> = &'c dyn Fn(&mut dyn Write) -> io::Result<()>;

/// [`write_file`] for what `write` writes.
pub fn write_file_with(path: &Path, write: Contents<'_>) -> Result<()> {
    let written = if is_standard_stream(path) {
        let mut out = io::stdout().lock();
        write(&mut out).and_then(|()| out.flush())
    } else {
        Target::of(path).and_then(|target| match target {
            Target::File(_) => uninterrupted(|| {
                let write = |out: &mut dyn Write| write(&mut UntilInterrupted(out));
                target.write_with(&write, &signals::check)
            }),
            // A pipe can block for ever, and then Ctrl-C must work.
            _ => target.write_with(write, &|| Ok(())),
        })
    };
    written.map_err(cannot_write(path))
}

/// A writer that fails soon after a signal has arrived.
struct UntilInterrupted<'w>(&'w mut dyn Write);

impl Write for UntilInterrupted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        /// Whole huge pages, and a fraction of a second on any disk.
        const STEP_BYTES: usize = 16 << 20;
        signals::check()?;
        self.0.write(&bytes[..bytes.len().min(STEP_BYTES)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn output_name(path: &Path) -> String {
    if is_standard_stream(path) {
        "standard output".into()
    } else {
        path.display().to_string()
    }
}

/// Keeps only the cause's words, so that `main` does not take it for a reader that has had enough.
fn cannot_write(path: &Path) -> impl Fn(io::Error) -> anyhow::Error {
    move |error| anyhow!("cannot write {}: {error}", output_name(path))
}

/// Drops the random temporary name that `tempfile` puts in its errors.
pub fn without_path(error: io::Error) -> io::Error {
    if error.get_ref().is_some() {
        error.kind().into()
    } else {
        error
    }
}
