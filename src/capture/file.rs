//! Reads pcap and pcapng, a record at a time.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use mcxscope_dissectors::{Frame, Link, Printable};
use pcap_parser::pcapng::{
    Block, InterfaceDescriptionBlock, OptionCode, PcapNGOption, parse_block_be, parse_block_le,
};

use super::buffer::{Buffer, Fill};
use super::{NANOS_PER_SECOND, Next, Progress, Source};

/// The largest record. Real ones stay below 256 KiB; a larger length means a damaged file.
const RECORD_BYTES: usize = 16 << 20;
const MOST_INTERFACES: usize = 65_536;
const SECTION_HEADER: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const OBSOLETE_PACKET_BLOCK: u32 = 2;

enum Format {
    Unknown,
    Pcap { record_header: usize },
    Pcapng,
}

struct Interface {
    link: Link,
    name: String,
    ticks_per_second: u128,
    offset_seconds: i64,
    snap_length: usize,
}

impl Interface {
    fn time(&self, ticks: u64) -> i64 {
        let nanos = match self.ticks_per_second {
            1_000_000 => u128::from(ticks) * 1000,
            rate => u128::from(ticks) * NANOS_PER_SECOND as u128 / rate,
        };
        i64::try_from(nanos)
            .unwrap_or(i64::MAX)
            .saturating_add(self.offset_seconds.saturating_mul(NANOS_PER_SECOND))
    }
}

/// A packet, by its places within its record.
#[derive(Default)]
struct Found {
    /// `None` for a block that counts as a frame but is no packet.
    interface: Option<u32>,
    ticks: Option<u64>,
    data: Range<usize>,
    original_length: usize,
    comment: Range<usize>,
}

pub(super) struct CaptureReader {
    buffer: Buffer,
    format: Format,
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// The size of the file, if frames can be read from it again at their offsets.
    size: Option<u64>,
}

impl CaptureReader {
    pub fn new(buffer: Buffer, size: Option<u64>) -> Self {
        Self { buffer, format: Format::Unknown, is_big_endian: false, interfaces: Vec::new(), size }
    }

    fn word(&self, bytes: &[u8], at: usize) -> u32 {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
        if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
    }

    /// The length of the next record, from its first bytes.
    fn record_length(&mut self) -> Result<usize> {
        let start = self.buffer.available();
        let length = match self.format {
            Format::Pcap { record_header } => record_header + self.word(start, 8) as usize,
            _ if start.starts_with(&SECTION_HEADER) => {
                self.is_big_endian = start[8] == 0x1a;
                self.word(start, 4) as usize
            }
            Format::Pcapng => self.word(start, 4) as usize,
            Format::Unknown if is_pcap(start) => 24,
            Format::Unknown => bail!(not_a_capture(start)),
        };
        let position = self.buffer.position;
        ensure!(
            length <= RECORD_BYTES,
            "the file is damaged at byte {position}: a record of {length} bytes exceeds the record size limit of 16 MiB"
        );
        let is_sound = matches!(self.format, Format::Pcap { .. }) || length >= 12 && length % 4 == 0;
        ensure!(is_sound, "the file is damaged at byte {position}: a block cannot have {length} bytes");
        Ok(length)
    }

