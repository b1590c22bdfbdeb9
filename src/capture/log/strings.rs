//! Takes messages out of quoted strings.

use regex::bytes::Captures;

use super::line::{Margin, lines};
use super::opening::announces_a_message;
use super::pattern::pattern;

/// String literals of C, JSON and their kin, which hold a whole message or one line of it each.
pub(super) fn undo(text: &[u8]) -> Option<Vec<u8>> {
    let escaped = pattern!(r"(?: SIP\\*/2\.0|SIP\\*/2\.0 \d{3}[\w ./-]*)\\+(?:[rn]|x0[dD]|015|u000[dD])");
    let member = pattern!(r#"("\w+" ?: ?)"(?:[^"\n]* SIP\\?/2\.0|SIP\\?/2\.0 \d{3}[\w ]*)"[^\n]*\}\r?\n"#);
    let key = match escaped.is_match(text) {
        true => None,
        false => Some(member.captures(text)?.get(1)?.as_bytes()),
    };
    // A member below the message may give its time, so each object goes on one line.
    let text = &*pattern!(r#"([{,])\r?\n[ \t]+("[\w@.-]+" ?:)"#).replace_all(text, b"$1 $2");
    let mut plain = Vec::with_capacity(text.len());
    let mut was_string = false;
    for line in lines(text) {
        was_string = unquote(line.text, key, was_string, &mut plain);
        if !was_string {
            plain.extend(&text[line.start..line.end]);
        }
    }
    Some(plain).filter(|plain| plain != text)
}

/// Writes the strings in `line` that follow `key`, or else have a line end or continue the string above.
/// Says whether there were any.
///
/// What stands around them may tell the time and the addresses, so it goes on a line before a message.
fn unquote(line: &[u8], key: Option<&[u8]>, follows_string: bool, plain: &mut Vec<u8>) -> bool {
    // A quote that is escaped opens nothing, or each would be followed to the end of the line.
    let string = pattern!(r#"\\.|"(?:[^"\\]|\\.)*"|(?:\bb|\B)'(?:[^'\\]|\\.)*'"#);
    let line_end = pattern!(r"\\(?:[rn]|x0[adAD]|01[25]|u000[adAD])");
    let start_line = pattern!(r" SIP\\*/2\.0(?:\\|$)|SIP\\*/2\.0 \d{3}");
    let is_lone_string = pattern!(r#"^\s+"(?:[^"\\]|\\.)*"[\s+,;)]*$"#).is_match(line) && follows_string;
    let first_end = line_end.find(line).map(|found| found.start());
    let is_wanted = |found: &regex::bytes::Match<'_>| match key {
        _ if line[found.start()] == b'\\' => false,
        Some(key) => line[..found.start()].ends_with(key),
        None => is_lone_string || line_end.is_match(found.as_bytes()),
    };
    let mut strings = string.find_iter(line).filter(is_wanted).map(|found| found.range()).peekable();
    let is_quoted =
        strings.peek().is_some_and(|first| key.is_some() || is_lone_string || Some(first.start) < first_end);
    if !is_quoted {
        let is_escaped = key.is_none() && first_end.is_some();
        if is_escaped {
            unescape(line, plain);
        }
        return is_escaped;
    }
    let mut done = 0;
    while let Some(range) = strings.next() {
        let content = &line[range.start + if line[range.start] == b'b' { 2 } else { 1 }..range.end - 1];
        if start_line.is_match(content) && !announces_a_message(plain, Margin::NONE) {
            let after = if strings.peek().is_some() { &[] } else { &line[range.end..] };
            plain.extend([&line[done..range.start], b" ", after, b"\n"].concat());
        }
        unescape(content, plain);
        done = range.end;
    }
    true
}

/// Writes `text` as whole lines.
fn unescape(text: &[u8], plain: &mut Vec<u8>) {
    let escape = pattern!(r#"(?:\\u[[:xdigit:]]{4})+|\\x[[:xdigit:]]{2}|\\[0-3][0-7]{2}|\\[rnt"'/\\]"#);
    let number =
        |digits: &[u8], radix| u16::from_str_radix(&String::from_utf8_lossy(digits), radix).unwrap_or(0);
    let unescaped = escape.replace_all(text, |found: &Captures<'_>| match &found[0][1..] {
        b"r" => vec![b'\r'],
        b"n" => vec![b'\n'],
        b"t" => vec![b'\t'],
        [b'u', ..] => {
            let units: Vec<_> = found[0].chunks(6).map(|unit| number(&unit[2..], 16)).collect();
            String::from_utf16_lossy(&units).into_bytes()
        }
        [b'x', digits @ ..] => vec![number(digits, 16) as u8],
        [itself] => vec![*itself],
        digits => vec![number(digits, 8) as u8],
    });
    plain.extend(unescaped.strip_suffix(b"\n").unwrap_or(&unescaped));
    plain.push(b'\n');
}

/// The cells of a CSV file, which keep their line ends and double their quotes.
pub(super) fn undo_cells(text: &[u8]) -> Option<Vec<u8>> {
    let opening = pattern!(r#"(?m)(^|[,;\t])"([A-Z]+ \S+ SIP/2\.0|SIP/2\.0 \d{3}[^"\n]*)\r?\n"#);
    opening.is_match(text).then_some(())?;
    let cell = pattern!(r#"(?m)(^|[,;\t])"((?:[A-Z]+ \S+ SIP/2\.0|SIP/2\.0 \d{3})(?:[^"]|"")*)"([^\n]*)"#);
    let plain = cell.replace_all(text, |found: &Captures<'_>| {
        let content = pattern!(r#""""#).replace_all(&found[2], b"\"");
        [&found[1], found[3].trim_ascii_end(), b"\n", &content].concat()
    });
    Some(plain.into_owned()).filter(|plain| plain != text)
}
