//! Saves chosen frames, with the fragments and segments that their messages need.

use std::collections::BTreeSet;

use anyhow::Result;
use mcxscope_dissectors::Interest;

use super::reader::Reader;
use crate::capture::writer::Writer;

pub struct Export {
    writer: Writer,
    /// Each frame is written once, however many messages it carries a part of.
    taken: BTreeSet<u64>,
    waiting: Vec<u64>,
    pub written: u64,
}

impl Export {
    pub fn new(writer: Writer) -> Self {
        Self { writer, taken: BTreeSet::new(), waiting: Vec::new(), written: 0 }
    }

    pub fn choose(&mut self, reader: &mut Reader, frame: u64) -> Result<()> {
        let (whole, oldest) = (Interest::nothing().with_findings(), reader.session.frames().start);
        let mut needed = vec![frame];
        while let Some(frame) = needed.pop() {
            if frame >= oldest && self.taken.insert(frame) {
                needed.extend(reader.dissect(frame, &whole)?.1.carriers());
                self.waiting.push(frame);
            }
        }
        Ok(())
    }

    /// Writes what has been chosen since the last call, in capture order.
    pub fn flush(&mut self, reader: &mut Reader) -> Result<()> {
        let oldest = reader.session.frames().start;
        self.taken = self.taken.split_off(&oldest);
        self.waiting.sort_unstable();
        for frame in self.waiting.drain(..).filter(|frame| *frame >= oldest) {
            self.writer.write(&reader.dissect(frame, &Interest::nothing())?.0)?;
            self.written += 1;
        }
        self.writer.flush()
    }
}
