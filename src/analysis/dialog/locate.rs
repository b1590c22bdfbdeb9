//! Finds a message's leg, and in it its request, transaction and dialog.

use super::attempt::Attempt;
use super::leg::Leg;
use super::negotiation::{Exchange, Statement};
use super::outcome::Outcome;
use super::position::{Fit, Position};
use super::request::{PATIENCE, Request, Standing};
use super::state::Dialog;
use super::usage::Usage;
use crate::analysis::message::{Method, Sip, Token, same_resource, user_part};
use crate::analysis::topology::End;

const MOST_REQUESTS: usize = 128;
const MOST_DIALOGS: usize = 32;

/// How sure it is that a message belongs to a leg that has its Call-ID.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Affinity {
    /// It is of the leg's kind, and starts nothing new.
    Likely,
    /// It has one of the leg's tags.
    Tagged,
    /// It is in one of the leg's transactions or dialogs.
    Certain,
}

impl Leg {
    pub fn affinity(&self, sip: &Sip<'_>) -> Option<Affinity> {
        let is_own_kind = Usage::of(sip.method) == self.usage;
        let is_known_transaction = self
            .find_request(sip)
            .is_some_and(|index| self.requests[index].transaction(sip.branch).is_some());
        if is_known_transaction
            || (is_own_kind || !sip.method.is_of_session()) && self.end_in_dialog(sip).is_some()
        {
            return Some(Affinity::Certain);
        }
        let has_tag =
            self.end_with_tag(&sip.from_tag).or_else(|| self.end_with_tag(sip.to_tag.as_deref()?)).is_some();
        let belongs = match self.usage {
            Usage::Single(Method::Refer) if sip.method == Method::Notify => true,
            _ if !is_own_kind => false,
            Usage::Registration => self.is_registration_of(sip),
            _ if !sip.is_initial() || !self.usage.is_opened_by(sip.method) => true,
            Usage::Single(method) if method != Method::Message => true,
            _ => self.continues_with(sip, has_tag),
        };
        belongs.then_some(if has_tag { Affinity::Tagged } else { Affinity::Likely })
    }

    pub fn has_request(&self, sip: &Sip<'_>) -> bool {
        *self.call_id == *sip.call_id && self.find_request(sip).is_some()
    }

    pub fn has_invite_of(&self, ack: &Sip<'_>) -> bool {
        self.invite_of(ack).is_some()
    }

    fn invite_of(&self, ack: &Sip<'_>) -> Option<&Request> {
        let its = (Method::Invite, ack.sequence, &*ack.from_tag);
        self.requests.iter().rfind(|request| (request.method, request.sequence, &*request.from_tag) == its)
    }

    /// A border controller passes a REGISTER on under its Call-ID, with the user's domain rewritten.
    fn is_registration_of(&self, sip: &Sip<'_>) -> bool {
        let is_under_way =
            || self.requests.iter().any(|request| request.sequence == sip.sequence && !request.is_finished());
        self.user.as_ref().zip(sip.to()).is_none_or(|(user, to)| {
            same_resource(user, &to) || user_part(user) == user_part(&to) && is_under_way()
        })
    }

    /// Whether an initial request is another hop or try of this leg's, and not the start of a new one.
    fn continues_with(&self, sip: &Sip<'_>, has_tag: bool) -> bool {
        match self.outcome(sip.at().time) {
            Outcome::Unanswered => has_tag || sip.at().since(self.latest) < PATIENCE,
            Outcome::Rejected(code) => has_tag || asks_for_retry(code),
            Outcome::Ongoing => has_tag,
            // A proxy may still be passing the request on.
            Outcome::Cancelled | Outcome::Ended => sip.depth > 1 && self.find_request(sip).is_some(),
        }
    }

    /// Whether a refusal may still be followed by another try, once the user has typed a password.
    pub fn awaits_credentials(&self) -> bool {
        matches!(self.attempt, Attempt::Refused(401 | 407, _))
    }

