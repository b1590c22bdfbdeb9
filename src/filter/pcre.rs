//! Rewrites a pattern of Wireshark's PCRE for the `regex` crate, where the two read the same text differently.

use regex::bytes::{Regex, RegexBuilder};

pub(super) fn compile(pattern: &[u8]) -> Result<Regex, regex::Error> {
    // Bytes that are no text stand for themselves.
    let mut text = String::new();
    for chunk in pattern.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    RegexBuilder::new(&translate(&text)).case_insensitive(true).unicode(!text.is_ascii()).build()
}

fn translate(mut rest: &str) -> String {
    let mut out = String::new();
    while let Some(first) = rest.chars().next() {
        let (translated, after) = match first {
            '\\' => escape(rest),
            '[' => class(rest),
            '$' => (r"(?:\n?$)".to_owned(), &rest[1..]),
            '{' if !is_count(&rest[1..]) => (r"\{".to_owned(), &rest[1..]),
            _ => (first.to_string(), &rest[first.len_utf8()..]),
        };
        out.push_str(&translated);
        rest = after;
    }
    out
}

/// Whether `3}` or `3,5}` follows. Any other brace is an ordinary character.
fn is_count(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
        && text.trim_start_matches(|c: char| c.is_ascii_digit() || c == ',').starts_with('}')
}

/// The escape at the start of `text`, and what follows it.
fn escape(text: &str) -> (String, &str) {
    let Some(letter) = text[1..].chars().next() else { return (text.to_owned(), "") };
    let (own, after) = text.split_at(1 + letter.len_utf8());
    let translated = match letter {
        'Q' => {
            let (literal, after) = after.split_once(r"\E").unwrap_or((after, ""));
            return (regex::escape(literal), after);
        }
        'p' | 'P' | 'x' if let Some(end) = after.find('}').filter(|_| after.starts_with('{')) => {
            return (format!("{own}{}", &after[..=end]), &after[end + 1..]);
        }
        '<' => "<",
        '>' => ">",
        'e' => r"\x1b",
        'h' => r"[ \t]",
        'H' => r"[^ \t]",
        'N' => r"[^\n]",
        'R' => r"(?:\r\n|[\n-\r])",
        'Z' => r"(?:\n?\z)",
        _ => own,
    };
    (translated.to_owned(), after)
}

/// The class at the start of `text`, and what follows it. PCRE's classes neither nest nor intersect.
fn class(text: &str) -> (String, &str) {
    let opening = ["[^]", "[]", "["].into_iter().find(|opening| text.starts_with(opening)).unwrap_or("[");
    let (mut out, mut rest) = (opening.to_owned(), &text[opening.len()..]);
    while let Some(first) = rest.chars().next() {
        let (translated, after) = match first {
            ']' => return (out + "]", &rest[1..]),
            '\\' => escape(rest),
            '[' if let Some(end) = rest.find(":]").filter(|_| rest.starts_with("[:")) => {
                (rest[..end + 2].to_owned(), &rest[end + 2..])
            }
            '[' | '&' | '~' => (format!("\\{first}"), &rest[1..]),
            _ => (first.to_string(), &rest[first.len_utf8()..]),
        };
        out.push_str(&translated);
        rest = after;
    }
    (out, rest)
}
