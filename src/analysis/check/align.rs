//! Decides which message is which step's, so that one missing message does not shift the rest.

use super::case::{Expected, Role, Step};
use super::seen::Seen;

/// For each step, the index of its message.
pub(super) fn align(steps: &[Step], messages: &[Seen], has_start: bool) -> Vec<Option<usize>> {
    let mut found = best_sequence(steps, messages, has_start);
    for (index, step) in steps.iter().enumerate() {
        let Some(expected) = step.message.as_ref().filter(|_| found[index].is_none()) else { continue };
        found[index] = match expected.role {
            Role::Response(request) | Role::Ack(request) => {
                found[request].and_then(|request| reply(expected, &messages[request], messages))
            }
            Role::Request | Role::Control => overtaken(index, expected, steps, &found, messages),
        };
    }
    found
}

fn is_named(expected: &Expected, message: &Seen) -> bool {
    message.place.sender == expected.sender && expected.names.contains(&message.name)
}

/// What pairing a step with a message is worth. Contents only break ties.
fn score(step: &Step, message: &Seen) -> Option<i32> {
    let expected = step.message.as_ref().filter(|expected| {
        matches!(expected.role, Role::Request | Role::Control) && is_named(expected, message)
    })?;
    let mut fixed = expected
        .conditions
        .iter()
        .filter(|condition| !condition.is_strict && condition.filter.variables().is_empty());
    let fits = fixed.all(|condition| condition.filter.matches(&message.contents.values));
    Some(if expected.is_optional { 20 } else { 60 } + 10 * i32::from(fits))
}

/// What it costs to pass over a step between two that are paired. It only places a capture that
/// starts midway, where the same few messages would also fit an earlier part of the case.
fn gap(step: &Step) -> i32 {
    let is_due =
        |expected: &Expected| !expected.is_optional && matches!(expected.role, Role::Request | Role::Control);
    step.message.as_ref().is_some_and(is_due).into()
}

/// The weighted longest common subsequence of the requests and control messages.
fn best_sequence(steps: &[Step], messages: &[Seen], has_start: bool) -> Vec<Option<usize>> {
    let mut best = vec![vec![0; messages.len() + 1]; steps.len() + 1];
    for (row, step) in steps.iter().enumerate().rev() {
        for (column, message) in messages.iter().enumerate().rev() {
            let paired = score(step, message).map_or(0, |score| score + best[row + 1][column + 1]);
            best[row][column] = paired.max(best[row + 1][column] - gap(step)).max(best[row][column + 1]);
        }
    }
    let start = (0..steps.len()).rev().max_by_key(|row| best[*row][0]).filter(|_| !has_start).unwrap_or(0);
    let mut next = 0;
    let pair = |(row, step): (usize, &Step)| {
        let is_best = |column: &usize| {
            score(step, &messages[*column])
                .is_some_and(|score| score + best[row + 1][column + 1] == best[row][next])
        };
        let column = (next..messages.len()).find(is_best).filter(|_| row >= start)?;
        next = column + 1;
        Some(column)
    };
    steps.iter().enumerate().map(pair).collect()
}

/// Replies go by their transaction, since they may cross other messages. A wrong final response
/// is still the step's message.
fn reply(expected: &Expected, request: &Seen, messages: &[Seen]) -> Option<usize> {
    let is_final = |name: &str| name.parse::<u16>().is_ok_and(|code| code >= 200);
    let fits = |message: &Seen| {
        is_named(expected, message) || is_final(&expected.names[0]) && is_final(&message.name)
    };
    messages.iter().position(|message| message.follows(request) && fits(message))
}

/// SIP and control messages take different paths, so order binds only within each.
fn overtaken(
    index: usize,
    expected: &Expected,
    steps: &[Step],
    found: &[Option<usize>],
    messages: &[Seen],
) -> Option<usize> {
    let on_same_path = |other: usize| {
        found[other]
            .filter(|_| steps[other].message.as_ref().is_some_and(|message| message.role == expected.role))
    };
    let start = (0..index).filter_map(on_same_path).max().map_or(0, |before| before + 1);
    let end = (index..steps.len()).find_map(on_same_path).unwrap_or(messages.len());
    (start..end).find(|candidate| is_named(expected, &messages[*candidate]))
}
