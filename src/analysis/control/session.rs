//! Calls on a pre-established session.

use crate::analysis::call::{CallNumber, Outcome, Side};
use crate::analysis::directory::Directory;
use crate::analysis::fields::FIELDS;
use crate::analysis::observed::Observed;
use crate::analysis::participant::Turn;
use crate::analysis::signalling::{PRE_ESTABLISHED, is_spent};

/// Connect and Disconnect start and end calls.
pub(super) fn follow_session(
    directory: &mut Directory,
    id: CallNumber,
    message: &Observed<'_>,
    name: &str,
) -> CallNumber {
    let starts_another = name == "Connect"
        && directory.current(id).is_some_and(|call| call.outcome == Outcome::Ended && is_spent(call));
    let id = match directory.current(id).map(|call| call.id) {
        Some(latest) if starts_another => directory.succeed(latest, message, Side::Server),
        _ => id,
    };
    let Some(call) = directory.current(id) else { return id };
    match (name, call.working.as_deref_mut()) {
        ("Connect", Some(working)) => {
            if working.participant.turn() != Turn::HasPermission {
                working.participant.start_call(Side::Client);
            }
            (working.is_pre_established, working.session) = (true, message.text(&[FIELDS.talk_session]));
            let named = message.number(FIELDS.talk_session_type).and_then(|kind| {
                FIELDS.talk_session_type.value_names().iter().find(|(known, _)| *known == kind)
            });
            if call.session_type.as_deref().is_none_or(|kind| kind == PRE_ESTABLISHED) {
                call.session_type = named.map(|(_, name)| (*name).into());
            }
            call.group = message.text(&[FIELDS.talk_group]).or(call.group.take());
            if let Some(asked) = working.referred_at.take() {
                call.setup = Some((message.frame, message.time.saturating_sub(asked)));
            }
            working.hides_urgency |= call.priority.len() <= 1;
        }
        ("Disconnect", _) => call.outcome = Outcome::Ended,
        _ => {}
    }
    id
}
