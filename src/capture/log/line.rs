//! The lines of a log, and what stands before each.

use super::pattern::pattern;

#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'t> {
    pub text: &'t [u8],
    pub has_return: bool,
    /// Where it starts and where the next line does, in the text that it was cut from.
    pub start: usize,
    pub end: usize,
    /// It seems to be the log's own, or another program's.
    pub is_foreign: bool,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii().is_empty()
    }

    /// An empty line that the log left out before this one.
    pub fn blank_before(&self) -> Self {
        Self { text: &[], end: self.start, is_foreign: false, ..*self }
    }
}

pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = Line<'_>> + Clone {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let whole = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
        end = text.len().min(start + whole.len() + 1);
        let bare = whole.strip_suffix(b"\r");
        Some(Line { text: bare.unwrap_or(whole), has_return: bare.is_some(), start, end, is_foreign: false })
    })
}

pub(super) fn contains(text: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(text, part).is_some()
}

/// What a log puts before each line, known by one example: its numbers and their padding may vary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Margin<'t> {
    label: &'t [u8],
    /// The blanks between the label and the line. Any beyond them are the line's own.
    gap: usize,
    /// Where words vary too, the label is only how the margin ends, after so many earlier occurrences.
    earlier: Option<usize>,
}

impl<'t> Margin<'t> {
    const MOST_BYTES: usize = 1024;
    pub const NONE: Self = Self { label: &[], gap: 0, earlier: None };

    pub fn like(example: &'t [u8]) -> Option<Self> {
        let label = example.trim_ascii_end();
        let margin =
            Self { label: label.trim_ascii_start(), gap: example.len() - label.len(), earlier: None };
        (example.len() <= Self::MOST_BYTES).then_some(margin)
    }

    /// The margin of which these are examples, though its words may vary, such as a level or a thread's name.
    pub fn like_all(example: &'t [u8], others: impl Iterator<Item = &'t [u8]> + Clone) -> Option<Self> {
        let exact = Self::like(example)?;
        let is_separator = |byte: &&u8| !byte.is_ascii_alphanumeric();
        let separator = exact.label.iter().rev().take_while(is_separator).count();
        let (before, label) = exact.label.split_at(exact.label.len() - separator);
        let loose = Self { label, earlier: Some(memchr::memmem::find_iter(before, label).count()), ..exact };
        let fits = |margin: Self| {
            others.clone().all(|other| margin.strip(other).is_some_and(|rest| rest.trim_ascii().is_empty()))
        };
        Some(if !fits(exact) && !label.is_empty() && fits(loose) { loose } else { exact })
    }

    pub fn is_indentation(self) -> bool {
        self.label.is_empty()
    }

    /// `None` if `text` has another margin.
    pub fn strip(self, text: &[u8]) -> Option<&[u8]> {
        let rest = match self.earlier {
            Some(count) => {
                &text[memchr::memmem::find_iter(text, self.label).nth(count)? + self.label.len()..]
            }
            None => self.after_label(text)?,
        };
        Some(&rest[rest.iter().take(self.gap).take_while(|byte| matches!(byte, b' ' | b'\t')).count()..])
    }

    fn after_label(self, mut text: &[u8]) -> Option<&[u8]> {
        let both_digits = |a: &u8, b: &u8| a.is_ascii_digit() && b.is_ascii_digit();
        for piece in self.label.chunk_by(both_digits).filter(|piece| !piece[0].is_ascii_whitespace()) {
            text = text.trim_ascii_start();
            let found = text.chunk_by(both_digits).next()?;
            // grep sets a matching line off with a colon, and those around it with a hyphen.
            let is_greps = [found, piece].iter().all(|sign| matches!(*sign, b":" | b"-"));
            (found == piece || is_greps || both_digits(&found[0], &piece[0])).then_some(())?;
            text = &text[found.len()..];
        }
        Some(text)
    }

    /// Mere indentation cannot tell whose a line is, but a time at its start can.
    pub fn apply(self, line: Line<'_>) -> Line<'_> {
        let stamped = pattern!(r"^[\[(*<\d>]*(\w{3} +){0,2}[\d/. T-]{0,16}\d\d:\d\d:\d\d");
        match self.strip(line.text) {
            Some(text) => Line { text, is_foreign: self.is_indentation() && stamped.is_match(text), ..line },
            None => Line { is_foreign: true, ..line },
        }
    }
}
