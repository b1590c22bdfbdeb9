//! What only other frames tell about a frame: its calls, and links to the frames that answer it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::LazyLock;

use mcxscope_dissectors::{Dissection, Field, MessageKind, Service, Value};

use super::call::{Call, CallId};
use super::message::Text;
use super::message::fields::{FIELDS, field};

/// The fields that point to a later frame.
pub static LINKS: LazyLock<[&Field; 2]> =
    LazyLock::new(|| ["frame.reassembled_in", "sip.response_in"].map(field));

static CALL_FIELDS: LazyLock<[&Field; 8]> = LazyLock::new(|| {
    [
        "call",
        "call.number",
        "call.service",
        "call.outcome",
        "call.caller",
        "call.callee",
        "call.group",
        "call.duration",
    ]
    .map(field)
});

/// Whether the dissectors alone cannot give every occurrence of `field`.
pub fn needs_analysis(field: &Field) -> bool {
    LINKS.contains(&field)
        || CALL_FIELDS.contains(&field)
        || ["finding", "_ws.expert"].iter().any(|start| field.name().starts_with(start))
}

const NO_CALL: CallId = CallId::MAX;

#[derive(Default)]
pub struct Hindsight {
    first_frame: u64,
    /// For each frame: how far ahead its link points, times two, plus the link's index in [`LINKS`]; or 0.
    links: VecDeque<u32>,
    /// For each frame, whether it completes a SIP message.
    has_sip: VecDeque<bool>,
    /// For each frame, its first call or other exchange.
    calls: VecDeque<CallId>,
    /// A TCP segment may have the messages of several.
    further_calls: BTreeMap<u64, Vec<CallId>>,
}

impl Hindsight {
    pub fn take_in(&mut self, frame: u64, dissection: &Dissection<'_>) {
        if self.links.is_empty() {
            self.first_frame = frame;
        }
        self.links.push_back(0);
        self.calls.push_back(NO_CALL);
        dissection.carriers().iter().for_each(|carrier| self.link(*carrier, frame, 0));
        let is_sip = dissection.messages().iter().any(|message| message.kind == MessageKind::Sip);
        self.has_sip.push_back(is_sip);
        if is_sip && dissection.values(FIELDS.status).any(|status| status.as_uint() >= Some(200)) {
            dissection
                .values(FIELDS.request_frame)
                .filter_map(|request| request.as_uint())
                .for_each(|request| self.link(request, frame, 1));
        }
    }

    fn index(&self, frame: u64) -> Option<usize> {
        usize::try_from(frame.checked_sub(self.first_frame)?).ok().filter(|index| *index < self.links.len())
    }

    fn link(&mut self, earlier: u64, later: u64, kind: u64) {
        if let Some(index) = self.index(earlier).filter(|index| self.links[*index] == 0) {
            self.links[index] = u32::try_from((later - earlier) * 2 + kind).unwrap_or(0);
        }
    }

    pub fn assign(&mut self, frame: u64, call: CallId) {
        let Some(index) = self.index(frame) else { return };
        if self.calls[index] == NO_CALL {
            self.calls[index] = call;
        } else if self.calls_of(frame).all(|known| known != call) {
            self.further_calls.entry(frame).or_default().push(call);
        }
    }

    pub fn calls_of(&self, frame: u64) -> impl Iterator<Item = CallId> {
        let first = self.index(frame).map(|index| self.calls[index]).filter(|call| *call != NO_CALL);
        first.into_iter().chain(self.further_calls.get(&frame).into_iter().flatten().copied())
    }

    pub fn sip_frames_from(&self, first: u64) -> impl Iterator<Item = u64> {
        let skipped = (first.saturating_sub(self.first_frame) as usize).min(self.has_sip.len());
        let frames = (self.first_frame + skipped as u64..).zip(self.has_sip.range(skipped..));
        frames.filter_map(|(frame, has_sip)| has_sip.then_some(frame))
    }

    pub fn retire_before(&mut self, frame: u64) {
        let count = (frame.saturating_sub(self.first_frame) as usize).min(self.links.len());
        self.links.drain(..count);
        self.calls.drain(..count);
        self.has_sip.drain(..count);
        self.first_frame += count as u64;
        self.further_calls = self.further_calls.split_off(&frame);
    }

    pub fn add_link(&self, frame: u64, dissection: &mut Dissection<'_>) {
        if let Some(link @ 1..) = self.index(frame).map(|index| self.links[index]) {
            dissection.add_link(LINKS[link as usize % 2], frame + u64::from(link / 2));
        }
    }
}

/// Adds the `call` fields.
pub fn add_call(call: &Call, dissection: &mut Dissection<'_>) {
    fn text(text: &Text) -> Value<'_> {
        Value::Text(text.as_bytes())
    }
    let [heading, fields @ ..] = *CALL_FIELDS;
    let outcome = call.outcome.to_string();
    let values = [
        Some(Value::Uint(call.number)),
        Some(Value::Text(call.service.map_or("sip", Service::name).as_bytes())),
        Some(Value::Text(outcome.as_bytes())),
        call.caller().map(text),
        call.callee().map(text),
        call.group.as_ref().map(text),
        call.duration().map(Value::Duration),
    ];
    dissection.add_items(
        heading,
        fields.into_iter().zip(values).filter_map(|(field, value)| Some((field, value?))),
    );
}
