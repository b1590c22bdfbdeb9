//! Recovers the key that a MIKEY-SAKKE message delivers, and checks who signed it.

use std::sync::{Arc, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::envelope::Envelope;
use super::key_id::KeyId;
use super::keyring::Keyring;
use super::keys::{Key, Recovery, StaleKey, Unwrapped};
use super::provisions::{Certificate, Provisions, Receiver};
use super::sakke::Capsule;
use super::{derive, eccsi};
use crate::model::{fingerprint, limits};

/// The IDR roles under which one party's name and UID, and its KMS, may stand.
struct Party {
    name: u64,
    uid: [u64; 3],
    kms: u64,
}

const INITIATOR: Party = Party { name: 1, uid: [8, 241, 1], kms: 6 };
const RESPONDER: Party = Party { name: 2, uid: [9, 240, 2], kms: 7 };

/// What a message says that bears on its key.
#[derive(Default)]
pub(crate) struct Facts<'a> {
    pub message: &'a [u8],
    pub id: Option<KeyId>,
    pub mki: &'a [u8],
    /// Since 1900.
    pub seconds: u64,
    pub rand: Option<&'a [u8]>,
    /// Identities by role: those in text, and those that are hashes.
    pub names: Vec<(u64, &'a [u8])>,
    pub uids: Vec<(u64, &'a [u8])>,
    pub capsules: Vec<&'a [u8]>,
    pub parameters: &'a [u8],
    /// What is signed, and the ECCSI signature.
    pub signature: Option<(&'a [u8], &'a [u8])>,
    pub recovery: Recovery,
}

impl<'a> Facts<'a> {
    pub fn new(message: &'a [u8]) -> Self {
        Self { message, ..Self::default() }
    }

    fn name(&self, role: u64) -> Option<&'a [u8]> {
        self.names.iter().find(|(found, _)| *found == role).map(|(_, name)| *name)
    }

    fn stated_uid(&self, party: &Party) -> Option<&'a [u8]> {
        self.uids.iter().find(|(role, _)| party.uid.contains(role)).map(|(_, uid)| *uid)
    }

    /// The party's UID as stated, or else as it follows from its name in a nearby key period.
    fn possible_uids(&self, party: &Party, keys: &Provisions) -> Vec<Vec<u8>> {
        if let Some(uid) = self.stated_uid(party) {
            return vec![uid.to_vec()];
        }
        let Some(user) = self.name(party.name) else { return Vec::new() };
        let schedules = keys
            .certificates
            .iter()
            .filter_map(|kms| Some((self.name(party.kms).unwrap_or(&kms.uri), kms.periods?)));
        let in_each_period = |(kms, (period, offset)): (&[u8], (u64, u64))| {
            let number = self.seconds.saturating_sub(offset) / period.max(1);
            [number, number.saturating_sub(1), number + 1]
                .map(|number| derive::uid(user, kms, period, offset, number).to_vec())
        };
        schedules.flat_map(in_each_period).collect()
    }

    /// Whether the message names `key_set` as the party's, by its UID or else by its user.
    fn names_as(&self, party: &Party, key_set: &Receiver) -> bool {
        match self.stated_uid(party) {
            Some(uid) => key_set.uid.as_deref() == Some(uid),
            None => self.name(party.name).is_some_and(|name| key_set.user.as_deref() == Some(name)),
        }
    }

    fn unix_seconds(&self) -> i64 {
        const FROM_1900_TO_1970: i64 = 2_208_988_800;
        // The count starts again in 2036.
        (self.seconds as i64 - FROM_1900_TO_1970).rem_euclid(1 << 32)
    }

    fn falls_in_period_of(&self, key_set: &Receiver) -> bool {
        key_set.validity.as_ref().is_none_or(|period| period.contains(&self.unix_seconds()))
    }

    /// A UID belongs to one key period, and the receiver works that period out from the message's time.
    fn stale_key(&self, party: &Party, keys: &Provisions) -> Option<StaleKey> {
        self.stated_uid(party).filter(|_| self.seconds != 0)?;
        let named = || keys.receivers.iter().filter(|key_set| self.names_as(party, key_set));
        let period = named()
            .next()?
            .validity
            .as_ref()
            .filter(|_| !named().any(|key_set| self.falls_in_period_of(key_set)))?;
        let times = [*period.start(), *period.end(), self.unix_seconds()];
        Some(StaleKey { is_senders: party.name == INITIATOR.name, times })
    }
}

