//! What has been taken out, and the search for it in what is to be written.

use foldhash::HashSet;
use mcxscope_dissectors::{Dissection, Item, Kind, Span, Value};

use super::tokens::{self, Token};
use super::vocabulary;

/// Anything shorter turns up by chance.
const SHORTEST_WORD: usize = 5;
const SHORTEST_NUMBER: usize = 7;
/// Of a binary value, this much of the start is sought.
const SAMPLE: usize = 8;

#[derive(Default)]
pub struct Traces {
    /// Words in lower case, addresses, and samples of binary values.
    sought: HashSet<Vec<u8>>,
    /// A pseudonym may happen to be another's real name, and is no leak then.
    issued: HashSet<Vec<u8>>,
}

fn is_varied(bytes: &[u8], kinds: usize) -> bool {
    bytes.iter().take(64).collect::<HashSet<_>>().len() >= kinds
}

impl Traces {
    pub fn len(&self) -> usize {
        self.sought.len()
    }

    /// A mere number is not noted: a tag may well equal a counter or a time.
    pub fn removed_word(&mut self, word: &[u8]) {
        let is_telling =
            word.len() >= SHORTEST_WORD && !word.iter().all(u8::is_ascii_digit) && is_varied(word, 3);
        if is_telling && !vocabulary::is_keyword(word) && vocabulary::telling_prefix(word) < word.len() {
            self.sought.insert(word.to_ascii_lowercase());
        }
    }

    pub fn removed_subscriber(&mut self, number: &[u8]) {
        if number.len() >= SHORTEST_NUMBER && number.iter().all(u8::is_ascii_digit) && is_varied(number, 2) {
            self.sought.insert(number.into());
        }
    }

    pub fn removed_bytes(&mut self, bytes: &[u8]) {
        if let Some(sample) = bytes.get(..SAMPLE).filter(|sample| !sample.is_ascii() && is_varied(sample, 7))
        {
            self.sought.insert(sample.into());
        }
    }

    pub fn replaced_address(&mut self, old: &[u8], new: &[u8]) {
        self.sought.insert(old.into());
        self.issued(new);
    }

    pub fn issued(&mut self, pseudonym: &[u8]) {
        self.issued.insert(pseudonym.into());
    }

    pub fn holds(&self, value: &[u8]) -> bool {
        self.sought.contains(value) && !self.issued.contains(value)
    }

    /// Looks through a frame and all that is reassembled or decoded from it. Returns the kind of what it finds.
    pub fn find(&self, dissection: &Dissection<'_>) -> Option<&'static str> {
        let mut buffers: Vec<_> = dissection.buffers().iter().map(|buffer| buffer.data.to_vec()).collect();
        for item in dissection.items() {
            match item.value {
                Value::Ip(address) if self.holds_ip(address) => return Some("an IP address"),
                Value::Mac(mac) if self.holds(&mac) => return Some("a MAC address"),
                _ => {}
            }
            // Counters and checksums spell every short value sooner or later.
            if let Some(Span { buffer, offset, length, .. }) =
                dissection.locate(item.bytes).filter(|_| is_binary_number(item))
            {
                buffers[buffer][offset..][..length].fill(0);
            }
        }
        buffers.iter().find_map(|data| self.find_in_text(data).or_else(|| self.find_in_bytes(data)))
    }

    fn holds_ip(&self, address: std::net::IpAddr) -> bool {
        match address.to_canonical() {
            std::net::IpAddr::V4(address) => self.holds(&address.octets()),
            std::net::IpAddr::V6(address) => self.holds(&address.octets()),
        }
    }

    fn find_in_text(&self, data: &[u8]) -> Option<&'static str> {
        let runs = data.split(|byte| !byte.is_ascii_graphic()).filter(|run| run.len() >= SHORTEST_WORD);
        let in_ascii = runs.flat_map(tokens::split);
        in_ascii.chain(tokens::split(data)).find_map(|(token, text)| match token {
            Token::Ip(address) => self.holds_ip(address).then_some("an IP address"),
            Token::Pairs => tokens::mac(text).is_some_and(|mac| self.holds(&mac)).then_some("a MAC address"),
            Token::Word if text.len() >= SHORTEST_WORD => {
                self.holds(&text.to_ascii_lowercase()).then_some("a word")
            }
            _ => None,
        })
    }

    /// What could as well be text or blanks is left to [`Self::find_in_text`].
    fn find_in_bytes(&self, data: &[u8]) -> Option<&'static str> {
        let is_telling = |window: &[u8]| {
            window.iter().any(|byte| *byte != 0 && !byte.is_ascii_graphic() && !byte.is_ascii_whitespace())
                && is_varied(window, 4)
        };
        let has = |size| data.windows(size).any(|window| self.holds(window) && is_telling(window));
        [(4, "an IP address"), (16, "an IP address"), (6, "a MAC address"), (SAMPLE, "a binary value")]
            .into_iter()
            .find_map(|(size, what)| has(size).then_some(what))
    }
}

fn is_binary_number(item: &Item<'_>) -> bool {
    let is_text = item.bytes.len() > 4 && item.bytes.iter().all(u8::is_ascii_digit);
    let is_address = matches!(item.value, Value::Ip(_) | Value::Mac(_));
    is_address
        || matches!(item.field.kind(), Kind::Uint | Kind::Int | Kind::Time)
            && item.bytes.len() <= 8
            && !is_text
}

#[cfg(test)]
mod tests {
    use mcxscope_dissectors::{Dissector, Format, Frame, Interest, Link, Options, Scratch};

    use super::*;

    #[test]
    fn what_was_removed_is_found_as_text_as_bytes_and_under_an_encoding() {
        let mut traces = Traces::default();
        traces.removed_word(b"Harriet");
        traces.removed_subscriber(b"15555550123");
        traces.replaced_address(&[192, 0, 2, 7], &[141, 3, 5, 1]);
        let find = |rest: &[u8]| {
            let data = [b"MESSAGE sip:a@b SIP/2.0\r\nContent-Type: text/plain\r\n", rest].concat();
            let (frame, all) = (Frame::new(1, Link::Message(Format::Sip), &data), Interest::everything());
            traces.find(&Dissector::new(Options::default()).dissect(&frame, &all, &mut Scratch::default()))
        };
        assert_eq!(find(b"\r\nnobody at 141.3.5.1"), None);
        assert_eq!(find(b"\r\n\x01HARRIET\xff"), Some("a word"));
        assert_eq!(find(b"CSeq: 15555550123 MESSAGE\r\n\r\n"), Some("a word"));
        assert_eq!(find(b"\r\nat 192.0.2.7."), Some("an IP address"));
        assert_eq!(find(b"\r\n\x09\xc0\x00\x02\x07"), Some("an IP address"));
        let part = b"\r\n--b\r\nContent-Transfer-Encoding: base64\r\n\r\nSGFycmlldA==\r\n--b--";
        let data = Frame::new(1, Link::Message(Format::Multipart), &part[2..]);
        let (mut dissector, all, mut scratch) =
            (Dissector::new(Options::default()), Interest::everything(), Scratch::default());
        assert_eq!(traces.find(&dissector.dissect(&data, &all, &mut scratch)), Some("a word"));
    }
}
