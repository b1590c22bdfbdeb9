//! Text that looks like a key, a token or a credential. A damaged or encoded message, or a vendor's own
//! header, hides such things from the dissectors.

use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};

pub const MASK: &str = "[masked]";

/// What comes before a secret, the secret, and what follows it. No secret has a character that markup is made
/// of. `NAME` is the end of a name that says what it holds, and `Q`, `LT` and `GT` are `"`, `<` and `>`.
const PATTERNS: [[&str; 3]; 10] = [
    // A JWT, wherever it is.
    ["", r"eyJ[\w-]{8,}\.[\w.-]+", ""],
    // The keys of SDP, also where a URI carries it.
    [
        r"(?i:inline(?::|%3a)|ice-pwd(?::|%3a) ?|key-mgmt(?::|%3a)mikey(?: |%20)|k=(?:clear|base64):)",
        r"[\w+/=%]{6,}",
        "",
    ],
    [r"(?:(?i:authorization(?:: *|=)(?:bearer|basic))(?: |%20))", r"[\w+/=.~%-]+", ""],
    [r"\bBearer ", r"[a-z]*[A-Z0-9][\w+/=.~%-]{5,}", ""],
    [r"(?:\b|%20)(?i:response|rspauth|auts|ck|ik|d-ver)(?:=|%3[dD])(?:Q|%22)?", r"[\w+/=]{6,}", ""],
    // A header, a parameter, or a member of JSON.
    [r"(?i:NAME)(?:: +|=(?:Q)?|Q\s*:\s*Q)|\b(?i:token)(?:=(?:Q)?|Q\s*:\s*Q)", r"[\w+/=.~%:!#$*@-]+", ""],
    [r"LT[\w:.-]*(?i:NAME)(?: \w+=Q\w*Q)*GT\s*(?:LT\w+GT\s*)?", r"[\w+/=.~%:!#$*@-]+", ""],
    [r"\b(?i:cookie): *", r"[\w+/=.~%:!#$*@,; -]+", ""],
    [r"\b(?i:sips?:|[a-z]+://)[\w.+%-]+:", r"[\w.+%!~*$=-]+", "@"],
    // A body in base64.
    [r"\n", r"(?:[A-Za-z0-9+/]{40,}=*\n)+(?:[A-Za-z0-9+/]+=*\n)?", ""],
];
const NAME: &str =
    r"(?:password|passwd|secret|api-?key|[_-]token|(?:access|refresh|auth|id)token|pn-prid|pn-tok)";

/// `marks` are the spellings of `"`, `<` and `>`.
fn compile(marks: [&str; 3]) -> [Regex; PATTERNS.len()] {
    PATTERNS.map(|[before, secret, after]| {
        let spelled = ["Q", "LT", "GT"].into_iter().zip(marks).chain([("NAME", NAME)]);
        let before = spelled.fold(before.to_owned(), |pattern, (name, text)| pattern.replace(name, text));
        Regex::new(&format!("(?-u)({before})({secret})({after})")).expect("a valid pattern")
    })
}

/// Those in a message as it was sent.
pub fn find(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    static PLAIN: LazyLock<[Regex; PATTERNS.len()]> = LazyLock::new(|| compile(["\"", "<", ">"]));
    let found = PLAIN.iter().flat_map(|pattern| pattern.captures_iter(text));
    found.filter_map(|found| Some(found.get(2)?.as_bytes()))
}

/// Takes the finished page, on which findings and tables may quote a message too.
pub fn mask(page: String) -> String {
    static ESCAPED: LazyLock<[Regex; PATTERNS.len()]> = LazyLock::new(|| compile(["&quot;", "&lt;", "&gt;"]));
    let mask = |found: &Captures<'_>| {
        [&found[1], MASK.as_bytes(), &found[3], if found[0].ends_with(b"\n") { b"\n" } else { b"" }].concat()
    };
    let masked =
        ESCAPED.iter().fold(page.into_bytes(), |page, pattern| pattern.replace_all(&page, mask).into_owned());
    String::from_utf8_lossy(&masked).into_owned()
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
            ("https://u:hunter2@h/?token=abc", "https://u:[masked]@h/?token=[masked]"),
            ("&quot;accessToken&quot;: &quot;abc&quot;", "&quot;accessToken&quot;: &quot;[masked]&quot;"),
            ("&lt;password&gt;abc&lt;/password&gt;x", "&lt;password&gt;[masked]&lt;/password&gt;x"),
            ("Cookie: a=1; b=2\nVia", "Cookie: [masked]\nVia"),
            ("X-Auth-Token: abc123\nVia", "X-Auth-Token: [masked]\nVia"),
            ("\nAQAFgAAAAAEAAAsA0AAAAAAAAAAKEAAAAAAAAAAAAAAAAAAA\nAAE=\n--part", "\n[masked]\n--part"),
        ] {
            assert_eq!(mask(text.into()), expected);
        }
        let harmless =
            "sip:alice@192.0.2.1:5060;branch=z9hG4bK776asdhds776asdhds Basic status Bearer failure";
        assert_eq!(mask(harmless.into()), harmless);
    }
}
