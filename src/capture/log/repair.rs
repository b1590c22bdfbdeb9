//! What had to be undone to get the messages back.

use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Repair {
    Utf16,
    Colours,
    Escapes,
    Margin,
    Padding,
    ForeignLines,
    DoubleSpacing,
    EmptyLines,
    LineEnds,
    Latin1,
}

impl Repair {
    fn words(self) -> &'static str {
        match self {
            Self::Utf16 => "read UTF-16",
            Self::Colours => "removed colour codes",
            Self::Escapes => "undid escapes",
            Self::Margin => "removed what stood before lines",
            Self::Padding => "removed spaces after lines",
            Self::ForeignLines => "skipped other lines within a message",
            Self::DoubleSpacing => "undid double spacing",
            Self::EmptyLines => "restored empty lines",
            Self::LineEnds => "restored line ends",
            Self::Latin1 => "converted a body from Windows-1252",
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Repairs(BTreeSet<Repair>);

impl Repairs {
    pub fn note(&mut self, repair: Repair) {
        self.0.insert(repair);
    }

    pub fn note_if(&mut self, was_needed: bool, repair: Repair) {
        self.0.extend(was_needed.then_some(repair));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Repairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|repair| repair.words()).collect::<Vec<_>>().join(", "))
    }
}
