//! Goes through a frame's items, parents first, and does with each what its field's declaration allows.

use std::net::IpAddr;
use std::ops::Range;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Item, Kind, Sensitivity, Value};

use super::pseudonyms::{Pseudonyms, octets};
use super::sheet::{Mark, Sheet};
use super::vocabulary;

/// A buffer's number, and a stretch of it.
pub type Place = (usize, Range<usize>);

pub fn place_of(dissection: &Dissection<'_>, bytes: &[u8]) -> Option<Place> {
    dissection.locate(bytes).map(|span| (span.buffer, span.offset..span.offset + span.length))
}

pub fn is_within(inner: &Place, outer: &Place) -> bool {
    inner.0 == outer.0 && outer.1.start <= inner.1.start && inner.1.end <= outer.1.end
}

/// Writes the binary parts of each buffer's sheet, and marks its text.
pub fn mark<'a>(dissection: &Dissection<'a>, sheets: &mut [Sheet<'a>], names: &mut Pseudonyms) {
    let mut claims = HashMap::default();
    let placed = dissection.items().iter().filter_map(|item| Some((item, place_of(dissection, item.bytes)?)));
    let mut placed = placed.peekable();
    while let Some((item, whole)) = placed.next() {
        let value = item.value.as_bytes();
        let exact =
            value.and_then(|value| place_of(dissection, value)).filter(|place| is_within(place, &whole));
        let (sheet, is_exact) = (&mut sheets[whole.0], exact.is_some());
        let place = exact.unwrap_or_else(|| (whole.0, after_name(item, whole.1)));
        if place.1.is_empty() || value.is_some_and(<[u8]>::is_empty) {
            continue;
        }
        let is_in_text = sheet.marks[place.1.start].is_text();
        let is_claimed = claims.get(&place) == Some(&Sensitivity::Harmless);
        if !matches!(item.field.kind(), Kind::Protocol | Kind::Group) {
            if claims.get(&place).is_some_and(|earlier| yields(item, *earlier, is_in_text)) {
                continue;
            }
            claims.insert(place.clone(), item.field.sensitivity());
        }
        // Binary content is blank already, but for the bits of a header that it shares a byte with.
        if item.field.sensitivity() == Sensitivity::Content
            && item.field.kind() == Kind::Bytes
            && !is_in_text
            && !is_claimed
        {
            continue;
        }
        let has_parts = placed.peek().is_some_and(|(next, inner)| {
            is_within(inner, &place) && matches!(next.field.kind(), Kind::Text | Kind::Uint)
        });
        Marking { item, sheet, range: place.1, is_exact, is_in_text, has_parts, names }.apply();
    }
}

/// The value of a folded header or of an escaped parameter is a copy, so only the whole has a place.
fn after_name(item: &Item<'_>, range: Range<usize>) -> Range<usize> {
    let end =
        memchr::memchr2(b':', b'=', item.bytes).filter(|_| item.field.kind() == Kind::Text).filter(|at| {
            let name = item.bytes[..*at].trim_ascii_end();
            if item.bytes[*at] == b'=' {
                return name.split(|byte| *byte == b'_').all(vocabulary::is_keyword);
            }
            name.len() == 1 && name[0].is_ascii_alphabetic()
                || name.eq_ignore_ascii_case(item.field.label().as_bytes())
        });
    range.start + end.map_or(0, |at| at + 1)..range.end
}

