//! What every dissector is handed: the sink, the pass, and what the layers below found out.

use std::fmt::Arguments;
use std::hash::Hash;
use std::net::IpAddr;
use std::ops::{Deref, DerefMut};

use bumpalo::collections::Vec as BumpVec;
use serde::{Deserialize, Serialize};

use super::duplicates::{Duplicate, Duplicates};
use super::faults::{CUT_SHORT, LIMIT};
use super::gaps::Gaps;
use super::journal::Pass;
use super::memory::{Memory, Moment};
use super::options::Options;
use super::pieces::Whole;
use super::tables::Tables;
use crate::crypto::keyring::Keyring;
use crate::model::{
    Field, Flow, Interest, Message, MessageKind, Rule, Sink, Transport, Value, fields, fingerprint, limits,
};
use crate::parse::{Parsed, Reader, Short};

pub(crate) struct Context<'a> {
    pub sink: Sink<'a>,
    pub pass: Pass<'a>,
    pub gaps: Gaps<'a, Self>,
    pub needs: Needs,
    pub options: &'a Options,
    pub tables: &'static Tables,
    pub now: Moment,
    /// The innermost addresses and ports so far.
    pub flow: Flow,
    pub ip_id: u32,
    /// Tells the connection of the current message from all others, even from one between the same ports.
    pub connection: u64,
    /// Where the current message starts in its stream of bytes. It wraps, as sequence numbers do.
    pub place_in_stream: u32,
    /// The layers so far, for `frame.protocols`.
    pub protocols: BumpVec<'a, &'static Field>,
    /// The capture cut the packet short, so running out of data is no fault of the sender's.
    pub is_snapped: bool,
    /// This is a copy inside an ICMP error: it is shown, but nothing is learned from it.
    pub is_quoted: bool,
    /// The innermost transport packet is a capture duplicate.
    pub is_duplicate: bool,
    /// How many more bytes may be decompressed or decoded for this frame.
    pub allowance: usize,
    pub nesting: u8,
    /// The user IDs that the enclosing message names. Keys may be derived for them.
    pub users: &'a [&'a [u8]],
    /// The same in all messages of the enclosing message's call, and empty outside any.
    pub call_id: &'a [u8],
}

/// How much of the memory later frames and later looks may need.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Needs {
    All,
    /// Only what gives the current interest.
    Current,
    /// The same, and that has nothing of RTP or RTCP.
    CurrentWithoutMedia,
}

/// Dissects a payload.
pub(crate) type Dissect = for<'a> fn(&mut Context<'a>, &'a [u8]);

impl<'a> Deref for Context<'a> {
    type Target = Sink<'a>;

    fn deref(&self) -> &Sink<'a> {
        &self.sink
    }
}

impl DerefMut for Context<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.sink
    }
}

fields! {
    "", shallow;
    REASSEMBLY = group("frame.reassembly", "Reassembled data");
}

/// The fields that describe one kind of reassembly.
pub(crate) struct ReassemblyFields {
    pub buffer: &'static str,
    pub length: &'static Field,
    pub piece: &'static Field,
}

