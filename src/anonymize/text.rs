//! Writes the marked text of a sheet, word by word. A word stays only if the protocols use it, and
//! not even then where a name stands.

use std::net::IpAddr;
use std::ops::Range;

use super::pseudonyms::Pseudonyms;
use super::sheet::{Mark, Sheet};
use super::tokens::{self, Token};
use super::vocabulary::{self, is_among};

/// A number that no field explains stays if it is no longer than a port.
const MOST_DIGITS: usize = 5;

/// Parameters, by the last word of their names, whose values are the same as a name elsewhere.
const NAMING: &[&str] = &["tag", "branch", "boundary", "name", "owner", "description"];
/// Those whose values are long numbers that name nobody.
const COUNTING: &[&str] = &["expires", "duration", "ssrc", "maxaveragebitrate"];
/// Those that say where a device is attached (RFC 7315 5.4, TS 24.229 7.2A.4).
const LOCATING: &[&str] = &[
    "cgi-3gpp",
    "utran-sai-3gpp",
    "ci-3gpp2",
    "ci-3gpp2-femto",
    "i-wlan-node-id",
    "dsl-location",
    "eth-location",
    "fiber-location",
    "gstn-location",
    "operator-specific-gi",
];
/// Those whose values configure a codec.
const CONFIGURING: &[&str] =
    &["profile-level-id", "sprop-parameter-sets", "sprop-vps", "sprop-sps", "sprop-pps"];

