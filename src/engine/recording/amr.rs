//! The storage format of AMR and AMR-WB (RFC 4867 5).

use std::io::Write;

use anyhow::Result;

use super::codec::Band;
use super::folder::Output;
use super::piece::Content;
use super::sound::SoundFile;

const FRAMES_PER_SECOND: u64 = 50;
const NO_DATA: u8 = 0x7c;

pub(super) struct Amr {
    output: Output,
    band: Band,
}

impl Amr {
    pub fn new(mut output: Output, band: Band) -> Result<Self> {
        output.write_all(if band == Band::Narrow { b"#!AMR\n" } else { b"#!AMR-WB\n" })?;
        Ok(Self { output, band })
    }

    fn frames_in(&self, ticks: u64) -> usize {
        ((ticks + self.band.frame_ticks() / 2) / self.band.frame_ticks()) as usize
    }
}

impl SoundFile for Amr {
    fn clock_rate(&self) -> u64 {
        self.band.frame_ticks() * FRAMES_PER_SECOND
    }

    /// A sender may repeat frames, against loss (RFC 4867 3.7.1).
    fn write(&mut self, content: &Content, repeated: u64) -> Result<()> {
        let mut fresh = content.units.iter().skip(self.frames_in(repeated));
        Ok(fresh.try_for_each(|frame| self.output.write_all(frame))?)
    }

    fn write_silence(&mut self, ticks: u64) -> Result<()> {
        Ok((0..self.frames_in(ticks)).try_for_each(|_| self.output.write_all(&[NO_DATA]))?)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        Ok(self.output.flush()?)
    }
}
