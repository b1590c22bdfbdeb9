//! The TOML form of a test case; `docs/test-cases.md` describes it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use mcxscope_dissectors::{Printable, Service};
use serde::Deserialize;
use toml::Spanned;

use super::case::{Case, Condition, Expected, Role, Scope, Step};
use super::table::{self, RowText, TableText, Tables};
use crate::analysis::call::Kind;
use crate::analysis::message::Side;
use crate::analysis::message::fields::field;
use crate::filter::{Filter, find_field};
use crate::small_file::{ensure_format, line_of, parse_toml};

const DEFAULTS: &str = include_str!("../../../cases/defaults.toml");
const FORMAT: u32 = 1;
const MOST_STEPS: usize = 1000;

type Text = Spanned<String>;
type Table = BTreeMap<String, Text>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<u32>,
    id: String,
    #[serde(default)]
    title: String,
    service: Option<Service>,
    exchange: Option<Kind>,
    joins: Option<String>,
    #[serde(default)]
    signs: Vec<Text>,
    #[serde(default)]
    purposes: Vec<String>,
    #[serde(default)]
    contents: BTreeMap<String, Contents>,
    #[serde(default)]
    conditions: Table,
    #[serde(default)]
    rows: BTreeMap<String, Vec<Spanned<RowText>>>,
    #[serde(default)]
    table: Vec<TableText>,
    step: Vec<Row>,
}

#[derive(Deserialize)]
struct Defaults {
    contents: BTreeMap<String, Contents>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Contents {
    expect: Table,
    strict: Table,
    tolerate: Table,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Actor {
    Client,
    Server,
    User,
    Screen,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    id: Text,
    from: Actor,
    message: Text,
    tp: Option<usize>,
    #[serde(default)]
    optional: bool,
    required_if: Option<Text>,
    #[serde(default, rename = "use")]
    uses: Vec<Text>,
    #[serde(default)]
    expect: Table,
    #[serde(default)]
    strict: Table,
    #[serde(default)]
    tolerate: Table,
    #[serde(default)]
    save: Table,
    table: Option<Text>,
    conditions: Option<Text>,
    within: Option<f64>,
    quiet_for: Option<f64>,
}

pub fn parse(text: &str) -> Result<Case> {
    let file: File = parse_toml(text)?;
    ensure_format(file.format, FORMAT)?;
    ensure!((1..=MOST_STEPS).contains(&file.step.len()), "a case has from 1 to {MOST_STEPS} steps");
    let mut contents = parse_toml::<Defaults>(DEFAULTS)?.contents;
    contents.extend(file.contents);
    let saved = file.step.iter().flat_map(|row| row.save.keys().map(String::as_str));
    // The default contents speak of these, whether or not a step saves them.
    let variables = ["service", "tag", "icsi", "group", "session_user", "session_host", "call", "watch"]
        .into_iter()
        .chain(saved)
        .collect();
    let own = Tables { conditions: file.conditions, rows: file.rows, table: file.table };
    let tables = file.service.map(|service| table::Compiler { text, own: &own, service });
    let compiler = Compiler { text, contents, variables, tables, compiled: RefCell::default() };

    let mut steps = Vec::new();
    for row in &file.step {
        if row.tp.is_some_and(|tp| !(1..=file.purposes.len()).contains(&tp)) {
            return Err(compiler.error(
                &row.id,
                format!("`tp` must count into `purposes`, which has {} entries", file.purposes.len()),
            ));
        }
        steps.push(compiler.step(row, &steps)?);
    }
    ensure!(
        steps.iter().any(|step| step.message.is_some()),
        "no step has a message from the client or the server"
    );
    Ok(Case {
        id: printable(&file.id),
        title: printable(&file.title),
        scope: Scope::Steps,
        service: file.service,
        exchange: file.exchange.unwrap_or(Kind::Call),
        joins: file.joins,
        signs: file.signs.iter().map(|sign| compiler.filter(sign)).collect::<Result<_>>()?,
        purposes: file.purposes.iter().map(|purpose| printable(purpose)).collect(),
        steps,
    })
}

fn printable(text: &str) -> String {
    Printable(text.as_bytes()).to_string()
}

struct Compiler<'f> {
    text: &'f str,
    contents: BTreeMap<String, Contents>,
    variables: Vec<&'f str>,
    /// `None` if the case names no service.
    tables: Option<table::Compiler<'f>>,
    /// The rows of each table that a step has named.
    compiled: RefCell<BTreeMap<String, Arc<[table::Row]>>>,
}

impl Compiler<'_> {
    fn error(&self, place: &Text, message: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("line {}: {message}", line_of(self.text, place.span().start))
    }

    fn filter(&self, text: &Text) -> Result<Filter> {
        Filter::with_variables(text.get_ref(), &self.variables)
            .map_err(|error| self.error(text, error.pointing_at(text.get_ref())))
    }

    fn step(&self, row: &Row, earlier: &[Step]) -> Result<Step> {
        let (actor, sender) = match row.from {
            Actor::Client => ("client", Some(Side::Client)),
            Actor::Server => ("server", Some(Side::Server)),
            Actor::User => ("user", None),
            Actor::Screen => ("screen", None),
        };
        Ok(Step {
            id: printable(row.id.get_ref()),
            title: format!("{actor}: {}", printable(row.message.get_ref())),
            purpose: row.tp,
            message: sender.map(|sender| self.expected(row, sender, earlier)).transpose()?,
        })
    }

