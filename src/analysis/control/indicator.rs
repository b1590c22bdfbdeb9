//! Holds a message's indicator against its call's priority.

use mcxscope_dissectors::Urgency;

use super::Vocabulary;
use crate::analysis::call::{Call, urgency_name};
use crate::analysis::directory::Working;
use crate::analysis::ledger::Ledger;
use crate::analysis::observed::Observed;
use crate::analysis::rules::INDICATOR;

pub(super) fn check_indicator(
    call: &mut Call,
    working: &Working,
    message: &Observed<'_>,
    words: &Vocabulary,
    ledger: &mut Ledger,
) {
    const EMERGENCY: u64 = 0x1000;
    const IMMINENT_PERIL: u64 = 0x0800;
    let Some(bits) = message.number(words.indicator) else { return };
    let shown = match bits {
        _ if bits & EMERGENCY != 0 => Urgency::Emergency,
        _ if bits & IMMINENT_PERIL != 0 => Urgency::ImminentPeril,
        _ => Urgency::Normal,
    };
    match call.urgency() {
        Some(state)
            if !working.hides_urgency
                && working.has_invite_dialog
                && (call.has_start || working.resource_priority.is_some()) =>
        {
            if shown != state && Some(shown) != working.former_urgency {
                let since = call.priority.last().map_or(0, |(frame, _)| *frame);
                let (state, shown) = (urgency_name(state), urgency_name(shown));
                let text = format!(
                    "expected an indicator for {state}, as the call is since frame {since}, found {bits:#06x} ({shown})"
                );
                ledger.add(message, &INDICATOR, Some(words.indicator), text);
            }
        }
        // Where SIP has not told the priority, the indicator is all there is to go by.
        _ => call.set_urgency(message.frame, shown),
    }
}
