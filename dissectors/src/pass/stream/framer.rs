//! What a protocol says about itself, so that a stream of it can be cut into messages.

use serde::{Deserialize, Serialize};

use crate::model::{Flow, limits};
use crate::parse::text;
use crate::pass::context::{Context, Dissect};
use crate::pass::memory::Memory;
use crate::pass::tables::{Listed, Tables};

pub(crate) const LONGEST_START_LINE: usize = 4096;

/// Why a message's length is not known.
pub(crate) enum Unmeasured {
    Partial,
    TooLarge,
    NotAMessage,
}

pub(crate) type Length = Result<usize, Unmeasured>;

/// What is known of a partial message, so that no byte is scanned twice.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    pub scanned: usize,
    has_start_line: bool,
    /// Whether `scanned` has left the headers behind.
    pub is_in_body: bool,
    /// Whether only the end of the stream ends the message.
    pub ends_at_close: bool,
    pub(super) length: Option<usize>,
}

/// Finds the first message in `data` that starts at `floor` or later. What lies before `from` has
/// been searched already.
type Seek = fn(data: &[u8], floor: usize, from: usize) -> Option<usize>;

/// A protocol that runs over a stream of bytes.
pub(crate) struct Framer {
    /// For `-d` and for upgrades; empty if neither can choose it.
    pub name: &'static str,
    /// Completes "part of …"; may be empty.
    pub unit: &'static str,
    /// Whether some bytes start one of its messages.
    pub starts: fn(&Tables, &[u8]) -> bool,
    /// A weaker test, which will do at the start of a segment in a stream that is known to be its own.
    pub resumes: fn(&[u8]) -> bool,
    /// Whether earlier frames promised it this connection.
    pub is_expected: Option<fn(&mut Memory, &Flow) -> bool>,
    /// The length of the message that starts some bytes. Without this the stream is opaque, and not cut.
    pub measure: Option<fn(&[u8], &mut Progress) -> Length>,
    pub dissect: Option<Dissect>,
    /// A quicker or surer way to the next message than to try `starts` at every offset.
    pub seek: Option<Seek>,
    /// Whether `seek` is tried on a stream of unknown protocol that is joined midway.
    pub is_sought_anywhere: bool,
    /// The port on which it is sought even in a stream that began with something else.
    pub port: Option<u16>,
    /// Whether it is one header before a stream of any other protocol.
    pub is_preamble: bool,
    /// Whether it wraps messages of such a protocol, which may then have been found in its place.
    pub is_wrapper: bool,
    /// Whether some bytes are its keep-alive, which may stand between messages.
    pub is_filler: fn(&[u8]) -> bool,
    /// Whether a message is read in the light of those before it, and so waits for them.
    pub is_ordered: bool,
    /// How a message changes the framing of what follows it.
    pub handover: fn(&Tables, &[u8]) -> Handover,
    /// Told that the sender has closed the stream.
    pub close: Option<fn(&mut Context<'_>)>,
}

/// What follows a message.
#[derive(Default)]
pub(crate) struct Handover {
    pub own: Successor,
    /// The framer for what the other end sends next, if that changes.
    pub peer: Option<&'static Framer>,
}

#[derive(Default)]
pub(crate) enum Successor {
    #[default]
    Same,
    Other(&'static Framer),
    /// Any protocol, as at the start of a stream.
    Unknown,
}

impl Listed for Framer {}

impl Framer {
    pub const OPAQUE: Self = Self {
        name: "",
        unit: "",
        starts: |_, _| false,
        resumes: |_| false,
        is_expected: None,
        measure: None,
        dissect: None,
        seek: None,
        is_sought_anywhere: false,
        port: None,
        is_preamble: false,
        is_wrapper: false,
        is_filler: |_| false,
        is_ordered: false,
        handover: |_, _| Handover::default(),
        close: None,
    };

    pub fn named(tables: &Tables, name: &[u8]) -> Option<&'static Self> {
        let is_named = |framer: &&Self| !name.is_empty() && name.eq_ignore_ascii_case(framer.name.as_bytes());
        tables.list().iter().copied().find(is_named)
    }

    pub fn is_opaque(&self) -> bool {
        self.measure.is_none()
    }

    /// The length of the message at the start of `data`, once all of it is there.
    pub(super) fn whole_length(&self, data: &[u8], progress: &mut Progress) -> Length {
        let measure = self.measure.ok_or(Unmeasured::NotAMessage)?;
        let length = match progress.length.map_or_else(|| measure(data, progress), Ok) {
            Err(Unmeasured::Partial) if data.len() > limits::MESSAGE_BYTES => {
                return Err(Unmeasured::TooLarge);
            }
            measured => *progress.length.insert(measured?),
        };
        match length {
            _ if length > limits::MESSAGE_BYTES => Err(Unmeasured::TooLarge),
            _ if length > data.len() => Err(Unmeasured::Partial),
            _ => Ok(length),
        }
    }
}

/// A framer, by its place in the table. Unlike a reference, this can go into a memo.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Framing(u8);

impl Framing {
    /// The first framer that passes `test`.
    pub(super) fn find(tables: &Tables, mut test: impl FnMut(&'static Framer) -> bool) -> Option<Self> {
        tables.list().iter().position(|framer| test(framer)).map(|index| Self(index as u8))
    }

    /// The protocol that earlier frames promised this connection.
    pub fn expected(tables: &Tables, memory: &mut Memory, flow: &Flow) -> Option<Self> {
        Self::find(tables, |framer| framer.is_expected.is_some_and(|is_expected| is_expected(memory, flow)))
    }

    pub fn of(tables: &Tables, framer: &Framer) -> Option<Self> {
        Self::find(tables, |listed| std::ptr::eq(listed, framer))
    }

    pub fn framer(self, tables: &Tables) -> &'static Framer {
        // A memo fits its frame unless the file changed on disk.
        tables.list().get(usize::from(self.0)).copied().unwrap_or(&Framer::OPAQUE)
    }
}

/// The length of a start line and headers, up to and with the empty line.
pub(crate) fn head_length(data: &[u8], progress: &mut Progress) -> Length {
    let from = progress.scanned.saturating_sub(2);
    let end = text::end_of_headers(&data[from..]).map(|end| from + end);
    progress.scanned = end.unwrap_or(data.len());
    let unfinished =
        if data.len() > limits::HEADER_BYTES { Unmeasured::TooLarge } else { Unmeasured::Partial };
    end.ok_or(unfinished)
}

/// Waits for the first line, and checks it once.
pub(crate) fn expect_start_line(
    data: &[u8],
    progress: &mut Progress,
    is_start: fn(&[u8]) -> bool,
) -> Result<(), Unmeasured> {
    if !progress.has_start_line {
        let window = &data[..data.len().min(limits::HEADER_BYTES)];
        let from = std::mem::replace(&mut progress.scanned, window.len());
        match memchr::memchr(b'\n', &window[from..]) {
            Some(_) if is_start(window) => {
                *progress = Progress { has_start_line: true, ..Progress::default() }
            }
            None if window.len() < limits::HEADER_BYTES && data[0].is_ascii_graphic() => {
                return Err(Unmeasured::Partial);
            }
            _ => {
                progress.scanned = 0;
                return Err(Unmeasured::NotAMessage);
            }
        }
    }
    Ok(())
}
