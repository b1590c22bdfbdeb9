//! The Via header.

use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{multispace0, multispace1};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::grammar::{ParameterFields, check_number, for_each_element, put_parameters};
use crate::model::{Service, brief, fields};
use crate::parse::text;
use crate::parse::text::is_token_byte;
use crate::pass::Context;
use crate::protocols::sip::findings::SIP_HEADER;
use crate::protocols::sip::uri::{HostAndPort, host_and_port};

fields! {
    "RFC 3261 20.42", deep;
    TRANSPORT = text("sip.Via.transport", "Transport").harmless().words(&["UDP", "TCP", "TLS", "SCTP", "WS"]);
    ADDRESS = text("sip.Via.sent-by.address", "Sent by").address();
    PORT = number("sip.Via.sent-by.port", "Sent-by port").harmless();
    BRANCH = text("sip.Via.branch", "Branch").identity();
    RECEIVED = text("sip.Via.received", "Received from").address();
    RPORT = text("sip.Via.rport", "Received port").harmless().see("RFC 3581 3");
    MADDR = text("sip.Via.maddr", "Multicast address").address();
    TTL = text("sip.Via.ttl", "Time to live").harmless();
    COMPRESSION = text("sip.Via.comp", "Compression").harmless().see("RFC 3486");
    COMPARTMENT = text("sip.Via.sigcomp-id", "SigComp identifier").identity().see("RFC 5049");
}

static PARAMETERS: ParameterFields = &[
    ("branch", &BRANCH),
    ("received", &RECEIVED),
    ("rport", &RPORT),
    ("maddr", &MADDR),
    ("ttl", &TTL),
    ("comp", &COMPRESSION),
    ("sigcomp-id", &COMPARTMENT),
];

/// `SIP/2.0/UDP host:port`, giving the transport, host and port.
fn sent_by(input: &[u8]) -> IResult<&[u8], (&[u8], HostAndPort<'_>)> {
    let token = || take_while1(is_token_byte);
    let slash = || delimited(multispace0, tag("/"), multispace0);
    (preceded((token(), slash(), token(), slash()), token()), preceded(multispace1, host_and_port))
        .parse(input)
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    for_each_element(cx, "Via", value, |cx, hop| {
        let (sender, parameters) = text::with_parameters(hop);
        if let Ok(([], (transport, (host, port)))) = sent_by(sender) {
            cx.put(&TRANSPORT, transport);
            cx.put(
                &ADDRESS,
                host.strip_prefix(b"[").and_then(|host| host.strip_suffix(b"]")).unwrap_or(host),
            );
            if let Some(port) = port {
                cx.put_decimal(&PORT, port);
                check_number(cx, "the Via port", port, u16::MAX.into());
            }
        } else {
            let message =
                format_args!("expected SIP/2.0/transport and a host in Via, found \"{}\"", brief(sender));
            cx.finding_unless_cut(&SIP_HEADER, hop, message);
        }
        put_parameters(cx, parameters, PARAMETERS);
    });
}
