//! The keys that the user gave, and those that the capture's MIKEY messages add.

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;

use super::KeyId;
use super::derive::Key128;
use super::ipsec::{ManualAssociation, SessionKeys};
use super::mikey::recovery::Recovery;
use super::sakke::Point;
use crate::context::Context;
use crate::limits;

/// How many keys are tried on one piece of content.
const MOST_CANDIDATES: usize = 32;

/// A CSK, SPK, GMK, PCK or kin.
#[derive(Clone)]
pub(super) struct Key {
    pub id: KeyId,
    pub secret: Key128,
    /// The RAND of the MIKEY message that delivered it; SRTP keys depend on it.
    pub rand: Option<Vec<u8>>,
    /// The user IDs that its derived keys may depend on.
    pub users: Vec<Vec<u8>>,
    /// The frame whose MIKEY message it was recovered from.
    pub recovered_in: Option<u64>,
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.recovered_in {
            Some(frame) => write!(f, "{} from frame {frame}", self.id),
            None => write!(f, "{} from the key file", self.id),
        }
    }
}

/// A user's SAKKE key from the KMS.
pub(super) struct Receiver {
    pub secret: Point,
    pub uid: Option<Vec<u8>>,
    pub public_key: Option<Point>,
}

/// What a KMS publishes.
#[derive(Default)]
pub(super) struct Certificate {
    pub uri: Vec<u8>,
    pub encryption_key: Option<Point>,
    pub authentication_key: Option<Vec<u8>>,
    /// The length and offset of its key periods, in seconds.
    pub periods: Option<(u64, u64)>,
}

/// A frame, and a message within it.
type Place = (u64, usize);

/// Every entry says where it was learned, so that a frame dissected again sees exactly the keys
/// that the first pass had.
#[derive(Default)]
struct Learned {
    by_id: HashMap<KeyId, Vec<(Place, Arc<Key>)>>,
    group_keys: Vec<(Place, Arc<Key>)>,
    all: Vec<(Place, Arc<Key>)>,
    /// By a fingerprint of the message: a pairing takes milliseconds.
    recoveries: HashMap<u64, Recovery>,
}

/// Keys for protected traffic. See [`Keys::load`].
#[derive(Default)]
pub struct Keys {
    pub(super) given: Vec<Arc<Key>>,
    pub(super) receivers: Vec<Receiver>,
    pub(super) certificates: Vec<Certificate>,
    /// Every user ID that a key file names.
    pub(super) users: Vec<Vec<u8>>,
    pub(super) session_keys: Vec<SessionKeys>,
    pub(super) associations: Vec<ManualAssociation>,
    learned: RwLock<Learned>,
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").finish_non_exhaustive()
    }
}

/// The keys worth trying on some content, likeliest first.
pub(super) struct Candidates {
    pub keys: Vec<Arc<Key>>,
    /// Whether they have the very ID that the content names, so that failure means a wrong key.
    pub are_named: bool,
}

impl Keys {
    /// Whether there are no MC keys, nor any way to recover or check one. IPsec keys do not count.
    pub(crate) fn is_empty(&self) -> bool {
        self.given.is_empty() && self.receivers.is_empty() && self.certificates.is_empty()
    }

    pub(crate) fn has(&self, cx: &Context<'_>, id: KeyId) -> bool {
        !self.is_empty() && !self.named(cx, id).is_empty()
    }

    pub(super) fn named(&self, cx: &Context<'_>, id: KeyId) -> Vec<Arc<Key>> {
        let learned = self.learned.read().unwrap_or_else(PoisonError::into_inner);
        let given = self.given.iter().filter(|key| key.id == id).cloned();
        known_at(cx, learned.by_id.get(&id).map_or(&[], Vec::as_slice)).chain(given).collect()
    }

    /// A group key goes by another ID for each user, so any may be meant by an unknown one.
    pub(super) fn candidates(&self, cx: &Context<'_>, id: Option<KeyId>) -> Candidates {
        let keys = id.map(|id| self.named(cx, id)).unwrap_or_default();
        if !keys.is_empty() || id.is_some_and(|id| !id.is_group()) {
            return Candidates { are_named: !keys.is_empty(), keys };
        }
        let learned = self.learned.read().unwrap_or_else(PoisonError::into_inner);
        let given =
            self.given.iter().filter(|key| id.is_none() || key.id.is_group()).take(MOST_CANDIDATES).cloned();
        let pool = if id.is_none() { &learned.all } else { &learned.group_keys };
        Candidates { keys: known_at(cx, pool).chain(given).collect(), are_named: false }
    }

    /// Makes `key` known from the current message on, under each of `ids`.
    pub(super) fn learn(&self, cx: &Context<'_>, ids: &[KeyId], key: Key) {
        let mut learned = self.learned.write().unwrap_or_else(PoisonError::into_inner);
        let is_same = |(_, known): &(Place, Arc<Key>)| {
            (known.secret, &known.rand, &known.users) == (key.secret, &key.rand, &key.users)
        };
        let is_known = learned
            .by_id
            .get(&key.id)
            .is_some_and(|known| known.iter().rev().take(MOST_CANDIDATES).any(is_same));
        if is_known || learned.all.len() >= limits::TABLE_ENTRIES {
            return;
        }
        let entry = (place(cx), Arc::new(key));
        ids.iter().for_each(|id| learned.by_id.entry(*id).or_default().push(entry.clone()));
        if entry.1.id.is_group() {
            learned.group_keys.push(entry.clone());
        }
        learned.all.push(entry);
    }

    pub(super) fn recovery(&self, fingerprint: u64, work_out: impl FnOnce() -> Recovery) -> Recovery {
        let known =
            self.learned.read().unwrap_or_else(PoisonError::into_inner).recoveries.get(&fingerprint).copied();
        known.unwrap_or_else(|| {
            let recovery = work_out();
            let recoveries = &mut self.learned.write().unwrap_or_else(PoisonError::into_inner).recoveries;
            if recoveries.len() >= limits::TABLE_ENTRIES {
                recoveries.clear();
            }
            recoveries.insert(fingerprint, recovery);
            recovery
        })
    }
}

fn place(cx: &Context<'_>) -> Place {
    (cx.now.frame, cx.messages.len())
}

/// The latest of `entries` that were learned by the current message.
fn known_at<'e>(
    cx: &Context<'_>,
    entries: &'e [(Place, Arc<Key>)],
) -> impl Iterator<Item = Arc<Key>> + use<'e> {
    let known = entries.partition_point(|(learned_at, _)| *learned_at <= place(cx));
    entries[..known].iter().rev().take(MOST_CANDIDATES).map(|(_, key)| Arc::clone(key))
}

/// The user IDs that may go with `key`: its own, the key files', then the current message's.
pub(super) fn users_for<'k>(cx: &'k Context<'_>, key: &'k Key) -> Vec<&'k [u8]> {
    let mut users: Vec<&[u8]> = Vec::new();
    let from_files = cx.options.keys.users.iter().take(MOST_CANDIDATES);
    for user in key.users.iter().chain(from_files).map(Vec::as_slice).chain(users_in_headers(cx)) {
        if !users.contains(&user) {
            users.push(user);
        }
    }
    users
}

pub(super) fn users_in_headers<'a>(cx: &Context<'a>) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let uri = |header| {
        crate::text::split_or_all(
            crate::sip::uri::Address::parse(crate::text::with_parameters(header).0).uri,
            b';',
        )
        .0
    };
    cx.identities.into_iter().map(uri).filter(|uri| !uri.is_empty() && uri.len() <= limits::USER_ID_BYTES)
}
