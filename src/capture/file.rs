//! Reads pcap and pcapng, a record at a time.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use mcxscope_dissectors::{Frame, Link};
use pcap_parser::pcapng::{Block, parse_block_be, parse_block_le};

use super::buffer::{Buffer, Fill};
use super::metadata::{Interface, SharedMetadata};
use super::pcapng::{ByteOrder, block};
use super::record::{Envelope, Place, Record};
use super::{Next, Progress, Source};

/// The largest record. Real ones stay below 256 KiB; a larger length means a damaged file.
const RECORD_BYTES: usize = 16 << 20;
const MOST_INTERFACES: usize = 65_536;
const SECTION_HEADER: [u8; 4] = block::SECTION_HEADER.to_le_bytes();

enum Format {
    Unknown,
    Pcap { record_header: usize },
    Pcapng,
}

/// A frame, by its places within its record.
enum Found {
    Packet(Packet),
    /// Wireshark numbers some blocks without a packet as frames, and frame numbers must agree with it.
    Block(Envelope, Range<usize>),
}

#[derive(Default)]
struct Packet {
    interface: u32,
    ticks: Option<u64>,
    data: Range<usize>,
    original_length: usize,
    options: Range<usize>,
}

/// A plain file, in which frames can be read again at their offsets.
#[derive(Clone, Copy)]
pub(super) struct Seekable {
    /// Its place among the capture's files.
    pub file: usize,
    pub size: u64,
}

pub(super) struct CaptureReader {
    buffer: Buffer,
    format: Format,
    order: ByteOrder,
    /// The interfaces of this section, each after its number in `metadata`.
    interfaces: Vec<(u32, Arc<Interface>)>,
    metadata: SharedMetadata,
    /// The options of the latest packet.
    options: Vec<u8>,
    seekable: Option<Seekable>,
}

impl CaptureReader {
    pub fn new(buffer: Buffer, seekable: Option<Seekable>, metadata: SharedMetadata) -> Self {
        let (format, order) = (Format::Unknown, ByteOrder::Little);
        Self { buffer, format, order, interfaces: Vec::new(), metadata, options: Vec::new(), seekable }
    }

