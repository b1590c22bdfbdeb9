//! The Calls tab: which call and message are selected, and the call's state there.

use mcxscope_dissectors::Urgency;

use super::cursor::{Cursor, Motion};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallNumber, Event, urgency_name};
use crate::report::calls::facts;
use crate::report::ladder;
use crate::report::width::wrapped;
use crate::tui::layout::{Areas, Pane};

pub const LABEL_WIDTH: usize = 10;

#[derive(Default)]
pub struct Calls {
    /// Calls first, then each other kind of exchange.
    pub ids: Vec<CallNumber>,
    pub cursor: Cursor,
    pub rung: Cursor,
    /// The state after the selected message, as labelled lines.
    pub facts: Vec<(&'static str, String)>,
    pub urgency: Urgency,
    pub fact: Cursor,
}

/// The call that has an event in `frame`, and the index of that event.
pub fn event_at(analysis: &Analysis, frame: u64) -> Option<(&Call, usize)> {
    let mut around = analysis.calls().filter(|call| (call.first_frame..=call.last_frame).contains(&frame));
    around.find_map(|call| Some((call, call.events.binary_search_by_key(&frame, |event| event.frame).ok()?)))
}

impl Calls {
    pub fn refresh(&mut self, analysis: &Analysis) {
        let selected = self.ids.get(self.cursor.index).copied();
        let mut calls: Vec<_> = analysis.calls().map(|call| (call.kind, call.id)).collect();
        calls.sort_by_key(|(kind, _)| *kind);
        self.ids = calls.into_iter().map(|(_, id)| id).collect();
        self.cursor.index = self.ids.iter().position(|id| Some(*id) == selected).unwrap_or(0);
    }

    pub fn select_frame(&mut self, analysis: &Analysis, frame: u64) {
        if let Some((call, event)) = event_at(analysis, frame) {
            self.cursor.index = self.ids.iter().position(|id| *id == call.id).unwrap_or(0);
            self.rung.index = event;
        }
    }

    pub fn call<'a>(&self, analysis: &'a Analysis) -> Option<&'a Call> {
        analysis.call(*self.ids.get(self.cursor.index)?)
    }

    pub fn event<'a>(&self, analysis: &'a Analysis) -> Option<&'a Event> {
        self.call(analysis)?.events.get(self.rung.index)
    }

    /// Selects the next message that makes a call urgent, in this call or a later one.
    pub fn select_next_urgent(&mut self, analysis: &Analysis) -> Option<()> {
        let here = (self.cursor.index, self.rung.index);
        let starts =
            |(index, id): (usize, &CallNumber)| {
                let call = analysis.call(*id)?;
                let urgent = call.priority.iter().filter(|(_, urgency)| *urgency > Urgency::Normal);
                Some(urgent.map(move |(frame, _)| {
                    (index, call.events.partition_point(|event| event.frame < *frame))
                }))
            };
        let all = || self.ids.iter().enumerate().filter_map(starts).flatten();
        let next = all().find(|place| *place > here).or_else(|| all().next())?;
        (self.cursor.index, self.rung.index) = next;
        Some(())
    }

    pub fn go(&mut self, analysis: &Analysis, pane: Pane, motion: Motion) {
        match pane {
            Pane::Ladder => self.rung.go(motion, self.call(analysis).map_or(0, |call| call.events.len())),
            Pane::State => self.fact.go(motion, self.facts.len()),
            _ => {
                self.cursor.go(motion, self.ids.len());
                self.rung = Cursor::default();
            }
        }
    }

    pub fn settle(&mut self, analysis: &Analysis, areas: &Areas) {
        self.cursor.settle(self.ids.len(), areas.rows(Pane::Calls).height);
        let call = self.call(analysis);
        self.rung.settle(call.map_or(0, |call| call.events.len()), areas.rows(Pane::Ladder).height);
        let event = self.event(analysis);
        let room = usize::from(areas.rows(Pane::State).width).saturating_sub(LABEL_WIDTH + 1);
        let lines_of = |(label, text): (&'static str, String)| {
            std::iter::once(label).chain(std::iter::repeat("")).zip(wrapped(&text, room))
        };
        let facts = call.zip(event).into_iter().flat_map(|(call, event)| state_after(call, event));
        self.facts = facts.flat_map(lines_of).collect();
        self.urgency = event.and_then(|event| event.look.status.urgency).unwrap_or_default();
        self.fact.settle(self.facts.len(), areas.rows(Pane::State).height);
    }
}

fn state_after(call: &Call, event: &Event) -> Vec<(&'static str, String)> {
    let status = &event.look.status;
    let mut lines = Vec::new();
    if call.service.is_some() && call.kind == crate::analysis::call::Kind::Call {
        lines.push(("priority", status.urgency.map_or("unknown", urgency_name).to_owned()));
        lines.push(("client", status.turn.name().to_owned()));
    }
    let role = |user| if status.received.contains(user) { "to the client" } else { "but not to the client" };
    lines.extend(status.transmitters.iter().map(|user| ("sending", format!("{user}, {}", role(user)))));
    lines.extend(ladder::legend(call).map(|lane| ("lane", lane)));
    lines.extend(facts(call, event.frame));
    lines.extend(call.call_ids.iter().map(|id| ("Call-ID", id.to_string())));
    lines
}
