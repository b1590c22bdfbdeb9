//! Where the messages of each stream protocol start and end.

use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::model::reader::number_at;
use crate::options::Forced;
use crate::sip::{self, msrp, start_line};
use crate::transport::{tls, websocket};
use crate::tunnel::hep;
use crate::{limits, text};

pub(super) const LONGEST_START_LINE: usize = 4096;

/// The protocol of a stream.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Framing {
    Sip,
    Msrp,
    WebSocket,
    Hep,
    /// The header section that may upgrade to WebSocket.
    HttpHead,
    /// HTTP that did not.
    HttpBody,
    Tls,
}

pub(super) enum Measure {
    Whole(usize),
    Partial,
    TooLarge,
    NotAMessage,
}

/// What is known of a partial message, so that no byte is scanned twice.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub scanned: usize,
    has_start_line: bool,
    pub length: Option<usize>,
}

impl Framing {
    pub fn forced(protocol: Forced) -> Option<Self> {
        match protocol {
            Forced::Sip => Some(Self::Sip),
            Forced::Msrp => Some(Self::Msrp),
            _ => None,
        }
    }

    /// Whether the stream is only named, and not cut into messages.
    pub fn is_opaque(self) -> bool {
        matches!(self, Self::HttpBody | Self::Tls)
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Sip => "a SIP message",
            Self::Msrp => "an MSRP message",
            Self::WebSocket => "a WebSocket message",
            Self::Hep => "a HEP packet",
            Self::HttpHead | Self::HttpBody => "HTTP",
            Self::Tls => "TLS",
        }
    }

    /// The protocol of the bytes that follow `message`.
    pub fn after(self, message: &[u8]) -> Self {
        match self {
            Self::HttpHead if websocket::is_upgrade(message) => Self::WebSocket,
            Self::HttpHead => Self::HttpBody,
            other => other,
        }
    }

    /// Measures the message at the start of `data`, which is not empty.
    pub fn measure(self, data: &[u8], progress: &mut Progress) -> Measure {
        if progress.length.is_none() {
            let outcome = match self {
                Self::Sip => sip_length(data, progress),
                Self::Msrp => msrp_length(data, progress),
                Self::WebSocket => websocket_length(data, progress),
                Self::Hep => hep_length(data),
                Self::HttpHead | Self::HttpBody | Self::Tls => head_length(data, progress),
            };
            match outcome {
                Ok(length) => progress.length = Some(length),
                Err(Measure::Partial) if data.len() > limits::MESSAGE_BYTES => return Measure::TooLarge,
                Err(other) => return other,
            }
        }
        match progress.length {
            Some(length) if length > limits::MESSAGE_BYTES => Measure::TooLarge,
            Some(length) if length <= data.len() => Measure::Whole(length),
            _ => Measure::Partial,
        }
    }
}

fn head_length(data: &[u8], progress: &mut Progress) -> Result<usize, Measure> {
    let from = progress.scanned.saturating_sub(2);
    let end = text::end_of_headers(&data[from..]).map(|end| from + end);
    progress.scanned = end.unwrap_or(data.len());
    let unfinished = if data.len() > limits::HEADER_BYTES { Measure::TooLarge } else { Measure::Partial };
    end.ok_or(unfinished)
}

/// Waits for the first line, and checks it once.
fn expect_start_line(
    data: &[u8],
    progress: &mut Progress,
    is_start: fn(&[u8]) -> bool,
) -> Result<(), Measure> {
    if !progress.has_start_line {
        let window = &data[..data.len().min(limits::HEADER_BYTES)];
        let from = std::mem::replace(&mut progress.scanned, window.len());
        match memchr::memchr(b'\n', &window[from..]) {
            Some(_) if is_start(window) => {
                *progress = Progress { has_start_line: true, ..Progress::default() }
            }
            None if window.len() < limits::HEADER_BYTES && data[0].is_ascii_graphic() => {
                return Err(Measure::Partial);
            }
            _ => {
                progress.scanned = 0;
                return Err(Measure::NotAMessage);
            }
        }
    }
    Ok(())
}

fn sip_length(data: &[u8], progress: &mut Progress) -> Result<usize, Measure> {
    if let keep_alive @ 1.. = data.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count() {
        return Ok(keep_alive);
    }
    expect_start_line(data, progress, sip::is_message)?;
    let head = &data[..head_length(data, progress)?];
    if has_lost_its_first_bytes(head) {
        return Err(Measure::NotAMessage);
    }
    let declared = text::header_value(head, &["content-length", "l"]).and_then(text::decimal);
    Ok(head.len().saturating_add(declared.map_or(0, |length| usize::try_from(length).unwrap_or(usize::MAX))))
}

/// After a gap, the end of `PRACK` reads as `ACK`. The CSeq tells.
fn has_lost_its_first_bytes(head: &[u8]) -> bool {
    let method = head.split(|byte| *byte == b' ').next().unwrap_or_default();
    let named =
        text::header_value(head, &["cseq"]).and_then(|cseq| cseq.rsplit(u8::is_ascii_whitespace).next());
    named.is_some_and(|named| named.len() > method.len() && named.ends_with(method))
}

