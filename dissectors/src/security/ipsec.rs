//! ESP security associations: given by hand, or made from CK and IK (TS 33.203 annex I).

use std::collections::VecDeque;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::derive::{Key128, kdf, last};
use super::primitives::{
    aes_cbc_decrypt, aes_ctr, gcm_open_truncated, hmac_md5, hmac_sha1, hmac_sha256, triple_des_cbc_decrypt,
};
use crate::memory::Moment;
use crate::memory::recent::Recent;
use crate::model::reader::number_at;
use crate::text::{self, Parameter};
use crate::{Flow, Keys, encoding, limits};

/// How many of the latest challenges' keys are tried on a new association.
const MOST_CHALLENGES: usize = 256;
const INTEGRITY_NAMES: [&str; 5] = ["hmac-sha-1-96", "hmac-md5-96", "hmac-sha2-256-128", "null", "aes-gmac"];
const CIPHER_NAMES: [&str; 4] = ["aes-cbc", "des-ede3-cbc", "aes-gcm", "null"];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Cipher {
    Null,
    AesCbc,
    TripleDes,
    /// The last four bytes of the key are the nonce, as for the next two.
    AesCtr,
    AesGcm {
        tag: usize,
    },
    AesGmac,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Integrity {
    Md5,
    Sha1,
    Sha256 { length: usize },
    Unchecked { length: usize },
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Association {
    pub(super) cipher: Cipher,
    pub(super) key: Vec<u8>,
    pub(super) integrity: Integrity,
    pub(super) integrity_key: Vec<u8>,
    /// Where it came from, for the tree.
    pub origin: String,
}

/// The parts of a packet that an association has opened.
pub(crate) struct Opened<'p> {
    pub iv: &'p [u8],
    pub ciphertext: &'p [u8],
    pub icv: &'p [u8],
    pub clear: Vec<u8>,
    /// Whether a tag covers the clear text. An HMAC does not: it says nothing of the cipher key.
    pub is_certain: bool,
}

impl Association {
    /// `packet` starts at the SPI.
    pub fn open<'p>(&self, packet: &'p [u8]) -> Option<Opened<'p>> {
        let (iv_length, tag_length) = match self.cipher {
            Cipher::Null => (0, None),
            Cipher::AesCbc => (16, None),
            Cipher::TripleDes | Cipher::AesCtr => (8, None),
            Cipher::AesGcm { tag } => (8, Some(tag)),
            Cipher::AesGmac => (8, Some(16)),
        };
        let icv_length = tag_length.unwrap_or(match self.integrity {
            Integrity::Md5 | Integrity::Sha1 => 12,
            Integrity::Sha256 { length } | Integrity::Unchecked { length } => length,
        });
        let (signed, icv) = packet.split_at(packet.len().checked_sub(icv_length)?);
        let (iv, ciphertext) = signed.get(8..)?.split_at_checked(iv_length)?;
        let is_authentic = match self.integrity {
            _ if tag_length.is_some() => true,
            Integrity::Md5 => hmac_md5(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Sha1 => hmac_sha1(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Sha256 { .. } => hmac_sha256(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Unchecked { .. } => true,
        };
        let (key, salt) = self.key.split_at(self.key.len().saturating_sub(4));
        let clear = match self.cipher {
            _ if !is_authentic => None,
            Cipher::Null => Some(ciphertext.to_vec()),
            Cipher::AesCbc => aes_cbc_decrypt(&self.key, iv, ciphertext),
            Cipher::TripleDes => triple_des_cbc_decrypt(&self.key, iv, ciphertext),
            Cipher::AesCtr => aes_ctr(key, &[salt, iv, &[0, 0, 0, 1]].concat(), ciphertext),
            Cipher::AesGcm { .. } => {
                gcm_open_truncated(key, &[salt, iv].concat(), &packet[..8], ciphertext, icv)
            }
            Cipher::AesGmac => {
                gcm_open_truncated(key, &[salt, iv].concat(), signed, &[], icv).map(|_| ciphertext.to_vec())
            }
        }?;
        Some(Opened { iv, ciphertext, icv, clear, is_certain: tag_length.is_some() })
    }
}

/// A line of Wireshark's `esp_sa` file. `None` matches anything.
pub(super) struct ManualAssociation {
    pub source: Option<ipnet::IpNet>,
    pub destination: Option<ipnet::IpNet>,
    pub spi: Option<u32>,
    pub association: Association,
}

/// CK and IK of one authentication.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct SessionKeys {
    pub cipher: Key128,
    pub integrity: Key128,
}

impl SessionKeys {
    /// `direction` is what the `-us` algorithms mix into the salt.
    fn association(
        &self,
        integrity_name: &str,
        cipher_name: &str,
        direction: u8,
        origin: &str,
    ) -> Option<Association> {
        let (ck, ik) = (&self.cipher[..], &self.integrity[..]);
        let derived = |code, label: &str| kdf(&[ck, ik].concat(), code, &[label.as_bytes()]);
        let salted = |key: &[u8], code, label| {
            [key, &(u32::from_be_bytes(last(derived(code, label))) ^ u32::from(direction)).to_be_bytes()]
                .concat()
        };
        let (cipher, key) = match (cipher_name, integrity_name) {
            ("null", "aes-gmac") => (Cipher::AesGmac, salted(ik, 0x58, "AES_GMAC_SALT")),
            ("aes-gcm", "null") => (Cipher::AesGcm { tag: 16 }, salted(ck, 0x59, "AES_GCM_SALT")),
            (_, "null" | "aes-gmac") | ("aes-gcm", _) => return None,
            _ if direction != 0 => return None,
            ("aes-cbc", _) => (Cipher::AesCbc, ck.to_vec()),
            ("des-ede3-cbc", _) => (Cipher::TripleDes, [ck, &ck[..8]].concat()),
            _ => (Cipher::Null, Vec::new()),
        };
        let (integrity, integrity_key) = match integrity_name {
            "hmac-md5-96" => (Integrity::Md5, ik.to_vec()),
            "hmac-sha2-256-128" => {
                (Integrity::Sha256 { length: 16 }, derived(0x5a, "HMAC-SHA2-256-128").to_vec())
            }
            // HMAC pads its key with zeros anyway, so the four that annex I appends change nothing.
            _ => (Integrity::Sha1, ik.to_vec()),
        };
        Some(Association {
            cipher,
            key,
            integrity,
            integrity_key,
            origin: format!("CK and IK {origin}, {cipher_name}, {integrity_name}"),
        })
    }
}

/// Which association, if any, opens a packet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) enum Choice {
    #[default]
    Unknown,
    Use(Association),
    /// Keys were given that should fit, and do not.
    Wrong,
}

