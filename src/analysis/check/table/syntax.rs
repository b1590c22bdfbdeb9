//! The pieces of a header's value, and the forms in which two spellings of one value are equal
//! (RFC 3261 7.3.1, 19.1.4). Whether the text is well-formed is the dissectors' concern.

use std::net::IpAddr;

use percent_encoding::percent_decode_str;

/// Splits at each `mark` that is outside quotes and angle brackets.
pub fn split(text: &str, mark: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    let pieces = std::iter::from_fn(move || {
        let text = rest?;
        let end = find_outside(text, mark);
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim())
    });
    pieces.filter(|piece| !piece.is_empty())
}

fn find_outside(text: &str, mark: u8) -> Option<usize> {
    memchr::memchr(mark, text.as_bytes())?;
    let (mut is_quoted, mut is_escaped, mut is_bracketed) = (false, false, false);
    text.bytes().position(|byte| {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' if is_quoted => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'<' | b'>' if !is_quoted => is_bracketed = byte == b'<',
            _ => return byte == mark && !is_quoted && !is_bracketed,
        }
        false
    })
}

pub fn unescaped(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

#[derive(Clone, Copy)]
pub struct Parameter<'t> {
    pub name: &'t str,
    /// Without its quotes.
    pub value: Option<&'t str>,
}

impl<'t> Parameter<'t> {
    fn parse(text: &'t str) -> Self {
        match text.split_once('=') {
            Some((name, value)) => Self { name: name.trim(), value: Some(value.trim().trim_matches('"')) },
            None => Self { name: text, value: None },
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// As a feature tag (RFC 3840 9): its name if it is true, or `name=value` for each in its list.
    pub fn features(&self) -> Vec<String> {
        match self.value.filter(|value| !value.eq_ignore_ascii_case("true")) {
            None => vec![self.name.to_owned()],
            Some(list) => {
                list.split(',').map(|value| format!("{}={}", self.name, unescaped(value.trim()))).collect()
            }
        }
    }
}

/// In any order and letter case.
fn comparable_parameters<'t>(parameters: impl Iterator<Item = &'t Parameter<'t>>) -> String {
    let text = |Parameter { name, value }: &Parameter<'_>| {
        format!(";{name}={}", unescaped(value.unwrap_or_default()))
    };
    let mut texts: Vec<_> = parameters.map(|parameter| text(parameter).to_lowercase()).collect();
    texts.sort();
    texts.concat()
}

/// One item of a header's list.
pub struct Entry<'t> {
    pub text: &'t str,
    /// What stands before the parameters.
    pub head: &'t str,
    pub parameters: Vec<Parameter<'t>>,
}

impl<'t> Entry<'t> {
    pub fn parse(text: &'t str) -> Self {
        let mut pieces = split(text, b';');
        let head = if text.starts_with(';') { "" } else { pieces.next().unwrap_or_default() };
        Self { text, head, parameters: pieces.map(Parameter::parse).collect() }
    }

    /// A scheme, then parameters between commas.
    pub fn of_credentials(text: &'t str) -> Self {
        let (head, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        Self { text, head, parameters: split(rest, b',').map(Parameter::parse).collect() }
    }

    /// The URI of an address, with or without a name before it.
    pub fn uri(&self) -> &'t str {
        let bracketed = self.head.strip_suffix('>').and_then(|rest| rest.rsplit_once('<'));
        bracketed.map_or(self.head, |(_, uri)| uri.trim())
    }

    /// A Via's protocol and its sender.
    pub fn hop(&self) -> (&'t str, &'t str) {
        let after_slash = self.head.rsplit('/').next().unwrap_or_default().trim_start();
        let sender = after_slash.split_once(char::is_whitespace).map_or("", |(_, sender)| sender);
        (self.head[..self.head.len() - sender.len()].trim(), sender.trim())
    }

    /// Without what the receiver of a Via adds to it (RFC 3261 18.2.1, RFC 3581 4).
    pub fn comparable(&self) -> String {
        let sent =
            self.parameters.iter().filter(|parameter| !parameter.is("received") && !parameter.is("rport"));
        comparable_token(self.head) + &comparable_parameters(sent)
    }
}

/// Without letter case, white space or a number's leading zeros.
pub fn comparable_token(text: &str) -> String {
    match number(text) {
        Some(number) => number.to_string(),
        None if text.bytes().all(|byte| byte.is_ascii_graphic()) => text.to_ascii_lowercase(),
        None => text.split_whitespace().collect::<String>().to_lowercase(),
    }
}

pub fn number(text: &str) -> Option<u64> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
}

pub struct Uri<'t> {
    pub scheme: Option<&'t str>,
    pub user: Option<&'t str>,
    pub host: &'t str,
    pub port: Option<&'t str>,
    pub parameters: Vec<Parameter<'t>>,
}

