//! What a KMS hands out: its certificate, and each user's key set for a period.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::sakke::Point;
use crate::model::limits;

/// A user's SAKKE key.
pub(super) struct Receiver {
    pub secret: Point,
    pub uid: Option<Vec<u8>>,
    pub public_key: Option<Point>,
    pub user: Option<Vec<u8>>,
    /// In seconds since 1970.
    pub validity: Option<RangeInclusive<i64>>,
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

#[derive(Clone, Default)]
pub(super) struct Provisions {
    pub receivers: Vec<Arc<Receiver>>,
    pub certificates: Vec<Arc<Certificate>>,
}

impl Provisions {
    pub fn len(&self) -> usize {
        self.receivers.len() + self.certificates.len()
    }
}

/// Those in the capture's own KMS responses, each after the frame that brought it.
#[derive(Default)]
pub(super) struct Captured {
    receivers: Vec<(u64, Arc<Receiver>)>,
    certificates: Vec<(u64, Arc<Certificate>)>,
}

impl Captured {
    /// Each client is given the same certificate, and its own keys again whenever it starts.
    pub fn add(&mut self, found: Provisions, frame: u64) {
        let is_same_receiver =
            |a: &Receiver, b: &Receiver| a.uid.is_some() && (&a.uid, &a.validity) == (&b.uid, &b.validity);
        let is_same_certificate = |a: &Certificate, b: &Certificate| {
            (&a.uri, &a.authentication_key, a.periods) == (&b.uri, &b.authentication_key, b.periods)
        };
        add_new(&mut self.receivers, found.receivers, frame, is_same_receiver);
        add_new(&mut self.certificates, found.certificates, frame, is_same_certificate);
    }

    pub fn first_frame(&self) -> Option<u64> {
        let receiver = self.receivers.first().map(|(frame, _)| *frame);
        receiver.into_iter().chain(self.certificates.first().map(|(frame, _)| *frame)).min()
    }

    /// The latest first.
    pub fn receivers_before(&self, frame: u64) -> impl Iterator<Item = &Arc<Receiver>> {
        before(&self.receivers, frame)
    }

    pub fn certificates_before(&self, frame: u64) -> impl Iterator<Item = &Arc<Certificate>> {
        before(&self.certificates, frame)
    }
}

fn add_new<T>(
    known: &mut Vec<(u64, Arc<T>)>,
    found: Vec<Arc<T>>,
    frame: u64,
    is_same: impl Fn(&T, &T) -> bool,
) {
    for entry in found {
        if known.len() < limits::KMS_ENTRIES && !known.iter().any(|(_, old)| is_same(old, &entry)) {
            known.push((frame, entry));
        }
    }
}

fn before<T>(known: &[(u64, T)], frame: u64) -> impl Iterator<Item = &T> {
    known[..known.partition_point(|(learned_in, _)| *learned_in < frame)].iter().rev().map(|(_, entry)| entry)
}
