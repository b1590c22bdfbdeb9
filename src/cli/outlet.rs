//! Standard output, for frames.

use std::io::{self, Write};

use anyhow::{Context, Result};

const BATCH_BYTES: usize = 64 * 1024;
const CANNOT_PRINT: &str = "cannot write to standard output";

pub struct Outlet {
    pending: String,
    is_unbuffered: bool,
    /// A save goes on when printing has failed, as it does when `head` has seen enough.
    is_beside_a_save: bool,
    failure: Option<io::Error>,
}

impl Outlet {
    pub fn new(opening: String, is_unbuffered: bool, is_beside_a_save: bool) -> Self {
        Self { pending: opening, is_unbuffered, is_beside_a_save, failure: None }
    }

    pub fn write(&mut self, write: impl FnOnce(&mut String)) -> Result<()> {
        if self.failure.is_none() {
            write(&mut self.pending);
        }
        if self.is_unbuffered || self.pending.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn write_batch(&mut self, text: &str) -> Result<()> {
        if text.len() < BATCH_BYTES / 4 { self.write(|out| out.push_str(text)) } else { self.send(text) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.send("")
    }

    pub fn finish(mut self, closing: &str) -> Result<()> {
        self.send(closing)?;
        self.failure.map_or(Ok(()), Err).context(CANNOT_PRINT)
    }

    /// Writes what is pending, and then `more`.
    fn send(&mut self, more: &str) -> Result<()> {
        let mut stdout = io::stdout().lock();
        let mut print = |text: &str| stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
        let written =
            if self.failure.is_none() { print(&self.pending).and_then(|()| print(more)) } else { Ok(()) };
        self.pending.clear();
        match written {
            Err(error) if self.is_beside_a_save => self.failure = Some(error),
            written => written.context(CANNOT_PRINT)?,
        }
        Ok(())
    }
}