    fn expected(&self, row: &Row, sender: Side, earlier: &[Step]) -> Result<Expected> {
        let names: Vec<_> = row.message.get_ref().split(" or ").map(|name| printable(name.trim())).collect();
        let mut conditions = Vec::new();
        for name in &row.uses {
            let known = || self.contents.keys().cloned().collect::<Vec<_>>().join(", ");
            let unknown = || {
                self.error(name, format!("there are no contents `{}`; there are {}", name.get_ref(), known()))
            };
            let Contents { expect, strict, tolerate } =
                self.contents.get(name.get_ref()).ok_or_else(unknown)?;
            let all = self.conditions(expect, strict, tolerate)?;
            conditions
                .extend(all.into_iter().filter(|condition| !condition.is_strict || row.table.is_none()));
        }
        conditions.extend(self.conditions(&row.expect, &row.strict, &row.tolerate)?);
        let save = |(name, field): (&String, &Text)| {
            Ok((name.clone(), find_field(field.get_ref()).map_err(|error| self.error(field, error))?))
        };
        Ok(Expected {
            sender,
            role: role(&names, sender, earlier).map_err(|error| self.error(&row.message, error))?,
            names,
            is_optional: row.optional,
            required_if: row.required_if.as_ref().map(|text| self.filter(text)).transpose()?,
            conditions,
            rows: row.table.as_ref().map(|id| self.rows_of(id)).transpose()?.unwrap_or_default(),
            stated: row.conditions.as_ref().map(|text| self.stated(text)).transpose()?.unwrap_or_default(),
            within: self.duration(row, row.within)?,
            quiet_for: self.duration(row, row.quiet_for)?,
            saves: row.save.iter().map(save).collect::<Result<_>>()?,
        })
    }

    fn tables(&self, place: &Text) -> Result<&table::Compiler<'_>> {
        self.tables.as_ref().ok_or_else(|| self.error(place, "a case with tables needs a `service`"))
    }

    fn rows_of(&self, id: &Text) -> Result<Arc<[table::Row]>> {
        let mut compiled = self.compiled.borrow_mut();
        if !compiled.contains_key(id.get_ref()) {
            compiled.insert(id.get_ref().clone(), self.tables(id)?.rows_of(id)?.into());
        }
        Ok(Arc::clone(&compiled[id.get_ref()]))
    }

    fn stated(&self, text: &Text) -> Result<table::Conditions> {
        self.tables(text)?.conditions(text.get_ref()).map_err(|error| self.error(text, printable(&error)))
    }

    fn duration(&self, row: &Row, seconds: Option<f64>) -> Result<Option<Duration>> {
        let duration = seconds.map(Duration::try_from_secs_f64).transpose();
        duration.map_err(|_| self.error(&row.id, "a time is a number of seconds, not below 0"))
    }

    fn conditions(&self, expect: &Table, strict: &Table, tolerate: &Table) -> Result<Vec<Condition>> {
        if let Some((words, text)) = tolerate.iter().find(|(words, _)| !expect.contains_key(*words)) {
            return Err(
                self.error(text, format!("`tolerate` names \"{words}\", which `expect` does not have"))
            );
        }
        let mut entries: Vec<_> = expect
            .iter()
            .map(|entry| (entry, false))
            .chain(strict.iter().map(|entry| (entry, true)))
            .collect();
        entries.sort_by_key(|((_, text), _)| text.span().start);
        let compile = |((words, text), is_strict): ((&String, &Text), bool)| {
            let tolerated = tolerate.get(words).map(|text| self.filter(text)).transpose()?;
            Ok(Condition { words: printable(words), filter: self.filter(text)?, tolerated, is_strict })
        };
        entries.into_iter().map(compile).collect()
    }
}

fn role(names: &[String], sender: Side, earlier: &[Step]) -> Result<Role, String> {
    let last_request = |from: Side, method: Option<&str>| {
        let fits = |message: &Expected| {
            message.role == Role::Request
                && message.sender == from
                && method.is_none_or(|method| message.names[0] == method)
        };
        earlier.iter().rposition(|step| step.message.as_ref().is_some_and(fits))
    };
    let all =
        |test: fn(&u8) -> bool| names.iter().all(|name| !name.is_empty() && name.as_bytes().iter().all(test));
    let known = ["mcvideo.message", "mcptt.message"].map(|name| field(name).usual_values()).concat();
    if all(u8::is_ascii_digit) {
        last_request(sender.other(), None)
            .map(Role::Response)
            .ok_or("no earlier step has a request for this response".into())
    } else if names == ["ACK"] {
        last_request(sender, Some("INVITE"))
            .map(Role::Ack)
            .ok_or("no earlier step has an INVITE for this ACK".into())
    } else if all(u8::is_ascii_uppercase) {
        Ok(Role::Request)
    } else if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        let nearest =
            known.iter().min_by_key(|known| strsim::levenshtein(name, known)).copied().unwrap_or_default();
        Err(format!("`{name}` is no SIP method, status code or control message; did you mean `{nearest}`?"))
    } else {
        Ok(Role::Control)
    }
}
