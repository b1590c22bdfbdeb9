//! Keyed substitutes that are as long as what they stand for, in bytes and in text.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use foldhash::HashMap;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::traces::Traces;
use super::vocabulary;

const DIGITS: &[u8] = b"0123456789";
const HEX_DIGITS: &[u8] = b"0123456789abcdef";
const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz";

pub struct Pseudonyms {
    key: Hmac<Sha256>,
    words: HashMap<Vec<u8>, Vec<u8>>,
    addresses: HashMap<IpAddr, IpAddr>,
    macs: HashMap<[u8; 6], [u8; 6]>,
    pub traces: Traces,
}

impl Pseudonyms {
    pub fn new(secret: &[u8]) -> Self {
        Self {
            key: Hmac::new_from_slice(secret).expect("HMAC takes a key of any length"),
            words: HashMap::default(),
            addresses: HashMap::default(),
            macs: HashMap::default(),
            traces: Traces::default(),
        }
    }

    /// How many words, IP addresses and MAC addresses have one.
    pub fn counts(&self) -> [usize; 3] {
        [self.words.len(), self.addresses.len(), self.macs.len()]
    }

    /// Digits stay digits and hexadecimal stays hexadecimal. Case makes no difference, and is kept.
    pub fn word(&mut self, word: &[u8]) -> Vec<u8> {
        let (prefix, word) = word.split_at(vocabulary::telling_prefix(word));
        let lower = word.to_ascii_lowercase();
        if !self.words.contains_key(&lower) {
            let new = self.invent_word(&lower);
            self.traces.issued(&[&prefix.to_ascii_lowercase()[..], &new].concat());
            self.words.insert(lower.clone(), new);
        }
        let in_case =
            |(new, old): (&u8, &u8)| if old.is_ascii_uppercase() { new.to_ascii_uppercase() } else { *new };
        prefix.iter().copied().chain(self.words[&lower].iter().zip(word).map(in_case)).collect()
    }

    fn invent_word(&self, word: &[u8]) -> Vec<u8> {
        if vocabulary::is_neutral(word) {
            return word.into();
        }
        if !word.iter().all(u8::is_ascii_alphanumeric) {
            return self
                .noise(b"text", word)
                .take(word.len())
                .map(|byte| LETTERS[usize::from(byte) % 26])
                .collect();
        }
        let shape = |word: &[u8]| {
            (word.iter().all(u8::is_ascii_hexdigit), word.starts_with(b"0"), vocabulary::is_neutral(word))
        };
        let letters = if shape(word).0 { &HEX_DIGITS[10..] } else { LETTERS };
        let alphabet = |symbol: u8| if symbol.is_ascii_digit() { DIGITS } else { letters };
        self.permute(b"word", word, alphabet, |new| shape(new) == shape(word))
    }

    /// For an identity that is no text.
    pub fn bytes(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.traces.removed_bytes(bytes);
        self.noise(b"bytes", bytes).take(bytes.len()).collect()
    }

    /// Broadcast stays as it is, and multicast stays multicast.
    pub fn mac(&mut self, mac: [u8; 6]) -> [u8; 6] {
        if mac == [0; 6] || mac == [0xff; 6] {
            return mac;
        }
        if let Some(known) = self.macs.get(&mac) {
            return *known;
        }
        let mut new = [0; 6];
        new.iter_mut().zip(self.noise(b"mac", &mac)).for_each(|(byte, noise)| *byte = noise);
        new[0] = new[0] & 0xfc | 0x02 | mac[0] & 0x01;
        self.traces.replaced_address(&mac, &new);
        self.macs.insert(mac, new);
        new
    }

    /// Addresses that share whole octets or groups at the start still do. Those that every host has stay.
    pub fn ip(&mut self, address: IpAddr) -> IpAddr {
        let plain = address.to_canonical();
        if plain.is_unspecified() || plain.is_loopback() || plain == Ipv4Addr::BROADCAST {
            return address;
        }
        let new = self.addresses.get(&plain).copied().unwrap_or_else(|| {
            let new = match plain {
                IpAddr::V4(old) => self.invent_ipv4(old).into(),
                IpAddr::V6(old) => self.invent_ipv6(old).into(),
            };
            self.traces.replaced_address(&octets(plain), &octets(new));
            self.addresses.insert(plain, new);
            new
        });
        match (address, new) {
            (IpAddr::V6(_), IpAddr::V4(new)) => new.to_ipv6_mapped().into(),
            _ => new,
        }
    }

