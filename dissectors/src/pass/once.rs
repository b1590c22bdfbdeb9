//! Findings that hold for a whole flow, and so are raised in only its first frame.

use std::fmt::Arguments;

use super::context::Context;
use super::memory::State;
use super::recent::Recent;
use crate::model::{Rule, fingerprint, limits};

#[derive(Default)]
struct Said(Recent<u64, (), { limits::FLOW_AGE }>);

impl State for Said {}

impl<'a> Context<'a> {
    /// Raises a finding unless this direction of the flow has had it already, in the same words.
    ///
    /// It asks the memory, so whether it is called must not depend on what the sink wants.
    pub fn finding_once(&mut self, rule: &'static Rule, bytes: &'a [u8], message: Arguments<'_>) {
        let words = message.as_str().unwrap_or_else(|| self.format(message));
        let identity = fingerprint((self.flow, rule.id, words));
        if self.recall(|memory, now| memory.of::<Said>().0.insert(identity, now, ()).is_none()) {
            self.finding(rule, bytes, message);
        }
    }
}
