//! Several inputs as one, in order of time. Frames of one input keep their order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::{Context, Result};

use super::record::{Envelope, Record};
use super::{Next, Progress, Source};

struct Input {
    name: String,
    source: Box<dyn Source>,
    frames: u64,
    /// Its next frame, packed.
    head: Vec<u8>,
    /// The time of `head`. A frame without one follows the frame before it.
    time: i64,
}

pub(super) struct Merge {
    inputs: Vec<Input>,
    /// The inputs whose next frame has yet to be read, the first one last.
    unread: Vec<usize>,
    /// The time and index of each other input that has not ended.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    /// A cut-off input is reported once the others have been read.
    failure: Option<anyhow::Error>,
}

impl Merge {
    pub fn new(sources: Vec<(String, Box<dyn Source>)>) -> Self {
        let unread = (0..sources.len()).rev().collect();
        let start = |(name, source)| Input { name, source, frames: 0, head: Vec::new(), time: i64::MIN };
        Self {
            inputs: sources.into_iter().map(start).collect(),
            unread,
            queue: BinaryHeap::new(),
            failure: None,
        }
    }

    /// Returns whether every input has shown its next frame, or its end.
    fn read_heads(&mut self) -> Result<bool> {
        while let Some(&index) = self.unread.last() {
            let input = &mut self.inputs[index];
            match input.source.next(input.frames + 1).with_context(|| input.name.clone()) {
                Ok(Next::Frame(record)) => {
                    input.frames += 1;
                    input.time = record.frame.time.unwrap_or(input.time);
                    input.head.clear();
                    record.pack(&[], &mut input.head)?;
                    self.queue.push(Reverse((input.time, index)));
                }
                Ok(Next::Idle) => return Ok(false),
                Ok(Next::End) => {}
                Err(error) if input.frames == 0 => return Err(error),
                Err(error) => self.failure = self.failure.take().or(Some(error)),
            }
            self.unread.pop();
        }
        Ok(true)
    }
}

impl Source for Merge {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        if !self.read_heads()? {
            return Ok(Next::Idle);
        }
        let Some(Reverse((_, index))) = self.queue.pop() else {
            return self.failure.take().map_or(Ok(Next::End), Err);
        };
        self.unread.push(index);
        let (mut record, _) = Record::unpack(number, &self.inputs[index].head)?;
        if let Envelope::Packet { interface, .. } = record.envelope {
            record.frame.interface_id = Some(interface);
        }
        Ok(Next::Frame(record))
    }

    fn warnings(&self) -> Vec<String> {
        let of = |input: &Input| -> Vec<_> {
            input.source.warnings().iter().map(|warning| format!("{}: {warning}", input.name)).collect()
        };
        self.inputs.iter().flat_map(of).collect()
    }

    fn progress(&mut self) -> Progress {
        let bytes = self.inputs.iter_mut().try_fold((0, 0), |(done, total), input| {
            input.source.progress().bytes.map(|(read, size)| (done + read, total + size))
        });
        Progress { bytes, dropped: None }
    }
}
