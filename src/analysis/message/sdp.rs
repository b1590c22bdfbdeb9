//! A session description, as far as offer and answer depend on it.

use std::hash::BuildHasher;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use foldhash::quality::RandomState;
use mcxscope_dissectors::{Item, Service};

use super::fields::FIELDS;
use super::text::{Text, kept};
use super::view::View;

const MOST_LINES: usize = 32;
const MOST_FORMATS: usize = 64;
const MOST_SOURCES: usize = 16;

pub struct Description {
    pub lines: Vec<MediaLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Audio,
    Video,
    /// Floor or transmission control.
    Control,
    Application,
    Message,
    Image,
    Text,
    Other,
}

impl Medium {
    fn named(name: &str) -> Self {
        let known = [Self::Audio, Self::Video, Self::Application, Self::Message, Self::Image, Self::Text];
        known.into_iter().find(|medium| name.eq_ignore_ascii_case(medium.name())).unwrap_or(Self::Other)
    }

    /// As an `m=` line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Audio => "audio",
            Self::Video => "video",
            Self::Control | Self::Application => "application",
            Self::Message => "message",
            Self::Image => "image",
            Self::Text => "text",
            Self::Other => "other",
        }
    }
}

#[derive(Clone)]
pub struct MediaLine {
    pub medium: Medium,
    pub address: Option<IpAddr>,
    pub port: u16,
    pub is_rtp: bool,
    rtcp_port: Option<u16>,
    direction: Direction,
    /// The payload types that have an `rtpmap`.
    pub formats: Vec<Format>,
    /// The SSRCs that its sender will use, or on a control line wants to be addressed by.
    pub ssrcs: Vec<u32>,
    pub control: ControlTerms,
}

#[derive(Clone, Copy)]
struct Direction {
    sends: bool,
    receives: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Format {
    pub payload_type: u8,
    pub encoding: Text,
    pub clock_rate: Option<u32>,
    /// Its `fmtp`.
    pub parameters: Option<Text>,
}

#[derive(Clone, Copy, Default)]
pub struct ControlTerms {
    pub is_granted: bool,
    pub highest_priority: Option<u64>,
}

/// The latest descriptions. One comes again on each hop and in each refresh, and is then read and kept once.
pub struct Descriptions {
    recent: Vec<Option<(u64, Arc<Description>)>>,
    hasher: RandomState,
}

impl Default for Descriptions {
    fn default() -> Self {
        Self { recent: vec![None; 1024], hasher: RandomState::default() }
    }
}

impl Descriptions {
    /// The message's first.
    pub(super) fn read(&mut self, view: &View<'_>) -> Option<Arc<Description>> {
        let (layer, items) = view.from(FIELDS.sdp).split_first()?;
        // Only the version in the origin line tells a refresh from the description before it.
        let preamble = layer
            .bytes
            .split_inclusive(|byte| *byte == b'\n')
            .take_while(|line| matches!(line, [b'v' | b'o', ..]));
        let fingerprint = self.hasher.hash_one(&layer.bytes[preamble.map(<[u8]>::len).sum()..]);
        let slot = fingerprint as usize % self.recent.len();
        self.recent[slot].take_if(|(known, _)| *known != fingerprint);
        let read = || (fingerprint, Arc::new(Description::read(items)));
        Some(Arc::clone(&self.recent[slot].get_or_insert_with(read).1))
    }
}

impl Description {
    fn read(items: &[Item<'_>]) -> Self {
        let mut session = MediaLine::blank();
        let count = items.iter().filter(|item| item.field == FIELDS.media).count();
        let mut lines: Vec<MediaLine> = Vec::with_capacity(count.min(MOST_LINES));
        for item in items.iter().take_while(|item| item.field != FIELDS.sdp) {
            if item.field != FIELDS.media {
                lines.last_mut().unwrap_or(&mut session).take_in(item);
            } else if lines.len() < MOST_LINES {
                lines.push(session.inherited_by(text_of(item)));
            } else {
                break;
            }
        }
        Self { lines }
    }

    pub fn open_lines(&self) -> impl Iterator<Item = &MediaLine> {
        self.lines.iter().filter(|line| line.port != 0)
    }

    pub fn control(&self) -> Option<&ControlTerms> {
        self.open_lines().find(|line| line.medium == Medium::Control).map(|line| &line.control)
    }

    /// Whether its sender takes any sound or picture; `None` if it has no such line.
    pub fn receives(&self) -> Option<bool> {
        self.open_lines().filter(|line| line.is_rtp).map(MediaLine::receives).reduce(|a, b| a || b)
    }

    pub fn format(&self, medium: Option<Medium>, payload_type: u8) -> Option<(Medium, &Format)> {
        let mut lines = self.open_lines().filter(|line| medium.is_none_or(|medium| medium == line.medium));
        lines.find_map(|line| Some((line.medium, line.format(payload_type)?)))
    }
}

fn text_of<'a>(item: &Item<'a>) -> &'a str {
    item.value.as_bytes().and_then(|bytes| std::str::from_utf8(bytes).ok()).unwrap_or_default()
}