    fn read_record(&mut self, length: usize) -> Result<Option<Found>> {
        let record = self.buffer.behind(length);
        match self.format {
            Format::Pcap { record_header } => {
                let [seconds, fraction, _, original] = [0, 4, 8, 12].map(|at| self.word(record, at));
                let ticks =
                    u64::from(seconds) * self.interfaces[0].ticks_per_second as u64 + u64::from(fraction);
                let data = record_header..length;
                Ok(Some(Found {
                    interface: Some(0),
                    ticks: Some(ticks),
                    data,
                    original_length: original as usize,
                    comment: 0..0,
                }))
            }
            Format::Unknown if is_pcap(record) => {
                let (_, header) = pcap_parser::parse_pcap_header(record)
                    .ok()
                    .context("this variant of pcap is not supported")?;
                self.is_big_endian = record[0] == 0xa1;
                self.format =
                    Format::Pcap { record_header: if header.is_modified_format() { 24 } else { 16 } };
                let ticks_per_second =
                    if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 };
                // The upper bits of the link type describe the frame check sequence.
                let link = Link::Type(header.network.0 as u16);
                self.interfaces.push(Interface {
                    link,
                    name: String::new(),
                    ticks_per_second,
                    offset_seconds: 0,
                    snap_length: 0,
                });
                Ok(None)
            }
            Format::Unknown | Format::Pcapng => {
                self.format = Format::Pcapng;
                self.read_block(length)
            }
        }
    }

    fn read_block(&mut self, length: usize) -> Result<Option<Found>> {
        let record = self.buffer.behind(length);
        let position = self.buffer.position - length as u64;
        let parsed = if self.is_big_endian { parse_block_be(record) } else { parse_block_le(record) };
        let within = |part: &[u8], size: usize| {
            let start = part.as_ptr().addr().wrapping_sub(record.as_ptr().addr()).min(length);
            start..(start + size.min(part.len())).min(length)
        };
        Ok(match parsed.map(|(_, block)| block) {
            Ok(Block::SectionHeader(_)) => {
                self.interfaces.clear();
                None
            }
            Ok(Block::InterfaceDescription(block)) => {
                ensure!(
                    self.interfaces.len() < MOST_INTERFACES,
                    "the file exceeds the limit of {MOST_INTERFACES} interfaces"
                );
                let interface = describe_interface(&block, self.is_big_endian);
                self.interfaces.push(interface);
                None
            }
            Ok(Block::EnhancedPacket(block)) => Some(Found {
                interface: Some(block.if_id),
                ticks: Some(u64::from(block.ts_high) << 32 | u64::from(block.ts_low)),
                data: within(block.data, block.caplen as usize),
                original_length: block.origlen as usize,
                comment: option(&block.options, OptionCode::Comment)
                    .map_or(0..0, |comment| within(comment, usize::MAX)),
            }),
            Ok(Block::SimplePacket(block)) => {
                let snap_length =
                    self.interfaces.first().map(|interface| interface.snap_length).filter(|snap| *snap > 0);
                let data =
                    within(block.data, (block.origlen as usize).min(snap_length.unwrap_or(usize::MAX)));
                Some(Found {
                    interface: Some(0),
                    data,
                    original_length: block.origlen as usize,
                    ..Found::default()
                })
            }
            Ok(Block::Unknown(_)) if self.word(record, 0) == OBSOLETE_PACKET_BLOCK && length >= 32 => {
                let [ids, high, low, captured, original] =
                    [8, 12, 16, 20, 24].map(|at| self.word(record, at));
                Some(Found {
                    interface: Some(if self.is_big_endian { ids >> 16 } else { ids & 0xffff }),
                    ticks: Some(u64::from(high) << 32 | u64::from(low)),
                    data: within(&record[28..length - 4], captured as usize),
                    original_length: original as usize,
                    comment: 0..0,
                })
            }
            // Wireshark numbers these as frames, and frame numbers must agree with it.
            Ok(Block::Custom(block)) => {
                Some(Found { data: within(block.data, usize::MAX), ..Found::default() })
            }
            Ok(Block::SystemdJournalExport(block)) => {
                Some(Found { data: within(block.data, usize::MAX), ..Found::default() })
            }
            Ok(_) => None,
            Err(_) if !matches!(self.word(record, 0), 1 | 3 | 6 | 0x0a0d_0d0a) => None,
            Err(_) => bail!("the file is damaged at byte {position}: the lengths within a block disagree"),
        })
    }

    /// Says how the input ended, given what is left over.
    fn ending(&self, number: u64) -> Result<Next<'static>> {
        let left = self.buffer.available();
        match self.format {
            Format::Unknown if left.is_empty() => bail!("it is empty"),
            Format::Unknown if !is_pcap(left) && !left.starts_with(&SECTION_HEADER) => {
                bail!(not_a_capture(left))
            }
            Format::Unknown => bail!("it is cut off (truncated) within its header"),
            _ if left.is_empty() => Ok(Next::End),
            _ => bail!(
                "it is cut off (truncated) in the middle of a packet, after {} whole frames",
                number - 1
            ),
        }
    }
}

