//! Resolves names against the registry and gives each written value its type.

use std::ops::Range;

use mcxscope_dissectors::{Field, Kind};
use regex::bytes::{Regex, RegexBuilder};

use super::lexer::Lexeme;
use super::literal::{self, Type};
use super::parser::{Expression, Junction, Quantifier, Relation, Shape, Term};
use super::{Datum, FilterError, find_field};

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
    /// Only the occurrence with this number, from 1; a negative one counts from the end.
    Layer(&'static Field, isize),
    Constant(Datum<'static>),
    Variable(String),
    Slice(Box<Self>, Vec<Cut>),
    Mask(Box<Self>, Box<Self>),
    Call(Function, Box<Self>),
}

/// Part of a slice. Negative offsets count from the end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    Length(isize, usize),
    /// Up to and including the second offset.
    Through(isize, isize),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Length,
    Count,
    Lower,
    Upper,
    Text,
}

pub(super) const FUNCTIONS: [(&str, Function); 5] = [
    ("len", Function::Length),
    ("count", Function::Count),
    ("lower", Function::Lower),
    ("upper", Function::Upper),
    ("string", Function::Text),
];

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

fn is_integer(kind: Kind) -> bool {
    matches!(kind, Kind::Uint | Kind::Int | Kind::Bool | Kind::FrameNumber)
}

fn is_written_value(term: &Term<'_>) -> bool {
    match term.shape {
        Shape::Atom(Lexeme::Word(word)) => Field::named(word).is_none(),
        Shape::Atom(Lexeme::Quoted(_) | Lexeme::Raw(_) | Lexeme::Character(_)) => true,
        _ => false,
    }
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
                masked @ Operand::Mask(..) => Test::NonZero(masked),
                Operand::Call(..) => {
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
        let is_misspelt_field =
            matches!(left.shape, Shape::Atom(Lexeme::Word(word)) if word.starts_with(char::is_alphabetic));
        if is_written_value(left)
            && !is_written_value(right)
            && !is_misspelt_field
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
        let pattern = String::from_utf8_lossy(&pattern);
        let regex = RegexBuilder::new(&pattern)
            .case_insensitive(true)
            .unicode(!pattern.is_ascii())
            .build()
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
            _ => {
                let (operand, other) = self.operand(term)?;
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
        let fail = |message: String| FilterError::new(&term.span, message);
        match &term.shape {
            Shape::Atom(Lexeme::Word(name)) => {
                let field = find_field(name).map_err(fail)?;
                if !self.fields.contains(&field) {
                    self.fields.push(field);
                }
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
            Shape::Layer(inner, number) => match (self.operand(inner)?, number.parse()) {
                ((Operand::Field(field), of), Ok(number)) if number != 0 => {
                    Ok((Operand::Layer(field, number), of))
                }
                _ => Err(fail("expected a field, # and a number other than 0".to_owned())),
            },
            Shape::Slice(inner, ranges) => {
                let (operand, of) = self.operand(inner)?;
                require(
                    has_bytes(of.kind) || matches!(of.kind, Kind::Ipv4 | Kind::Ipv6),
                    &inner.span,
                    "only text, bytes and addresses can be sliced",
                )?;
                let cuts = ranges.split(',').map(read_cut).collect::<Option<_>>();
                let cuts = cuts.ok_or_else(|| {
                    fail("expected a slice such as [2], [2:4] (offset and length) or [2-5]".to_owned())
                })?;
                Ok((Operand::Slice(Box::new(operand), cuts), plain(Kind::Bytes)))
            }
            Shape::Mask(inner, mask) => {
                let (operand, of) = self.operand(inner)?;
                require(
                    is_integer(of.kind) || matches!(of.kind, Kind::Bytes | Kind::Mac),
                    &inner.span,
                    "& needs a number or bytes",
                )?;
                Ok((Operand::Mask(Box::new(operand), Box::new(self.against(mask, of)?)), of))
            }
            Shape::Call(name, argument) => {
                let known = FUNCTIONS.iter().find(|(known, _)| known == name);
                let (_, function) = known.ok_or_else(|| {
                    fail(format!("`{name}` is not one of len, count, lower, upper and string"))
                })?;
                let (operand, of) = self.operand(argument)?;
                let kind = match function {
                    Function::Count => Kind::Uint,
                    Function::Text => Kind::Text,
                    Function::Length => require(
                        has_bytes(of.kind) || matches!(of.kind, Kind::Ipv4 | Kind::Ipv6),
                        &argument.span,
                        "len() needs text or bytes",
                    )
                    .map(|()| Kind::Uint)?,
                    Function::Lower | Function::Upper => {
                        require(of.kind == Kind::Text, &argument.span, "this is not text")
                            .map(|()| Kind::Text)?
                    }
                };
                Ok((Operand::Call(*function, Box::new(operand)), plain(kind)))
            }
        }
    }
}

fn read_cut(text: &str) -> Option<Cut> {
    let text = text.trim();
    let offset =
        |text: &str| i32::try_from(literal::integer(text.trim())?).ok().map(|offset| offset as isize);
    let dash = text.char_indices().skip(1).find(|(_, c)| *c == '-').map(|(at, _)| at);
    match (text.split_once(':'), dash) {
        (Some((start, "")), _) => Some(Cut::Through(offset(start)?, -1)),
        (Some((start, length)), _) => {
            let length = usize::try_from(offset(length)?).ok().filter(|length| *length > 0)?;
            Some(Cut::Length(if start.is_empty() { 0 } else { offset(start)? }, length))
        }
        (None, Some(at)) => Some(Cut::Through(offset(&text[..at])?, offset(&text[at + 1..])?)),
        (None, None) => Some(Cut::Length(offset(text)?, 1)),
    }
}
