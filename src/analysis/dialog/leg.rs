//! All that one Call-ID carries for one call, registration, subscription or other exchange.

use super::attempt::{Attempt, Front};
use super::negotiation::HoldChange;
use super::position::{Fit, Position};
use super::request::{Last, PATIENCE, Request, Standing};
use super::state::{Dialog, Unacknowledged};
use super::tenure::{BindingChange, Tenure};
use super::usage::Usage;
use crate::analysis::message::{Authentication, Method, Moment, Sip, Text, Token};
use crate::analysis::topology::End;

const MOST_CHALLENGES: usize = 8;

/// What a message changed.
#[derive(Default)]
pub struct Effect {
    pub hold: Option<HoldChange>,
    /// It ended a dialog that was up.
    pub has_hung_up: bool,
    /// It made a second early or confirmed dialog for one request.
    pub has_forked: bool,
    pub bindings: Option<BindingChange>,
}

pub struct Leg {
    pub call_id: Text,
    pub usage: Usage,
    /// The end that sent the initial request, if the capture shows it.
    pub opener: Option<End>,
    /// The first sighting of that request.
    pub opened: Option<Moment>,
    /// The challenges since the last success.
    pub challenges: Vec<Authentication>,
    /// The frame, status code and realm of a challenge to credentials that may merely have been old.
    pub doubted: Option<(u64, u16, Text)>,
    /// The nonce of the credentials that were last accepted.
    pub accepted_nonce: Option<Token>,
    /// The From tag and CSeq of the latest initial request.
    pub latest_initial: Option<(Text, u64)>,
    /// The conference-info version that a subscription has reached.
    pub version: Option<u64>,
    /// The frame of the latest request that got its final response at its sender.
    pub last_completed: u64,
    pub(super) requests: Vec<Request>,
    pub(super) dialogs: Vec<Dialog>,
    pub(super) latest: Moment,
    /// The user of a registration.
    pub(super) user: Option<Text>,
    pub(super) front: Option<Front>,
    /// The From tag at the front. A border controller may keep the Call-ID and change the tags.
    pub(super) front_tag: Option<Text>,
    pub(super) attempt: Attempt,
    pub(super) tenure: Tenure,
    /// Whether it takes the place of a dialog with its own Call-ID, whose messages may still come.
    pub(super) replaces_namesake: bool,
}

impl Leg {
    pub fn new(sip: &Sip<'_>) -> Self {
        let usage = Usage::of_message(sip);
        Self {
            call_id: sip.call_id.as_ref().into(),
            usage,
            opener: None,
            opened: None,
            challenges: Vec::new(),
            accepted_nonce: None,
            latest_initial: None,
            version: None,
            last_completed: 0,
            requests: Vec::new(),
            dialogs: Vec::new(),
            latest: sip.at(),
            user: if usage == Usage::Registration { sip.to() } else { None },
            front: None,
            front_tag: None,
            attempt: Attempt::Unseen,
            tenure: Tenure::default(),
            replaces_namesake: sip.replaced_call_id().is_some_and(|replaced| *replaced == *sip.call_id),
            doubted: None,
        }
    }

    pub fn request(&self, position: &Position) -> &Request {
        &self.requests[position.request]
    }

    pub fn dialog(&self, position: &Position) -> Option<(&Dialog, Fit)> {
        position.dialog.map(|(index, fit)| (&self.dialogs[index], fit))
    }

    /// Whether the message is part of an attempt to open the leg, or for all that shows could be.
    pub fn is_attempt(&self, position: &Position) -> bool {
        let request = self.request(position);
        self.usage.is_opened_by(request.method) && request.standing != Standing::InDialog
    }

    /// Whether the message has the tags that the opener sees.
    pub fn is_in_front_dialog(&self, sip: &Sip<'_>) -> bool {
        self.front_tag
            .as_deref()
            .is_none_or(|tag| *sip.from_tag == *tag || sip.to_tag.as_deref() == Some(tag))
    }

    /// Whether the message is on the hop nearest to the opener.
    pub fn is_at_front(&self, sip: &Sip<'_>) -> bool {
        self.front.is_none_or(|front| {
            front.host == sip.hop().0.ip() && (front.depth == sip.depth || sip.method == Method::Cancel)
        })
    }

    pub fn lose_bindings(&mut self, change: &BindingChange, at: Moment) {
        self.tenure.lose(change, at);
    }

    /// A 2xx that is sent again has not been acknowledged, by whatever way.
    pub fn note_retransmission(&mut self, sip: &Sip<'_>) {
        let awaited = self.dialogs.iter_mut().flat_map(|dialog| &mut dialog.unacknowledged);
        for answer in awaited.filter(|answer| sip.is_success() && answer.sequence == sip.sequence) {
            answer.may_pass_by &= sip.at().since(answer.at) < PATIENCE / 128;
        }
    }

