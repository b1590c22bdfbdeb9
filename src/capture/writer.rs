//! Writes frames, untouched, as pcapng or pcap.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use mcxscope_dissectors::{Frame, Link};

use super::NANOS_PER_SECOND;

const BATCH_BYTES: usize = 64 * 1024;
const SNAP_LENGTH: u32 = 262_144;
const ETHERNET: u16 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    Pcapng,
    Pcap,
}

pub struct Writer {
    file: File,
    name: String,
    format: FileFormat,
    /// The link type, original ID and name of each interface described so far.
    interfaces: Vec<(u16, Option<u32>, String)>,
    /// Whole records only, so that the file is readable wherever the program is stopped.
    pending: Vec<u8>,
    written: u64,
}

impl Writer {
    /// Creates `path`, or takes standard output for `-`. Without a `format` the name's ending decides.
    pub fn create(path: &Path, format: Option<FileFormat>, input: Option<&File>) -> Result<Self> {
        let name = path.display().to_string();
        ensure!(
            !input.is_some_and(|input| is_same_file(path, input)),
            "{name} is the input file; refusing to overwrite it. Choose another name"
        );
        let file = if name == "-" {
            io::stdout().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::create(path)
        };
        let file = file.with_context(|| format!("cannot create {name}"))?;
        let by_name = if path.extension().is_some_and(|ending| ending == "pcap") {
            FileFormat::Pcap
        } else {
            FileFormat::Pcapng
        };
        let mut writer = Self {
            file,
            name,
            format: format.unwrap_or(by_name),
            interfaces: Vec::new(),
            pending: Vec::new(),
            written: 0,
        };
        match writer.format {
            FileFormat::Pcapng => {
                writer.block(0x0a0d_0d0a, &[&0x1a2b_3c4d_u32.to_le_bytes(), &[1, 0, 0, 0], &[0xff; 8]]);
            }
            // The true link type replaces this one at the first frame.
            FileFormat::Pcap if writer.is_regular() => writer.pending.extend(pcap_header(ETHERNET)),
            FileFormat::Pcap => {}
        }
        writer.flush()?;
        Ok(writer)
    }

    fn is_regular(&self) -> bool {
        self.name != "-" && self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    pub fn write(&mut self, frame: &Frame<'_>) -> Result<()> {
        let link = match frame.link {
            Link::Type(link) => link,
            Link::Message(_) => bail!("a lone message is no packet, so it cannot be saved as a capture"),
            _ => return Ok(()),
        };
        let interface = self.interface_of(link, frame)?;
        let time = frame.time.unwrap_or(0).max(0);
        let lengths = [frame.data.len() as u32, frame.original_length as u32].map(u32::to_le_bytes);
        if self.format == FileFormat::Pcap {
            let time =
                [time / NANOS_PER_SECOND, time % NANOS_PER_SECOND].map(|part| (part as u32).to_le_bytes());
            self.pending.extend([time.as_flattened(), lengths.as_flattened(), frame.data].concat());
        } else {
            let head = [interface as u32, (time >> 32) as u32, time as u32].map(u32::to_le_bytes);
            self.block(
                6,
                &[head.as_flattened(), lengths.as_flattened(), frame.data, &options(&[(1, frame.comment)])],
            );
        }
        if self.pending.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn interface_of(&mut self, link: u16, frame: &Frame<'_>) -> Result<usize> {
        let is_pcap = self.format == FileFormat::Pcap;
        let fits = |(known, id, name): &(u16, Option<u32>, String)| {
            *known == link && (is_pcap || (*id, name.as_str()) == (frame.interface_id, frame.interface_name))
        };
        if let Some(index) = self.interfaces.iter().position(fits) {
            return Ok(index);
        }
        if !is_pcap {
            const NANOSECONDS: &[u8] = &[9];
            let described = options(&[(2, frame.interface_name.as_bytes()), (9, NANOSECONDS)]);
            self.block(1, &[&u32::from(link).to_le_bytes(), &SNAP_LENGTH.to_le_bytes(), &described]);
        } else if !self.interfaces.is_empty() {
            bail!(
                "frame {} has another link type than those before it, which pcap cannot hold; write pcapng instead",
                frame.number
            );
        } else if self.is_regular() {
            std::os::unix::fs::FileExt::write_all_at(&self.file, &pcap_header(link), 0)?;
        } else {
            self.pending.extend(pcap_header(link));
        }
        self.interfaces.push((link, frame.interface_id, frame.interface_name.to_owned()));
        Ok(self.interfaces.len() - 1)
    }

    /// Appends a pcapng block; each of `parts` is padded to four bytes.
    fn block(&mut self, kind: u32, parts: &[&[u8]]) {
        let length = (12 + parts.iter().map(|part| part.len().next_multiple_of(4)).sum::<usize>() as u32)
            .to_le_bytes();
        for part in [&[&kind.to_le_bytes()[..], &length], parts, &[&length]].into_iter().flatten() {
            push_padded(&mut self.pending, part);
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        if let Err(error) = self.file.write_all(&pending) {
            // Cut off the partial record, so that what fitted on the disk can still be read.
            let _ = self.file.set_len(self.written);
            return Err(error).with_context(|| format!("cannot write {}", self.name));
        }
        self.written += pending.len() as u64;
        Ok(())
    }
}

/// Also through a link, or under another spelling.
pub fn is_same_file(path: &Path, file: &File) -> bool {
    matches!((path.metadata(), file.metadata()), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

fn push_padded(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(bytes);
    out.extend(std::iter::repeat_n(0, bytes.len().next_multiple_of(4) - bytes.len()));
}

/// A pcapng option list, without the empty values.
fn options(values: &[(u16, &[u8])]) -> Vec<u8> {
    let mut list = Vec::new();
    for (code, value) in values.iter().filter(|(_, value)| !value.is_empty()) {
        list.extend([*code, value.len() as u16].map(u16::to_le_bytes).as_flattened());
        push_padded(&mut list, value);
    }
    if !list.is_empty() {
        list.extend([0; 4]);
    }
    list
}

/// With nanosecond timestamps, so that none is rounded.
fn pcap_header(link: u16) -> Vec<u8> {
    [0xa1b2_3c4d, 0x0004_0002, 0, 0, SNAP_LENGTH, link.into()].map(u32::to_le_bytes).concat()
}
