//! Requests that stay unanswered, and answers that stay unacknowledged.

use super::leg::Leg;
use super::request::{Request, Transaction};
use crate::analysis::message::{Method, Moment};

#[derive(Clone, Copy, PartialEq)]
pub enum Missing {
    Response,
    Ack,
}

pub struct Overdue {
    pub missing: Missing,
    pub at: Moment,
    pub method: Method,
    pub sequence: u64,
}

/// When the request was sent, if it is still owed a response. An INVITE may ring for as long as it likes.
fn waits_since(method: Method, transaction: &Transaction) -> Option<Moment> {
    let is_ringing = method == Method::Invite && transaction.is_proceeding;
    transaction.sent.filter(|_| {
        method != Method::Ack && transaction.answer.is_none() && !transaction.is_given_up && !is_ringing
    })
}

impl Leg {
    /// The earliest message that is still owed something.
    pub fn oldest_waiting(&self) -> Option<Moment> {
        let requests = self.requests.iter().flat_map(|request| {
            request.transactions.iter().filter_map(|transaction| waits_since(request.method, transaction))
        });
        requests
            .chain(self.dialogs.iter().flat_map(|dialog| &dialog.unacknowledged).map(|answer| answer.at))
            .min()
    }

    /// Stops waiting for what `is_due`, and returns that for which the capture shows no excuse.
    pub fn give_up(&mut self, is_due: impl Fn(Moment) -> bool) -> Vec<Overdue> {
        let mut overdue = Vec::new();
        for index in 0..self.requests.len() {
            for hop in 0..self.requests[index].transactions.len() {
                let request = &self.requests[index];
                let Some(at) =
                    waits_since(request.method, &request.transactions[hop]).filter(|sent| is_due(*sent))
                else {
                    continue;
                };
                if !self.is_excused(request, hop) {
                    overdue.push(Overdue {
                        missing: Missing::Response,
                        at,
                        method: request.method,
                        sequence: request.sequence,
                    });
                }
                self.requests[index].transactions[hop].is_given_up = true;
            }
        }
        let answers = self
            .dialogs
            .iter_mut()
            .flat_map(|dialog| dialog.unacknowledged.extract_if(.., |answer| is_due(answer.at)));
        let unacknowledged = answers.filter(|answer| !answer.may_pass_by);
        overdue.extend(unacknowledged.map(|answer| Overdue {
            missing: Missing::Ack,
            at: answer.at,
            method: Method::Invite,
            sequence: answer.sequence,
        }));
        overdue
    }

    /// Whether the response was merely not captured, or the fault lies further down the path.
    fn is_excused(&self, request: &Request, hop: usize) -> bool {
        let own = &request.transactions[hop];
        let is_only_branch = request.siblings(hop).next().is_none();
        let is_passed_on = request
            .transactions
            .iter()
            .any(|next| next.relayed_branch == Some(own.branch) && next.answer.is_none());
        let is_relayed_answer =
            is_only_branch && request.upstream(hop).is_some_and(Transaction::has_succeeded);
        let shows_response = |later: &Request| {
            let is_ack = later.method == Method::Ack
                && request.method == Method::Invite
                && later.sequence == request.sequence
                && (is_only_branch && !request.has_succeeded() || later.transaction(own.branch).is_some());
            let is_retry = later.method == request.method
                && later.sequence > request.sequence
                && later.credentials.len() > request.credentials.len();
            later.from_tag == request.from_tag && (is_ack || is_retry)
        };
        is_passed_on || is_relayed_answer || self.requests.iter().any(shows_response)
    }
}