fn msrp_length(data: &[u8], progress: &mut Progress) -> Result<usize, Measure> {
    expect_start_line(data, progress, |data| msrp::transaction_id(data).is_some())?;
    let id = msrp::transaction_id(data).ok_or(Measure::NotAMessage)?;
    let from = progress.scanned.saturating_sub(id.len() + 16);
    progress.scanned = data.len();
    msrp::find_end_line(&data[from..], id).map(|line| from + line.end).ok_or(Measure::Partial)
}

fn websocket_length(data: &[u8], progress: &mut Progress) -> Result<usize, Measure> {
    loop {
        let rest = data.get(progress.scanned..).filter(|rest| !rest.is_empty()).ok_or(Measure::Partial)?;
        if !websocket::Header::can_start(rest[0]) {
            return Err(Measure::NotAMessage);
        }
        let header = websocket::Header::peek(rest).ok_or(Measure::Partial)?;
        let is_first = progress.scanned == 0;
        progress.scanned += header.length + header.payload_length.min(u32::MAX.into()) as usize;
        if progress.scanned > limits::MESSAGE_BYTES || header.is_final && (is_first || !header.is_control) {
            return Ok(progress.scanned);
        }
    }
}

fn hep_length(data: &[u8]) -> Result<usize, Measure> {
    let length = number_at(data, hep::MAGIC.len(), 2).ok_or(Measure::Partial)? as usize;
    if data.starts_with(hep::MAGIC) && length > hep::MAGIC.len() + 2 {
        Ok(length)
    } else {
        Err(Measure::NotAMessage)
    }
}

/// How far a search for the start of a message has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Search {
    /// No message starts before this offset.
    pub floor: usize,
    /// The bytes up to here have been looked at.
    pub searched: usize,
}

impl Search {
    /// Finds the first message in bytes that may start anywhere. A segment starts at `newest`.
    pub fn find(
        self,
        data: &[u8],
        newest: usize,
        known: Option<Framing>,
        may_scan: bool,
    ) -> Option<(usize, Framing)> {
        // A start line counts only once the line after it has begun, so look back a little.
        const LOOK_BACK: usize = 512;
        let from = self.searched.saturating_sub(LOOK_BACK).max(self.floor);
        let sniff_at = |offset: usize| {
            Some((offset, sniff(data.get(offset..).filter(|_| offset >= self.floor)?, known)?))
        };
        let scan = || match known {
            _ if from > data.len() => None,
            Some(Framing::Msrp) => scan_msrp(data, from).map(|offset| (offset, Framing::Msrp)),
            Some(Framing::Sip) | None if may_scan => {
                scan_sip(data, self.floor, from).map(|offset| (offset, Framing::Sip))
            }
            _ => None,
        };
        let at_segment = || sniff_at(newest).filter(|(_, found)| *found != Framing::Sip || !may_scan);
        sniff_at(0).or_else(|| [scan(), at_segment()].into_iter().flatten().min_by_key(|(offset, _)| *offset))
    }
}

/// The protocol that `data` starts a message of.
fn sniff(data: &[u8], known: Option<Framing>) -> Option<Framing> {
    let found = if starts_sip(data) && start_line::glued_method(data) == 0 {
        Framing::Sip
    } else if msrp::transaction_id(data).is_some() {
        Framing::Msrp
    } else if data.starts_with(hep::MAGIC) {
        Framing::Hep
    } else if websocket::starts_sip(data) {
        Framing::WebSocket
    } else if websocket::starts_http(data) {
        Framing::HttpHead
    } else if tls::starts_record(data) {
        Framing::Tls
    } else {
        return None;
    };
    // A body can start with anything; only the wrappers of SIP may overrule it.
    let may_overrule = matches!(found, Framing::Hep | Framing::WebSocket) && known == Some(Framing::Sip);
    (known.is_none_or(|known| known == found) || may_overrule).then_some(found)
}

/// A start line and then a header, which rules out the lone status line of a sipfrag body.
fn starts_sip(data: &[u8]) -> bool {
    let data = &data[..data.len().min(2 * LONGEST_START_LINE)];
    let is_header = |line: &[u8]| {
        memchr::memchr(b':', line).is_some_and(|colon| text::is_token(line[..colon].trim_ascii_end()))
    };
    data.first().is_some_and(u8::is_ascii_graphic)
        && sip::is_message(data)
        && text::lines(data).nth(1).is_some_and(is_header)
}

fn scan_sip(data: &[u8], floor: usize, from: usize) -> Option<usize> {
    memmem::find_iter(&data[from..], b"SIP/2.0").find_map(|found| {
        let version = from + found;
        let start = match data.get(version + 7)? {
            b' ' => version,
            b'\r' | b'\n' => {
                let window = version.saturating_sub(LONGEST_START_LINE).max(floor);
                let line =
                    memchr::memrchr(b'\n', &data[window..version]).map_or(window, |end| window + end + 1);
                line + start_line::glued_method(&data[line..])
            }
            _ => return None,
        };
        let is_embedded = || {
            let before = &data[start.saturating_sub(200)..start];
            memmem::rfind(before, b"message/sip")
                .is_some_and(|at| text::end_of_headers(&before[at..]) == Some(before.len() - at))
        };
        (starts_sip(&data[start..]) && !is_embedded()).then_some(start)
    })
}

fn scan_msrp(data: &[u8], from: usize) -> Option<usize> {
    memmem::find_iter(&data[from..], b"MSRP ")
        .map(|found| from + found)
        .find(|at| msrp::transaction_id(&data[*at..]).is_some())
}