impl Source for CaptureReader {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        /// Every kind of record gives its length within this many bytes.
        const PREFIX: usize = 12;
        let (found, length) = loop {
            let length = match self.buffer.fill(PREFIX).context("it is damaged or cut off")? {
                Fill::Enough => self.record_length()?,
                Fill::Waiting => return Ok(Next::Idle),
                Fill::Ended => return self.ending(number),
            };
            match self.buffer.fill(length).context("it is damaged or cut off")? {
                Fill::Enough => self.buffer.advance(length),
                Fill::Waiting => return Ok(Next::Idle),
                Fill::Ended => return self.ending(number),
            }
            if let Some(found) = self.read_record(length)? {
                break (found, length);
            }
        };
        let record = self.buffer.behind(length);
        let offset = self.size.map(|_| self.buffer.position - (length - found.data.start) as u64);
        let mut frame = Frame::new(number, Link::Record, &record[found.data]);
        if let Some(id) = found.interface {
            let interface = self.interfaces.get(id as usize);
            let interface = interface.with_context(|| {
                format!(
                    "the file is damaged: frame {number} names interface {id}, which it does not describe"
                )
            })?;
            (frame.link, frame.interface_name) = (interface.link, &interface.name);
            frame.interface_id = matches!(self.format, Format::Pcapng).then_some(id);
            frame.time = found.ticks.map(|ticks| interface.time(ticks));
            frame.original_length = found.original_length.max(frame.data.len());
            frame.comment = &record[found.comment];
        }
        Ok(Next::Frame(frame, offset))
    }

    fn progress(&mut self) -> Progress {
        Progress { bytes: self.size.map(|size| (self.buffer.position, size)), dropped: None }
    }
}

pub(super) fn is_pcap(start: &[u8]) -> bool {
    matches!(start, [0xa1, 0xb2, _, _, ..] | [_, _, 0xb2, 0xa1, ..])
}

fn not_a_capture(start: &[u8]) -> String {
    let start = Printable(&start[..start.len().min(12)]);
    format!(
        "it is not a pcap or pcapng capture: it starts with \"{start}\". For a single message from a log, use `mcxscope decode`"
    )
}

fn option<'b>(options: &'b [PcapNGOption<'_>], code: OptionCode) -> Option<&'b [u8]> {
    options.iter().find(|option| option.code == code)?.as_bytes().ok()
}

fn describe_interface(block: &InterfaceDescriptionBlock<'_>, is_big_endian: bool) -> Interface {
    let resolution =
        option(&block.options, OptionCode::IfTsresol).and_then(<[u8]>::first).map_or(6, |byte| *byte);
    let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
    let offset = option(&block.options, OptionCode::IfTsoffset)
        .and_then(<[u8]>::first_chunk)
        .copied()
        .unwrap_or_default();
    let name = option(&block.options, OptionCode::IfName).unwrap_or_default();
    Interface {
        link: Link::Type(block.linktype.0 as u16),
        name: String::from_utf8_lossy(&name[..name.len().min(256)]).trim_end_matches('\0').to_owned(),
        ticks_per_second: base.saturating_pow(u32::from(resolution & 0x7f)),
        offset_seconds: if is_big_endian { i64::from_be_bytes(offset) } else { i64::from_le_bytes(offset) },
        snap_length: block.snaplen as usize,
    }
}
