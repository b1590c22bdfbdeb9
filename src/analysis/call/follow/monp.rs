//! Follows off-network call control in its call.

use super::ladder::Step;
use crate::analysis::call::event::EventKind;
use crate::analysis::call::ladder::{Content, Plane};
use crate::analysis::call::live::Active;
use crate::analysis::call::parties::{OFF_NETWORK, OFF_NETWORK_BROADCAST, OFF_NETWORK_PRIVATE};
use crate::analysis::dialog::{Ending, Outcome};
use crate::analysis::message::monp::{Kind, Monp};
use crate::analysis::message::{Moment, Text, Token};
use crate::analysis::topology::End;

impl Active<'_> {
    pub fn follow_monp(&mut self, monp: &Monp<'_>) {
        let (view, sender) = (&monp.view, self.sender_of(monp));
        self.describe_peers(monp, sender);
        if let Some(description) = &monp.sdp {
            // All members of a group send from one end, and its address is the other.
            self.live.media.describe(if monp.group.is_some() { sender.other() } else { sender }, description);
        }
        if let Some(urgency) = monp.urgency() {
            let before = self.call.priority.current().unwrap_or_default();
            self.call.priority.set(view.at.frame, urgency);
            if urgency != before {
                self.call.tell(view.at, sender, EventKind::Priority(urgency));
            }
        }
        if !self.call.is_over() {
            self.follow_progress(monp, sender);
        }
        let hop = self.call.path.add_media(view.flow.source, view.flow.destination, sender);
        let content = Content::message(view.index, Token::of(view.bytes), 0);
        self.record(Step { at: view.at, sender, hop }, Plane::Signalling, view.summary, content);
    }

    fn sender_of(&self, monp: &Monp<'_>) -> End {
        let (path, flow) = (&self.call.path, monp.view.flow);
        let by_role = monp
            .is_from_callee()
            .zip(self.call.caller_end)
            .map(|(is_callee, caller)| if is_callee { caller.other() } else { caller });
        let by_host =
            || path.end_at(flow.source.ip()).or_else(|| path.end_at(flow.destination.ip()).map(End::other));
        by_role.or_else(by_host).filter(|_| monp.group.is_none()).unwrap_or_default()
    }

    fn describe_peers(&mut self, monp: &Monp<'_>, sender: End) {
        let call = &mut *self.call;
        (call.is_serverless, call.service) = (true, Some(monp.service));
        let Some(known) = &mut self.live.off_network else { return };
        if known.call_id.is_none() {
            known.call_id = monp.call_id;
            call.call_ids.extend(monp.call_id.map(|id| Text::from(id.to_string())));
            call.group.clone_from(&monp.group);
            call.session_type = Some(Text::from(match monp.kind {
                Kind::Broadcast | Kind::BroadcastEnd => OFF_NETWORK_BROADCAST,
                _ if monp.group.is_none() => OFF_NETWORK_PRIVATE,
                _ => OFF_NETWORK,
            }));
            call.outcome = match monp.kind {
                Kind::Probe | Kind::Setup | Kind::Ringing if call.talk.turns().is_empty() => {
                    Outcome::Unanswered
                }
                _ => Outcome::Ongoing,
            };
        }
        if call.caller_end.is_none() && monp.caller.is_some() {
            let caller = if monp.is_from_callee() == Some(true) { sender.other() } else { sender };
            (call.caller_end, call.client_end) = (Some(caller), caller);
            call.parties.headers[caller].clone_from(&monp.caller);
            call.parties.called.clone_from(&monp.callee);
            self.live.has_sure_roles = monp.is_from_callee().is_some();
        }
    }

    /// Each message is sent several times, and only the first changes anything.
    fn follow_progress(&mut self, monp: &Monp<'_>, sender: End) {
        let (call, at) = (&mut *self.call, monp.view.at);
        match monp.kind {
            Kind::Announcement | Kind::Broadcast if call.answered.is_none() => {
                (call.opened, call.answered) = (Some(at), Some(at));
            }
            Kind::Setup => call.opened = call.opened.or(Some(at)),
            Kind::Ringing if !self.is_latest(&EventKind::Ringing) => {
                self.call.tell(at, sender, EventKind::Ringing);
            }
            Kind::Accept if self.call.answered.is_none() => {
                (self.call.answered, self.call.outcome) = (Some(at), Outcome::Ongoing);
                self.call.tell(at, sender, EventKind::Answered);
            }
            Kind::Reject => {
                let (code, name) = monp.reason();
                self.call.tell(at, sender, EventKind::Rejected(code, name.clone()));
                self.end(Outcome::Rejected(code), at, Some(sender), name);
            }
            Kind::Release | Kind::BroadcastEnd => {
                let (event, outcome) = match self.call.outcome {
                    Outcome::Unanswered => (EventKind::Cancel(None), Outcome::Cancelled),
                    _ => (EventKind::Bye(None), Outcome::Ended),
                };
                self.call.tell(at, sender, event);
                // A release names both users, and not which of them sends it.
                let is_sure = self.live.has_sure_roles || monp.kind == Kind::BroadcastEnd;
                self.end(outcome, at, is_sure.then_some(sender), None);
            }
            _ => {}
        }
    }

    /// Ends a group call at the last that was heard of it.
    pub(in crate::analysis::call) fn end_unseen(&mut self) {
        if !self.call.is_over() {
            self.end(Outcome::Ended, self.call.last, None, None);
        }
    }

    fn end(&mut self, outcome: Outcome, at: Moment, by: Option<End>, reason: Option<Text>) {
        let duration = self.call.answered.map(|answered| at.since(answered).max(0));
        (self.call.outcome, self.call.ending) = (outcome, Some(Ending { at, by, reason, duration }));
        self.call.talk.end_all(at);
    }
}