impl<'a> Context<'a> {
    /// Dissects one layer with `body`. The layer's bytes are those that `body` takes. If the data
    /// runs out, the fields so far stay, a finding follows them and the result is `None`.
    #[inline]
    pub fn layer<T>(
        &mut self,
        protocol: &'static Field,
        reader: &mut Reader<'a>,
        body: impl FnOnce(&mut Self, &mut Reader<'a>) -> Parsed<'a, T>,
    ) -> Option<T> {
        let start = reader.rest();
        self.protocols.push(protocol);
        let node = self.open(protocol, start);
        let result = body(self, reader).map_err(|short| self.report_short(short)).ok();
        self.close_over(node, if result.is_some() { reader.since(start) } else { start });
        result
    }

    /// Like [`Self::layer`], for a layer that spans all of `data`.
    pub fn whole_layer<T>(
        &mut self,
        protocol: &'static Field,
        data: &'a [u8],
        body: impl FnOnce(&mut Self, &mut Reader<'a>) -> Parsed<'a, T>,
    ) -> Option<T> {
        self.layer(protocol, &mut Reader::new(data), |cx, reader| {
            let result = body(cx, reader)?;
            reader.take_rest();
            Ok(result)
        })
    }

    /// Like [`Self::whole_layer`], for text, which is never read past its end.
    pub fn text_layer<T>(
        &mut self,
        protocol: &'static Field,
        data: &'a [u8],
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.protocols.push(protocol);
        let node = self.open(protocol, data);
        let result = body(self);
        self.close(node);
        result
    }

    /// Runs `body` under a heading that spans the bytes it takes.
    pub fn group<T>(
        &mut self,
        heading: &'static Field,
        reader: &mut Reader<'a>,
        body: impl FnOnce(&mut Self, &mut Reader<'a>) -> Parsed<'a, T>,
    ) -> Parsed<'a, T> {
        let start = reader.rest();
        let node = self.open(heading, start);
        let result = body(self, reader)?;
        self.close_over(node, reader.since(start));
        Ok(result)
    }

    #[cold]
    pub fn report_short(&mut self, Short { what, needed, rest }: Short<'a>) {
        let message = format_args!("expected {needed} bytes for {what}, found {}", rest.len());
        self.finding_unless_cut(&CUT_SHORT, rest, message);
    }

    /// Whether the data may end early through no fault of the sender's.
    pub fn is_cut(&self) -> bool {
        self.is_snapped || self.is_quoted
    }

    /// A finding that missing data would explain, and so is not raised when data is known to be.
    pub fn finding_unless_cut(&mut self, rule: &'static Rule, bytes: &'a [u8], message: Arguments<'_>) {
        if !self.is_cut() {
            self.finding(rule, bytes, message);
        }
    }

    /// Runs `body` one level deeper, unless that is too deep. Every recursion goes through here: the
    /// tables for EtherTypes, IP protocols and bodies do, and so must a protocol that can reach itself
    /// by another way.
    #[inline]
    pub fn nested(&mut self, data: &'a [u8], body: impl FnOnce(&mut Self)) {
        if self.nesting >= limits::NESTING {
            return self.report_too_deep(data);
        }
        self.nesting += 1;
        body(self);
        self.nesting -= 1;
    }

    #[cold]
    fn report_too_deep(&mut self, data: &'a [u8]) {
        let limit = limits::NESTING;
        self.finding(
            &LIMIT,
            data,
            format_args!("nesting depth of tunnels and bodies exceeds the limit of {limit}"),
        );
    }

    /// Runs `body` for what it returns or teaches, and drops what it emits.
    pub fn silently<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        static NOTHING: Interest = Interest::nothing();
        let (interest, protocol) = (std::mem::replace(&mut self.interest, &NOTHING), self.summary.protocol);
        let (layers, buffers) = (self.protocols.len(), self.buffers.len());
        let result = body(self);
        (self.interest, self.summary.protocol) = (interest, protocol);
        self.protocols.truncate(layers);
        self.buffers.truncate(buffers);
        result
    }

    /// Whether bodies, header values and media payloads have to be taken apart: because something
    /// in them is wanted, or because they may bring a key.
    pub fn is_deep(&self) -> bool {
        self.interest.deep || self.has_keys()
    }

    /// Whether nobody will ever ask for any of `fields`, so that nothing need be remembered for them.
    #[inline]
    pub fn can_spare(&self, fields: &[&Field]) -> bool {
        self.needs != Needs::All && !fields.iter().any(|field| self.wants(field))
    }

    /// Whether any MC key is at hand, or a way to recover one.
    pub fn has_keys(&self) -> bool {
        !self.options.keys.is_empty_at(self.now.frame)
    }

    /// The keys that are known by the current message.
    pub fn keyring(&self) -> Keyring<'a> {
        let place = (self.now.frame, self.messages.len());
        Keyring { keys: &self.options.keys, place, users: self.users, arena: self.arena }
    }

