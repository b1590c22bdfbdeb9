//! Suggests what could follow in a filter that is being typed.

use mcxscope_dissectors::{Field, Kind};

use super::lexer::{Lexeme, is_word_character, tokens};
use super::parser::RELATIONS;
use super::quote;

pub struct Suggestion {
    pub text: String,
    pub about: &'static str,
}

/// The offset in `typed` from which a suggestion replaces the text, and the suggestions.
pub fn complete(typed: &str) -> (usize, Vec<Suggestion>) {
    let open_quote = typed.rfind('"').filter(|_| typed.matches('"').count() % 2 == 1);
    let start = open_quote.unwrap_or_else(|| typed.trim_end_matches(is_word_character).len());
    let partial = typed[start..].trim_start_matches('"').to_lowercase();
    let suggestions = match compared_field(&typed[..start]) {
        Some(field) => values(field, &partial),
        None if partial.is_empty() || open_quote.is_some() => Vec::new(),
        None => fields(&partial),
    };
    (start, suggestions.into_iter().filter(|suggestion| suggestion.text != typed[start..]).collect())
}

/// The field, if `before` ends in a field and a relation, or inside the set after one.
fn compared_field(before: &str) -> Option<&'static Field> {
    let lexemes: Vec<_> = tokens(before).ok()?.into_iter().map(|token| token.lexeme).collect();
    let brace = lexemes.iter().rposition(|lexeme| matches!(lexeme, Lexeme::Symbol("{" | "}")));
    let open_set = brace.filter(|at| lexemes[*at] == Lexeme::Symbol("{"));
    match lexemes[..open_set.unwrap_or(lexemes.len())] {
        [.., Lexeme::Word(name), Lexeme::Word(operator) | Lexeme::Symbol(operator)]
            if open_set.is_some()
                || RELATIONS.iter().any(|(spellings, ..)| spellings.contains(&operator)) =>
        {
            Field::named(name)
        }
        _ => None,
    }
}

fn values(field: &'static Field, partial: &str) -> Vec<Suggestion> {
    let truths: &[&str] = if field.kind() == Kind::Bool { &["1", "0"] } else { &[] };
    let named = field.usual_values().iter().copied().chain(field.value_names().iter().map(|(_, name)| *name));
    let written =
        named.map(|name| quote(name.as_bytes())).chain(truths.iter().map(|truth| (*truth).to_owned()));
    written
        .filter(|text| text.to_lowercase().contains(partial))
        .map(|text| Suggestion { text, about: "" })
        .collect()
}

/// Names that start with `partial` come first, the short before the long; then those with a part that does.
fn fields(partial: &str) -> Vec<Suggestion> {
    let rank = |field: &&'static Field| {
        let at = field.name().to_lowercase().find(partial)?;
        let is_inside_a_part = at > 0 && !field.name()[..at].ends_with('.');
        Some((
            (at > 0, is_inside_a_part, field.name().matches('.').count(), field.name().len() > partial.len()),
            *field,
        ))
    };
    let mut ranked: Vec<_> = Field::all().iter().filter_map(rank).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked
        .into_iter()
        .map(|(_, field)| Suggestion { text: field.name().to_owned(), about: field.label() })
        .collect()
}
