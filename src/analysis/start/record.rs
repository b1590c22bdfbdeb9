//! The steps of one start, and how far it got.

use std::net::IpAddr;

use crate::analysis::call::CallId;
use crate::analysis::dialog::PATIENCE;
use crate::analysis::message::{Moment, Nanos, Text, Token};

const MOST_ATTEMPTS: usize = 64;

/// In their usual order. Clients overlap them, and skip those whose results they have kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Login,
    Keys,
    Configuration,
    Registration,
    Authorisation,
    Affiliation,
    Call,
}

impl Step {
    pub const ALL: [Self; 7] = [
        Self::Login,
        Self::Keys,
        Self::Configuration,
        Self::Registration,
        Self::Authorisation,
        Self::Affiliation,
        Self::Call,
    ];
}

#[derive(Clone, Debug, PartialEq)]
pub enum Standing {
    Unanswered,
    /// Answered without an error, by a response that does not prove the step done.
    Unconfirmed,
    Done,
    /// With the status, unless only a body tells of it, and the reason.
    Refused(Option<u16>, Option<Text>),
}

/// The latest try for one thing. Once that is done, only a refusal takes its place.
pub struct Attempt {
    pub step: Step,
    /// Which keys, document, groups or callee.
    pub subject: Option<Text>,
    pub asked: Moment,
    pub answered: Option<Moment>,
    pub standing: Standing,
    /// The SIP exchange that it is.
    pub exchange: Option<CallId>,
    /// What tells the response to the latest request, and when that was sent.
    pub(super) awaited: Option<(Token, Moment)>,
}

#[derive(Clone, Copy)]
pub enum Progress<'s> {
    /// Its first call was answered.
    Complete,
    Stopped(&'s Attempt),
    /// Nothing stands in its way, and this is its latest step.
    Reached(Step),
}

pub struct Start {
    pub client: IpAddr,
    /// As its token has it.
    pub mc_id: Option<Text>,
    /// As its From has it, which need not be the same.
    pub sip_user: Option<Text>,
    pub attempts: Vec<Attempt>,
    /// Whether it is more than any client does, such as to register or to log in somewhere.
    pub(super) is_evident: bool,
}

impl Attempt {
    pub fn has_failed(&self, now: Nanos) -> bool {
        match self.standing {
            Standing::Refused(..) => true,
            Standing::Unanswered => self.asked.time + PATIENCE < now,
            Standing::Unconfirmed | Standing::Done => false,
        }
    }

    /// Of the response, or else of the request.
    pub fn frame(&self) -> u64 {
        self.answered.unwrap_or(self.asked).frame
    }

    pub(super) fn answer(&mut self, at: Moment, standing: Standing) {
        if self.standing != Standing::Done || matches!(standing, Standing::Refused(..)) {
            self.asked = self.awaited.map_or(self.asked, |(_, asked)| asked);
            (self.answered, self.standing) = (Some(at), standing);
        }
    }

    /// Whether its success shows that the client got past `failure`. A registration needs no other step.
    fn overcomes(&self, failure: &Self) -> bool {
        self.step > failure.step
            && self.step != Step::Registration
            && self.asked > failure.asked
            && self.standing == Standing::Done
    }
}

impl Start {
    pub(super) fn new(client: IpAddr) -> Self {
        Self { client, mc_id: None, sip_user: None, attempts: Vec::new(), is_evident: false }
    }

    pub fn user(&self) -> Option<&Text> {
        self.mc_id.as_ref().or(self.sip_user.as_ref())
    }

    pub fn first(&self) -> Moment {
        self.attempts.iter().map(|attempt| attempt.asked).min().unwrap_or_default()
    }

    pub fn exchanges(&self) -> impl Iterator<Item = CallId> {
        self.attempts.iter().filter_map(|attempt| attempt.exchange)
    }

    pub fn has_done(&self, step: Step) -> bool {
        self.attempts.iter().any(|attempt| attempt.step == step && attempt.standing == Standing::Done)
    }

    /// It stopped at the first failure that it did not get past.
    pub fn progress(&self, now: Nanos) -> Progress<'_> {
        if self.has_done(Step::Call) {
            return Progress::Complete;
        }
        let is_in_the_way = |failure: &&Attempt| {
            failure.has_failed(now) && !self.attempts.iter().any(|later| later.overcomes(failure))
        };
        let latest = self.attempts.iter().max_by_key(|attempt| (attempt.asked, attempt.step));
        let obstacle = self.attempts.iter().filter(is_in_the_way).min_by_key(|attempt| attempt.asked);
        obstacle
            .map_or(Progress::Reached(latest.map_or(Step::Login, |attempt| attempt.step)), Progress::Stopped)
    }

    /// Notes a request whose response `token` will tell. Of the steps over SIP there is one attempt each.
    pub(super) fn ask(
        &mut self,
        step: Step,
        subject: Option<Text>,
        at: Moment,
        token: Token,
        exchange: Option<CallId>,
    ) {
        let awaited = Some((token, at));
        let new = Attempt {
            step,
            subject,
            asked: at,
            answered: None,
            standing: Standing::Unanswered,
            exchange,
            awaited,
        };
        let is_same =
            |known: &Attempt| known.step == step && (exchange.is_some() || known.subject == new.subject);
        match self.attempts.iter().position(is_same) {
            Some(index) if self.attempts[index].standing == Standing::Done => {
                self.attempts[index].awaited = awaited;
            }
            Some(index) => self.attempts[index] = new,
            // A client may have more groups than are worth a line each.
            None if step == Step::Configuration && self.attempts.len() >= MOST_ATTEMPTS => {}
            None => self.attempts.push(new),
        }
    }

    pub(super) fn awaiting(&mut self, token: Token) -> impl Iterator<Item = &mut Attempt> {
        self.attempts.iter_mut().filter(move |attempt| attempt.awaited.is_some_and(|(own, _)| own == token))
    }
}
