//! A file that is being written, and that replaces an existing one only once it is whole.

use std::fs::{File, Metadata, Permissions, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::TempPath;

use crate::capture::{Provenance, Supply, is_same_file};

/// Writes a whole file of something that was taken from a capture.
pub fn write_file(path: &Path, mut content: impl Read, provenance: &Provenance) -> Result<()> {
    let mut destination = Destination::create(path, provenance, false)?;
    let mut chunk = Vec::new();
    while content.by_ref().take(1 << 20).read_to_end(&mut chunk)? > 0 {
        destination.append(&chunk)?;
        chunk.clear();
    }
    destination.commit()
}

/// What is not yet committed is removed when this is dropped.
enum Stage {
    /// Standard output, a pipe or a device, which cannot take anything back.
    Stream,
    New(TempPath),
    /// The new content waits in `part`, to take the place of `old`.
    Replacing {
        part: TempPath,
        old: PathBuf,
    },
    Committed,
}

pub(super) struct Destination {
    pub name: String,
    file: File,
    stage: Stage,
    pub length: u64,
}

impl Destination {
    /// `-` is standard output. What came from a pipe or an interface is for its owner alone, or its group.
    pub fn create(path: &Path, provenance: &Provenance, is_for_group: bool) -> Result<Self> {
        let stdout = || io::stdout().as_fd().try_clone_to_owned().map(File::from);
        let is_dash = path == Path::new("-");
        let name = if is_dash { "standard output".to_owned() } else { path.display().to_string() };
        let existing = if is_dash { stdout()?.metadata() } else { path.metadata() };
        ensure!(
            !existing.as_ref().is_ok_and(|file| provenance.includes(file)),
            "{name} is the input file; refusing to overwrite it. Choose another name"
        );
        let mode = (provenance.supply != Supply::File).then_some(if is_for_group { 0o640 } else { 0o600 });
        let opened = match &existing {
            Ok(old)
                if let Ok(stdout) = stdout()
                    && is_same_file(&stdout, old) =>
            {
                Ok((stdout, Stage::Stream))
            }
            Ok(old) if old.is_file() => create_beside(path, old, mode),
            Ok(_) => {
                File::options().write(true).open(path).map(|file| (file, Stage::Stream)).map_err(Into::into)
            }
            Err(_) => create_new(path, mode),
        };
        let (file, stage) = opened.with_context(|| format!("cannot create {name}"))?;
        if !matches!(stage, Stage::Stream) {
            // It tells a second save to keep off. Not every file system has locks.
            let _ = file.try_lock();
        }
        Ok(Self { name, file, stage, length: 0 })
    }

    /// `records` are whole, so that the file is readable wherever the program is stopped.
    pub fn append(&mut self, records: &[u8]) -> Result<()> {
        if let Err(error) = self.file.write_all(records) {
            if !matches!(self.stage, Stage::Stream) {
                // Cut off the partial record, so that what fitted on the disk can still be read.
                let _ = self.file.set_len(self.length);
            }
            return Err(self.failure(&error));
        }
        self.length += records.len() as u64;
        Ok(())
    }

    /// Holds only the words of `error`: a closed pipe here must not pass for a reader that has seen enough.
    fn failure(&self, error: &io::Error) -> anyhow::Error {
        anyhow!("cannot write {}: {error}", self.name)
    }

    /// Gives the file its name for good. More may be appended afterwards.
    pub fn commit(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.stage, Stage::Committed) {
            Stage::Stream => self.stage = Stage::Stream,
            Stage::New(path) => drop(path.keep()?),
            Stage::Replacing { part, old } => {
                self.replace(part, &old).map_err(|error| self.failure(&error))?;
            }
            Stage::Committed => {}
        }
        Ok(())
    }

    fn replace(&mut self, part: TempPath, old: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        if let Err(refusal) = part.persist(old) {
            // The name is not ours to replace, as in another's folder or on a mount point, but the content is.
            self.file = File::create(old)?;
            io::copy(&mut File::open(refusal.path)?, &mut self.file)?;
        }
        Ok(())
    }

    /// Ends a save that has failed after some frames, and says what is left where.
    pub fn abandon(self, can_be_repeated: bool) -> String {
        let name = self.name;
        match self.stage {
            Stage::Replacing { part, .. } => match (!can_be_repeated).then(|| part.keep()) {
                Some(Ok(part)) => {
                    format!("{name} is left as it was, and the frames so far are in {}", part.display())
                }
                _ => format!("{name} is left as it was"),
            },
            stage => {
                if let Stage::New(path) = stage {
                    let _ = path.keep();
                }
                format!("what was saved to {name} is incomplete")
            }
        }
    }
}

fn create_new(path: &Path, mode: Option<u32>) -> Result<(File, Stage)> {
    let file =
        File::options().write(true).create(true).truncate(false).mode(mode.unwrap_or(0o666)).open(path)?;
    Ok((file, Stage::New(TempPath::try_from_path(path.canonicalize()?)?)))
}

fn create_beside(path: &Path, status: &Metadata, mode: Option<u32>) -> Result<(File, Stage)> {
    // A symbolic link stays one, and a file that may not be written is not replaced either.
    let old = path.canonicalize()?;
    if let Err(TryLockError::WouldBlock) = File::options().write(true).open(&old)?.try_lock() {
        bail!("another save is writing it");
    }
    let mut builder = tempfile::Builder::new();
    builder.prefix("mcxscope-").suffix(".part");
    let (file, part) = match builder.tempfile_in(old.parent().unwrap_or(&old)) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => builder.tempfile()?,
        beside => beside?,
    }
    .into_parts();
    // Only root can give a file away, and not every file system has modes.
    let _ = fchown(&file, Some(status.uid()), Some(status.gid()));
    let _ = file.set_permissions(mode.map_or(status.permissions(), Permissions::from_mode));
    Ok((file, Stage::Replacing { part, old }))
}
