//! Follows HTTP and SIP in the start that they are part of.

use std::net::SocketAddr;

use super::record::{Standing, Step};
use super::register::{Sender, Starts};
use crate::analysis::call::{Call, Kind};
use crate::analysis::message::http::{Http, Login, Resource};
use crate::analysis::message::{Info, Method, Purpose, Side, Sip, Text, Token};

/// A connection has one login at a time.
fn login_on(client: SocketAddr) -> Token {
    Token::of((client, Step::Login))
}

fn refusal(http: &Http<'_>) -> Option<Standing> {
    let (status, error) = (http.status.filter(|status| *status >= 400), http.error());
    (status.is_some() || error.is_some()).then(|| Standing::Refused(status, error.or_else(|| http.phrase())))
}

impl Starts {
    pub fn follow_http(&mut self, http: &Http<'_>) {
        let Some(client) = http.client().filter(|_| http.status.is_none_or(|status| status >= 200)) else {
            return;
        };
        let sender = Sender { host: client.ip(), mc_id: http.view.mc_ids().next(), sip_user: None };
        let is_request = client == http.view.flow.source;
        match http.resource() {
            Some(resource) if is_request => self.fetch(http, client, resource, sender),
            Some(Resource::Keys(subject) | Resource::Document(subject)) => {
                let token = Token::of((client, http.request_frame(), &subject));
                self.answer_http(http, token, Standing::Done, sender);
            }
            None if is_request => self.log_in(http, client, sender),
            None => {
                let standing =
                    if http.login == Some(Login::Tokens) { Standing::Done } else { Standing::Unconfirmed };
                let sip_user = self.sip_user_of(sender.host, sender.mc_id.as_ref());
                self.answer_http(http, login_on(client), standing, Sender { sip_user, ..sender });
            }
        }
    }

    fn fetch(&mut self, http: &Http<'_>, client: SocketAddr, resource: Resource, sender: Sender) {
        let (step, subject) = match resource {
            Resource::Keys(subject) => (Step::Keys, subject),
            Resource::Document(subject) => (Step::Configuration, subject),
        };
        let token = Token::of((client, Some(http.view.at.frame), &subject));
        if http.asks()
            && let Some(start) = self.open(self.find(&sender), sender)
        {
            start.is_evident = true;
            start.ask(step, Some(subject), http.view.at, token, None);
        }
    }

    fn log_in(&mut self, http: &Http<'_>, client: SocketAddr, sender: Sender) {
        let latest = self.find(&sender);
        let known = latest.and_then(|id| self.get(id));
        let is_past_login =
            known.is_some_and(|start| start.has_done(Step::Login) || start.has_done(Step::Call));
        let is_under_way = !is_past_login
            && known.is_some_and(|start| start.attempts.iter().any(|attempt| attempt.step == Step::Login));
        let id = match http.login {
            // Whoever logs in again starts again.
            Some(Login::Opening) if is_past_login && http.has_mc_scope() => None,
            Some(Login::Opening) if !is_past_login => latest,
            Some(Login::TokenRequest) => latest,
            // Any form may have a name and a password.
            Some(Login::Credentials) if is_under_way => latest,
            _ => return,
        };
        if let Some(start) = self.open(id, sender) {
            start.is_evident |= http.has_mc_scope();
            start.ask(Step::Login, None, http.view.at, login_on(client), None);
        }
    }

    fn answer_http(&mut self, http: &Http<'_>, token: Token, success: Standing, sender: Sender) {
        let Some(start) = self.awaiting(sender.host, token).and_then(|id| self.open(Some(id), sender)) else {
            return;
        };
        start.is_evident |= start.mc_id.is_some();
        for attempt in start.awaiting(token) {
            let standing = match (refusal(http), &attempt.standing) {
                // In HTTP/2 the reason follows the status.
                (Some(Standing::Refused(None, reason)), Standing::Refused(status, _)) => {
                    Standing::Refused(*status, reason)
                }
                (refusal, _) => refusal.unwrap_or_else(|| success.clone()),
            };
            // What else the connection carries says nothing about a login that has had its answer.
            let is_for_another = attempt.step == Step::Login
                && http.login.is_none()
                && attempt.standing != Standing::Unanswered;
            let is_final = attempt.step == Step::Login && standing == Standing::Done;
            if !is_for_another {
                attempt.answer(http.view.at, standing);
            }
            attempt.awaited.take_if(|_| is_final);
        }
    }

