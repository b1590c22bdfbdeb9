//! Offer and answer (RFC 3264), and hold.

use std::sync::Arc;

use crate::analysis::message::sdp::Description;
use crate::analysis::message::{Moment, Sip, Token};
use crate::analysis::topology::{End, PerEnd};

/// An offer or an answer.
#[derive(Clone)]
pub struct Statement {
    pub by: End,
    pub at: Moment,
    pub description: Arc<Description>,
    /// Whether the message was cut short, so that lines may be missing.
    pub is_cut: bool,
    /// Each branch of a fork makes an offer of its own.
    pub(super) to_tag: Token,
}

impl Statement {
    pub(super) fn of(sip: &Sip<'_>, by: End) -> Option<Self> {
        let description = Arc::clone(sip.sdp.as_ref()?);
        Some(Self {
            by,
            at: sip.at(),
            description,
            is_cut: sip.view.is_cut(),
            to_tag: Token::of(&sip.to_tag),
        })
    }
}

/// An offer with its answer, as one hop shows them.
#[derive(Clone)]
pub struct Exchange {
    pub offer: Statement,
    pub answer: Statement,
    /// The end whose request started it. In an INVITE without an offer, that end answers.
    pub(super) asker: End,
}

impl Exchange {
    pub fn stated_by(&self, end: End) -> &Statement {
        if self.offer.by == end { &self.offer } else { &self.answer }
    }
}

pub struct HoldChange {
    pub is_held: bool,
    pub by: End,
    pub at: Moment,
}

#[derive(Default)]
pub(super) struct Hold {
    holds: PerEnd<bool>,
    /// An end that has asked for nothing from the start, as an announcement does, holds nothing.
    never_received: PerEnd<bool>,
}

impl Hold {
    /// Only the end that asks can hold: the other's `recvonly` or `inactive` is its answer to that.
    pub fn follow(&mut self, exchange: &Exchange, is_established: bool) -> Option<HoldChange> {
        let was_held = self.holds.0.contains(&true);
        for end in End::BOTH {
            match exchange.stated_by(end).description.receives() {
                Some(true) => (self.holds[end], self.never_received[end]) = (false, false),
                Some(false) if !is_established => self.never_received[end] = true,
                Some(false) if end == exchange.asker && !self.never_received[end] => self.holds[end] = true,
                _ => {}
            }
        }
        let is_held = self.holds.0.contains(&true);
        (is_held != was_held).then(|| HoldChange {
            is_held,
            by: exchange.asker,
            at: exchange.stated_by(exchange.asker).at,
        })
    }
}