    /// `guess` is the end that sent the request, should no tag tell.
    pub fn locate(&mut self, sip: &Sip<'_>, guess: End) -> Position {
        self.forget_finished(sip);
        let index = self.find_request(sip).unwrap_or_else(|| {
            self.requests.push(Request::new(sip.method, sip, self.asker_of(sip).unwrap_or(guess)));
            self.requests.len() - 1
        });
        self.drop_surmises(index, sip);
        self.learn_standing(index, sip);
        let acknowledges_failure = sip.is_request(Method::Ack) && self.is_for_failure(sip);
        let dialog = if acknowledges_failure { None } else { self.enter_dialog(index, sip) };
        let request = &mut self.requests[index];
        let (asker, transaction, original) = (request.asker, request.enter(sip), request.sight(sip));
        request.latest = sip.at();
        let sender = if sip.status.is_some() { asker.other() } else { asker };
        let exchange = Statement::of(sip, sender)
            .and_then(|statement| self.negotiate(index, transaction, sip, statement));
        Position {
            request: index,
            transaction,
            dialog,
            asker,
            sender,
            original,
            exchange,
            acknowledges_failure,
        }
    }

    fn forget_finished(&mut self, sip: &Sip<'_>) {
        self.requests.retain(|request| sip.at().since(request.latest) <= PATIENCE || !request.is_finished());
        // A CANCEL may add its INVITE too.
        if self.requests.len() >= MOST_REQUESTS - 1 {
            self.requests.drain(..MOST_REQUESTS / 4);
        }
    }

    fn find_request(&self, sip: &Sip<'_>) -> Option<usize> {
        let find = |fits: &dyn Fn(&Request) -> bool| {
            self.requests.iter().rposition(|request| {
                (request.method, request.sequence) == (sip.method, sip.sequence) && fits(request)
            })
        };
        let has_from_tag = |request: &Request| *request.from_tag == *sip.from_tag;
        let has_to_tag = |request: &Request| request.to_tag.as_deref() == sip.to_tag.as_deref();
        let has_branch = |request: &Request| request.transaction(sip.branch).is_some();
        if sip.status.is_none() {
            let awaits_it = |request: &Request| {
                request.sent.is_none() && (request.to_tag.is_none() || has_branch(request))
            };
            return find(&|request| has_from_tag(request) && (has_to_tag(request) || awaits_it(request)));
        }
        find(&|request| has_from_tag(request) && has_branch(request))
            .or_else(|| {
                find(&|request| has_from_tag(request) && (has_to_tag(request) || request.to_tag.is_none()))
            })
            .or_else(|| find(&has_branch))
    }

    fn end_in_dialog(&self, sip: &Sip<'_>) -> Option<End> {
        let asks_in = |dialog: &Dialog| {
            End::BOTH
                .into_iter()
                .find(|end| dialog.matches(*end, &sip.from_tag, sip.to_tag.as_deref()) == [true; 2])
        };
        self.dialogs.iter().rev().find_map(asks_in)
    }

    fn end_with_tag(&self, tag: &str) -> Option<End> {
        let in_dialog = |dialog: &Dialog| End::BOTH.into_iter().find(|end| *dialog.parties[*end].tag == *tag);
        let by_request =
            || self.requests.iter().find(|request| *request.from_tag == *tag).map(|request| request.asker);
        let at_front = || self.opener.filter(|_| self.front_tag.as_deref() == Some(tag));
        self.dialogs.iter().rev().find_map(in_dialog).or_else(by_request).or_else(at_front)
    }

    fn asker_of(&self, sip: &Sip<'_>) -> Option<End> {
        if sip.is_initial() && self.usage.is_opened_by(sip.method) && self.opener.is_some() {
            return self.opener;
        }
        // Both ends may have chosen the same tag; then only the direction of travel tells them apart.
        if sip.to_tag.as_deref() == Some(&sip.from_tag) {
            return None;
        }
        let by_to_tag = || self.end_with_tag(sip.to_tag.as_deref()?).map(End::other);
        self.end_in_dialog(sip).or_else(|| self.end_with_tag(&sip.from_tag)).or_else(by_to_tag)
    }

