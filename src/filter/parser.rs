//! Parses tokens into a tree whose names and values are still text.

use std::ops::Range;

use super::FilterError;
use super::arithmetic::{OPERATORS, Operator};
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
    (&["!==", "any_ne", "~="], Relation::Unequal, Quantifier::Any),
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

#[derive(Clone)]
pub(super) struct Term<'t> {
    pub shape: Shape<'t>,
    pub span: Range<usize>,
    /// As it is written.
    pub text: &'t str,
}

#[derive(Clone)]
pub(super) enum Shape<'t> {
    Atom(Lexeme<'t>),
    /// `field#2` or `field#[2-4]`.
    Layer(Box<Term<'t>>, &'t str),
    Slice(Box<Term<'t>>, &'t str),
    Negative(Box<Term<'t>>),
    Operation(Box<Term<'t>>, Operator, Box<Term<'t>>),
    Call(&'t str, Vec<Term<'t>>),
}

struct Parser<'t> {
    text: &'t str,
    /// The next token is last.
    remaining: Vec<Token<'t>>,
    /// The end of the last token taken.
    position: usize,
    depth: usize,
}

pub(super) fn parse(text: &str) -> Result<Expression<'_>> {
    let mut parser =
        Parser { text, remaining: tokens(text)?.into_iter().rev().collect(), position: 0, depth: 0 };
    let expression = parser.junction(0)?;
    match parser.remaining.last().map(|token| token.lexeme) {
        None => Ok(expression),
        Some(Lexeme::Symbol("=")) => Err(parser.expected("== (a single = compares nothing)")),
        Some(Lexeme::Symbol(")")) => Err(parser.expected("an opening bracket before this")),
        Some(Lexeme::Symbol("+" | "-" | "*" | "/" | "%")) => {
            Err(parser.expected("a comparison (arithmetic is grouped with { and })"))
        }
        Some(_) => {
            Err(parser.expected("an operator such as == or `and` (text with spaces needs double quotes)"))
        }
    }
}

fn joined(junction: Junction, mut parts: Vec<Expression<'_>>) -> Expression<'_> {
    if parts.len() == 1 { parts.swap_remove(0) } else { Expression::Join(junction, parts) }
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
        Ok(joined(junction, parts))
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

    fn relation_after(&mut self, stated: Option<Quantifier>, mut left: Term<'t>) -> Result<Expression<'t>> {
        // `a < b < c` is `a < b and b < c`.
        let mut links = Vec::new();
        while let Some(&(_, relation, usual)) =
            RELATIONS.iter().find(|(spellings, ..)| self.accept(spellings))
        {
            let right = self.term()?;
            let left = std::mem::replace(&mut left, right.clone());
            links.push(Expression::Relate(stated.unwrap_or(usual), left, relation, right));
        }
        if !links.is_empty() {
            return Ok(joined(Junction::And, links));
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

    /// The term that runs from `start` to the last token taken.
    fn since(&self, start: usize, shape: Shape<'t>) -> Term<'t> {
        Term { shape, span: start..self.position, text: &self.text[start..self.position] }
    }

    fn term(&mut self) -> Result<Term<'t>> {
        self.operation(0)
    }

    fn operation(&mut self, level: usize) -> Result<Term<'t>> {
        if level == OPERATORS.len() {
            return self.factor();
        }
        let first = self.operation(level + 1)?;
        self.operations_after(first, level)
    }

    fn operations_after(&mut self, left: Term<'t>, level: usize) -> Result<Term<'t>> {
        let Some(&(_, operator)) = OPERATORS[level].iter().find(|(spelling, _)| self.accept(&[spelling]))
        else {
            return Ok(left);
        };
        self.deeper(|parser| {
            let (start, right) = (left.span.start, parser.operation(level + 1)?);
            let term = parser.since(start, Shape::Operation(Box::new(left), operator, Box::new(right)));
            parser.operations_after(term, level)
        })
    }

    fn factor(&mut self) -> Result<Term<'t>> {
        let start = self.remaining.last().map_or(self.position, |token| token.span.start);
        if self.accept(&["-"]) {
            let inner = self.deeper(Self::factor)?;
            return Ok(self.since(start, Shape::Negative(Box::new(inner))));
        }
        if self.accept(&["+"]) {
            return self.deeper(Self::factor);
        }
        if self.accept(&["{"]) {
            let inner = self.deeper(Self::term)?;
            self.require("}")?;
            return Ok(self.since(start, inner.shape));
        }
        let term = self.atom()?;
        self.suffixes(term)
    }

    fn suffixes(&mut self, term: Term<'t>) -> Result<Term<'t>> {
        let start = term.span.start;
        let shape = match term.shape {
            Shape::Atom(Lexeme::Word(name)) if self.accept(&["("]) => {
                Shape::Call(name, self.deeper(Self::arguments)?)
            }
            _ if self.accept(&["#"]) => match self.take_if(|_| true).map(|token| token.lexeme) {
                Some(Lexeme::Word(layers) | Lexeme::Slice(layers)) => Shape::Layer(Box::new(term), layers),
                _ => return Err(FilterError::new(&(start..self.position), "expected a number after #")),
            },
            _ => match self.take_if(|lexeme| matches!(lexeme, Lexeme::Slice(_))).map(|token| token.lexeme) {
                Some(Lexeme::Slice(ranges)) => Shape::Slice(Box::new(term), ranges),
                _ => return Ok(term),
            },
        };
        let term = self.since(start, shape);
        self.deeper(|parser| parser.suffixes(term))
    }

    fn arguments(&mut self) -> Result<Vec<Term<'t>>> {
        let mut arguments = vec![self.term()?];
        while self.accept(&[","]) {
            arguments.push(self.term()?);
        }
        self.require(")").map(|()| arguments)
    }

    fn atom(&mut self) -> Result<Term<'t>> {
        let token = self.take_if(|lexeme| {
            !matches!(lexeme, Lexeme::Symbol(_) | Lexeme::Slice(_) | Lexeme::Word("and" | "or"))
        });
        token
            .map(|token| self.since(token.span.start, Shape::Atom(token.lexeme)))
            .ok_or_else(|| self.expected("a field or a value"))
    }
}
