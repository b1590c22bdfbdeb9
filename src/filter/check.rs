//! Resolves names against the registry and gives each written value its type.

use std::cmp::Ordering;
use std::ops::Range;

use mcxscope_dissectors::{Field, Kind};
use regex::bytes::Regex;

use super::arithmetic::{Operator, is_integer, is_number};
use super::cut::{self, Cut};
use super::lexer::Lexeme;
use super::literal::{self, Type};
use super::parser::{Expression, Junction, Quantifier, Relation, Shape, Term};
use super::{Datum, FilterError, find_field, pcre};

type Result<T> = std::result::Result<T, FilterError>;

#[derive(Debug)]
pub(super) enum Test {
    Join(Junction, Vec<Self>),
    Not(Box<Self>),
    Present(Operand),
    NonZero(Operand),
    Relate(Quantifier, Operand, Relation, Operand),
    Matches(Quantifier, Operand, Regex),
    /// The members are ranges; a single value is both ends of one.
    Within(Quantifier, Operand, Vec<(Operand, Operand)>),
}

#[derive(Debug)]
pub(super) enum Operand {
    Field(&'static Field),
    /// Only these occurrences, which are numbered from 1.
    Layers(&'static Field, Vec<Cut>),
    /// The bytes that a field takes in the packet, where its value does not tell.
    Size(&'static Field),
    Constant(Datum<'static>),
    Variable(String),
    Slice(Box<Self>, Vec<Cut>),
    Operation(Box<Self>, Operator, Box<Self>),
    Call(Function, Box<Self>),
    /// The one of all their values that lies furthest in this direction.
    Extreme(Ordering, Vec<Self>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Length,
    Count,
    Lower,
    Upper,
    Text,
    MacText,
    Absolute,
}

pub(super) struct Checker<'n> {
    pub allowed: &'n [&'n str],
    pub fields: Vec<&'static Field>,
    pub variables: Vec<String>,
}

const fn plain(kind: Kind) -> Type {
    Type { kind, field: None }
}

fn has_bytes(kind: Kind) -> bool {
    matches!(kind, Kind::Text | Kind::Bytes | Kind::Protocol | Kind::Mac)
}

/// A leading dot marks a name as a field's.
fn field_name(word: &str) -> &str {
    word.strip_prefix('.').filter(|name| name.starts_with(char::is_alphabetic)).unwrap_or(word)
}

/// Whether no field is in it, so that it takes its type from what it is compared with.
fn is_written_value(term: &Term<'_>) -> bool {
    match &term.shape {
        Shape::Atom(Lexeme::Word(word)) => Field::named(field_name(word)).is_none(),
        Shape::Atom(Lexeme::Quoted(_) | Lexeme::Raw(_) | Lexeme::Character(_)) => true,
        Shape::Negative(inner) => is_written_value(inner),
        Shape::Operation(left, _, right) => is_written_value(left) && is_written_value(right),
        Shape::Call("max" | "min" | "abs", arguments) => arguments.iter().all(is_written_value),
        _ => false,
    }
}

fn is_misspelt_field(term: &Term<'_>) -> bool {
    is_written_value(term)
        && term.text.starts_with(char::is_alphabetic)
        && !matches!(term.shape, Shape::Call(..))
}

/// A sum or a product may outgrow the field, and may be negative.
fn computed(of: Type) -> Type {
    plain(if is_integer(of.kind) { Kind::Int } else { of.kind })
}

fn require(condition: bool, span: &Range<usize>, message: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(FilterError::new(span, message)) }
}

impl Checker<'_> {
    pub fn test(&mut self, expression: &Expression<'_>) -> Result<Test> {
        Ok(match expression {
            Expression::Join(junction, parts) => {
                Test::Join(*junction, parts.iter().map(|part| self.test(part)).collect::<Result<_>>()?)
            }
            Expression::Not(inner) => Test::Not(Box::new(self.test(inner)?)),
            Expression::Lone(term) => match self.operand(term)?.0 {
                result @ Operand::Operation(..) => Test::NonZero(result),
                Operand::Call(..) | Operand::Size(_) | Operand::Extreme(..) => {
                    return Err(FilterError::new(&term.span, "compare the result with something"));
                }
                other => Test::Present(other),
            },
            Expression::Relate(quantifier, left, relation, right) => {
                self.relation(*quantifier, left, *relation, right)?
            }
            Expression::Within(quantifier, subject, members) => {
                let (subject, of) = self.operand(subject)?;
                let mut range = |(low, high): &(Term<'_>, Option<Term<'_>>)| {
                    Ok((self.against(low, of)?, self.against(high.as_ref().unwrap_or(low), of)?))
                };
                Test::Within(*quantifier, subject, members.iter().map(&mut range).collect::<Result<_>>()?)
            }
        })
    }

    fn relation(
        &mut self,
        quantifier: Quantifier,
        left: &Term<'_>,
        relation: Relation,
        right: &Term<'_>,
    ) -> Result<Test> {
        if is_written_value(left)
            && !is_written_value(right)
            && !is_misspelt_field(left)
            && !matches!(relation, Relation::Contains | Relation::Matches)
        {
            let (right, of) = self.operand(right)?;
            return Ok(Test::Relate(quantifier, self.against(left, of)?, relation, right));
        }
        let (operand, mut of) = self.operand(left)?;
        if matches!(relation, Relation::Contains | Relation::Matches) {
            // A part of a value need not be one of the field's names.
            of.field = None;
            require(
                has_bytes(of.kind),
                &left.span,
                "only text and bytes can be searched; wrap this in string()",
            )?;
        }
        if relation != Relation::Matches {
            return Ok(Test::Relate(quantifier, operand, relation, self.against(right, of)?));
        }
        let pattern = match self.against(right, plain(Kind::Text))? {
            Operand::Constant(Datum::Bytes(pattern)) => pattern,
            _ => return Err(FilterError::new(&right.span, "expected a regular expression in double quotes")),
        };
        let regex = pcre::compile(&pattern)
            .map_err(|error| FilterError::new(&right.span, super::explain_regex(&error)))?;
        Ok(Test::Matches(quantifier, operand, regex))
    }

    /// Reads `term` as something to compare with an operand of type `of`.
    fn against(&mut self, term: &Term<'_>, of: Type) -> Result<Operand> {
        // `mcinfo.service == mcvideo` means the word, not the protocol of that name.
        let is_protocol_name = matches!(term.shape, Shape::Atom(Lexeme::Word(word)) if Field::named(word).is_some_and(|field| field.kind() == Kind::Protocol));
        match term.shape {
            Shape::Atom(lexeme)
                if is_written_value(term) || is_protocol_name && of.kind != Kind::Protocol =>
            {
                literal::read(lexeme, of)
                    .map(Operand::Constant)
                    .map_err(|message| FilterError::new(&term.span, message))
            }
            // `8000/1` is text too.
            Shape::Operation(..)
                if of.kind == Kind::Text && is_written_value(term) && !term.text.contains(' ') =>
            {
                Ok(Operand::Constant(term.text.to_owned().into()))
            }
            _ => {
                let (operand, other) = self.operand_like(term, Some(of))?;
                let kinds = [of.kind, other.kind];
                let is_numeric = |kind: Kind| is_integer(kind) || kind == Kind::Float;
                let fits = of.kind == other.kind
                    || kinds.into_iter().all(has_bytes)
                    || kinds.into_iter().all(is_numeric);
                require(
                    fits || matches!(operand, Operand::Variable(_)),
                    &term.span,
                    "the two sides have types that cannot be compared",
                )?;
                Ok(operand)
            }
        }
    }

    fn operand(&mut self, term: &Term<'_>) -> Result<(Operand, Type)> {
        self.operand_like(term, None)
    }

    fn need(&mut self, field: &'static Field) {
        if !self.fields.contains(&field) {
            self.fields.push(field);
        }
    }

    /// `usual` is the type for a calculation that has no field to give it one.
    fn operand_like(&mut self, term: &Term<'_>, usual: Option<Type>) -> Result<(Operand, Type)> {
        let fail = |message: String| FilterError::new(&term.span, message);
        match &term.shape {
            Shape::Atom(Lexeme::Word(name)) => {
                let field = find_field(field_name(name)).map_err(fail)?;
                self.need(field);
                Ok((Operand::Field(field), Type { kind: field.kind(), field: Some(field) }))
            }
            Shape::Atom(Lexeme::Variable(name)) if self.allowed.contains(name) => {
                self.variables.push((*name).to_owned());
                Ok((Operand::Variable((*name).to_owned()), plain(Kind::Text)))
            }
            Shape::Atom(Lexeme::Variable(name)) => {
                Err(fail(format!("no value called ${name} has been saved")))
            }
            Shape::Atom(_) => {
                Err(fail("expected a field; to search for text, write: frame contains \"text\"".to_owned()))
            }
            Shape::Layer(inner, layers) => match (self.operand(inner)?, cut::read_all(layers)) {
                ((Operand::Field(field), of), Some(chosen)) if *layers != "0" => {
                    Ok((Operand::Layers(field, chosen), of))
                }
                _ => Err(fail(
                    "expected a field, # and a number other than 0, or a range such as [2-4]".to_owned(),
                )),
            },
            Shape::Slice(inner, ranges) => {
                let (operand, of) = self.operand(inner)?;
                require(
                    has_bytes(of.kind) || matches!(of.kind, Kind::Ipv4 | Kind::Ipv6),
                    &inner.span,
                    "only text, bytes and addresses can be sliced",
                )?;
                let cuts = cut::read_all(ranges).ok_or_else(|| {
                    fail("expected a slice such as [2], [2:4] (offset and length) or [2-5]".to_owned())
                })?;
                Ok((Operand::Slice(Box::new(operand), cuts), plain(Kind::Bytes)))
            }
            Shape::Negative(inner) => {
                let (inner, of) = self.number(inner, usual)?;
                let zero = Box::new(Operand::Constant(Datum::Integer(0)));
                Ok((Operand::Operation(zero, Operator::Subtract, Box::new(inner)), of))
            }
            Shape::Operation(left, operator, right) => {
                let (mut both, of) = self.alike(&[left, right], usual, |of| {
                    if *operator == Operator::Mask { of } else { computed(of) }
                })?;
                operator.objection(of.kind).map_or(Ok(()), |objection| Err(fail(objection.to_owned())))?;
                let (right, left) = (both.remove(1), both.remove(0));
                Ok((Operand::Operation(Box::new(left), *operator, Box::new(right)), of))
            }
            Shape::Call(name @ ("max" | "min"), arguments) => {
                let (all, of) = self.alike(&arguments.iter().collect::<Vec<_>>(), usual, computed)?;
                Ok((
                    Operand::Extreme(if *name == "max" { Ordering::Greater } else { Ordering::Less }, all),
                    of,
                ))
            }
            Shape::Call(name, arguments) => {
                require(arguments.len() == 1, &term.span, "only max() and min() take several arguments")?;
                self.call(name, &arguments[0], usual)?.ok_or_else(|| {
                    fail(format!("`{name}` is not one of len, count, lower, upper, string, max, min and abs"))
                })
            }
        }
    }

    /// Gives all `terms` the type of the first that has one of its own, as `widen` makes it.
    fn alike(
        &mut self,
        terms: &[&Term<'_>],
        usual: Option<Type>,
        widen: impl Fn(Type) -> Type,
    ) -> Result<(Vec<Operand>, Type)> {
        let leader = terms.iter().position(|term| !is_written_value(term));
        let (mut leading, of) = match (leader, usual) {
            (None, Some(usual)) => (None, usual),
            _ => self.operand(terms[leader.unwrap_or(0)]).map(|(operand, of)| (Some(operand), of))?,
        };
        let of = widen(of);
        let mut operand = |(index, term): (usize, &&Term<'_>)| {
            leading.take_if(|_| index == leader.unwrap_or(0)).map_or_else(|| self.against(term, of), Ok)
        };
        Ok((terms.iter().enumerate().map(&mut operand).collect::<Result<_>>()?, of))
    }

    fn number(&mut self, term: &Term<'_>, usual: Option<Type>) -> Result<(Operand, Type)> {
        let (mut only, of) = self.alike(&[term], usual, computed)?;
        require(is_number(of.kind), &term.span, "this is not a number").map(|()| (only.remove(0), of))
    }

    /// `None` if no function of one argument has that name.
    fn call(
        &mut self,
        name: &str,
        argument: &Term<'_>,
        usual: Option<Type>,
    ) -> Result<Option<(Operand, Type)>> {
        let (operand, of) =
            if name == "abs" { self.number(argument, usual)? } else { self.operand(argument)? };
        let has_length = has_bytes(of.kind) || matches!(of.kind, Kind::Ipv4 | Kind::Ipv6);
        let (function, kind) = match (name, &operand) {
            ("len", Operand::Field(field)) if of.kind == Kind::Protocol || !has_length => {
                return Ok(Some((Operand::Size(field), plain(Kind::Uint))));
            }
            ("len", _) => require(has_length, &argument.span, "len() needs a field, text or bytes")
                .map(|()| (Function::Length, Kind::Uint))?,
            ("lower" | "upper", _) if of.kind != Kind::Text => {
                return Err(FilterError::new(&argument.span, "this is not text"));
            }
            ("lower", _) => (Function::Lower, Kind::Text),
            ("upper", _) => (Function::Upper, Kind::Text),
            ("count", _) => (Function::Count, Kind::Uint),
            ("string", _) if of.kind == Kind::Mac => (Function::MacText, Kind::Text),
            ("string", _) => (Function::Text, Kind::Text),
            ("abs", _) => (Function::Absolute, of.kind),
            _ => return Ok(None),
        };
        Ok(Some((Operand::Call(function, Box::new(operand)), plain(kind))))
    }
}