    /// A capture that starts midway takes an ACK or UPDATE for a sign of a call that is up, until an
    /// INVITE turns out to be still under way.
    fn drop_surmises(&mut self, index: usize, sip: &Sip<'_>) {
        let request = &self.requests[index];
        let is_unplaced = sip.method == Method::Invite && request.standing != Standing::InDialog;
        for dialog in self.dialogs.iter_mut().filter(|dialog| dialog.is_surmised) {
            let is_its_own = dialog.matches(request.asker, &sip.from_tag, sip.to_tag.as_deref()) == [true; 2];
            let is_contradicted = match sip.status {
                None => sip.is_initial() && matches!(sip.method, Method::Invite | Method::Cancel),
                // A re-INVITE gets these as well.
                Some(100 | 481 | 488 | 491 | 500) => false,
                Some(_) => is_unplaced && (!is_its_own || !sip.is_success() && !dialog.is_acknowledged),
            };
            if is_contradicted {
                (dialog.is_surmised, dialog.is_confirmed, dialog.is_acknowledged, dialog.is_refused) =
                    (false, false, false, true);
            }
        }
    }

    fn learn_standing(&mut self, index: usize, sip: &Sip<'_>) {
        let is_confirmed = |dialog: &Dialog| {
            dialog.is_confirmed
                && dialog.matches(self.requests[index].asker, &sip.from_tag, sip.to_tag.as_deref())
                    == [true; 2]
        };
        let standing = match (sip.status, &sip.to_tag) {
            (_, None) => Standing::Initial,
            // Some clients repeat the server's tag, though these make no dialog.
            _ if self.usage.is_opened_by(sip.method) && !sip.method.refreshes_target() => Standing::Initial,
            (None, Some(_)) => Standing::InDialog,
            _ if self.requests[index].standing != Standing::Unknown => return,
            (Some(180..=183), _) if !self.dialogs.iter().any(is_confirmed) => Standing::Initial,
            (Some(code), _)
                if matches!(code, 481 | 491)
                    || !self.usage.is_opened_by(sip.method)
                    || self.dialogs.iter().any(is_confirmed) =>
            {
                Standing::InDialog
            }
            _ => Standing::Unknown,
        };
        let request = &mut self.requests[index];
        if request.sent.is_none() {
            request.standing = standing;
            request.to_tag = sip
                .to_tag
                .as_deref()
                .filter(|_| standing == Standing::InDialog || sip.status.is_none())
                .map(Into::into);
        }
    }

    fn is_for_failure(&self, ack: &Sip<'_>) -> bool {
        let Some(invite) = self.invite_of(ack) else {
            return matches!(self.attempt, Attempt::Refused(..) | Attempt::Cancelled(_));
        };
        match invite.transaction(ack.branch) {
            Some(index) => !invite.transactions[index].has_succeeded(),
            None => {
                !invite.has_succeeded()
                    && invite.transactions.iter().all(|transaction| transaction.answer.is_some())
            }
        }
    }

