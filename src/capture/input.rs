//! Opens files, pipes and built-in samples as one capture.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::buffer::Buffer;
use super::compression::Compression;
use super::file::{CaptureReader, Seekable, is_capture};
use super::merge::Merge;
use super::metadata::SharedMetadata;
use super::pipe::Pipe;
use super::{Capture, Next, Provenance, Source, Supply, log, samples};

/// Opens `paths`, merged by time. `-` is standard input, and `sample:NAME` a built-in sample.
pub fn open(paths: &[impl AsRef<Path>]) -> Result<Capture> {
    let from_stdin = paths.iter().filter(|path| path.as_ref() == Path::new("-")).count();
    ensure!(from_stdin <= 1, "standard input can be read only once");
    let mut provenance = Provenance::default();
    let mut inputs =
        paths.iter().map(|path| open_one(path.as_ref(), &mut provenance)).collect::<Result<Vec<_>>>()?;
    let (name, source) = match &inputs[..] {
        [_] => inputs.remove(0),
        _ => (format!("{} captures", inputs.len()), Box::new(Merge::new(inputs)) as _),
    };
    Ok(Capture::new(name, source, provenance))
}

/// Returns what to call the input, and its frames.
fn open_one(path: &Path, provenance: &mut Provenance) -> Result<(String, Box<dyn Source>)> {
    let metadata = SharedMetadata::clone(&provenance.metadata);
    if let Some(sample) = samples::at(path)? {
        return Ok((sample.name.to_owned(), sniff(sample.capture, None, None, metadata)?));
    }
    let (name, mut file) = open_file(path)?;
    let status = file.metadata()?;
    ensure!(!status.is_dir(), "{name} is a folder, not a capture");
    if !status.is_file() {
        provenance.supply = Supply::Pipe;
        let pipe = Pipe::new(file, Arc::clone(&provenance.stop_flag));
        return Ok((name, Box::new(Piped { pipe, metadata, source: None })));
    }
    let seekable = Seekable { file: provenance.files.len(), size: status.len() };
    let seekable = (file.stream_position()? == 0).then_some(seekable);
    provenance.files.push(Arc::clone(&file));
    let source = sniff(file, None, seekable, metadata).with_context(|| format!("cannot read {name}"))?;
    Ok((name, source))
}

fn open_file(path: &Path) -> Result<(String, Arc<File>)> {
    if path == Path::new("-") {
        ensure!(
            !io::stdin().is_terminal(),
            "standard input is a terminal; pipe a capture into it, or name a file"
        );
        return Ok(("standard input".to_owned(), Arc::new(io::stdin().as_fd().try_clone_to_owned()?.into())));
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
    Ok((name, Arc::new(file)))
}

/// Tells from its first bytes what kind of input this is. Every input passes through here.
fn sniff(
    input: impl Read + Send + 'static,
    pipe: Option<Pipe>,
    seekable: Option<Seekable>,
    metadata: SharedMetadata,
) -> Result<Box<dyn Source>> {
    let (magic, whole) = peek(input)?;
    let ((magic, whole), pipe, seekable) = match Compression::detect(&magic)? {
        Some(compression) if pipe.is_some() => {
            let pipe = Pipe::fed_by(compression.undo(whole))?;
            (peek(pipe.clone()).context("it is damaged or cut off")?, Some(pipe), None)
        }
        Some(compression) => (peek(compression.undo(whole)).context("it is damaged or cut off")?, None, None),
        None => ((magic, whole), pipe, seekable),
    };
    ensure!(!magic.is_empty(), "it is empty");
    Ok(match is_capture(&magic) {
        true => Box::new(CaptureReader::new(Buffer::new(whole, pipe), seekable, metadata)),
        false => Box::new(log::open(whole)?),
    })
}

/// The first bytes of `input`, and all of it.
fn peek(mut input: impl Read + Send + 'static) -> io::Result<(Vec<u8>, Box<dyn Read + Send>)> {
    let mut magic = Vec::new();
    input.by_ref().take(4).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(input))))
}

/// Looks at the first bytes only when a frame is asked for: a pipe may take long to send them.
struct Piped {
    pipe: Pipe,
    metadata: SharedMetadata,
    source: Option<Box<dyn Source>>,
}

impl Source for Piped {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        if self.source.is_none() && self.pipe.is_ready(true) {
            let metadata = SharedMetadata::clone(&self.metadata);
            self.source = Some(sniff(self.pipe.clone(), Some(self.pipe.clone()), None, metadata)?);
        }
        match self.source.as_mut().map_or(Ok(Next::Idle), |source| source.next(number)) {
            // A stop may fall in the middle of a packet.
            Err(_) if self.pipe.is_stopped() => Ok(Next::End),
            next => next,
        }
    }
}
