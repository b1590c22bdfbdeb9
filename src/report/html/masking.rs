//! Keeps keys, tokens and credentials off the page: first those that the dissectors have found, and
//! then whatever looks like one, since a damaged or encoded message hides them from the dissectors.

use std::sync::LazyLock;

use mcxscope_dissectors::{Field, Item, Kind, Printable, Sensitivity, Value};
use memchr::memmem;
use regex::Regex;

const MASK: &str = "[masked]";
const MOST_SECRETS: usize = 256;
/// Anything shorter turns up by chance, so its whole line or element is hidden instead.
const SHORTEST: usize = 6;

/// The fields of a MIKEY message show what is harmless in it, and its bytes would show the rest.
fn is_secret(field: &Field) -> bool {
    field.sensitivity() == Sensitivity::Secret || field.name() == "mikey"
}

/// Those of one message, as they are spelled in it.
pub struct Secrets<'a>(Vec<&'a [u8]>);

impl<'a> Secrets<'a> {
    /// `None` if there are too many to search for.
    pub fn of(items: &[Item<'a>]) -> Option<Self> {
        let spellings = |item: &Item<'a>| {
            let value = item.value.as_bytes().filter(|value| value.len() >= SHORTEST);
            // A value that was unfolded or unescaped is not what the message has.
            let is_verbatim = value.is_some_and(|value| memmem::find(item.bytes, value).is_some());
            [value, Some(item.bytes).filter(|bytes| !is_verbatim && bytes.len() >= SHORTEST)]
        };
        let all: Vec<_> =
            items.iter().filter(|item| is_secret(item.field)).flat_map(spellings).flatten().collect();
        (all.len() <= MOST_SECRETS).then_some(Self(all))
    }

    pub fn hide(&self, text: &[u8]) -> Vec<u8> {
        let mut is_hidden = vec![false; text.len()];
        for secret in &self.0 {
            memmem::find_iter(text, secret)
                .for_each(|start| is_hidden[start..start + secret.len()].fill(true));
        }
        let (mut shown, mut start) = (Vec::new(), 0);
        for run in is_hidden.chunk_by(|a, b| a == b) {
            shown.extend(if run[0] { MASK.as_bytes() } else { &text[start..start + run.len()] });
            start += run.len();
        }
        shown
    }

    /// The item's line in the tree. What a secret's own parts are not known to be, is secret too.
    pub fn line(&self, item: &Item<'_>, parent: Option<&Field>) -> String {
        let is_unknown_part = matches!(item.field.sensitivity(), Sensitivity::Mixed | Sensitivity::Content)
            && parent.is_some_and(|parent| is_secret(parent) && parent.kind() != Kind::Protocol);
        let holds_one = |value: &[u8]| self.0.iter().any(|secret| memmem::find(value, secret).is_some());
        let value = match item.value {
            _ if item.field.kind() == Kind::Protocol => return item.to_string(),
            _ if is_secret(item.field) || is_unknown_part => MASK.into(),
            Value::Bytes(bytes) if holds_one(bytes) => MASK.into(),
            Value::Text(text) if holds_one(text) => self.hide(text),
            _ => return item.to_string(),
        };
        format!("{}: {}", Printable(item.label().as_bytes()), Printable(&value))
    }
}

/// Takes the finished page. No pattern removes a character that markup is made of.
pub fn without_lookalikes(page: &str) -> String {
    /// What comes before a secret, the secret, and what follows it.
    const PATTERNS: [[&str; 3]; 7] = [
        // A JWT, wherever it is.
        ["", r"eyJ[\w-]{8,}\.[\w.-]+", ""],
        // The keys of SDP, also where a URI carries it.
        [r"(?i:inline(?::|%3a)|ice-pwd(?::|%3a)|key-mgmt(?::|%3a)mikey(?: |%20))", r"[\w+/=%]{6,}", ""],
        [r"(?i:authorization(?:: *|=)(?:bearer|basic)(?: |%20))", r"[\w+/=.~%-]+", ""],
        [r"\b(?i:response|rspauth|auts|ck|ik)=(?:&quot;|%22)?", r"[\w+/=]{16,}", ""],
        // Headers and parameters that say what they hold, such as a push token.
        [
            r"(?i:(?:password|passwd|secret|api-?key|[_-]token|pn-prid|pn-tok)(?:: +|=(?:&quot;)?))",
            r"[\w+/=.~%:!#$*@-]+",
            "",
        ],
        [r"\b(?i:sips?):[\w.+%-]+:", r"[\w.+%!~*$=-]+", "@"],
        // A body in base64.
        [r"\n", r"(?:[A-Za-z0-9+/]{40,}=*\n)+(?:[A-Za-z0-9+/]+=*\n)?", ""],
    ];
    static LOOKALIKES: LazyLock<[Regex; PATTERNS.len()]> = LazyLock::new(|| {
        PATTERNS.map(|[before, secret, after]| {
            Regex::new(&format!("(?-u)({before})(?:{secret})({after})")).expect("a valid pattern")
        })
    });
    let mask = |found: &regex::Captures<'_>| {
        format!("{}{MASK}{}{}", &found[1], &found[2], if found[0].ends_with('\n') { "\n" } else { "" })
    };
    LOOKALIKES.iter().fold(page.to_owned(), |page, pattern| pattern.replace_all(&page, mask).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_looks_like_a_secret_is_masked_and_nothing_beside_it() {
        for (text, expected) in [
            ("X-Id: eyJhbGciOiJub25lIn0.eyJzdWIiOiJ4In0.<b>", "X-Id: [masked]<b>"),
            ("AES%20inline%3AWVNfX19zZW1j%2Bd&amp;", "AES%20inline%3A[masked]&amp;"),
            (
                "response=&quot;6629fae49393a05397450978507c4ef1&quot;, nc=1",
                "response=&quot;[masked]&quot;, nc=1",
            ),
            ("sip:alice:hunter2@example.org:5060", "sip:alice:[masked]@example.org:5060"),
            ("X-Auth-Token: abc123\nVia", "X-Auth-Token: [masked]\nVia"),
            ("\nAQAFgAAAAAEAAAsA0AAAAAAAAAAKEAAAAAAAAAAAAAAAAAAA\nAAE=\n--part", "\n[masked]\n--part"),
        ] {
            assert_eq!(without_lookalikes(text), expected);
        }
        let harmless = "sip:alice@192.0.2.1:5060;branch=z9hG4bK776asdhds776asdhds Basic status";
        assert_eq!(without_lookalikes(harmless), harmless);
    }
}
