//! Adds to a call's ladder.

use crate::analysis::call::floor::FloorState;
use crate::analysis::call::ladder::{Burst, Content, Look, Plane, Rung, Status};
use crate::analysis::call::live::Active;
use crate::analysis::dialog::Outcome;
use crate::analysis::message::{MILLISECOND, Moment, Nanos, SECOND, Token};
use crate::analysis::topology::{End, EndpointId};

/// How far back a retransmission looks for its original, and a packet for its burst.
const RECENT_RUNGS: usize = 64;
/// What comes sooner is a copy, such as the same packet outside its tunnel.
const SOONEST_RETRANSMISSION: Nanos = 100 * MILLISECOND;

/// Where and when a rung is.
pub(super) struct Step {
    pub at: Moment,
    pub sender: End,
    pub hop: [EndpointId; 2],
}

impl Active<'_> {
    /// Adds a rung, with the call's state after it.
    pub(super) fn record(
        &mut self,
        Step { at, sender, hop }: Step,
        plane: Plane,
        label: &str,
        content: Content,
    ) {
        let look = self.looks.share(Look { label: label.into(), plane, status: self.status() });
        self.call.rungs.push(Rung { at, sender, hop, content, look });
        self.call.last = at;
    }

    fn status(&self) -> Status {
        let has_floor = self.live.has_seen_control() || self.live.media.mentions_control();
        let floor = match self.call.outcome {
            _ if !has_floor || self.call.is_serverless => FloorState::Unknown,
            Outcome::Ended => FloorState::Gone,
            _ => self.live.participant.state(),
        };
        let talkers = self.call.talk.announced().map(|turn| (turn.user.clone(), turn.is_received)).collect();
        Status { urgency: self.call.priority.current(), floor, talkers }
    }

    pub(super) fn record_repeat(&mut self, at: Moment, repeated: Token) {
        let original =
            self.call.rungs.iter_mut().rev().take(RECENT_RUNGS).find_map(|rung| match &mut rung.content {
                Content::Message { repeats, token, .. } if *token == repeated => Some((rung.at, repeats)),
                _ => None,
            });
        if let Some((_, repeats)) = original.filter(|(sent, _)| at.since(*sent) >= SOONEST_RETRANSMISSION) {
            *repeats = repeats.saturating_add(1);
        }
        self.call.last = at;
    }

    /// Adds a packet to the burst that began in `frame`, unless a message has come since.
    pub(super) fn extend_burst(&mut self, frame: u64, at: Moment, lost: i64) -> bool {
        // Otherwise each packet during an exchange of SIP would have a row.
        let is_young = self
            .call
            .rungs
            .iter()
            .rev()
            .take(RECENT_RUNGS)
            .any(|rung| rung.at.frame == frame && at.since(rung.at) < SECOND);
        let mut open =
            self.call.rungs.iter_mut().rev().take(RECENT_RUNGS).take_while(|rung| {
                rung.plane() != Plane::Control && (rung.plane() == Plane::Media || is_young)
            });
        let Some(Rung { at: start, content: Content::Burst(burst), .. }) =
            open.find(|rung| rung.at.frame == frame)
        else {
            return false;
        };
        let lost = (i64::from(burst.lost) + lost).clamp(0, u32::MAX.into()) as u32;
        *burst = Burst {
            packets: burst.packets.saturating_add(1),
            lost,
            length: at.since(*start).max(burst.length),
        };
        self.call.last = at;
        true
    }
}
