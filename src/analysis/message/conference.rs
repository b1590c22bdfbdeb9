//! A conference-info document (RFC 4575).

use mcxscope_dissectors::{Field, Item};

use super::fields::FIELDS;
use super::sip::Sip;
use super::text::{Text, kept};

/// The `state` attribute of an element.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Full,
    Partial,
    Deleted,
}

#[derive(Clone)]
pub struct Endpoint {
    pub entity: Text,
    pub state: State,
    pub status: Option<Text>,
}

pub struct User {
    pub entity: Text,
    pub state: State,
    pub endpoints: Vec<Endpoint>,
}

pub struct Conference {
    pub is_partial: bool,
    pub version: Option<u64>,
    /// Whether `users` is the whole roster.
    pub replaces_all: bool,
    pub users: Vec<User>,
}

impl Conference {
    pub fn read(sip: &Sip<'_>) -> Option<Self> {
        let (root, rest) = sip.view.from(FIELDS.conference).split_first()?;
        let document = &rest[..rest.iter().position(|item| item.depth <= root.depth).unwrap_or(rest.len())];
        // A sidebar is a conference of its own, with its users further down.
        let main: Vec<_> = document.iter().filter(|item| !is_in_sidebar(item, root.depth)).copied().collect();
        let is_partial = text_in(&main, FIELDS.conference_state) == Some(b"partial");
        let users = read_users(document, root.depth + USER_ATTRIBUTE);
        let replaces_all = match text_in(&main, FIELDS.users_state) {
            _ if !is_partial => true,
            Some(state) => state != b"partial",
            None => !users.is_empty(),
        };
        Some(Self { is_partial, version: sip.view.number(FIELDS.conference_version), replaces_all, users })
    }
}

/// How far below the root the attributes of `<users>` and of its `<user>` stand.
const USERS_ATTRIBUTE: u8 = 2;
const USER_ATTRIBUTE: u8 = 3;

fn is_in_sidebar(item: &Item<'_>, root: u8) -> bool {
    item.depth > root + if item.field == FIELDS.conference_state { 1 } else { USERS_ATTRIBUTE }
}

/// The attributes of an element come in any order, so it is told by depth where one ends.
fn read_users(items: &[Item<'_>], depth: u8) -> Vec<User> {
    let endpoint = |items: &[Item<'_>]| {
        let (entity, status) = (text_in(items, FIELDS.endpoint), text_in(items, FIELDS.user_status));
        (entity.is_some() || status.is_some()).then(|| Endpoint {
            entity: entity.map(kept).unwrap_or_default(),
            state: state_in(items, FIELDS.endpoint_state),
            status: status.map(kept),
        })
    };
    let user = |items: &[Item<'_>]| {
        let entity = items.iter().find(|item| item.field == FIELDS.user && item.depth == depth)?;
        Some(User {
            entity: kept(entity.value.as_bytes()?),
            state: state_in(items, FIELDS.user_state),
            endpoints: items.split(|item| item.depth <= depth).filter_map(endpoint).collect(),
        })
    };
    items.split(|item| item.depth < depth).filter_map(user).collect()
}

fn text_in<'a>(items: &[Item<'a>], field: &Field) -> Option<&'a [u8]> {
    items.iter().find(|item| item.field == field)?.value.as_bytes()
}

fn state_in(items: &[Item<'_>], field: &Field) -> State {
    match text_in(items, field) {
        Some(b"partial") => State::Partial,
        Some(b"deleted") => State::Deleted,
        _ => State::Full,
    }
}