pub fn write(sheet: &mut Sheet<'_>, names: &mut Pseudonyms) {
    for run in sheet.runs(Mark::is_text) {
        let (old, marks) = (&sheet.old[run.clone()], &sheet.marks[run.clone()]);
        let new = &mut sheet.new[run];
        Writer { old, marks, new, names, at: 0, context: Context::default() }.run();
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Zone {
    /// The marks decide.
    #[default]
    Open,
    /// Within a URI, up to its parameters or path, or within a value that names something.
    Name,
    /// After a semicolon, where even a name has keywords.
    Parameter,
}

/// What came before on the line.
#[derive(Default)]
struct Context<'t> {
    zone: Zone,
    /// The mark that opened a quotation, and whether that is the value of a parameter.
    quote: Option<(u8, bool)>,
    /// The mark that will end a stretch of free text, in which any word may be a name.
    end_of_prose: Option<u8>,
    /// An unknown name introduced this value.
    is_foreign: bool,
    term: &'t [u8],
    /// The latest mark since `term` that is no space.
    mark: Option<u8>,
}

struct Writer<'t, 'w> {
    old: &'t [u8],
    marks: &'t [Mark],
    new: &'w mut [u8],
    names: &'w mut Pseudonyms,
    at: usize,
    context: Context<'t>,
}

impl<'t> Writer<'t, '_> {
    fn run(mut self) {
        while self.at < self.old.len() {
            let kind = |mark: &Mark| (*mark >= Mark::Filler).then_some(*mark);
            let filler = kind(&self.marks[self.at]);
            let length = self.marks[self.at..].iter().take_while(|mark| kind(mark) == filler).count();
            let end = self.at + length;
            if filler.is_some() {
                self.fill(length);
                self.context.mark = None;
            }
            while self.at < end {
                self.step(&self.old[self.at..end]);
            }
        }
    }

    fn put(&mut self, bytes: &[u8]) {
        self.new[self.at..][..bytes.len()].copy_from_slice(bytes);
        self.at += bytes.len();
    }

    /// A number stays a number, and quotes around the whole stay, so that the syntax holds.
    fn fill(&mut self, length: usize) {
        let old = &self.old[self.at..][..length];
        let has_words = self.marks.get(self.at) != Some(&Mark::Encoded);
        for (_, word) in tokens::split(old).filter(|(token, _)| has_words && *token == Token::Word) {
            self.names.traces.removed_word(word);
        }
        let is_number = old.trim_ascii().iter().all(|byte| b"0123456789+-.".contains(byte));
        let is_quoted = matches!(old.trim_ascii(), [b'"', .., b'"']);
        let margin = old.len() - old.trim_ascii_start().len();
        let inner = margin + usize::from(is_quoted)..margin + old.trim_ascii().len() - usize::from(is_quoted);
        let filled = old.iter().enumerate().map(|(index, &byte)| match byte {
            _ if !inner.contains(&index) => byte,
            b'\r' | b'\n' => byte,
            b'-' if inner.len() == 1 => byte,
            b' ' | b'\t' if index > 0 && old[index - 1] == b'\n' => byte,
            _ if is_number => b'1',
            _ => b'x',
        });
        self.put(&filled.collect::<Vec<_>>());
    }

    fn step(&mut self, rest: &'t [u8]) {
        if let Some(comment) = rest.strip_prefix(b"<!--") {
            self.put(b"<!--");
            return self.fill(memchr::memmem::find(comment, b"-->").unwrap_or(comment.len()));
        }
        let Some((token, length)) = tokens::first(rest) else { return };
        let is_removed = self.strictest(0..length) == Mark::Skeleton;
        match token {
            Token::Word => return self.term(rest),
            Token::Mark(mark) if is_removed && !b" \t\r\n\",;=".contains(&mark) => {
                return self.fill_plainly(length);
            }
            Token::Mark(mark) => return self.punctuate(mark, &rest[..length]),
            _ if is_removed => self.fill_plainly(length),
            Token::Ip(address) => self.ip(address, &rest[..length]),
            Token::Pairs => self.pairs(&rest[..length]),
        }
        (self.context.term, self.context.mark) = (&rest[..length], None);
    }

    fn fill_plainly(&mut self, length: usize) {
        self.put(&vec![b'x'; length]);
    }

    fn strictest(&self, range: Range<usize>) -> Mark {
        self.marks[self.at..][range].iter().copied().max().unwrap_or(Mark::Filler)
    }

    fn punctuate(&mut self, mark: u8, written: &[u8]) {
        self.put(written);
        let rest = &self.old[self.at..];
        let context = &mut self.context;
        let last_word = context.term.rsplit(|byte| !byte.is_ascii_alphanumeric()).next().unwrap_or_default();
        let (follows_term, is_value) = (context.mark.is_none(), context.mark == Some(b'='));
        if context.end_of_prose.take_if(|end| *end == mark).is_none() && context.end_of_prose.is_none() {
            let opens_prose = || matches!(mark, b'"' | b'\'') && is_value && reads_as_prose(rest, mark);
            context.end_of_prose = if mark == b'(' { Some(b')') } else { opens_prose().then_some(mark) };
        }
        match mark {
            // What is escaped belongs to another text, and ends no line or quotation of this one.
            b'\n' | b'"' | b'\'' if written.len() > 1 => context.zone = Zone::Open,
            b'/' if context.mark == Some(b'<') && written.len() == 1 => *context = Context::default(),
            b'\n' => *context = Context::default(),
            b':' if follows_term && vocabulary::is_scheme(last_word) => context.zone = Zone::Name,
            b'=' if follows_term && is_among(NAMING, last_word) => context.zone = Zone::Name,
            b'@' => context.zone = Zone::Name,
            b'"' | b'\'' if context.quote.is_some_and(|(opening, _)| opening == mark) => {
                (context.quote, context.zone) = (None, Zone::Open);
            }
            b'"' | b'\'' if context.quote.is_none() && (is_value || mark == b'"') => {
                context.quote = Some((mark, is_value));
            }
            b';' => (context.zone, context.is_foreign) = (Zone::Parameter, false),
            b'/' if follows_term
                && !self.old[..self.at].ends_with(b"//")
                && context.zone == Zone::Name
                && context.term.contains(&b'.') =>
            {
                context.zone = Zone::Open;
            }
            b'<' | b'>' => (context.zone, context.is_foreign) = (Zone::Open, false),
            b' ' | b'\t' | b',' | b'?' | b'&' if follows_term => context.zone = Zone::Open,
            _ => {}
        }
        if !mark.is_ascii_whitespace() {
            context.mark = Some(mark);
        } else if follows_term {
            context.mark = Some(b' ');
        }
    }

    /// Words that are joined by `-`, `.` or `_` stay or go together.
    fn term(&mut self, rest: &'t [u8]) {
        let (words, next) = joined_words(rest);
        let whole = 0..words.last().map_or(0, |word| word.end);
        let (term, mark) = (&rest[whole.clone()], self.strictest(whole.clone()));
        let is_known = words.iter().all(|word| {
            let word = &rest[word.clone()];
            vocabulary::is_keyword(word) || is_number(word) && self.allows_numbers()
        }) && term.iter().filter(|byte| byte.is_ascii_digit()).count()
            <= MOST_DIGITS.max(3 * words.iter().filter(|word| !is_number(&rest[(*word).clone()])).count());

        if mark == Mark::Skeleton {
            let is_parameter = is_known
                && next == Some(b'=')
                && matches!(self.context.mark, Some(b' ' | b',' | b';' | b':'));
            if is_parameter { self.put(term) } else { self.fill(term.len()) }
        } else if self.is_amount(term, mark, next) || is_known && !self.is_name(mark, next) {
            self.put(term);
        } else {
            self.rename(term, &words);
        }
        let is_private = words.len() > 1 && is_among(&["x"], &rest[words[0].clone()]);
        self.context.is_foreign |= (is_private || !is_known) && matches!(next, Some(b'=' | b':'));
        if !is_known && next == Some(b':') && (self.context.term, self.context.mark) == (b"a", Some(b'=')) {
            self.context.end_of_prose = Some(b'\n');
        }
        (self.context.term, self.context.mark) = (term, None);
        if next == Some(b'=') && is_among(LOCATING, term) && rest[whole.end] == b'=' {
            self.put(b"=");
            self.fill(rest[whole.end + 1..].iter().take_while(|byte| !b";,\r\n".contains(byte)).count());
        }
        if next == Some(b'=') && mark <= Mark::Syntax && is_among(CONFIGURING, term) {
            self.configuration(&rest[whole.end..]);
        }
    }

    fn allows_numbers(&self) -> bool {
        self.context.quote.is_none() && !self.context.is_foreign && self.context.mark != Some(b'+')
    }

    fn is_amount(&self, term: &[u8], mark: Mark, next: Option<u8>) -> bool {
        let Context { term: before, mark: between, zone, .. } = self.context;
        let follows = |words| is_among(words, before.rsplit(|byte| *byte == b'-').next().unwrap_or_default());
        let is_port = between == Some(b':')
            && term.len() <= MOST_DIGITS
            && !before.is_empty()
            && !vocabulary::is_keyword(before)
            && next != Some(b'@')
            && (zone == Zone::Name || mark == Mark::Name || !self.context.is_foreign);
        let is_count = mark <= Mark::Syntax && matches!(between, Some(b'=' | b':')) && follows(COUNTING);
        (mark == Mark::Amount || is_number(term) && (is_port || is_count)) && !self.names.traces.holds(term)
    }

    fn is_name(&self, mark: Mark, next: Option<u8>) -> bool {
        let is_phrase = mark == Mark::Syntax && matches!(self.context.quote, Some((_, false)));
        let is_parameter =
            next == Some(b'=') && matches!(self.context.mark, None | Some(b'?' | b'&' | b',' | b' '));
        match self.context.zone {
            _ if next == Some(b'@') || is_phrase || self.context.end_of_prose.is_some() => true,
            Zone::Name => true,
            Zone::Parameter => false,
            Zone::Open => mark == Mark::Name && !is_parameter,
        }
    }

    fn rename(&mut self, term: &[u8], words: &[Range<usize>]) {
        let is_subscriber = self.context.mark == Some(b'+')
            || self.context.mark == Some(b':') && vocabulary::is_scheme(self.context.term);
        let mut new = term.to_vec();
        for range in words.iter().filter(|word| !vocabulary::is_neutral(&term[(*word).clone()])) {
            let word = &term[range.clone()];
            self.names.traces.removed_word(word);
            if is_subscriber {
                self.names.traces.removed_subscriber(word);
            }
            new[range.clone()].copy_from_slice(&self.names.word(word));
        }
        self.put(&new);
    }

    /// `=` and a value in base64 or hexadecimal.
    fn configuration(&mut self, rest: &[u8]) {
        const LONGEST: usize = 256;
        let length =
            rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+/=,".contains(byte)).count();
        if length <= LONGEST && self.strictest(0..length) <= Mark::Syntax {
            self.put(&rest[..length]);
        }
    }

    /// Each part keeps its width, and so the whole keeps its notation.
    fn ip(&mut self, address: IpAddr, written: &[u8]) {
        let new = match self.names.ip(address) {
            IpAddr::V4(new) => new.to_string(),
            IpAddr::V6(new) => {
                let (groups, text) = (new.segments(), String::from_utf8_lossy(written));
                let (head, tail) =
                    text.split_once("::").map_or((&*text, None), |(head, tail)| (head, Some(tail)));
                let head = head.split_terminator(':').zip(groups);
                let tail = tail.map(|tail| tail.split_terminator(':').rev().zip(groups.into_iter().rev()));
                let write = |(old, group): (&str, u16)| format!("{group:0width$x}", width = old.len());
                let head = head.map(write).collect::<Vec<_>>().join(":");
                let tail = tail.map(|tail| {
                    tail.map(write).collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join(":")
                });
                tail.map_or_else(|| head.clone(), |tail| format!("{head}::{tail}"))
            }
        };
        if new.len() == written.len() { self.put(new.as_bytes()) } else { self.fill_plainly(written.len()) }
    }

    fn pairs(&mut self, written: &[u8]) {
        let digits = tokens::mac(written).map(|mac| hex::encode(self.names.mac(mac))).unwrap_or_default();
        let mut digits = digits.bytes();
        let new = written
            .iter()
            .map(|&old| if old.is_ascii_hexdigit() { digits.next().unwrap_or(b'0') } else { old });
        self.put(&new.collect::<Vec<_>>());
    }
}

