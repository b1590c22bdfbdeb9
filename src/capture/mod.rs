//! Where frames come from and go to: files, pipes, interfaces, and the spool that keeps them.

mod buffer;
mod compression;
pub mod exported_pdu;
mod file;
pub mod input;
pub mod live;
pub mod log;
mod merge;
pub mod message;
pub mod metadata;
mod pcapng;
mod pipe;
pub mod record;
pub mod samples;
pub mod save;
pub mod spool;
pub mod store;

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;

use self::metadata::SharedMetadata;
use self::record::Record;

pub const NANOS_PER_SECOND: i64 = 1_000_000_000;

pub enum Next<'a> {
    Frame(Record<'a>),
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

    /// What is known at the start, and the user should know too.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Supply {
    /// It ends by itself, so all of it can be read before anything is printed.
    #[default]
    File,
    /// It may never end, and cannot be read twice.
    Pipe,
    /// A pipe or an interface whose packets are being captured now.
    Live,
}

/// Where the frames of a capture come from.
#[derive(Clone, Default)]
pub struct Provenance {
    pub supply: Supply,
    /// The files behind it. Their frames are read there again, and nothing may overwrite them.
    pub files: Vec<Arc<File>>,
    pub metadata: SharedMetadata,
    /// Once this is set, a pipe or an interface hands over what it has received, and ends.
    pub stop_flag: Arc<AtomicBool>,
}

impl Provenance {
    pub fn includes(&self, file: &fs::Metadata) -> bool {
        self.files.iter().any(|input| is_same_file(input, file))
    }
}

/// Also through a link, or under another spelling.
fn is_same_file(one: &File, other: &fs::Metadata) -> bool {
    one.metadata().is_ok_and(|one| (one.dev(), one.ino()) == (other.dev(), other.ino()))
}

/// An open source, and what is known of it.
pub struct Capture {
    pub source: Box<dyn Source>,
    /// What to call it in messages.
    pub name: String,
    pub provenance: Provenance,
    /// What the user should know before relying on it.
    pub warnings: Vec<String>,
}

impl Capture {
    pub fn new(name: String, source: Box<dyn Source>, provenance: Provenance) -> Self {
        Self { warnings: source.warnings(), source, name, provenance }
    }
}
