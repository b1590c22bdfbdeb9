//! A packet's share of a recording, as the dissectors have taken it out of its payload.

use std::sync::LazyLock;

use mcxscope_dissectors::{Dissection, Field, Flow, Item, MessageKind, Value};

use super::codec::{Band, Codec};
use crate::analysis::message::Nanos;
use crate::analysis::message::fields::{FIELDS, field};
use crate::analysis::message::rtp::Header;
use crate::analysis::message::sdp::Format;

/// 120 ms (RFC 6716 3.4).
const LONGEST_OPUS: u64 = 5760;

struct Fields {
    /// Each codec's protocol, and the field of its units.
    codecs: [(Codec, &'static Field, &'static Field); 5],
    opus_samples: &'static Field,
    starts: [&'static Field; 2],
    ends: [&'static Field; 2],
}

static OWN: LazyLock<Fields> = LazyLock::new(|| Fields {
    codecs: [
        (Codec::Amr(Band::Narrow), "amr", "amr.frame"),
        (Codec::Amr(Band::Wide), "amr_wb", "amr.frame"),
        (Codec::Opus, "opus", "rtp.payload"),
        (Codec::H264, "h264", "h264.unit"),
        (Codec::H265, "h265", "h265.unit"),
    ]
    .map(|(codec, protocol, unit)| (codec, field(protocol), field(unit))),
    opus_samples: field("opus.samples"),
    starts: ["h264.start.bit", "h265.start.bit"].map(field),
    ends: ["h264.end.bit", "h265.end.bit"].map(field),
});

pub(super) fn fields() -> impl Iterator<Item = &'static Field> {
    let codecs = OWN.codecs.iter().flat_map(|(_, protocol, unit)| [*protocol, *unit]);
    codecs.chain(OWN.starts).chain(OWN.ends).chain([
        OWN.opus_samples,
        FIELDS.rtp_payload,
        FIELDS.rtp_sealed,
        FIELDS.undecoded,
    ])
}

pub(super) struct Piece {
    pub sequence: u16,
    pub timestamp: u32,
    pub time: Nanos,
    /// `None` for a key press and the like, which still takes up a sequence number.
    pub content: Option<Content>,
}

impl Piece {
    pub fn size(&self) -> usize {
        self.content
            .iter()
            .flat_map(|content| &content.units)
            .map(|unit| size_of_val(unit) + unit.len())
            .sum()
    }
}

pub(super) struct Content {
    pub codec: Codec,
    /// Samples, speech frames, an Opus packet or NAL units.
    pub units: Vec<Vec<u8>>,
    /// How long sound plays, by the RTP clock.
    pub ticks: u64,
    pub fragment: Option<Fragment>,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub is_first: bool,
    pub is_last: bool,
}

pub(super) struct Packet<'d> {
    pub flow: Flow,
    pub header: Header,
    time: Nanos,
    items: &'d [Item<'d>],
    /// `None` if it is empty or stays encrypted.
    payload: Option<&'d [u8]>,
}

impl<'d> Packet<'d> {
    pub fn all(dissection: &'d Dissection<'d>, time: Nanos) -> impl Iterator<Item = Self> {
        let messages = dissection.messages().iter().filter(|message| message.kind == MessageKind::Rtp);
        let dissected = messages.filter_map(move |message| {
            let items = &dissection.items()[message.items.clone()];
            let payload = items.iter().find(|item| item.field == FIELDS.rtp_payload).map(|item| item.bytes);
            Some(Self { flow: message.flow, header: Header::read(message.bytes)?, time, items, payload })
        });
        dissected.chain(Self::undecoded(dissection, time))
    }

    /// Without SDP, a stream's first packet is known only in hindsight. It counts if its header is the plain one.
    fn undecoded(dissection: &'d Dissection<'d>, time: Nanos) -> Option<Self> {
        let datagram = dissection.values(FIELDS.undecoded).last()?.as_bytes()?;
        let (header, payload) = (Header::read(datagram)?, datagram.get(12..).filter(|_| datagram[0] == 0x80));
        Some(Self { flow: dissection.summary().flow?, header, time, items: &[], payload })
    }

    fn values(&self, field: &'static Field) -> impl Iterator<Item = Value<'d>> {
        self.items.iter().filter(move |item| item.field == field).map(|item| item.value)
    }

    fn has(&self, field: &'static Field) -> bool {
        self.values(field).next().is_some()
    }

    fn flag(&self, fields: [&'static Field; 2]) -> Option<bool> {
        fields.into_iter().find_map(|field| self.values(field).next()).map(|value| value == Value::Bool(true))
    }

    pub fn is_sealed(&self) -> bool {
        self.has(FIELDS.rtp_sealed) && self.payload.is_none()
    }

    /// `format` is what its payload type stands for.
    pub fn piece(&self, format: Option<&Format>) -> Piece {
        Piece {
            sequence: self.header.sequence,
            timestamp: self.header.timestamp,
            time: self.time,
            content: self.content(format),
        }
    }

    fn content(&self, format: Option<&Format>) -> Option<Content> {
        let (codec, units): (_, Vec<_>) = match OWN.codecs.iter().find(|(_, protocol, _)| self.has(protocol))
        {
            Some((codec, _, unit)) => {
                (*codec, self.values(unit).filter_map(|value| Some(value.as_bytes()?.to_vec())).collect())
            }
            None => (Codec::of_samples(format?)?, vec![self.payload?.to_vec()]),
        };
        let first = units.first()?;
        let ticks = match codec {
            Codec::Wave(_) => first.len() as u64,
            Codec::Amr(band) => units.len() as u64 * band.frame_ticks(),
            Codec::Opus => self
                .values(OWN.opus_samples)
                .next()?
                .as_uint()
                .filter(|samples| (1..=LONGEST_OPUS).contains(samples))?,
            Codec::H264 | Codec::H265 => 0,
        };
        let fragment = self
            .flag(OWN.starts)
            .zip(self.flag(OWN.ends))
            .map(|(is_first, is_last)| Fragment { is_first, is_last });
        Some(Content { codec, units, ticks, fragment })
    }
}
