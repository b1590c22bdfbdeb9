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

/// The most that is read at once of the spool, and of a capture file, unless one frame alone is larger.
const RUN_BYTES: u64 = 128 << 10;

/// Room to read a run of frames into.
#[derive(Default)]
pub struct Slot {
    first: u64,
    packed: Vec<u8>,
    /// Where each frame's record is in `packed`.
    records: Vec<Range<usize>>,
    /// The stretch of a capture file in which the frames' bytes lie, if they do, and its offset there.
    data: Vec<u8>,
    offset: u64,
}

impl Slot {
    /// The frames last read.
    pub fn frames(&self) -> Range<u64> {
        self.first..self.first + self.records.len() as u64
    }

    /// One of [`Self::frames`], and its memo.
    pub fn record(&self, number: u64) -> Result<(Record<'_>, &[u8])> {
        let packed = &self.packed[self.records[(number - self.first) as usize].clone()];
        let (mut record, memo) = Record::unpack(number, packed)?;
        if let Some(place) = record.place {
            record.frame.data = &self.data[(place.offset - self.offset) as usize..][..place.length];
        }
        Ok((record, memo))
    }

    /// Shortens the run to frames that lie close behind each other in one file, and returns where.
    fn extent(&mut self) -> Result<Option<Place>> {
        let mut whole: Option<Place> = None;
        for (index, record) in self.records.iter().enumerate() {
            let Some(own) = Record::place_of(&self.packed[record.clone()])? else { continue };
            let start = *whole.get_or_insert(Place { length: 0, ..own });
            let gone = own.offset.wrapping_sub(start.offset);
            if own.file != start.file || !(start.length as u64..RUN_BYTES).contains(&gone) {
                self.records.truncate(index);
                break;
            }
            whole = Some(Place { length: gone as usize + own.length, ..start });
        }
        Ok(whole)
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

    /// Reads the first of the frames `numbers`, and as many of the others as come cheaply with it.
    pub fn read(&self, numbers: Range<u64>, slot: &mut Slot) -> Result<()> {
        let first = numbers.start;
        // What is left of a file that has shrunk may still hold the first.
        let outcome = self.read_run(numbers, slot).or_else(|_| self.read_run(first..first + 1, slot));
        outcome.inspect_err(|_| slot.records.clear())
    }

    fn read_run(&self, Range { start: first, end }: Range<u64>, slot: &mut Slot) -> Result<()> {
        let index = first
            .checked_sub(self.first)
            .with_context(|| format!("frame {first} has been retired"))? as usize;
        let start = *self.offsets.get(index).with_context(|| format!("there is no frame {first}"))?;
        let ends =
            self.offsets.range(index + 1..).copied().chain([self.spool.end()]).take((end - first) as usize);
        let mut length = 0;
        slot.first = first;
        slot.records.clear();
        slot.records.extend(ends.map_while(|end| {
            let record = length..(end - start) as usize;
            (length == 0 || end - start <= RUN_BYTES).then(|| length = record.end).map(|()| record)
        }));
        slot.packed.resize(length, 0);
        self.spool.read(start, &mut slot.packed).context("cannot read the spool file")?;
        if let Some(Place { file, offset, length }) = slot.extent()? {
            slot.offset = offset;
            slot.data.resize(length, 0);
            self.files[file]
                .0
                .read_exact_at(&mut slot.data, offset)
                .ok()
                .with_context(|| format!("frame {first} is gone: the file has shrunk since it was opened"))?;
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
        assert!(store.read(1..2, &mut slot).unwrap_err().to_string().contains("retired"));
        for number in frames {
            if !slot.frames().contains(&number) {
                store.read(number..number + 50, &mut slot).unwrap();
            }
            let (record, memo) = slot.record(number).unwrap();
            assert_eq!((record.frame.data, memo), (&packet(number)[..], &b"memo"[..]));
        }
    }
}
