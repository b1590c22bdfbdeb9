//! What is known about frames beyond their own bytes: findings, and links to later frames.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Field, Rule, Severity, Span};

use super::fields::{FIELDS, field};
use super::observed::Observed;

/// How many findings of one kind are listed. The dissectors' own show in their frames regardless.
const LISTED_FROM_DISSECTORS: usize = 1000;
const LISTED_FROM_ANALYSIS: usize = 100_000;

/// The fields that only hindsight fills.
pub static LINKS: LazyLock<[&Field; 2]> =
    LazyLock::new(|| ["frame.reassembled_in", "sip.response_in"].map(field));

/// Whether the dissectors alone cannot give every occurrence of `field`.
pub fn needs_analysis(field: &Field) -> bool {
    LINKS.contains(&field) || ["finding", "_ws.expert"].iter().any(|start| field.name().starts_with(start))
}

/// A frame, and a serial number to keep its findings in order.
pub type Key = (u64, u64);

pub struct Entry {
    pub rule: &'static Rule,
    pub message: Box<str>,
    /// The place within its frame of the message that it was raised on at once.
    pub about: Option<usize>,
    span: Option<Span>,
    /// Whether dissecting the frame raises it by itself.
    pub(super) is_in_frame: bool,
}

#[derive(Default)]
pub struct Ledger {
    entries: BTreeMap<Key, Entry>,
    listed: HashMap<&'static str, usize>,
    /// How many there have been of each severity, listed or not.
    pub counts: [u64; 3],
    /// For each frame from `first_linked` on: how far ahead its link points, times two, plus the
    /// link's index in [`LINKS`]; or 0.
    links: VecDeque<u32>,
    first_linked: u64,
    /// The first frame for which the analysis raised a finding that was not kept.
    full_since: Option<u64>,
}

fn of_frame(frame: u64) -> RangeInclusive<Key> {
    (frame, 0)..=(frame, u64::MAX)
}

impl Ledger {
    pub(super) fn take_in(&mut self, frame: u64, dissection: &Dissection<'_>) {
        for finding in dissection.findings() {
            self.insert(frame, finding.rule, LISTED_FROM_DISSECTORS, || Entry {
                rule: finding.rule,
                message: finding.message.into(),
                about: None,
                span: None,
                is_in_frame: true,
            });
        }
        if self.links.is_empty() {
            self.first_linked = frame;
        }
        self.links.push_back(0);
        let is_final = dissection.values(FIELDS.status).any(|status| status.as_uint() >= Some(200));
        let requests = dissection
            .values(FIELDS.request_frame)
            .filter_map(|request| request.as_uint())
            .filter(|_| is_final);
        for (earlier, kind) in dissection
            .carriers()
            .iter()
            .map(|carrier| (*carrier, 0))
            .chain(requests.map(|request| (request, 1)))
        {
            let slot =
                earlier.checked_sub(self.first_linked).and_then(|index| self.links.get_mut(index as usize));
            if let Some(slot @ 0) = slot {
                *slot = u32::try_from((frame - earlier) * 2 + kind).unwrap_or(0);
            }
        }
    }

    /// Raises a finding on `message`, at the bytes of its first `field` if it has one.
    pub(super) fn add(
        &mut self,
        message: &Observed<'_>,
        rule: &'static Rule,
        field: Option<&Field>,
        text: String,
    ) {
        let span = field
            .and_then(|field| message.item(field))
            .and_then(|item| message.dissection.locate(item.bytes));
        self.insert(message.frame, rule, LISTED_FROM_ANALYSIS, || Entry {
            rule,
            message: text.into(),
            about: Some(message.index),
            span,
            is_in_frame: false,
        });
    }

    pub(super) fn add_late(&mut self, frame: u64, rule: &'static Rule, text: String) {
        self.insert(frame, rule, LISTED_FROM_ANALYSIS, || Entry {
            rule,
            message: text.into(),
            about: None,
            span: None,
            is_in_frame: false,
        });
    }

    fn insert(&mut self, frame: u64, rule: &'static Rule, most: usize, entry: impl FnOnce() -> Entry) {
        self.counts[rule.severity as usize] += 1;
        let listed = self.listed.entry(rule.id).or_default();
        if *listed < most {
            *listed += 1;
            self.entries.insert((frame, self.counts.iter().sum()), entry());
        } else if most == LISTED_FROM_ANALYSIS && rule.severity > Severity::Note {
            self.full_since.get_or_insert(frame);
        }
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        let kept = self.entries.split_off(&(frame, 0));
        for retired in std::mem::replace(&mut self.entries, kept).values() {
            self.listed.entry(retired.rule.id).and_modify(|listed| *listed -= 1);
        }
        let count = (frame.saturating_sub(self.first_linked) as usize).min(self.links.len());
        self.links.drain(..count);
        self.first_linked += count as u64;
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&Key, &Entry)> {
        self.entries.iter()
    }

    pub(super) fn is_complete_at(&self, frame: u64) -> bool {
        self.full_since.is_none_or(|since| frame < since)
    }

    pub fn get(&self, key: &Key) -> Option<&Entry> {
        self.entries.get(key)
    }

    pub fn in_frame(&self, frame: u64) -> impl Iterator<Item = &Entry> {
        self.entries.range(of_frame(frame)).map(|(_, entry)| entry)
    }

    /// Adds to a frame's dissection what the rest of the capture says about it.
    pub fn annotate(&self, frame: u64, dissection: &mut Dissection<'_>) {
        for entry in self.in_frame(frame).filter(|entry| !entry.is_in_frame) {
            dissection.add_finding(entry.rule, entry.span, &entry.message);
        }
        if let Some(&link @ 1..) =
            frame.checked_sub(self.first_linked).and_then(|index| self.links.get(index as usize))
        {
            dissection.add_link(LINKS[link as usize % 2], frame + u64::from(link / 2));
        }
    }
}
