//! Where dissectors write. The sink drops what its caller has no interest in.

use std::fmt::{Arguments, Write};

use bumpalo::Bump;
use bumpalo::collections::{String as BumpString, Vec as BumpVec};

use super::bytes::{big_endian, ip_address};
use super::field::{Field, Kind};
use super::finding;
use super::finding::{Finding, Rule};
use super::interest::Interest;
use super::item::{Buffer, Item, Notes};
use super::limits;
use super::printable::{Escaping, escaped_in};
use super::service::Service;
use super::summary::{Message, Summary, Urgency};
use super::value::Value;

/// An item that has been opened to take children.
#[derive(Clone, Copy)]
#[must_use = "an opened item must be closed"]
pub(crate) struct Node {
    index: Option<usize>,
    depth: u8,
}

pub(crate) struct Sink<'a> {
    pub arena: &'a Bump,
    pub interest: &'a Interest,
    pub items: BumpVec<'a, Item<'a>>,
    pub buffers: BumpVec<'a, Buffer<'a>>,
    pub findings: BumpVec<'a, Finding<'a>>,
    pub messages: BumpVec<'a, Message<'a>>,
    pub carriers: BumpVec<'a, u64>,
    pub prerequisites: BumpVec<'a, u64>,
    pub summary: Summary<'a>,
    pub info: BumpString<'a>,
    pub depth: u8,
    /// The service whose specifications the next findings cite.
    pub service: Option<Service>,
    /// The item that [`Self::remark`] and [`Self::rename`] apply to.
    latest: Option<usize>,
}

// A field is a constant where it is read, so inlining turns an unwanted one into a single test.
impl<'a> Sink<'a> {
    pub fn new(arena: &'a Bump, interest: &'a Interest) -> Self {
        Self {
            arena,
            interest,
            items: BumpVec::with_capacity_in(if interest.tree { 64 } else { 6 }, arena),
            buffers: BumpVec::with_capacity_in(2, arena),
            findings: BumpVec::new_in(arena),
            messages: BumpVec::with_capacity_in(1, arena),
            carriers: BumpVec::new_in(arena),
            prerequisites: BumpVec::new_in(arena),
            summary: Summary::default(),
            info: BumpString::with_capacity_in(if interest.summary { 80 } else { 0 }, arena),
            depth: 0,
            service: None,
            latest: None,
        }
    }

    #[inline(always)]
    pub fn wants(&self, field: &Field) -> bool {
        self.interest.wants(field)
    }

    #[inline(always)]
    pub fn add(&mut self, field: &'static Field, bytes: &'a [u8], value: Value<'a>) {
        self.latest = None;
        if self.wants(field) && self.items.len() < limits::ITEMS_PER_FRAME {
            self.push(field, bytes, value);
        }
    }

    #[inline(never)]
    fn push(&mut self, field: &'static Field, bytes: &'a [u8], value: Value<'a>) {
        self.latest = Some(self.items.len());
        self.items.push(Item { field, value, bytes, depth: self.depth, notes: &Notes::NONE });
    }

    /// Adds an item whose value is `bytes`, read as the field's type.
    #[inline(always)]
    pub fn put(&mut self, field: &'static Field, bytes: &'a [u8]) {
        self.latest = None;
        if self.wants(field) {
            self.put_wanted(field, bytes);
        }
    }

    #[inline(never)]
    fn put_wanted(&mut self, field: &'static Field, bytes: &'a [u8]) {
        self.add(field, bytes, decode(field, bytes));
    }

    /// Adds the bits `mask` of `bytes`, for a field whose place within its bytes varies.
    pub fn put_bits(&mut self, field: &'static Field, bytes: &'a [u8], mask: u64) -> u64 {
        let number = (big_endian(bytes) & mask) >> mask.trailing_zeros();
        self.add(
            field,
            bytes,
            if field.kind() == Kind::Bool { Value::Bool(number != 0) } else { Value::Uint(number) },
        );
        if let Some(index) = self.latest {
            self.note(index, |notes| notes.mask = Some(mask));
        }
        number
    }

    /// Names earlier frames without which this one might not be recognised.
    #[inline]
    pub fn rely_on(&mut self, frames: impl IntoIterator<Item = u64>) {
        if self.interest.findings {
            self.prerequisites.extend(frames);
        }
    }

    /// Corrects the value of an open item.
    pub fn set_value(&mut self, node: Node, bytes: &'a [u8], value: Value<'a>) {
        if let Some(index) = node.index {
            (self.items[index].bytes, self.items[index].value) = (bytes, value);
        }
    }