    pub fn apply(&mut self, sip: &Sip<'_>, position: &Position) -> Effect {
        self.latest = sip.at();
        match sip.status {
            None => self.apply_request(sip, position),
            Some(code) => self.apply_response(sip, code, position),
        }
        if sip.method == Method::Cancel && !sip.is_failure() {
            self.cancel(sip, position.asker);
        }
        if self.is_attempt(position) || sip.method == Method::Cancel {
            self.review_attempts();
        }
        let effect = self.follow_dialog(sip, position);
        Effect { bindings: self.follow_tenure(sip, position), ..effect }
    }

    fn apply_request(&mut self, sip: &Sip<'_>, position: &Position) {
        let request = &mut self.requests[position.request];
        request.sent.get_or_insert(sip.at());
        let credentials = Authentication::credentials(sip);
        request.transactions[position.transaction].has_credentials = !credentials.is_empty();
        if credentials.len() >= request.credentials.len() {
            request.credentials = credentials;
        }
        if matches!(sip.method, Method::Register | Method::Subscribe) && request.asked.is_none() {
            request.asked = Some(Box::new(sip.lifetime()));
        }
        let transaction = &mut request.transactions[position.transaction];
        transaction.sent.get_or_insert(sip.at());
        if sip.is_initial() && sip.method.makes_dialog() {
            transaction.contact = sip.contact().map(|contact| contact.as_ref().into());
            transaction.record_routes = sip.record_routes().take(32).collect();
        }
        if sip.is_initial() && self.usage.is_opened_by(sip.method) {
            self.opened.get_or_insert(sip.at());
            self.latest_initial = Some((Text::clone(&request.from_tag), sip.sequence));
        }
    }

    fn apply_response(&mut self, sip: &Sip<'_>, code: u16, position: &Position) {
        let request = &mut self.requests[position.request];
        let transaction = &mut request.transactions[position.transaction];
        transaction.is_proceeding = true;
        request.has_reached_callee |= (101..200).contains(&code);
        // A 2xx from one branch of a fork may follow another's failure.
        if code >= 200 && (transaction.answer.is_none() || sip.is_success() && !transaction.has_succeeded()) {
            transaction.answer = Some((code, Last::of(sip)));
        }
        if let Some(sent) = transaction.sent.filter(|_| code >= 200 && sip.depth == 1) {
            self.last_completed = self.last_completed.max(sent.frame);
        }
        if sip.is_challenge() && self.challenges.len() < MOST_CHALLENGES && position.is_first_sighting() {
            self.challenges.extend(Authentication::challenges(sip));
        } else if let Some(accepted) = request.credentials.first().filter(|_| sip.is_success()) {
            (self.challenges, self.accepted_nonce) = (Vec::new(), Some(accepted.nonce));
        }
        if sip.is_success() && matches!(sip.method, Method::Register | Method::Subscribe) {
            request.granted = Some(Box::new((sip.at(), sip.lifetime())));
        }
    }

    fn follow_dialog(&mut self, sip: &Sip<'_>, position: &Position) -> Effect {
        let (request, is_attempt) = (&self.requests[position.request], self.is_attempt(position));
        // Only an initial request that was recorded after its answer completes an exchange outside a dialog.
        let answered = || {
            position.exchange.as_ref().and(self.dialogs.len().checked_sub(1)).map(|last| (last, Fit::Exact))
        };
        let Some((index, fit)) = position.dialog.or_else(answered) else { return Effect::default() };
        let is_acknowledged = || {
            self.requests.iter().any(|ack| {
                ack.method == Method::Ack
                    && ack.sequence == sip.sequence
                    && ack.from_tag == request.from_tag
                    && ack.to_tag.as_deref() == sip.to_tag.as_deref()
            })
        };
        let awaits_ack =
            sip.method == Method::Invite && sip.is_success() && sip.depth == 1 && !is_acknowledged();
        let has_sibling = |other: &Dialog| {
            other.parties[position.asker].tag == request.from_tag
                && other.parties[position.asker].invite == Some(sip.sequence)
        };
        let has_forked = is_attempt
            && sip.status.is_some()
            && !self.dialogs[index].has_start
            && self.dialogs[..index].iter().any(has_sibling);

        let dialog = &mut self.dialogs[index];
        let is_established =
            dialog.is_confirmed && !is_attempt && (sip.method != Method::Ack || dialog.is_acknowledged);
        match sip.status {
            None if sip.is_initial() && is_attempt => {}
            None => dialog.apply_request(sip, position.asker, position.is_first_sighting()),
            Some(_) => dialog.apply_response(sip, request, position.transaction),
        }
        if is_attempt && sip.is_success() {
            dialog.is_confirmed = true;
            dialog.answered.get_or_insert(sip.at());
        }
        dialog.is_refused |= is_attempt && sip.is_failure() && !dialog.is_confirmed;
        if awaits_ack {
            let is_relayed = request.transactions.iter().any(|transaction| transaction.depth > 1);
            dialog.await_ack(Unacknowledged {
                at: sip.at(),
                sequence: sip.sequence,
                asker: position.asker,
                may_pass_by: is_relayed && !sip.records_route(),
            });
        }
        let has_hung_up = match (sip.method, sip.status) {
            (Method::Bye, None) if fit == Fit::Exact => dialog.end(sip, Some(position.asker)),
            (Method::Bye, Some(200..300)) => dialog.end(sip, Some(position.asker)),
            (_, Some(code))
                if fit == Fit::Exact && !request.is_initial() && self.usage.is_ended_by(sip.method, code) =>
            {
                dialog.end(sip, None);
                false
            }
            (Method::Notify, None) if self.usage == Usage::Subscription && sip.ends_subscription() => {
                dialog.end(sip, Some(position.asker));
                false
            }
            (Method::Invite | Method::Update, Some(200..300)) => {
                dialog.revive();
                false
            }
            _ => false,
        };
        let exchange = position.exchange.as_ref().filter(|_| position.is_first_sighting());
        let hold = exchange.and_then(|exchange| dialog.hold.follow(exchange, is_established));
        Effect { hold, has_hung_up, has_forked, bindings: None }
    }

