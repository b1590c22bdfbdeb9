//! Floor and transmission control off-network (TS 24.380 7, TS 24.581 7).
//!
//! Peers send each other what a server would, and every message names the user that it is about.
//! What one peer has heard does not show in a capture, so no message is judged.

use mcxscope_dissectors::Service;

use crate::analysis::call::live::Active;
use crate::analysis::call::parties::OFF_NETWORK;
use crate::analysis::call::talk::Turn;
use crate::analysis::message::Control;
use crate::analysis::message::control::Kind;

const MOST_WAITING: usize = 64;

impl Active<'_> {
    pub(super) fn follow_peers(&mut self, control: &Control<'_>) {
        // A server's announcements on a multicast bearer have no User ID.
        if self.call.session_type.is_none() && control.user_id().is_some() {
            self.call.session_type = Some(OFF_NETWORK.into());
        }
        // Call control tells the priority, where the capture has it.
        if self.live.off_network.is_none() {
            self.follow_indicator(control);
        }
        let (at, user, urgency) = (control.view.at, control.talker(), self.urgency_of(control));
        let (talk, requests) = (&mut self.call.talk, &mut self.live.peer_requests);
        match control.kind {
            Kind::Request => {
                let first = requests.take(user.as_ref()).unwrap_or(at);
                requests.0.extend(user.filter(|_| requests.0.len() < MOST_WAITING).map(|user| (user, first)));
            }
            Kind::Granted | Kind::Taken | Kind::Transmitting => {
                let is_exclusive = control.service == Some(Service::PushToTalk);
                talk.end(at, |turn| is_exclusive && (turn.is_own || !turn.is_by(user.as_ref(), &[])));
                talk.announce(Turn {
                    requested: requests.take(user.as_ref()),
                    ssrcs: control.media_ssrcs(),
                    ..Turn::new(user, at, urgency)
                });
            }
            Kind::Denied => _ = requests.take(user.as_ref()),
            Kind::Release | Kind::Stopped | Kind::Idle => {
                requests.take(user.as_ref());
                talk.end(at, |turn| turn.is_by(user.as_ref(), &[]));
            }
            _ => {}
        }
    }
}