    /// Adds an item that has no bytes of its own.
    #[inline(always)]
    pub fn derive(&mut self, field: &'static Field, value: Value<'a>) {
        self.add(field, &[], value);
    }

    /// Adds an item whose text has to be composed.
    pub fn compose(&mut self, field: &'static Field, bytes: &'a [u8], text: Arguments<'_>) {
        let text = if self.wants(field) { self.format(text) } else { "" };
        self.add(field, bytes, text.into());
    }

    #[inline]
    pub fn put_unless_empty(&mut self, field: &'static Field, bytes: &'a [u8]) {
        if !bytes.is_empty() {
            self.put(field, bytes);
        }
    }

    /// Adds an item as [`Self::put`] does, and makes it the parent of what follows.
    #[inline(always)]
    pub fn open(&mut self, field: &'static Field, bytes: &'a [u8]) -> Node {
        self.put(field, bytes);
        self.descend()
    }

    /// Makes the item just added the parent of what follows.
    #[inline]
    pub fn descend(&mut self) -> Node {
        let node = Node { index: self.latest, depth: self.depth };
        self.depth = self.depth.saturating_add(1);
        node
    }

    /// Closes `node` and whatever an early return left open inside it.
    #[inline]
    pub fn close(&mut self, node: Node) {
        self.depth = node.depth;
        self.latest = node.index;
    }

    /// Closes `node` and sets its extent, now that it is known.
    pub fn close_over(&mut self, node: Node, bytes: &'a [u8]) {
        if let Some(index) = node.index {
            self.items[index].bytes = bytes;
        }
        self.close(node);
    }

    /// Explains the item just added or closed. Only trees show this.
    #[inline(always)]
    pub fn remark(&mut self, text: Arguments<'_>) {
        self.remark_on(Node { index: self.latest, depth: 0 }, text);
    }

    #[inline(always)]
    pub fn remark_on(&mut self, node: Node, text: Arguments<'_>) {
        if let Some(index) = node.index.filter(|_| self.interest.tree) {
            let remark = self.format(text);
            self.note(index, |notes| notes.remark = remark);
        }
    }

    /// Labels the item just added or closed with a name from the packet.
    #[inline(always)]
    pub fn rename(&mut self, label: Arguments<'_>) {
        self.rename_on(Node { index: self.latest, depth: 0 }, label);
    }

    #[inline(always)]
    pub fn rename_on(&mut self, node: Node, label: Arguments<'_>) {
        if let Some(index) = node.index.filter(|_| self.interest.tree) {
            let label = self.format(label);
            self.note(index, |notes| notes.label = Some(label));
        }
    }

