//! How the request that opens a leg has fared, over all of its retries and branches.

use std::net::IpAddr;

use super::request::{Last, Request, Transaction};
use crate::analysis::message::Moment;

/// The nearest that the capture comes to whoever opened the leg. What is answered there is the outcome.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Front {
    pub host: IpAddr,
    pub depth: u8,
}

/// How the latest attempt to open the leg stands at its front.
#[derive(Clone, Default)]
pub(super) enum Attempt {
    #[default]
    Unseen,
    Pending,
    Accepted(Moment),
    Cancelled(Last),
    Refused(u16, Last),
}

impl Front {
    /// A front that is `known` stays, unless a nearer one shows or the opener has moved.
    pub fn of<'r>(attempts: impl Iterator<Item = &'r Request>, known: Option<Self>) -> Option<Self> {
        let hops = attempts.flat_map(|request| &request.transactions);
        let fronts =
            hops.map(|transaction| Self { host: transaction.requester.ip(), depth: transaction.depth });
        fronts.min_by_key(|front| (front.depth, Some(*front) != known))
    }

    pub fn branches(self, request: &Request) -> impl Iterator<Item = &Transaction> {
        request.transactions.iter().filter(move |transaction| {
            (transaction.requester.ip(), transaction.depth) == (self.host, self.depth)
        })
    }
}

impl Attempt {
    /// `branches` are one request's transactions at the front: several after a failover or behind a fork.
    pub fn of(branches: &[&Transaction]) -> Self {
        let answers = || branches.iter().filter_map(|branch| branch.answer.as_ref());
        if let Some((_, last)) = answers().find(|(code, _)| *code < 300) {
            return Self::Accepted(last.at);
        }
        let refusal = answers()
            .filter(|(code, _)| *code != 487)
            .max_by_key(|(_, last)| last.at)
            .or_else(|| answers().next_back());
        let is_abandoned = |branch: &&&Transaction| {
            let is_followed = |sent: Moment| {
                branches.iter().any(|other| {
                    other.sent > Some(sent) && (other.answer.is_some() || other.cancel.is_some())
                })
            };
            !branch.is_proceeding && branch.sent.is_some_and(is_followed)
        };
        if branches
            .iter()
            .filter(|branch| !is_abandoned(branch))
            .any(|branch| branch.answer.is_none() && branch.cancel.is_none())
        {
            return Self::Pending;
        }
        let cancel = branches
            .iter()
            .filter(|branch| matches!(branch.code(), None | Some(487)))
            .find_map(|branch| branch.cancel.clone());
        match (cancel, refusal) {
            (Some(cancel), _) => Self::Cancelled(cancel),
            (None, Some((code, last))) => Self::Refused(*code, last.clone()),
            (None, None) => Self::Pending,
        }
    }
}