    fn enter_dialog(&mut self, index: usize, sip: &Sip<'_>) -> Option<(usize, Fit)> {
        let request = &self.requests[index];
        let to_tag = request.to_tag.as_deref().or(sip.to_tag.as_deref());
        let tags_in = |dialog: &Dialog| dialog.matches(request.asker, &request.from_tag, to_tag);
        let is_attempt = self.usage.is_opened_by(sip.method) && request.standing != Standing::InDialog;
        if sip.method == Method::Cancel
            || sip.method == Method::Register
            || is_attempt && sip.status.is_none()
        {
            return None;
        }
        if let Some(known) = self.dialogs.iter().rposition(|dialog| tags_in(dialog) == [true; 2]) {
            return Some((known, Fit::Exact));
        }
        // Each notifier behind a fork makes a dialog with its first NOTIFY (RFC 6665 4.1.4).
        let may_fork = |dialog: &Dialog| match sip.method {
            Method::Notify => tags_in(dialog) == [false, true],
            // The answer that it acknowledges may be recorded after it.
            Method::Ack => {
                dialog.is_acknowledged
                    && dialog.parties[request.asker].invite == Some(sip.sequence)
                    && self.opener == Some(request.asker)
            }
            _ => false,
        };
        let is_meant = |dialog: &Dialog| {
            let is_from_party = dialog.parties[request.asker]
                .route_set
                .as_ref()
                .is_some_and(|set| set.host == sip.hop().0.ip());
            dialog.is_confirmed
                && dialog.has_start
                && !may_fork(dialog)
                && (tags_in(dialog).contains(&true) || is_from_party)
        };
        let is_forking = self
            .requests
            .iter()
            .any(|other| other.method == Method::Invite && other.is_initial() && !other.is_finished());
        if let Some(meant) = self
            .dialogs
            .iter()
            .rposition(is_meant)
            .filter(|_| !is_attempt && !is_forking && !self.replaces_namesake)
        {
            return Some((meant, Fit::Mistagged));
        }
        let makes_one = if is_attempt {
            sip.method.makes_dialog() && matches!(sip.status, Some(101..300))
        } else {
            self.usage != Usage::Registration
        };
        let mut dialog =
            Dialog::new(request, to_tag.filter(|_| makes_one && self.dialogs.len() < MOST_DIALOGS)?);
        // The capture began within it. Only a PRACK shows that it is still early.
        dialog.is_confirmed = !is_attempt && self.opener.is_none() && sip.method != Method::Prack;
        dialog.is_surmised = dialog.is_confirmed && matches!(sip.method, Method::Ack | Method::Update);
        self.dialogs.push(dialog);
        Some((self.dialogs.len() - 1, Fit::Exact))
    }

    /// Keeps `statement` as an offer, or pairs it with the offer that it answers.
    fn negotiate(
        &mut self,
        index: usize,
        transaction: usize,
        sip: &Sip<'_>,
        statement: Statement,
    ) -> Option<Exchange> {
        let asker = self.requests[index].asker;
        if let Some(offer) = self.take_offer_in_response(sip, asker) {
            return Some(Exchange { offer, answer: statement, asker });
        }
        let kept = &mut self.requests[index].transactions[transaction].offer;
        match (kept.clone().filter(|kept| kept.by != statement.by), sip.status) {
            (Some(offer), Some(_)) => Some(Exchange { offer, answer: statement, asker }),
            // The response was recorded first.
            (Some(answer), None) => Some(Exchange { offer: kept.insert(statement).clone(), answer, asker }),
            (None, _) => {
                *kept = Some(statement);
                None
            }
        }
    }

    /// An INVITE without an offer gets one in a response, and the ACK or PRACK answers it.
    fn take_offer_in_response(&mut self, sip: &Sip<'_>, asker: End) -> Option<Statement> {
        let is_its_invite = |request: &&mut Request| {
            request.method == Method::Invite
                && *request.from_tag == *sip.from_tag
                && (sip.is_request(Method::Prack)
                    || sip.is_request(Method::Ack) && request.sequence == sip.sequence)
        };
        let transactions = &mut self.requests.iter_mut().rfind(is_its_invite)?.transactions;
        let transaction = transactions.iter_mut().find(|transaction| {
            transaction.requester.ip() == sip.hop().0.ip() && transaction.offer.is_some()
        })?;
        let is_seen = transaction.sent.is_some() || sip.method == Method::Ack;
        transaction
            .offer
            .take_if(|offer| is_seen && offer.by != asker && offer.to_tag == Token::of(&sip.to_tag))
    }
}

/// Whether the response tells the client what to change and try again.
fn asks_for_retry(code: u16) -> bool {
    matches!(code, 300..=399 | 401 | 407 | 421..=423 | 494)
}