    /// Takes a message of `call` once, however many hops show it. `asker` sent the request.
    pub fn follow_sip(&mut self, sip: &Sip<'_>, call: &Call, asker: Side) {
        let token = || Token::of((call.id, sip.method, sip.sequence));
        let sender = Sender { host: call.client(), mc_id: None, sip_user: call.user().cloned() };
        match sip.status {
            None if sip.method == Method::Notify => self.confirm_affiliation(sip, sender),
            None => self.ask_sip(sip, call, asker, token(), sender),
            Some(200..) => self.answer_sip(sip, asker, token(), sender),
            Some(_) => {}
        }
    }

    fn ask_sip(&mut self, sip: &Sip<'_>, call: &Call, asker: Side, token: Token, sender: Sender) {
        let is_mc = call.service.is_some();
        let is_authorisation = || Purpose::of(sip, is_mc) == Some(Purpose::ServiceAuthorisation);
        let (step, subject) = match sip.method {
            Method::Register if !sip.lifetime().is_removal() => (Step::Registration, None),
            Method::Publish if is_authorisation() => (Step::Authorisation, None),
            Method::Publish if let Some(Purpose::Affiliation(groups)) = Purpose::of(sip, is_mc) => {
                (Step::Affiliation, (!groups.is_empty()).then(|| Text::from(groups.join(", "))))
            }
            Method::Invite | Method::Refer
                if is_mc
                    && call.kind == Kind::Call
                    && call.answered.is_none()
                    && !call.is_pre_established() =>
            {
                (Step::Call, call.group.as_ref().or(call.peer()).cloned())
            }
            _ => return,
        };
        let sender = Sender { mc_id: sip.view.mc_ids().next(), ..sender };
        let (known, authorises) = (self.find(&sender), is_authorisation());
        // Only what leads to a service opens a start.
        let may_open = authorises || is_mc && step == Step::Registration;
        if known.is_none() && !may_open || asker == Side::Server && step != Step::Call {
            return;
        }
        let Some(start) = self.open(known, sender) else { return };
        start.is_evident |= authorises;
        start.ask(step, subject, sip.at(), token, Some(call.id));
        if authorises && step == Step::Registration {
            start.ask(Step::Authorisation, Some("in the REGISTER".into()), sip.at(), token, Some(call.id));
        }
    }

    fn answer_sip(&mut self, sip: &Sip<'_>, asker: Side, token: Token, sender: Sender) {
        let Some(start) = self.awaiting(sender.host, token).and_then(|id| self.open(Some(id), sender)) else {
            return;
        };
        let is_rider = |step| step == Step::Authorisation && sip.method == Method::Register;
        if !sip.is_success() {
            // A call that is given up, or that the client itself declines, is no fault of its start.
            let is_void = |step| {
                is_rider(step) || step == Step::Call && (asker == Side::Server || sip.status == Some(487))
            };
            start.attempts.retain(|attempt| {
                !(is_void(attempt.step) && attempt.awaited.is_some_and(|(own, _)| own == token))
            });
        }
        for attempt in start.awaiting(token) {
            let standing = match attempt.step {
                _ if !sip.is_success() => {
                    Standing::Refused(sip.status, sip.explanation().or_else(|| sip.phrase()))
                }
                // The registrar's 200 is not the MC server's, and a NOTIFY tells how an affiliation went.
                step if is_rider(step) || step == Step::Affiliation => Standing::Unconfirmed,
                _ => Standing::Done,
            };
            attempt.answer(sip.at(), standing);
        }
    }

    fn confirm_affiliation(&mut self, sip: &Sip<'_>, sender: Sender) {
        if Info::of(sip).says_affiliated()
            && let Some(start) = self.find(&sender).and_then(|id| self.open(Some(id), sender))
            && let Some(attempt) = start.attempts.iter_mut().find(|attempt| attempt.step == Step::Affiliation)
            && matches!(attempt.standing, Standing::Unanswered | Standing::Unconfirmed)
        {
            attempt.answer(sip.at(), Standing::Done);
        }
    }
}
