//! Everything the command writes: results, notes and files.
//!
//! `println!` and `eprintln!` panic when a pipe closes, so subcommands use these instead.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::Path;
use std::sync::{Mutex, Once};

use anyhow::{Context, Result, bail};

/// Buffered standard output. Flush it at the end: dropping it would hide a full disk.
pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// Writes bytes to standard output as they are.
pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes)
        .and_then(|()| out.flush())
        .context("cannot write to standard output")
}

/// Writes a result and a line end to standard output.
pub fn print(text: impl Display) -> Result<()> {
    print_bytes(format!("{text}\n").as_bytes())
}

/// Writes one JSON value, on one line, to standard output.
pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(value)
}

/// Writes labelled values to standard output, one a line, the values aligned.
pub fn print_fields(fields: &[(&str, String)]) -> Result<()> {
    print_bytes(aligned(fields).as_bytes())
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

/// What messages call an input.
pub fn input_name(path: &Path) -> String {
    if is_standard_stream(path) {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// Refuses, before any long work, an output path that cannot be written or that is one of `inputs`.
pub fn check_destination(path: &Path, inputs: &[&Path]) -> Result<()> {
    if is_standard_stream(path) || is_device(path) {
        return Ok(());
    }
    let shown = path.display();
    if path.is_dir() {
        bail!("cannot write {shown}: it is a directory");
    }
    let target = resolved(path);
    let is_target = |&input: &&Path| {
        // Where the system offers this name, it leads to a file that was redirected to us.
        let redirected = is_standard_stream(input).then_some(Path::new("/dev/stdin"));
        let found = redirected.unwrap_or(input).canonicalize();
        found.is_ok_and(|input| input == target)
    };
    if inputs.iter().any(is_target) {
        bail!("{shown} is also an input, and would be overwritten; choose another output");
    }
    tempfile::tempfile_in(directory_of(&target))
        .map_err(without_path)
        .with_context(|| format!("cannot write {shown}"))?;
    Ok(())
}

/// Writes a whole file, or standard output for `-`.
///
/// The bytes go to a temporary name, are synced, and are then renamed, so a failed run leaves the
/// old file whole. Ctrl-C waits for the rename, so it leaves no temporary file.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_standard_stream(path) {
        return print_bytes(bytes);
    }
    let written = if is_device(path) {
        fs::write(path, bytes)
    } else {
        uninterrupted(|| replace(&resolved(path), bytes)).map_err(without_path)
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::Builder::new()
        .prefix(".alphahash-")
        .make_in(directory_of(path), |name| fs::File::create_new(name))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

/// Held while a signal must wait.
static BUSY: Mutex<()> = Mutex::new(());

/// Makes Ctrl-C or a termination signal wipe the progress bar, say so, and exit with status 130.
///
/// There is nothing else to undo: scratch files have no names, and outputs are written
/// [`uninterrupted`]. Exiting also works while the main thread is waiting for input.
pub fn handle_interrupts() {
    /// What shells report for a process ended by Ctrl-C.
    const INTERRUPTED: i32 = 130;
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // This fails if a signal is being ignored, as under `nohup`, and then it should stay so.
        let _ = ctrlc::try_set_handler(|| {
            let _idle = BUSY.lock();
            // The lock keeps the bar from being drawn again.
            let mut stderr = io::stderr().lock();
            let wipe = if stderr.is_terminal() {
                "\r\x1b[2K"
            } else {
                ""
            };
            let _ = writeln!(stderr, "{wipe}interrupted");
            std::process::exit(INTERRUPTED)
        });
    });
}

/// Runs `work`; a Ctrl-C or termination signal that arrives meanwhile takes effect after it.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    handle_interrupts();
    let _busy = BUSY.lock();
    work()
}

/// Whether `path` is a device or a pipe, such as /dev/null, which a rename would destroy.
fn is_device(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The file that `path` leads to, so that a symbolic link is written through and not replaced.
fn resolved(path: &Path) -> std::path::PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Drops the random temporary name that `tempfile` puts in its errors.
pub fn without_path(error: io::Error) -> io::Error {
    if error.get_ref().is_some() {
        error.kind().into()
    } else {
        error
    }
}
