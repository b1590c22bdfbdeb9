//! Pairs requests with responses, and reports what stays unanswered or unacknowledged.

use crate::analysis::call::Text;
use crate::analysis::fields::FIELDS;
use crate::analysis::ledger::Ledger;
use crate::analysis::observed::{Observed, Sip, is_text, printable};
use crate::analysis::rules::{NO_ACK, TAGS, UNANSWERED};

const MOST_PENDING: usize = 64;

/// A request that awaits its response, or a 2xx that awaits its ACK.
pub(super) struct Pending {
    pub frame: u64,
    pub time: i64,
    method: Text,
    sequence: u64,
    from_tag: Text,
    to_tag: Option<Text>,
    /// `None` for a 2xx.
    branch: Option<Text>,
    is_proceeding: bool,
}

#[derive(Default)]
pub(super) struct Transactions {
    pending: Vec<Pending>,
}

impl Transactions {
    pub fn open_count(&self) -> usize {
        self.pending.len()
    }

    /// Pairs requests with responses and 2xx with ACKs. Returns the frame of a request that is done.
    pub fn pair(&mut self, message: &Observed<'_>, sip: &Sip<'_>, ledger: &mut Ledger) -> Option<u64> {
        let pending = |branch| Pending {
            frame: message.frame,
            time: message.time,
            method: printable(sip.method),
            sequence: sip.sequence,
            from_tag: printable(sip.from_tag),
            to_tag: sip.to_tag.map(printable),
            branch,
            is_proceeding: false,
        };
        let is_this = |pending: &Pending| {
            pending.sequence == sip.sequence
                && is_text(&pending.method, sip.method)
                && pending.branch.as_ref().is_some_and(|branch| is_text(branch, sip.branch))
        };
        let found = self.pending.iter().position(is_this);
        let Some(status) = sip.status else {
            if sip.method == b"ACK" {
                self.pending.retain(|pending| pending.branch.is_some() || pending.sequence != sip.sequence);
            } else if found.is_none() && self.pending.len() < MOST_PENDING {
                self.pending.push(pending(Some(printable(sip.branch))));
            }
            return None;
        };
        let request = &mut self.pending[found?];
        request.is_proceeding = true;
        let to_differs = request
            .to_tag
            .as_ref()
            .is_some_and(|tag| status > 100 && sip.to_tag.is_none_or(|found| !is_text(tag, found)));
        if to_differs || !is_text(&request.from_tag, sip.from_tag) {
            let (field, expected, found) = match &request.to_tag {
                Some(tag) if to_differs => (FIELDS.to_tag, tag, sip.to_tag.unwrap_or(b"none")),
                _ => (FIELDS.from_tag, &request.from_tag, sip.from_tag),
            };
            ledger.add(
                message,
                &TAGS,
                Some(field),
                format!("expected the request's tag {expected}, found {}", printable(found)),
            );
        }
        let request = self.pending.swap_remove(found.filter(|_| status >= 200)?);
        if sip.is_success() && sip.method == b"INVITE" && sip.is_first_hop {
            self.pending.push(pending(None));
        }
        Some(request.frame)
    }

    pub fn give_up(&mut self, ledger: &mut Ledger, is_overdue: impl Fn(&Pending) -> bool) {
        // An INVITE may ring for as long as it likes.
        for pending in self.pending.extract_if(.., |pending| {
            is_overdue(pending) && !(pending.is_proceeding && &*pending.method == "INVITE")
        }) {
            let (rule, expected) = if pending.branch.is_some() {
                (&UNANSWERED, "a final response to")
            } else {
                (&NO_ACK, "an ACK for this answer to")
            };
            ledger.add_late(
                pending.frame,
                rule,
                format!("expected {expected} {} {}, found none", pending.method, pending.sequence),
            );
        }
    }
}
