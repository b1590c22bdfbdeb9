//! An access token in SIP that is another user's.

use std::sync::LazyLock;

use mcxscope_dissectors::Rule;

use super::ledger::Reporter;
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Info, Method, Sip, Text, same_resource};

/// The dissectors declare it, and raise it where an HTTP request names its user.
static OTHER_USER: LazyLock<Option<&Rule>> =
    LazyLock::new(|| Rule::all().iter().copied().find(|rule| rule.id == "token.user"));

/// A SIP identity need not be an MC ID, so From counts only if it is the ID that the client has
/// `logged_in` with. A PUBLISH may name the user whom it is for.
pub fn check<'t>(sip: &Sip<'_>, logged_in: impl FnOnce() -> Option<&'t Text>, report: &mut Reporter<'_>) {
    let ids: Vec<_> = sip.view.mc_ids().collect();
    let Some((first, rule)) = ids.first().zip(*OTHER_USER).filter(|_| sip.status.is_none()) else { return };
    let named = Info::of(sip).requested_uri().filter(|_| sip.method == Method::Publish);
    let sender =
        || sip.from().zip(logged_in()).filter(|(from, id)| same_resource(from, id)).map(|(from, _)| from);
    // Labs put bare names and numbers in their tokens, which say nothing against a URI.
    let is_uri = |id: &str| id.get(..4).is_some_and(|scheme| scheme.eq_ignore_ascii_case("sip:"));
    if let Some(user) = named.or_else(sender).filter(|user| is_uri(user))
        && ids.iter().all(|id| is_uri(id) && !same_resource(id, &user))
    {
        report.on(
            &sip.view,
            FIELDS.access_token,
            rule,
            format_args!("a token for {user}"),
            format_args!("one for {first}"),
        );
    }
}
