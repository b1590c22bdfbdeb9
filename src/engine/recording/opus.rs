//! Opus in Ogg (RFC 7845).

use std::io::Write;

use anyhow::Result;
use ogg::{PacketWriteEndInfo, PacketWriter};

use super::folder::Output;
use super::piece::Content;
use super::sound::SoundFile;

const CLOCK_RATE: u64 = 48_000;
const SERIAL_NUMBER: u32 = 1;
/// Version 1, two channels as RTP always has (RFC 7587 7), nothing to skip, 48 kHz and no gain.
const IDENTIFICATION: &[u8] = b"OpusHead\x01\x02\0\0\x80\xbb\0\0\0\0\0";
const COMMENTS: &[u8] = b"OpusTags\x08\0\0\0mcxscope\0\0\0\0";
/// Packets with an empty frame, which a decoder takes as lost (RFC 7845 4.1), and their lengths.
const FILLERS: [(u8, u64); 2] = [(0xf8, 960), (0xe0, 120)];

pub(super) struct Opus {
    writer: PacketWriter<'static, Output>,
    /// The latest packet. It waits, because the last one has to say that it is.
    held: Option<Vec<u8>>,
    /// Where that packet ends, and where the last page did.
    position: u64,
    page_end: u64,
}

impl Opus {
    pub fn new(output: Output) -> Result<Self> {
        let mut writer = PacketWriter::new(output);
        for header in [IDENTIFICATION, COMMENTS] {
            writer.write_packet(header, SERIAL_NUMBER, PacketWriteEndInfo::EndPage, 0)?;
        }
        Ok(Self { writer, held: None, position: 0, page_end: 0 })
    }

    fn append(&mut self, packet: Vec<u8>, ticks: u64) -> Result<()> {
        if self.position - self.page_end < CLOCK_RATE {
            self.release(PacketWriteEndInfo::NormalPacket)?;
        } else {
            self.release(PacketWriteEndInfo::EndPage)?;
            self.page_end = self.position;
        }
        (self.held, self.position) = (Some(packet), self.position + ticks);
        Ok(())
    }

    fn release(&mut self, end: PacketWriteEndInfo) -> Result<()> {
        if let Some(packet) = self.held.take() {
            self.writer.write_packet(packet, SERIAL_NUMBER, end, self.position)?;
        }
        Ok(())
    }
}

impl SoundFile for Opus {
    fn clock_rate(&self) -> u64 {
        CLOCK_RATE
    }

    fn write(&mut self, content: &Content, _: u64) -> Result<()> {
        self.append(content.units.concat(), content.ticks)
    }

    fn write_silence(&mut self, mut ticks: u64) -> Result<()> {
        for (filler, length) in FILLERS {
            (0..ticks / length).try_for_each(|_| self.append(vec![filler], length))?;
            ticks %= length;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.release(PacketWriteEndInfo::EndStream)?;
        Ok(self.writer.inner_mut().flush()?)
    }
}
