//! The findings of a capture, by frame.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Field, Rule, Service, Severity, Span};

use crate::analysis::message::View;

/// How many findings of one kind are listed. The dissectors' own show in their frames regardless.
const LISTED_FROM_DISSECTORS: usize = 1000;
const LISTED_FROM_ANALYSIS: usize = 100_000;

/// A frame, and a serial number to keep its findings in order.
pub type Key = (u64, u64);

pub struct Entry {
    pub rule: &'static Rule,
    pub message: Box<str>,
    /// The service whose specifications it cites.
    pub service: Option<Service>,
    /// The place within its frame of the message that it was raised on at once.
    pub about: Option<usize>,
    /// Whether dissecting the frame raises it by itself.
    pub is_in_frame: bool,
    span: Option<Span>,
}

/// All findings of one kind, listed or not.
#[derive(Clone)]
pub struct Tally {
    pub rule: &'static Rule,
    pub count: u64,
    pub first_frame: u64,
    pub first_message: Box<str>,
    listed: usize,
}

impl Tally {
    fn new(rule: &'static Rule) -> Self {
        Self { rule, count: 0, first_frame: u64::MAX, first_message: Box::default(), listed: 0 }
    }

    fn add(&mut self, frame: u64, entry: &Entry) {
        self.count += 1;
        if frame < self.first_frame {
            (self.first_frame, self.first_message) = (frame, entry.message.clone());
        }
    }
}

fn ranked(mut tallies: Vec<Tally>) -> Vec<Tally> {
    tallies.sort_by_key(|tally| {
        (std::cmp::Reverse((tally.rule.severity, tally.count)), tally.first_frame, tally.rule.id)
    });
    tallies
}

#[derive(Default)]
pub struct Ledger {
    entries: BTreeMap<Key, Entry>,
    tallies: HashMap<&'static str, Tally>,
    /// How many there have been of each severity, listed or not.
    pub counts: [u64; 3],
    /// The first frame for which the analysis raised a finding that was not kept.
    full_since: Option<u64>,
    /// The frames of the causes that have had their finding.
    causes: BTreeSet<(u64, &'static str)>,
    /// The frames of those that have not yet been counted for their calls.
    uncounted: Vec<(u64, Severity)>,
}

/// Raises findings about one call.
pub struct Reporter<'l> {
    ledger: &'l mut Ledger,
    pub service: Option<Service>,
}

impl Reporter<'_> {
    /// On `message`, at the bytes of its first `field` if it has one.
    pub(super) fn on(
        &mut self,
        message: &View<'_>,
        field: &Field,
        rule: &'static Rule,
        expected: impl Display,
        found: impl Display,
    ) {
        let span = message.item(field).and_then(|item| message.dissection.locate(item.bytes));
        let entry = Entry { about: Some(message.index), span, ..self.entry(rule, expected, found) };
        self.ledger.insert(message.at.frame, entry);
    }

    /// On a frame that has passed.
    pub(super) fn at(
        &mut self,
        frame: u64,
        rule: &'static Rule,
        expected: impl Display,
        found: impl Display,
    ) {
        self.ledger.insert(frame, self.entry(rule, expected, found));
    }

    /// On a frame that has passed, in the words of a dissector.
    pub(super) fn quote(&mut self, frame: u64, rule: &'static Rule, message: impl Display) {
        self.ledger
            .insert(frame, Entry { service: self.service, ..Entry::new(rule, message.to_string().into()) });
    }

    /// Whether this is the first time that what began in the frame `cause` breaks `rule`.
    pub(super) fn is_first(&mut self, rule: &'static Rule, cause: u64) -> bool {
        self.ledger.causes.insert((cause, rule.id))
    }

    fn entry(&self, rule: &'static Rule, expected: impl Display, found: impl Display) -> Entry {
        Entry {
            service: self.service,
            ..Entry::new(rule, format!("expected {expected}, found {found}").into())
        }
    }
}

