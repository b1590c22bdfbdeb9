//! Evaluates a checked filter. Plain comparisons allocate nothing.

use std::cmp::Ordering;

use mcxscope_dissectors::{Field, Item};

use super::Datum;
use super::arithmetic::Operator;
use super::check::{Function, Operand, Test};
use super::cut::{Cut, slice};
use super::datum::with_colons;
use super::parser::{Junction, Quantifier, Relation};

/// Of one operation on fields that occur many times. Without a limit, each operator would multiply them.
const MOST_RESULTS: usize = 65_536;

/// An occurrence of a field.
pub trait Occurrence {
    fn field(&self) -> &'static Field;
    fn datum(&self) -> Datum<'_>;

    /// The bytes that it takes. A protocol's are those of its header, while its value has the payload too.
    fn size(&self) -> usize {
        self.datum().into_bytes().len()
    }
}

impl Occurrence for Item<'_> {
    #[inline]
    fn field(&self) -> &'static Field {
        self.field
    }

    #[inline]
    fn datum(&self) -> Datum<'_> {
        self.value.into()
    }

    fn size(&self) -> usize {
        self.bytes.len()
    }
}

impl Occurrence for (&'static Field, Datum<'static>) {
    fn field(&self) -> &'static Field {
        self.0
    }

    fn datum(&self) -> Datum<'_> {
        self.1.borrowed()
    }
}

/// The values of `$names`. Like a field, a variable may have several values or none.
#[derive(Clone, Debug, Default)]
pub struct Variables(Vec<(String, Datum<'static>)>);

impl Variables {
    pub fn set(&mut self, name: &str, values: impl IntoIterator<Item = Datum<'static>>) {
        self.0.retain(|(known, _)| known != name);
        self.0.extend(values.into_iter().map(|value| (name.to_owned(), value)));
    }

    pub fn get(&self, name: &str) -> impl Iterator<Item = &Datum<'static>> {
        self.0.iter().filter(move |(known, _)| known == name).map(|(_, value)| value)
    }
}

pub(super) struct Scope<'s, O> {
    pub items: &'s [O],
    pub variables: &'s Variables,
}

