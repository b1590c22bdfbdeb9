//! H.264 and H.265 as byte streams (annex B of each).

use std::io::Write;

use anyhow::Result;

use super::folder::Output;
use super::piece::Content;

const START_CODE: [u8; 4] = [0, 0, 0, 1];
const LARGEST_UNIT: usize = 4 << 20;

pub(super) struct Video {
    output: Output,
    /// The fragments so far of a unit that has lost none.
    unit: Option<Vec<u8>>,
}

impl Video {
    pub fn new(output: Output, parameter_sets: &[Vec<u8>]) -> Result<Self> {
        let mut video = Self { output, unit: None };
        parameter_sets.iter().try_for_each(|set| video.write_unit(set))?;
        Ok(video)
    }

    /// A unit that lacks a fragment is left out (RFC 6184 5.8).
    pub fn write(&mut self, content: &Content, is_after_loss: bool) -> Result<()> {
        let so_far = self.unit.take().filter(|_| !is_after_loss);
        let Some(fragment) = content.fragment else {
            return content.units.iter().try_for_each(|unit| self.write_unit(unit));
        };
        let start = if fragment.is_first { Some(Vec::new()) } else { so_far };
        let Some(mut unit) = start.filter(|unit| unit.len() < LARGEST_UNIT) else { return Ok(()) };
        unit.extend(content.units.iter().flatten());
        if fragment.is_last {
            return self.write_unit(&unit);
        }
        self.unit = Some(unit);
        Ok(())
    }

    fn write_unit(&mut self, unit: &[u8]) -> Result<()> {
        self.output.write_all(&START_CODE)?;
        Ok(self.output.write_all(unit)?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.output.flush()?)
    }
}
