//! A read buffer that hands out whole records without copying them.

use std::io::{self, ErrorKind, Read};

use super::pipe::Pipe;

const READ_SIZE: usize = 256 * 1024;

pub(super) enum Fill {
    Enough,
    Waiting,
    Ended,
}

pub(super) struct Buffer {
    reader: Box<dyn Read + Send>,
    /// The pipe behind `reader`, where a read could block for ever.
    pipe: Option<Pipe>,
    was_waiting: bool,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    /// The offset of `start` within the stream.
    pub position: u64,
}

impl Buffer {
    pub fn new(reader: Box<dyn Read + Send>, pipe: Option<Pipe>) -> Self {
        Self { reader, pipe, was_waiting: false, bytes: vec![0; READ_SIZE], start: 0, end: 0, position: 0 }
    }

    pub fn available(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    #[inline]
    pub fn fill(&mut self, needed: usize) -> io::Result<Fill> {
        if self.end - self.start >= needed { Ok(Fill::Enough) } else { self.read_more(needed) }
    }

    fn read_more(&mut self, needed: usize) -> io::Result<Fill> {
        if self.start > 0 {
            self.bytes.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.bytes.resize(self.bytes.len().max(needed), 0);
        while self.end < needed {
            // The first time round the caller hears at once, so that it can flush what it has.
            self.was_waiting = self.pipe.as_ref().is_some_and(|pipe| !pipe.is_ready(self.was_waiting));
            if self.was_waiting {
                return Ok(Fill::Waiting);
            }
            match self.reader.read(&mut self.bytes[self.end..]) {
                Ok(0) => return Ok(Fill::Ended),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Fill::Enough)
    }

    /// Moves past `count` available bytes. They stay readable until the next [`Self::fill`].
    pub fn advance(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    /// The `count` bytes just moved past.
    pub fn behind(&self, count: usize) -> &[u8] {
        &self.bytes[self.start - count..self.start]
    }
}
