//! MONP: call control between clients that have no network (TS 24.379 15, TS 24.281 17).

mod element;
mod messages;

use self::messages::{Layout, MCDATA_CARRIER, MCVIDEO_CARRIER, NAMES};
use crate::model::{MessageKind, Service, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::UNKNOWN_LAYOUT;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::body;
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, element::FIELDS],
    entries: &[&Decoder::new("monp", dissect, &[Sign::Port(8809, has_known_type)])],
    ..Protocol::NONE
};

fields! {
    "TS 24.379 15.2.2", deep;
    MONP = protocol("monp", "MONP").unfolded().signalling();
    TYPE = u8("monp.message_type", "Message type").hex();
    NAME = text("monp.message", "Message").one_of(&NAMES).hidden();
    SERVICE = text("monp.service", "Service").one_of(Service::NAMES).hidden();
}

/// The port is all that marks the protocol, and other traffic may happen to have it.
fn has_known_type(data: &[u8]) -> bool {
    data.first().is_some_and(|kind| Layout::of(*kind).is_some())
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.message(MessageKind::Monp, data, |cx| {
        if let [MCDATA_CARRIER, content, ..] = data {
            dissect_mcdata(cx, data, *content);
        } else {
            let mut description = None;
            cx.whole_layer(&MONP, data, |cx, reader| read_message(cx, reader, &mut description));
            if let Some(description) = description {
                body::dissect_embedded(cx, "application/sdp", description);
                cx.tell(format_args!("+SDP"));
            }
        }
        false
    });
}

fn dissect_mcdata<'a>(cx: &mut Context<'a>, data: &'a [u8], content: u8) {
    cx.whole_layer(&MONP, &data[..1], |cx, reader| {
        read_type(cx, reader)?;
        messages::name_in_mcdata(content)
            .into_iter()
            .for_each(|name| cx.add(&NAME, &data[1..2], name.into()));
        cx.derive(&SERVICE, Service::Data.name().into());
        Ok(())
    });
    if let Some(decoder) = Decoder::named(cx.tables, b"mcdata") {
        (decoder.dissect)(cx, data);
    }
}

/// Leaves the message's SDP in `description`, even if something after it is cut short.
fn read_message<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    description: &mut Option<&'a [u8]>,
) -> Parsed<'a> {
    let (mut code, mut layout) = read_type(cx, reader)?;
    let is_carried = code == MCVIDEO_CARRIER && !reader.is_empty();
    if is_carried {
        (code, layout) = read_type(cx, reader)?;
    }
    let is_video = is_carried || code >= 0x80;
    cx.derive(&SERVICE, if is_video { Service::Video } else { Service::PushToTalk }.name().into());
    let (service, name) =
        (if is_video { "MCVideo " } else { "" }, layout.map_or("Unknown type", |layout| layout.name));
    cx.headline("MONP", format_args!("{service}{name}"));
    let Some(layout) = layout else {
        let rest = cx.read_rest(reader, &element::UNDECODED);
        cx.finding(
            &UNKNOWN_LAYOUT,
            rest,
            format_args!("the layout of message type {code:#04x} is not known"),
        );
        return Ok(());
    };
    for element in layout.elements {
        let value = element.read(cx, reader)?;
        if *element == element::Element::Sdp {
            *description = Some(value);
        }
    }
    element::read_optional(cx, reader)
}

fn read_type<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, (u8, Option<&'static Layout>)> {
    let byte = cx.read_span(reader, &TYPE, 1)?;
    let layout = Layout::of(byte[0]);
    if let Some(layout) = layout {
        cx.remark(format_args!("{}", layout.name));
        cx.add(&NAME, byte, layout.name.into());
    }
    Ok((byte[0], layout))
}
