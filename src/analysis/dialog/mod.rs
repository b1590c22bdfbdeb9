//! Finds the dialog and the transactions that each SIP message belongs to.

mod state;
mod transactions;

use std::collections::VecDeque;

use foldhash::HashMap;

use self::state::{Dialog, Party, has_tag};
use self::transactions::Transactions;
use super::call::{Call, CallNumber, Side, Text};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, Sip, printable};
use super::rules::TAGS;

/// Timers B and F: 64 times T1.
pub(super) const PATIENCE: i64 = 32_000_000_000;
/// Bounds what one Call-ID can make us keep and search.
const MOST_DIALOGS: usize = 16;

/// Everything with one Call-ID.
pub(super) struct Conversation {
    pub call: CallNumber,
    /// The conference-info version that this subscription has reached.
    pub version: Option<u64>,
    dialogs: Vec<Dialog>,
    transactions: Transactions,
}

#[derive(Default)]
pub(super) struct Dialogs {
    conversations: HashMap<Text, Conversation>,
    deadlines: VecDeque<(i64, Text)>,
}

impl Dialogs {
    pub fn get(&mut self, call_id: &str) -> Option<&mut Conversation> {
        self.conversations.get_mut(call_id)
    }

    pub fn start(&mut self, call_id: Text, call: CallNumber) {
        self.conversations.insert(
            call_id,
            Conversation { call, version: None, dialogs: Vec::new(), transactions: Transactions::default() },
        );
    }

    /// Checks a message. Returns its sender and, for a final response, the frame of its request.
    /// `guess` is who sent it, should its dialog be new.
    pub fn follow(
        &mut self,
        call_id: &Text,
        message: &Observed<'_>,
        sip: &Sip<'_>,
        guess: Side,
        ledger: &mut Ledger,
    ) -> (Side, Option<u64>) {
        let Some(conversation) = self.conversations.get_mut(call_id) else { return (guess, None) };
        let (dialog, asker) = conversation.dialog_of(message, sip, guess, ledger);
        let asking_side = if asker == 0 { dialog.first_side } else { dialog.first_side.other() };
        if sip.status.is_none() && sip.is_first_hop {
            dialog.check_request(asker, message, sip, ledger);
        }
        dialog.learn(asker, message, sip);
        let waiting = conversation.transactions.open_count();
        let completed = conversation.transactions.pair(message, sip, ledger);
        if conversation.transactions.open_count() > waiting
            || completed.is_some() && conversation.transactions.open_count() > 0
        {
            self.deadlines.push_back((message.time.saturating_add(PATIENCE), Text::clone(call_id)));
        }
        (if sip.status.is_some() { asking_side.other() } else { asking_side }, completed)
    }

    pub fn expire(&mut self, now: i64, ledger: &mut Ledger) {
        while let Some((deadline, call_id)) = self.deadlines.pop_front_if(|(deadline, _)| *deadline < now) {
            if let Some(conversation) = self.conversations.get_mut(&call_id) {
                conversation
                    .transactions
                    .give_up(ledger, |pending| pending.time.saturating_add(PATIENCE) <= deadline);
            }
        }
    }

    /// A capture may stop at any moment, so what is still open counts as missing only if the call
    /// went on to finish a later transaction.
    pub fn close(&mut self, call: &Call, ledger: &mut Ledger) {
        let Some(working) = call.working.as_ref().filter(|working| working.successor.is_none()) else {
            return;
        };
        for call_id in &call.call_ids {
            if let Some(mut conversation) = self
                .conversations
                .get(call_id)
                .is_some_and(|conversation| conversation.call <= call.id)
                .then(|| self.conversations.remove(call_id))
                .flatten()
            {
                conversation.transactions.give_up(ledger, |pending| pending.frame < working.last_completed);
            }
        }
    }

    pub fn swap_sides(&mut self, call_id: &str) {
        for dialog in self.get(call_id).into_iter().flat_map(|conversation| &mut conversation.dialogs) {
            dialog.first_side = dialog.first_side.other();
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(CallNumber) -> bool) {
        self.conversations.retain(|_, conversation| is_kept(conversation.call));
    }
}

impl Conversation {
    /// The message's dialog, and which of its parties sent the request.
    fn dialog_of(
        &mut self,
        message: &Observed<'_>,
        sip: &Sip<'_>,
        guess: Side,
        ledger: &mut Ledger,
    ) -> (&mut Dialog, usize) {
        let to_tag = sip.to_tag.unwrap_or_default();
        let by_tag = |(index, dialog): (usize, &Dialog)| {
            let asker = [0, 1].into_iter().find(|party| has_tag(&dialog.parties[*party], sip.from_tag));
            // Both ends may have chosen the same tag; then only the direction of travel tells them apart.
            let is_ambiguous = sip.from_tag == to_tag
                && dialog.parties[0].routes.as_ref().is_some_and(|(caller, _)| {
                    let asked =
                        if sip.status.is_some() { message.flow.source } else { message.flow.destination };
                    *caller == asked.ip() && message.flow.source.ip() != message.flow.destination.ip()
                });
            let by_other = || {
                [1, 0]
                    .into_iter()
                    .find(|party| sip.to_tag.is_some() && has_tag(&dialog.parties[1 - *party], to_tag))
            };
            Some((index, if is_ambiguous { 1 } else { asker.or_else(by_other)? }))
        };
        if let Some((index, asker)) = self.dialogs.iter().enumerate().rev().find_map(by_tag) {
            return (&mut self.dialogs[index], asker);
        }
        if sip.status.is_none()
            && sip.to_tag.is_some()
            && self.dialogs.iter().any(|dialog| dialog.is_confirmed && dialog.has_start)
        {
            let text = format!(
                "expected the tags of a dialog with this Call-ID, found {} and {}",
                printable(sip.from_tag),
                printable(to_tag)
            );
            ledger.add(message, &TAGS, Some(FIELDS.from_tag), text);
        }
        if self.dialogs.len() == MOST_DIALOGS {
            self.dialogs.remove(0);
        }
        let mut parties = <[Party; 2]>::default();
        parties[0].tags.push(printable(sip.from_tag));
        parties[1].tags.extend(sip.to_tag.map(printable));
        let first_side = if sip.status.is_some() { guess.other() } else { guess };
        (
            self.dialogs.push_mut(Dialog {
                parties,
                first_side,
                has_start: sip.is_initial(),
                is_confirmed: false,
                refused: Vec::new(),
            }),
            0,
        )
    }
}
