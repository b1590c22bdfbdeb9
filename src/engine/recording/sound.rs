//! The time line of a sound file: where packets are missing, as much silence takes their place.

use anyhow::Result;

use super::piece::{Content, Piece};
use crate::analysis::message::{Nanos, SECOND};
use crate::analysis::stream::PAUSE;

/// A file holds at most this much silence, and so many times its sound.
const SILENT_SECONDS: u64 = 300;
const SILENCE_FOR_SOUND: u64 = 20;

/// A file format for sound. Lengths are in ticks of the RTP clock.
pub(super) trait SoundFile {
    fn clock_rate(&self) -> u64;

    /// The first `repeated` ticks of `content` have been written already.
    fn write(&mut self, content: &Content, repeated: u64) -> Result<()>;

    fn write_silence(&mut self, ticks: u64) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}

pub(super) struct Sound {
    file: Box<dyn SoundFile>,
    previous: Option<Played>,
    /// How much more silence may be written.
    allowance: u64,
    pub is_shortened: bool,
}

#[derive(Clone, Copy)]
struct Played {
    time: Nanos,
    timestamp: u32,
    ticks: u64,
}

impl Sound {
    pub fn new(file: impl SoundFile + 'static) -> Self {
        Self {
            allowance: SILENT_SECONDS * file.clock_rate(),
            file: Box::new(file),
            previous: None,
            is_shortened: false,
        }
    }

    pub fn write(&mut self, piece: &Piece, content: &Content) -> Result<()> {
        let gap =
            self.previous.map_or(0, |previous| self.ticks_between(previous, piece) - previous.ticks as i64);
        let (pause, repeated) = (gap.max(0).unsigned_abs(), gap.min(0).unsigned_abs());
        let silence = pause.min(self.allowance);
        self.is_shortened |= silence < pause;
        self.allowance = self.allowance - silence + SILENCE_FOR_SOUND * content.ticks;
        self.previous = Some(Played { time: piece.time, timestamp: piece.timestamp, ticks: content.ticks });
        self.file.write_silence(silence)?;
        // A packet that brings nothing new by its timestamp is from a sender whose clock stands still.
        self.file.write(content, if repeated < content.ticks { repeated } else { 0 })
    }

    /// The sender's clock counts, unless the capture's shows that it has jumped.
    fn ticks_between(&self, previous: Played, piece: &Piece) -> i64 {
        let ticks =
            |time: Nanos| (i128::from(time) * i128::from(self.file.clock_rate()) / i128::from(SECOND)) as i64;
        let sent = i64::from(piece.timestamp.wrapping_sub(previous.timestamp) as i32);
        let captured = ticks(piece.time.saturating_sub(previous.time));
        if (sent - captured).abs() <= ticks(PAUSE) { sent } else { captured }
    }

    pub fn finish(self) -> Result<()> {
        self.file.finish()
    }
}
