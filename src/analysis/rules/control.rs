//! Holds floor and transmission control against the call's state and what its SDP has agreed.

use super::catalogue::{ILLEGAL, INDICATOR, PRIORITY, STRAY_ACK, UNACKNOWLEDGED};
use super::ledger::Reporter;
use crate::analysis::call::{Active, Call, ControlEffect, OwedAck, Violation, urgency_name};
use crate::analysis::message::control::{Indicator, Kind};
use crate::analysis::message::{Control, Side};
use crate::analysis::topology::End;

/// Judges a message that the call has followed.
pub fn check(
    active: &Active<'_>,
    control: &Control<'_>,
    sender: End,
    effect: ControlEffect,
    report: &mut Reporter<'_>,
) {
    let side = active.call.side(sender);
    report_missing_acks(active.call, effect.missing_acks, report);
    if let Some(indicator) = effect.contradicting {
        report_indicator(active.call, control, indicator, report);
    }
    if let Some(violation) = effect.violation {
        report_violation(control, side, &violation, report);
    }
    if effect.is_stray_ack {
        let found = format_args!("one from the {} for a message that did not", side.name());
        report.on(
            &control.view,
            control.fields.acked,
            &STRAY_ACK,
            format_args!("{} only for a message that asks for it", control.name()),
            found,
        );
    }
    if control.kind == Kind::Request && side == Side::Client {
        check_priority(active, control, report);
    }
}

/// The limit is the one in the latest answer, whichever side gave it.
fn check_priority(active: &Active<'_>, control: &Control<'_>, report: &mut Reporter<'_>) {
    let Some(answer) = active.live.media.agreed.as_ref().map(|agreed| &agreed.answer) else { return };
    let highest = answer.description.control().and_then(|terms| terms.highest_priority);
    if let Some((highest, asked)) = highest.zip(control.priority()).filter(|(highest, asked)| asked > highest)
    {
        let expected =
            format_args!("a priority of at most {highest}, the mc_priority of frame {}", answer.at.frame);
        report.on(&control.view, control.fields.priority, &PRIORITY, expected, asked);
    }
}

fn report_indicator(call: &Call, control: &Control<'_>, indicator: Indicator, report: &mut Reporter<'_>) {
    let Some((since, state)) = call.priority.changes.last() else { return };
    let expected =
        format_args!("an indicator for {}, as the call is since frame {since}", urgency_name(*state));
    let found = format_args!("{:#06x} ({})", indicator.bits(), urgency_name(indicator.urgency()));
    report.on(&control.view, control.fields.indicator, &INDICATOR, expected, found);
}

fn report_violation(control: &Control<'_>, sender: Side, violation: &Violation, report: &mut Reporter<'_>) {
    let (condition, found) = match violation {
        Violation::OutOfState { legal, found } => {
            let states: Vec<_> = legal.iter().map(|state| state.name()).collect();
            (format!("only in the state \"{}\"", states.join("\" or \"")), format!("in \"{}\"", found.name()))
        }
        Violation::WrongSender => {
            (format!("from the {}", sender.other().name()), format!("sent by the {}", sender.name()))
        }
        Violation::NobodyTransmits => {
            ("only after a Media Transmission Notification".into(), "while nobody transmits".into())
        }
        Violation::Unrequested => ("only after a Receive Media Request".into(), "without one".into()),
    };
    report.on(
        &control.view,
        control.fields.subtype,
        &ILLEGAL,
        format_args!("{} {condition}", control.name()),
        format_args!("it {found}"),
    );
}

pub fn report_missing_acks(call: &Call, missing: Vec<OwedAck>, report: &mut Reporter<'_>) {
    for OwedAck { at, name, debtor, .. } in missing {
        let expected =
            format_args!("the {} to acknowledge {name}, which asked for it", call.side(debtor).name());
        report.at(at.frame, &UNACKNOWLEDGED, expected, "no acknowledgement");
    }
}
