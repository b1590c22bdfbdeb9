//! The result of dissecting one frame.

use super::bytes::offset_in;
use super::field::Field;
use super::finding::{Finding, Rule};
use super::item::{Buffer, Item};
use super::service::Service;
use super::sink::Sink;
use super::summary::{Message, Summary};
use super::value::Value;

/// Where some bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// An index into [`Dissection::buffers`].
    pub buffer: usize,
    /// The offset of the first byte.
    pub offset: usize,
    /// The number of bytes.
    pub length: usize,
}

/// The items, summary and findings of one frame, as far as an [`crate::Interest`] asked for them.
pub struct Dissection<'a> {
    pub(crate) sink: Sink<'a>,
    pub(crate) memo: &'a [u8],
}

impl<'a> Dissection<'a> {
    /// The tree, flattened: parents come before their children.
    pub fn items(&self) -> &[Item<'a>] {
        &self.sink.items
    }

    /// The values of every occurrence of `field`.
    pub fn values(&self, field: &'static Field) -> impl Iterator<Item = Value<'a>> {
        self.items().iter().filter(move |item| field.covers(item.field)).map(|item| item.value)
    }

    /// The columns of a packet list. Its text is filled only if the summary was asked for.
    pub fn summary(&self) -> &Summary<'a> {
        &self.sink.summary
    }

    /// The findings, if they were asked for.
    pub fn findings(&self) -> &[Finding<'a>] {
        &self.sink.findings
    }

    /// The messages that this frame completes.
    pub fn messages(&self) -> &[Message<'a>] {
        &self.sink.messages
    }

    /// The frame itself, then any data derived from it.
    pub fn buffers(&self) -> &[Buffer<'a>] {
        &self.sink.buffers
    }

    /// The earlier frames that carried fragments or segments of what this frame completes.
    pub fn carriers(&self) -> &[u64] {
        &self.sink.carriers
    }

    /// The earlier frames that say how to read this one: the SDP that announced its port, or the
    /// opening of its connection. Those may have prerequisites in turn. Like the findings, they
    /// are there only if [`crate::Interest::with_findings`] was asked for.
    pub fn prerequisites(&self) -> &[u64] {
        &self.sink.prerequisites
    }

    /// What [`crate::Revisitor::dissect`] needs to dissect this frame alone with the same result.
    /// It is opaque, and valid only within the process that made it.
    pub fn memo(&self) -> &'a [u8] {
        self.memo
    }

    /// Where the bytes of an item or finding are. Derived items have none.
    pub fn locate(&self, bytes: &[u8]) -> Option<Span> {
        if bytes.is_empty() {
            return None;
        }
        self.buffers().iter().enumerate().find_map(|(buffer, candidate)| {
            offset_in(candidate.data, bytes).map(|offset| Span { buffer, offset, length: bytes.len() })
        })
    }

    /// Appends a finding made outside the dissectors. `span` comes from [`Self::locate`].
    pub fn add_finding(&mut self, rule: &'static Rule, span: Option<Span>, message: &str) {
        let bytes = span
            .and_then(|span| self.buffers().get(span.buffer)?.data.get(span.offset..)?.get(..span.length));
        self.sink.finding(rule, bytes.unwrap_or_default(), format_args!("{message}"));
    }

    /// Changes the value of a field that depends on what is displayed, and how: `_ws.col.Time` or
    /// `frame.time_delta_displayed`. The dissectors take every frame to be shown, at its relative time.
    pub fn restate(&mut self, field: &'static Field, value: Value<'a>) {
        self.sink.items.iter_mut().filter(|item| item.field == field).for_each(|item| item.value = value);
    }

    /// A copy of `text` that lives as long as the items do, for [`Self::restate`].
    pub fn keep_text(&self, text: &str) -> Value<'a> {
        Value::Text(self.sink.arena.alloc_slice_copy(text.as_bytes()))
    }

    /// Makes the findings that are added from here on cite the specifications of `service` alone.
    pub fn cite(&mut self, service: Option<Service>) {
        self.sink.service = service;
    }

    /// Appends `heading` with `values` beneath it, such as the `call` fields, which only the whole
    /// capture can supply.
    pub fn add_items<'v>(
        &mut self,
        heading: &'static Field,
        values: impl IntoIterator<Item = (&'static Field, Value<'v>)>,
    ) {
        let node = self.sink.open(heading, &[]);
        for (field, value) in values {
            self.sink.derive(field, value.copied_to(self.sink.arena));
        }
        self.sink.close(node);
    }

    /// Appends a link to a later frame, which only hindsight can supply: `frame.reassembled_in` or
    /// `sip.response_in`.
    pub fn add_link(&mut self, field: &'static Field, frame: u64) {
        self.sink.derive(field, Value::Uint(frame));
    }
}