type Predicate<'p> = &'p mut dyn FnMut(Datum<'_>) -> bool;

impl<O: Occurrence> Scope<'_, O> {
    pub fn holds(&self, test: &Test) -> bool {
        match test {
            Test::Join(Junction::And, parts) => parts.iter().all(|part| self.holds(part)),
            Test::Join(Junction::Or, parts) => parts.iter().any(|part| self.holds(part)),
            Test::Join(Junction::ExclusiveOr, parts) => {
                parts.iter().filter(|part| self.holds(part)).count() % 2 == 1
            }
            Test::Not(inner) => !self.holds(inner),
            Test::Present(Operand::Field(field)) => self.items.iter().any(|item| field.covers(item.field())),
            Test::Present(operand) => self.any(operand, &mut |_| true),
            Test::NonZero(operand) => self.any(operand, &mut |value| !value.is_zero()),
            Test::Relate(quantifier, left, relation, right) => {
                self.quantify(*quantifier, left, &mut |left| {
                    self.quantify(*quantifier, right, &mut |right| relate(&left, *relation, &right))
                })
            }
            Test::Matches(quantifier, operand, regex) => {
                self.quantify(*quantifier, operand, &mut |value| regex.is_match(&value.into_bytes()))
            }
            Test::Within(quantifier, operand, ranges) => self.quantify(*quantifier, operand, &mut |value| {
                let bounded =
                    |bound, relation| self.any(bound, &mut |bound| relate(&value, relation, &bound));
                ranges
                    .iter()
                    .any(|(low, high)| bounded(low, Relation::AtLeast) && bounded(high, Relation::AtMost))
            }),
        }
    }

    /// Even `All` needs at least one value: no comparison holds for an absent field.
    fn quantify(&self, quantifier: Quantifier, operand: &Operand, is_so: Predicate<'_>) -> bool {
        if quantifier == Quantifier::Any {
            return self.any(operand, is_so);
        }
        let mut is_present = false;
        let has_exception = self.any(operand, &mut |value| {
            is_present = true;
            !is_so(value)
        });
        is_present && !has_exception
    }

    fn any(&self, operand: &Operand, is_so: Predicate<'_>) -> bool {
        match operand {
            Operand::Field(field) => {
                self.items.iter().any(|item| field.covers(item.field()) && is_so(item.datum()))
            }
            Operand::Layers(field, chosen) => self.in_layers(field, chosen, is_so),
            Operand::Size(field) => self
                .items
                .iter()
                .any(|item| field.covers(item.field()) && is_so(Datum::Integer(size_of(item) as i128))),
            Operand::Constant(value) => is_so(value.borrowed()),
            Operand::Variable(name) => self.variables.get(name).any(|value| is_so(value.borrowed())),
            Operand::Slice(inner, cuts) => self.any(inner, &mut |value| {
                slice(&value.into_bytes(), cuts).is_some_and(|bytes| is_so(Datum::Bytes(bytes.into())))
            }),
            Operand::Operation(left, operator, right) => self.any_result(left, *operator, right, is_so),
            Operand::Extreme(direction, operands) => {
                let values = operands.iter().flat_map(|operand| self.values(operand));
                let further = |best: Datum<'static>, next: Datum<'static>| {
                    if next.compare(&best) == Some(*direction) { next } else { best }
                };
                values.reduce(further).is_some_and(is_so)
            }
            Operand::Call(Function::Count, inner) => {
                let mut count = 0;
                self.any(inner, &mut |_| {
                    count += 1;
                    false
                });
                // As in Wireshark 4.0, an absent field has no count to compare.
                count > 0 && is_so(Datum::Integer(count))
            }
            Operand::Call(function, inner) => self.any(inner, &mut |value| is_so(call(*function, value))),
        }
    }

    fn values(&self, operand: &Operand) -> Vec<Datum<'static>> {
        let mut values = Vec::new();
        self.any(operand, &mut |value| {
            values.push(value.into_owned());
            false
        });
        values
    }

    fn any_result(&self, left: &Operand, operator: Operator, right: &Operand, is_so: Predicate<'_>) -> bool {
        if let Operand::Constant(right) = right {
            return self.any(left, &mut |left| operator.apply(&left, right).is_some_and(&mut *is_so));
        }
        let (lefts, rights) = (self.values(left), self.values(right));
        let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)));
        pairs.take(MOST_RESULTS).filter_map(|(left, right)| operator.apply(left, right)).any(is_so)
    }

    /// Each field behind an alias is counted by itself, so `ip.addr#2` is both inner addresses.
    fn in_layers(&self, field: &Field, chosen: &[Cut], is_so: Predicate<'_>) -> bool {
        let mut members = Vec::new();
        for member in self.items.iter().map(Occurrence::field).filter(|member| field.covers(member)) {
            members.extend((!members.contains(&member)).then_some(member));
        }
        members.into_iter().any(|member| {
            let own = self.items.iter().filter(|item| item.field() == member);
            let end = own.clone().count() + 1;
            let is_chosen =
                |number| chosen.iter().filter_map(|cut| cut.range(end)).any(|range| range.contains(&number));
            own.zip(1..).any(|(item, number)| is_chosen(number) && is_so(item.datum()))
        })
    }
}

/// Wireshark gives a number the size of its type, which is four bytes unless the packet has it in another.
fn size_of(item: &impl Occurrence) -> usize {
    match (item.datum(), item.field().width()) {
        (Datum::Integer(_), 0) => 4,
        (Datum::Integer(_), width) => width,
        _ => item.size(),
    }
}

fn call(function: Function, value: Datum<'_>) -> Datum<'_> {
    match (function, value) {
        (Function::Length | Function::Count, value) => Datum::Integer(value.into_bytes().len() as i128),
        (Function::Lower, value) => Datum::Bytes(value.into_bytes().to_ascii_lowercase().into()),
        (Function::Upper, value) => Datum::Bytes(value.into_bytes().to_ascii_uppercase().into()),
        (Function::Text, value) => value.to_string().into(),
        (Function::MacText, value) => with_colons(&value.into_bytes()).into(),
        (Function::Absolute, Datum::Integer(number)) => Datum::Integer(number.saturating_abs()),
        (Function::Absolute, Datum::Real(number)) => Datum::Real(number.abs()),
        (Function::Absolute, other) => other,
    }
}

fn relate(left: &Datum<'_>, relation: Relation, right: &Datum<'_>) -> bool {
    let order = |is_so: fn(Ordering) -> bool| left.compare(right).is_some_and(is_so);
    match relation {
        Relation::Equal => order(Ordering::is_eq),
        Relation::Unequal => !order(Ordering::is_eq),
        Relation::Less => order(Ordering::is_lt),
        Relation::AtMost => order(Ordering::is_le),
        Relation::Greater => order(Ordering::is_gt),
        Relation::AtLeast => order(Ordering::is_ge),
        Relation::Contains | Relation::Matches => {
            matches!((left, right), (Datum::Bytes(whole), Datum::Bytes(part)) if !part.is_empty() && memchr::memmem::find(whole, part).is_some())
        }
    }
}
