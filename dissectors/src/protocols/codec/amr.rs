//! AMR-WB: the mode request and the table of contents.

use crate::model::{Names, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::codec::payload_layer;
use crate::protocols::shared::codec::{Codec, Packing};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Codec {
        encoding: "AMR-WB",
        forced_as: &[("amr_wb", Packing::Usual), ("amr_wb_octet_aligned", Packing::OctetAligned)],
        dissect: Some(dissect),
    }],
    ..Protocol::NONE
};

#[rustfmt::skip]
const AMR_WB_TYPES: Names = &[
    (0, "6.60 kbit/s"), (1, "8.85 kbit/s"), (2, "12.65 kbit/s"), (3, "14.25 kbit/s"), (4, "15.85 kbit/s"),
    (5, "18.25 kbit/s"), (6, "19.85 kbit/s"), (7, "23.05 kbit/s"), (8, "23.85 kbit/s"), (9, "comfort noise"),
    (14, "speech lost"), (15, "no data"),
];

fields! {
    "RFC 4867 4", deep;
    AMR_WB = protocol("amr_wb", "AMR-WB").unfolded();
    AMR_REQUEST = u8("amr.wb.cmr", "Mode request");
    AMR_MORE = boolean("amr.toc.f", "Another frame follows");
    AMR_TYPE = u8("amr.wb.toc.ft", "Frame type").names(AMR_WB_TYPES);
    AMR_GOOD = boolean("amr.toc.q", "Undamaged");
}

fn dissect<'a>(cx: &mut Context<'a>, payload: &'a [u8], packing: Packing) {
    payload_layer(cx, &AMR_WB, payload, |cx, reader| read_amr(cx, reader, packing == Packing::OctetAligned));
}

/// Reads the mode request and the table of contents, which the two payload formats pack differently.
fn read_amr<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, is_octet_aligned: bool) -> Parsed<'a> {
    const MOST_FRAMES_TOLD: usize = 4;
    let (first_entry, entry_bits) = if is_octet_aligned { (8_usize, 8) } else { (4, 6) };
    let data = reader.rest();
    if cx.put_bits(&AMR_REQUEST, reader.take(1, AMR_REQUEST.label())?, 0xf0) == 15 {
        cx.remark(format_args!("none"));
    }
    for (index, bit) in (first_entry..).step_by(entry_bits).enumerate() {
        let mut entry = Reader::new(data.get(bit / 8..).unwrap_or_default());
        let bytes = entry.take((bit % 8 + 6).div_ceil(8), "a table of contents")?;
        let shift = bytes.len() * 8 - bit % 8 - 6;
        let has_more = cx.put_bits(&AMR_MORE, bytes, 0x20 << shift) == 1;
        let kind = cx.put_bits(&AMR_TYPE, bytes, 0x1e << shift);
        cx.put_bits(&AMR_GOOD, bytes, 0x01 << shift);
        if index < MOST_FRAMES_TOLD {
            cx.tell(format_args!("{}", name_of(AMR_WB_TYPES, kind).unwrap_or("reserved type")));
        }
        if !has_more {
            break;
        }
    }
    Ok(())
}
