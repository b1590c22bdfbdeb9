//! The information elements (TS 24.379 15.2).

use crate::model::{Field, Kind, Names, Urgency, Value, big_endian, brief, fields, name_of, unix_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::pass::faults::UNKNOWN_LAYOUT;

const CALL_TYPES: Names = &[
    (1, "BASIC GROUP CALL"),
    (2, "BROADCAST GROUP CALL"),
    (3, "EMERGENCY GROUP CALL"),
    (4, "IMMINENT PERIL GROUP CALL"),
    (5, "PRIVATE CALL"),
    (6, "EMERGENCY PRIVATE CALL"),
];
const REASONS: Names =
    &[(0, "REJECT"), (1, "MEDIA FAILURE"), (2, "BUSY"), (3, "E2E SECURITY CONTEXT FAILURE"), (4, "FAILED")];

fields! {
    "TS 24.379 15.2", deep;
    LENGTH = u16("monp.length", "Length of an element").hidden();
    CALL = u16("monp.call_id", "Call identifier");
    CALL_TYPE = u8("monp.call_type", "Call type").names(CALL_TYPES);
    REFRESH = u16("monp.refresh_interval", "Refresh interval, in ms");
    STARTED = time("monp.start_time", "Call start time").harmless();
    CHANGED = time("monp.change_time", "Last change of the call type").harmless();
    MODE = u8("monp.commencement_mode", "Commencement mode").names(&[(0, "automatic"), (1, "manual")]);
    REASON = u8("monp.reason", "Reason").names(REASONS);
    OUTCOME = u8("monp.result", "Result").names(&[(0, "success"), (1, "failure")]).see("TS 24.281 17.2");
    GROUP = text("monp.group_id", "Group").identity();
    USER = text("monp.user_id", "Any user").broad().identity().hidden();
    ORIGINATOR = text("monp.originator", "Originating user").identity().kind_of(&USER);
    SENDER = text("monp.sender", "Sending user").identity().kind_of(&USER);
    CHANGER = text("monp.changer", "Last user to change the call type").identity().kind_of(&USER);
    CALLER = text("monp.caller", "Caller").identity().kind_of(&USER);
    CALLEE = text("monp.callee", "Callee").identity().kind_of(&USER);
    REQUESTER = text("monp.requester", "Requesting user").identity().kind_of(&USER).see("TS 24.281 17.2");
    PUSHER = text("monp.pusher", "User who is to push").identity().kind_of(&USER).see("TS 24.281 17.2");
    RECIPIENT = text("monp.recipient", "Receiving user").identity().kind_of(&USER).see("TS 24.281 17.2");
    SDP = bytes("monp.sdp", "SDP").content();
    ORGANISATION = text("monp.organisation", "Organisation").identity();
    WANTS_ACCEPT = boolean("monp.confirm_mode", "Asks for an ACCEPT");
    ANSWERS_PROBE = boolean("monp.probe_response", "Answers a probe");
    LOCATION = bytes("monp.location", "User location").location();
    VIDEO = bytes("monp.video_information", "Video information").content().see("TS 24.281 17.2");
    UNDECODED = bytes("monp.undecoded", "Not decoded").content();
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Element {
    Call,
    Type,
    Refresh,
    Started,
    Changed,
    Mode,
    Reason,
    Outcome,
    Group,
    Originator,
    Sender,
    Changer,
    Caller,
    Callee,
    Requester,
    Pusher,
    Recipient,
    Sdp,
    Organisation,
    Location,
}

impl Element {
    fn field(self) -> &'static Field {
        match self {
            Self::Call => &CALL,
            Self::Type => &CALL_TYPE,
            Self::Refresh => &REFRESH,
            Self::Started => &STARTED,
            Self::Changed => &CHANGED,
            Self::Mode => &MODE,
            Self::Reason => &REASON,
            Self::Outcome => &OUTCOME,
            Self::Group => &GROUP,
            Self::Originator => &ORIGINATOR,
            Self::Sender => &SENDER,
            Self::Changer => &CHANGER,
            Self::Caller => &CALLER,
            Self::Callee => &CALLEE,
            Self::Requester => &REQUESTER,
            Self::Pusher => &PUSHER,
            Self::Recipient => &RECIPIENT,
            Self::Sdp => &SDP,
            Self::Organisation => &ORGANISATION,
            Self::Location => &LOCATION,
        }
    }

    /// Returns its value. Numbers and times have a fixed size, and all else follows a length of two bytes.
    pub fn read<'a>(self, cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, &'a [u8]> {
        let field = self.field();
        let length = match field.kind() {
            Kind::Uint => field.width(),
            Kind::Time => 5,
            _ => {
                let length = reader.take(2, field.label())?;
                cx.put(&LENGTH, length);
                big_endian(length) as usize
            }
        };
        let value = reader.take(length, field.label())?;
        match field.kind() {
            Kind::Time => cx.add(field, value, unix_time(big_endian(value))),
            _ => cx.put(field, value),
        }
        self.tell(cx, value);
        Ok(value)
    }

    fn tell(self, cx: &mut Context<'_>, value: &[u8]) {
        match (self, big_endian(value)) {
            (Self::Call, number) => cx.tell(format_args!("call {number}")),
            (Self::Type, 3 | 6) => cx.tell_urgency(Urgency::Emergency),
            (Self::Type, 4) => cx.tell_urgency(Urgency::ImminentPeril),
            (Self::Reason, reason) => {
                cx.tell(format_args!("{}", name_of(REASONS, reason).unwrap_or("unknown reason")));
            }
            (Self::Group | Self::Caller, _) => cx.tell(format_args!("{}", brief(value))),
            (Self::Callee, _) => cx.tell(format_args!("→ {}", brief(value))),
            _ => {}
        }
    }
}

/// The tables give their identifiers in hex, and some senders take the figures as decimal.
pub(super) fn read_optional<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    while let Some(identifier) = reader.peek() {
        let start = reader.rest();
        let byte = reader.take_up_to(1);
        match identifier {
            0x80 | 80 => cx.add(&WANTS_ACCEPT, byte, Value::Bool(true)),
            0x81 | 81 => cx.add(&ANSWERS_PROBE, byte, Value::Bool(true)),
            0x78 | 78 => _ = Element::Location.read(cx, reader)?,
            0x7a => _ = Element::Recipient.read(cx, reader)?,
            0x7b => _ = Element::Group.read(cx, reader)?,
            0x20 => _ = Element::Reason.read(cx, reader)?,
            // Its format is not confirmed, but it is the last element of its messages.
            0x79 => _ = cx.read_rest(reader, &VIDEO),
            _ => {
                reader.take_rest();
                cx.put(&UNDECODED, start);
                cx.finding(
                    &UNKNOWN_LAYOUT,
                    start,
                    format_args!("the layout of element {identifier:#04x} is not known"),
                );
            }
        }
    }
    Ok(())
}
