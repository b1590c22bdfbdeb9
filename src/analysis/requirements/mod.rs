//! Checks each SIP message against the requirements that apply to it.

mod table;

use std::sync::LazyLock;

use foldhash::HashMap;
use mcxscope_dissectors::{Field, Rule, Service, Transport};

use self::table::{REQUIREMENTS, Requirement, Scope};
use super::call::Side;
use super::fields::{FIELDS, field};
use super::ledger::Ledger;
use super::observed::{Observed, Sip};
use super::rules::{TABLE_FORM, is_cut};
use crate::filter::{Filter, Variables};

/// A finding names the variable's value where its rule has one of these phrases.
const PHRASES: [(&str, &str); 3] =
    [("the service's feature tag", "tag"), ("the service's ICSI", "icsi"), ("the call's service", "service")];

const VARIABLES: [&str; 4] = ["service", "tag", "icsi", "stream"];

struct Compiled {
    requirement: &'static Requirement,
    when: Option<Filter>,
    test: Filter,
    found: &'static Field,
}

static COMPILED: LazyLock<Vec<Compiled>> = LazyLock::new(|| {
    let compile = |text| {
        Filter::with_variables(text, &VARIABLES).unwrap_or_else(|error| panic!("{}", error.pointing_at(text)))
    };
    let compiled = |requirement: &'static Requirement| Compiled {
        requirement,
        when: Some(requirement.scope.when).filter(|when| !when.is_empty()).map(compile),
        test: compile(requirement.test),
        found: field(requirement.found),
    };
    REQUIREMENTS.iter().map(compiled).collect()
});

/// The variables for no service and for each of the three, on a datagram and on a stream.
static BINDINGS: LazyLock<[[Variables; 2]; 4]> = LazyLock::new(|| {
    [None, Some(Service::Video), Some(Service::PushToTalk), Some(Service::Data)].map(|service| {
        [false, true].map(|is_stream| {
            let mut variables = service_variables(service);
            variables.set("stream", is_stream.then(|| String::new().into()));
            variables
        })
    })
});

/// `$service`, `$tag` and `$icsi`.
pub(super) fn service_variables(service: Option<Service>) -> Variables {
    let mut variables = Variables::default();
    for (name, prefix) in [("service", ""), ("tag", "g.3gpp."), ("icsi", "urn:urn-7:3gpp-service.ims.icsi.")]
    {
        variables.set(name, service.map(|service| format!("{prefix}{}", service.name()).into()));
    }
    variables
}

pub(super) fn rules() -> impl Iterator<Item = &'static Rule> {
    REQUIREMENTS.iter().map(|requirement| &requirement.rule)
}

pub(super) fn fields() -> impl Iterator<Item = &'static Field> {
    COMPILED.iter().flat_map(|compiled| {
        compiled.when.iter().chain([&compiled.test]).flat_map(Filter::fields).chain([compiled.found])
    })
}

/// The requirements on a request or response of this method.
fn applying_to(sip: &Sip<'_>) -> impl Iterator<Item = &'static Compiled> + use<> {
    type ByMethod = HashMap<&'static [u8], Vec<&'static Compiled>>;
    static INDEX: LazyLock<[ByMethod; 2]> = LazyLock::new(|| {
        [false, true].map(|is_response| {
            let of_method = |method: &'static str| {
                let applies = |scope: &Scope| {
                    scope.is_response == is_response
                        && (scope.methods.is_empty() || scope.methods.contains(&method))
                };
                (
                    method.as_bytes(),
                    COMPILED.iter().filter(|compiled| applies(&compiled.requirement.scope)).collect(),
                )
            };
            REQUIREMENTS
                .iter()
                .flat_map(|requirement| requirement.scope.methods)
                .copied()
                .chain([OTHER_METHOD])
                .map(of_method)
                .collect()
        })
    });
    const OTHER_METHOD: &str = "*";
    let index = &INDEX[usize::from(sip.status.is_some())];
    index.get(sip.method).or_else(|| index.get(OTHER_METHOD.as_bytes())).into_iter().flatten().copied()
}

pub(super) fn check(
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: Side,
    service: Option<Service>,
    ledger: &mut Ledger,
) {
    // What is absent from a message that was cut or garbled proves nothing.
    if message.dissection.findings().iter().any(|finding| is_cut(finding.rule)) {
        return;
    }
    let is_stream = message.flow.transport == Transport::Tcp
        && message.dissection.buffers().iter().all(|buffer| !buffer.name.starts_with("WebSocket"));
    let bindings = |service: Option<Service>| {
        &BINDINGS[service.map_or(0, |service| service as usize + 1)][usize::from(is_stream)]
    };
    let variables = bindings(service);
    for Compiled { requirement, when, test, found } in applying_to(sip) {
        let scope = &requirement.scope;
        let applies = (!scope.is_mc || service.is_some())
            && scope.sender.is_none_or(|required| required == sender)
            && (!scope.is_initial || sip.is_initial())
            && when.as_ref().is_none_or(|when| when.matches_with(message.items, variables));
        if !applies
            || test.matches_with(message.items, variables)
            || test.fields().any(|field| message.hides(field))
        {
            continue;
        }
        let expected = PHRASES.iter().fold(requirement.rule.meaning.to_owned(), |text, (phrase, name)| {
            text.replace(phrase, &variables.get(name).next().map(ToString::to_string).unwrap_or_default())
        });
        let values: Vec<_> = message
            .values(found)
            .take(if *found == FIELDS.branch { 1 } else { 4 })
            .map(|value| value.to_string())
            .collect();
        let text = format!(
            "expected {expected}, found {}",
            if values.is_empty() { "none".to_owned() } else { values.join(", ") }
        );
        // The test specification's tables for the other services were copied from MCPTT's, except
        // for the client's first INVITE. Whoever follows them to the letter gets a note.
        let is_table_form = !(sip.is_initial() && sip.method == b"INVITE" && sender == Side::Client)
            && (requirement.rule.id != "mc.preferred_service"
                || message.bytes_of(FIELDS.event) == Some(b"conference"))
            && test.matches_with(message.items, bindings(Some(Service::PushToTalk)));
        ledger.add(message, if is_table_form { &TABLE_FORM } else { &requirement.rule }, Some(found), text);
    }
}
