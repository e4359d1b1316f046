//! Following a function with a one-to-one mapping of its slots.
//!
//! Keys that had a slot to themselves keep one, and keys that shared a slot still share one, so
//! alpha stays. An injection into more slots lowers the load; a permutation leaves it as it is
//! (Towell, "Rate-distorted cryptographic perfect hash functions", section 5).
//!
//! ```
//! use alphahash::{Builder, Secret, compose::Composed};
//!
//! let function = Builder::new().build(&["ant", "bee", "cat"])?;
//! let spread = Composed::new(function.clone()).inject(6, |slot| 2 * slot + 1)?;
//! assert_eq!(spread.slot("bee")?, 2 * function.slot("bee")? + 1);
//! assert_eq!(spread.load(), 0.5);
//!
//! let hidden = spread.shuffle(&Secret::generate()?);
//! assert!(hidden.slot("bee")? < 6);
//! assert!(Composed::new(function).permute(|slot| slot / 2).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod shuffle;

use std::fmt;
use std::sync::Arc;

use crate::{Function, Key, QueryError, Secret};
use shuffle::Feistel;

/// A function, followed by any number of one-to-one mappings. It lives in memory only.
#[derive(Clone)]
pub struct Composed<'a> {
    function: Function<'a>,
    steps: Vec<Step>,
    slots: u64,
}

#[derive(Clone)]
enum Step {
    /// The image of each slot.
    Table(Arc<Vec<u64>>),
    Feistel(Feistel),
}

impl<'a> Composed<'a> {
    /// The function, followed by nothing yet.
    pub fn new(function: Function<'a>) -> Self {
        Self {
            slots: function.slot_count(),
            function,
            steps: Vec::new(),
        }
    }

    /// Moves each slot to `mapping(slot)`, in a new range of `slots` slots.
    ///
    /// The mapping is called once for each present slot, in order, and its answers are kept, in 8
    /// bytes a slot; checking them takes as much again. An answer that repeats or is out of range
    /// is an error.
    pub fn inject(
        mut self,
        slots: u64,
        mapping: impl FnMut(u64) -> u64,
    ) -> Result<Self, ComposeError> {
        let (mut table, mut sorted) = (self.room()?, self.room()?);
        for (slot, image) in (0..).zip((0..self.slots).map(mapping)) {
            if image >= slots {
                return Err(ComposeError::OutOfRange { slot, image, slots });
            }
            table.push(image);
        }
        sorted.extend(&table);
        sorted.sort_unstable();
        if let Some(&[image, _]) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            let mut sources = (0..).zip(&table).filter(|(_, other)| **other == image);
            let [first, second] = [(); 2].map(|()| sources.next().map_or(0, |(slot, _)| slot));
            return Err(ComposeError::NotInjective {
                first,
                second,
                image,
            });
        }
        self.steps.push(Step::Table(Arc::new(table)));
        self.slots = slots;
        Ok(self)
    }

    /// [`inject`](Self::inject) into the same number of slots.
    pub fn permute(self, mapping: impl FnMut(u64) -> u64) -> Result<Self, ComposeError> {
        let slots = self.slots;
        self.inject(slots, mapping)
    }

    /// Permutes the slots pseudo-randomly. The secret and the number of slots decide how, the same
    /// way in every release. It takes at most 8 MiB, however many slots there are.
    #[must_use]
    pub fn shuffle(mut self, secret: &Secret) -> Self {
        self.steps.push(shuffle::step(secret, self.slots));
        self
    }

    /// The key's slot after all the mappings.
    pub fn slot<K: Key + ?Sized>(&self, key: &K) -> Result<u64, QueryError> {
        let slot = self.function.slot(key)?;
        Ok(self.steps.iter().fold(slot, |slot, step| step.apply(slot)))
    }

    /// Writes each key's slot to the same place in `out`.
    pub fn slots_into<K: Key>(&self, keys: &[K], out: &mut [u64]) -> Result<(), QueryError> {
        self.function.slots_into(keys, out)?;
        for step in &self.steps {
            out.iter_mut().for_each(|slot| *slot = step.apply(*slot));
        }
        Ok(())
    }

    /// The function before any mapping. Its keys, lone keys and alpha are also the composition's.
    pub fn function(&self) -> &Function<'a> {
        &self.function
    }

    /// The number of slots after all the mappings.
    pub fn slot_count(&self) -> u64 {
        self.slots
    }

    /// Keys per slot, over the function's capacity, after all the mappings.
    pub fn load(&self) -> f64 {
        match self.slots {
            0 => self.function.load(),
            slots => {
                self.function.key_count() as f64
                    / slots as f64
                    / f64::from(self.function.capacity())
            }
        }
    }

    /// An empty table with room for every slot.
    fn room(&self) -> Result<Vec<u64>, ComposeError> {
        let (mut table, slots) = (Vec::new(), self.slots);
        usize::try_from(slots)
            .ok()
            .and_then(|slots| table.try_reserve_exact(slots).ok())
            .ok_or(ComposeError::TooManySlots { slots })?;
        Ok(table)
    }
}

impl Step {
    fn apply(&self, slot: u64) -> u64 {
        match self {
            Self::Table(images) => images[slot as usize],
            Self::Feistel(network) => network.apply(slot),
        }
    }
}

// Leaves out the mappings, which may be secret.
impl fmt::Debug for Composed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Composed")
            .field("function", &self.function)
            .field("slots", &self.slots)
            .finish_non_exhaustive()
    }
}

/// Why a mapping cannot follow a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComposeError {
    /// Two slots have the same image.
    #[non_exhaustive]
    NotInjective {
        /// The lower slot.
        first: u64,
        /// The higher slot.
        second: u64,
        /// Where both go.
        image: u64,
    },
    /// A slot's image is outside the new range.
    #[non_exhaustive]
    OutOfRange {
        /// The slot.
        slot: u64,
        /// Where it goes.
        image: u64,
        /// The size of the new range.
        slots: u64,
    },
    /// There is no memory for a table of the slots' images.
    #[non_exhaustive]
    TooManySlots {
        /// The number of slots to map.
        slots: u64,
    },
}

impl fmt::Display for ComposeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotInjective {
                first,
                second,
                image,
            } => write!(
                f,
                "the mapping is not injective: slots {first} and {second} both go to {image}"
            ),
            Self::OutOfRange { slot, image, slots } => {
                write!(f, "slot {slot} goes to {image}, which is not below {slots}")
            }
            Self::TooManySlots { slots } => {
                write!(f, "there is no memory for a table of {slots} slots")
            }
        }
    }
}

impl std::error::Error for ComposeError {}
