//! An RTP packet.

use mcxscope_dissectors::Dissection;

use super::fields::FIELDS;
use super::sdp::{Format, Medium};
use super::view::View;

const HEADER: usize = 12;

#[derive(Clone, Copy)]
pub struct Header {
    pub has_marker: bool,
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub ssrc: u32,
    /// Of the whole packet.
    pub length: usize,
}

impl Header {
    pub fn read(packet: &[u8]) -> Option<Self> {
        let [first, second, a, b, c, d, e, f, g, h, i, j] = *packet.first_chunk::<HEADER>()?;
        (first >> 6 == 2).then_some(Self {
            has_marker: second & 0x80 != 0,
            payload_type: second & 0x7f,
            sequence: u16::from_be_bytes([a, b]),
            timestamp: u32::from_be_bytes([c, d, e, f]),
            ssrc: u32::from_be_bytes([g, h, i, j]),
            length: packet.len(),
        })
    }

    /// That of a datagram which no dissector claimed. Without SDP, a stream's first packet is one.
    pub fn of_undecoded(dissection: &Dissection<'_>) -> Option<Self> {
        Self::read(dissection.values(FIELDS.undecoded).last()?.as_bytes()?)
    }
}

pub struct Rtp<'m> {
    pub view: View<'m>,
    pub header: Header,
}

impl<'m> Rtp<'m> {
    pub(super) fn read(view: View<'m>) -> Option<Self> {
        Some(Self { header: Header::read(view.bytes)?, view })
    }

    /// `None` if it is empty or stays encrypted.
    pub fn payload(&self) -> Option<&'m [u8]> {
        self.view.bytes_of(FIELDS.rtp_payload)
    }

    /// What the dissectors take its payload type for. Without a call, that is the word of `-d` or of SAP.
    pub fn dissected_format(&self) -> Option<(Medium, Format)> {
        let encoding = self.view.text(FIELDS.encoding)?;
        let (medium, clock_rate) = match &*encoding {
            "H264" | "H265" => (Medium::Video, Some(90_000)),
            "opus" => (Medium::Audio, Some(48_000)),
            "AMR-WB" | "EVS" => (Medium::Audio, Some(16_000)),
            "AMR" => (Medium::Audio, Some(8000)),
            "telephone-event" => (Medium::Audio, None),
            _ => return None,
        };
        Some((
            medium,
            Format { payload_type: self.header.payload_type, encoding, clock_rate, parameters: None },
        ))
    }

    /// Such a packet only keeps a NAT binding open.
    pub fn is_empty(&self) -> bool {
        const LONGEST_TRAILER: usize = 20;
        self.payload().is_none()
            && self.view.bytes_of(FIELDS.rtp_sealed).is_none_or(|sealed| sealed.len() <= LONGEST_TRAILER)
    }
}

/// The key of a telephone event (RFC 4733 3.2).
pub fn key_of_event(event: u8) -> Option<char> {
    b"0123456789*#ABCD".get(usize::from(event)).copied().map(char::from)
}

/// What a payload type means without an `rtpmap` (RFC 3551 6).
pub fn static_format(payload_type: u8) -> Option<(Medium, Format)> {
    let (encoding, clock_rate) = match payload_type {
        0 => ("PCMU", 8000),
        3 => ("GSM", 8000),
        4 => ("G723", 8000),
        5 => ("DVI4", 8000),
        6 => ("DVI4", 16_000),
        7 => ("LPC", 8000),
        8 => ("PCMA", 8000),
        9 => ("G722", 8000),
        10 | 11 => ("L16", 44_100),
        12 => ("QCELP", 8000),
        13 => ("CN", 8000),
        14 => ("MPA", 90_000),
        15 => ("G728", 8000),
        16 => ("DVI4", 11_025),
        17 => ("DVI4", 22_050),
        18 => ("G729", 8000),
        25 => ("CelB", 90_000),
        26 => ("JPEG", 90_000),
        28 => ("nv", 90_000),
        31 => ("H261", 90_000),
        32 => ("MPV", 90_000),
        33 => ("MP2T", 90_000),
        34 => ("H263", 90_000),
        _ => return None,
    };
    let medium = if payload_type < 25 { Medium::Audio } else { Medium::Video };
    Some((
        medium,
        Format { payload_type, encoding: encoding.into(), clock_rate: Some(clock_rate), parameters: None },
    ))
}
