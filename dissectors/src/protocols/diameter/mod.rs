//! Diameter, as far as an IMS lab needs it: who asked what about whom, and how it ended.

mod avp;
mod dictionary;

use self::avp::Digest;
use crate::model::{Names, brief, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, avp::FIELDS, dictionary::FIELDS],
    entries: &[
        &Decoder::new(
            "diameter",
            dissect,
            &[Sign::Sctp { protocol: 46, port: 3868 }, Sign::Content(is_whole_message)],
        ),
        &Framer {
            name: "diameter",
            unit: "a Diameter message",
            starts: |_, data| starts_message(data),
            measure: Some(measure),
            dissect: Some(dissect),
            ..Framer::OPAQUE
        },
    ],
    ..Protocol::NONE
};

const HEADER_BYTES: usize = 20;

const APPLICATIONS: Names = &[
    (0, "Base"),
    (3, "Accounting"),
    (4, "Credit Control"),
    (16_777_216, "Cx"),
    (16_777_217, "Sh"),
    (16_777_236, "Rx"),
    (16_777_238, "Gx"),
    (16_777_251, "S6a"),
    (16_777_335, "MB2-C"),
];

const COMMANDS: Names = &[
    (257, "Capabilities-Exchange"),
    (258, "Re-Auth"),
    (265, "AA"),
    (271, "Accounting"),
    (272, "Credit-Control"),
    (274, "Abort-Session"),
    (275, "Session-Termination"),
    (280, "Device-Watchdog"),
    (282, "Disconnect-Peer"),
    (300, "User-Authorization"),
    (301, "Server-Assignment"),
    (302, "Location-Info"),
    (303, "Multimedia-Auth"),
    (304, "Registration-Termination"),
    (305, "Push-Profile"),
    (306, "User-Data"),
    (316, "Update-Location"),
    (317, "Cancel-Location"),
    (318, "Authentication-Information"),
    (321, "Purge-UE"),
];

fields! {
    "RFC 6733 3", shallow;
    DIAMETER = protocol("diameter", "Diameter").unfolded();
    VERSION = u8("diameter.version", "Version").hex();
    LENGTH = u24("diameter.length", "Length").harmless();
    FLAGS = u8("diameter.flags", "Flags").hex();
    IS_REQUEST = flag("diameter.flags.request", "Request", 1, 0x80);
    IS_PROXIABLE = flag("diameter.flags.proxyable", "Proxiable", 1, 0x40);
    IS_ERROR = flag("diameter.flags.error", "Error", 1, 0x20);
    IS_RESENT = flag("diameter.flags.T", "Perhaps resent", 1, 0x10);
    COMMAND = u24("diameter.cmd.code", "Command").names(COMMANDS);
    APPLICATION = u32("diameter.applicationId", "Application").names(APPLICATIONS);
    HOP_ID = u32("diameter.hopbyhopid", "Hop-by-hop ID").harmless().hex();
    END_ID = u32("diameter.endtoendid", "End-to-end ID").harmless().hex();
}

/// The length of the message, if its header is possible.
fn stated_length(data: &[u8]) -> Option<usize> {
    let length = number_at(data, 1, 3)? as usize;
    let is_possible =
        data[0] == 1 && length >= HEADER_BYTES && length.is_multiple_of(4) && data.get(4)? & 0x0f == 0;
    is_possible.then_some(length)
}

/// A possible header, with a likely command and a first AVP that fits.
fn starts_message(data: &[u8]) -> bool {
    const FIRST_VENDOR_COMMAND: u64 = 1 << 23;
    let is_likely = |command: u64| {
        (257..=1000).contains(&command) || (0..2000).contains(&command.wrapping_sub(FIRST_VENDOR_COMMAND))
    };
    let fits = |length: usize| {
        let first = number_at(data, HEADER_BYTES + 4, 1).zip(number_at(data, HEADER_BYTES + 5, 3));
        first.is_some_and(|(flags, size)| {
            flags & 0x1f == 0 && (8..=length - HEADER_BYTES).contains(&(size as usize))
        })
    };
    stated_length(data).is_some_and(fits) && number_at(data, 5, 3).is_some_and(is_likely)
}

fn is_whole_message(data: &[u8]) -> bool {
    data.first() == Some(&1) && stated_length(data) == Some(data.len()) && starts_message(data)
}

fn measure(data: &[u8], _: &mut Progress) -> Length {
    stated_length(data).ok_or(if data.len() < 5 { Unmeasured::Partial } else { Unmeasured::NotAMessage })
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    // One message of SCTP may hold several.
    while cx.layer(&DIAMETER, &mut reader, read_message).is_some() && starts_message(reader.rest()) {}
}

fn read_message<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.read(reader, &VERSION)?;
    let length = cx.read(reader, &LENGTH)? as usize;
    let flags = cx.read_flags(reader, &FLAGS, &[&IS_REQUEST, &IS_PROXIABLE, &IS_ERROR, &IS_RESENT])?;
    let (command, application) = (cx.read(reader, &COMMAND)?, cx.read(reader, &APPLICATION)?);
    let kind = if IS_REQUEST.extract(flags) == 1 { "Request" } else { "Answer" };
    match name_of(COMMANDS, command) {
        Some(name) => cx.headline("Diameter", format_args!("{name} {kind}")),
        None => cx.headline("Diameter", format_args!("Command {command} {kind}")),
    }
    if let Some(name) = name_of(APPLICATIONS, application).filter(|_| application != 0) {
        cx.tell(format_args!("({name})"));
    }
    cx.read_each(reader, &[&HOP_ID, &END_ID])?;
    let mut digest = Digest::default();
    let read = avp::read_all(cx, reader.take_up_to(length.saturating_sub(HEADER_BYTES)), &mut digest);
    digest.user.into_iter().for_each(|user| cx.tell(format_args!("{}", brief(user))));
    if let Some((field, code)) = digest.result {
        cx.tell(format_args!("{code}"));
        name_of(field.value_names(), code).into_iter().for_each(|name| cx.tell(format_args!("{name}")));
    }
    read
}
