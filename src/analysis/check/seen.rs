//! A message of an exchange, with its fields.

use foldhash::HashSet;
use mcxscope_dissectors::{Field, Value};

use super::exchange::Place;
use super::{Contents, Findings, Values};
use crate::analysis::call::Plane;
use crate::analysis::message::fields::FIELDS;
use crate::filter::Datum;

pub(super) struct Seen<'e> {
    pub place: &'e Place,
    pub values: Values,
    /// Those of the dissectors, then those of the analysis.
    pub findings: Findings,
    /// The method, status code or control message name; empty for an encrypted control message.
    pub name: String,
    pub status: Option<u16>,
    pub call_id: String,
    pub sequence: String,
    /// The method in CSeq.
    pub method: String,
}

pub(super) fn fields() -> [&'static Field; 9] {
    let known = &*FIELDS;
    [
        known.method,
        known.status,
        known.video_message,
        known.talk_message,
        known.call_id,
        known.sequence,
        known.sequence_method,
        known.hides,
        known.branch,
    ]
}

impl<'e> Seen<'e> {
    pub fn new(place: &'e Place, Contents { values, mut findings }: Contents) -> Self {
        findings.extend(place.findings.iter().flatten().cloned());
        let first = |fields: &[&Field]| {
            values
                .iter()
                .find(|(field, _)| fields.contains(field))
                .map(|(_, value)| value.to_string())
                .unwrap_or_default()
        };
        let name = first(&[FIELDS.method, FIELDS.status, FIELDS.video_message, FIELDS.talk_message]);
        let [call_id, sequence, method] =
            [FIELDS.call_id, FIELDS.sequence, FIELDS.sequence_method].map(|field| first(&[field]));
        Self { place, status: name.parse().ok(), name, call_id, sequence, method, values, findings }
    }

    pub fn all(&self, field: &'static Field) -> impl Iterator<Item = &Datum<'static>> {
        self.values.iter().filter(move |(own, _)| field.covers(own)).map(|(_, value)| value)
    }

    /// Whether `field` may be among what is still encrypted.
    pub fn hides(&self, field: &Field) -> bool {
        self.all(FIELDS.hides).any(|name| name.to_string() == field.name())
    }

    pub fn is_sealed(&self) -> bool {
        self.place.plane == Plane::Control && self.name.is_empty()
    }

    /// Whether it is a response to `request`, or its ACK.
    pub fn follows(&self, request: &Self) -> bool {
        (&self.call_id, &self.sequence) == (&request.call_id, &request.sequence)
            && match self.status {
                Some(_) => self.method == request.method && self.place.sender != request.place.sender,
                None => self.name == "ACK" && self.place.sender == request.place.sender,
            }
    }

    /// Such as `mcvideo.indicator 0x8000`.
    pub fn describe(&self, field: &'static Field) -> String {
        let text = |value: &Datum<'_>| match *value {
            Datum::Integer(number @ 0..) => Value::Uint(number as u64).plain(field).to_string(),
            _ if field.kind() == mcxscope_dissectors::Kind::Protocol => String::new(),
            _ => value.to_string().chars().take(120).collect(),
        };
        let values: Vec<_> = self.all(field).take(4).map(text).collect();
        if values.is_empty() {
            format!("no {}", field.name())
        } else {
            format!("{} {}", field.name(), values.join(", ")).trim_end().to_owned()
        }
    }
}

/// Drops the copies that a proxy on the client's own host makes, and challenged requests, which
/// the client sends again with credentials.
pub(super) fn without_repeats(mut messages: Vec<Seen<'_>>) -> Vec<Seen<'_>> {
    let transaction = |message: &Seen<'_>| (message.call_id.clone(), message.sequence.clone());
    let challenged: HashSet<_> = messages
        .iter()
        .filter(|message| matches!(message.status, Some(401 | 407)) && message.method != "REGISTER")
        .map(transaction)
        .collect();
    let mut known = HashSet::default();
    messages.retain(|message| {
        let key = (transaction(message), message.name.clone(), message.method.clone(), message.place.sender);
        message.place.plane == Plane::Control || !challenged.contains(&key.0) && known.insert(key)
    });
    messages
}
