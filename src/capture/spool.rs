//! An append-only log in unnamed temporary files, from whose start old records can be dropped.
//!
//! What it writes is encrypted under a key that exists only in memory, because the memo of a frame
//! can hold reassembled data that was decrypted.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use ctr::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};

const TAIL_BYTES: usize = 256 * 1024;

pub struct Spool {
    key: [u8; 16],
    segment_bytes: u64,
    /// Each file, after the log offset of its first byte.
    segments: VecDeque<(u64, File)>,
    /// The newest records, not yet on disk.
    tail: Vec<u8>,
    tail_start: u64,
}

impl Spool {
    pub fn new(segment_bytes: u64) -> io::Result<Self> {
        let mut key = [0; 16];
        getrandom::fill(&mut key).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { key, segment_bytes, segments: VecDeque::new(), tail: Vec::new(), tail_start: 0 })
    }

    /// The offset of the oldest byte that is kept.
    pub fn start(&self) -> u64 {
        self.segments.front().map_or(self.tail_start, |(start, _)| *start)
    }

    pub fn end(&self) -> u64 {
        self.tail_start + self.tail.len() as u64
    }

    /// Appends one record through `write`. After an error every earlier record is still readable.
    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        if self.tail.len() >= TAIL_BYTES {
            self.flush()?;
        }
        write(&mut self.tail)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.segments.back().is_none_or(|(start, _)| self.tail_start - start >= self.segment_bytes) {
            self.segments.push_back((self.tail_start, tempfile::tempfile()?));
        }
        let mut sealed = self.tail.clone();
        self.apply_key_stream(self.tail_start, &mut sealed);
        let (start, file) = &self.segments[self.segments.len() - 1];
        file.write_all_at(&sealed, self.tail_start - start)?;
        self.tail_start = self.end();
        self.tail.clear();
        Ok(())
    }

    /// Fills `records` from `offset` on.
    pub fn read(&self, offset: u64, records: &mut [u8]) -> io::Result<()> {
        let (mut on_disk, in_tail) =
            records.split_at_mut((self.tail_start.saturating_sub(offset) as usize).min(records.len()));
        in_tail
            .copy_from_slice(&self.tail[offset.saturating_sub(self.tail_start) as usize..][..in_tail.len()]);
        let mut segments = self.segments.iter().rev();
        while !on_disk.is_empty() {
            let (start, file) = segments.next().ok_or(io::ErrorKind::NotFound)?;
            let from = offset.max(*start);
            if let Some(piece) =
                on_disk.split_off_mut((from - offset) as usize..).filter(|piece| !piece.is_empty())
            {
                file.read_exact_at(piece, from - start)?;
                self.apply_key_stream(from, piece);
            }
        }
        Ok(())
    }

    pub fn drop_oldest_segment(&mut self) {
        self.segments.pop_front();
    }

    fn apply_key_stream(&self, offset: u64, data: &mut [u8]) {
        let mut cipher = ctr::Ctr64BE::<aes::Aes128>::new(&self.key.into(), &[0; 16].into());
        cipher.seek(offset);
        cipher.apply_keystream(data);
    }
}
