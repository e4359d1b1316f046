//! What became of each line of an input.

/// Why a line holds no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    Blank,
    Comment,
    /// Above the table, by a guess or by `--skip-lines`.
    Title,
    RepeatedHeader,
    EmptyKey,
    NoValue,
}

impl Skip {
    pub const ALL: [Self; 6] = [
        Self::Blank,
        Self::Comment,
        Self::Title,
        Self::RepeatedHeader,
        Self::EmptyKey,
        Self::NoValue,
    ];
}

/// Every line that has been read is counted once. A JSON document has entries in place of lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Account {
    pub counts_entries: bool,
    pub keys: u64,
    pub header: u64,
    /// The later lines of rows that a quoted cell carries over several.
    pub continued: u64,
    skipped: [u64; Skip::ALL.len()],
    /// The first line that is blank or has an empty key.
    pub first_gap: Option<u64>,
    /// The columns of a table that give neither keys nor values.
    pub unread_columns: u64,
}

impl Account {
    pub fn skip(&mut self, reason: Skip, line: u64) {
        self.skipped[reason as usize] += 1;
        if matches!(reason, Skip::Blank | Skip::EmptyKey) {
            self.first_gap.get_or_insert(line);
        }
    }

    pub fn skipped(&self, reason: Skip) -> u64 {
        self.skipped[reason as usize]
    }

    pub fn total(&self) -> u64 {
        self.keys + self.header + self.continued + self.skipped.iter().sum::<u64>()
    }
}
