//! Findings: places where traffic is damaged, unusual or departs from a standard.

use std::fmt;

use super::field::{Names, fields};
use super::service::Service;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// Worth knowing; conforming traffic can raise it.
    Note,
    /// Probably wrong.
    Warning,
    /// Wrong.
    Error,
}

impl Severity {
    /// `note`, `warning` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }

    /// The number that Wireshark gives this severity.
    pub(crate) fn expert_level(self) -> u64 {
        EXPERT_LEVELS[self as usize].0
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Whose fault a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blame {
    /// The message is wrong as its sender wrote it.
    Sender,
    /// It may be the network's, the capture's or another message's, or nobody's.
    Open,
}

/// A kind of finding, with a stable ID.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// The stable name, such as `sip.content_length`.
    pub id: &'static str,
    /// How much a finding of this kind matters.
    pub severity: Severity,
    /// The specification and clause behind it; may be empty.
    pub clause: &'static str,
    /// What it means, in a line.
    pub meaning: &'static str,
    /// Whose fault it is.
    pub blame: Blame,
    pub(crate) malformed: bool,
}

impl Rule {
    /// Declares a rule, for use with [`crate::Dissection::add_finding`].
    pub const fn new(
        id: &'static str,
        severity: Severity,
        clause: &'static str,
        meaning: &'static str,
    ) -> Self {
        Self { id, severity, clause, meaning, blame: Blame::Open, malformed: false }
    }

    /// The same rule, as a fault of whoever sent the message.
    #[must_use]
    pub const fn of_sender(self) -> Self {
        Self { blame: Blame::Sender, ..self }
    }

    /// Its [clause](Self::clause) without the specifications of the other services.
    pub fn clause_for(&self, service: Option<Service>) -> impl fmt::Display + use<> {
        let citations = self.clause.split(", ");
        let applies =
            move |citation: &&str| Service::specified_by(citation).is_none_or(|owner| Some(owner) == service);
        let has_own = citations.clone().any(|citation| applies(&citation));
        fmt::from_fn(move |f| {
            let kept = citations.clone().filter(|citation| !has_own || applies(citation));
            kept.enumerate().try_for_each(|(index, citation)| {
                write!(f, "{}{citation}", if index > 0 { ", " } else { "" })
            })
        })
    }

    pub(crate) const fn note(id: &'static str, clause: &'static str, meaning: &'static str) -> Self {
        Self::new(id, Severity::Note, clause, meaning)
    }

    pub(crate) const fn warning(id: &'static str, clause: &'static str, meaning: &'static str) -> Self {
        Self::new(id, Severity::Warning, clause, meaning)
    }

    pub(crate) const fn malformed(id: &'static str, clause: &'static str, meaning: &'static str) -> Self {
        Self { malformed: true, ..Self::new(id, Severity::Error, clause, meaning) }
    }
}

/// Declares a module's kinds of finding as statics, and lists them in `RULES` for the registry.
/// The IDs are part of the stable interface.
macro_rules! rules {
    ($($name:ident = $level:ident($id:literal, $clause:literal, $meaning:literal) $(.$blame:ident())?;)*) => {
        $(pub(crate) static $name: $crate::model::Rule = $crate::model::Rule::$level($id, $clause, $meaning)$(.$blame())?;)*
        pub(crate) static RULES: &[&$crate::model::Rule] = &[$(&$name),*];
    };
}
pub(crate) use rules;

/// A finding in the frame that was dissected.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding<'a> {
    /// Its kind.
    pub rule: &'static Rule,
    /// What was expected and what was found.
    pub message: &'a str,
    /// The bytes at fault; may be empty.
    pub bytes: &'a [u8],
}

/// A finding about an earlier frame that only later frames, or their absence, revealed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LateFinding {
    /// The frame that it concerns.
    pub frame: u64,
    /// Its kind.
    pub rule: &'static Rule,
    /// What was expected and what was found.
    pub message: String,
}

const EXPERT_LEVELS: Names = &[(0x40_0000, "Note"), (0x60_0000, "Warning"), (0x80_0000, "Error")];

fields! {
    "", deep;
    FINDING = text("finding", "Finding").content();
    ID = text("finding.id", "ID").content();
    SEVERITY = text("finding.severity", "Severity").content().words(&["note", "warning", "error"]);
    MESSAGE = text("finding.message", "Message").content().hidden();
    CLAUSE = text("finding.clause", "Clause").content();
    EXPERT = text("_ws.expert", "Expert info").alias_of(&[&FINDING]);
    EXPERT_MESSAGE = text("_ws.expert.message", "Expert message").alias_of(&[&MESSAGE]);
    EXPERT_SEVERITY = u32("_ws.expert.severity", "Expert severity").names(EXPERT_LEVELS).hidden();
    MALFORMED = protocol("_ws.malformed", "Malformed packet").hidden();
}