/// What registrations have revealed, and what was chosen for each SPI so far.
#[derive(Default)]
pub(crate) struct Negotiations {
    challenges: VecDeque<SessionKeys>,
    /// The integrity and cipher names offered with each SPI.
    offers: Recent<u32, Vec<(&'static str, &'static str)>, { limits::FLOW_AGE }>,
    /// Each with the count of lessons when it was made: later ones may overturn it.
    choices: Recent<(u32, IpAddr), (u64, Choice), { limits::FLOW_AGE }>,
    lessons: u64,
}

impl Negotiations {
    pub fn learn_challenge<'p>(&mut self, parameters: impl Iterator<Item = Parameter<'p>>) {
        let parameters: Vec<_> = parameters.collect();
        let key = |name| {
            encoding::hex(text::unquote(parameters.iter().find(|parameter| parameter.is(name))?.value))?
                .try_into()
                .ok()
        };
        let Some(keys) =
            key("ck").zip(key("ik")).map(|(cipher, integrity)| SessionKeys { cipher, integrity })
        else {
            return;
        };
        if !self.challenges.contains(&keys) {
            self.challenges.truncate(MOST_CHALLENGES - 1);
            self.challenges.push_front(keys);
            self.lessons += 1;
        }
    }

    pub fn learn_offer(&mut self, offer: &[u8], now: Moment) {
        const NAMES: [&str; 4] = ["alg", "ealg", "spi-c", "spi-s"];
        let mut values = [&b"null"[..]; NAMES.len()];
        for parameter in text::with_parameters(offer).1 {
            if let Some(index) = NAMES.iter().position(|name| parameter.is(name)) {
                values[index] = text::unquote(parameter.value);
            }
        }
        let [integrity, cipher, spis @ ..] = values;
        let known = |sent, names: &[&'static str]| {
            names.iter().copied().find(|name| text::starts_with_ignoring_case(sent, name))
        };
        let Some(pair) = known(integrity, &INTEGRITY_NAMES).zip(known(cipher, &CIPHER_NAMES)) else { return };
        for spi in spis.into_iter().filter_map(text::decimal) {
            let pairs = self.offers.get_or_insert_with(spi as u32, now, Vec::new);
            if !pairs.contains(&pair) {
                pairs.push(pair);
                self.lessons += 1;
            }
        }
    }

    /// `is_right` says whether an association opens the packet to something sensible.
    pub fn choose(
        &mut self,
        keys: &Keys,
        flow: &Flow,
        packet: &[u8],
        now: Moment,
        is_right: impl Fn(&Association) -> bool,
    ) -> Choice {
        if keys.associations.is_empty() && keys.session_keys.is_empty() && self.challenges.is_empty() {
            return Choice::Unknown;
        }
        let spi = number_at(packet, 0, 4).unwrap_or(0) as u32;
        let place = (spi, flow.destination.ip());
        let earlier = self.choices.get(&place).cloned();
        match &earlier {
            Some((_, choice @ Choice::Use(association))) if is_right(association) => return choice.clone(),
            Some((lessons, Choice::Unknown)) if *lessons == self.lessons => return Choice::Unknown,
            _ => {}
        }
        match self.search(keys, flow, spi, is_right) {
            // One damaged packet does not undo what opened the others.
            Choice::Unknown if matches!(earlier, Some((_, Choice::Use(_)))) => Choice::Wrong,
            Choice::Wrong => Choice::Wrong,
            choice => {
                self.choices.insert(place, now, (self.lessons, choice.clone()));
                choice
            }
        }
    }

    fn search(
        &mut self,
        keys: &Keys,
        flow: &Flow,
        spi: u32,
        is_right: impl Fn(&Association) -> bool,
    ) -> Choice {
        let covers = |network: Option<ipnet::IpNet>, address: IpAddr| {
            network.is_none_or(|network| network.contains(&address))
        };
        let applies = |line: &&ManualAssociation| {
            line.spi.is_none_or(|given| given == spi)
                && covers(line.source, flow.source.ip())
                && covers(line.destination, flow.destination.ip())
        };
        let manual = || keys.associations.iter().filter(applies).map(|line| line.association.clone());

        // Without the registration in the capture, every algorithm is a candidate.
        let offered = self.offers.get(&spi).cloned();
        let every_pair = || {
            INTEGRITY_NAMES
                .iter()
                .flat_map(|integrity| CIPHER_NAMES.map(|cipher| (*integrity, cipher)))
                .collect()
        };
        let is_negotiated = offered.is_some();
        let pairs: Vec<_> = offered.unwrap_or_else(every_pair);
        let given = keys.session_keys.iter().map(|keys| (keys, "from the key file"));
        let derived = given.chain(self.challenges.iter().map(|keys| (keys, "from a 401 response"))).flat_map(
            |(keys, origin)| {
                pairs.iter().flat_map(move |(integrity, cipher)| {
                    (0..4).filter_map(move |direction| keys.association(integrity, cipher, direction, origin))
                })
            },
        );
        match manual().chain(derived).find(is_right) {
            Some(association) => Choice::Use(association),
            None if manual().next().is_some() || is_negotiated && !keys.session_keys.is_empty() => {
                Choice::Wrong
            }
            None => Choice::Unknown,
        }
    }
}
