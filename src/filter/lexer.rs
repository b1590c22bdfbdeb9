//! Cuts a filter into tokens.

use std::ops::Range;

use mcxscope_dissectors::Field;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{anychar, char, none_of, satisfy};
use nom::combinator::{not, recognize};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::FilterError;
use super::arithmetic::is_number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lexeme<'t> {
    /// A field name, keyword or unquoted value.
    Word(&'t str),
    /// The text between double quotes, with its escapes still in it.
    Quoted(&'t str),
    Raw(&'t str),
    Character(&'t str),
    Variable(&'t str),
    /// The text between square brackets.
    Slice(&'t str),
    Symbol(&'t str),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'t> {
    pub lexeme: Lexeme<'t>,
    pub span: Range<usize>,
}

/// Longer ones first.
const SYMBOLS: [&str; 25] = [
    "===", "!==", "==", "!=", "~=", "<=", ">=", "&&", "||", "^^", "..", "<", ">", "!", "~", "&", "(", ")",
    "{", "}", ",", "#", "=", "*", "%",
];

pub(super) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || "_-.:/+@".contains(c)
}

fn between<'t>(quote: char) -> impl Parser<&'t str, Output = &'t str, Error = nom::error::Error<&'t str>> {
    let plain = if quote == '"' { "\"\\" } else { "'\\" };
    delimited(
        char(quote),
        recognize(many0_count(alt((preceded(char('\\'), anychar), none_of(plain))))),
        char(quote),
    )
}

fn symbol(input: &str) -> IResult<&str, &str> {
    tag(SYMBOLS.into_iter().find(|symbol| input.starts_with(symbol)).unwrap_or(SYMBOLS[0])).parse(input)
}

fn lexeme(input: &str) -> IResult<&str, Lexeme<'_>> {
    let word = recognize(many1_count(preceded(not(tag("..")), satisfy(is_word_character))));
    alt((
        preceded(alt((char('r'), char('R'))), between('"')).map(Lexeme::Raw),
        between('"').map(Lexeme::Quoted),
        between('\'').map(Lexeme::Character),
        preceded(char('$'), take_while1(|c: char| c.is_alphanumeric() || c == '_')).map(Lexeme::Variable),
        preceded(char('['), terminated(take_till(|c| c == ']'), char(']'))).map(Lexeme::Slice),
        symbol.map(Lexeme::Symbol),
        word.map(Lexeme::Word),
    ))
    .parse(input)
}

fn is_numeric(word: &str) -> bool {
    let is_written_number = word.starts_with(|c: char| c.is_ascii_digit())
        && (word.parse::<f64>().is_ok() || word.starts_with("0x"));
    is_written_number || Field::named(word).is_some_and(|field| is_number(field.kind()))
}

/// `+`, `-` and `/` also occur within names and values, so each is an operator only beside a number.
///
/// Returns the first lexeme of `word`, which `after` follows.
fn first_of<'t>(word: &'t str, after: &str, previous: Option<Lexeme<'_>>) -> Lexeme<'t> {
    let head = |text: &'t str| text.split(['+', '/']).next().unwrap_or(text);
    let Some(signed) = word.strip_prefix(['+', '-', '/']) else {
        return Lexeme::Word(if is_numeric(head(word)) { head(word) } else { word });
    };
    let follows_number = match previous {
        Some(Lexeme::Word(before)) => is_numeric(before),
        Some(Lexeme::Symbol(")" | "}") | Lexeme::Slice(_) | Lexeme::Character(_)) => true,
        _ => false,
    };
    let precedes_term = signed.is_empty()
        || after.starts_with('(')
        || Field::named(head(signed)).is_some_and(|field| is_number(field.kind()));
    if follows_number || precedes_term { Lexeme::Symbol(&word[..1]) } else { Lexeme::Word(word) }
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, FilterError> {
    let mut tokens = Vec::<Token<'_>>::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (after, lexeme) = lexeme(rest).map_err(|_| match first {
            '"' | '\'' => FilterError::new(&(start..text.len()), "this quote is never closed"),
            '[' => FilterError::new(&(start..text.len()), "this [ is never closed"),
            '$' if rest.starts_with("${") => FilterError::new(
                &(start..rest.find('}').map_or(text.len(), |end| start + end + 1)),
                "macros and references to the selected frame are not supported; write the value out",
            ),
            _ => FilterError::new(
                &(start..start + first.len_utf8()),
                format!("{first:?} has no meaning here; put text in double quotes"),
            ),
        })?;
        let lexeme = match lexeme {
            Lexeme::Word(word) => first_of(word, after, tokens.last().map(|token| token.lexeme)),
            other => other,
        };
        let after =
            if let Lexeme::Word(own) | Lexeme::Symbol(own) = lexeme { &rest[own.len()..] } else { after };
        tokens.push(Token { lexeme, span: start..text.len() - after.len() });
        rest = after.trim_start();
    }
    Ok(tokens)
}
