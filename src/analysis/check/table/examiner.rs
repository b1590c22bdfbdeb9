//! Holds the messages of one run against their tables.

use std::rc::Rc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::{Interest, Printable};

use super::doubt::Doubt;
use super::element::Found;
use super::evidence::{Evidence, Occasion, Outcome};
use super::fault::Fault;
use super::row::{Relation, Row, Test};
use crate::analysis::check::contents::{Contents, FIELDS, Frames, LONGEST_QUOTE};
use crate::analysis::check::pixit::Pixit;
use crate::analysis::check::transcript::{Position, Transcript};
use crate::analysis::message::Text;

/// How many earlier messages are kept for the next to refer to.
const MOST_KEPT: usize = 64;

/// What a table says about one message.
#[derive(Default)]
pub struct Assessment {
    pub faults: Vec<Fault>,
    /// The rows that hold only in the form that a table prints by mistake.
    pub tolerated: Vec<Fault>,
    /// Each with its table and row.
    pub doubts: Vec<(Text, Text, Doubt)>,
    /// The value that the message has for each name of the PIXIT.
    pub suggestions: Vec<(String, String)>,
}

pub struct Examiner<'e> {
    frames: &'e mut dyn Frames,
    interest: &'e Interest,
    transcript: &'e Transcript,
    pixit: &'e Pixit,
    kept: HashMap<Position, Rc<Contents>>,
    at_fault: HashSet<(Position, &'static str)>,
}

impl<'e> Examiner<'e> {
    pub fn new(
        frames: &'e mut dyn Frames,
        interest: &'e Interest,
        transcript: &'e Transcript,
        pixit: &'e Pixit,
    ) -> Self {
        Self { frames, interest, transcript, pixit, kept: HashMap::default(), at_fault: HashSet::default() }
    }

    /// Spares it the reading of messages that are at hand.
    pub fn knowing(mut self, messages: impl Iterator<Item = (Position, Rc<Contents>)>) -> Self {
        self.kept.extend(messages.take(MOST_KEPT / 2));
        self
    }

    pub fn read(&mut self, position: Position) -> Result<Rc<Contents>> {
        if let Some(contents) = self.kept.get(&position) {
            return Ok(Rc::clone(contents));
        }
        if self.kept.len() == MOST_KEPT {
            self.kept.clear();
        }
        let outline = &self.transcript[position].outline;
        let contents = Rc::new(Contents::read(self.frames, outline.frame, outline.index, self.interest)?);
        self.kept.insert(position, Rc::clone(&contents));
        Ok(contents)
    }

    fn relations(&self, occasion: Occasion<'_>) -> Vec<(Relation, Position)> {
        let own = occasion.position.map(|position| self.transcript[position].relations).unwrap_or_default();
        let accepted = |answer: &Position| self.transcript[*answer].outline.is_success();
        let all = [
            (Relation::Itself, occasion.position),
            (Relation::Request, own.request),
            (Relation::First, own.first),
            (Relation::Establishing, own.establishing),
            (Relation::Target, own.target),
            (Relation::Previous, own.previous),
            (Relation::Reliable, own.reliable),
            (Relation::Register, own.register),
            (Relation::Challenge, own.challenge),
            (Relation::Acceptance, own.acceptance),
            (Relation::Session, occasion.session),
            (
                Relation::SessionAnswer,
                occasion.session.and_then(|invite| self.transcript[invite].answer).filter(accepted),
            ),
        ];
        all.into_iter().filter_map(|(relation, position)| Some((relation, position?))).collect()
    }

    /// Takes the messages of a run in order.
    pub fn assess<'r>(
        &mut self,
        rows: impl IntoIterator<Item = &'r Row>,
        message: &Contents,
        occasion: Occasion<'_>,
    ) -> Result<Assessment> {
        let relations = self.relations(occasion);
        let read = |(relation, position)| Ok((relation, (position, self.read(position)?)));
        let related = relations.into_iter().map(read).collect::<Result<_>>()?;
        let evidence =
            Evidence { message, occasion, transcript: self.transcript, related, at_fault: &self.at_fault };
        let mut assessment = Assessment::default();
        for row in rows {
            match evidence.applies(row) {
                _ if message.is_cut() => assessment.doubt(row, Doubt::Cut),
                Ok(true) => assessment.add(row, &evidence, self.pixit),
                Ok(false) => {}
                Err(doubt) => assessment.doubt(row, doubt),
            }
        }
        if let Some(position) = occasion.position {
            self.at_fault.extend(assessment.faults.iter().map(|fault| (position, fault.field)));
        }
        Ok(assessment)
    }
}

impl Assessment {
    fn doubt(&mut self, row: &Row, doubt: Doubt) {
        self.doubts.push((row.table.clone(), row.name.clone(), doubt));
    }

    fn add(&mut self, row: &Row, evidence: &Evidence<'_>, pixit: &Pixit) {
        let found = row.element.values(evidence.message);
        let texts: Vec<_> = found.iter().map(|found| found.text.as_str()).collect();
        if let ([name], [value, ..]) = (&row.pixit[..], &texts[..]) {
            self.suggestions.push((name.clone(), quoted(value)));
        }
        let is_tolerated = |form: &Test| matches!(evidence.test(row, form, &texts), Outcome::Holds);
        match evidence.decide(row, &texts, pixit) {
            Outcome::Holds => {
                row.rest.iter().for_each(|table| self.doubt(row, Doubt::OtherTable(table.clone())));
            }
            Outcome::Undecided(doubt) => self.doubt(row, doubt),
            Outcome::Breaks(expected) => {
                let list = if row.tolerated.as_ref().is_some_and(is_tolerated) {
                    &mut self.tolerated
                } else {
                    &mut self.faults
                };
                list.push(fault(row, evidence, &expected, &found));
            }
        }
    }
}

fn fault(row: &Row, evidence: &Evidence<'_>, expected: &str, found: &[Found]) -> Fault {
    let message = evidence.message;
    let shown = match (&row.test, found) {
        (Test::Holds { filter, .. }, _) => {
            filter.fields().map(|field| message.describe(field)).collect::<Vec<_>>().join(", ")
        }
        (_, []) => "none".to_owned(),
        _ => {
            let texts: Vec<_> =
                found.iter().map(|found| if found.text.is_empty() { "\"\"" } else { &found.text }).collect();
            quoted(&texts.join(", "))
        }
    };
    // What is missing has no bytes, so the nearest thing that is there stands in.
    let is_header = row.element.field().name().starts_with("sip.");
    let around = if is_header { [FIELDS.headers, FIELDS.body] } else { [FIELDS.body, FIELDS.headers] };
    let item = (found.first().map(|found| found.item))
        .or(row.element.items(message).first().copied())
        .or(around.into_iter().find_map(|field| message.places(field).next()));
    Fault {
        table: row.table.to_string(),
        row: row.name.to_string(),
        expected: quoted(expected),
        found: shown,
        frame: evidence.occasion.frame,
        field: row.element.field().name(),
        place: item.and_then(|item| Some((message.values[item].0, message.marks[item].span?))),
    }
}

fn quoted(text: &str) -> String {
    let start: String = text.chars().take(LONGEST_QUOTE).collect();
    format!("{}{}", Printable(start.as_bytes()), if start.len() < text.len() { "…" } else { "" })
}
