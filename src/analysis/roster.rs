//! The conference roster, merged as RFC 4575 section 4.6 says.

use foldhash::HashMap;
use mcxscope_dissectors::Value;

use super::call::Text;
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, printable};
use super::rules::{VERSION_GAP, VERSION_JUMP};

const NO_STATUS: &str = "unknown";

#[derive(Clone)]
enum Change {
    Set(Text),
    /// A partial entry that says nothing of the status.
    Keep,
    Remove,
}

struct Update {
    frame: u64,
    replaces_all: bool,
    users: Vec<(Text, Change)>,
}

/// The notifications that applied. The roster at any frame follows from them.
#[derive(Default)]
pub struct Roster {
    updates: Vec<Update>,
}

impl Roster {
    /// Each user and their status after `frame`, in order of first mention.
    pub fn at(&self, frame: u64) -> Vec<(Text, Text)> {
        let updates = &self.updates[..self.updates.partition_point(|update| update.frame <= frame)];
        let start = updates.iter().rposition(|update| update.replaces_all).unwrap_or(0);
        let mut rows: Vec<(&Text, Option<Text>)> = Vec::new();
        let mut places: HashMap<&Text, usize> = HashMap::default();
        for (user, change) in updates[start..].iter().flat_map(|update| &update.users) {
            let place = *places.entry(user).or_insert(rows.len());
            if place == rows.len() {
                rows.push((user, None));
            }
            rows[place].1 = match change {
                Change::Set(status) => Some(Text::clone(status)),
                Change::Keep => rows[place].1.take().or_else(|| Some(NO_STATUS.into())),
                Change::Remove => None,
            };
        }
        rows.into_iter().filter_map(|(user, status)| Some((Text::clone(user), status?))).collect()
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
            let users =
                self.at(frame - 1).into_iter().map(|(user, status)| (user, Change::Set(status))).collect();
            self.updates.splice(..retired, [Update { frame: frame - 1, replaces_all: true, users }]);
        }
    }
}

/// The attributes of a `user` element come in any order, so it is told by depth where one ends.
fn read_users(message: &Observed<'_>) -> Vec<(Text, Change)> {
    let Some(depth) =
        message.items.iter().filter(|item| item.field == FIELDS.user).map(|item| item.depth).min()
    else {
        return Vec::new();
    };
    let mut users = Vec::new();
    for element in message.items.split(|item| item.depth < depth) {
        let value = |field| element.iter().find(|item| item.field == field).map(|item| item.value);
        let Some(user) = element
            .iter()
            .find(|item| item.field == FIELDS.user && item.depth == depth)
            .and_then(|item| item.value.as_bytes())
        else {
            continue;
        };
        let is = |field, state: &str| value(field) == Some(Value::from(state));
        let change = match value(FIELDS.user_status).and_then(Value::as_bytes) {
            _ if is(FIELDS.user_state, "deleted") => Change::Remove,
            Some(status) => Change::Set(printable(status)),
            None if is(FIELDS.user_state, "partial") && !is(FIELDS.endpoint_state, "deleted") => Change::Keep,
            None => Change::Set(NO_STATUS.into()),
        };
        users.push((printable(user), change));
    }
    users
}
