//! The case that holds each message of a client against its default table, whatever the scenario.

use std::net::IpAddr;

use anyhow::Result;
use foldhash::HashMap;
use mcxscope_dissectors::{Field, Service};

use super::case::Case;
use super::contents::{Contents, FIELDS};
use super::remark::{Doubts, Remark, remark, result};
use super::table::{self, Assessment, DEFAULT_TABLES, Doubt, Examiner, Occasion, defaults_compiler};
use super::transcript::{Entry, Transcript};
use super::verdict::{Run, Verdict};
use crate::analysis::message::Side;
use crate::analysis::message::fields::field;

pub(super) fn fields() -> impl Iterator<Item = &'static Field> {
    DEFAULT_TABLES.iter().flat_map(|table| table::fields(&table.rows))
}

/// Of the threads whose first frame `is_ripe`; `None` if the client sends nothing in them.
pub(super) fn run(
    case: &Case,
    client: IpAddr,
    transcript: &Transcript,
    mut examiner: Examiner<'_>,
    is_ripe: impl Fn(u64) -> bool,
) -> Result<Option<Run>> {
    let is_due =
        |entry: &Entry| entry.sender == Side::Client && is_ripe(transcript[entry.thread].outline.frame);
    let sent = || transcript.originals_from(0).filter(|position| is_due(&transcript[*position]));
    let Some(first) = sent().next().map(|first| &transcript[first].outline) else { return Ok(None) };
    let [unstated, outside_dialog] = ["", "not IN_DIALOG"]
        .map(|text| defaults_compiler(Service::PushToTalk).conditions(text).unwrap_or_default());
    let (mut steps, mut doubts, mut suggestions) = (Vec::new(), Doubts::default(), Vec::new());
    // The tables without a service in their title are MCPTT's.
    let (mut services, mut latest) = (HashMap::default(), Service::PushToTalk);
    for (position, number) in sent().zip(1_u64..) {
        let (entry, message) = (&transcript[position], examiner.read(position)?);
        let known = services
            .get(&entry.thread)
            .copied()
            .or(service_of(&*examiner.read(entry.thread)?))
            .or(service_of(&message));
        services.extend(known.map(|service| (entry.thread, service)));
        latest = known.unwrap_or(latest);

        let (id, name) = (number.to_string(), message.name());
        let (assessment, remarks) =
            match DEFAULT_TABLES.iter().find(|table| (table.message, table.service) == (&name, latest)) {
                Some(table) => {
                    let stated = if has_a_stray_tag(entry, position) { &outside_dialog } else { &unstated };
                    let occasion = Occasion {
                        frame: entry.outline.frame,
                        position: Some(position),
                        session: None,
                        stated,
                        is_protected: false,
                    };
                    let assessment = examiner.assess(&table.rows, &message, occasion)?;
                    let findings = message.findings.iter().filter(|_| !message.is_cut());
                    let remarks = findings
                        .filter_map(|(rule, text)| Remark::of_finding(rule, text))
                        .chain(Remark::of_rows(&assessment))
                        .collect();
                    (assessment, remarks)
                }
                None => {
                    let doubts = vec![("5.5.2".into(), name.as_str().into(), Doubt::NoTable)];
                    (
                        Assessment { doubts, ..Assessment::default() },
                        vec![remark(Verdict::Skipped, Doubt::NoTable.to_string())],
                    )
                }
            };
        doubts.add(&id, assessment.doubts);
        suggestions.extend(assessment.suggestions);
        let mut step = result(id, format!("client: {name}"), remarks, assessment.faults);
        step.frame = Some(entry.outline.frame);
        steps.push(step);
    }
    let parties = (client, Some(first.flow.destination.ip()));
    Ok(Some(Run {
        unchecked: doubts.unchecked,
        suggestions,
        ..Run::new(&case.id, &case.title, parties, first.frame, steps)
    }))
}

/// Whether a request with a To tag is a first one all the same: nothing came before it in its call,
/// and it is addressed as a first one is.
fn has_a_stray_tag(entry: &Entry, position: usize) -> bool {
    entry.outline.is_request() && entry.thread == position && entry.outline.is_addressed_to_callee
}

/// The service that the message's tags and types name most often. The tables themselves have
/// MCPTT's among those of the others, so it loses a tie.
fn service_of(message: &Contents) -> Option<Service> {
    let headers = ["sip.Contact", "sip.Accept-Contact", "sip.P-Preferred-Service", "sip.Accept"].map(field);
    let places = headers
        .into_iter()
        .chain([FIELDS.content_type, FIELDS.part_type])
        .flat_map(|field| message.places(field));
    let text = places.map(|item| message.text(item).to_lowercase()).collect::<String>();
    let votes = [Service::PushToTalk, Service::Data, Service::Video]
        .map(|service| (text.matches(service.name()).count(), service));
    votes
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .max_by_key(|(count, _)| *count)
        .map(|(_, service)| service)
}