    fn note(&mut self, index: usize, change: impl FnOnce(&mut Notes<'a>)) {
        let notes = self.arena.alloc(*self.items[index].notes);
        change(notes);
        self.items[index].notes = notes;
    }

    /// Makes room at once for the items of a message that has about `count`, where many are wanted.
    pub fn expect_items(&mut self, count: usize) {
        const MOST: usize = 256;
        let wanted = count.min(self.interest.count).min(MOST);
        self.items.reserve(if self.interest.tree { 4 * wanted } else { wanted });
    }

    /// Formats text into the arena, escaped.
    pub fn format(&self, text: Arguments<'_>) -> &'a str {
        escaped_in(self.arena, text)
    }

    /// Registers data that is not in the frame, so that items can point into it.
    pub fn add_buffer(&mut self, name: &'static str, data: &'a [u8]) -> &'a [u8] {
        self.add_decoded(name, &[], data)
    }

    /// The same, for data that stands for the bytes `source`.
    pub fn add_decoded(&mut self, name: &'static str, source: &'a [u8], data: &'a [u8]) -> &'a [u8] {
        self.buffers.push(Buffer { name, data, source, sequence: 0 });
        data
    }

    pub fn finding(&mut self, rule: &'static Rule, bytes: &'a [u8], message: Arguments<'_>) {
        if !self.interest.findings {
            return;
        }
        self.summary.severity = self.summary.severity.max(Some(rule.severity));
        if self.findings.len() >= limits::FINDINGS_PER_FRAME {
            return;
        }
        let message = self.format(message);
        self.findings.push(Finding { rule, message, bytes });

        let subject = self.latest;
        self.add_finding_item(&finding::FINDING, bytes, message.into());
        self.rename(format_args!("[{}]", rule.severity));
        let node = self.descend();
        self.add_finding_item(&finding::ID, bytes, rule.id.into());
        self.add_finding_item(&finding::SEVERITY, bytes, rule.severity.name().into());
        self.add_finding_item(&finding::MESSAGE, bytes, message.into());
        self.add_finding_item(&finding::EXPERT_SEVERITY, bytes, Value::Uint(rule.severity.expert_level()));
        if !rule.clause.is_empty() && self.wants(&finding::CLAUSE) {
            let clause = self.format(format_args!("{}", rule.clause_for(self.service)));
            self.add_finding_item(&finding::CLAUSE, bytes, clause.into());
        }
        if rule.malformed {
            self.add_finding_item(&finding::MALFORMED, bytes, Value::Bytes(bytes));
        }
        self.close(node);
        self.latest = subject;
    }

    /// Findings are exempt from the limit on items: one of them has to report it.
    fn add_finding_item(&mut self, field: &'static Field, bytes: &'a [u8], value: Value<'a>) {
        self.latest = None;
        if self.wants(field) {
            self.push(field, bytes, value);
        }
    }

    /// Starts a part of the Info column, and claims the Protocol column.
    pub fn headline(&mut self, protocol: &'static str, text: Arguments<'_>) {
        self.summary.protocol = protocol;
        self.extend_info(" | ", text);
    }

    /// Adds a word or phrase to the Info column.
    #[inline]
    pub fn tell(&mut self, text: Arguments<'_>) {
        self.extend_info(" ", text);
    }

    /// Like [`Self::tell`], for the dissector's own words and numbers, which need neither formatting nor escaping.
    #[inline]
    pub fn tell_name(&mut self, name: &str) {
        if self.begin_info(" ") {
            self.info.push_str(name);
        }
    }

    /// Like [`Self::headline`], for such words.
    pub fn headline_name(&mut self, protocol: &'static str, name: &'static str) {
        self.summary.protocol = protocol;
        if self.begin_info(" | ") {
            self.info.push_str(name);
        }
    }

    /// Says in the Info column, in capitals, that the frame announces a priority call.
    pub fn tell_urgency(&mut self, urgency: Urgency) {
        self.summary.urgency = self.summary.urgency.max(urgency);
        match urgency {
            Urgency::Emergency => self.tell(format_args!("EMERGENCY")),
            Urgency::ImminentPeril => self.tell(format_args!("IMMINENT PERIL")),
            Urgency::Normal => {}
        }
    }

    /// Makes the Info column the summary's, cut to its limit.
    pub fn finish_info(&mut self) {
        let info = std::mem::replace(&mut self.info, BumpString::new_in(self.arena)).into_bump_str();
        let end = info.floor_char_boundary(limits::INFO_BYTES);
        self.summary.info = &info[..end];
        for message in self.messages.iter_mut().filter(|message| message.info.end > end) {
            message.info = message.info.start.min(end)..end;
        }
    }

    #[inline]
    fn extend_info(&mut self, separator: &str, text: Arguments<'_>) {
        if self.begin_info(separator) {
            let _ = Escaping(&mut self.info).write_fmt(text);
        }
    }

    /// Returns whether the Info column takes more.
    #[inline(always)]
    fn begin_info(&mut self, separator: &str) -> bool {
        let has_room = self.interest.summary && self.info.len() < limits::INFO_BYTES;
        if has_room && !self.info.is_empty() {
            self.info.push_str(separator);
        }
        has_room
    }
}

pub(crate) fn decode<'a>(field: &Field, bytes: &'a [u8]) -> Value<'a> {
    let number = || field.extract(big_endian(bytes));
    match field.kind() {
        Kind::Group => Value::None,
        Kind::Bool => Value::Bool(number() != 0),
        Kind::Uint | Kind::FrameNumber => Value::Uint(number()),
        Kind::Int => {
            let unused = 64 - 8 * bytes.len().clamp(1, 8);
            Value::Int((big_endian(bytes) << unused) as i64 >> unused)
        }
        Kind::Text => Value::Text(bytes),
        Kind::Ipv4 | Kind::Ipv6 => ip_address(bytes).map_or(Value::Bytes(bytes), Value::Ip),
        Kind::Mac => bytes.try_into().map_or(Value::Bytes(bytes), Value::Mac),
        Kind::Protocol | Kind::Bytes | Kind::Float | Kind::Time | Kind::Duration => Value::Bytes(bytes),
    }
}
