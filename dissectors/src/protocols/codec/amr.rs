//! AMR and AMR-WB: the mode request, the table of contents and the frames, in both packings.

use crate::model::{Field, Names, Value, fields, name_of};
use crate::parse::Bits;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::codec::{Codec, Packing, report_misfit};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &Codec {
            encoding: "AMR",
            forced_as: &[("amr", Packing::Usual), ("amr_octet_aligned", Packing::OctetAligned)],
            dissect: Some(|cx, payload, packing| NARROWBAND.dissect(cx, payload, packing)),
        },
        &Codec {
            encoding: "AMR-WB",
            forced_as: &[("amr_wb", Packing::Usual), ("amr_wb_octet_aligned", Packing::OctetAligned)],
            dissect: Some(|cx, payload, packing| WIDEBAND.dissect(cx, payload, packing)),
        },
    ],
    ..Protocol::NONE
};

#[rustfmt::skip]
const NARROW_TYPES: Names = &[
    (0, "4.75 kbit/s"), (1, "5.15 kbit/s"), (2, "5.90 kbit/s"), (3, "6.70 kbit/s"), (4, "7.40 kbit/s"),
    (5, "7.95 kbit/s"), (6, "10.2 kbit/s"), (7, "12.2 kbit/s"), (8, "comfort noise"), (15, "no data"),
];

#[rustfmt::skip]
const WIDE_TYPES: Names = &[
    (0, "6.60 kbit/s"), (1, "8.85 kbit/s"), (2, "12.65 kbit/s"), (3, "14.25 kbit/s"), (4, "15.85 kbit/s"),
    (5, "18.25 kbit/s"), (6, "19.85 kbit/s"), (7, "23.05 kbit/s"), (8, "23.85 kbit/s"), (9, "comfort noise"),
    (14, "speech lost"), (15, "no data"),
];

const NO_REQUEST: u64 = 15;
/// Five seconds of speech.
const MOST_FRAMES: usize = 250;
const MOST_FRAMES_TOLD: usize = 4;

fields! {
    "RFC 4867 4", deep;
    AMR = protocol("amr", "AMR").unfolded();
    AMR_WB = protocol("amr_wb", "AMR-WB").unfolded();
    IS_ALIGNED = boolean("amr.octet_aligned", "Octet-aligned");
    NARROW_REQUEST = u8("amr.nb.cmr", "Mode request");
    WIDE_REQUEST = u8("amr.wb.cmr", "Mode request");
    HAS_MORE = boolean("amr.toc.f", "Another frame follows");
    NARROW_TYPE = u8("amr.nb.toc.ft", "Frame type").names(NARROW_TYPES);
    WIDE_TYPE = u8("amr.wb.toc.ft", "Frame type").names(WIDE_TYPES);
    IS_GOOD = boolean("amr.toc.q", "Undamaged");
    FRAME = bytes("amr.frame", "Frame, as a file stores it").content().see("RFC 4867 5.3");
}

struct Band {
    protocol: &'static Field,
    request: &'static Field,
    frame_type: &'static Field,
    /// The size of each type of frame that has any bits (TS 26.101 table 1a, TS 26.201 table 2).
    bits: &'static [usize],
}

static NARROWBAND: Band = Band {
    protocol: &AMR,
    request: &NARROW_REQUEST,
    frame_type: &NARROW_TYPE,
    bits: &[95, 103, 118, 134, 148, 159, 204, 244, 39],
};

static WIDEBAND: Band = Band {
    protocol: &AMR_WB,
    request: &WIDE_REQUEST,
    frame_type: &WIDE_TYPE,
    bits: &[132, 177, 253, 285, 317, 365, 397, 461, 477, 40],
};

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    BandwidthEfficient,
    OctetAligned,
}

/// An entry of the table of contents: the bits F, FT and Q.
#[derive(Clone, Copy)]
struct Entry {
    position: usize,
    bits: u8,
}

impl Entry {
    const SIZE: usize = 6;

    fn has_more(self) -> bool {
        self.bits & 0x20 != 0
    }

    fn frame_type(self) -> u8 {
        self.bits >> 1 & 0x0f
    }
}

impl Layout {
    fn name(self) -> &'static str {
        if self == Self::OctetAligned { "octet-aligned" } else { "bandwidth-efficient" }
    }

    fn other(self) -> Self {
        if self == Self::OctetAligned { Self::BandwidthEfficient } else { Self::OctetAligned }
    }

    /// The room that a field of `bits` takes.
    fn room(self, bits: usize) -> usize {
        if self == Self::OctetAligned { bits.next_multiple_of(8) } else { bits }
    }

    fn entries(self, payload: &[u8]) -> impl Iterator<Item = Entry> {
        let entry_at = move |position| {
            let mut bits = Bits::new(payload);
            bits.skip(position)?;
            Some(Entry { position, bits: bits.take(Entry::SIZE)? as u8 })
        };
        let next = move |entry: &Entry| {
            entry_at(entry.position + self.room(Entry::SIZE)).filter(|_| entry.has_more())
        };
        std::iter::successors(entry_at(self.room(4)), next).take(MOST_FRAMES)
    }

    /// Where the first frame starts. `None` if the table of contents does not end.
    fn end_of_table(self, payload: &[u8]) -> Option<usize> {
        let last = self.entries(payload).last().filter(|entry| !entry.has_more())?;
        Some(last.position + self.room(Entry::SIZE))
    }
}

