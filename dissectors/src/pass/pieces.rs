//! Joins pieces that carry their own offset: IP fragments and MSRP chunks.

use std::collections::BTreeMap;
use std::hash::Hash;

use bumpalo::Bump;
use bumpalo::collections::Vec as BumpVec;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::memory::Moment;
use crate::model::limits;

/// What a stored piece costs beyond its bytes.
const OVERHEAD: usize = 512;

pub(crate) struct Piece<'p> {
    pub offset: usize,
    pub data: &'p [u8],
    pub is_last: bool,
}

/// Data put together from several frames.
#[derive(Serialize, Deserialize)]
pub(crate) struct Whole<'a> {
    #[serde(with = "serde_bytes")]
    pub data: &'a [u8],
    pub frames: Vec<u64>,
}

/// A whole that was given up on.
pub(crate) struct Abandoned<K> {
    pub key: K,
    pub first_frame: u64,
    pub received: usize,
    /// Whether the piece at offset 0 is the only one that came.
    pub only_the_start: bool,
    pub for_lack_of_memory: bool,
}

struct Partial {
    /// Pieces by offset, trimmed so that none overlap, each with its frame.
    pieces: BTreeMap<usize, (Vec<u8>, u64)>,
    received: usize,
    total: Option<usize>,
    started: Moment,
    serial: u64,
}

impl Partial {
    fn cost(&self) -> usize {
        self.received + (self.pieces.len() + 1) * OVERHEAD
    }

    /// Whether `piece` disagrees with what is held, which means that the key has been reused.
    fn conflicts_with(&self, piece: &Piece<'_>) -> bool {
        self.pieces
            .get(&piece.offset)
            .is_some_and(|(held, _)| held.iter().zip(piece.data).any(|(a, b)| a != b))
    }

    fn insert(&mut self, piece: &Piece<'_>, frame: u64) {
        let (mut offset, mut data) = (piece.offset, piece.data);
        if piece.is_last {
            self.total = Some(offset + data.len());
        }
        while !data.is_empty() {
            let held_up_to =
                self.pieces.range(..=offset).next_back().map_or(0, |(at, (held, _))| at + held.len());
            let step = if held_up_to > offset {
                data.len().min(held_up_to - offset)
            } else {
                let room = self.pieces.range(offset..).next().map_or(usize::MAX, |(next, _)| next - offset);
                let step = data.len().min(room);
                self.pieces.insert(offset, (data[..step].to_vec(), frame));
                self.received += step;
                step
            };
            offset += step;
            data = &data[step..];
        }
    }

    fn is_complete(&self) -> bool {
        let end = self.pieces.last_key_value().map_or(0, |(at, (held, _))| at + held.len());
        self.total == Some(self.received) && end == self.received
    }

    fn join(self, arena: &Bump) -> Whole<'_> {
        let mut data = BumpVec::with_capacity_in(self.received, arena);
        let mut frames = Vec::new();
        for (bytes, frame) in self.pieces.values() {
            data.extend_from_slice_copy(bytes);
            frames.push(*frame);
        }
        frames.dedup();
        Whole { data: data.into_bump_slice(), frames }
    }
}

pub(crate) struct Reassembler<K> {
    partials: HashMap<K, Partial>,
    /// Keys by serial number, so oldest first.
    order: BTreeMap<u64, K>,
    next_serial: u64,
    cost: usize,
    pub abandoned: Vec<Abandoned<K>>,
}

impl<K> Default for Reassembler<K> {
    fn default() -> Self {
        Self {
            partials: HashMap::default(),
            order: BTreeMap::new(),
            next_serial: 0,
            cost: 0,
            abandoned: Vec::new(),
        }
    }
}

impl<K: Copy + Eq + Hash> Reassembler<K> {
    /// Adds a piece, and returns the whole if that completes it.
    pub fn add<'a>(&mut self, key: K, piece: &Piece<'_>, now: Moment, arena: &'a Bump) -> Option<Whole<'a>> {
        self.expire(now);
        if self.partials.get(&key).is_some_and(|partial| partial.conflicts_with(piece)) {
            self.abandon(key, false);
        }
        let mut partial = self.remove(key).unwrap_or_else(|| {
            self.next_serial += 1;
            Partial {
                pieces: BTreeMap::new(),
                received: 0,
                total: None,
                started: now,
                serial: self.next_serial,
            }
        });
        partial.insert(piece, now.frame);
        if partial.is_complete() {
            return Some(partial.join(arena));
        }
        self.cost += partial.cost();
        self.order.insert(partial.serial, key);
        self.partials.insert(key, partial);
        None
    }

    pub fn expire(&mut self, now: Moment) {
        while let Some((_, &oldest)) = self.order.first_key_value() {
            let is_full = self.cost > limits::REASSEMBLY_BYTES;
            if !is_full && !now.is_beyond(self.partials[&oldest].started.time, limits::REASSEMBLY_AGE) {
                break;
            }
            self.abandon(oldest, is_full);
        }
    }

    pub fn abandon_all(&mut self) {
        while let Some((_, &oldest)) = self.order.first_key_value() {
            self.abandon(oldest, false);
        }
    }

    fn abandon(&mut self, key: K, for_lack_of_memory: bool) {
        if let Some(partial) = self.remove(key) {
            self.abandoned.push(Abandoned {
                key,
                first_frame: partial.started.frame,
                received: partial.received,
                only_the_start: partial.pieces.keys().eq([&0]),
                for_lack_of_memory,
            });
        }
    }

    fn remove(&mut self, key: K) -> Option<Partial> {
        let partial = self.partials.remove(&key)?;
        self.order.remove(&partial.serial);
        self.cost -= partial.cost();
        Some(partial)
    }
}
