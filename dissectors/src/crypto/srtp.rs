//! Opens SRTP and SRTCP: AES-GCM (RFC 7714) and AES-CM (RFC 3711), with MC keys or SDES.

use serde::{Deserialize, Serialize};

use super::derive::{group_user_key_id, srtp_master};
use super::key_id::KeyId;
use super::keyring::{Keyring, Outcome};
use super::keys::Key;
use super::primitives::{aes_ctr, gcm_open, hmac_sha1};
use crate::model::number_at;
use crate::parse::{encoding, text};

const CLEAR_RTCP: usize = 8;
const FULL_HMAC_TAG: usize = 10;

pub(crate) enum Packet<'p> {
    Rtp { data: &'p [u8], header_length: usize, rollovers: u32 },
    Rtcp { data: &'p [u8], key_id: Option<KeyId> },
}

impl Packet<'_> {
    fn data(&self) -> &[u8] {
        let (Self::Rtp { data, .. } | Self::Rtcp { data, .. }) = self;
        data
    }

    /// The word that ends `back - 4` bytes before the end of the packet.
    fn word_from_end(&self, back: usize) -> Option<KeyId> {
        KeyId::from_prefix(&self.data()[self.data().len().checked_sub(back)?..])
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Suite {
    Gcm,
    CounterMode { rtp_tag: usize },
}

/// What follows the data besides the tag and the SRTCP index.
#[derive(Clone, Copy, Default)]
pub(super) struct Tail {
    pub mki: usize,
    /// Whether the rollover counter comes last, as in a group call.
    pub has_rollovers: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Master {
    pub suite: Suite,
    pub key: Vec<u8>,
    pub salt: Vec<u8>,
}

pub(super) struct Session {
    pub suite: Suite,
    pub key: Vec<u8>,
    pub salt: Vec<u8>,
    pub authentication_key: Vec<u8>,
}

/// `salt`, padded on the right to `size`, XORed with `value` from offset `at`.
fn mix(salt: &[u8], size: usize, at: usize, value: &[u8]) -> Vec<u8> {
    let mut block = salt.to_vec();
    block.resize(size, 0);
    block[at..].iter_mut().zip(value).for_each(|(byte, other)| *byte ^= other);
    block
}

impl Master {
    /// RFC 3711 section 4.3, with a key derivation rate of 0.
    pub fn session(&self, is_control: bool) -> Option<Session> {
        let first_label = if is_control { 3 } else { 0 };
        let derive = |label: u8, size| {
            aes_ctr(&self.key, &mix(&self.salt, 16, 7, &[first_label + label]), &vec![0; size])
        };
        let authentication_key = if self.suite == Suite::Gcm { Vec::new() } else { derive(1, 20)? };
        Some(Session {
            suite: self.suite,
            key: derive(0, self.key.len())?,
            salt: derive(2, self.salt.len())?,
            authentication_key,
        })
    }

    pub fn open(&self, packet: &Packet<'_>, tail: Tail) -> Option<Vec<u8>> {
        self.session(matches!(packet, Packet::Rtcp { .. }))?.open(packet, tail)
    }
}

fn split_end(data: &[u8], count: usize) -> Option<(&[u8], &[u8])> {
    Some(data.split_at(data.len().checked_sub(count)?))
}

impl Session {
    /// Returns the payload of an RTP packet, or the whole of an RTCP packet.
    pub fn open(&self, packet: &Packet<'_>, tail: Tail) -> Option<Vec<u8>> {
        match *packet {
            Packet::Rtcp { data, .. } => self.open_rtcp(data, tail),
            Packet::Rtp { data, header_length, .. } if tail.has_rollovers => {
                let (data, sent) = split_end(data, 4)?;
                self.open_rtp(data, header_length, tail, number_at(sent, 0, 4)? as u32)
            }
            // Around a wrap, packets arrive from both sides of it.
            Packet::Rtp { data, header_length, rollovers } => [0, -1, 1].into_iter().find_map(|step| {
                self.open_rtp(data, header_length, tail, rollovers.checked_add_signed(step)?)
            }),
        }
    }

    fn open_rtp(&self, data: &[u8], header_length: usize, tail: Tail, rollovers: u32) -> Option<Vec<u8>> {
        let position = [data.get(8..12)?, &rollovers.to_be_bytes(), &data[2..4]].concat();
        let Suite::CounterMode { rtp_tag } = self.suite else {
            let (header, sealed) = split_end(data, tail.mki)?.0.split_at_checked(header_length)?;
            return gcm_open(&self.key, &mix(&self.salt, 12, 2, &position), header, sealed);
        };
        let (rest, tag) = split_end(data, rtp_tag)?;
        let signed = split_end(rest, tail.mki)?.0;
        hmac_sha1(&self.authentication_key, &[signed, &rollovers.to_be_bytes()])
            .starts_with(tag)
            .then_some(())?;
        aes_ctr(&self.key, &mix(&self.salt, 16, 4, &position), signed.get(header_length..)?)
    }

    fn open_rtcp(&self, data: &[u8], tail: Tail) -> Option<Vec<u8>> {
        let (rest, hmac_tag) = split_end(data, if self.suite == Suite::Gcm { 0 } else { FULL_HMAC_TAG })?;
        let signed = split_end(rest, tail.mki)?.0;
        let (body, index) = split_end(signed, 4)?;
        let is_encrypted = index[0] & 0x80 != 0;
        let position = [data.get(4..CLEAR_RTCP)?, &[0, 0, index[0] & 0x7f], &index[1..]].concat();
        let (visible, decrypted) = if self.suite == Suite::Gcm {
            let (visible, sealed) =
                if is_encrypted { body.split_at_checked(CLEAR_RTCP)? } else { split_end(body, 16)? };
            (
                visible,
                gcm_open(&self.key, &mix(&self.salt, 12, 2, &position), &[visible, index].concat(), sealed)?,
            )
        } else {
            hmac_sha1(&self.authentication_key, &[signed]).starts_with(hmac_tag).then_some(())?;
            let (visible, sealed) =
                body.split_at_checked(if is_encrypted { CLEAR_RTCP } else { body.len() })?;
            (visible, aes_ctr(&self.key, &mix(&self.salt, 16, 4, &position), sealed)?)
        };
        Some([visible, &decrypted].concat())
    }
}

/// A key from `a=crypto` (RFC 4568).
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SdesKey {
    master: Master,
    mki: usize,
}

impl SdesKey {
    /// `parameters` is `inline:<key and salt>`, then perhaps `|lifetime` and `|MKI:length`.
    pub fn parse(suite: &[u8], parameters: &[u8]) -> Option<Self> {
        let (suite, salt_length) = match suite {
            _ if suite.starts_with(b"AEAD_AES_") => (Suite::Gcm, 12),
            _ if suite.ends_with(b"CM_128_HMAC_SHA1_32") || suite.ends_with(b"CM_HMAC_SHA1_32") => {
                (Suite::CounterMode { rtp_tag: 4 }, 14)
            }
            _ if suite.starts_with(b"AES_") => (Suite::CounterMode { rtp_tag: FULL_HMAC_TAG }, 14),
            _ => return None,
        };
        let mut pieces =
            text::split_or_all(parameters.strip_prefix(b"inline:")?, b';').0.split(|byte| *byte == b'|');
        let material = encoding::base64(pieces.next()?).filter(|material| material.len() <= 46)?;
        let (key, salt) = split_end(&material, salt_length)?;
        let mki =
            pieces.find_map(|piece| text::decimal(text::split_once(piece, b':')?.1)).unwrap_or(0).min(128)
                as usize;
        Some(Self { master: Master { suite, key: key.to_vec(), salt: salt.to_vec() }, mki })
    }
}

/// Tries to open a packet. `None` means that nothing suggests that it is protected.
pub(crate) fn open<'a>(
    ring: &Keyring<'a>,
    packet: &Packet<'_>,
    sdes: &[SdesKey],
    is_protected: bool,
) -> Option<Outcome<'a>> {
    if let Some(clear) =
        sdes.iter().find_map(|key| key.master.open(packet, Tail { mki: key.mki, has_rollovers: false }))
    {
        return Some(ring.opened(&clear, format_args!("the SDES key in the SDP")));
    }
    let with_mc_keys = (!ring.is_empty()).then(|| open_with_mc_keys(ring, packet)).flatten();
    with_mc_keys.or_else(|| {
        is_protected.then(|| Outcome::Missing(probable_key_id(packet).filter(|_| sdes.is_empty())))
    })
}

/// The key ID where a group call or a private call would have it.
fn probable_key_id(packet: &Packet<'_>) -> Option<KeyId> {
    if let Packet::Rtcp { key_id, .. } = packet {
        return *key_id;
    }
    let [third, second, last] = [12, 8, 4].map(|back| packet.word_from_end(back));
    let in_group = third.filter(|id| id.is_group() && second.is_some_and(KeyId::is_group));
    in_group.or_else(|| [last, second].into_iter().flatten().find(|id| id.tag() == 1))
}

/// Nothing announces the layout, so a known key ID is looked for wherever an MKI could be.
fn open_with_mc_keys<'a>(ring: &Keyring<'a>, packet: &Packet<'_>) -> Option<Outcome<'a>> {
    const COUNTER_MODE: Suite = Suite::CounterMode { rtp_tag: FULL_HMAC_TAG };
    const LAYOUTS: [(Suite, usize, bool); 6] = [
        (Suite::Gcm, 4, false),
        (Suite::Gcm, 8, true),
        (Suite::Gcm, 4, true),
        (Suite::Gcm, 8, false),
        (COUNTER_MODE, 4, false),
        (COUNTER_MODE, 8, false),
    ];
    let mut failure = None;
    for (suite, mki, has_rollovers) in LAYOUTS {
        let after = if suite == Suite::Gcm { 4 * usize::from(has_rollovers) } else { FULL_HMAC_TAG };
        let Some((id, bundle)) = packet.word_from_end(mki + after).zip(packet.word_from_end(4 + after))
        else {
            continue;
        };
        if has_rollovers && matches!(packet, Packet::Rtcp { .. }) || mki == 8 && id.tag() != bundle.tag() {
            continue;
        }
        let candidates = ring.candidates(Some(id));
        for key in candidates.keys.iter().filter(|_| candidates.are_named || mki == 8) {
            if let Some(opened) = try_key(ring, packet, key, bundle, suite, Tail { mki, has_rollovers }) {
                return Some(opened);
            }
        }
        if candidates.are_named {
            let has_rand = candidates.keys.iter().any(|key| key.rand.is_some());
            failure.get_or_insert(if has_rand {
                Outcome::Wrong(id)
            } else {
                Outcome::Lacks(id, "the RAND of its MIKEY message: add `rand` to the key")
            });
        }
    }
    failure
}

fn try_key<'a>(
    ring: &Keyring<'a>,
    packet: &Packet<'_>,
    key: &Key,
    bundle: KeyId,
    suite: Suite,
    tail: Tail,
) -> Option<Outcome<'a>> {
    let rand = key.rand.as_ref()?;
    // The CS-IDs that the key's purpose calls for, then the rest: one published vector breaks the rule.
    let streams: [u8; 10] = match bundle.tag() {
        0 => [5, 4, 0, 1, 2, 3, 6, 7, 8, 9],
        1 => [0, 1, 2, 3, 6, 8, 4, 5, 7, 9],
        _ => [8, 6, 9, 7, 0, 1, 2, 3, 4, 5],
    };
    let mut bundles = vec![bundle];
    if bundle.is_group() && tail.mki == 4 {
        bundles
            .extend(ring.users_for(key).into_iter().map(|user| group_user_key_id(&key.secret, bundle, user)));
    }
    let (cipher, salt_length) = if suite == Suite::Gcm { ("AES-GCM", 12) } else { ("AES-CM", 14) };
    streams.into_iter().find_map(|stream| {
        bundles.iter().find_map(|bundle| {
            let (master_key, salt) = srtp_master(&key.secret, stream, *bundle, rand);
            let clear = Master { suite, key: master_key.to_vec(), salt: salt[..salt_length].to_vec() }
                .open(packet, tail)?;
            Some(
                ring.opened(
                    &clear,
                    format_args!("{key}, {cipher}, CS-ID {stream}, MKI of {} bytes", tail.mki),
                ),
            )
        })
    })
}
