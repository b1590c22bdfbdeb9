//! The conference roster, merged as RFC 4575 section 4.6 says.

use foldhash::HashMap;
use mcxscope_dissectors::{Field, Item};

use super::call::Text;
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, printable};
use super::rules::{VERSION_GAP, VERSION_JUMP};

const NO_STATUS: &str = "unknown";
const MOST_ENDPOINTS: usize = 64;

/// The `state` attribute of an element.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Full,
    Partial,
    Deleted,
}

#[derive(Clone)]
struct Endpoint {
    entity: Text,
    state: State,
    status: Option<Text>,
}

struct User {
    entity: Text,
    state: State,
    endpoints: Vec<Endpoint>,
}

impl User {
    fn apply(&mut self, change: &Self) {
        self.state = if change.state == State::Deleted { State::Deleted } else { State::Full };
        if change.state != State::Partial {
            self.endpoints.clear();
        }
        for endpoint in change.endpoints.iter().filter(|_| change.state != State::Deleted) {
            match (self.endpoints.iter().position(|known| known.entity == endpoint.entity), endpoint.state) {
                (Some(known), State::Deleted) => _ = self.endpoints.remove(known),
                (Some(_), State::Partial) if endpoint.status.is_none() => {}
                (Some(known), _) => self.endpoints[known] = endpoint.clone(),
                (None, State::Full | State::Partial) if self.endpoints.len() < MOST_ENDPOINTS => {
                    self.endpoints.push(endpoint.clone());
                }
                (None, _) => {}
            }
        }
    }

    /// A user is connected if any of their devices is.
    fn status(&self) -> Text {
        let statuses = || self.endpoints.iter().filter_map(|endpoint| endpoint.status.as_ref());
        let status = statuses().find(|status| &***status == "connected").or_else(|| statuses().next());
        status.map_or_else(|| NO_STATUS.into(), Text::clone)
    }
}

struct Update {
    frame: u64,
    replaces_all: bool,
    users: Vec<User>,
}

/// The notifications that applied. The roster at any frame follows from them.
#[derive(Default)]
pub struct Roster {
    updates: Vec<Update>,
}

impl Roster {
    /// Each user and their status after `frame`, in order of first mention.
    pub fn at(&self, frame: u64) -> Vec<(Text, Text)> {
        self.merged(frame).map(|user| (Text::clone(&user.entity), user.status())).collect()
    }

    fn merged(&self, frame: u64) -> impl Iterator<Item = User> {
        let updates = &self.updates[..self.updates.partition_point(|update| update.frame <= frame)];
        let start = updates.iter().rposition(|update| update.replaces_all).unwrap_or(0);
        let mut users = Vec::new();
        let mut places: HashMap<&Text, usize> = HashMap::default();
        for change in updates[start..].iter().flat_map(|update| &update.users) {
            let place = *places.entry(&change.entity).or_insert(users.len());
            if place == users.len() {
                users.push(User {
                    entity: Text::clone(&change.entity),
                    state: State::Full,
                    endpoints: Vec::new(),
                });
            }
            users[place].apply(change);
        }
        users.into_iter().filter(|user| user.state != State::Deleted)
    }

    /// `held` is the version that the message's subscription has reached.
    pub(super) fn observe(&mut self, message: &Observed<'_>, held: &mut Option<u64>, ledger: &mut Ledger) {
        let state = message.bytes_of(FIELDS.conference_state).unwrap_or(b"full");
        let is_partial = state == b"partial";
        match (*held, message.number(FIELDS.conference_version)) {
            (Some(held), Some(version)) if version <= held => return,
            (Some(held), Some(version)) if version > held + 1 => {
                let rule = if is_partial { &VERSION_GAP } else { &VERSION_JUMP };
                let consequence = if is_partial {
                    "; a notification is missing, so this partial one cannot be merged"
                } else {
                    ""
                };
                ledger.add(
                    message,
                    rule,
                    Some(FIELDS.conference_version),
                    format!("expected version {}, found {version}{consequence}", held + 1),
                );
                if is_partial {
                    return;
                }
            }
            // With nothing to merge into, a partial document does not apply.
            _ if is_partial && self.updates.is_empty() => return,
            _ => {}
        }
        *held = message.number(FIELDS.conference_version).or(*held);
        let users = read_users(message);
        let list_state = message.bytes_of(FIELDS.users_state);
        let replaces_all =
            !is_partial || list_state != Some(b"partial") && (list_state.is_some() || !users.is_empty());
        self.updates.push(Update { frame: message.frame, replaces_all, users });
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        let retired = self.updates.partition_point(|update| update.frame < frame);
        if retired > 1 {
            let users = self.merged(frame - 1).collect();
            self.updates.splice(..retired, [Update { frame: frame - 1, replaces_all: true, users }]);
        }
    }
}

/// The attributes of an element come in any order, so it is told by depth where one ends.
fn read_users(message: &Observed<'_>) -> Vec<User> {
    let depths = message.items.iter().filter(|item| item.field == FIELDS.user).map(|item| item.depth);
    let Some(depth) = depths.min() else { return Vec::new() };
    let endpoint = |items: &[Item<'_>]| {
        let (entity, status) = (text_in(items, FIELDS.endpoint), text_in(items, FIELDS.user_status));
        (entity.is_some() || status.is_some()).then(|| Endpoint {
            entity: entity.map(printable).unwrap_or_default(),
            state: state_in(items, FIELDS.endpoint_state),
            status: status.map(printable),
        })
    };
    let user = |items: &[Item<'_>]| {
        let entity = items.iter().find(|item| item.field == FIELDS.user && item.depth == depth)?;
        Some(User {
            entity: printable(entity.value.as_bytes()?),
            state: state_in(items, FIELDS.user_state),
            endpoints: items.split(|item| item.depth <= depth).filter_map(endpoint).collect(),
        })
    };
    message.items.split(|item| item.depth < depth).filter_map(user).collect()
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
