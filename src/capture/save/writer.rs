//! Saves frames to a file, or to a ring of files.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};

use super::destination::Destination;
use super::encoder::{Encoder, FileFormat};
use super::ring::Ring;
use crate::capture::metadata::MOST_MIB;
use crate::capture::record::Record;
use crate::capture::{Provenance, Supply};

const BATCH_BYTES: usize = 64 * 1024;

/// Where and how to save.
#[derive(Default)]
pub struct Target {
    /// `-` is standard output.
    pub path: PathBuf,
    /// Without one, the name's ending decides.
    pub format: Option<FileFormat>,
    pub ring: Ring,
    /// Whether the owner's group may read a capture that would be private.
    pub is_for_group: bool,
}

impl Target {
    fn format(&self) -> FileFormat {
        self.format.unwrap_or_else(|| FileFormat::for_name(&self.path))
    }
}

struct OpenFile {
    /// Its place in the ring, from 1.
    number: u64,
    path: PathBuf,
    destination: Destination,
    encoder: Encoder,
    /// Whole records that are not yet written.
    pending: Vec<u8>,
    frames: u64,
    deadline: Option<Instant>,
}

impl OpenFile {
    fn create(target: &Target, number: u64, provenance: &Provenance) -> Result<Self> {
        let path = target.ring.file_name(&target.path, number);
        let destination = Destination::create(&path, provenance, target.is_for_group)?;
        let (encoder, deadline) = (Encoder::new(target.format()), target.ring.deadline());
        Ok(Self { number, path, destination, encoder, pending: Vec::new(), frames: 0, deadline })
    }

    fn is_full(&self, ring: &Ring) -> bool {
        let bytes = self.destination.length + self.pending.len() as u64;
        self.frames > 0 && ring.bytes.is_some_and(|most| bytes >= most)
            || ring.frames.is_some_and(|most| self.frames >= most)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn write_pending(&mut self) -> Result<()> {
        let written = self.destination.append(&self.pending);
        self.pending.clear();
        written
    }
}

pub struct Writer {
    target: Target,
    provenance: Provenance,
    file: OpenFile,
    /// The earlier files that the ring will come to remove, the oldest first.
    earlier: VecDeque<PathBuf>,
}

impl Writer {
    pub fn create(target: Target, provenance: &Provenance) -> Result<Self> {
        let file = OpenFile::create(&target, 1, provenance)?;
        Ok(Self { target, provenance: provenance.clone(), file, earlier: VecDeque::new() })
    }

    /// Whether the last file that was asked for is full. It then takes no more frames.
    pub fn is_done(&self) -> bool {
        self.target.ring.most_files == Some(self.file.number) && self.file.is_full(&self.target.ring)
    }

    pub fn write(&mut self, record: &Record<'_>) -> Result<()> {
        if self.file.is_full(&self.target.ring) {
            if self.is_done() {
                return Ok(());
            }
            self.next_file()?;
        }
        let file = &mut self.file;
        file.encoder.encode(&mut file.pending, record, &mut self.provenance.metadata.lock())?;
        file.frames += 1;
        if file.pending.len() >= BATCH_BYTES { self.write_pending() } else { Ok(()) }
    }

    /// Brings the file up to date, so that an endless capture is readable if the program is killed.
    pub fn flush(&mut self) -> Result<()> {
        let is_overdue = self.file.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if is_overdue && self.file.destination.length > 0 && !self.is_done() {
            self.next_file()?;
        }
        let metadata = self.provenance.metadata.lock();
        if self.provenance.supply != Supply::File && self.file.encoder.can_complete_early(&metadata) {
            self.file.encoder.complete(&mut self.file.pending, &metadata);
        }
        drop(metadata);
        self.write_pending()
    }

    fn write_pending(&mut self) -> Result<()> {
        self.file.write_pending()?;
        // A live capture has its name from the start, since it may end by being killed.
        let is_live = self.provenance.supply == Supply::Live;
        if is_live && self.file.destination.length > 0 { self.file.destination.commit() } else { Ok(()) }
    }

    fn complete_file(&mut self) -> Result<()> {
        self.file.encoder.complete(&mut self.file.pending, &self.provenance.metadata.lock());
        self.file.write_pending()
    }

    fn next_file(&mut self) -> Result<()> {
        self.complete_file()?;
        self.file.destination.commit()?;
        let next = OpenFile::create(&self.target, self.file.number + 1, &self.provenance)?;
        let full = std::mem::replace(&mut self.file, next);
        let Some(kept) = self.target.ring.kept_files else { return Ok(()) };
        self.earlier.push_back(full.path);
        let is_over = self.earlier.len() as u64 >= kept;
        let Some(oldest) = self.earlier.pop_front_if(|_| is_over) else { return Ok(()) };
        match std::fs::remove_file(&oldest) {
            // Someone may have moved it to safety.
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removal => removal.with_context(|| format!("cannot remove {}", oldest.display())),
        }
    }

    /// Ends the save. `outcome` says whether it has had all its frames, and a failure gains what became of the file.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        if outcome.is_err() && self.file.frames == 0 {
            return outcome;
        }
        match outcome.and(self.complete_file()).and_then(|()| self.ensure_all_metadata()) {
            Ok(()) => self.file.destination.commit(),
            Err(error) if self.file.destination.length == 0 => Err(error),
            Err(error) => {
                let can_be_repeated = self.provenance.supply == Supply::File;
                Err(anyhow!("{error:#}; {}", self.file.destination.abandon(can_be_repeated)))
            }
        }
    }

    fn ensure_all_metadata(&self) -> Result<()> {
        ensure!(
            self.target.format() != FileFormat::Pcapng || self.provenance.metadata.lock().is_complete(),
            "the capture's secrets, names and other blocks exceed the limit of {MOST_MIB} MiB"
        );
        Ok(())
    }
}