impl Band {
    /// `None` for a reserved type.
    fn frame_bits(&self, entry: Entry) -> Option<usize> {
        name_of(self.frame_type.value_names(), entry.frame_type().into())?;
        Some(self.bits.get(usize::from(entry.frame_type())).copied().unwrap_or(0))
    }

    /// The size that the table of contents gives the payload.
    fn declared_size(&self, payload: &[u8], layout: Layout) -> Option<usize> {
        let frames = layout.entries(payload).map(|entry| Some(layout.room(self.frame_bits(entry)?)));
        Some((layout.end_of_table(payload)? + frames.sum::<Option<usize>>()?).div_ceil(8))
    }

    fn dissect<'a>(&self, cx: &mut Context<'a>, payload: &'a [u8], packing: Packing) {
        cx.text_layer(self.protocol, payload, |cx| {
            if cx.put_bits(self.request, &payload[..1], 0xf0) == NO_REQUEST {
                cx.remark(format_args!("none"));
            }
            let agreed = match packing {
                Packing::Usual => Layout::BandwidthEfficient,
                Packing::OctetAligned => Layout::OctetAligned,
                Packing::Extended => return,
            };
            let fitting = self.fitting_layout(cx, payload, agreed);
            let layout = fitting.unwrap_or(agreed);
            cx.derive(&IS_ALIGNED, Value::Bool(layout == Layout::OctetAligned));
            let mut previous = None;
            for (index, entry) in layout.entries(payload).enumerate() {
                let kind = self.put_entry(cx, payload, entry);
                if previous.replace(kind) != Some(kind) && index < MOST_FRAMES_TOLD {
                    cx.tell(format_args!(
                        "{}",
                        name_of(self.frame_type.value_names(), kind).unwrap_or("reserved type")
                    ));
                }
            }
            if layout != agreed {
                cx.tell(format_args!("[{}]", layout.name()));
            }
            if fitting.is_some() && cx.wants(&FRAME) {
                self.put_frames(cx, payload, layout);
            }
        });
    }

    /// A sender that mistakes the packing is common, and its speech can still be read.
    fn fitting_layout<'a>(&self, cx: &mut Context<'a>, payload: &'a [u8], agreed: Layout) -> Option<Layout> {
        let (declared, found) = (self.declared_size(payload, agreed), payload.len());
        if declared == Some(found) {
            return Some(agreed);
        }
        let (name, other) = (agreed.name(), agreed.other());
        if !cx.is_cut() && self.declared_size(payload, other) == Some(found) {
            let message = format_args!(
                "expected a payload that is {name}, found {found} bytes that fit only as {}",
                other.name()
            );
            report_misfit(cx, payload, message);
            return Some(other);
        }
        match declared {
            Some(size) => report_misfit(
                cx,
                payload,
                format_args!("expected {size} bytes, as its {name} table of contents says, found {found}"),
            ),
            None => report_misfit(
                cx,
                payload,
                format_args!(
                    "expected a {name} table of contents, found one with no end or a reserved frame type"
                ),
            ),
        }
        None
    }

    /// Returns its frame type.
    fn put_entry<'a>(&self, cx: &mut Context<'a>, payload: &'a [u8], entry: Entry) -> u64 {
        let end = entry.position + Entry::SIZE;
        let (bytes, shift) = (&payload[entry.position / 8..end.div_ceil(8)], end.next_multiple_of(8) - end);
        cx.put_bits(&HAS_MORE, bytes, 0x20 << shift);
        let kind = cx.put_bits(self.frame_type, bytes, 0x1e << shift);
        cx.put_bits(&IS_GOOD, bytes, 0x01 << shift);
        kind
    }

    fn put_frames<'a>(&self, cx: &mut Context<'a>, payload: &'a [u8], layout: Layout) -> Option<()> {
        let mut bits = Bits::new(payload);
        bits.skip(layout.end_of_table(payload)?)?;
        for entry in layout.entries(payload) {
            let (start, size) = (bits.position(), self.frame_bits(entry)?);
            let stored = cx.arena.alloc_slice_fill_copy(1 + size.div_ceil(8), (entry.bits & 0x1f) << 2);
            for (byte, done) in stored[1..].iter_mut().zip((0..).step_by(8)) {
                let count = (size - done).min(8);
                *byte = (bits.take(count)? << (8 - count)) as u8;
            }
            bits.skip(layout.room(size) - size)?;
            cx.add(&FRAME, bits.since(start), Value::Bytes(stored));
        }
        Some(())
    }
}
