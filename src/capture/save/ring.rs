//! When a long capture moves on to its next file, and what that file is called.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use jiff::{Timestamp, ZonedDateTime};

/// The default is one file without end.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ring {
    /// A file is full at whichever of these four comes first.
    pub bytes: Option<u64>,
    pub frames: Option<u64>,
    pub duration: Option<Duration>,
    /// When the clock reaches a multiple of this many seconds.
    pub interval: Option<u64>,
    /// Whether a full file is followed by another, so that the files are numbered.
    pub has_several_files: bool,
    /// How many of the newest files are kept.
    pub kept_files: Option<u64>,
    /// The capture ends when this many files are full.
    pub most_files: Option<u64>,
}

impl Ring {
    pub fn has_end_of_file(&self) -> bool {
        self.bytes.or(self.frames).or(self.interval).is_some() || self.duration.is_some()
    }

    /// When a file that is started now is full, however little it holds.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let to_next_multiple = |seconds: u64| {
            let (now, period) = (Timestamp::now().as_millisecond() as u64, seconds.saturating_mul(1000));
            Duration::from_millis(period - now % period)
        };
        let wait = self.duration.into_iter().chain(self.interval.map(to_next_multiple)).min()?;
        Instant::now().checked_add(wait)
    }

    /// As tshark has it: `lab.pcapng` gives `lab_00001_20260131235959.pcapng`, in local time.
    pub(super) fn file_name(&self, path: &Path, number: u64) -> PathBuf {
        if !self.has_several_files {
            return path.to_owned();
        }
        let mut name = OsString::from(path.file_stem().unwrap_or_default());
        name.push(format!("_{:05}_{}", number % 100_000, ZonedDateTime::now().strftime("%Y%m%d%H%M%S")));
        path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
    }
}