    /// Like [`Self::recall`], for a question that changes nothing, which a quoted packet may ask too.
    pub fn look_up<T>(&mut self, ask: impl FnOnce(&mut Memory) -> T) -> T
    where
        T: Serialize + Deserialize<'a> + Default,
    {
        self.pass.recall(ask)
    }

    /// See [`Pass::recall`]. A quoted packet asks nothing and gets the default answer.
    #[inline]
    pub fn recall<T>(&mut self, ask: impl FnOnce(&mut Memory, Moment) -> T) -> T
    where
        T: Serialize + Deserialize<'a> + Default,
    {
        let now = self.now;
        if self.is_quoted { T::default() } else { self.pass.recall(|memory| ask(memory, now)) }
    }

    /// Teaches the memory something, in the first pass.
    pub fn learn(&mut self, teach: impl FnOnce(&mut Memory, Moment)) {
        if let Some(memory) = self.pass.memory().filter(|_| !self.is_quoted) {
            teach(memory, self.now);
        }
    }

    pub fn set_addresses(&mut self, source: IpAddr, destination: IpAddr) {
        self.flow = Flow {
            source: (source, 0).into(),
            destination: (destination, 0).into(),
            transport: Transport::None,
        };
        if !self.is_quoted {
            self.summary.source = Value::Ip(source);
            self.summary.destination = Value::Ip(destination);
            self.summary.flow = None;
        }
    }

    pub fn set_ports(&mut self, transport: Transport, source: u64, destination: u64) {
        self.flow.transport = transport;
        self.flow.source.set_port(source as u16);
        self.flow.destination.set_port(destination as u16);
        if !self.is_quoted {
            self.summary.flow = Some(self.flow);
        }
    }

    /// Checks whether this packet, identified by its flow and `content`, was captured before.
    pub fn check_duplicate(&mut self, content: impl Hash) -> Option<Duplicate> {
        let identity = (self.flow, self.ip_id, content);
        let duplicate =
            self.recall(|memory, now| memory.of::<Duplicates>().check(fingerprint(identity), now));
        if !self.is_quoted {
            self.is_duplicate = duplicate.is_some();
            self.summary.duplicate_of = duplicate.map(|duplicate| duplicate.of_frame);
        }
        duplicate
    }

    /// Shows where reassembled data came from, and returns it as a buffer of this frame.
    pub fn adopt(&mut self, whole: &Whole<'a>, fields: &ReassemblyFields) -> &'a [u8] {
        let data = self.add_buffer(fields.buffer, whole.data);
        self.put(&REASSEMBLY, data);
        self.rename(format_args!("{}", fields.buffer));
        self.remark(format_args!("{} bytes from {} frames", data.len(), whole.frames.len()));
        let node = self.descend();
        self.add(fields.length, data, Value::Uint(data.len() as u64));
        for &frame in &whole.frames {
            self.derive(fields.piece, Value::Uint(frame));
            if frame != self.now.frame {
                self.carriers.push(frame);
            }
        }
        self.close(node);
        data
    }

    /// Records what `body` emits as one message. `body` says whether it is a retransmission.
    pub fn message(&mut self, kind: MessageKind, bytes: &'a [u8], body: impl FnOnce(&mut Self) -> bool) {
        let (first_item, info_before, gaps_before) = (self.items.len(), self.info.len(), self.gaps.count());
        let is_repeat = body(self) || self.is_duplicate;
        if !self.is_quoted {
            let separator = if self.info[info_before..].starts_with(" | ") { 3 } else { 0 };
            let (items, info) = (first_item..self.items.len(), info_before + separator..self.info.len());
            self.gaps.end_message(self.sink.messages.len(), gaps_before);
            self.sink.messages.push(Message { kind, flow: self.flow, bytes, items, info, is_repeat });
        }
    }
}
