//! A call's messages and bursts of media, hop by hop.

use std::sync::Arc;

use foldhash::HashSet;
use mcxscope_dissectors::Urgency;

use super::floor::FloorState;
use crate::analysis::message::{Moment, Nanos, Text, Token};
use crate::analysis::topology::{End, EndpointId};

const MOST_SHARED_LOOKS: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Plane {
    Signalling,
    Control,
    Media,
}

/// The state of a call after one of its messages.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Status {
    /// `None` while the capture has not shown it.
    pub urgency: Option<Urgency>,
    pub floor: FloorState,
    /// The other users who transmit, each with whether the client receives them.
    pub talkers: Vec<(Option<Text>, bool)>,
}

/// Calls are so alike that their rungs share these.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Look {
    pub label: Box<str>,
    pub plane: Plane,
    pub status: Status,
}

#[derive(Default)]
pub struct Looks(HashSet<Arc<Look>>);

impl Looks {
    pub(super) fn share(&mut self, look: Look) -> Arc<Look> {
        if self.0.len() >= MOST_SHARED_LOOKS {
            self.0.clear();
        }
        self.0.get(&look).cloned().unwrap_or_else(|| {
            let look = Arc::new(look);
            self.0.insert(Arc::clone(&look));
            look
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burst {
    pub packets: u32,
    pub lost: u32,
    pub length: Nanos,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Message {
        /// Its place among the messages of its frame.
        index: u16,
        /// How often it was sent again on this hop.
        repeats: u16,
        /// How many frames before this one another hop has shown it, or 0.
        since_original: u32,
        token: Token,
    },
    Burst(Burst),
}

impl Content {
    pub(super) fn message(index: usize, token: Token, since_original: u64) -> Self {
        Self::Message {
            index: index.try_into().unwrap_or(u16::MAX),
            repeats: 0,
            since_original: since_original.try_into().unwrap_or(0),
            token,
        }
    }
}

/// A message on one hop, or a burst of media.
#[derive(Clone, Debug)]
pub struct Rung {
    pub at: Moment,
    pub sender: End,
    /// The source and destination on its hop.
    pub hop: [EndpointId; 2],
    pub content: Content,
    pub(super) look: Arc<Look>,
}

impl Rung {
    /// A message's summary, or a burst's encoding where it is known.
    pub fn label(&self) -> &str {
        &self.look.label
    }

    pub fn plane(&self) -> Plane {
        self.look.plane
    }

    pub fn status(&self) -> &Status {
        &self.look.status
    }

    /// For a message, its place among those of its frame.
    pub fn index(&self) -> Option<usize> {
        match self.content {
            Content::Message { index, .. } => Some(index.into()),
            Content::Burst(_) => None,
        }
    }

    /// The frame in which another hop has shown the same message.
    pub fn original(&self) -> Option<u64> {
        match self.content {
            Content::Message { since_original: distance @ 1.., .. } => {
                Some(self.at.frame - u64::from(distance))
            }
            _ => None,
        }
    }
}
