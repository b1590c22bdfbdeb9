//! A test case, ready to run.

use std::path::Path;

use anyhow::{Context, Result, bail};
use mcxscope_dissectors::Field;

use super::case_file;
use crate::analysis::call::{Kind, Service, Side};
use crate::filter::Filter;

const BUILT_IN: [&str; 4] = [
    include_str!("../../../cases/mcvideo-chat-upgrade.toml"),
    include_str!("../../../cases/mcvideo-conference.toml"),
    include_str!("../../../cases/mcptt-conference.toml"),
    include_str!("../../../cases/mcvideo-settings.toml"),
];

pub struct Case {
    pub id: String,
    pub title: String,
    pub(super) service: Option<Service>,
    pub(super) exchange: Kind,
    /// The event package of the client's other subscriptions that belong to a run.
    pub(super) joins: Option<String>,
    pub(super) signs: Vec<Filter>,
    pub(super) purposes: Vec<String>,
    pub(super) steps: Vec<Step>,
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
    pub fn built_in() -> Vec<Self> {
        BUILT_IN
            .iter()
            .map(|text| case_file::parse(text).expect("a test keeps the built-in cases valid"))
            .collect()
    }

    /// The built-in case with this ID, or else the case in this file.
    pub fn find(id_or_path: &str) -> Result<Self> {
        let mut cases = Self::built_in();
        if let Some(index) = cases.iter().position(|case| case.id == id_or_path) {
            return Ok(cases.swap_remove(index));
        }
        if !Path::new(id_or_path).exists() {
            let ids: Vec<_> = cases.iter().map(|case| case.id.as_str()).collect();
            bail!("`{id_or_path}` is neither a file nor a built-in case; those are {}", ids.join(", "));
        }
        let text = crate::small_file::read_text(Path::new(id_or_path))?;
        Self::parse(&text).with_context(|| format!("cannot use the test case {id_or_path}"))
    }

    pub fn parse(text: &str) -> Result<Self> {
        case_file::parse(text)
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &'static Field> {
        let messages = || self.steps.iter().filter_map(|step| step.message.as_ref());
        let conditions = messages().flat_map(|message| &message.conditions);
        let filters = conditions.flat_map(|condition| condition.tolerated.iter().chain([&condition.filter]));
        let filters = filters.chain(messages().flat_map(|message| &message.required_if)).chain(&self.signs);
        filters
            .flat_map(Filter::fields)
            .chain(messages().flat_map(|message| &message.saves).map(|(_, field)| *field))
    }
}
