//! The directory of an export. Its files get their names together, once all are whole.

use std::fmt;
use std::fs::{File, Permissions};
use std::io::BufWriter;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use crate::capture::{Provenance, Supply};

pub(super) type Output = BufWriter<File>;

/// What to do about a file that is in the way.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Keep,
    Replace,
}

/// The error under [`Existing::Keep`], for a caller that can ask the user.
#[derive(Debug)]
pub struct FileExists(PathBuf);

impl fmt::Display for FileExists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} exists, so nothing was exported", self.0.display())
    }
}

impl std::error::Error for FileExists {}

pub(super) struct Folder {
    path: PathBuf,
    mode: u32,
    parts: Vec<(TempPath, PathBuf)>,
}

impl Folder {
    /// What came from a pipe or an interface is for its owner alone.
    pub fn open(path: &Path, supply: Supply) -> Result<Self> {
        let created = std::fs::create_dir_all(path).and_then(|()| std::path::absolute(path));
        let path = created.with_context(|| format!("cannot create the directory {}", path.display()))?;
        Ok(Self { path, mode: if supply == Supply::File { 0o666 } else { 0o600 }, parts: Vec::new() })
    }

    /// Returns the file, and the path that it will have.
    pub fn create(&mut self, name: &str) -> Result<(Output, PathBuf)> {
        let mut builder = tempfile::Builder::new();
        builder.prefix("mcxscope-").suffix(".part").permissions(Permissions::from_mode(self.mode));
        let (file, part) = builder.tempfile_in(&self.path)?.into_parts();
        self.parts.push((part, self.path.join(name)));
        Ok((BufWriter::new(file), self.path.join(name)))
    }

    pub fn commit(self, existing: Existing, provenance: &Provenance) -> Result<()> {
        for (_, path) in &self.parts {
            if let Ok(old) = path.symlink_metadata() {
                ensure!(
                    !provenance.includes(&old),
                    "{} is the input file; refusing to overwrite it",
                    path.display()
                );
                ensure!(existing == Existing::Replace, FileExists(path.clone()));
            }
        }
        for (part, path) in self.parts {
            part.persist(&path).with_context(|| format!("cannot create {}", path.display()))?;
        }
        Ok(())
    }
}
