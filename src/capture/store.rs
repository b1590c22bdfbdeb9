//! Every frame so far, by number. Memory holds eight bytes a frame; the rest is on disk.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::record::{Place, Record};
use super::spool::Spool;

/// Room to read one frame into.
#[derive(Default)]
pub struct Slot {
    number: u64,
    packed: Vec<u8>,
    /// The frame's bytes, if they lie in a capture file.
    data: Vec<u8>,
}

impl Slot {
    /// The frame last read, and its memo.
    pub fn record(&self) -> Result<(Record<'_>, &[u8])> {
        let (mut record, memo) = Record::unpack(self.number, &self.packed)?;
        if record.place.is_some() {
            record.frame.data = &self.data;
        }
        Ok((record, memo))
    }
}

pub struct Store {
    spool: Spool,
    /// Where each frame's record starts in the spool.
    offsets: VecDeque<u64>,
    first: u64,
    /// The frames that belong in every copy of the capture, whichever others are chosen.
    always_saved: VecDeque<u64>,
    /// The capture files, each with its size when it was opened.
    files: Vec<(Arc<File>, u64)>,
    /// The spool size beyond which the oldest frames are retired.
    limit: Option<u64>,
}

impl Store {
    pub fn new(files: &[Arc<File>], limit: Option<u64>) -> Result<Self> {
        const SEGMENTS: u64 = 16;
        let sized = |file: &Arc<File>| Ok((Arc::clone(file), file.metadata()?.len()));
        let files = files.iter().map(sized).collect::<Result<_>>()?;
        let spool = Spool::new(limit.map_or(u64::MAX, |limit| limit / SEGMENTS))?;
        Ok(Self { spool, offsets: VecDeque::new(), first: 1, always_saved: VecDeque::new(), files, limit })
    }

    /// The numbers of the frames that can be read.
    pub fn frames(&self) -> Range<u64> {
        self.first..self.first + self.offsets.len() as u64
    }

    pub fn push(&mut self, record: &Record<'_>, memo: &[u8]) -> Result<()> {
        let mut kept = *record;
        if record.place.is_some() {
            kept.frame.data = &[];
        }
        let offset = self.spool.end();
        self.spool.append(|tail| kept.pack(memo, tail)).with_context(|| {
            format!(
                "cannot write the spool file in {} (TMPDIR chooses the folder)",
                std::env::temp_dir().display()
            )
        })?;
        self.offsets.push_back(offset);
        if record.envelope.is_always_saved() {
            self.always_saved.push_back(record.frame.number);
        }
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
        self.always_saved.drain(..self.always_saved.partition_point(|frame| *frame < self.first));
    }

    /// The frames before this one are half way to being retired, or further.
    pub fn half_retired(&self) -> u64 {
        let is_old = |offset: &u64| self.limit.is_some_and(|limit| self.spool.end() - offset > limit / 2);
        self.first + self.offsets.partition_point(is_old) as u64
    }

    /// The frames from `first` on that belong in every copy of the capture.
    pub fn always_saved(&self, first: u64) -> impl Iterator<Item = u64> {
        self.always_saved.range(self.always_saved.partition_point(|frame| *frame < first)..).copied()
    }

    pub fn read(&self, number: u64, slot: &mut Slot) -> Result<()> {
        let index = number
            .checked_sub(self.first)
            .with_context(|| format!("frame {number} has been retired"))? as usize;
        let start = *self.offsets.get(index).with_context(|| format!("there is no frame {number}"))?;
        let end = self.offsets.get(index + 1).copied().unwrap_or(self.spool.end());
        slot.number = number;
        slot.packed.resize((end - start) as usize, 0);
        self.spool.read(start, &mut slot.packed).context("cannot read the spool file")?;
        if let Some(Place { file, offset, length }) = Record::place_of(&slot.packed)? {
            slot.data.resize(length, 0);
            self.files[file].0.read_exact_at(&mut slot.data, offset).ok().with_context(|| {
                format!("frame {number} is gone: the file has shrunk since it was opened")
            })?;
        }
        Ok(())
    }

    /// How the size of a capture file has changed since it was opened.
    pub fn growth(&self) -> Ordering {
        let change = |(file, size): &(Arc<File>, u64)| Some(file.metadata().ok()?.len().cmp(size));
        self.files.iter().filter_map(change).filter(|change| change.is_ne()).min().unwrap_or(Ordering::Equal)
    }
}

#[cfg(test)]
mod tests {
    use mcxscope_dissectors::{Frame, Link};

    use super::*;

    #[test]
    fn a_limited_store_retires_the_oldest_frames_and_keeps_the_rest_whole() {
        let mut store = Store::new(&[], Some(4 << 20)).unwrap();
        let packet = |number: u64| number.to_be_bytes().repeat(125);
        for number in 1..=10_000 {
            store.push(&Frame::new(number, Link::Type(1), &packet(number)).into(), b"memo").unwrap();
        }
        let (frames, mut slot) = (store.frames(), Slot::default());
        assert!((5800..6300).contains(&frames.start) && frames.end == 10_001, "{frames:?}");
        assert!(store.read(1, &mut slot).unwrap_err().to_string().contains("retired"));
        for number in frames {
            store.read(number, &mut slot).unwrap();
            let (record, memo) = slot.record().unwrap();
            assert_eq!((record.frame.data, memo), (&packet(number)[..], &b"memo"[..]));
        }
    }
}
