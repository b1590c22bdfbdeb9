//! Evaluates a checked filter. Plain comparisons allocate nothing.

use std::cmp::Ordering;

use mcxscope_dissectors::{Field, Item};

use super::Datum;
use super::check::{Cut, Function, Operand, Test};
use super::parser::{Junction, Quantifier, Relation};

/// An occurrence of a field.
pub trait Occurrence {
    fn field(&self) -> &'static Field;
    fn datum(&self) -> Datum<'_>;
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
            Test::NonZero(operand) => self.any(operand, &mut |value| match value {
                Datum::Bytes(bytes) => bytes.iter().any(|byte| *byte != 0),
                other => other != Datum::Integer(0),
            }),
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
            Operand::Layer(field, number) => self.in_layer(field, *number, is_so),
            Operand::Constant(value) => is_so(value.borrowed()),
            Operand::Variable(name) => self.variables.get(name).any(|value| is_so(value.borrowed())),
            Operand::Slice(inner, cuts) => self.any(inner, &mut |value| {
                slice(&value.into_bytes(), cuts).is_some_and(|bytes| is_so(Datum::Bytes(bytes.into())))
            }),
            Operand::Mask(inner, mask) => self.any(inner, &mut |value| {
                self.any(mask, &mut |mask| and(&value, &mask).is_some_and(&mut *is_so))
            }),
            Operand::Call(Function::Count, inner) => {
                let mut count = 0;
                self.any(inner, &mut |_| {
                    count += 1;
                    false
                });
                // As in Wireshark 4.0, an absent field has no count to compare.
                count > 0 && is_so(Datum::Integer(count))
            }
            Operand::Call(function, inner) => self.any(inner, &mut |value| {
                is_so(match function {
                    Function::Length | Function::Count => Datum::Integer(value.into_bytes().len() as i128),
                    Function::Lower => Datum::Bytes(value.into_bytes().to_ascii_lowercase().into()),
                    Function::Upper => Datum::Bytes(value.into_bytes().to_ascii_uppercase().into()),
                    Function::Text => value.to_string().into(),
                })
            }),
        }
    }

    /// A pair such as `ip.addr` has one occurrence of each of its two fields in every layer.
    fn in_layer(&self, field: &Field, number: isize, is_so: Predicate<'_>) -> bool {
        let mut members: Vec<&Field> = Vec::new();
        for item in self.items.iter().filter(|item| field.covers(item.field())) {
            members.extend(Some(item.field()).filter(|member| !members.contains(member)));
        }
        members.into_iter().any(|member| {
            let mut occurrences = self.items.iter().filter(|item| item.field() == member);
            let chosen = if number > 0 {
                occurrences.nth(number.unsigned_abs() - 1)
            } else {
                occurrences.nth_back(number.unsigned_abs() - 1)
            };
            chosen.is_some_and(|item| is_so(item.datum()))
        })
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
            matches!((left, right), (Datum::Bytes(whole), Datum::Bytes(part)) if memchr::memmem::find(whole, part).is_some())
        }
    }
}

fn slice(bytes: &[u8], cuts: &[Cut]) -> Option<Vec<u8>> {
    let index = |offset: isize| {
        if offset < 0 { bytes.len().checked_add_signed(offset) } else { Some(offset.unsigned_abs()) }
    };
    let piece = |cut: &Cut| match *cut {
        Cut::Length(start, length) => bytes.get(index(start)?..)?.get(..length),
        Cut::Through(start, end) => bytes.get(index(start)?..=index(end)?),
    };
    Some(cuts.iter().map(piece).collect::<Option<Vec<_>>>()?.concat())
}

fn and(value: &Datum<'_>, mask: &Datum<'_>) -> Option<Datum<'static>> {
    match (value, mask) {
        (Datum::Integer(value), Datum::Integer(mask)) => Some(Datum::Integer(value & mask)),
        (Datum::Bytes(value), Datum::Bytes(mask)) => {
            Some(Datum::Bytes(value.iter().zip(mask.iter()).map(|(a, b)| a & b).collect()))
        }
        _ => None,
    }
}