/// Whether a quoted value has a word with a capital after a space, which no list of keywords has.
fn reads_as_prose(text: &[u8], quote: u8) -> bool {
    const LONGEST: usize = 256;
    let value = text[..text.len().min(LONGEST)].split(|byte| *byte == quote).next().unwrap_or_default();
    value.windows(3).any(|start| matches!(start, [b' ', b'A'..=b'Z', b'a'..=b'z']))
}

fn is_number(word: &[u8]) -> bool {
    word.iter().all(u8::is_ascii_digit)
}

/// The words of the term that `text` starts with, and the mark after it.
fn joined_words(text: &[u8]) -> (Vec<Range<usize>>, Option<u8>) {
    let (mut words, mut at) = (Vec::new(), 0);
    let mut after = None;
    while let Some((Token::Word, length)) = tokens::first(&text[at..]) {
        words.push(at..at + length);
        at += length;
        after = match tokens::first(&text[at..]) {
            Some((Token::Mark(mark), _)) => Some(mark),
            _ => None,
        };
        if !matches!(text.get(at), Some(b'-' | b'.' | b'_')) {
            break;
        }
        at += 1;
    }
    (words, after)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rewritten(text: &[u8], mark: Mark) -> Vec<u8> {
        let mut sheet = Sheet::new(text, mark);
        write(&mut sheet, &mut Pseudonyms::new(b"key"));
        sheet.new
    }

    fn syntax(text: &str) -> String {
        String::from_utf8(rewritten(text.as_bytes(), Mark::Syntax)).unwrap()
    }

    #[test]
    fn keywords_and_small_numbers_stay() {
        for text in [
            "m=audio 30000 RTP/AVP 8 96",
            "a=fmtp:96 profile-level-id=42e01f;packetization-mode=1",
            "*;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\";expires=600000",
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?><mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\">",
        ] {
            assert_eq!(syntax(text), text);
        }
    }

    #[test]
    fn a_name_goes_even_if_it_is_a_keyword_or_a_small_number() {
        for (text, name) in [
            ("<sip:audio@example.org>", "audio"),
            ("<tel:4711>", "4711"),
            ("\"Max Video\" <sip:a@b>", "Video"),
            ("a=x-extension:4711", "4711"),
            ("<entry north=\"5213\"/>", "5213"),
            ("<!-- the group is busy -->", "busy"),
            ("555-555-0134", "0134"),
            ("120 (call 020 7946 0123)", "7946"),
            ("<entry label=\"Max Page\"/>", "Page"),
            ("<entry owner=\"max.page\"/>", "page"),
            ("a=keywds:Max Page", "Max"),
            ("3GPP-GERAN;cgi-3gpp=23415", "23415"),
            ("J%C3%BCrgen J&#252;rgen Jürgen", "rgen"),
        ] {
            assert!(!syntax(text).contains(name), "{}", syntax(text));
        }
    }

    #[test]
    fn an_address_is_the_same_in_every_notation() {
        let new = Pseudonyms::new(b"key").ip("2001:db8::a:1".parse().unwrap());
        for text in ["2001:db8::a:1", "2001:0DB8:0:0:0:0:000a:1"] {
            assert_eq!(syntax(text).parse(), Ok(new));
        }
        assert_eq!(syntax("::ffff:192.0.2.1")[7..], syntax("192.0.2.1"));
    }

    proptest! {
        #[test]
        fn any_text_becomes_ascii(text in r#"([a-f0-9:.;=@%&#"<>/ \n-]|sip:|<!--|ä|\x01){0,60}"#) {
            for mark in [Mark::Keywords, Mark::Syntax, Mark::Name, Mark::Skeleton, Mark::Filler] {
                let new = rewritten(text.as_bytes(), mark);
                prop_assert!(new.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()));
            }
        }
    }
}
