//! A test case, ready to run.

use std::sync::Arc;
use std::time::Duration;

use mcxscope_dissectors::{Field, Service};

use super::table::{self, Conditions, Row};
use crate::analysis::call::Kind;
use crate::analysis::message::Side;
use crate::filter::Filter;

pub struct Case {
    pub id: String,
    pub title: String,
    pub(super) scope: Scope,
    pub(super) service: Option<Service>,
    pub(super) exchange: Kind,
    /// The event package of the client's other subscriptions that belong to a run.
    pub(super) joins: Option<String>,
    pub(super) signs: Vec<Filter>,
    pub(super) purposes: Vec<String>,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Steps,
    /// It has no steps of its own: each message of a client is held against its default table.
    EveryMessage,
}

pub(super) struct Step {
    pub id: String,
    pub title: String,
    pub purpose: Option<usize>,
    /// `None` for what happens on the device.
    pub message: Option<Expected>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Request,
    Control,
    /// The response to the request at this index in the steps.
    Response(usize),
    /// The ACK of the INVITE at this index.
    Ack(usize),
}

pub(super) struct Expected {
    pub sender: Side,
    pub role: Role,
    /// Methods, status codes or control message names; any of them will do.
    pub names: Vec<String>,
    pub is_optional: bool,
    /// Makes the message optional unless the server's last message matches.
    pub required_if: Option<Filter>,
    pub conditions: Vec<Condition>,
    /// Those of its table.
    pub rows: Arc<[Row]>,
    /// The conditions of the table that the case settles.
    pub stated: Conditions,
    /// How long after the message of the step before it may come.
    pub within: Option<Duration>,
    /// For how long after it, or after its answer, the sender may start nothing more.
    pub quiet_for: Option<Duration>,
    pub saves: Vec<(String, &'static Field)>,
}

pub(super) struct Condition {
    /// Completes "expected …".
    pub words: String,
    pub filter: Filter,
    /// A form that passes with a note.
    pub tolerated: Option<Filter>,
    pub is_strict: bool,
}

impl Case {
    pub(super) fn fields(&self) -> impl Iterator<Item = &'static Field> {
        let messages = || self.steps.iter().filter_map(|step| step.message.as_ref());
        let conditions = messages().flat_map(|message| &message.conditions);
        let filters = conditions.flat_map(|condition| condition.tolerated.iter().chain([&condition.filter]));
        let filters = filters.chain(messages().flat_map(|message| &message.required_if)).chain(&self.signs);
        filters
            .flat_map(Filter::fields)
            .chain(messages().flat_map(|message| table::fields(&message.rows)))
            .chain(messages().flat_map(|message| &message.saves).map(|(_, field)| *field))
    }
}
