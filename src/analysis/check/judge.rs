//! Gives each step of a run its verdict.

use std::time::Duration;

use anyhow::Result;
use mcxscope_dissectors::Rule;

use super::align::align;
use super::case::{Case, Condition, Expected, Role, Step};
use super::contents::FIELDS;
use super::exchange::Exchange;
use super::remark::{Doubts, Remark, remark, result};
use super::seen::Seen;
use super::table::{Assessment, Examiner, Occasion};
use super::transcript::Transcript;
use super::verdict::Verdict::{self, Fail, Inconclusive, Pass, Skipped, Unobservable};
use super::verdict::{PurposeResult, Run, StepResult};
use crate::analysis::dialog::PATIENCE;
use crate::analysis::message::Side;
use crate::analysis::rules::catalogue::{SEQUENCE_GAP, TABLE_FORM};
use crate::filter::Variables;

pub(super) fn run(
    case: &Case,
    exchange: &Exchange,
    messages: &[Seen],
    transcript: &Transcript,
    mut examiner: Examiner<'_>,
    is_strict: bool,
) -> Result<Run> {
    let is_start = |message: &Seen| {
        message
            .position
            .map(|position| &transcript[position].outline)
            .is_some_and(|first| first.is_request() && first.to_tag.is_none())
    };
    let has_start =
        exchange.has_start || messages[0].place.frame < exchange.first_frame && is_start(&messages[0]);
    let mut judge = Judge {
        steps: &case.steps,
        messages,
        found: align(&case.steps, messages, has_start),
        capture_end: exchange.capture_end,
        is_strict,
        variables: crate::analysis::rules::requirements::service_variables(case.service),
        encrypted: Vec::new(),
        departure: None,
        client_fault: None,
    };
    let session = messages
        .iter()
        .find(|message| message.name == "INVITE" && is_start(message))
        .and_then(|invite| invite.position);
    let is_protected = messages.iter().any(|message| message.contents.has(FIELDS.encrypted));
    let (mut rows, mut doubts, mut suggestions) = (Vec::new(), Doubts::default(), Vec::new());
    for (index, step) in case.steps.iter().enumerate() {
        let mut assessment = Assessment::default();
        let tabled = step.message.as_ref().filter(|expected| !expected.rows.is_empty());
        if let Some((expected, message)) = tabled.zip(judge.message_of(index)) {
            // The other rows are not for a response with another code.
            let is_named = expected.names.contains(&message.name);
            let rows = expected.rows.iter().filter(|row| is_named || row.element.field() == FIELDS.status);
            let occasion = Occasion {
                frame: message.place.frame,
                position: message.position,
                session,
                stated: &expected.stated,
                is_protected,
            };
            assessment = examiner.assess(rows, &message.contents, occasion)?;
        }
        doubts.add(&step.id, assessment.doubts.iter().cloned());
        suggestions.append(&mut assessment.suggestions);
        rows.push(judge.step(index, assessment));
    }
    let purpose = |(index, title): (usize, &String)| {
        let own = rows.iter().zip(&case.steps).filter(|(_, step)| step.purpose == Some(index + 1));
        PurposeResult {
            tp: index + 1,
            title: title.clone(),
            verdict: own.map(|(row, _)| row.verdict).fold(Unobservable, Verdict::max),
        }
    };
    let purposes = case.purposes.iter().enumerate().map(purpose).collect();
    let run = Run::new(
        &case.id,
        &case.title,
        (exchange.client, exchange.server),
        exchange.first_frame,
        merged(rows),
    );
    Ok(Run { purposes, strict: is_strict, unchecked: doubts.unchecked, suggestions, ..run })
}

/// Rows with one ID are one step, which takes the first of their worst results, and all their faults.
fn merged(mut rows: Vec<StepResult>) -> Vec<StepResult> {
    rows.dedup_by(|later, first| {
        if later.step != first.step {
            return false;
        }
        let faults = first.faults.drain(..).chain(later.faults.drain(..)).collect();
        if later.verdict > first.verdict {
            std::mem::swap(later, first);
        } else if (first.verdict, later.verdict) == (Pass, Pass) {
            first.title = format!("{}, {}", first.title, later.title.split_once(": ").unwrap_or_default().1);
        }
        first.faults = faults;
        true
    });
    rows
}

