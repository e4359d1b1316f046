//! A progress bar with the time left, on standard error and on terminals only.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Duration;

use alphahash::{Progress, Stage};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Jobs shorter than this show no bar: it would only flicker.
const QUIET_START: Duration = Duration::from_millis(250);

/// A bar that is wiped from the terminal when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    /// A bar for `total` units of work.
    pub fn new(label: &'static str, total: u64) -> Self {
        Self::styled(
            label,
            Some(total),
            "{msg} [{wide_bar}] {percent:>3}%, {eta} left",
        )
    }

    /// A running count of bytes, for a stream whose length is unknown.
    pub fn unbounded(label: &'static str) -> Self {
        Self::styled(label, None, "{msg} {bytes} ({bytes_per_sec})")
    }

    fn styled(label: &'static str, total: Option<u64>, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).expect("the templates above are valid");
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        Self(
            bar.with_style(style.progress_chars("=> "))
                .with_message(label),
        )
    }

    /// Records that `done` units are finished.
    pub fn set(&self, done: u64) {
        if self.0.is_hidden() && self.0.elapsed() > QUIET_START {
            // This target draws nothing unless standard error is a terminal.
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.set_position(done);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// A callback for the library that shows a bar for each stage of a build. The last bar is wiped
/// when its stage is done or the callback is dropped.
pub fn of_build() -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static {
    let is_shown = io::stderr().is_terminal();
    let current: Mutex<Option<(Stage, u64, Bar)>> = Mutex::new(None);
    move |Progress {
              stage, done, total, ..
          }| {
        if is_shown && let Ok(mut current) = current.lock() {
            current.take_if(|shown| (shown.0, shown.1) != (stage, total) || done == total);
            if done < total {
                let start = || (stage, total, Bar::new(label(stage), total));
                current.get_or_insert_with(start).2.set(done);
            }
        }
        ControlFlow::Continue(())
    }
}

fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::Hashing => "hashing",
        Stage::Sorting => "sorting",
        Stage::Sizing => "sizing",
        Stage::Refining => "refining",
        Stage::Storing => "storing",
        _ => "placing",
    }
}
