//! Every frame so far, by number. Memory holds eight bytes a frame; the rest is on disk.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use mcxscope_dissectors::{Frame, Link};
use serde::{Deserialize, Serialize};

use super::spool::Spool;

#[derive(Serialize, Deserialize)]
enum Data<'a> {
    InFile { offset: u64, length: usize },
    Inline(#[serde(with = "serde_bytes")] &'a [u8]),
}

#[derive(Serialize, Deserialize)]
struct Record<'a> {
    link: Link,
    time: Option<i64>,
    original_length: usize,
    interface_id: Option<u32>,
    interface_name: &'a str,
    #[serde(with = "serde_bytes")]
    comment: &'a [u8],
    #[serde(borrow)]
    data: Data<'a>,
    #[serde(with = "serde_bytes")]
    memo: &'a [u8],
}

/// Room to read one frame into.
#[derive(Default)]
pub struct Slot {
    number: u64,
    record: Vec<u8>,
    data: Vec<u8>,
}

impl Slot {
    /// The frame last read, and its memo.
    pub fn frame(&self) -> Result<(Frame<'_>, &[u8])> {
        let record: Record<'_> = postcard::from_bytes(&self.record)?;
        let data = match record.data {
            Data::InFile { .. } => &self.data,
            Data::Inline(data) => data,
        };
        let mut frame = Frame::new(self.number, record.link, data);
        (frame.time, frame.original_length, frame.comment) =
            (record.time, record.original_length, record.comment);
        (frame.interface_id, frame.interface_name) = (record.interface_id, record.interface_name);
        Ok((frame, record.memo))
    }
}

pub struct Store {
    spool: Spool,
    /// Where each frame's record starts in the spool.
    offsets: VecDeque<u64>,
    first: u64,
    /// The capture file, and its size when it was opened.
    file: Option<(File, u64)>,
    /// The spool size beyond which the oldest frames are retired.
    limit: Option<u64>,
}

impl Store {
    pub fn new(file: Option<File>, limit: Option<u64>) -> Result<Self> {
        const SEGMENTS: u64 = 16;
        let file = file.map(|file| file.metadata().map(|metadata| (file, metadata.len()))).transpose()?;
        let spool = Spool::new(limit.map_or(u64::MAX, |limit| limit / SEGMENTS))?;
        Ok(Self { spool, offsets: VecDeque::new(), first: 1, file, limit })
    }

    /// The numbers of the frames that can be read.
    pub fn frames(&self) -> Range<u64> {
        self.first..self.first + self.offsets.len() as u64
    }

    pub fn push(&mut self, frame: &Frame<'_>, file_offset: Option<u64>, memo: &[u8]) -> Result<()> {
        let &Frame { link, time, original_length, interface_id, interface_name, comment, .. } = frame;
        let data = file_offset
            .map_or(Data::Inline(frame.data), |offset| Data::InFile { offset, length: frame.data.len() });
        let record =
            Record { link, time, original_length, interface_id, interface_name, comment, data, memo };
        let offset = self.spool.end();
        self.spool
            .append(|tail| postcard::to_io(&record, tail).map(drop).map_err(io::Error::other))
            .with_context(|| {
                format!(
                    "cannot write the spool file in {} (TMPDIR chooses the folder)",
                    std::env::temp_dir().display()
                )
            })?;
        self.offsets.push_back(offset);
        if self.limit.is_some_and(|limit| self.spool.end() - self.spool.start() > limit) {
            self.spool.drop_oldest_segment();
            self.retire_before(
                self.first + self.offsets.partition_point(|offset| *offset < self.spool.start()) as u64,
            );
        }
        Ok(())
    }

    /// Whether the input may never end, so that old frames may be retired.
    pub fn is_bounded(&self) -> bool {
        self.limit.is_some()
    }

    pub fn retire_before(&mut self, frame: u64) {
        let retired = (frame.saturating_sub(self.first) as usize).min(self.offsets.len());
        self.offsets.drain(..retired);
        self.first += retired as u64;
    }

    pub fn read(&self, number: u64, slot: &mut Slot) -> Result<()> {
        let index = number
            .checked_sub(self.first)
            .with_context(|| format!("frame {number} has been retired"))? as usize;
        let start = *self.offsets.get(index).with_context(|| format!("there is no frame {number}"))?;
        let end = self.offsets.get(index + 1).copied().unwrap_or(self.spool.end());
        slot.number = number;
        slot.record.resize((end - start) as usize, 0);
        self.spool.read(start, &mut slot.record).context("cannot read the spool file")?;
        if let (Data::InFile { offset, length }, Some((file, _))) =
            (postcard::from_bytes::<Record<'_>>(&slot.record)?.data, &self.file)
        {
            slot.data.resize(length, 0);
            file.read_exact_at(&mut slot.data, offset).ok().with_context(|| {
                format!("frame {number} is gone: the file has shrunk since it was opened")
            })?;
        }
        Ok(())
    }

    /// How the capture file's size compares with its size when it was opened.
    pub fn growth(&self) -> std::cmp::Ordering {
        let change = |(file, size): &(File, u64)| Some(file.metadata().ok()?.len().cmp(size));
        self.file.as_ref().and_then(change).unwrap_or(std::cmp::Ordering::Equal)
    }

    pub fn file(&self) -> Option<&File> {
        self.file.as_ref().map(|(file, _)| file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limited_store_retires_the_oldest_frames_and_keeps_the_rest_whole() {
        let mut store = Store::new(None, Some(4 << 20)).unwrap();
        let packet = |number: u64| number.to_be_bytes().repeat(125);
        for number in 1..=10_000 {
            store.push(&Frame::new(number, Link::Type(1), &packet(number)), None, b"memo").unwrap();
        }
        let (frames, mut slot) = (store.frames(), Slot::default());
        assert!((5800..6300).contains(&frames.start) && frames.end == 10_001, "{frames:?}");
        assert!(store.read(1, &mut slot).unwrap_err().to_string().contains("retired"));
        for number in frames {
            store.read(number, &mut slot).unwrap();
            let (frame, memo) = slot.frame().unwrap();
            assert_eq!((frame.data, memo), (&packet(number)[..], &b"memo"[..]));
        }
    }
}
