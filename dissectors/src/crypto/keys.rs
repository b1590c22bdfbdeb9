//! The keys that the user gave, and those that the capture's KMS responses and MIKEY messages add.

use std::fmt;
use std::sync::{Arc, OnceLock, PoisonError, RwLock, RwLockReadGuard};

use foldhash::HashMap;

use super::derive::Key128;
use super::esp::{ManualAssociation, SessionKeys};
use super::key_id::KeyId;
use super::provisions::{Captured, Provisions};
use super::tls::KeyLog;
use crate::model::limits;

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

/// What the keys say about a MIKEY-SAKKE message.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recovery {
    pub key: Unwrapped,
    pub is_signed: Option<bool>,
    pub stale_key: Option<StaleKey>,
}

/// A key set that a message was made with or for, though the message's time is outside its period.
#[derive(Clone, Copy)]
pub(crate) struct StaleKey {
    pub is_senders: bool,
    /// In seconds since 1970: the period's start and end, and the message's time.
    pub times: [i64; 3],
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Unwrapped {
    #[default]
    NoReceiverKey,
    Wrong,
    Unchecked(Key128),
    /// With what checked it.
    Checked(Key128, &'static str),
}

/// A frame, and a message within it.
pub(crate) type Place = (u64, usize);

/// Every entry says where it was learned, so that a frame dissected again sees exactly the keys
/// that the first pass had.
#[derive(Default)]
pub(super) struct Learned {
    pub by_id: HashMap<KeyId, Vec<(Place, Arc<Key>)>>,
    pub group_keys: Vec<(Place, Arc<Key>)>,
    pub all: Vec<(Place, Arc<Key>)>,
    pub provisions: Captured,
    /// By a fingerprint of the message and the keys at hand: a pairing takes milliseconds.
    recoveries: HashMap<u64, Recovery>,
}

/// Keys for protected traffic. See [`Keys::load`].
#[derive(Default)]
pub struct Keys {
    pub(super) given: Vec<Arc<Key>>,
    pub(super) provisions: Provisions,
    /// Every user ID that a key file names.
    pub(super) users: Vec<Vec<u8>>,
    pub(crate) session_keys: Vec<SessionKeys>,
    pub(crate) associations: Vec<ManualAssociation>,
    pub(super) learned: RwLock<Learned>,
    /// The first frame in which a KMS hands something out. Every frame asks, so it needs no lock.
    pub(super) provisioned_in: OnceLock<u64>,
    /// It may grow during the first pass, which alone reads it.
    key_log: RwLock<KeyLog>,
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").finish_non_exhaustive()
    }
}

impl Keys {
    /// Whether `frame` has no MC keys, nor any way to recover or check one. IPsec and TLS keys do not count.
    pub(crate) fn is_empty_at(&self, frame: u64) -> bool {
        self.given.is_empty()
            && self.provisions.len() == 0
            && self.provisioned_in.get().is_none_or(|first| *first >= frame)
    }

    pub(crate) fn key_log(&self) -> RwLockReadGuard<'_, KeyLog> {
        self.key_log.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn extend_key_log(&self, text: &str) {
        self.key_log.write().unwrap_or_else(PoisonError::into_inner).extend(text);
    }

    pub(crate) fn was_given(&self, id: KeyId) -> bool {
        self.given.iter().any(|given| given.id == id)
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
