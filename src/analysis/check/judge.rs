//! Gives each step of a run its verdict.

use mcxscope_dissectors::{Field, Rule, Severity};

use super::align::align;
use super::case::{Case, Condition, Expected, Role, Step};
use super::exchange::Exchange;
use super::seen::Seen;
use super::verdict::Verdict::{self, Fail, Inconclusive, Pass, Skipped, Unobservable};
use super::verdict::{PurposeResult, Run, StepResult};
use crate::analysis::dialog::PATIENCE;
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Side, is_cut};
use crate::analysis::rules::catalogue::{SEQUENCE_GAP, TABLE_FORM};
use crate::filter::Variables;

/// The findings that are a fault of the message itself, not of the network or of another message.
const OWN_FAULTS: [&str; 10] =
    ["mc.", "dialog.", "sip.", "body.", "mime.", "sdp.", "xml.", "rtcp.", "packet.", "control.field_length"];

const ENCRYPTED: &str = ", but that is encrypted and no given key opens it; see --keys";

pub(super) fn run(case: &Case, exchange: &Exchange, messages: &[Seen<'_>], is_strict: bool) -> Run {
    let mut judge = Judge {
        steps: &case.steps,
        messages,
        found: align(&case.steps, messages, exchange.has_start),
        capture_end: exchange.capture_end,
        is_strict,
        variables: crate::analysis::rules::requirements::service_variables(case.service),
        encrypted: Vec::new(),
        departure: None,
        client_fault: None,
    };
    let rows: Vec<_> = (0..case.steps.len()).map(|index| judge.step(index)).collect();
    let purpose = |(index, title): (usize, &String)| {
        let own = rows.iter().zip(&case.steps).filter(|(_, step)| step.purpose == Some(index + 1));
        PurposeResult {
            tp: index + 1,
            title: title.clone(),
            verdict: own.map(|(row, _)| row.verdict).fold(Unobservable, Verdict::max),
        }
    };
    Run {
        case: case.id.clone(),
        title: case.title.clone(),
        verdict: rows
            .iter()
            .map(|row| row.verdict)
            .max()
            .filter(|worst| *worst >= Pass)
            .unwrap_or(Inconclusive),
        client: exchange.client.to_string(),
        server: exchange.server.map(|address| address.to_string()).unwrap_or_default(),
        first_frame: exchange.first_frame,
        purposes: case.purposes.iter().enumerate().map(purpose).collect(),
        steps: merged(rows),
    }
}

/// Rows with one ID are one step, which takes the first of their worst results.
fn merged(mut rows: Vec<StepResult>) -> Vec<StepResult> {
    rows.dedup_by(|later, first| {
        let is_same = later.step == first.step;
        if is_same && later.verdict > first.verdict {
            std::mem::swap(later, first);
        } else if is_same && (first.verdict, later.verdict) == (Pass, Pass) {
            first.title = format!("{}, {}", first.title, later.title.split_once(": ").unwrap_or_default().1);
        }
        is_same
    });
    rows
}

struct Remark {
    verdict: Verdict,
    text: String,
    field: Option<&'static Field>,
}

fn remark(verdict: Verdict, text: impl Into<String>) -> Remark {
    Remark { verdict, text: text.into(), field: None }
}

/// All that is encrypted makes one sentence.
fn reason(remarks: &[Remark]) -> String {
    let mut texts: Vec<_> = remarks.iter().map(|remark| remark.text.as_str()).collect();
    texts.dedup();
    let sealed: Vec<_> =
        texts.iter().filter_map(|text| text.strip_prefix("expected ")?.strip_suffix(ENCRYPTED)).collect();
    let sentence = (!sealed.is_empty()).then(|| format!("expected {}{ENCRYPTED}", sealed.join(" and ")));
    texts.retain(|text| !text.ends_with(ENCRYPTED));
    texts.extend(sentence.as_deref());
    texts.join("; ")
}

struct Judge<'j> {
    steps: &'j [Step],
    messages: &'j [Seen<'j>],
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
    fn step(&mut self, index: usize) -> StepResult {
        let step = &self.steps[index];
        let message = self.message_of(index);
        let mut remarks = match (&step.message, message) {
            (None, _) => vec![remark(Unobservable, "it happens on the device")],
            (Some(expected), Some(message)) => self.present(expected, message),
            (Some(expected), None) => vec![self.absent(index, expected)],
        };
        if let Some(expected) = &step.message {
            self.assign_blame(step, expected, message.is_some(), &mut remarks);
        }
        let verdict = remarks.iter().map(|remark| remark.verdict).max().unwrap_or(Pass);
        remarks.retain(|remark| remark.verdict == verdict);
        StepResult {
            step: step.id.clone(),
            title: step.title.clone(),
            verdict,
            frame: message
                .or_else(|| self.last_before(index, None).filter(|_| verdict > Pass))
                .map(|message| message.place.frame),
            reason: reason(&remarks),
            field: remarks.iter().find_map(|remark| remark.field).map(Field::name),
        }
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
            (remark.verdict, remark.text) = (Inconclusive, format!("{excuse}: {}", remark.text));
            self.departure = self.departure.or(Some(&step.id));
        }
    }

    fn message_of(&self, index: usize) -> Option<&'j Seen<'j>> {
        self.found[index].map(|found| &self.messages[found])
    }

    fn last_before(&self, index: usize, sender: Option<Side>) -> Option<&'j Seen<'j>> {
        (0..index)
            .rev()
            .filter_map(|earlier| self.message_of(earlier))
            .find(|message| sender.is_none_or(|sender| message.place.sender == sender))
    }

    fn present(&mut self, expected: &'j Expected, message: &Seen<'_>) -> Vec<Remark> {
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
            remarks.extend(message.findings.iter().filter_map(|(rule, text)| self.weigh(rule, text)));
            remarks.extend(self.foreign_branch(expected, message));
            if message.place.findings.is_none() {
                remarks.push(remark(
                    Inconclusive,
                    "the capture exceeds the limit on findings; check a part of it",
                ));
            }
        }
        for (name, field) in &expected.saves {
            self.variables.set(name, message.all(field).cloned());
            self.encrypted.retain(|known| known != name);
            self.encrypted.extend(message.hides(field).then_some(name.as_str()));
        }
        let is_cut = message.findings.iter().any(|(rule, _)| is_cut(rule));
        if is_cut && remarks.iter().any(|remark| remark.verdict == Fail) {
            return vec![remark(Inconclusive, "the capture holds only part of the message")];
        }
        remarks
    }

    /// What a finding in a client's message means for its step.
    fn weigh(&self, rule: &Rule, message: &str) -> Option<Remark> {
        let text = format!("{message} ({})", rule.id);
        let is_own_fault =
            rule.severity >= Severity::Warning && OWN_FAULTS.iter().any(|start| rule.id.starts_with(start));
        if is_own_fault || self.is_strict && rule.id == SEQUENCE_GAP.id {
            Some(remark(Fail, text))
        } else {
            (rule.id == TABLE_FORM.id).then(|| remark(Pass, format!("tolerated: {text}")))
        }
    }

    /// A response with another branch answers nothing, however well the rest of it fits.
    fn foreign_branch(&self, expected: &Expected, response: &Seen<'_>) -> Option<Remark> {
        let Role::Response(request) = expected.role else { return None };
        let [asked, found] = [self.message_of(request)?, response]
            .map(|message| message.all(FIELDS.branch).next().map(ToString::to_string));
        let text = format!(
            "expected the request's Via branch {}, found {}",
            asked.as_ref()?,
            found.as_deref().unwrap_or("none")
        );
        (asked != found).then_some(Remark { verdict: Fail, text, field: Some(FIELDS.branch) })
    }

    /// `words` with the value of each variable that has one.
    fn filled_in(&self, words: &str) -> String {
        let fill = |word: &str| match word.strip_prefix('$') {
            Some(name) => self.variables.get(name).next().map(ToString::to_string),
            None => Some(word.to_owned()),
        };
        words.split(' ').filter_map(fill).collect::<Vec<_>>().join(" ")
    }

    fn test(&self, condition: &Condition, message: &Seen<'_>) -> Option<Remark> {
        let Condition { words, filter, tolerated, .. } = condition;
        let sealed = || remark(Inconclusive, format!("expected {}{ENCRYPTED}", self.filled_in(words)));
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
        } else if message.all(FIELDS.hides).any(|name| name.to_string() == "xml")
            && filter.fields().all(|field| !field.name().starts_with("sip."))
        {
            sealed()
        } else {
            Remark { verdict: Fail, text, field: filter.fields().next() }
        })
    }

    fn absent(&self, index: usize, expected: &Expected) -> Remark {
        let name = expected.names.join(" or ");
        let is_waived = |test: &crate::filter::Filter| {
            !self.last_before(index, Some(Side::Server)).is_some_and(|last| test.matches(&last.values))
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
            return remark(Inconclusive, format!("expected {name}{ENCRYPTED}"));
        }
        let Some(last) = self.last_before(index, None) else {
            return remark(Inconclusive, format!("expected {name}, but the capture starts after it"));
        };
        let has_moved_on = self.found[index..].iter().any(Option::is_some)
            || self.messages.iter().any(|other| {
                other.place.frame > last.place.frame
                    && other.status.is_some()
                    && self.answers_nothing(other, expected)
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
    fn unpaired(&self, expected: &Expected) -> Option<&Seen<'_>> {
        let is_free = |index: &usize| expected.role == Role::Request && !self.found.contains(&Some(*index));
        let mut free = (0..self.messages.len()).filter(is_free).map(|index| &self.messages[index]);
        free.rfind(|message| {
            message.place.sender == expected.sender && expected.names.contains(&message.name)
        })
    }

    /// Whether `response` belongs to the kind of request expected, and to none in the capture.
    fn answers_nothing(&self, response: &Seen<'_>, expected: &Expected) -> bool {
        expected.names.contains(&response.method)
            && !self.messages.iter().any(|request| request.status.is_none() && response.follows(request))
    }
}
