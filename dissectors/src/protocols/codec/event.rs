//! Telephone events: key presses and line signals.

use crate::model::{Names, fields, name_of};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::codec::{Codec, Packing, payload_layer};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Codec {
        encoding: "telephone-event",
        forced_as: &[("rtpevent", Packing::Usual)],
        dissect: Some(dissect),
    }],
    ..Protocol::NONE
};

#[rustfmt::skip]
const EVENTS: Names = &[
    (0, "key 0"), (1, "key 1"), (2, "key 2"), (3, "key 3"), (4, "key 4"), (5, "key 5"), (6, "key 6"), (7, "key 7"),
    (8, "key 8"), (9, "key 9"), (10, "key *"), (11, "key #"), (12, "key A"), (13, "key B"), (14, "key C"),
    (15, "key D"), (16, "flash"),
];

fields! {
    "RFC 4733 2.3", deep;
    RTP_EVENT = protocol("rtpevent", "Telephone event").unfolded();
    EVENT = u8("rtpevent.event_id", "Event").secret().names(EVENTS);
    IS_END = flag("rtpevent.end_of_event", "End of the event", 1, 0x80);
    RESERVED = flag("rtpevent.reserved", "Reserved", 1, 0x40);
    VOLUME = u8("rtpevent.volume", "Volume, in -dBm0").mask(0x3f);
    DURATION = u16("rtpevent.duration", "Duration, in timestamp units");
}

fn dissect<'a>(cx: &mut Context<'a>, payload: &'a [u8], _: Packing) {
    payload_layer(cx, &RTP_EVENT, payload, |cx, reader| {
        let event = cx.read(reader, &EVENT)?;
        match name_of(EVENTS, event) {
            Some(name) => cx.tell(format_args!("{name}")),
            None => cx.tell(format_args!("event {event}")),
        }
        if IS_END.extract(cx.read_bits(reader, &[&IS_END, &RESERVED, &VOLUME])?) == 1 {
            cx.tell(format_args!("(end)"));
        }
        cx.read_each(reader, &[&DURATION])
    });
}
