//! The analysis of one capture, as the rest of the program feeds it and reads it.

use std::net::IpAddr;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Field, Flow, Frame, Interest, LateFinding, Service};

use super::call::{Call, CallId, Kind};
use super::driver::Driver;
use super::hindsight::add_call;
use super::message::fields::FIELDS;
use super::message::{Moment, Nanos, kept};
use super::rules::ledger::{Entry, Ledger};
use super::rules::requirements;
use super::start::Start;
use super::stream::Stream;
use super::topology::Identities;
use super::traffic::Traffic;

/// How many exchanges an endless capture holds open, and for how many frames a quiet one.
const MOST_OPEN: usize = 50_000;
const REMEMBERED_FRAMES: u64 = 2_000_000;

#[derive(Default)]
pub struct Analysis {
    driver: Driver,
    traffic: Traffic,
}

impl Analysis {
    /// Adds what [`Self::observe`] needs to `interest`.
    pub fn widen(interest: Interest) -> Interest {
        interest.with_summary().with_fields(Self::fields())
    }

    /// The fields that it reads, beside the summary.
    pub fn fields() -> impl Iterator<Item = &'static Field> {
        FIELDS.all().chain(requirements::fields())
    }

    /// Takes the frames of a capture in order.
    pub fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        let at = Moment::of_capture(frame);
        self.traffic.add(at, dissection.summary().protocol);
        self.driver.observe(at, dissection);
    }

    pub fn add_late(&mut self, findings: Vec<LateFinding>) {
        findings
            .into_iter()
            .for_each(|late| self.driver.ledger.add_late(late.frame, late.rule, late.message));
        self.driver.count_findings();
    }

    /// Notes a name that the capture file gives an address.
    pub fn resolve(&mut self, address: IpAddr, name: &[u8]) {
        self.driver.identities.resolve(address, kept(name));
    }

    /// Declares the capture over, and reports what it shows to be missing.
    pub fn finish(&mut self) {
        self.driver.finish();
    }

    /// Forgets what lies before `frame`, so that an endless capture stays within bounds.
    pub fn retire_before(&mut self, frame: u64) {
        self.driver.directory.retire_before(frame);
        self.driver.ledger.retire_before(frame);
        self.driver.hindsight.retire_before(frame);
        self.driver.loose.retire_before(frame);
    }

    /// Closes the calls of an endless capture that nothing more is expected of. Where that would leave
    /// too much, those that have been quiet longest end early: all before the frame that is returned.
    /// `silence` is how long no frame has come.
    pub fn close_finished(&mut self, silence: Nanos) -> u64 {
        let mut lasts: Vec<_> = self.calls().map(|call| call.last.frame).collect();
        let crowded = lasts
            .len()
            .checked_sub(MOST_OPEN)
            .map_or(0, |excess| *lasts.select_nth_unstable(excess + MOST_OPEN / 10).1);
        let horizon = crowded.max(self.traffic.frames.saturating_sub(REMEMBERED_FRAMES));
        let stale: Vec<_> = self
            .calls()
            .filter(|call| {
                call.last.frame < horizon
                    || self.driver.directory.is_concluded(call.id, self.clock() + silence)
            })
            .map(|call| call.id)
            .collect();
        stale.into_iter().for_each(|id| self.driver.close(id));
        self.driver.count_findings();
        horizon
    }

    pub fn is_open(&self, call: CallId) -> bool {
        self.driver.directory.is_open(call)
    }

    /// [Closes](Self::close_finished) calls, and returns those in whose group all have finished.
    pub fn settle(&mut self, silence: Nanos) -> Vec<CallId> {
        let horizon = self.close_finished(silence);
        let is_open = |call: &&Call| self.is_open(call.id);
        let mut sessions: HashMap<_, Nanos> = HashMap::default();
        for call in self.calls().filter(is_open).filter(|call| call.group.is_some()) {
            sessions.entry((&call.group, call.service.map(Service::name))).or_insert(call.first.time);
        }
        let is_in_session = |call: &Call| {
            sessions
                .get(&(&call.group, call.service.map(Service::name)))
                .is_some_and(|start| *start <= call.last.time)
        };
        let may_go = |call: &&Call| !is_open(call) && (call.last.frame < horizon || !is_in_session(call));
        self.calls().filter(may_go).map(|call| call.id).collect()
    }

    /// Frees calls that have been reported, and what is known about frames long past.
    pub fn forget(&mut self, calls: &[CallId]) {
        calls.iter().for_each(|id| self.driver.directory.remove(*id));
        let oldest = self.calls().next().map_or(self.traffic.frames, |call| call.first.frame);
        self.retire_before(oldest.max(self.traffic.frames.saturating_sub(2 * REMEMBERED_FRAMES)));
    }

    /// How many there have been, with those that are forgotten.
    pub fn count_of(&self, kind: Kind) -> u64 {
        self.driver.directory.count_of(kind)
    }

    /// Calls and other exchanges, in order of their first frames.
    pub fn calls(&self) -> impl DoubleEndedIterator<Item = &Call> + Clone {
        self.calls_from(0)
    }

    pub fn calls_from(&self, id: CallId) -> impl DoubleEndedIterator<Item = &Call> + Clone {
        self.driver.directory.from(id)
    }

    pub fn call_count(&self) -> usize {
        self.driver.directory.count()
    }

    pub fn call(&self, id: CallId) -> Option<&Call> {
        self.driver.directory.get(id)
    }

    /// The calls and other exchanges that a frame belongs to.
    pub fn calls_of(&self, frame: u64) -> impl Iterator<Item = &Call> {
        self.driver.hindsight.calls_of(frame).filter_map(|id| self.call(id))
    }

    /// The frames from `first` on that complete a SIP message, whether or not it has a call.
    pub fn sip_frames_from(&self, first: u64) -> Vec<u64> {
        self.driver.hindsight.sip_frames_from(first).collect()
    }

    /// Every stream with its call, in order of their first frames.
    pub fn streams(&self) -> Vec<(&Stream, Option<&Call>)> {
        let owned =
            self.calls().flat_map(|call| call.streams.iter().map(move |own| (&own.stream, Some(call))));
        let mut streams: Vec<_> =
            owned.chain(self.driver.loose.in_order().into_iter().map(|stream| (stream, None))).collect();
        streams.sort_by_key(|(stream, _)| stream.first.frame);
        streams
    }

    /// `call` is the one that has it, if any does.
    pub fn stream(&self, call: Option<CallId>, flow: Flow, ssrc: u32) -> Option<(&Stream, Option<&Call>)> {
        let Some(id) = call else { return Some((self.driver.loose.get(flow, ssrc)?, None)) };
        let call = self.call(id)?;
        Some((
            call.streams
                .iter()
                .map(|own| &own.stream)
                .find(|stream| (stream.flow, stream.ssrc) == (flow, ssrc))?,
            Some(call),
        ))
    }

    pub fn starts(&self) -> impl Iterator<Item = &Start> {
        self.driver.starts.all()
    }

    pub fn ledger(&self) -> &Ledger {
        &self.driver.ledger
    }

    /// The findings on a call's frames, each with its frame.
    pub fn findings_of(&self, call: &Call) -> impl Iterator<Item = (u64, &Entry)> {
        let during = self
            .ledger()
            .in_frames(call.first.frame..=call.last.frame)
            .map(|((frame, _), entry)| (*frame, entry));
        let (id, count) = (call.id, call.findings.iter().map(|count| *count as usize).sum());
        during
            .filter(move |(frame, _)| self.driver.hindsight.calls_of(*frame).any(|own| own == id))
            .take(count)
    }

    pub fn identities(&self) -> &Identities {
        &self.driver.identities
    }

    pub fn traffic(&self) -> &Traffic {
        &self.traffic
    }

    /// The time of the latest frame.
    pub fn clock(&self) -> Nanos {
        self.driver.clock
    }

    /// Adds to a frame's dissection what the rest of the capture says about it.
    pub fn annotate(&self, frame: u64, dissection: &mut Dissection<'_>) {
        self.driver.ledger.annotate(frame, dissection);
        self.driver.hindsight.add_link(frame, dissection);
        self.calls_of(frame)
            .filter(|call| call.kind == Kind::Call)
            .for_each(|call| add_call(call, dissection));
    }
}
