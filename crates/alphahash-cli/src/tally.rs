//! Counts the slots that hold exactly one key, in two bits a slot.

/// Slots that one word of counters covers.
const SLOTS_PER_WORD: u64 = 32;
/// The low bit of each counter, set once its slot has a key. The high bit is set by a second key.
const SEEN: u64 = 0x5555_5555_5555_5555;

/// The slots of the keys so far.
///
/// They are listed until counters would be smaller, so a function with few keys in a vast range,
/// or a file that only claims one, takes no more memory than the keys that were really read.
pub struct Tally {
    words: u64,
    listed: Vec<u64>,
    counters: Vec<u64>,
}

impl Tally {
    pub fn new(slots: u64) -> Self {
        Self {
            words: slots.div_ceil(SLOTS_PER_WORD),
            listed: Vec::new(),
            counters: Vec::new(),
        }
    }

    /// Counts a key in each of `slots`.
    pub fn add(&mut self, slots: &[u64]) {
        /// The list's largest size as a share of the counters', which it adds to for a moment.
        const LIST_SHARE: u64 = 8;
        if !self.counters.is_empty() {
            return self.count(slots);
        }
        self.listed.extend(slots);
        if self.listed.len() as u64 >= self.words / LIST_SHARE {
            self.counters = vec![0; self.words as usize];
            let listed = std::mem::take(&mut self.listed);
            self.count(&listed);
        }
    }

    fn count(&mut self, slots: &[u64]) {
        for slot in slots {
            let word = &mut self.counters[(slot / SLOTS_PER_WORD) as usize];
            let seen = 1 << (2 * (slot % SLOTS_PER_WORD));
            *word |= seen | (*word & seen) << 1;
        }
    }

    /// Ends the counting.
    pub fn finish(mut self) -> Counted {
        self.listed.sort_unstable();
        Counted(self)
    }
}

/// A finished tally.
pub struct Counted(Tally);

impl Counted {
    /// How many slots hold exactly one key.
    pub fn lone(&self) -> u64 {
        let runs = self.0.listed.chunk_by(u64::eq);
        let lone_in = |word: &u64| u64::from((word & !(word >> 1) & SEEN).count_ones());
        runs.filter(|run| run.len() == 1).count() as u64
            + self.0.counters.iter().map(lone_in).sum::<u64>()
    }

    /// Whether `slot` holds two keys or more.
    pub fn is_shared(&self, slot: u64) -> bool {
        let Tally {
            listed, counters, ..
        } = &self.0;
        match counters.get((slot / SLOTS_PER_WORD) as usize) {
            Some(word) => word >> (2 * (slot % SLOTS_PER_WORD)) & 2 != 0,
            None => listed.get(listed.partition_point(|&other| other < slot) + 1) == Some(&slot),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_and_the_counters_agree() {
        // Counters from the start, from the second batch on, and never.
        for slots in [100, 1500, u64::MAX] {
            let mut tally = Tally::new(slots);
            tally.add(&[0, 31, 32, 99]);
            tally.add(&[31, 5, 99, 99]);
            let counted = tally.finish();
            assert_eq!(counted.lone(), 3);
            let shared: Vec<_> = (0..100).filter(|&slot| counted.is_shared(slot)).collect();
            assert_eq!(shared, [31, 99]);
        }
    }
}