    /// Whether `address` has been replaced before.
    pub fn knows(&self, address: IpAddr) -> bool {
        self.addresses.contains_key(&address)
    }

    fn invent_ipv4(&self, address: Ipv4Addr) -> Ipv4Addr {
        let old = address.octets();
        Ipv4Addr::from(std::array::from_fn::<_, 4, _>(|index| {
            let class = |octet: u32| match (index, octet) {
                (0, 0 | 127 | 240..) | (_, 255..) => octet + 1,
                (0, 224..) => 224,
                _ => 0,
            };
            self.permute_number(&old[..index], old[index].into(), 10, class) as u8
        }))
    }

    fn invent_ipv6(&self, address: Ipv6Addr) -> Ipv6Addr {
        let (old, bytes) = (address.segments(), address.octets());
        Ipv6Addr::from(std::array::from_fn::<_, 8, _>(|index| {
            // Zeros stay so that `::` does, and so do the marks of link-local and multicast.
            let class = |group: u32| if group == 0 || index == 0 && group >= 0xfe00 { group + 1 } else { 0 };
            self.permute_number(&bytes[..2 * index], old[index].into(), 16, class) as u16
        }))
    }

    /// Another number of as many digits, and of the same `class`.
    fn permute_number(&self, tweak: &[u8], number: u32, radix: u32, class: impl Fn(u32) -> u32) -> u32 {
        let text = if radix == 10 { number.to_string() } else { format!("{number:x}") };
        let value = |digits: &[u8]| {
            digits
                .iter()
                .fold(0, |value, digit| value * radix + char::from(*digit).to_digit(radix).unwrap_or(0))
        };
        if class(number) == number + 1 {
            return number;
        }
        let fits = |new: &[u8]| (new.len() == 1 || new[0] != b'0') && class(value(new)) == class(number);
        value(&self.permute(tweak, text.as_bytes(), |_| &HEX_DIGITS[..radix as usize], fits))
    }

    /// A Feistel network, walked until the result `fits` as `text` does. So no two texts get the same one.
    fn permute(
        &self,
        tweak: &[u8],
        text: &[u8],
        alphabet: impl Fn(u8) -> &'static [u8],
        fits: impl Fn(&[u8]) -> bool,
    ) -> Vec<u8> {
        const ROUNDS: u8 = 6;
        let (mut new, length) = (text.to_vec(), (text.len() as u32).to_be_bytes());
        loop {
            for round in 0..ROUNDS {
                let (left, right) = new.split_at_mut(text.len() / 2);
                let (changed, fixed) = if round % 2 == 0 { (right, left) } else { (left, right) };
                let shifts = self.noise(&[&[round], &length[..], tweak].concat(), fixed);
                for (symbol, shift) in changed.iter_mut().zip(shifts) {
                    let alphabet = alphabet(*symbol);
                    let place = alphabet.iter().position(|other| other == symbol).unwrap_or(0);
                    *symbol = alphabet[(place + usize::from(shift)) % alphabet.len()];
                }
            }
            if fits(&new) {
                return new;
            }
        }
    }

    /// Endless bytes that only the key's holder can foresee.
    fn noise(&self, purpose: &[u8], input: &[u8]) -> impl Iterator<Item = u8> + use<> {
        let seeded =
            self.key.clone().chain_update([purpose.len() as u8]).chain_update(purpose).chain_update(input);
        (0u32..)
            .flat_map(move |block| seeded.clone().chain_update(block.to_be_bytes()).finalize().into_bytes())
    }
}

pub fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    #[test]
    fn no_two_short_words_share_a_pseudonym() {
        let mut names = Pseudonyms::new(b"key");
        let symbols = || DIGITS.iter().chain(LETTERS).copied();
        let words =
            symbols().map(|one| vec![one]).chain(symbols().flat_map(|a| symbols().map(move |b| vec![a, b])));
        assert_eq!(words.map(|word| names.word(&word)).collect::<BTreeSet<_>>().len(), 36 + 36 * 36);
    }

    proptest! {
        #[test]
        fn an_address_keeps_its_length_and_its_kind(key: [u8; 4], address: IpAddr) {
            let new = Pseudonyms::new(&key).ip(address);
            prop_assert_eq!(new.to_string().len(), address.to_string().len());
            prop_assert_eq!((new.is_multicast(), new.is_loopback()), (address.is_multicast(), address.is_loopback()));
        }
    }
}