    fn follow_tenure(&mut self, sip: &Sip<'_>, position: &Position) -> Option<BindingChange> {
        let request = &self.requests[position.request];
        let granted = request.granted.as_deref().filter(|_| sip.status.is_none() || sip.is_success());
        match (self.usage, sip.method, granted) {
            (Usage::Registration, Method::Register, Some((at, granted))) => {
                return Some(self.tenure.register(request.asked.as_deref(), granted, *at));
            }
            (Usage::Subscription, Method::Subscribe, Some((at, granted))) => {
                let asked = request.asked.as_ref().and_then(|asked| asked.expires);
                self.tenure
                    .subscribe(asked.filter(|seconds| *seconds == 0).or(granted.expires).or(asked), *at);
            }
            // Behind a fork, each notifier has a dialog, and the subscription lasts while any does.
            (Usage::Subscription, ..) if self.is_left_by_all() => self.tenure.end(sip.at()),
            (Usage::Subscription, Method::Notify, _)
                if sip.ends_subscription() && position.dialog.is_none() =>
            {
                self.tenure.end(sip.at());
            }
            (Usage::Subscription, Method::Notify, _) if sip.ends_subscription() => {}
            (Usage::Subscription, Method::Notify, _) if sip.status.is_none() && !sip.is_initial() => {
                self.tenure.subscribe(sip.subscription_remainder().filter(|seconds| *seconds > 0), sip.at());
            }
            _ => {}
        }
        None
    }

    fn is_left_by_all(&self) -> bool {
        self.own_dialogs().next().is_some() && self.own_dialogs().all(|dialog| dialog.ended.is_some())
    }

    /// Those that have the opener's tag.
    pub(super) fn own_dialogs(&self) -> impl Iterator<Item = &Dialog> + Clone {
        let front = self.opener.zip(self.front_tag.as_ref());
        self.dialogs
            .iter()
            .filter(move |dialog| front.is_none_or(|(opener, tag)| dialog.parties[opener].tag == *tag))
    }

    /// A CANCEL has the branch of the INVITE that it cancels, which the capture need not hold.
    fn cancel(&mut self, sip: &Sip<'_>, asker: End) {
        let is_cancelled = |request: &Request| {
            (request.method, request.sequence, &*request.from_tag)
                == (Method::Invite, sip.sequence, &*sip.from_tag)
        };
        let index = self.requests.iter().rposition(is_cancelled).unwrap_or_else(|| {
            self.requests.push(Request::new(Method::Invite, sip, asker));
            self.requests.len() - 1
        });
        let invite = &mut self.requests[index];
        if invite.standing == Standing::Unknown && sip.is_initial() {
            invite.standing = Standing::Initial;
        }
        let by_hop = || {
            invite.transactions.iter().rposition(|transaction| {
                (transaction.requester.ip(), transaction.responder) == (sip.hop().0.ip(), sip.hop().1)
            })
        };
        let transaction = invite.transaction(sip.branch).or_else(by_hop).unwrap_or_else(|| invite.enter(sip));
        let cancel = &mut invite.transactions[transaction].cancel;
        if cancel.is_none() || sip.status.is_none() {
            *cancel = Some(Last::of(sip));
        }
    }

    fn review_attempts(&mut self) {
        let attempts = || {
            self.requests.iter().filter(|request| {
                self.usage.is_opened_by(request.method) && request.standing != Standing::InDialog
            })
        };
        self.opener =
            self.opener.or(attempts().find(|request| request.is_initial()).map(|request| request.asker));
        let is_answered = self.usage == Usage::Session && matches!(self.attempt, Attempt::Accepted(_));
        if let Some(front) = Front::of(attempts(), self.front).filter(|_| !is_answered)
            && let Some(latest) = attempts().rfind(|request| front.branches(request).next().is_some())
        {
            self.attempt = Attempt::of(&front.branches(latest).collect::<Vec<_>>());
            (self.front, self.front_tag) = (Some(front), Some(Text::clone(&latest.from_tag)));
        }
    }
}