/// Whether `item` only says again, or less exactly, what an earlier item said of the very same bytes.
fn yields(item: &Item<'_>, earlier: Sensitivity, is_in_text: bool) -> bool {
    use Sensitivity::{Address, Content, Harmless, Identity, Location, Mixed, Secret};
    match (earlier, item.field.sensitivity()) {
        (Mixed, _) | (_, Secret | Location) => false,
        (Identity | Address | Location, _) => true,
        (Harmless, Content) => is_in_text,
        (Content | Secret, Harmless) => item.value.as_bytes().is_none(),
        _ => false,
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

struct Marking<'m, 'a> {
    item: &'m Item<'a>,
    sheet: &'m mut Sheet<'a>,
    range: Range<usize>,
    /// Whether the bytes in `range` are the value itself, and not something that it was read from.
    is_exact: bool,
    is_in_text: bool,
    has_parts: bool,
    names: &'m mut Pseudonyms,
}

impl Marking<'_, '_> {
    fn apply(mut self) {
        match (self.item.field.sensitivity(), self.item.field.kind()) {
            (Sensitivity::Mixed, Kind::Protocol) => self.mark(Mark::Syntax),
            (Sensitivity::Harmless, Kind::Protocol) if self.sheet.marks[self.range.start] == Mark::Filler => {
                self.mark(Mark::Blank);
            }
            (Sensitivity::Harmless, Kind::Protocol | Kind::Group) => {}
            (Sensitivity::Mixed, _) if self.is_exact => self.mark(Mark::Syntax),
            (Sensitivity::Mixed, _) => {}
            (Sensitivity::Harmless, _) => self.keep(),
            (Sensitivity::Identity | Sensitivity::Address, _) => self.replace(),
            (Sensitivity::Content, Kind::Text) if self.has_only_usual_words() => self.sheet.copy(self.range),
            _ => self.remove(),
        }
    }

    fn mark(&mut self, mark: Mark) {
        self.sheet.mark(self.range.clone(), mark);
    }

    fn bytes(&self) -> &[u8] {
        &self.sheet.old[self.range.clone()]
    }

    /// Whether free text says no more than the standard's own phrases for it do.
    fn has_only_usual_words(&self) -> bool {
        let is_gap = |byte: &u8| b" -/".contains(byte);
        let usual =
            || self.item.field.usual_values().iter().flat_map(|phrase| phrase.as_bytes().split(is_gap));
        self.is_exact
            && self.bytes().split(is_gap).all(|word| usual().any(|usual| usual.eq_ignore_ascii_case(word)))
    }

    fn keep(&mut self) {
        let is_amount =
            |text: &[u8]| text.len() <= 32 && text.iter().all(|byte| b"0123456789+-.:/* TZPS".contains(byte));
        match self.item.value {
            Value::Text(_) | Value::Bytes(_) if !self.is_exact => {}
            Value::Text(text) => self.mark(if is_amount(text) { Mark::Amount } else { Mark::Keywords }),
            Value::Bytes(_) => self.sheet.copy(self.range.clone()),
            // No counter is that long, but a telephone number is.
            Value::Uint(0x1_0000_0000..) if self.is_in_text => self.mark(Mark::Filler),
            Value::Uint(number) if self.is_in_text => self.keep_digits(number),
            Value::Bool(_) if self.is_in_text && self.bytes().len() <= "false".len() => {
                self.mark(Mark::Keywords);
            }
            _ if self.is_in_text => {}
            _ => self.keep_number(),
        }
    }

    fn keep_digits(&mut self, number: u64) {
        let digits = number.to_string();
        let found = memchr::memmem::rfind(self.bytes(), digits.as_bytes()).map(|at| self.range.start + at);
        // Whatever else the line or the word holds is no part of the number.
        if let Some(at) = found.filter(|_| {
            self.sheet.marks[self.range.start] != Mark::Filler || self.bytes().len() == digits.len()
        }) {
            let zeros =
                self.sheet.old[self.range.start..at].iter().rev().take_while(|byte| **byte == b'0').count();
            self.sheet.mark(at - zeros..at + digits.len(), Mark::Amount);
        }
    }

    fn keep_number(&mut self) {
        const LONGEST_ELEMENT: usize = 32;
        let (field, range) = (self.item.field, self.range.clone());
        let as_address = <[u8; 4]>::try_from(self.bytes()).map(IpAddr::from).ok();
        if let Some(address) = as_address.filter(|address| field.is_hex() && self.names.knows(*address)) {
            // Some senders take their address for an SSRC or a tunnel's ID.
            self.sheet.write(range.start, &octets(self.names.ip(address)));
        } else if range.len() == 1 && field.bit_mask().is_some() && !field.value_names().is_empty() {
            // The other half of such a byte says which element it is (TS 24.007 11.2.1.1).
            self.sheet.copy(range);
        } else if self.is_all_number() {
            self.sheet.copy_bits(range, self.item.bit_mask().unwrap_or(u64::MAX));
        } else if let Some(number) = self.item.value.as_uint().filter(|_| range.len() <= LONGEST_ELEMENT) {
            // The item spans a whole element, with its type and length.
            let width = match field.width() {
                0 => range.len().min(4),
                width => width.min(range.len()),
            };
            let mask = field.bit_mask().or(self.item.bit_mask()).unwrap_or(u64::MAX);
            for at in range.start..=range.end - width {
                let word = big_endian(&self.sheet.old[at..at + width]);
                if (word & mask) >> mask.trailing_zeros() == number {
                    self.sheet.copy_bits(at..at + width, mask);
                }
            }
        }
    }

    /// Whether the bytes are the number and nothing else. A length, say, may point at what it measures.
    fn is_all_number(&self) -> bool {
        /// The most that a code of variable length is likely to touch.
        const LONGEST_CODE: usize = 3;
        let (bytes, mask) = (self.bytes(), self.item.bit_mask().unwrap_or(u64::MAX));
        let spells = |number| (big_endian(bytes) & mask) >> mask.trailing_zeros() == number;
        match self.item.field.width() {
            _ if bytes.len() > 8 => false,
            0 => bytes.len() <= LONGEST_CODE || self.item.value.as_uint().is_none_or(spells),
            width => bytes.len() == width || self.item.value.as_uint().is_some_and(spells),
        }
    }

    fn replace(&mut self) {
        match self.item.value {
            _ if self.is_in_text => self.mark(Mark::Name),
            Value::Ip(address) => {
                let new = self.names.ip(address);
                self.replace_address(&octets(address), &octets(new));
            }
            Value::Mac(address) => {
                let new = self.names.mac(address);
                self.replace_address(&address, &new);
            }
            Value::Text(_) if self.is_exact && str::from_utf8(self.bytes()).is_ok() => self.mark(Mark::Name),
            Value::Text(_) if self.item.field.sensitivity() == Sensitivity::Address => self.replace_labels(),
            _ => {
                let new = self.names.bytes(&self.sheet.old[self.range.clone()]);
                self.sheet.write(self.range.start, &new);
            }
        }
    }

    fn replace_address(&mut self, old: &[u8], new: &[u8]) {
        if self.range.len() == old.len() {
            // Whatever it is masked with, as in STUN, masks the new one too.
            let masked: Vec<u8> =
                self.bytes().iter().zip(old).zip(new).map(|((sent, old), new)| sent ^ old ^ new).collect();
            self.sheet.write(self.range.start, &masked);
        } else if let Some(at) = memchr::memmem::rfind(self.bytes(), old) {
            self.sheet.write(self.range.start + at, new);
        }
    }

    /// A host's name as DNS writes it (RFC 1035 4.1.4).
    fn replace_labels(&mut self) {
        let (mut at, end) = (self.range.start, self.range.end);
        self.mark(Mark::Blank);
        while at < end {
            let next = at + 1 + usize::from(self.sheet.old[at]);
            match self.sheet.old[at] {
                0xc0.. if at + 2 == end => return self.sheet.copy(at..end),
                1..64 if next < end => {
                    self.sheet.copy(at..at + 1);
                    self.sheet.mark(at + 1..next, Mark::Name);
                }
                _ => return,
            }
            at = next;
        }
    }

    fn remove(&mut self) {
        /// These say what kind of secret follows (RFC 4568 6.1, RFC 9110 11.1).
        const LABELS: [&[u8]; 4] = [b"inline:", b"Basic ", b"Bearer ", b"Digest "];
        let is_text = self.item.field.kind() == Kind::Text;
        let is_secret = self.item.field.sensitivity() == Sensitivity::Secret;
        if is_secret && !self.is_in_text {
            self.names.traces.removed_bytes(&self.sheet.old[self.range.clone()]);
        }
        let label =
            LABELS.into_iter().find(|label| self.is_in_text && is_secret && self.bytes().starts_with(label));
        self.range.start += label.map_or(0, <[u8]>::len);
        self.mark(match (self.is_in_text, is_text) {
            (true, true) if self.has_parts => Mark::Skeleton,
            (true, _) => Mark::Filler,
            (false, true) if self.is_exact => Mark::Filler,
            (false, _) => Mark::Blank,
        });
    }
}
