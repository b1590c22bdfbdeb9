//! The TOML form of message tables, in a case or in the defaults; `docs/test-cases.md` describes it.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use anyhow::{Result, anyhow};
use mcxscope_dissectors::{Printable, Service};
use serde::Deserialize;
use toml::Spanned;

use super::element::Element;
use super::row::{Condition, ConditionKind, Conditions, Fact, Form, Relation, Row, Test};
use crate::analysis::check::contents::FIELDS;
use crate::analysis::check::pixit;
use crate::filter::{Filter, find_field};
use crate::small_file::{line_of, parse_toml};

const MOST_ROWS: usize = 1000;
const DEEPEST_USE: usize = 8;

pub static DEFAULTS: LazyLock<Tables> = LazyLock::new(|| {
    parse_toml(include_str!("../../../../cases/default-tables.toml"))
        .expect("a test keeps the default tables valid")
});

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Tables {
    pub conditions: BTreeMap<String, Spanned<String>>,
    /// Named groups of rows.
    pub rows: BTreeMap<String, Vec<Spanned<RowText>>>,
    pub table: Vec<TableText>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableText {
    id: Id,
    /// The method or status code that it is the default for.
    pub message: Option<String>,
    derives: Option<Spanned<String>>,
    #[serde(default)]
    without: Vec<String>,
    rows: Vec<Spanned<RowText>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a table's number, or one for each service")]
enum Id {
    Common(String),
    OfEach(BTreeMap<String, String>),
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string, or a list of them")]
enum Choice {
    One(String),
    Any(Vec<String>),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RowText {
    row: Option<String>,
    #[serde(rename = "use")]
    uses: Option<String>,
    when: Option<String>,
    only: Option<Vec<Service>>,
    field: Option<String>,
    with: Option<String>,
    pixit: Option<Choice>,
    is: Option<Choice>,
    has: Option<Choice>,
    lacks: Option<String>,
    starts: Option<String>,
    form: Option<Form>,
    same_as: Option<Relation>,
    of: Option<String>,
    after: Option<Relation>,
    fact: Option<Fact>,
    holds: Option<String>,
    expected: Option<String>,
    tolerate: Option<Box<RowText>>,
    if_present: bool,
    may_be_empty: bool,
    rest: Option<String>,
}

impl TableText {
    fn has_id(&self, id: &str) -> bool {
        match &self.id {
            Id::Common(own) => own == id,
            Id::OfEach(ids) => ids.values().any(|own| own == id),
        }
    }

    fn id_for(&self, service: Service) -> Arc<str> {
        let id = match &self.id {
            Id::Common(id) => Some(id),
            Id::OfEach(ids) => ids.get(service.name()).or(ids.values().next()),
        };
        printable(id.map_or("", String::as_str))
    }
}

fn printable(text: &str) -> Arc<str> {
    Printable(text.as_bytes()).to_string().into()
}

/// Turns the tables of one file into rows for one service.
pub struct Compiler<'f> {
    /// The file, for the line numbers in errors.
    pub text: &'f str,
    pub own: &'f Tables,
    pub service: Service,
}

/// What a row inherits from the rows and tables through which it was reached.
#[derive(Clone)]
struct Scope {
    table: Arc<str>,
    when: Conditions,
    depth: usize,
}

impl<'f> Compiler<'f> {
    fn error<T>(&self, place: &Spanned<T>, message: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("line {}: {}", line_of(self.text, place.span().start), printable(&message.to_string()))
    }

    fn files(&self) -> [&'f Tables; 2] {
        [self.own, &DEFAULTS]
    }

    fn find(&self, id: &str) -> Option<&'f TableText> {
        self.files().into_iter().flat_map(|file| &file.table).find(|table| table.has_id(id))
    }

    pub fn rows_of(&self, id: &Spanned<String>) -> Result<Vec<Row>> {
        self.derived(id, 0)
    }

    fn derived(&self, id: &Spanned<String>, depth: usize) -> Result<Vec<Row>> {
        let table = self
            .find(id.get_ref())
            .ok_or_else(|| self.error(id, format!("there is no table `{}`", id.get_ref())))?;
        if depth > DEEPEST_USE {
            return Err(self.error(id, format!("tables derive from each other more than {DEEPEST_USE} deep")));
        }
        let mut rows = self.own_rows(table)?;
        let mut inherited =
            table.derives.as_ref().map(|base| self.derived(base, depth + 1)).transpose()?.unwrap_or_default();
        let replaced = || rows.iter().map(|row| &*row.name).chain(table.without.iter().map(String::as_str));
        let is_below = |row: &Row, name: &str| {
            row.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(" >"))
        };
        inherited.retain(|row| !replaced().any(|name| is_below(row, name)));
        rows.extend(inherited);
        Ok(rows)
    }

    pub fn own_rows(&self, table: &TableText) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        let scope = Scope { table: table.id_for(self.service), when: Vec::new(), depth: 0 };
        self.expand(&table.rows, &scope, &mut rows, &mut 0)?;
        Ok(rows)
    }

    fn expand(
        &self,
        texts: &[Spanned<RowText>],
        outer: &Scope,
        rows: &mut Vec<Row>,
        count: &mut usize,
    ) -> Result<()> {
        for place in texts {
            *count += 1;
            if *count > MOST_ROWS || outer.depth > DEEPEST_USE {
                return Err(self.error(
                    place,
                    format!("a table has at most {MOST_ROWS} rows, used at most {DEEPEST_USE} deep"),
                ));
            }
            let text = place.get_ref();
            if text.only.as_ref().is_some_and(|services| !services.contains(&self.service)) {
                continue;
            }
            let mut scope = Scope { depth: outer.depth + 1, ..outer.clone() };
            scope.when.extend(
                self.conditions(text.when.as_deref().unwrap_or_default())
                    .map_err(|error| self.error(place, error))?,
            );
            let Some(name) = &text.uses else {
                rows.push(self.row(text, scope).map_err(|error| self.error(place, error))?);
                continue;
            };
            if let Some(group) = self.files().into_iter().find_map(|file| file.rows.get(name)) {
                self.expand(group, &scope, rows, count)?;
            } else {
                let table = self
                    .find(name)
                    .ok_or_else(|| self.error(place, format!("there are no rows and no table `{name}`")))?;
                self.expand(&table.rows, &Scope { table: table.id_for(self.service), ..scope }, rows, count)?;
            }
        }
        Ok(())
    }

    /// Reads `A and not B`.
    pub fn conditions(&self, text: &str) -> Result<Conditions, String> {
        let condition = |term: &str| {
            let (name, truth) = term.strip_prefix("not ").map_or((term, true), |name| (name.trim(), false));
            let kind = match self.files().into_iter().find_map(|file| file.conditions.get(name)) {
                Some(filter) => ConditionKind::Matches(self.filter(filter.get_ref())?),
                None => ConditionKind::named(name).ok_or(format!("there is no condition `{name}`"))?,
            };
            Ok((Arc::new(Condition { name: printable(name).to_string(), kind }), truth))
        };
        text.split(" and ").map(str::trim).filter(|term| !term.is_empty()).map(condition).collect()
    }

    fn filled_in(&self, text: &str) -> String {
        let feature = if self.service == Service::Data { "mcdata.sds" } else { self.service.name() };
        text.replace("{service}", self.service.name()).replace("{feature}", feature)
    }

    fn filter(&self, text: &str) -> Result<Filter, String> {
        Filter::compile(&self.filled_in(text)).map_err(|error| format!("{} in `{text}`", error.message))
    }

    fn choices(&self, choice: &Choice) -> Vec<String> {
        match choice {
            Choice::One(text) => vec![self.filled_in(text)],
            Choice::Any(texts) => texts.iter().map(|text| self.filled_in(text)).collect(),
        }
    }

    fn row(&self, text: &RowText, scope: Scope) -> Result<Row, String> {
        let name = text.row.as_deref().ok_or("a row needs `row` or `use`")?;
        let element = match (&text.field, &text.holds) {
            (Some(field), _) => Element::of_field(find_field(field)?),
            (None, Some(filter)) => {
                Element::of_field(self.filter(filter)?.fields().next().unwrap_or(FIELDS.body))
            }
            (None, None) => {
                Element::named(name)?.having(text.with.as_deref().map(|name| self.filled_in(name)))
            }
        };
        let names = text.pixit.iter().flat_map(|names| self.choices(names));
        let pixit = names.map(|name| pixit::known_name(&name)).collect::<Result<Vec<_>, _>>()?;
        let presence = (!pixit.is_empty()).then_some(Test::Form(Form::Any));
        let no_test = || format!("the row `{name}` needs a test, such as `is`, `has` or `form`");
        let tolerated = text.tolerate.as_ref().map(|other| self.test(other, &element)?.ok_or_else(no_test));
        Ok(Row {
            table: scope.table,
            name: printable(name),
            when: scope.when,
            pixit,
            test: self.test(text, &element)?.or(presence).ok_or_else(no_test)?,
            tolerated: tolerated.transpose()?,
            element,
            is_only_if_present: text.if_present,
            may_be_empty: text.may_be_empty,
            rest: text.rest.as_deref().map(printable),
        })
    }

    fn test(&self, text: &RowText, element: &Element) -> Result<Option<Test>, String> {
        let source = text.of.as_deref().map_or_else(|| Ok(element.clone()), Element::named)?;
        let holds = |filter: &String| -> Result<_, String> {
            let expected = self.filled_in(text.expected.as_ref().unwrap_or(filter));
            Ok(Test::Holds { filter: self.filter(filter)?.into(), expected })
        };
        let tests = [
            text.is.as_ref().map(|values| Test::Is(self.choices(values))),
            text.has.as_ref().map(|values| Test::Has(self.choices(values))),
            text.lacks.as_ref().map(|value| Test::Lacks(self.filled_in(value))),
            text.starts.as_ref().map(|start| Test::Starts(self.filled_in(start))),
            text.form.map(Test::Form),
            text.same_as.map(|relation| Test::SameAs(relation, source)),
            text.after.map(Test::After),
            text.fact.map(Test::Fact),
            text.holds.as_ref().map(holds).transpose()?,
        ];
        let mut given = tests.into_iter().flatten();
        let first = given.next();
        given
            .next()
            .map_or(Ok(first), |_| Err("a row has one test; write another row for the second".to_owned()))
    }
}
