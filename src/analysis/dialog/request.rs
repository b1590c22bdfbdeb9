//! One request from end to end, with a transaction on each hop.

use std::net::SocketAddr;

use super::negotiation::Statement;
use crate::analysis::message::{Authentication, Lifetime, Method, Moment, Nanos, SECOND, Sip, Text, Token};
use crate::analysis::topology::End;

/// Timers B and F: 64 times T1.
pub const PATIENCE: Nanos = 32 * SECOND;

const MOST_TRANSACTIONS: usize = 64;
const MOST_MESSAGES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Initial,
    InDialog,
    /// The capture has only a response, which could be to either.
    Unknown,
}

pub struct Request {
    pub method: Method,
    pub sequence: u64,
    pub from_tag: Text,
    pub to_tag: Option<Text>,
    pub asker: End,
    pub standing: Standing,
    /// Its first sighting; `None` while only responses show it.
    pub sent: Option<Moment>,
    pub transactions: Vec<Transaction>,
    pub credentials: Vec<Authentication>,
    /// Whether it has had a provisional response that no proxy sends.
    pub has_reached_callee: bool,
    pub(super) latest: Moment,
    pub(super) asked: Option<Box<Lifetime>>,
    pub(super) granted: Option<Box<(Moment, Lifetime)>>,
    /// The request and each of its responses, with the frame of its first sighting.
    messages: Vec<(Token, u64)>,
}

pub struct Transaction {
    pub branch: Token,
    pub relayed_branch: Option<Token>,
    pub depth: u8,
    pub requester: SocketAddr,
    pub responder: SocketAddr,
    pub sent: Option<Moment>,
    pub is_proceeding: bool,
    /// A proxy takes out those that it has accepted.
    pub has_credentials: bool,
    pub cancel: Option<Last>,
    pub answer: Option<(u16, Last)>,
    pub(super) offer: Option<Statement>,
    /// What the responder on this hop needs for the dialog that the request may make.
    pub(super) contact: Option<Text>,
    pub(super) record_routes: Vec<Text>,
    pub(super) is_given_up: bool,
    target: Token,
}

/// A message that ends something, and what it gives as the reason.
#[derive(Clone)]
pub struct Last {
    pub at: Moment,
    pub reason: Option<Text>,
}

impl Last {
    pub(super) fn of(sip: &Sip<'_>) -> Self {
        Self { at: sip.at(), reason: if sip.is_success() { None } else { sip.explanation() } }
    }
}

/// Why one node sends one request a second time, under another branch.
#[derive(Clone, Copy, PartialEq)]
pub enum Branching {
    Fork,
    /// The first server was silent or unavailable (RFC 3263 4.3).
    Failover,
}

impl Transaction {
    pub fn code(&self) -> Option<u16> {
        self.answer.as_ref().map(|(code, _)| *code)
    }

    pub fn has_succeeded(&self) -> bool {
        matches!(self.code(), Some(200..300))
    }
}

impl Request {
    pub(super) fn new(method: Method, sip: &Sip<'_>, asker: End) -> Self {
        Self {
            method,
            sequence: sip.sequence,
            from_tag: sip.from_tag.as_ref().into(),
            to_tag: None,
            asker,
            standing: Standing::Unknown,
            sent: None,
            transactions: Vec::with_capacity(1),
            credentials: Vec::new(),
            has_reached_callee: false,
            latest: sip.at(),
            asked: None,
            granted: None,
            messages: Vec::with_capacity(3),
        }
    }

    pub fn is_initial(&self) -> bool {
        self.standing == Standing::Initial
    }

    pub fn has_succeeded(&self) -> bool {
        self.transactions.iter().any(Transaction::has_succeeded)
    }

    pub(super) fn transaction(&self, branch: Token) -> Option<usize> {
        self.transactions.iter().position(|transaction| transaction.branch == branch)
    }

    /// The index of the transaction that `sip` belongs to. Past the limit, the last stands for the rest.
    pub(super) fn enter(&mut self, sip: &Sip<'_>) -> usize {
        self.transaction(sip.branch).unwrap_or_else(|| {
            let (requester, responder) = sip.hop();
            self.transactions.truncate(MOST_TRANSACTIONS - 1);
            self.transactions.push(Transaction {
                branch: sip.branch,
                relayed_branch: sip.relayed_branch,
                depth: sip.depth,
                requester,
                responder,
                sent: None,
                is_proceeding: false,
                has_credentials: false,
                cancel: None,
                answer: None,
                offer: None,
                contact: None,
                record_routes: Vec::new(),
                is_given_up: false,
                target: Token::of(sip.request_uri()),
            });
            self.transactions.len() - 1
        })
    }

    /// The frame in which another hop has shown this message before.
    pub(super) fn sight(&mut self, sip: &Sip<'_>) -> Option<u64> {
        let identity = sip.identity();
        let earlier = self.messages.iter().find(|(known, _)| *known == identity).map(|(_, frame)| *frame);
        if earlier.is_none() && self.messages.len() < MOST_MESSAGES {
            self.messages.push((identity, sip.at().frame));
        }
        earlier
    }

    /// The transaction whose request the one at `index` passes on.
    pub fn upstream(&self, index: usize) -> Option<&Transaction> {
        Some(&self.transactions[self.transaction(self.transactions[index].relayed_branch?)?])
    }

    /// The other transactions that the sender of the one at `index` has started for this request.
    pub fn siblings(&self, index: usize) -> impl DoubleEndedIterator<Item = &Transaction> {
        let own = &self.transactions[index];
        self.transactions.iter().filter(move |other| {
            other.branch != own.branch
                && (other.relayed_branch, other.requester.ip()) == (own.relayed_branch, own.requester.ip())
        })
    }

    pub fn branching(&self, index: usize, now: Moment) -> Option<Branching> {
        let (own, earlier) = (&self.transactions[index], self.siblings(index).next_back()?);
        let was_silent = !earlier.is_proceeding && earlier.sent.is_some_and(|sent| now.since(sent) >= SECOND);
        if own.target == earlier.target
            && own.responder != earlier.responder
            && (was_silent || earlier.code() == Some(503))
        {
            Some(Branching::Failover)
        } else {
            // With one Via it may as well be a proxy on the caller's host that hides the path.
            (own.depth > 1 && (own.target, own.responder) != (earlier.target, earlier.responder))
                .then_some(Branching::Fork)
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.method == Method::Ack
            || self.transactions.iter().all(|transaction| {
                transaction.answer.is_some()
                    || transaction.is_given_up
                    || transaction.sent.is_none() && !transaction.is_proceeding
            })
    }
}
