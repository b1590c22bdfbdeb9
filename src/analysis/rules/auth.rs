//! Credentials that did not work.

use super::catalogue::AUTHENTICATION;
use super::ledger::Reporter;
use crate::analysis::dialog::{Leg, Position};
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Authentication, Sip};

/// Judges a response that has been located in `leg`, and has yet to be applied.
pub fn check(leg: &Leg, sip: &Sip<'_>, position: &Position, report: &mut Reporter<'_>) {
    let Some(code @ (401 | 403 | 407)) = sip.status.filter(|_| position.is_first_sighting()) else { return };
    // Credentials that have worked before are not wrong; their nonce is merely used up.
    let mut untried =
        leg.request(position).credentials.iter().filter(|sent| Some(sent.nonce) != leg.accepted_nonce);
    let failed = if code == 403 {
        untried.next_back()
    } else {
        let challenges = Authentication::challenges(sip);
        let is_challenged_again = |sent: &&Authentication| {
            challenges.iter().any(|again| again.is_same_space(sent) && !again.is_stale)
        };
        // A client may try the nonce of an earlier exchange first, which proves nothing about its secret.
        let answers_challenge =
            |sent: &&Authentication| leg.challenges.iter().any(|first| first.is_same_space(sent));
        untried.filter(is_challenged_again).find(answers_challenge)
    };
    if let Some(Authentication { realm, .. }) = failed {
        let found = if code == 403 {
            "them refused with 403".to_owned()
        } else {
            format!("another {code} without stale=true")
        };
        report.on(
            &sip.view,
            FIELDS.status,
            &AUTHENTICATION,
            format_args!("the credentials for realm \"{realm}\" to be accepted"),
            found,
        );
    }
}
