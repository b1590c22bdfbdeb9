//! A buffer as it is built anew. It starts blank, and each byte is marked with what may become of it.

use std::ops::Range;

/// In rising order of care. A word that spans several gets the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    /// It stays zero.
    Blank,
    /// It has been given its value.
    Written,
    /// A number or a date that names nobody.
    Amount,
    /// Text whose keywords stay.
    Keywords,
    /// The same, but a quoted phrase in it is a name.
    Syntax,
    /// Text whose words get pseudonyms.
    Name,
    /// Text of which only the names of parameters stay.
    Skeleton,
    /// Text of which only the line ends stay.
    Filler,
    /// The same, for an encoding whose content has a sheet of its own.
    Encoded,
}

impl Mark {
    pub fn is_text(self) -> bool {
        self > Self::Written
    }
}

pub struct Sheet<'a> {
    pub old: &'a [u8],
    pub new: Vec<u8>,
    pub marks: Vec<Mark>,
}

impl<'a> Sheet<'a> {
    pub fn new(old: &'a [u8], mark: Mark) -> Self {
        Self { old, new: vec![0; old.len()], marks: vec![mark; old.len()] }
    }

    pub fn mark(&mut self, range: Range<usize>, mark: Mark) {
        self.new[range.clone()].fill(0);
        self.marks[range].fill(mark);
    }

    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        self.new[at..][..bytes.len()].copy_from_slice(bytes);
        self.marks[at..][..bytes.len()].fill(Mark::Written);
    }

    pub fn copy(&mut self, range: Range<usize>) {
        self.write(range.start, &self.old[range]);
    }

    /// Copies the bits `mask` of at most eight bytes.
    pub fn copy_bits(&mut self, range: Range<usize>, mask: u64) {
        for (at, bits) in range.rev().zip(mask.to_le_bytes()) {
            self.new[at] |= self.old[at] & bits;
            self.marks[at] = Mark::Written;
        }
    }

    /// The longest stretches whose marks pass `test`.
    pub fn runs(&self, test: fn(Mark) -> bool) -> Vec<Range<usize>> {
        let mut end = 0;
        let runs = self.marks.chunk_by(|a, b| test(*a) == test(*b)).map(|run| {
            end += run.len();
            (test(run[0]), end - run.len()..end)
        });
        runs.filter_map(|(passes, range)| passes.then_some(range)).collect()
    }
}
