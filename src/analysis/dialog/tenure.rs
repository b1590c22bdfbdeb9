//! How long a registration (RFC 3261 10) or a subscription (RFC 6665) holds.

use crate::analysis::message::{Lifetime, Moment, Nanos, SECOND, Text, same_resource};

/// What a registrar grants if nobody names a time.
const DEFAULT_SECONDS: u32 = 3600;
const MOST_BINDINGS: usize = 32;

#[derive(Default)]
pub(super) struct Tenure {
    pub has_held: bool,
    /// When it lapses, if the capture shows that.
    pub until: Option<Nanos>,
    pub ended: Option<Moment>,
    bindings: Vec<Text>,
}

/// What a REGISTER did to its user's bindings, also to those made under other Call-IDs.
pub enum BindingChange {
    RemovedAll,
    /// These are no longer another registration's: they were removed, or made anew.
    Took(Vec<Text>),
}

fn after(at: Moment, seconds: u32) -> Nanos {
    at.time + Nanos::from(seconds) * SECOND
}

impl Tenure {
    /// The response lists all of the user's bindings, so without the request any of them may be meant.
    pub fn register(&mut self, asked: Option<&Lifetime>, granted: &Lifetime, at: Moment) -> BindingChange {
        self.has_held = true;
        let own = asked.unwrap_or(granted);
        if own.is_for_all {
            self.bindings.clear();
        }
        let mut longest = None;
        for (contact, expires) in &own.contacts {
            let wish = expires.or(own.expires);
            let seconds = if wish == Some(0) {
                0
            } else {
                seconds_granted(contact, granted).or(wish).unwrap_or(DEFAULT_SECONDS)
            };
            self.bindings.retain(|known| !same_resource(known, contact));
            if seconds > 0 && self.bindings.len() < MOST_BINDINGS {
                self.bindings.push(Text::clone(contact));
                longest = longest.max(Some(after(at, seconds)));
            }
        }
        self.until = longest.or(self.until);
        self.ended = self.bindings.is_empty().then_some(at);
        match asked {
            Some(asked) if asked.is_for_all => BindingChange::RemovedAll,
            _ => BindingChange::Took(
                asked
                    .iter()
                    .flat_map(|asked| &asked.contacts)
                    .map(|(contact, _)| Text::clone(contact))
                    .collect(),
            ),
        }
    }

    pub fn lose(&mut self, change: &BindingChange, at: Moment) {
        match change {
            BindingChange::RemovedAll => self.bindings.clear(),
            BindingChange::Took(contacts) => {
                self.bindings.retain(|known| !contacts.iter().any(|contact| same_resource(known, contact)));
            }
        }
        if self.has_held && self.bindings.is_empty() {
            self.end(at);
        }
    }

    pub fn subscribe(&mut self, seconds: Option<u32>, at: Moment) {
        self.has_held = true;
        match seconds {
            Some(0) => self.end(at),
            Some(seconds) => self.until = Some(after(at, seconds)),
            None => {}
        }
    }

    pub fn end(&mut self, at: Moment) {
        self.ended.get_or_insert(at);
    }
}

/// NAT traversal may have rewritten the Contact, so a sole one counts as ours.
fn seconds_granted(contact: &str, granted: &Lifetime) -> Option<u32> {
    let sole = || granted.contacts.first().filter(|_| granted.contacts.len() == 1);
    let own = granted.contacts.iter().find(|(known, _)| same_resource(known, contact)).or_else(sole);
    own.and_then(|(_, expires)| *expires).or(granted.expires)
}
