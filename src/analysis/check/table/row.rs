//! A message table, ready to hold a message against.

use std::sync::Arc;

use mcxscope_dissectors::Field;
use serde::Deserialize;

use super::element::Element;
use crate::filter::Filter;

#[derive(Clone)]
pub struct Row {
    /// The number of the table that has it.
    pub table: Arc<str>,
    pub name: Arc<str>,
    pub element: Element,
    pub when: Conditions,
    /// The names in the PIXIT, any of whose values will do. If it has them, they decide.
    pub pixit: Vec<String>,
    pub test: Test,
    /// The form that a table prints by mistake.
    pub tolerated: Option<Test>,
    pub is_only_if_present: bool,
    /// Whether a value that is repeated may be absent in both messages.
    pub may_be_empty: bool,
    /// The table that describes the element further, and is not built in.
    pub rest: Option<Arc<str>>,
}

#[derive(Clone)]
pub enum Test {
    /// Every value is one of these.
    Is(Vec<String>),
    /// Some value is one of these.
    Has(Vec<String>),
    Lacks(String),
    Starts(String),
    Form(Form),
    SameAs(Relation, Element),
    /// One more than in the related message.
    After(Relation),
    Fact(Fact),
    Holds {
        filter: Arc<Filter>,
        expected: String,
    },
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Form {
    Any,
    Absent,
    Number,
    Nonzero,
    Host,
    SipUri,
    Domain,
    Priority,
    Digest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    Itself,
    Request,
    First,
    Establishing,
    Target,
    Previous,
    Reliable,
    Register,
    Challenge,
    Acceptance,
    /// The INVITE of the run, and the response that accepted it.
    Session,
    SessionAnswer,
}

/// What takes more than one other value to work out.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fact {
    ClientHost,
    ClientPort,
    ProxyHost,
    ProxyPort,
    RegisteredUser,
    RouteSet,
    BodyLength,
    BodyPart,
    NonceCount,
    Encrypted,
}

/// Each must have the truth value beside it.
pub type Conditions = Vec<(Arc<Condition>, bool)>;

pub struct Condition {
    pub name: String,
    pub kind: ConditionKind,
}

pub enum ConditionKind {
    Udp,
    Tcp,
    InDialog,
    OnRouteSet,
    ClientCalled,
    AnswersInvite,
    Rejected,
    InitialRegister,
    Matches(Filter),
}

impl ConditionKind {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "UDP" => Self::Udp,
            "TCP" => Self::Tcp,
            "IN_DIALOG" => Self::InDialog,
            "ON_ROUTE_SET" => Self::OnRouteSet,
            "MO_CALL" => Self::ClientCalled,
            "INVITE-RSP" => Self::AnswersInvite,
            "REJECTED" => Self::Rejected,
            "SIP_REGISTER_INITIAL" => Self::InitialRegister,
            _ => return None,
        })
    }
}

impl Row {
    pub fn fixed_value(&self) -> Option<String> {
        match &self.test {
            Test::Is(values) | Test::Has(values) => Some(values.join(" or ")),
            Test::Lacks(value) => Some(format!("no {value}")),
            _ => None,
        }
    }

    /// As a file has them.
    pub fn conditions(&self) -> String {
        let terms = self
            .when
            .iter()
            .map(|(condition, truth)| format!("{}{}", if *truth { "" } else { "not " }, condition.name));
        terms.collect::<Vec<_>>().join(" and ")
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static Field> {
        let of_test = |test: &Test| match test {
            Test::SameAs(_, element) => vec![element.field()],
            Test::Holds { filter, .. } => filter.fields().collect(),
            _ => Vec::new(),
        };
        let of_conditions = self.when.iter().flat_map(|(condition, _)| match &condition.kind {
            ConditionKind::Matches(filter) => filter.fields().collect(),
            _ => Vec::new(),
        });
        self.tolerated
            .iter()
            .chain([&self.test])
            .flat_map(of_test)
            .chain(of_conditions)
            .chain([self.element.field()])
    }
}
