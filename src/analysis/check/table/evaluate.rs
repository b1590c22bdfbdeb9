//! Decides one row.

use mcxscope_dissectors::Transport;

use super::doubt::Doubt;
use super::element::Element;
use super::evidence::{Evidence, Outcome};
use super::row::{Condition, ConditionKind, Fact, Form, Relation, Row, Test};
use super::syntax::{Uri, number};
use crate::analysis::check::pixit::Pixit;
use crate::analysis::message::Method;
use crate::filter::Filter;

impl Evidence<'_> {
    pub fn applies(&self, row: &Row) -> Result<bool, Doubt> {
        let mut doubt = None;
        for (condition, truth) in &row.when {
            match self.meets(condition) {
                Some(found) if found != *truth => return Ok(false),
                Some(_) => {}
                None => doubt = Some(Doubt::Condition(condition.name.clone())),
            }
        }
        doubt.map_or(Ok(true), Err)
    }

    fn meets(&self, condition: &Condition) -> Option<bool> {
        if let Some((_, truth)) =
            self.occasion.stated.iter().find(|(stated, _)| stated.name == condition.name)
        {
            return Some(*truth);
        }
        let own = || self.entry().map(|entry| &entry.outline);
        let transport =
            || own().map(|own| own.flow.transport).filter(|transport| *transport != Transport::None);
        let request = || match own()? {
            own if own.is_request() => Some(own),
            _ => self.related_entry(Relation::Request).map(|request| &request.outline),
        };
        Some(match &condition.kind {
            ConditionKind::Udp => transport()? == Transport::Udp,
            ConditionKind::Tcp => transport()? == Transport::Tcp,
            ConditionKind::InDialog => request()?.to_tag.is_some(),
            ConditionKind::OnRouteSet => self.is_in_dialog()? && self.is_on_route_set().ok()?,
            ConditionKind::ClientCalled => self.related_entry(Relation::First)?.is_in_clients_transaction(),
            ConditionKind::AnswersInvite => request().or(own())?.is_any_of(&[Method::Invite]),
            ConditionKind::Rejected => self
                .transcript
                .outcome(self.occasion.position?)
                .is_some_and(|last| !last.outline.is_success()),
            ConditionKind::InitialRegister => self.entry()?.is_initial_register,
            ConditionKind::Matches(filter) => self.matches(filter).ok()?,
        })
    }

    fn is_in_dialog(&self) -> Option<bool> {
        let stated =
            self.occasion.stated.iter().find(|(stated, _)| matches!(stated.kind, ConditionKind::InDialog));
        stated.map(|(_, truth)| *truth).or(self.entry().map(|entry| entry.outline.to_tag.is_some()))
    }

    fn matches(&self, filter: &Filter) -> Result<bool, Doubt> {
        let matches = filter.matches(&self.message.values);
        let is_in_body = filter.fields().any(|field| !field.name().starts_with("sip."));
        let is_hidden = filter.fields().any(|field| self.message.hides(field))
            || is_in_body && self.message.hides_elements();
        if is_hidden && !matches { Err(Doubt::Encrypted) } else { Ok(matches) }
    }

    /// `found` are the values of the row's element.
    pub fn decide(&self, row: &Row, found: &[&str], pixit: &Pixit) -> Outcome {
        if row.is_only_if_present && found.is_empty() {
            return Outcome::Holds;
        }
        let given: Vec<_> = row.pixit.iter().filter_map(|name| pixit.get(name)).collect();
        let outcome = self.test(row, &row.test, found);
        let Some(name) = row
            .pixit
            .first()
            .filter(|_| !matches!(outcome, Outcome::Undecided(Doubt::Encrypted)) || !found.is_empty())
        else {
            return outcome;
        };
        let is_given =
            |value: &&str| found.first().is_some_and(|found| names_the_same(&row.element, found, value));
        if given.iter().any(is_given) {
            return Outcome::Holds;
        }
        if given.len() == row.pixit.len() {
            return Outcome::Breaks(format!("{} ({})", given.join(" or "), row.pixit.join(", ")));
        }
        match outcome {
            _ if found.is_empty() => Outcome::Breaks(name.clone()),
            Outcome::Holds if !matches!(row.test, Test::Form(_)) => Outcome::Holds,
            Outcome::Breaks(expected) => Outcome::Breaks(expected),
            _ => Outcome::Undecided(Doubt::NeedsPixit(row.pixit.join(" and "))),
        }
    }

    pub fn test(&self, row: &Row, test: &Test, found: &[&str]) -> Outcome {
        let needs_value =
            !matches!(test, Test::Form(Form::Absent) | Test::Fact(Fact::Encrypted) | Test::Holds { .. });
        let is_in_xml = !row.element.field().name().starts_with("sip.");
        let may_be_hidden =
            self.message.hides(row.element.field()) || is_in_xml && self.message.hides_elements();
        if needs_value && found.is_empty() && may_be_hidden {
            return Outcome::Undecided(Doubt::Encrypted);
        }
        self.test_values(row, test, found).unwrap_or_else(|doubt| match test {
            // Whatever the value should be, there should be one.
            Test::SameAs(..) | Test::After(_) | Test::Fact(Fact::NonceCount)
                if found.is_empty() && !row.may_be_empty =>
            {
                Outcome::Breaks(Form::Any.expectation().to_owned())
            }
            _ => Outcome::Undecided(doubt),
        })
    }

    fn test_values(&self, row: &Row, test: &Test, found: &[&str]) -> Result<Outcome, Doubt> {
        let element = &row.element;
        let is_among = |values: &[String], text: &str| {
            values.iter().any(|value| element.comparable(value) == element.comparable(text))
        };
        let either = |values: &[String]| {
            values
                .iter()
                .map(|value| if value.is_empty() { "\"\"" } else { value })
                .collect::<Vec<_>>()
                .join(" or ")
        };
        let every = |holds: &dyn Fn(&str) -> bool| !found.is_empty() && found.iter().all(|text| holds(text));
        Ok(match test {
            Test::Is(values) => Outcome::require(every(&|text| is_among(values, text)), || either(values)),
            Test::Has(values) => {
                Outcome::require(found.iter().any(|text| is_among(values, text)), || either(values))
            }
            Test::Lacks(value) => {
                let has = found.iter().any(|text| is_among(std::slice::from_ref(value), text));
                Outcome::require(!has, || format!("no {value}"))
            }
            Test::Starts(start) => Outcome::require(every(&|text| text.starts_with(start)), || {
                format!("a value that starts with {start}")
            }),
            Test::Form(Form::Absent) => {
                Outcome::require(found.is_empty(), || Form::Absent.expectation().to_owned())
            }
            Test::Form(form) if !every(&|text| form.admits(text)) => {
                Outcome::Breaks(form.expectation().to_owned())
            }
            Test::Form(Form::Priority) => return Err(Doubt::NeedsServiceConfiguration),
            Test::Form(Form::Digest) => return Err(Doubt::NeedsSecret),
            Test::Form(_) => Outcome::Holds,
            Test::SameAs(relation, source) => self.repeats(row, *relation, source, found)?,
            Test::After(relation) => self.follows(element, *relation, found)?,
            Test::Fact(fact) => self.test_fact(*fact, element, found)?,
            Test::Holds { filter, expected } => Outcome::require(self.matches(filter)?, || expected.clone()),
        })
    }

    fn repeats(
        &self,
        row: &Row,
        relation: Relation,
        source: &Element,
        found: &[&str],
    ) -> Result<Outcome, Doubt> {
        let cited =
            if row.may_be_empty { self.cite_any(relation, source)? } else { self.cite(relation, source)? };
        let comparable = |texts: &[&str]| {
            let mut forms: Vec<_> = texts.iter().map(|text| row.element.comparable(text)).collect();
            if row.element.is_unordered() {
                forms.sort();
            }
            forms
        };
        let expected: Vec<_> = cited.values.iter().map(String::as_str).collect();
        Ok(Outcome::require(comparable(found) == comparable(&expected), || cited.expectation()))
    }

    fn follows(&self, element: &Element, relation: Relation, found: &[&str]) -> Result<Outcome, Doubt> {
        let own = found.first().copied().and_then(number);
        let is_first_in_dialog =
            !self.related.contains_key(&relation) && self.related.contains_key(&Relation::First);
        if is_first_in_dialog {
            return Ok(Outcome::require(own.is_some(), || Form::Number.expectation().to_owned()));
        }
        let before = self.cite(relation, element)?;
        let next = number(&before.values[0])
            .and_then(|last| last.checked_add(1))
            .ok_or(Doubt::NothingToRepeat(relation))?;
        Ok(Outcome::require(own == Some(next), || format!("{next}, one more than in frame {}", before.frame)))
    }
}