impl<'t> Uri<'t> {
    /// Also takes `user@host` and `host:port` alone.
    pub fn parse(text: &'t str) -> Self {
        let is_scheme = |(name, _): &(&str, &str)| {
            ["sip", "sips", "tel", "urn", "cid"].iter().any(|known| name.eq_ignore_ascii_case(known))
        };
        let (scheme, rest) =
            text.split_once(':').filter(is_scheme).map_or((None, text), |(name, rest)| (Some(name), rest));
        let (user, rest) = rest.split_once('@').map_or((None, rest), |(user, rest)| (Some(user), rest));
        let mut pieces = rest.split('?').next().unwrap_or_default().split(';');
        let authority = pieces.next().unwrap_or_default();
        let with_port = authority.rsplit_once(':').filter(|(_, port)| !port.contains(']'));
        let (host, port) = with_port.map_or((authority, None), |(host, port)| (host, Some(port.trim())));
        Self { scheme, user, host: host.trim(), port, parameters: pieces.map(Parameter::parse).collect() }
    }

    pub fn is_sip(&self) -> bool {
        self.scheme.is_some_and(|name| name.eq_ignore_ascii_case("sip") || name.eq_ignore_ascii_case("sips"))
    }

    pub fn address(&self) -> Option<IpAddr> {
        self.host.trim_matches(['[', ']']).parse().ok()
    }

    /// Whether the host is an IP address or a domain name (RFC 3261 25.1).
    pub fn has_valid_host(&self) -> bool {
        let is_label = |label: &str| {
            label.trim_matches('-') == label
                && !label.is_empty()
                && label.chars().all(|character| character.is_ascii_alphanumeric() || character == '-')
        };
        let mut labels = self.host.strip_suffix('.').unwrap_or(self.host).rsplit('.');
        let is_top =
            |label: &str| is_label(label) && label.starts_with(|first: char| first.is_ascii_alphabetic());
        self.address().is_some() || labels.next().is_some_and(is_top) && labels.all(is_label)
    }

    pub fn user_and_host(&self) -> String {
        self.user.map_or_else(|| self.host.to_owned(), |user| format!("{user}@{}", self.host))
    }

    /// Whom it names, whatever the port and parameters.
    pub fn identity(&self) -> String {
        let host = self.address().map_or_else(|| self.host.to_lowercase(), |address| address.to_string());
        format!("{}@{host}", unescaped(self.user.unwrap_or_default()))
    }

    pub fn comparable(&self) -> String {
        let scheme = self.scheme.unwrap_or("sip").to_lowercase();
        let port = comparable_token(self.port.unwrap_or_default());
        format!("{scheme}:{}:{port}{}", self.identity(), comparable_parameters(self.parameters.iter()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The pairs are those of RFC 3261 19.1.4.
    #[test]
    fn uris_compare_as_the_standard_has_them() {
        let are_equal = |a, b| Uri::parse(a).comparable() == Uri::parse(b).comparable();
        assert!(are_equal("sip:%61lice@atlanta.com;transport=TCP", "sip:alice@AtLanTa.CoM;Transport=tcp"));
        assert!(are_equal(
            "sip:biloxi.com;transport=tcp;method=REGISTER",
            "sip:biloxi.com;method=REGISTER;transport=tcp"
        ));
        assert!(!are_equal("SIP:ALICE@AtLanTa.CoM;Transport=udp", "sip:alice@AtLanTa.CoM;Transport=UDP"));
        assert!(!are_equal("sip:bob@biloxi.com", "sip:bob@biloxi.com:5060"));
        assert!(!are_equal("sip:bob@biloxi.com", "sip:bob@biloxi.com;transport=udp"));
        assert!(are_equal("sip:[2001:DB8:0::1]:5060", "sip:[2001:db8::1]:5060"));
    }

    #[test]
    fn a_name_may_hold_any_mark() {
        let entries: Vec<_> =
            split(r#""A, \"<b>;" <sip:a@b;x=1,2>;tag=3 , sip:c@d;tag=4"#, b',').map(Entry::parse).collect();
        let found: Vec<_> =
            entries.iter().map(|entry| (entry.uri(), entry.parameters[0].value.unwrap())).collect();
        assert_eq!(found, [("sip:a@b;x=1,2", "3"), ("sip:c@d", "4")]);
        assert_eq!(Entry::parse("SIP / 2.0 / UDP  h : 1 ;branch=z").hop(), ("SIP / 2.0 / UDP", "h : 1"));
    }

    proptest! {
        #[test]
        fn any_text_has_pieces_that_are_part_of_it(text in r#"[a1é<>"\\;,=@:/%\[\] ?]{0,24}"#) {
            for entry in [Entry::parse(&text), Entry::of_credentials(&text)] {
                let uri = Uri::parse(entry.uri());
                prop_assert!([entry.hop().0, entry.hop().1, uri.host].iter().all(|piece| text.contains(piece)));
                prop_assert!(uri.comparable().contains(&uri.identity()));
            }
        }
    }
}