    /// The length of the next record, from its first bytes.
    fn record_length(&mut self) -> Result<usize> {
        let start = self.buffer.available();
        let length = match self.format {
            Format::Pcap { record_header } => record_header + self.order.word(start, 8) as usize,
            _ if start.starts_with(&SECTION_HEADER) => {
                self.order = if start[8] == 0x1a { ByteOrder::Big } else { ByteOrder::Little };
                self.order.word(start, 4) as usize
            }
            Format::Pcapng => self.order.word(start, 4) as usize,
            Format::Unknown => 24,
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
                let [seconds, fraction, _, original] = [0, 4, 8, 12].map(|at| self.order.word(record, at));
                let ticks_per_second = self.interfaces[0].1.ticks_per_second as u64;
                Ok(Some(Found::Packet(Packet {
                    ticks: Some(u64::from(seconds) * ticks_per_second + u64::from(fraction)),
                    data: record_header..length,
                    original_length: original as usize,
                    ..Packet::default()
                })))
            }
            Format::Unknown if is_pcap(record) => {
                let (_, header) = pcap_parser::parse_pcap_header(record)
                    .ok()
                    .context("this variant of pcap is not supported")?;
                self.order = if record[0] == 0xa1 { ByteOrder::Big } else { ByteOrder::Little };
                self.format =
                    Format::Pcap { record_header: if header.is_modified_format() { 24 } else { 16 } };
                let decimals = if header.is_nanosecond_precision() { 9 } else { 6 };
                // The upper bits of the link type describe the frame check sequence.
                self.add_interface(Interface::plain(header.network.0 as u16, decimals))?;
                Ok(None)
            }
            Format::Unknown | Format::Pcapng => {
                self.format = Format::Pcapng;
                self.read_block(length)
            }
        }
    }

    fn add_interface(&mut self, interface: Interface) -> Result<()> {
        ensure!(
            self.interfaces.len() < MOST_INTERFACES,
            "the file exceeds the limit of {MOST_INTERFACES} interfaces"
        );
        self.interfaces.push(self.metadata.lock().add_interface(self.interfaces.len(), interface)?);
        Ok(())
    }

    fn read_block(&mut self, length: usize) -> Result<Option<Found>> {
        let (record, order) = (self.buffer.behind(length), self.order);
        let (kind, end) = (order.word(record, 0), length - 4);
        if kind == block::ENHANCED_PACKET && is_sound_packet(record, order) {
            return Ok(Some(timed_packet(record, order, order.word(record, 8))));
        }
        let options_from = |start: usize| order.options(kind, record.get(start..end).unwrap_or_default());
        let parsed = if order == ByteOrder::Big { parse_block_be(record) } else { parse_block_le(record) };
        match parsed.map(|(_, block)| block) {
            Ok(Block::SectionHeader(_)) => {
                self.interfaces.clear();
                self.metadata.lock().add_section_options(&options_from(24));
            }
            Ok(Block::InterfaceDescription(block)) => {
                self.add_interface(Interface::new(block.linktype.0 as u16, block.snaplen, options_from(16)))?;
            }
            Ok(Block::EnhancedPacket(block)) => return Ok(Some(timed_packet(record, order, block.if_id))),
            Ok(Block::Unknown(_)) if kind == block::OBSOLETE_PACKET && length >= 32 => {
                return Ok(Some(timed_packet(record, order, order.half_word(record, 8).into())));
            }
            Ok(Block::SimplePacket(block)) => {
                let snap_length = self.interfaces.first().map(|(_, interface)| interface.snap_length);
                let captured = block.origlen.min(snap_length.filter(|snap| *snap > 0).unwrap_or(u32::MAX));
                let (data, original_length) = (12..end.min(12 + captured as usize), block.origlen as usize);
                return Ok(Some(Found::Packet(Packet { data, original_length, ..Packet::default() })));
            }
            Ok(Block::Custom(block)) => {
                return Ok(Some(Found::Block(Envelope::Custom { kind, enterprise: block.pen }, 12..end)));
            }
            Ok(Block::SystemdJournalExport(_)) => return Ok(Some(Found::Block(Envelope::Journal, 8..end))),
            Ok(_) => self.keep_block(kind, &record[8..end]),
            Err(_) if !block::ESSENTIAL.contains(&kind) => {}
            Err(_) => bail!(
                "the file is damaged at byte {}: the lengths within a block disagree",
                self.buffer.position - length as u64
            ),
        }
        Ok(None)
    }

    /// Keeps a block that is no frame, for whoever saves the capture.
    fn keep_block(&self, kind: u32, body: &[u8]) {
        let Some(mut converted) = self.order.body(kind, body) else { return };
        if kind == block::INTERFACE_STATISTICS {
            let Some((number, _)) = self.interfaces.get(self.order.word(body, 0) as usize) else { return };
            converted[..4].copy_from_slice(&number.to_le_bytes());
        }
        self.metadata.lock().add_block(kind, converted);
    }

    /// The record of `length` bytes that has just been read.
    fn record(&mut self, found: Found, number: u64, length: usize) -> Result<Record<'_>> {
        let (bytes, start) = (self.buffer.behind(length), self.buffer.position - length as u64);
        let place = |data: &Range<usize>| {
            self.seekable.map(|Seekable { file, .. }| Place {
                file,
                offset: start + data.start as u64,
                length: data.len(),
            })
        };
        let packet = match found {
            Found::Packet(packet) => packet,
            Found::Block(envelope, data) => {
                let (place, frame) = (place(&data), Frame::new(number, Link::Record, &bytes[data]));
                return Ok(Record { frame, envelope, place });
            }
        };
        let id = packet.interface;
        let (known_as, interface) = self.interfaces.get(id as usize).with_context(|| {
            format!("the file is damaged: frame {number} names interface {id}, which it does not describe")
        })?;
        let place = place(&packet.data);
        let mut frame = interface.frame(number, &bytes[packet.data], packet.original_length, packet.ticks);
        frame.interface_id = matches!(self.format, Format::Pcapng).then_some(id);
        if !packet.options.is_empty() {
            self.options = self.order.options(block::ENHANCED_PACKET, &bytes[packet.options]);
            frame.options = &self.options;
        }
        let envelope = Envelope::Packet { interface: *known_as, ticks: packet.ticks.unwrap_or(0) };
        Ok(Record { frame, envelope, place })
    }

    /// Says how the input ended, given what is left over.
    fn ending(&self, number: u64) -> Result<Next<'static>> {
        let left = self.buffer.available();
        match self.format {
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
        loop {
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
                return self.record(found, number, length).map(Next::Frame);
            }
        }
    }

    fn progress(&mut self) -> Progress {
        Progress { bytes: self.seekable.map(|file| (self.buffer.position, file.size)), dropped: None }
    }
}

/// Nearly every block is such a packet, whose options nobody needs parsed yet.
fn is_sound_packet(record: &[u8], order: ByteOrder) -> bool {
    let length = record.len();
    length >= 32
        && order.word(record, 20) as usize <= length - 32
        && order.word(record, length - 4) as usize == length
}

/// An Enhanced Packet Block, or the obsolete Packet Block, which differs only in its interface field.
fn timed_packet(record: &[u8], order: ByteOrder, interface: u32) -> Found {
    let [high, low, captured, original] = [12, 16, 20, 24].map(|at| order.word(record, at));
    let end = record.len() - 4;
    let data = 28..end.min(28 + captured as usize);
    Found::Packet(Packet {
        interface,
        ticks: Some(u64::from(high) << 32 | u64::from(low)),
        options: data.end.next_multiple_of(4)..end,
        data,
        original_length: original as usize,
    })
}

fn is_pcap(start: &[u8]) -> bool {
    matches!(start, [0xa1, 0xb2, _, _, ..] | [_, _, 0xb2, 0xa1, ..])
}

pub(super) fn is_capture(start: &[u8]) -> bool {
    is_pcap(start) || start.starts_with(&SECTION_HEADER)
}
