//! How many frames a capture has, of which protocols, and when.

use std::ops::Range;

use foldhash::HashMap;

use super::message::{Moment, Nanos};

/// There are always between half as many and this many, once the first has been outgrown.
const BINS: usize = 1024;
const FIRST_BIN_WIDTH: Nanos = 1000;

#[derive(Clone, Copy, Default)]
pub struct Bin {
    pub frames: u64,
    pub first_frame: u64,
}

impl Bin {
    fn joined(self, other: Self) -> Self {
        let firsts = [self, other].into_iter().filter(|bin| bin.frames > 0).map(|bin| bin.first_frame);
        Self { frames: self.frames + other.frames, first_frame: firsts.min().unwrap_or(0) }
    }
}

#[derive(Default)]
pub struct Traffic {
    pub frames: u64,
    span: Range<Nanos>,
    protocols: HashMap<&'static str, u64>,
    /// They count from the first frame, each twice as wide after each doubling.
    bins: Vec<Bin>,
    origin: Nanos,
    doublings: u32,
}

impl Traffic {
    pub fn add(&mut self, at: Moment, protocol: &'static str) {
        if self.frames == 0 {
            (self.span, self.origin) = (at.time..at.time, at.time);
        }
        self.frames += 1;
        self.span = self.span.start.min(at.time)..self.span.end.max(at.time);
        *self.protocols.entry(protocol).or_default() += 1;
        let fine = (at.time - self.origin).max(0) / FIRST_BIN_WIDTH;
        while fine >> self.doublings >= BINS as Nanos {
            self.bins = self
                .bins
                .chunks(2)
                .map(|pair| pair.iter().copied().fold(Bin::default(), Bin::joined))
                .collect();
            self.doublings += 1;
        }
        let index = (fine >> self.doublings) as usize;
        self.bins.resize(self.bins.len().max(index + 1), Bin::default());
        self.bins[index] = self.bins[index].joined(Bin { frames: 1, first_frame: at.frame });
    }

    /// From the earliest frame's time to the latest's.
    pub fn span(&self) -> Range<Nanos> {
        self.span.clone()
    }

    /// The top protocol of each frame, the most frequent first.
    pub fn protocols(&self) -> Vec<(&'static str, u64)> {
        let mut protocols: Vec<_> = self.protocols.iter().map(|(name, count)| (*name, *count)).collect();
        protocols.sort_by_key(|(name, count)| (std::cmp::Reverse(*count), *name));
        protocols
    }

    /// At most `count` stretches of equal length.
    pub fn histogram(&self, count: usize) -> Vec<Bin> {
        let each = self.bins.len().div_ceil(count.max(1)).max(1);
        self.bins.chunks(each).map(|bins| bins.iter().copied().fold(Bin::default(), Bin::joined)).collect()
    }
}
