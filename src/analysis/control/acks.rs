//! Acknowledgements that were asked for, and those that never came.

use super::Vocabulary;
use crate::analysis::call::{Call, Side, Text};
use crate::analysis::directory::Working;
use crate::analysis::ledger::Ledger;
use crate::analysis::observed::Observed;
use crate::analysis::rules::UNACKNOWLEDGED;

/// How long an acknowledgement may take: twice the usual retry timer.
const ACK_PATIENCE: i64 = 2_000_000_000;

pub struct OwedAck {
    frame: u64,
    time: i64,
    name: Text,
    subtype: u64,
    debtor: Side,
    /// Whether the debtor has since sent something else.
    is_passed_over: bool,
}

pub(super) fn follow_acks(
    working: &mut Working,
    message: &Observed<'_>,
    words: &Vocabulary,
    name: &Text,
    sender: Side,
    ledger: &mut Ledger,
) {
    const MOST_OWED: usize = 32;
    const END_REQUEST_BY_PROCEDURE: u64 = 4;
    let acked = message.number(words.acked);
    let is_ack = name.ends_with(" Ack") || &**name == "Acknowledge";
    let settles = |owed: &OwedAck| {
        is_ack
            && acked.is_none_or(|acked| {
                acked == owed.subtype
                    || (acked, &*owed.name) == (END_REQUEST_BY_PROCEDURE, "Transmission End Request")
            })
    };
    working.owed_acks.retain(|owed| owed.debtor != sender || !settles(owed));
    working
        .owed_acks
        .iter_mut()
        .filter(|owed| owed.debtor == sender)
        .for_each(|owed| owed.is_passed_over = true);
    report_owed(working, ledger, |owed| message.time.saturating_sub(owed.time) > 4 * ACK_PATIENCE);

    let is_repeat = working
        .owed_acks
        .iter()
        .any(|owed| owed.name == *name && owed.debtor != sender && !owed.is_passed_over);
    if message.flag(words.ack) == Some(true) && !is_ack && !is_repeat {
        // A later acknowledgement would be for this message, not for an earlier one like it.
        report_owed(working, ledger, |owed| owed.name == *name && owed.debtor != sender);
        let (subtype, debtor) = (message.number(words.subtype).unwrap_or(0), sender.other());
        let owed = OwedAck {
            frame: message.frame,
            time: message.time,
            name: Text::clone(name),
            subtype,
            debtor,
            is_passed_over: false,
        };
        working.owed_acks.extend((working.owed_acks.len() < MOST_OWED).then_some(owed));
    }
}

fn report_owed(working: &mut Working, ledger: &mut Ledger, is_overdue: impl Fn(&OwedAck) -> bool) {
    for owed in working.owed_acks.extract_if(.., |owed| is_overdue(owed)) {
        let text = format!(
            "expected the {} to acknowledge {}, which asked for it, found no acknowledgement",
            owed.debtor.name(),
            owed.name
        );
        ledger.add_late(owed.frame, &UNACKNOWLEDGED, text);
    }
}

/// Reports what the call still owes, unless the capture may merely have stopped too soon.
pub fn close(call: &mut Call, now: i64, ledger: &mut Ledger) {
    if let Some(working) = &mut call.working {
        let last_completed = working.last_completed;
        report_owed(working, ledger, |owed| {
            owed.is_passed_over || owed.frame < last_completed || now.saturating_sub(owed.time) > ACK_PATIENCE
        });
    }
}