struct Judge<'j> {
    steps: &'j [Step],
    messages: &'j [Seen],
    found: Vec<Option<usize>>,
    capture_end: i64,
    is_strict: bool,
    variables: Variables,
    /// The variables whose values were encrypted.
    encrypted: Vec<&'j str>,
    /// The step at which the server left the script, until a new request starts afresh.
    departure: Option<&'j str>,
    /// The step that the client failed since then, which may be why the server does not go on.
    client_fault: Option<&'j str>,
}

impl<'j> Judge<'j> {
    fn step(&mut self, index: usize, assessment: Assessment) -> StepResult {
        let step = &self.steps[index];
        let message = self.message_of(index);
        let mut remarks = match (&step.message, message) {
            (None, _) => vec![remark(Unobservable, "it happens on the device")],
            (Some(expected), Some(message)) => self.present(index, expected, message, &assessment),
            (Some(expected), None) => vec![self.absent(index, expected)],
        };
        if let Some(expected) = &step.message {
            self.assign_blame(step, expected, message.is_some(), &mut remarks);
        }
        let mut result = result(step.id.clone(), step.title.clone(), remarks, assessment.faults);
        let nearest = message.or_else(|| self.last_before(index, None).filter(|_| result.verdict > Pass));
        result.frame = nearest.map(|message| message.place.frame);
        result
    }

    /// Only the client is under test, and only while the server keeps to the script.
    fn assign_blame(
        &mut self,
        step: &'j Step,
        expected: &Expected,
        is_present: bool,
        remarks: &mut [Remark],
    ) {
        if is_present && expected.role == Role::Request {
            (self.departure, self.client_fault) = (None, None);
        }
        for remark in remarks.iter_mut().filter(|remark| remark.verdict == Fail) {
            let excuse = match (expected.sender, self.departure, self.client_fault) {
                (Side::Client, None, _) => {
                    self.client_fault = self.client_fault.or(Some(&step.id));
                    continue;
                }
                (.., Some(id)) => format!("after the failure of step {id}"),
                (Side::Server, ..) => "the server left the script".to_owned(),
                (Side::Client, Some(id), _) => format!("the server left the script at step {id}"),
            };
            (remark.verdict, remark.excuse) = (Inconclusive, Some(excuse));
            self.departure = self.departure.or(Some(&step.id));
        }
    }