/// These texts are too short for the standard library's search to pay.
fn split_at_first(text: &str, separator: u8) -> (&str, &str) {
    text.bytes().position(|byte| byte == separator).map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

impl MediaLine {
    fn blank() -> Self {
        Self {
            medium: Medium::Other,
            address: None,
            port: 0,
            is_rtp: false,
            rtcp_port: None,
            direction: Direction { sends: true, receives: true },
            formats: Vec::new(),
            ssrcs: Vec::new(),
            control: ControlTerms::default(),
        }
    }

    /// The line `m=text`, with the address and direction of the session.
    fn inherited_by(&self, text: &str) -> Self {
        let mut words = text.split_ascii_whitespace();
        let [medium, port, transport, format] = std::array::from_fn(|_| words.next().unwrap_or_default());
        Self {
            medium: Service::named(format.as_bytes())
                .map_or_else(|| Medium::named(medium), |_| Medium::Control),
            address: self.address,
            port: port.split('/').next().and_then(|port| port.parse().ok()).unwrap_or(0),
            is_rtp: transport.split('/').any(|part| part.eq_ignore_ascii_case("RTP")),
            direction: self.direction,
            ..Self::blank()
        }
    }

    fn take_in(&mut self, item: &Item<'_>) {
        let (f, number) = (&*FIELDS, item.value.as_uint());
        match item.field {
            field if field == f.media_attribute || field == f.session_attribute => self.take_attribute(item),
            field if field == f.media_address => {
                self.address = text_of(item).trim_matches(['[', ']']).parse().ok();
            }
            field if field == f.granted => self.control.is_granted = true,
            field if field == f.highest_priority => self.control.highest_priority = number,
            field if field == f.transmission_ssrc || field == f.floor_ssrc => {
                self.add_source(number.map(|ssrc| ssrc as u32));
            }
            _ => {}
        }
    }

    fn take_attribute(&mut self, item: &Item<'_>) {
        let text = text_of(item);
        let (name, value) = split_at_first(text, b':');
        let (first, rest) = split_at_first(value.trim_ascii(), b' ');
        match name.trim_ascii() {
            "sendrecv" => self.direction = Direction { sends: true, receives: true },
            "sendonly" => self.direction = Direction { sends: true, receives: false },
            "recvonly" => self.direction = Direction { sends: false, receives: true },
            "inactive" => self.direction = Direction { sends: false, receives: false },
            "rtcp" => self.rtcp_port = first.parse().ok(),
            "ssrc" => self.add_source(first.parse().ok()),
            "rtpmap" => {
                let mut parts = rest.trim_ascii().split('/');
                if let Some(format) = self.format_mut(first) {
                    format.encoding = kept(parts.next().unwrap_or_default().as_bytes());
                    format.clock_rate =
                        parts.next().and_then(|rate| rate.parse().ok()).filter(|rate| *rate > 0);
                }
            }
            "fmtp" => {
                if let Some(format) = self.format_mut(first) {
                    format.parameters = Some(kept(rest.trim_ascii().as_bytes()));
                }
            }
            _ => {}
        }
    }

    /// An `fmtp` may come before its `rtpmap`.
    fn format_mut(&mut self, payload_type: &str) -> Option<&mut Format> {
        let payload_type = payload_type.parse().ok().filter(|_| self.is_rtp)?;
        match self.formats.iter().position(|format| format.payload_type == payload_type) {
            Some(known) => self.formats.get_mut(known),
            None if self.formats.len() == MOST_FORMATS => None,
            None => {
                self.formats.reserve_exact(usize::from(self.formats.is_empty()));
                Some(self.formats.push_mut(Format {
                    payload_type,
                    encoding: Text::default(),
                    clock_rate: None,
                    parameters: None,
                }))
            }
        }
    }

    fn add_source(&mut self, ssrc: Option<u32>) {
        self.ssrcs.extend(ssrc.filter(|ssrc| !self.ssrcs.contains(ssrc) && self.ssrcs.len() < MOST_SOURCES));
    }

    pub fn format(&self, payload_type: u8) -> Option<&Format> {
        self.formats.iter().find(|format| format.payload_type == payload_type && !format.encoding.is_empty())
    }

    pub fn sends(&self) -> bool {
        self.port != 0 && self.direction.sends
    }

    /// The address 0.0.0.0 is the old way to ask for nothing (RFC 3264 8.4).
    pub fn receives(&self) -> bool {
        self.port != 0
            && self.direction.receives
            && !self.address.is_some_and(|address| address.is_unspecified())
    }

    /// Where its sender listens for the medium itself, and for its RTCP.
    pub fn endpoints(&self) -> [Option<SocketAddr>; 2] {
        let address = self.address.filter(|address| self.port != 0 && !address.is_unspecified());
        let rtcp_port =
            self.rtcp_port.or(self.port.checked_add(1)).filter(|port| self.is_rtp && *port != self.port);
        [Some(self.port), rtcp_port].map(|port| Some(SocketAddr::new(address?, port?)))
    }
}

impl Format {
    pub fn is(&self, encoding: &str) -> bool {
        self.encoding.eq_ignore_ascii_case(encoding)
    }

    /// The NAL units that it gives a video decoder to start with (RFC 6184 8.1, RFC 7798 7.1).
    pub fn parameter_sets(&self) -> Vec<Vec<u8>> {
        let lists = ["sprop-parameter-sets", "sprop-vps", "sprop-sps", "sprop-pps"]
            .into_iter()
            .filter_map(|name| self.parameter(name));
        let sets = lists.flat_map(|list| list.split(',')).map(|set| set.trim_matches([' ', '"', '=']));
        sets.filter_map(|set| STANDARD_NO_PAD.decode(set).ok()).filter(|set| !set.is_empty()).collect()
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        let mut pairs = self.parameters.as_deref()?.split(';').filter_map(|pair| pair.split_once('='));
        pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }
}
