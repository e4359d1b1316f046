//! Where the bytes come from: a file or a pipe, perhaps read twice.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};

use crate::messages::{Listener, ProgressBar, Warnings, input_name, warn_once};

/// The most that [`Keep::Start`] copies, so that a long stream does not fill the disk.
const KEPT_START_BYTES: u64 = 1 << 30;

/// An open input. Clones share it, so that one can rewind what another has read.
#[derive(Clone)]
pub struct Source(Rc<RefCell<State>>);

struct State {
    file: File,
    /// Where the input starts in `file`, and its length. A pipe has neither.
    extent: Option<(u64, u64)>,
    /// An unlinked copy of what a pipe has delivered so far, and its folder.
    copy: Option<(File, PathBuf, Keep)>,
    bytes_read: u64,
    bar: Option<ProgressBar>,
    listener: Listener,
    warnings: Warnings,
}

/// How much of a pipe to keep for a second reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Its start, if the disk allows: the second reading only improves a message.
    Start,
    /// All of it, or fail.
    All,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, listener: Listener) -> Result<Self> {
        let cannot_read = || format!("cannot read {}", input_name(path));
        let opened = match path.as_os_str() == "-" {
            true => standard_input(),
            false => File::open(path),
        };
        let mut file = opened.with_context(cannot_read)?;
        let metadata = file.metadata().ok();
        if metadata.as_ref().is_some_and(|found| found.is_dir()) {
            bail!("{}: is a directory", cannot_read());
        }
        let length = metadata.filter(|it| it.is_file()).map(|it| it.len());
        let extent = file.stream_position().ok().zip(length);
        let extent = extent.map(|(start, length)| (start, length.saturating_sub(start)));
        Ok(Self(Rc::new(RefCell::new(State {
            file,
            extent,
            copy: None,
            bytes_read: 0,
            bar: None,
            listener,
            warnings: Warnings::about(&input_name(path), listener),
        }))))
    }

    pub fn is_pipe(&self) -> bool {
        self.0.borrow().extent.is_none()
    }

    /// Makes `rewind` possible for a pipe, by copying it to `directory` as it is read.
    pub fn keep(&self, directory: Option<&Path>, keep: Keep) -> Result<()> {
        let mut state = self.0.borrow_mut();
        if state.extent.is_some() {
            return Ok(());
        }
        let place = directory.map_or_else(std::env::temp_dir, Path::to_owned);
        // The error's own words would hold the random name of the file.
        match tempfile::tempfile_in(&place).map_err(|error| io::Error::from(error.kind())) {
            Ok(file) => state.copy = Some((file, place, keep)),
            Err(error) if directory.is_none() && keep == Keep::Start => {
                warn_no_copy(&mut state.warnings, &place, &error)
            }
            Err(error) => {
                return Err(error).context(format!("cannot write in {}", place.display()));
            }
        }
        Ok(())
    }

    /// Goes back to the start of an input that has been read.
    pub fn rewind(&self) -> Result<()> {
        let state = &mut *self.0.borrow_mut();
        if let Some((copy, ..)) = state.copy.take() {
            (state.file, state.extent) = (copy, Some((0, state.bytes_read)));
        }
        let (start, _) = state.extent.context("a pipe cannot be read twice")?;
        state.file.seek(SeekFrom::Start(start))?;
        (state.bytes_read, state.bar) = (0, None);
        Ok(())
    }

    /// Shows a bar until the input ends, unless someone is typing it.
    pub fn show_progress(&self, label: &'static str) {
        let mut state = self.0.borrow_mut();
        let length = state.extent.map(|(_, length)| length);
        state.bar = (!state.file.is_terminal()).then(|| (state.listener.progress)(label, length));
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = &mut *self.0.borrow_mut();
        let count = loop {
            match state.file.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        state.bytes_read += count as u64;
        if let Some((copy, place, keep)) = &mut state.copy
            && (*keep == Keep::All || state.bytes_read <= KEPT_START_BYTES)
            && let Err(error) = copy.write_all(&buffer[..count])
        {
            if *keep == Keep::All {
                let place = place.display();
                return Err(io::Error::other(format!(
                    "cannot keep a copy of the input in {place}: {error}"
                )));
            }
            warn_no_copy(&mut state.warnings, place, &error);
            state.copy = None;
        }
        match &state.bar {
            Some(bar) if count > 0 => bar(state.bytes_read),
            _ => state.bar = None,
        }
        Ok(count)
    }
}

fn warn_no_copy(warnings: &mut Warnings, place: &Path, error: &io::Error) {
    warn_once!(
        warnings,
        "cannot keep a copy of the input in {} ({error}), so a duplicate key could not be shown",
        place.display()
    );
}

/// Standard input as a file, which can be measured and rewound if it was redirected from one.
fn standard_input() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
