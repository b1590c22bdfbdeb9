//! Saves chosen frames, with the fragments and segments that their messages need.

use std::collections::BTreeSet;

use anyhow::Result;
use mcxscope_dissectors::Interest;

use super::reader::Reader;
use crate::capture::save::Writer;

pub struct Export {
    writer: Writer,
    /// Whether to add what other tools need to recognise the frames: the SDP, the SYN, the upgrade.
    has_setup: bool,
    /// Each frame is written once, however many messages it carries a part of.
    taken: BTreeSet<u64>,
    waiting: BTreeSet<u64>,
    /// The first frame that has not been looked at for whether it is always saved.
    unexamined: u64,
    pub written: u64,
}

impl Export {
    pub fn new(writer: Writer, has_setup: bool) -> Self {
        Self {
            writer,
            has_setup,
            taken: BTreeSet::new(),
            waiting: BTreeSet::new(),
            unexamined: 1,
            written: 0,
        }
    }

    /// Takes the frames of a session in turn, and keeps ahead of their retirement.
    pub fn offer(&mut self, reader: &mut Reader, frame: u64, is_chosen: bool) -> Result<()> {
        if is_chosen {
            self.choose(reader, frame)?;
        }
        let is_urgent =
            self.waiting.first().is_some_and(|first| *first < reader.session.store.read().half_retired());
        if is_urgent { self.flush(reader) } else { Ok(()) }
    }

    pub fn choose(&mut self, reader: &mut Reader, frame: u64) -> Result<()> {
        let (whole, oldest) = (Interest::nothing().with_findings(), reader.session.frames().start);
        let mut needed = vec![frame];
        while let Some(frame) = needed.pop() {
            if self.taken.insert(frame) {
                let (_, dissection) = reader.dissect(frame, &whole)?;
                let setup = if self.has_setup { dissection.prerequisites() } else { &[] };
                needed.extend(dissection.carriers().iter().chain(setup).filter(|frame| **frame >= oldest));
                self.waiting.insert(frame);
            }
        }
        Ok(())
    }

    /// Writes what has been chosen since the last call, in capture order.
    pub fn flush(&mut self, reader: &mut Reader) -> Result<()> {
        let store = reader.session.store.read();
        let frames = store.frames();
        self.waiting.extend(store.always_saved(self.unexamined).filter(|frame| self.taken.insert(*frame)));
        drop(store);
        (self.taken, self.unexamined) = (self.taken.split_off(&frames.start), frames.end);
        for frame in std::mem::take(&mut self.waiting) {
            self.writer.write(&reader.record(frame)?)?;
            self.written += 1;
        }
        if self.writer.is_done() {
            reader.session.controls.stop();
        }
        self.writer.flush()
    }

    /// Ends the save. `outcome` says whether all frames have been offered.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        self.writer.finish(outcome)
    }
}