impl Entry {
    fn new(rule: &'static Rule, message: Box<str>) -> Self {
        Self { rule, message, service: None, about: None, is_in_frame: false, span: None }
    }
}

impl Ledger {
    pub fn reporter(&mut self, service: Option<Service>) -> Reporter<'_> {
        Reporter { ledger: self, service }
    }

    /// Notes what the dissectors have found in a frame.
    pub fn take_in(&mut self, frame: u64, dissection: &Dissection<'_>) {
        for finding in dissection.findings() {
            self.insert(
                frame,
                Entry { is_in_frame: true, ..Entry::new(finding.rule, finding.message.into()) },
            );
        }
    }

    /// Notes what the dissectors have found out about an earlier frame.
    pub fn add_late(&mut self, frame: u64, rule: &'static Rule, message: String) {
        self.insert(frame, Entry::new(rule, message.into()));
    }

    fn insert(&mut self, frame: u64, entry: Entry) {
        let rule = entry.rule;
        self.counts[rule.severity as usize] += 1;
        self.uncounted.push((frame, rule.severity));
        let tally = self.tallies.entry(rule.id).or_insert_with(|| Tally::new(rule));
        tally.add(frame, &entry);
        if tally.listed < if entry.is_in_frame { LISTED_FROM_DISSECTORS } else { LISTED_FROM_ANALYSIS } {
            tally.listed += 1;
            self.entries.insert((frame, self.counts.iter().sum()), entry);
        } else if !entry.is_in_frame && rule.severity > Severity::Note {
            self.full_since = Some(self.full_since.map_or(frame, |since| since.min(frame)));
        }
    }

    pub fn take_uncounted(&mut self) -> impl Iterator<Item = (u64, Severity)> {
        self.uncounted.drain(..)
    }

    pub fn retire_before(&mut self, frame: u64) {
        let kept = self.entries.split_off(&(frame, 0));
        for retired in std::mem::replace(&mut self.entries, kept).values() {
            self.tallies.entry(retired.rule.id).and_modify(|tally| tally.listed -= 1);
        }
        self.causes = self.causes.split_off(&(frame, ""));
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&Key, &Entry)> {
        self.entries.iter()
    }

    /// The worst first, and of those the most frequent.
    pub fn tallies(&self) -> Vec<Tally> {
        ranked(self.tallies.values().cloned().collect())
    }

    /// As [`Self::tallies`], of the listed findings on some frames.
    pub fn tallies_where(&self, is_counted: impl Fn(u64) -> bool) -> Vec<Tally> {
        let mut tallies: HashMap<_, Tally> = HashMap::default();
        for ((frame, _), entry) in self.entries().filter(|((frame, _), _)| is_counted(*frame)) {
            tallies.entry(entry.rule.id).or_insert_with(|| Tally::new(entry.rule)).add(*frame, entry);
        }
        ranked(tallies.into_values().collect())
    }

    pub fn is_complete_at(&self, frame: u64) -> bool {
        self.full_since.is_none_or(|since| frame < since)
    }

    pub fn get(&self, key: &Key) -> Option<&Entry> {
        self.entries.get(key)
    }

    pub fn in_frames(&self, frames: RangeInclusive<u64>) -> impl Iterator<Item = (&Key, &Entry)> {
        self.entries.range((*frames.start(), 0)..=(*frames.end().max(frames.start()), u64::MAX))
    }

    pub fn in_frame(&self, frame: u64) -> impl Iterator<Item = &Entry> {
        self.in_frames(frame..=frame).map(|(_, entry)| entry)
    }

    /// Adds to a frame's dissection the findings that its own bytes do not give.
    pub fn annotate(&self, frame: u64, dissection: &mut Dissection<'_>) {
        for entry in self.in_frame(frame).filter(|entry| !entry.is_in_frame) {
            dissection.cite(entry.service);
            dissection.add_finding(entry.rule, entry.span, &entry.message);
        }
    }
}
