//! Finds where a message starts, in bytes that may start anywhere.

use super::framer::{Framer, Framing};
use crate::pass::tables::Tables;

/// How far a search for the start of a message has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Search {
    /// No message starts before this offset.
    pub floor: usize,
    /// The bytes up to here have been looked at.
    pub searched: usize,
}

/// What is known of the stream that is searched.
#[derive(Clone, Copy)]
pub(super) struct Clues<'t> {
    pub tables: &'t Tables,
    pub known: Option<Framing>,
    /// Its first bytes were seen and told what it is, so text within it is no message.
    pub has_start: bool,
}

impl Search {
    /// Finds the first message in `data`. A segment starts at `newest`.
    pub fn find(self, data: &[u8], newest: usize, clues: Clues<'_>) -> Option<(usize, Framing)> {
        let sniff_at = |offset: usize| {
            Some((offset, clues.sniff(data.get(offset..).filter(|_| offset >= self.floor)?)?))
        };
        sniff_at(0).or_else(|| {
            let sought = clues.sought();
            // Seeking knows better than a segment's edge whether a message is only another's body.
            let at_segment = sniff_at(newest).filter(|(_, found)| {
                Some(*found) != sought || !found.framer(clues.tables).is_sought_anywhere
            });
            let within =
                sought.and_then(|framing| Some((self.seek(data, framing.framer(clues.tables))?, framing)));
            [within, at_segment].into_iter().flatten().min_by_key(|(offset, _)| *offset)
        })
    }

    fn seek(self, data: &[u8], framer: &Framer) -> Option<usize> {
        // A start line counts only once the line after it has begun, so look back a little.
        const LOOK_BACK: usize = 512;
        let from = self.searched.saturating_sub(LOOK_BACK).max(self.floor);
        framer.seek.filter(|_| from <= data.len())?(data, self.floor, from)
    }
}

impl Clues<'_> {
    /// The protocol whose messages are looked for at every offset.
    fn sought(self) -> Option<Framing> {
        self.known
            .or_else(|| Framing::find(self.tables, |framer| framer.is_sought_anywhere && !self.has_start))
    }

    /// The protocol that `data` starts a message of.
    fn sniff(self, data: &[u8]) -> Option<Framing> {
        let found = Framing::find(self.tables, |framer| (framer.starts)(self.tables, data))?;
        // A body can start with anything; only a wrapper may overrule what is known.
        let overrules = |known: Framing| {
            found.framer(self.tables).is_wrapper && known.framer(self.tables).is_sought_anywhere
        };
        self.known.is_none_or(|known| known == found || overrules(known)).then_some(found)
    }
}
