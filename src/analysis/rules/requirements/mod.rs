//! Checks each SIP message against the requirements that apply to it.

mod table;

use std::sync::LazyLock;

use foldhash::HashMap;
use mcxscope_dissectors::{Field, Rule, Service, Transport};

use self::table::{REQUIREMENTS, Requirement, Scope};
use super::catalogue::TABLE_FORM;
use super::ledger::Reporter;
use crate::analysis::message::fields::{FIELDS, field};
use crate::analysis::message::{Method, Side, Sip};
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
pub fn service_variables(service: Option<Service>) -> Variables {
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

pub fn fields() -> impl Iterator<Item = &'static Field> {
    COMPILED.iter().flat_map(|compiled| {
        compiled.when.iter().chain([&compiled.test]).flat_map(Filter::fields).chain([compiled.found])
    })
}

/// The requirements on a request or response of this method.
fn applying_to(sip: &Sip<'_>) -> impl Iterator<Item = &'static Compiled> + use<> {
    type ByMethod = HashMap<(Method, bool), Vec<&'static Compiled>>;
    static INDEX: LazyLock<ByMethod> = LazyLock::new(|| {
        let named = REQUIREMENTS.iter().flat_map(|requirement| requirement.scope.methods).copied();
        let keys = named.chain([Method::Other]).flat_map(|method| [(method, false), (method, true)]);
        let applying = |(method, is_response)| {
            let applies = |scope: &Scope| {
                scope.is_response == is_response
                    && (scope.methods.is_empty() || scope.methods.contains(&method))
            };
            COMPILED.iter().filter(|compiled| applies(&compiled.requirement.scope)).collect()
        };
        keys.map(|key| (key, applying(key))).collect()
    });
    let of = |method| INDEX.get(&(method, sip.status.is_some()));
    of(sip.method).or_else(|| of(Method::Other)).into_iter().flatten().copied()
}

pub fn check(sip: &Sip<'_>, sender: Side, report: &mut Reporter<'_>) {
    let (message, service) = (&sip.view, report.service);
    // What is absent from a message that was cut or garbled proves nothing.
    if message.is_cut() {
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
        let values = if values.is_empty() { "none".to_owned() } else { values.join(", ") };
        // The test specification's tables for the other services were copied from MCPTT's, except
        // for the client's first INVITE. Whoever follows them to the letter gets a note.
        let is_copied_row = requirement.scope.is_copied_from_mcptt || sip.is_about_conference();
        let is_table_form = !(sip.is_initial() && sip.method == Method::Invite && sender == Side::Client)
            && is_copied_row
            && test.matches_with(message.items, bindings(Some(Service::PushToTalk)));
        report.on(
            message,
            found,
            if is_table_form { &TABLE_FORM } else { &requirement.rule },
            expected,
            values,
        );
    }
}