/// Old senders put the key parameters in clear, where the first byte is a key type that is one too high.
pub(crate) fn are_parameters_clear(data: &[u8]) -> bool {
    matches!(data, [1..=3, ..])
}

/// The forms in which implementations feed a UID to SAKKE and ECCSI.
fn readings(uid: &[u8]) -> [(Vec<u8>, &'static str); 3] {
    [
        (uid.to_vec(), "checked against the KMS's public key"),
        (STANDARD.encode(uid).into_bytes(), "checked against the KMS's public key, with the UID in base64"),
        (hex::encode(uid).into_bytes(), "checked against the KMS's public key, with the UID in hex"),
    ]
}

fn unwrap_with(receiver: &Receiver, capsule: &Capsule, facts: &Facts<'_>, keys: &Provisions) -> Unwrapped {
    let Some(key) = capsule.unwrap(receiver.secret) else { return Unwrapped::Wrong };
    let uids = receiver.uid.clone().map_or_else(|| facts.possible_uids(&RESPONDER, keys), |uid| vec![uid]);
    let published = keys.certificates.iter().filter_map(|kms| kms.encryption_key);
    let public_keys: Vec<_> = receiver.public_key.map_or_else(|| published.collect(), |key| vec![key]);
    let holds = |(identity, _): &(Vec<u8>, &str)| {
        public_keys.iter().any(|public| capsule.holds(&key, identity, *public))
    };
    if let Some((_, how)) = uids.iter().flat_map(|uid| readings(uid)).find(holds) {
        return Unwrapped::Checked(key, how);
    }
    match Envelope::parse(facts.parameters).filter(|_| !are_parameters_clear(facts.parameters)) {
        Some(envelope) if envelope.open(&key).is_some() => {
            Unwrapped::Checked(key, "checked: it opens the key parameters")
        }
        None if uids.is_empty() || public_keys.is_empty() => Unwrapped::Unchecked(key),
        _ => Unwrapped::Wrong,
    }
}

fn work_out(facts: &Facts<'_>, keys: &Provisions, given: &Provisions) -> Recovery {
    let mut key = Unwrapped::NoReceiverKey;
    if let Some(capsule) = facts.capsules.first().and_then(|data| Capsule::from_bytes(data)) {
        let stated = facts.stated_uid(&RESPONDER);
        let may_be_for = |receiver: &&Arc<Receiver>| {
            let is_given = given.receivers.iter().any(|other| Arc::ptr_eq(other, receiver));
            match is_given {
                true => receiver.uid.as_deref().zip(stated).is_none_or(|(ours, stated)| ours == stated),
                false => {
                    facts.names_as(&RESPONDER, receiver)
                        && (stated.is_some() || facts.falls_in_period_of(receiver))
                }
            }
        };
        for receiver in keys.receivers.iter().filter(may_be_for) {
            key = match (key, unwrap_with(receiver, &capsule, facts, keys)) {
                (Unwrapped::Checked(..), _) => break,
                (Unwrapped::Unchecked(_), Unwrapped::Wrong | Unwrapped::Unchecked(_)) => key,
                (_, better) => better,
            };
        }
    }
    let signers = facts.possible_uids(&INITIATOR, keys);
    let kms_keys: Vec<_> =
        keys.certificates.iter().filter_map(|kms| kms.authentication_key.as_ref()).collect();
    let is_signed =
        facts.signature.filter(|_| !signers.is_empty() && !kms_keys.is_empty()).map(|(signed, signature)| {
            let mut identities = signers.iter().flat_map(|uid| readings(uid));
            identities.any(|(identity, _)| {
                kms_keys.iter().any(|kms| eccsi::verify(signed, signature, &identity, kms))
            })
        });
    // A certificate that merely passed by may be of another KMS than the signer's.
    let is_signers = |kms: &Arc<Certificate>| facts.name(INITIATOR.kms) == Some(&kms.uri);
    let can_refute = given.certificates.iter().any(|kms| kms.authentication_key.is_some())
        || keys.certificates.iter().any(is_signers);
    let stale_key = [&INITIATOR, &RESPONDER].into_iter().find_map(|party| facts.stale_key(party, keys));
    Recovery { key, is_signed: is_signed.filter(|holds| *holds || can_refute), stale_key }
}

/// What the user gave, and what a KMS has handed out so far that concerns the message.
fn provisions_for(ring: &Keyring<'_>, facts: &Facts<'_>) -> Provisions {
    const MOST_TRIED: usize = 8;
    let (mut all, frame) = (ring.keys.provisions.clone(), ring.place.0);
    let captured = &ring.keys.learned.read().unwrap_or_else(PoisonError::into_inner).provisions;
    let is_party =
        |key_set: &&Arc<Receiver>| facts.names_as(&INITIATOR, key_set) || facts.names_as(&RESPONDER, key_set);
    all.receivers.extend(captured.receivers_before(frame).filter(is_party).take(MOST_TRIED).cloned());
    all.certificates.extend(captured.certificates_before(frame).take(MOST_TRIED).cloned());
    all
}

/// Works out what the keys say about a message.
pub(crate) fn recover(ring: &Keyring<'_>, facts: &Facts<'_>) -> Recovery {
    if facts.id.is_none() {
        return Recovery::default();
    }
    let keys = provisions_for(ring, facts);
    let at_hand: (Vec<_>, Vec<_>) = (
        keys.receivers.iter().map(Arc::as_ptr).collect(),
        keys.certificates.iter().map(Arc::as_ptr).collect(),
    );
    ring.keys
        .recovery(fingerprint((facts.message, at_hand)), || work_out(facts, &keys, &ring.keys.provisions))
}

/// Makes the message's key, RAND and users known to what follows it.
pub(crate) fn learn(ring: &Keyring<'_>, facts: &Facts<'_>) {
    let Some(id) = facts.id else { return };
    let named = [INITIATOR.name, RESPONDER.name].into_iter().filter_map(|role| facts.name(role));
    let users: Vec<_> = named
        .filter(|name| name.len() <= limits::USER_ID_BYTES)
        .chain(ring.users.iter().copied())
        .map(<[u8]>::to_vec)
        .chain(provisioned_users(ring, facts))
        .collect();
    let rand = facts.rand.map(<[u8]>::to_vec);
    let ids: Vec<_> = [Some(id), KeyId::from_prefix(facts.mki).filter(|other| *other != id && id.is_group())]
        .into_iter()
        .flatten()
        .collect();
    if let Unwrapped::Checked(secret, _) | Unwrapped::Unchecked(secret) = facts.recovery.key {
        ring.learn(
            &ids,
            Key { id, secret, rand: rand.clone(), users: users.clone(), recovered_in: Some(ring.place.0) },
        );
    }
    // The message names a group key by its receiver's own ID, so any group key may be the one.
    for given in ring.keys.given.iter().filter(|given| given.id == id || given.id.is_group() && id.is_group())
    {
        let users = given.users.iter().chain(&users).cloned().collect();
        ring.learn(&[given.id], Key { rand: rand.clone(), users, ..Key::clone(given) });
    }
}

/// A message that has only UIDs hides its users, but their key sets name them.
fn provisioned_users(ring: &Keyring<'_>, facts: &Facts<'_>) -> Vec<Vec<u8>> {
    let key_sets = provisions_for(ring, facts).receivers.split_off(ring.keys.provisions.receivers.len());
    key_sets
        .iter()
        .filter_map(|key_set| key_set.user.clone())
        .filter(|user| user.len() <= limits::USER_ID_BYTES)
        .collect()
}
