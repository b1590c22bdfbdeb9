//! The conference roster, merged as RFC 4575 section 4.6 says.

use foldhash::HashMap;

use crate::analysis::message::Text;
use crate::analysis::message::conference::{Conference, State, User};

const NO_STATUS: &str = "unknown";
const MOST_ENDPOINTS: usize = 64;

/// A notification that skips a version.
pub struct VersionGap {
    pub expected: u64,
    pub found: u64,
    /// A partial one cannot be merged then.
    pub is_partial: bool,
}

fn apply(user: &mut User, change: &User) {
    user.state = if change.state == State::Deleted { State::Deleted } else { State::Full };
    if change.state != State::Partial {
        user.endpoints.clear();
    }
    for endpoint in change.endpoints.iter().filter(|_| change.state != State::Deleted) {
        match (user.endpoints.iter().position(|known| known.entity == endpoint.entity), endpoint.state) {
            (Some(known), State::Deleted) => _ = user.endpoints.remove(known),
            (Some(_), State::Partial) if endpoint.status.is_none() => {}
            (Some(known), _) => user.endpoints[known] = endpoint.clone(),
            (None, State::Full | State::Partial) if user.endpoints.len() < MOST_ENDPOINTS => {
                user.endpoints.push(endpoint.clone());
            }
            (None, _) => {}
        }
    }
}

/// A user is connected if any of their devices is.
fn status(user: &User) -> Text {
    let statuses = || user.endpoints.iter().filter_map(|endpoint| endpoint.status.as_ref());
    let status = statuses().find(|status| &***status == "connected").or_else(|| statuses().next());
    status.map_or_else(|| NO_STATUS.into(), Text::clone)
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
        self.merged(frame).map(|user| (Text::clone(&user.entity), status(&user))).collect()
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
            apply(&mut users[place], change);
        }
        users.into_iter().filter(|user| user.state != State::Deleted)
    }

    /// `held` is the version that the notification's subscription has reached.
    pub(super) fn follow(
        &mut self,
        frame: u64,
        conference: Conference,
        held: &mut Option<u64>,
    ) -> Option<VersionGap> {
        let Conference { is_partial, version, replaces_all, users } = conference;
        let gap = match held.zip(version) {
            Some((held, version)) if version <= held => return None,
            Some((held, found)) if found > held + 1 => {
                Some(VersionGap { expected: held + 1, found, is_partial })
            }
            _ => None,
        };
        let has_base = gap.is_none() && !self.updates.is_empty();
        if !is_partial || has_base {
            *held = version.or(*held);
            self.updates.push(Update { frame, replaces_all, users });
        }
        gap
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        let retired = self.updates.partition_point(|update| update.frame < frame);
        if retired > 1 {
            let users = self.merged(frame - 1).collect();
            self.updates.splice(..retired, [Update { frame: frame - 1, replaces_all: true, users }]);
        }
    }
}
