//! Counts the keys of each slot, in a few bits a slot: two where a slot is for one key.

/// The slots of the keys so far.
///
/// They are listed until counters would be smaller, so a function with few keys in a vast range,
/// or a file that only claims one, takes no more memory than the keys that were really read.
pub struct Tally {
    capacity: u64,
    /// The bits of a counter, a power of two. It stops at one more than the capacity.
    bits: u64,
    words: u64,
    listed: Vec<u64>,
    counters: Vec<u64>,
}

impl Tally {
    pub fn new(slots: u64, capacity: u32) -> Self {
        let capacity = u64::from(capacity);
        let bits = u64::from((capacity + 1).ilog2() + 1).next_power_of_two();
        Self {
            capacity,
            bits,
            words: slots.div_ceil(64 / bits),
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

    /// The word of a slot's counter, and the bit at which it starts.
    fn place(&self, slot: u64) -> (usize, u64) {
        ((slot * self.bits / 64) as usize, slot * self.bits % 64)
    }

    fn counter(&self, slot: u64) -> u64 {
        let (word, shift) = self.place(slot);
        self.counters[word] >> shift & ((1 << self.bits) - 1)
    }

    fn count(&mut self, slots: &[u64]) {
        for &slot in slots {
            let ((word, shift), keys) = (self.place(slot), self.counter(slot));
            self.counters[word] += u64::from(keys <= self.capacity) << shift;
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
    /// How many keys are in slots that have at most `most`, which is within the capacity.
    fn keys_up_to(&self, most: u64) -> u64 {
        let tally = &self.0;
        let runs = tally.listed.chunk_by(u64::eq).map(|run| run.len() as u64);
        let slots = 0..tally.counters.len() as u64 * (64 / tally.bits);
        let counts = runs.chain(slots.map(|slot| tally.counter(slot)));
        counts.map(|keys| keys * u64::from(keys <= most)).sum()
    }

    /// How many keys are in slots that are not overfull.
    pub fn lone(&self) -> u64 {
        self.keys_up_to(self.0.capacity)
    }

    /// How many slots hold exactly one key.
    pub fn single(&self) -> u64 {
        self.keys_up_to(1)
    }

    /// Whether `slot` holds two keys or more.
    pub fn is_shared(&self, slot: u64) -> bool {
        let listed = &self.0.listed;
        match self.0.counters.is_empty() {
            true => listed.get(listed.partition_point(|&other| other < slot) + 1) == Some(&slot),
            false => self.0.counter(slot) > 1,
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
            for (capacity, lone) in [(1, 3), (2, 5), (3, 8), (65_536, 8)] {
                let mut tally = Tally::new(slots, capacity);
                tally.add(&[0, 31, 32, 99]);
                tally.add(&[31, 5, 99, 99]);
                let counted = tally.finish();
                assert_eq!((counted.lone(), counted.single()), (lone, 3));
                let shared: Vec<_> = (0..100).filter(|&slot| counted.is_shared(slot)).collect();
                assert_eq!(shared, [31, 99]);
            }
        }
    }
}
