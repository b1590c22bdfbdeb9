//! Parses tokens into a tree whose names and values are still text.

use std::ops::Range;

use super::FilterError;
use super::lexer::{Lexeme, Token, tokens};

const DEEPEST: usize = 64;

type Result<T> = std::result::Result<T, FilterError>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    Matches,
}

/// How many occurrences of a field must satisfy a relation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantifier {
    Any,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Junction {
    Or,
    ExclusiveOr,
    And,
}

pub(super) const RELATIONS: [(&[&str], Relation, Quantifier); 10] = [
    (&["==", "eq", "any_eq"], Relation::Equal, Quantifier::Any),
    (&["!=", "ne", "all_ne"], Relation::Unequal, Quantifier::All),
    (&["===", "all_eq"], Relation::Equal, Quantifier::All),
    (&["!==", "any_ne"], Relation::Unequal, Quantifier::Any),
    (&["<", "lt"], Relation::Less, Quantifier::Any),
    (&["<=", "le"], Relation::AtMost, Quantifier::Any),
    (&[">", "gt"], Relation::Greater, Quantifier::Any),
    (&[">=", "ge"], Relation::AtLeast, Quantifier::Any),
    (&["contains"], Relation::Contains, Quantifier::Any),
    (&["matches", "~"], Relation::Matches, Quantifier::Any),
];

/// From the loosest to the tightest.
const JUNCTIONS: [(&[&str], Junction); 3] =
    [(&["||", "or"], Junction::Or), (&["^^", "xor"], Junction::ExclusiveOr), (&["&&", "and"], Junction::And)];

pub(super) enum Expression<'t> {
    Join(Junction, Vec<Self>),
    Not(Box<Self>),
    Lone(Term<'t>),
    Relate(Quantifier, Term<'t>, Relation, Term<'t>),
    /// Each member of the set is a value, or the two ends of a range.
    Within(Quantifier, Term<'t>, Vec<(Term<'t>, Option<Term<'t>>)>),
}

pub(super) struct Term<'t> {
    pub shape: Shape<'t>,
    pub span: Range<usize>,
}

pub(super) enum Shape<'t> {
    Atom(Lexeme<'t>),
    /// `field#2`.
    Layer(Box<Term<'t>>, &'t str),
    Slice(Box<Term<'t>>, &'t str),
    Mask(Box<Term<'t>>, Box<Term<'t>>),
    Call(&'t str, Box<Term<'t>>),
}

struct Parser<'t> {
    /// The next token is last.
    remaining: Vec<Token<'t>>,
    /// The end of the last token taken.
    position: usize,
    depth: usize,
}

pub(super) fn parse(text: &str) -> Result<Expression<'_>> {
    let mut parser = Parser { remaining: tokens(text)?.into_iter().rev().collect(), position: 0, depth: 0 };
    let expression = parser.junction(0)?;
    match parser.remaining.last().map(|token| token.lexeme) {
        None => Ok(expression),
        Some(Lexeme::Symbol("=")) => Err(parser.expected("== (a single = compares nothing)")),
        Some(Lexeme::Symbol(")")) => Err(parser.expected("an opening bracket before this")),
        Some(_) => {
            Err(parser.expected("an operator such as == or `and` (text with spaces needs double quotes)"))
        }
    }
}

impl<'t> Parser<'t> {
    fn expected(&self, what: &str) -> FilterError {
        match self.remaining.last() {
            Some(token) => FilterError::new(&token.span, format!("expected {what}")),
            None => FilterError::new(
                &(self.position..self.position),
                format!("the filter ends where {what} should follow"),
            ),
        }
    }

    fn take_if(&mut self, is_wanted: impl FnOnce(Lexeme<'t>) -> bool) -> Option<Token<'t>> {
        self.remaining.pop_if(|token| is_wanted(token.lexeme)).inspect(|token| self.position = token.span.end)
    }

    fn accept(&mut self, spellings: &[&str]) -> bool {
        self.take_if(|lexeme| matches!(lexeme, Lexeme::Word(text) | Lexeme::Symbol(text) if spellings.iter().any(|known| known.eq_ignore_ascii_case(text)))).is_some()
    }

    fn require(&mut self, symbol: &str) -> Result<()> {
        if self.accept(&[symbol]) { Ok(()) } else { Err(self.expected(symbol)) }
    }

    fn deeper<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(FilterError::new(
                &(self.position..self.position),
                format!("the filter is nested more than {DEEPEST} deep"),
            ));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn junction(&mut self, level: usize) -> Result<Expression<'t>> {
        let Some(&(spellings, junction)) = JUNCTIONS.get(level) else { return self.negation() };
        let mut parts = vec![self.junction(level + 1)?];
        while self.accept(spellings) {
            parts.push(self.junction(level + 1)?);
        }
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { Expression::Join(junction, parts) })
    }

