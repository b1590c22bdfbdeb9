//! Where frames come from and go to: files, pipes, interfaces, and the spool that keeps them.

mod buffer;
mod file;
pub mod input;
pub mod live;
pub mod message;
pub mod samples;
pub mod spool;
pub mod store;
pub mod writer;

use anyhow::Result;
use mcxscope_dissectors::Frame;

pub const NANOS_PER_SECOND: i64 = 1_000_000_000;

pub enum Next<'a> {
    /// A frame, and where its data lies in the capture file, if it can be read there again.
    Frame(Frame<'a>, Option<u64>),
    /// Nothing has arrived for now. It is the moment to flush output and to look for a reason to stop.
    Idle,
    End,
}

/// How far a source has come.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Progress {
    /// The bytes read and the bytes in all, of a file.
    pub bytes: Option<(u64, u64)>,
    /// The packets that the kernel dropped, of a live capture.
    pub dropped: Option<u64>,
}

pub trait Source: Send {
    /// Waits for the next frame, but never for long. `number` is the number to give it.
    fn next(&mut self, number: u64) -> Result<Next<'_>>;

    fn progress(&mut self) -> Progress {
        Progress::default()
    }
}

/// An open source, and what is known of it.
pub struct Capture {
    pub source: Box<dyn Source>,
    /// What to call it in messages.
    pub name: String,
    /// The file behind it, if there is one.
    pub file: Option<std::fs::File>,
    /// Whether it ends by itself, so that all of it can be read before anything is printed.
    pub is_finite: bool,
}
