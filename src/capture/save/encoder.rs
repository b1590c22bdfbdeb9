//! Lays out frames, untouched, as one pcapng or pcap file.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use mcxscope_dissectors::{Frame, Link};

use crate::capture::NANOS_PER_SECOND;
use crate::capture::metadata::{Interface, Metadata, WHOLE_PACKETS};
use crate::capture::pcapng::{block, option, push_block, push_option};
use crate::capture::record::{Envelope, Record};

const ETHERNET: u16 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    Pcapng,
    MicrosecondPcap,
    NanosecondPcap,
}

impl FileFormat {
    /// Whatever the name, no time is rounded.
    pub fn for_name(path: &Path) -> Self {
        if path.extension().is_some_and(|ending| ending == "pcap") {
            Self::NanosecondPcap
        } else {
            Self::Pcapng
        }
    }
}

pub(super) enum Encoder {
    Pcapng(Pcapng),
    Pcap(Pcap),
}

impl Encoder {
    pub fn new(format: FileFormat) -> Self {
        match format {
            FileFormat::Pcapng => Self::Pcapng(Pcapng::default()),
            FileFormat::MicrosecondPcap => {
                Self::Pcap(Pcap { magic: 0xa1b2_c3d4, nanos_per_tick: 1000, link: None })
            }
            FileFormat::NanosecondPcap => {
                Self::Pcap(Pcap { magic: 0xa1b2_3c4d, nanos_per_tick: 1, link: None })
            }
        }
    }

    pub fn encode(&mut self, out: &mut Vec<u8>, record: &Record<'_>, metadata: &mut Metadata) -> Result<()> {
        match (self, record.frame.link) {
            (_, Link::Message(_)) => bail!("a lone message is no packet, so it cannot be saved as a capture"),
            (Self::Pcapng(pcapng), _) => pcapng.encode(out, record, metadata),
            (Self::Pcap(pcap), Link::Type(link)) => pcap.encode(out, record, link),
            (Self::Pcap(_), _) => Ok(()),
        }
    }

    /// Adds what makes a whole file of the frames so far, however few.
    pub fn complete(&mut self, out: &mut Vec<u8>, metadata: &Metadata) {
        match self {
            Self::Pcapng(pcapng) => pcapng.catch_up(out, metadata),
            Self::Pcap(pcap) => {
                pcap.start(out, metadata.interfaces.first().map_or(ETHERNET, |interface| interface.link));
            }
        }
    }

    /// Whether [`Self::complete`] would rule out no frame that is still to come.
    pub fn can_complete_early(&self, metadata: &Metadata) -> bool {
        let Some(first) = metadata.interfaces.first() else { return false };
        matches!(self, Self::Pcapng(_)) || metadata.interfaces.iter().all(|other| other.link == first.link)
    }
}

/// How much of each part of the metadata has been written.
#[derive(Default)]
pub(super) struct Pcapng {
    section_options: Option<usize>,
    interfaces: usize,
    blocks: usize,
}

impl Pcapng {
    fn encode(&mut self, out: &mut Vec<u8>, record: &Record<'_>, metadata: &mut Metadata) -> Result<()> {
        let frame = &record.frame;
        let envelope = match (record.envelope, frame.link) {
            (Envelope::None, Link::Type(link)) => Envelope::Packet {
                interface: metadata.add_interface(0, Interface::plain(link, 9))?.0,
                ticks: frame.time.unwrap_or(0).max(0) as u64,
            },
            (envelope, _) => envelope,
        };
        self.catch_up(out, metadata);
        match envelope {
            Envelope::Packet { interface, ticks } => {
                let (captured, original) = (frame.data.len() as u32, frame.original_length as u32);
                let head =
                    [interface, (ticks >> 32) as u32, ticks as u32, captured, original].map(u32::to_le_bytes);
                push_block(
                    out,
                    block::ENHANCED_PACKET,
                    &[head.as_flattened(), frame.data],
                    &options_of(frame),
                );
            }
            Envelope::Custom { kind, enterprise } => {
                push_block(out, kind, &[&enterprise.to_le_bytes(), frame.data], &[]);
            }
            Envelope::Journal => push_block(out, block::JOURNAL, &[frame.data], &[]),
            Envelope::None => {}
        }
        Ok(())
    }

    fn catch_up(&mut self, out: &mut Vec<u8>, metadata: &Metadata) {
        // The comments of a later section need a header of their own, after which no interface is known.
        if self.section_options != Some(metadata.section_options.len()) {
            let (byte_order, version, unknown_length) =
                (0x1a2b_3c4d_u32.to_le_bytes(), [1, 0, 0, 0], [0xff; 8]);
            let options = &metadata.section_options[self.section_options.unwrap_or(0)..];
            push_block(out, block::SECTION_HEADER, &[&byte_order, &version, &unknown_length], options);
            (self.section_options, self.interfaces) = (Some(metadata.section_options.len()), 0);
        }
        for interface in &metadata.interfaces[self.interfaces..] {
            let head = [interface.link.into(), interface.snap_length].map(u32::to_le_bytes);
            push_block(out, block::INTERFACE, &[head.as_flattened()], &interface.options);
        }
        for (kind, body) in &metadata.blocks[self.blocks..] {
            push_block(out, *kind, &[body], &[]);
        }
        (self.interfaces, self.blocks) = (metadata.interfaces.len(), metadata.blocks.len());
    }
}

fn options_of<'a>(frame: &Frame<'a>) -> Cow<'a, [u8]> {
    let mut options = Cow::Borrowed(frame.options);
    if !frame.comment.is_empty() {
        push_option(options.to_mut(), option::COMMENT, frame.comment);
    }
    options
}

pub(super) struct Pcap {
    magic: u32,
    nanos_per_tick: i64,
    /// The file's link type, once its header is written.
    link: Option<u16>,
}

impl Pcap {
    /// Returns the file's link type.
    fn start(&mut self, out: &mut Vec<u8>, link: u16) -> u16 {
        const VERSION: u32 = 0x0004_0002;
        *self.link.get_or_insert_with(|| {
            out.extend(
                [self.magic, VERSION, 0, 0, WHOLE_PACKETS, link.into()].map(u32::to_le_bytes).as_flattened(),
            );
            link
        })
    }

    fn encode(&mut self, out: &mut Vec<u8>, record: &Record<'_>, link: u16) -> Result<()> {
        let (frame, time) = (&record.frame, record.frame.time.unwrap_or(0));
        let beyond_pcap =
            |what| format!("frame {} has {what}, which pcap cannot hold; write pcapng instead", frame.number);
        ensure!(self.start(out, link) == link, beyond_pcap("another link type than those before it"));
        let seconds = u32::try_from(time.div_euclid(NANOS_PER_SECOND)).ok();
        let seconds = seconds.with_context(|| beyond_pcap("a time before 1970 or after 2105"))?;
        let fraction = (time % NANOS_PER_SECOND / self.nanos_per_tick) as u32;
        let head = [seconds, fraction, frame.data.len() as u32, frame.original_length as u32];
        out.extend(head.map(u32::to_le_bytes).as_flattened());
        out.extend_from_slice(frame.data);
        Ok(())
    }
}
