//! Ctrl-C and termination signals.
//!
//! There is little to undo: scratch files have no names, and outputs are written [`uninterrupted`].
//! So the handler wipes the progress bar and ends the process at once, on whichever thread it runs,
//! unless a file is being replaced. Then it leaves the signal for the writer, which gives the new
//! file up unless it has already taken the old one's place.

use std::io::{self, IsTerminal};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

/// The first signal that has arrived, or 0.
static ARRIVED: AtomicI32 = AtomicI32::new(0);
/// Set while a signal must wait. The handler and the writer each set their own flag and then read
/// the other's, so at least one of them sees both.
static IS_WRITING: AtomicBool = AtomicBool::new(false);
/// Whether a file has been written, so that the last words do not suggest otherwise.
static HAS_WRITTEN: AtomicBool = AtomicBool::new(false);
static IS_ON_TERMINAL: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C or a termination signal wipe the progress bar and say so before it ends the run.
pub fn handle_interrupts() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        IS_ON_TERMINAL.store(io::stderr().is_terminal(), SeqCst);
        system::install();
    });
}

/// Makes a write past the limit on a file's size fail, where a signal would end the process.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal runs no code of ours.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Fails if a signal waits for the end of [`uninterrupted`].
pub fn check() -> io::Result<()> {
    match ARRIVED.load(SeqCst) {
        0 => Ok(()),
        _ => Err(io::Error::other("interrupted")),
    }
}

/// Runs `work`, which writes a file. A Ctrl-C or termination signal that arrives meanwhile takes
/// effect after it.
pub fn uninterrupted<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let set_writing = |is_writing| {
        IS_WRITING.store(is_writing, SeqCst);
        match ARRIVED.load(SeqCst) {
            0 => {}
            signal => system::end(signal),
        }
    };
    handle_interrupts();
    set_writing(true);
    let result = work();
    HAS_WRITTEN.fetch_or(result.is_ok(), SeqCst);
    set_writing(false);
    result
}

extern "C" fn on_signal(signal: i32) {
    let _ = ARRIVED.compare_exchange(0, signal, SeqCst, SeqCst);
    if !IS_WRITING.load(SeqCst) {
        system::end(signal);
    }
}

fn last_words() -> &'static str {
    match (IS_ON_TERMINAL.load(SeqCst), HAS_WRITTEN.load(SeqCst)) {
        (true, false) => "\r\x1b[2Kinterrupted\n",
        (true, true) => "\r\x1b[2Kinterrupted after the file was written\n",
        (false, false) => "interrupted\n",
        (false, true) => "interrupted after the file was written\n",
    }
}

#[cfg(unix)]
mod system {
    use std::{mem, ptr};

    pub fn install() {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: all zeros is a valid `sigaction`, the pointers are valid or null, and the
            // handler uses only atomics and functions that POSIX lists as async-signal-safe.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                // A signal that is being ignored, as SIGHUP is under `nohup`, stays so.
                if action.sa_sigaction != libc::SIG_IGN {
                    action.sa_sigaction = super::on_signal as extern "C" fn(i32) as usize;
                    action.sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
                    libc::sigaction(signal, &action, ptr::null_mut());
                }
            }
        }
    }

    /// Ends the process by `signal` itself. A shell stops a loop when a command dies of a signal,
    /// but not when it merely exits with a status.
    pub fn end(signal: i32) -> ! {
        let words = super::last_words();
        let mut stderr = libc::pollfd {
            fd: libc::STDERR_FILENO,
            events: libc::POLLOUT,
            revents: 0,
        };
        // SAFETY: the pointers are valid for the lengths given, and each call is async-signal-safe.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            // A full pipe must not keep the process alive.
            if libc::poll(&mut stderr, 1, 0) == 1 {
                libc::write(stderr.fd, words.as_ptr().cast(), words.len());
            }
            libc::raise(signal);
            // The first process of a container survives the signal, so exit explicitly.
            libc::_exit(128 + signal)
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::Write;

    const SIGINT: i32 = 2;

    pub fn install() {
        // Without a handler Ctrl-C still ends the run.
        let _ = ctrlc::try_set_handler(|| super::on_signal(SIGINT));
    }

    pub fn end(signal: i32) -> ! {
        let _ = std::io::stderr().write_all(super::last_words().as_bytes());
        std::process::exit(128 + signal)
    }
}