/// A PIXIT has URIs in full, where a row may name only their user and host.
fn names_the_same(element: &Element, found: &str, given: &str) -> bool {
    let [found, given] = [found, given].map(Uri::parse);
    found.identity() == given.identity() && (!element.is_uri() || found.port == given.port)
}

impl Form {
    fn admits(self, text: &str) -> bool {
        let uri = || Uri::parse(text);
        match self {
            Self::Any => !text.is_empty(),
            Self::Absent => false,
            Self::Number => number(text).is_some(),
            Self::Nonzero => number(text).is_some_and(|number| number > 0),
            Self::Host => uri().has_valid_host(),
            Self::SipUri => uri().is_sip(),
            Self::Domain => uri().is_sip() && uri().user.is_none(),
            Self::Priority => {
                text.split_once('.').is_some_and(|(space, level)| !space.is_empty() && !level.is_empty())
            }
            Self::Digest => text.len() == 32 && text.bytes().all(|digit| digit.is_ascii_hexdigit()),
        }
    }

    fn expectation(self) -> &'static str {
        match self {
            Self::Any => "a value",
            Self::Absent => "none",
            Self::Number => "a number",
            Self::Nonzero => "a number above 0",
            Self::Host => "an IP address or a domain name",
            Self::SipUri => "a SIP URI",
            Self::Domain => "a SIP URI without a user",
            Self::Priority => "a namespace and a priority",
            Self::Digest => "32 hex digits",
        }
    }
}