    fn negation(&mut self) -> Result<Expression<'t>> {
        if self.accept(&["!", "not"]) {
            return Ok(Expression::Not(Box::new(self.deeper(Self::negation)?)));
        }
        if !self.accept(&["("]) {
            return self.relation();
        }
        let inner = self.deeper(|parser| parser.junction(0))?;
        self.require(")")?;
        match inner {
            // `(flags & 4) == 4`
            Expression::Lone(term) => self.relation_after(None, term),
            other => Ok(other),
        }
    }

    fn relation(&mut self) -> Result<Expression<'t>> {
        let stated = [("any", Quantifier::Any), ("all", Quantifier::All)]
            .into_iter()
            .find(|(word, _)| self.accept(&[word]));
        let left = self.term()?;
        self.relation_after(stated.map(|(_, quantifier)| quantifier), left)
    }

    fn relation_after(&mut self, stated: Option<Quantifier>, left: Term<'t>) -> Result<Expression<'t>> {
        if let Some(&(_, relation, usual)) = RELATIONS.iter().find(|(spellings, ..)| self.accept(spellings)) {
            return Ok(Expression::Relate(stated.unwrap_or(usual), left, relation, self.term()?));
        }
        let is_negated = self.accept(&["not"]);
        if !self.accept(&["in"]) {
            return if is_negated { Err(self.expected("`in`")) } else { Ok(Expression::Lone(left)) };
        }
        let within = Expression::Within(stated.unwrap_or(Quantifier::Any), left, self.set()?);
        Ok(if is_negated { Expression::Not(Box::new(within)) } else { within })
    }

    fn set(&mut self) -> Result<Vec<(Term<'t>, Option<Term<'t>>)>> {
        self.require("{")?;
        let mut members = Vec::new();
        loop {
            let low = self.atom()?;
            members.push((low, if self.accept(&[".."]) { Some(self.atom()?) } else { None }));
            if self.accept(&["}"]) {
                return Ok(members);
            }
            if !self.accept(&[","]) && self.remaining.is_empty() {
                return Err(self.expected("}"));
            }
        }
    }

    fn term(&mut self) -> Result<Term<'t>> {
        let term = self.atom()?;
        self.suffixes(term)
    }

    fn suffixes(&mut self, term: Term<'t>) -> Result<Term<'t>> {
        let start = term.span.start;
        let shape = match term.shape {
            Shape::Atom(Lexeme::Word(name)) if self.accept(&["("]) => {
                let argument = self.deeper(Self::term)?;
                self.require(")")?;
                Shape::Call(name, Box::new(argument))
            }
            _ if self.accept(&["#"]) => match self.atom()?.shape {
                Shape::Atom(Lexeme::Word(number)) => Shape::Layer(Box::new(term), number),
                _ => return Err(FilterError::new(&(start..self.position), "expected a number after #")),
            },
            _ if self.accept(&["&", "bitwise_and"]) => Shape::Mask(Box::new(term), Box::new(self.atom()?)),
            _ => match self.take_if(|lexeme| matches!(lexeme, Lexeme::Slice(_))).map(|token| token.lexeme) {
                Some(Lexeme::Slice(ranges)) => Shape::Slice(Box::new(term), ranges),
                _ => return Ok(term),
            },
        };
        let term = Term { shape, span: start..self.position };
        self.deeper(|parser| parser.suffixes(term))
    }

    fn atom(&mut self) -> Result<Term<'t>> {
        let token = self.take_if(|lexeme| {
            !matches!(lexeme, Lexeme::Symbol(_) | Lexeme::Slice(_) | Lexeme::Word("and" | "or"))
        });
        token
            .map(|token| Term { shape: Shape::Atom(token.lexeme), span: token.span })
            .ok_or_else(|| self.expected("a field or a value"))
    }
}
