//! All that a row is decided by: the message, those that it refers to, and the occasion.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Field;

use super::doubt::Doubt;
use super::element::Element;
use super::row::{Conditions, Relation};
use crate::analysis::check::contents::Contents;
use crate::analysis::check::transcript::{Entry, Position, Transcript};

/// What a run knows about one of its messages.
#[derive(Clone, Copy)]
pub struct Occasion<'o> {
    pub frame: u64,
    /// `None` for a control message.
    pub position: Option<Position>,
    /// The INVITE of the run.
    pub session: Option<Position>,
    /// The conditions that the case settles, whatever the message shows.
    pub stated: &'o Conditions,
    /// Whether any message of the run has encrypted XML.
    pub is_protected: bool,
}

pub enum Outcome {
    Holds,
    /// With what was expected.
    Breaks(String),
    Undecided(Doubt),
}

impl Outcome {
    pub fn require(holds: bool, expected: impl FnOnce() -> String) -> Self {
        if holds { Self::Holds } else { Self::Breaks(expected()) }
    }
}

pub struct Evidence<'e> {
    pub message: &'e Contents,
    pub occasion: Occasion<'e>,
    pub transcript: &'e Transcript,
    pub related: HashMap<Relation, (Position, Rc<Contents>)>,
    /// The headers that were found wrong, which no later message is held to.
    pub at_fault: &'e HashSet<(Position, &'static str)>,
}

/// The values of an element in a related message.
pub struct Cited {
    pub frame: u64,
    pub values: Vec<String>,
}

impl Cited {
    /// Completes "expected …".
    pub fn expectation(&self) -> String {
        let values = if self.values.is_empty() { "none".to_owned() } else { self.values.join(", ") };
        format!("{values} (from frame {})", self.frame)
    }
}

impl Evidence<'_> {
    pub fn entry(&self) -> Option<&Entry> {
        self.occasion.position.map(|position| &self.transcript[position])
    }

    pub fn related_entry(&self, relation: Relation) -> Option<&Entry> {
        self.related.get(&relation).map(|(position, _)| &self.transcript[*position])
    }

    /// The values may be none.
    pub fn cite_any(&self, relation: Relation, element: &Element) -> Result<Cited, Doubt> {
        let (position, contents) = self.related.get(&relation).ok_or(Doubt::NotCaptured(relation))?;
        let source = &self.transcript[*position];
        let is_mirrored = self
            .entry()
            .is_some_and(|own| own.is_in_clients_transaction() != source.is_in_clients_transaction());
        let element = if is_mirrored { &element.mirrored() } else { element };
        if contents.hides(element.field()) {
            return Err(Doubt::Encrypted);
        }
        if contents.is_cut() || self.is_at_fault(*position, element.field()) {
            return Err(Doubt::NothingToRepeat(relation));
        }
        let values = element.values(contents).into_iter().map(|found| found.text).collect();
        Ok(Cited { frame: source.outline.frame, values })
    }

    pub fn cite(&self, relation: Relation, element: &Element) -> Result<Cited, Doubt> {
        Some(self.cite_any(relation, element)?)
            .filter(|cited| !cited.values.is_empty())
            .ok_or(Doubt::NothingToRepeat(relation))
    }

    fn is_at_fault(&self, position: Position, field: &Field) -> bool {
        self.at_fault.contains(&(position, field.name()))
    }
}
