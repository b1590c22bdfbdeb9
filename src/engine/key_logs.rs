//! TLS secrets that turn up while a capture is read: in the capture itself, or in a file that grows.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::capture::metadata::SharedMetadata;

/// The most that is taken from a file between two frames.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Default)]
pub struct KeyLogs {
    files: Vec<GrowingFile>,
    blocks_seen: usize,
}

impl KeyLogs {
    pub fn follow(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.files.extend(paths.into_iter().map(|path| GrowingFile { path, ..GrowingFile::default() }));
    }

    /// Hands on the lines that have been added since the last call.
    pub fn catch_up(&mut self, metadata: &SharedMetadata, mut take: impl FnMut(Vec<u8>)) {
        metadata.lock().key_logs(&mut self.blocks_seen).for_each(|log| take(log.to_vec()));
        // A file may be gone for a moment while its writer replaces it, and the capture must go on.
        let added = self.files.iter_mut().filter_map(|file| file.new_lines().ok());
        added.filter(|lines| !lines.is_empty()).for_each(take);
    }
}

#[derive(Default)]
struct GrowingFile {
    path: PathBuf,
    /// Its inode, length and time of change when it was last read.
    version: (u64, u64, i64, i64),
    /// Where `last_line` starts.
    offset: u64,
    /// The last whole line that was read. If it is no longer in its place, the file was begun anew.
    last_line: Vec<u8>,
}

impl GrowingFile {
    fn new_lines(&mut self) -> io::Result<Vec<u8>> {
        let file = self.path.metadata()?;
        let version = (file.ino(), file.len(), file.mtime(), file.mtime_nsec());
        if !file.is_file() || version == self.version {
            return Ok(Vec::new());
        }
        let mut lines = self.read_from(self.offset)?;
        if !lines.starts_with(&self.last_line) {
            (self.offset, lines) = (0, self.read_from(0)?);
        }
        let after_break = |text: &[u8]| memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        lines.truncate(after_break(&lines));
        let last = after_break(&lines[..lines.len().saturating_sub(1)]);
        (self.version, self.offset, self.last_line) =
            (version, self.offset + last as u64, lines[last..].to_vec());
        Ok(lines)
    }

    fn read_from(&self, offset: u64) -> io::Result<Vec<u8>> {
        let (mut file, mut content) = (File::open(&self.path)?, Vec::new());
        file.seek(SeekFrom::Start(offset))?;
        file.take(MOST_BYTES).read_to_end(&mut content)?;
        Ok(content)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_counts_once_it_is_whole_and_a_file_may_begin_anew() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut log = GrowingFile { path: file.path().to_owned(), ..GrowingFile::default() };
        for (content, lines) in [
            ("a\nb\nc", "a\nb\n"),
            ("a\nb\ncc\n", "b\ncc\n"),
            ("x\ny\nzzzzz\n", "x\ny\nzzzzz\n"),
            ("q\n", "q\n"),
        ] {
            std::fs::write(file.path(), content).unwrap();
            assert_eq!(log.new_lines().unwrap(), lines.as_bytes());
            assert_eq!(log.new_lines().unwrap(), b"");
        }
    }
}
