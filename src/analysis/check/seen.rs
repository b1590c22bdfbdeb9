//! The messages of an exchange, with their fields.

use std::rc::Rc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Interest;

use super::case::Case;
use super::contents::{Contents, FIELDS, Frames};
use super::exchange::{Exchange, MOST_MESSAGES, Place};
use super::transcript::{Position, Transcript};
use crate::analysis::call::Plane;
use crate::analysis::message::{Method, Side, Token};

pub(super) struct Seen {
    pub place: Place,
    /// Its findings are those of the dissectors, then those of the analysis.
    pub contents: Rc<Contents>,
    /// The method, status code or control message name; empty for an encrypted control message.
    pub name: String,
    pub status: Option<u16>,
    /// The method in CSeq.
    pub method: String,
    /// Where a SIP message is in the client's transcript.
    pub position: Option<Position>,
    /// The same for the request that it answers or acknowledges.
    pub request: Option<Position>,
}

impl Seen {
    /// Whether it is a control message that is still encrypted.
    pub fn is_sealed(&self) -> bool {
        self.place.plane == Plane::Control && self.name.is_empty()
    }

    /// Whether it is a response to `request`, or its ACK.
    pub fn follows(&self, request: &Self) -> bool {
        self.request.is_some() && self.request == request.position
    }
}

/// The threads of the transcript that the analysis counts to an exchange, in order.
pub(super) fn threads_of(exchange: &Exchange, transcript: &Transcript) -> Vec<Position> {
    let positions =
        exchange.messages.iter().filter_map(|place| transcript.position(place.frame, place.index));
    let mut known = HashSet::default();
    positions.map(|position| transcript[position].thread).filter(|thread| known.insert(*thread)).collect()
}

/// The subscriptions that `case` joins to an exchange, but that the analysis did not, because their
/// Event or From is what is wrong.
pub(super) fn stray_subscriptions(
    case: &Case,
    exchange: &Exchange,
    threads: &[Position],
    transcript: &Transcript,
) -> Vec<Position> {
    let (Some(package), Some(start), Some(last)) = (&case.joins, threads.first(), exchange.messages.last())
    else {
        return Vec::new();
    };
    let event = Some(Token::of(package.as_bytes()));
    let is_stray = |first: &Position| {
        let entry = &transcript[*first];
        entry.thread == *first
            && entry.outline.is_request_of(Method::Subscribe)
            && entry.outline.flow.source == transcript[*start].outline.flow.source
            && transcript.thread(*first).iter().any(|position| transcript[*position].outline.event == event)
    };
    let during = transcript
        .originals_from(*start)
        .take(MOST_MESSAGES)
        .take_while(|position| transcript[*position].outline.frame <= last.frame);
    during.filter(is_stray).collect()
}

/// The control messages of `exchange`, and the SIP messages of `threads`.
pub(super) fn read(
    exchange: &Exchange,
    threads: &[Position],
    transcript: &Transcript,
    frames: &mut dyn Frames,
    interest: &Interest,
) -> Result<Vec<Seen>> {
    let analysed: HashMap<_, _> =
        exchange.messages.iter().map(|place| ((place.frame, place.index), place)).collect();
    let place_of = |position: Position| {
        let (entry, outline) = (&transcript[position], &transcript[position].outline);
        let findings = analysed
            .get(&(outline.frame, outline.index))
            .map_or(Some(Vec::new()), |place| place.findings.clone());
        Place {
            frame: outline.frame,
            index: outline.index,
            time: outline.time,
            sender: entry.sender,
            plane: Plane::Signalling,
            findings,
        }
    };
    // The client sends a challenged request again, with credentials.
    let is_challenged = |position: Position| {
        transcript.outcome(position).is_some_and(|last| {
            last.sender == Side::Server
                && matches!(last.outline.status, Some(401 | 407))
                && !last.outline.is_any_of(&[Method::Register])
        })
    };
    let signalling =
        threads.iter().flat_map(|thread| transcript.thread(*thread).iter().take(MOST_MESSAGES)).copied();
    let signalling = signalling
        .filter(|position| !is_challenged(*position))
        .map(|position| (place_of(position), Some(position)));
    let control = exchange
        .messages
        .iter()
        .filter(|place| place.plane == Plane::Control)
        .map(|place| (place.clone(), None));
    let mut places: Vec<_> = signalling.chain(control).collect();
    places.sort_by_key(|(place, _)| (place.frame, place.index));
    places.truncate(MOST_MESSAGES);

    let read = |(place, position): (Place, Option<Position>)| {
        let mut contents = Contents::read(frames, place.frame, place.index, interest)?;
        contents.findings.extend(place.findings.iter().flatten().cloned());
        let name = contents.name();
        let method = contents.all(FIELDS.sequence_method).next().map(ToString::to_string).unwrap_or_default();
        let request =
            position.filter(|_| name != "CANCEL").and_then(|position| transcript.request_of(position));
        Ok(Seen {
            place,
            status: name.parse().ok(),
            name,
            method,
            contents: Rc::new(contents),
            position,
            request,
        })
    };
    places.into_iter().map(read).collect()
}
