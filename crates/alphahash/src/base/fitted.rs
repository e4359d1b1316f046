//! Constants that were fitted to measurements. None is part of a format.
//!
//! The program `tune` in `bench/` fits them again. It builds the library with the feature
//! `unstable-tuning`, under which it can change them while it runs. In any other build they are
//! plain constants.

/// A fitted number, curve or table.
#[derive(Clone, Copy)]
pub(crate) struct Fitted<T> {
    #[cfg(feature = "unstable-tuning")]
    name: &'static str,
    value: T,
}

impl<T: Numbers> Fitted<T> {
    /// `name` has the form `GROUP.NAME`, where `tune GROUP` is the command that fits the value.
    #[cfg_attr(not(feature = "unstable-tuning"), allow(unused_variables))]
    pub(crate) const fn new(name: &'static str, value: T) -> Self {
        Self {
            #[cfg(feature = "unstable-tuning")]
            name,
            value,
        }
    }

    #[inline]
    pub(crate) fn get(self) -> T {
        #[cfg(feature = "unstable-tuning")]
        return trial::value(self.name, self.value);
        #[cfg(not(feature = "unstable-tuning"))]
        self.value
    }
}

/// Records the estimated time of some work, for a fit that weighs size against time. The total is
/// kept only in unit tests and with the feature `unstable-tuning`.
#[cfg(feature = "all-presets")]
#[inline(always)]
pub(crate) fn spend(_nanoseconds: u64) {
    #[cfg(test)]
    SPENT_HERE.set(SPENT_HERE.get() + _nanoseconds);
    #[cfg(feature = "unstable-tuning")]
    trial::SPENT.fetch_add(_nanoseconds, core::sync::atomic::Ordering::Relaxed);
}

#[cfg(all(test, feature = "all-presets"))]
thread_local! {
    /// What this thread has been told to [`spend`].
    pub(crate) static SPENT_HERE: core::cell::Cell<u64> = const { core::cell::Cell::new(0) };
}

/// A value with numbers in it that a fit may change.
#[cfg_attr(not(feature = "unstable-tuning"), allow(dead_code))]
pub(crate) trait Numbers: Copy {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64));
}

impl Numbers for f64 {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        visit(self);
    }
}

/// A point `(x, y)` of a curve. Only `y` is fitted.
impl<T: Numbers> Numbers for (f64, T) {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        self.1.visit(visit);
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        self.iter_mut().for_each(|item| item.visit(visit));
    }
}

/// The values on trial. **Unstable**: any release can change or remove this.
#[cfg(feature = "unstable-tuning")]
pub mod trial {
    use std::collections::BTreeMap;
    use std::sync::atomic::AtomicU64;
    use std::sync::{Mutex, MutexGuard, PoisonError};

    /// The total time that searches have reported so far, in nanoseconds estimated from their
    /// counts of steps.
    pub static SPENT: AtomicU64 = AtomicU64::new(0);

    /// The numbers of each constant, by name.
    pub type Values = BTreeMap<&'static str, Vec<f64>>;

    /// The constants that have been used so far. Builds use whatever numbers are put here.
    pub fn values() -> MutexGuard<'static, Values> {
        static VALUES: Mutex<Values> = Mutex::new(BTreeMap::new());
        VALUES.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn value<T: super::Numbers>(name: &'static str, mut value: T) -> T {
        let mut values = values();
        let (numbers, mut index) = (values.entry(name).or_default(), 0);
        value.visit(&mut |number| {
            if index == numbers.len() {
                numbers.push(*number);
            }
            (*number, index) = (numbers[index], index + 1);
        });
        value
    }
}
