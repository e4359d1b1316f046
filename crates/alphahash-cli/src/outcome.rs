//! The exit statuses that are no errors.

/// How a subcommand ended, when its usage and input were fine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Exit status 0.
    Success,
    /// Exit status 1: a check failed or a key is absent.
    Negative,
}

impl Outcome {
    /// `Success` if the check passed, else `Negative`.
    pub fn of(passed: bool) -> Self {
        if passed {
            Self::Success
        } else {
            Self::Negative
        }
    }
}