    fn message_of(&self, index: usize) -> Option<&'j Seen> {
        self.found[index].map(|found| &self.messages[found])
    }

    fn last_before(&self, index: usize, sender: Option<Side>) -> Option<&'j Seen> {
        (0..index)
            .rev()
            .filter_map(|earlier| self.message_of(earlier))
            .find(|message| sender.is_none_or(|sender| message.place.sender == sender))
    }

    fn present(
        &mut self,
        index: usize,
        expected: &'j Expected,
        message: &Seen,
        assessment: &Assessment,
    ) -> Vec<Remark> {
        if !expected.names.contains(&message.name) {
            return vec![remark(
                Fail,
                format!("expected {}, found {}", expected.names.join(" or "), message.name),
            )];
        }
        let conditions =
            expected.conditions.iter().filter(|condition| self.is_strict || !condition.is_strict);
        let mut remarks: Vec<_> = conditions.filter_map(|condition| self.test(condition, message)).collect();
        if expected.sender == Side::Client {
            remarks.extend(
                message.contents.findings.iter().filter_map(|(rule, text)| self.weigh(expected, rule, text)),
            );
            remarks.extend(self.foreign_branch(expected, message));
            if message.place.findings.is_none() {
                remarks.push(remark(
                    Inconclusive,
                    "the capture exceeds the limit on findings; check a part of it",
                ));
            }
        }
        if self.is_strict {
            remarks.extend(Remark::of_rows(assessment));
            remarks.extend(self.lateness(index, expected, message));
            remarks.extend(self.breach_of_quiet(expected, message));
        }
        for (name, field) in &expected.saves {
            // No later step has to repeat a wrong value.
            let is_wrong =
                self.is_strict && assessment.faults.iter().any(|fault| fault.field == field.name());
            self.variables.set(name, message.contents.all(field).filter(|_| !is_wrong).cloned());
            self.encrypted.retain(|known| known != name);
            self.encrypted.extend(message.contents.hides(field).then_some(name.as_str()));
        }
        if message.contents.is_cut() && remarks.iter().any(|remark| remark.verdict == Fail) {
            return vec![Remark::cut()];
        }
        remarks
    }

    /// What a finding in a client's message means for its step.
    fn weigh(&self, expected: &Expected, rule: &Rule, message: &str) -> Option<Remark> {
        let text = || format!("{message} ({})", rule.id);
        // A table has its own say on CSeq.
        if *rule == SEQUENCE_GAP && self.is_strict && expected.rows.is_empty() {
            Some(remark(Fail, text()))
        } else if *rule == TABLE_FORM {
            Some(remark(Pass, format!("tolerated: {}", text())))
        } else {
            Remark::of_finding(rule, message)
        }
    }

    /// A transaction gives up on a reply after 32 s (RFC 3261 17.1), unless the case sets another limit.
    fn lateness(&self, index: usize, expected: &Expected, message: &Seen) -> Option<Remark> {
        let is_timed = match expected.role {
            // A user may take long to answer a call.
            Role::Response(_) => expected.sender == Side::Client && message.method != "INVITE",
            Role::Ack(_) => expected.sender == Side::Client,
            Role::Request | Role::Control => false,
        };
        let limit = expected.within.or(is_timed.then_some(Duration::from_nanos(PATIENCE.unsigned_abs())))?;
        let before = self.last_before(index, None)?;
        let delay = time_between(before, message)?;
        (delay > limit).then(|| {
            let (limit, delay) = (limit.as_secs_f64(), delay.as_secs_f64());
            remark(
                Fail,
                format!(
                    "expected it within {limit} s of frame {}, found it after {delay:.3} s",
                    before.place.frame
                ),
            )
        })
    }

    fn breach_of_quiet(&self, expected: &Expected, message: &Seen) -> Option<Remark> {
        let limit = expected.quiet_for?;
        let end = self.messages.iter().rfind(|other| other.follows(message)).unwrap_or(message);
        let is_breach = |other: &&Seen| {
            (other.place.sender == expected.sender
                && other.status.is_none()
                && other.place.frame > end.place.frame)
                && time_between(end, other).is_some_and(|delay| delay <= limit)
        };
        let other = self.messages.iter().find(is_breach)?;
        let (limit, end) = (limit.as_secs_f64(), end.place.frame);
        Some(remark(
            Fail,
            format!(
                "expected nothing more for {limit} s after frame {end}, found a message in frame {}",
                other.place.frame
            ),
        ))
    }

    /// A response with another branch answers nothing, however well the rest of it fits.
    fn foreign_branch(&self, expected: &Expected, response: &Seen) -> Option<Remark> {
        let Role::Response(request) = expected.role else { return None };
        let [asked, found] = [self.message_of(request)?, response]
            .map(|message| message.contents.all(FIELDS.branch).next().map(ToString::to_string));
        let text = format!(
            "expected the request's Via branch {}, found {}",
            asked.as_ref()?,
            found.as_deref().unwrap_or("none")
        );
        (asked != found).then_some(Remark { field: Some(FIELDS.branch), ..remark(Fail, text) })
    }

    /// `words` with the value of each variable that has one.
    fn filled_in(&self, words: &str) -> String {
        let fill = |word: &str| match word.strip_prefix('$') {
            Some(name) => self.variables.get(name).next().map(ToString::to_string),
            None => Some(word.to_owned()),
        };
        words.split(' ').filter_map(fill).collect::<Vec<_>>().join(" ")
    }

    fn test(&self, condition: &Condition, message: &Seen) -> Option<Remark> {
        let Condition { words, filter, tolerated, .. } = condition;
        let (message, sealed) = (&message.contents, || Remark::encrypted(self.filled_in(words)));
        if filter.fields().any(|field| message.hides(field))
            || filter.variables().iter().any(|name| self.encrypted.contains(&name.as_str()))
        {
            return Some(sealed());
        }
        // A value that an earlier step failed to supply has been reported there.
        if filter.variables().iter().any(|name| self.variables.get(name).next().is_none())
            || filter.matches_with(&message.values, &self.variables)
        {
            return None;
        }
        let found: Vec<_> = filter.fields().map(|field| message.describe(field)).collect();
        let text = format!("expected {}, found {}", self.filled_in(words), found.join(", "));
        Some(if tolerated.as_ref().is_some_and(|form| form.matches_with(&message.values, &self.variables)) {
            remark(Pass, format!("tolerated: {text}"))
        } else if message.hides_elements() && filter.fields().all(|field| !field.name().starts_with("sip.")) {
            sealed()
        } else {
            Remark { field: filter.fields().next(), ..remark(Fail, text) }
        })
    }

    fn absent(&self, index: usize, expected: &Expected) -> Remark {
        let name = expected.names.join(" or ");
        let is_waived = |test: &crate::filter::Filter| {
            !self
                .last_before(index, Some(Side::Server))
                .is_some_and(|last| test.matches(&last.contents.values))
        };
        let request = match expected.role {
            Role::Response(request) | Role::Ack(request) => Some(request),
            Role::Request | Role::Control => None,
        };
        let lost_request =
            request.filter(|request| self.found[*request].is_none()).map(|request| &self.steps[request]);
        if expected.is_optional
            || expected.required_if.as_ref().is_some_and(is_waived)
            || lost_request.and_then(|step| step.message.as_ref()).is_some_and(|request| request.is_optional)
        {
            return remark(Skipped, "optional, and absent");
        }
        if let Some(step) = lost_request {
            return remark(Inconclusive, format!("the request of step {} is not in the capture", step.id));
        }
        if expected.role == Role::Control && self.messages.iter().any(Seen::is_sealed) {
            return Remark::encrypted(name);
        }
        let Some(last) = self.last_before(index, None) else {
            return remark(Inconclusive, format!("expected {name}, but the capture starts after it"));
        };
        let has_moved_on = self.found[index..].iter().any(Option::is_some)
            || self.messages.iter().any(|other| {
                other.place.frame > last.place.frame
                    && other.status.is_some()
                    && Self::answers_nothing(other, expected)
            });
        // Silence proves nothing where the user had to act first.
        let is_long_after = self.capture_end.saturating_sub(last.place.time) >= PATIENCE;
        let is_overdue = self.steps[index - 1].message.is_some() && is_long_after;
        if has_moved_on || is_overdue {
            remark(Fail, format!("expected {name} after frame {}, found none", last.place.frame))
        } else if let Some(early) = self.unpaired(expected) {
            remark(
                Inconclusive,
                format!(
                    "expected {name} after frame {}, found it before, in frame {}",
                    last.place.frame, early.place.frame
                ),
            )
        } else if is_long_after {
            remark(Inconclusive, format!("expected {name}, found none; the user may never have asked for it"))
        } else {
            remark(Inconclusive, format!("expected {name}, but the capture ends before it"))
        }
    }

    /// A request of the kind expected that no step has taken.
    fn unpaired(&self, expected: &Expected) -> Option<&Seen> {
        let is_free = |index: &usize| expected.role == Role::Request && !self.found.contains(&Some(*index));
        let mut free = (0..self.messages.len()).filter(is_free).map(|index| &self.messages[index]);
        free.rfind(|message| {
            message.place.sender == expected.sender && expected.names.contains(&message.name)
        })
    }

    /// Whether `response` belongs to the kind of request expected, and to none in the capture.
    fn answers_nothing(response: &Seen, expected: &Expected) -> bool {
        expected.names.contains(&response.method) && response.request.is_none()
    }
}

fn time_between(earlier: &Seen, later: &Seen) -> Option<Duration> {
    later.place.time.saturating_sub(earlier.place.time).try_into().ok().map(Duration::from_nanos)
}
