//! Credentials that did not work.

use super::catalogue::AUTHENTICATION;
use super::ledger::Reporter;
use crate::analysis::dialog::{Leg, Position};
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Authentication, Sip};

fn words(realm: &str, code: u16) -> (String, String) {
    let found = if code == 403 {
        "them refused with 403".to_owned()
    } else {
        format!("another {code} without stale=true")
    };
    (format!("the credentials for realm \"{realm}\" to be accepted"), found)
}

/// Judges a response that has been located in `leg`, and has yet to be applied.
pub fn check(leg: &mut Leg, sip: &Sip<'_>, position: &Position, report: &mut Reporter<'_>) {
    let Some(code @ (401 | 403 | 407)) = sip.status.filter(|_| position.is_first_sighting()) else { return };
    let request = leg.request(position);
    // Beyond the node that checks them, a refusal is about something else.
    if !request.transactions[position.transaction].has_credentials || request.has_reached_callee {
        return;
    }
    let challenges = Authentication::challenges(sip);
    // Credentials that have worked are not wrong when their nonce is used up.
    let is_challenged_again = |sent: &Authentication| {
        Some(sent.nonce) != leg.accepted_nonce
            && challenges.iter().any(|again| again.is_same_space(sent) && !again.is_stale)
    };
    let failed = request.credentials.iter().rfind(|sent| code == 403 || is_challenged_again(sent)).cloned();
    leg.doubted = None;
    match failed {
        Some(sent) if code == 403 || leg.challenges.iter().any(|first| first.is_same_space(&sent)) => {
            let (expected, found) = words(&sent.realm, code);
            report.on(&sip.view, FIELDS.status, &AUTHENTICATION, expected, found);
        }
        // A client may try the nonce of an earlier exchange first, and then succeed with the new one.
        Some(sent) => leg.doubted = Some((sip.at().frame, code, sent.realm)),
        None => {}
    }
}

/// Judges a leg that nothing more will come of.
pub fn check_given_up(leg: &Leg, report: &mut Reporter<'_>) {
    if let Some((frame, code, realm)) =
        leg.doubted.as_ref().filter(|_| leg.awaits_credentials() && leg.accepted_nonce.is_none())
    {
        let (expected, found) = words(realm, *code);
        report.at(*frame, &AUTHENTICATION, expected, found);
    }
}
