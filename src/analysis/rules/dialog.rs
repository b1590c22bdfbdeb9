//! A dialog's tags, CSeq, target and route set, and what its transactions leave unanswered.
//!
//! A proxy rewrites routes and targets, so a request is judged only on the hop next to its sender.

use super::catalogue::{
    NO_ACK, ROUTE, SEQUENCE, SEQUENCE_GAP, TAGS, TARGET, UNANSWERED, VERSION_GAP, VERSION_JUMP,
};
use super::ledger::Reporter;
use crate::analysis::call::VersionGap;
use crate::analysis::dialog::{Dialog, Fit, Leg, Missing, Overdue, Position};
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Method, Sip, Text, same_resource};
use crate::analysis::topology::End;

/// Judges a message that has been located in `leg`, and has yet to be applied.
pub fn check(leg: &Leg, sip: &Sip<'_>, position: &Position, report: &mut Reporter<'_>) {
    if sip.view.is_cut() {
        return;
    }
    if sip.status.is_some() {
        return check_response_tags(leg, sip, position, report);
    }
    if sip.depth > 1 || position.acknowledges_failure {
        return;
    }
    check_reused_sequence(leg, sip, position, report);
    let Some((dialog, fit)) = leg.dialog(position).filter(|_| position.is_first_sighting()) else { return };
    // A node that hides the path keeps the dialog, and sends its requests as if they were its own.
    let route_set = dialog.parties[position.asker].route_set.as_ref();
    let is_from_party = route_set.is_none_or(|set| set.host == sip.view.flow.source.ip());
    if fit == Fit::Mistagged {
        check_tags(dialog, sip, position.asker, report);
    }
    let is_answered = leg.request(position).transactions[position.transaction].answer.is_some();
    if is_from_party && !is_answered && !(sip.method == Method::Ack && leg.has_invite_of(sip)) {
        check_sequence(dialog, sip, position.asker, report);
    }
    if let Some(set) = route_set.filter(|_| is_from_party && dialog.is_confirmed && dialog.has_start) {
        // A strict router's URI takes the place of the target.
        if set.routes.first().is_none_or(|first| first.to_ascii_lowercase().contains(";lr")) {
            check_target(dialog, sip, position.asker, report);
            check_route(&set.routes, sip, report);
        }
    }
}

fn check_response_tags(leg: &Leg, sip: &Sip<'_>, position: &Position, report: &mut Reporter<'_>) {
    let request = leg.request(position);
    let to_tag =
        request.to_tag.as_ref().filter(|tag| sip.status > Some(100) && sip.to_tag.as_deref() != Some(tag));
    let (field, expected, found) = match to_tag {
        _ if request.transactions[position.transaction].sent.is_none() => return,
        Some(expected) => (FIELDS.to_tag, expected, sip.to_tag.as_deref().unwrap_or("none")),
        None if *request.from_tag != *sip.from_tag => (FIELDS.from_tag, &request.from_tag, &*sip.from_tag),
        None => return,
    };
    report.on(&sip.view, field, &TAGS, format_args!("the request's tag {expected}"), found);
}

fn check_tags(dialog: &Dialog, sip: &Sip<'_>, asker: End, report: &mut Reporter<'_>) {
    let headers = [
        ("From", asker, Some(&*sip.from_tag), FIELDS.from_tag),
        ("To", asker.other(), sip.to_tag.as_deref(), FIELDS.to_tag),
    ];
    for (header, end, found, field) in headers {
        let expected = &*dialog.parties[end].tag;
        if found.unwrap_or_default() != expected {
            report.on(
                &sip.view,
                field,
                &TAGS,
                format_args!("the {header} tag {expected}"),
                found.unwrap_or("none"),
            );
        }
    }
}

/// A new transaction to the same server, with the number of one that it has answered.
fn check_reused_sequence(leg: &Leg, sip: &Sip<'_>, position: &Position, report: &mut Reporter<'_>) {
    let request = leg.request(position);
    let own = &request.transactions[position.transaction];
    let mut earlier =
        request.siblings(position.transaction).filter(|other| other.sent.is_some() && other.answer.is_some());
    // After a 503, the request may come back to a server that has several addresses in its name.
    let is_reused = earlier.any(|other| other.responder == own.responder && other.code() != Some(503));
    if is_reused && own.sent.is_none() && !sip.method.follows_invite() {
        report.on(
            &sip.view,
            FIELDS.sequence,
            &SEQUENCE,
            format_args!("a CSeq above {}", sip.sequence),
            sip.sequence,
        );
    }
}

fn check_sequence(dialog: &Dialog, sip: &Sip<'_>, asker: End, report: &mut Reporter<'_>) {
    let (own, found) = (&dialog.parties[asker], sip.sequence);
    let (rule, expected) = match (sip.method, own.invite, own.sequence) {
        // The ACK for an older INVITE may be repeated after a newer one.
        (Method::Ack, Some(invite), _) if found > invite => {
            (&SEQUENCE, format!("the INVITE's CSeq {invite}"))
        }
        (Method::Ack, ..) | (.., None) => return,
        (.., Some(latest)) if found <= latest => (&SEQUENCE, format!("a CSeq above {latest}")),
        (.., Some(latest)) if found - latest > 1 => (&SEQUENCE_GAP, format!("CSeq {}", latest + 1)),
        _ => return,
    };
    report.on(&sip.view, FIELDS.sequence, rule, expected, found);
}

fn check_target(dialog: &Dialog, sip: &Sip<'_>, asker: End, report: &mut Reporter<'_>) {
    let (targets, uri) = (&dialog.parties[asker.other()].targets, sip.request_uri().unwrap_or_default());
    if let Some(target) = targets.last().filter(|_| !targets.iter().any(|target| same_resource(target, &uri)))
    {
        report.on(
            &sip.view,
            FIELDS.request_uri,
            &TARGET,
            format_args!("the peer's Contact {target} as the Request-URI"),
            uri,
        );
    }
}

fn check_route(expected: &[Text], sip: &Sip<'_>, report: &mut Reporter<'_>) {
    let routes: Vec<_> = sip.routes().collect();
    // An outbound proxy may stand before the route set.
    let tail = &routes[routes.len().saturating_sub(expected.len())..];
    if tail.len() != expected.len()
        || !tail.iter().zip(expected).all(|(found, expected)| same_resource(found, expected))
    {
        let found = if routes.is_empty() { "no Route".to_owned() } else { routes.join(", ") };
        report.on(
            &sip.view,
            FIELDS.route,
            &ROUTE,
            format_args!("the route set {}", expected.join(", ")),
            found,
        );
    }
}

pub fn report_overdue(overdue: Vec<Overdue>, report: &mut Reporter<'_>) {
    for Overdue { missing, at, method, sequence } in overdue {
        let (rule, expected) = match missing {
            Missing::Response => (&UNANSWERED, "a final response to"),
            Missing::Ack => (&NO_ACK, "an ACK for this answer to"),
        };
        report.at(at.frame, rule, format_args!("{expected} {} {sequence}", method.name()), "none");
    }
}

pub fn report_version_gap(gap: &VersionGap, sip: &Sip<'_>, report: &mut Reporter<'_>) {
    let (rule, consequence) = match gap.is_partial {
        true => (&VERSION_GAP, "; a notification is missing, so this partial one cannot be merged"),
        false => (&VERSION_JUMP, ""),
    };
    report.on(
        &sip.view,
        FIELDS.conference_version,
        rule,
        format_args!("version {}", gap.expected),
        format_args!("{}{consequence}", gap.found),
    );
}
