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
    /// The bytes that were searched in vain and are no longer held.
    pub dropped: usize,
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
    pub fn from(floor: usize) -> Self {
        Self { floor, ..Self::default() }
    }

    /// Finds the first message in `data`. A segment starts at `newest`.
    pub fn find(self, data: &[u8], newest: usize, clues: Clues<'_>) -> Option<(usize, Framing)> {
        let sniff_at = |offset: usize| {
            let (filler, found) =
                clues.sniff_past_filler(data.get(offset..).filter(|_| offset >= self.floor)?)?;
            Some((offset + filler, found))
        };
        sniff_at(0).or_else(|| {
            let sought = clues.sought();
            // Seeking knows better than a segment's edge whether a message is only another's body.
            let at_segment = sniff_at(newest).filter(|(_, found)| {
                Some(*found) != sought || !found.framer(clues.tables).is_sought_anywhere
            });
            let within = sought.and_then(|framing| Some((self.seek(data, framing, clues.tables)?, framing)));
            [within, at_segment].into_iter().flatten().min_by_key(|(offset, _)| *offset)
        })
    }

    fn seek(self, data: &[u8], framing: Framing, tables: &Tables) -> Option<usize> {
        // A start line counts only once the line after it has begun, so look back a little.
        const LOOK_BACK: usize = 512;
        let from = self.searched.saturating_sub(LOOK_BACK).max(self.floor);
        let framer = framing.framer(tables);
        match framer.seek.filter(|_| from <= data.len()) {
            Some(seek) => seek(data, self.floor, from),
            None => (from..data.len()).find(|offset| (framer.starts)(tables, &data[*offset..])),
        }
    }
}

impl Clues<'_> {
    /// The protocol whose messages are looked for at every offset.
    fn sought(self) -> Option<Framing> {
        self.known
            .or_else(|| Framing::find(self.tables, |framer| framer.is_sought_anywhere && !self.has_start))
    }

    /// The protocol that `data` starts a message of, and the length of its keep-alives before that.
    fn sniff_past_filler(self, data: &[u8]) -> Option<(usize, Framing)> {
        let after_filler = || {
            let owner = Framing::find(self.tables, |framer| data.get(..1).is_some_and(framer.is_filler))?;
            let filler =
                data.chunks(1).take_while(|byte| (owner.framer(self.tables).is_filler)(byte)).count();
            (self.sniff(&data[filler..])? == owner).then_some((filler, owner))
        };
        self.sniff(data).map(|found| (0, found)).or_else(after_filler)
    }

    fn sniff(self, data: &[u8]) -> Option<Framing> {
        let found = Framing::find(self.tables, |framer| (framer.starts)(self.tables, data));
        let Some(known) = self.known else { return found };
        let current = known.framer(self.tables);
        // A body can start with anything; only what goes around a protocol may overrule it.
        let overrules = |other: &Framer| other.is_preamble || other.is_wrapper && current.is_sought_anywhere;
        found
            .filter(|found| *found == known || overrules(found.framer(self.tables)))
            .or_else(|| (current.resumes)(data).then_some(known))
    }
}
