//! Choices that a user can make about decoding.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::media::codec::Codec;
use crate::{Flow, Keys, Transport};

/// How to decode. The default needs no help for ordinary captures.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Ports and payload types whose protocol is given rather than detected. Later entries win.
    pub decode_as: Vec<DecodeAs>,
    /// Keys for protected traffic.
    pub keys: Keys,
}

/// A protocol that a port can be forced to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Forced {
    Sip,
    Rtp,
    Rtcp,
    Gtp,
    Vxlan,
    Geneve,
    Gre,
    Mpls,
    Esp,
    Hep,
    Msrp,
    McData,
    Data,
    Codec(Codec),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Selector {
    Port(Transport),
    PayloadType,
}

type Choices = &'static [(&'static str, Forced)];

const SELECTORS: [(&str, Selector, Choices); 3] = [
    (
        "udp.port",
        Selector::Port(Transport::Udp),
        &[
            ("sip", Forced::Sip),
            ("rtp", Forced::Rtp),
            ("rtcp", Forced::Rtcp),
            ("gtp", Forced::Gtp),
            ("vxlan", Forced::Vxlan),
            ("geneve", Forced::Geneve),
            ("gre", Forced::Gre),
            ("mpls", Forced::Mpls),
            ("udpencap", Forced::Esp),
            ("hep", Forced::Hep),
            ("mcdata", Forced::McData),
            ("data", Forced::Data),
        ],
    ),
    (
        "tcp.port",
        Selector::Port(Transport::Tcp),
        &[("sip", Forced::Sip), ("msrp", Forced::Msrp), ("data", Forced::Data)],
    ),
    (
        "rtp.pt",
        Selector::PayloadType,
        &[
            ("h264", Forced::Codec(Codec::H264)),
            ("h265", Forced::Codec(Codec::H265)),
            ("amr_wb", Forced::Codec(Codec::AmrWb { octet_aligned: false })),
            ("amr_wb_octet_aligned", Forced::Codec(Codec::AmrWb { octet_aligned: true })),
        ],
    ),
];

/// One rule in the syntax of tshark's `-d`: `udp.port==5000,rtcp`, `udp.port==5000-5010,rtp`,
/// `udp.port==5000:4,rtp` (four ports) or `rtp.pt==96,h264`.
#[derive(Clone, Debug)]
pub struct DecodeAs {
    selector: Selector,
    range: RangeInclusive<u16>,
    protocol: Forced,
}

/// Why a [`DecodeAs`] rule could not be read.
#[derive(Debug)]
pub struct DecodeAsError(String);

impl fmt::Display for DecodeAsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for DecodeAsError {}

impl FromStr for DecodeAs {
    type Err = DecodeAsError;

    fn from_str(rule: &str) -> Result<Self, DecodeAsError> {
        let expected = |what: &str, found: &str| DecodeAsError(format!("expected {what}, found `{found}`"));
        let parts = rule.split_once("==").and_then(|(name, rest)| Some((name.trim(), rest.split_once(',')?)));
        let (name, (numbers, protocol)) =
            parts.ok_or_else(|| expected("a rule like udp.port==5000,rtcp", rule))?;
        let (_, selector, choices) = SELECTORS
            .into_iter()
            .find(|(known, ..)| *known == name)
            .ok_or_else(|| expected("udp.port, tcp.port or rtp.pt", name))?;
        let range =
            parse_range(numbers).ok_or_else(|| expected("a number up to 65535, or a range", numbers))?;
        let choice = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(protocol.trim()));
        let (_, protocol) = choice.ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(known, _)| *known).collect();
            expected(&format!("one of {}", names.join(", ")), protocol)
        })?;
        Ok(Self { selector, range, protocol: *protocol })
    }
}

fn parse_range(text: &str) -> Option<RangeInclusive<u16>> {
    let number = |text: &str| text.trim().parse::<u16>().ok();
    let (first, last) = match (text.split_once('-'), text.split_once(':')) {
        (Some((first, last)), _) => (number(first)?, number(last)?),
        (_, Some((first, count))) => {
            (number(first)?, number(first)?.checked_add(number(count)?.checked_sub(1)?)?)
        }
        _ => (number(text)?, number(text)?),
    };
    (first <= last).then_some(first..=last)
}

impl Options {
    pub(crate) fn forced_for(&self, flow: &Flow) -> Option<Forced> {
        self.find(Selector::Port(flow.transport), &[flow.source.port(), flow.destination.port()])
    }

    pub(crate) fn forced_codec(&self, payload_type: u8) -> Option<Codec> {
        match self.find(Selector::PayloadType, &[payload_type.into()]) {
            Some(Forced::Codec(codec)) => Some(codec),
            _ => None,
        }
    }

    fn find(&self, selector: Selector, numbers: &[u16]) -> Option<Forced> {
        let applies = |rule: &&DecodeAs| {
            rule.selector == selector && numbers.iter().any(|number| rule.range.contains(number))
        };
        self.decode_as.iter().rfind(applies).map(|rule| rule.protocol)
    }
}
