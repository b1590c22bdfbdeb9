//! Opens a file, a pipe or a built-in sample, and undoes its compression.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read};
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::buffer::Buffer;
use super::file::CaptureReader;
use super::{Capture, Next, Progress, Source, samples};

/// Opens `path`. `-` is standard input, and `sample:NAME` a built-in sample.
pub fn open(path: &Path) -> Result<Capture> {
    if let Some(sample) = samples::at(path)? {
        let source = CaptureReader::new(Buffer::new(Box::new(sample.capture), None), None);
        return Ok(Capture {
            source: Box::new(source),
            name: sample.name.to_owned(),
            file: None,
            is_finite: true,
        });
    }
    let (file, name) = if path == Path::new("-") {
        ensure!(
            !io::stdin().is_terminal(),
            "standard input is a terminal; pipe a capture into it, or name a file"
        );
        (File::from(io::stdin().as_fd().try_clone_to_owned()?), "standard input".to_owned())
    } else {
        (
            File::open(path).with_context(|| format!("cannot open {}", path.display()))?,
            path.display().to_string(),
        )
    };
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "{name} is a folder, not a capture");
    let size = metadata.is_file().then_some(metadata.len());
    let kept = size.map(|_| file.try_clone()).transpose()?;
    Ok(Capture {
        source: Box::new(Sniffing::Unread(Some(file), size)),
        name,
        file: kept,
        is_finite: size.is_some(),
    })
}

/// Looks at the first bytes only when a frame is asked for: a pipe may take long to send them.
enum Sniffing {
    Unread(Option<File>, Option<u64>),
    Reading(CaptureReader),
}

impl Source for Sniffing {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        match self {
            Self::Reading(reader) => reader.next(number),
            Self::Unread(file, size) => {
                if let Some(file) = file.take_if(|file| super::buffer::wait_for(file, true)) {
                    *self = Self::Reading(start_reading(file, *size)?);
                }
                Ok(Next::Idle)
            }
        }
    }

    fn progress(&mut self) -> Progress {
        match self {
            Self::Reading(reader) => reader.progress(),
            Self::Unread(..) => Progress::default(),
        }
    }
}

fn start_reading(mut file: File, size: Option<u64>) -> Result<CaptureReader> {
    let is_at_start = size.is_some() && io::Seek::stream_position(&mut file)? == 0;
    let pipe = size.is_none().then(|| file.as_fd().try_clone_to_owned()).transpose()?;
    let mut magic = Vec::new();
    file.by_ref().take(4).read_to_end(&mut magic)?;
    let whole = Cursor::new(magic.clone()).chain(file);
    Ok(match magic[..] {
        [0x1f, 0x8b, ..] => CaptureReader::new(Buffer::new(Box::new(MultiGzDecoder::new(whole)), None), None),
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            let frames =
                Zstd { input: BufReader::new(whole), decoder: FrameDecoder::new(), is_in_frame: false };
            CaptureReader::new(Buffer::new(Box::new(frames), None), None)
        }
        _ => CaptureReader::new(Buffer::new(Box::new(whole), pipe), size.filter(|_| is_at_start)),
    })
}

/// Reads every frame of a zstd file; the crate's own reader stops after the first.
struct Zstd<R> {
    input: BufReader<R>,
    decoder: FrameDecoder,
    is_in_frame: bool,
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
        loop {
            if self.is_in_frame && self.decoder.can_collect() > 0 {
                return self.decoder.read(out);
            }
            if self.is_in_frame && !self.decoder.is_finished() {
                self.decoder
                    .decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(io::Error::other)?;
                continue;
            }
            if self.input.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.is_in_frame = match self.decoder.reset(&mut self.input) {
                Ok(()) => true,
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    io::copy(&mut self.input.by_ref().take(length.into()), &mut io::sink())?;
                    false
                }
                Err(error) => return Err(io::Error::other(error)),
            };
        }
    }
}
