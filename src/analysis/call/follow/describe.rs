//! Takes a call's kind and parties from its messages.

use crate::analysis::call::event::EventKind;
use crate::analysis::call::live::Active;
use crate::analysis::call::record::Kind;
use crate::analysis::call::session::PRE_ESTABLISHED;
use crate::analysis::message::{Info, Method, Purpose, Side, Sip};
use crate::analysis::topology::End;

impl Active<'_> {
    /// Fills in what the call's messages have not yet said about it. `asker` sent the request.
    pub(super) fn describe(&mut self, sip: &Sip<'_>, asker: End) {
        let (call, info) = (&mut *self.call, Info::of(sip));
        if call.parties.headers[asker].is_none() {
            (call.parties.headers[asker], call.parties.headers[asker.other()]) = (sip.from(), sip.to());
        }
        if call.session_type.as_deref().is_none_or(|kind| kind == PRE_ESTABLISHED) {
            let stated = match call.kind {
                Kind::Call | Kind::Message => info.session_type(),
                Kind::Subscription => sip.event_package(),
                Kind::Registration => None,
                Kind::Other => Some(sip.method_name()),
            };
            call.session_type = stated.or(call.session_type.take());
        }
        call.settings.extend(sip.settings().map(|settings| (sip.at().frame, settings)));
        if matches!(call.kind, Kind::Call | Kind::Message) && call.service.is_some() {
            self.describe_mc_parties(sip, asker);
        }
        if self.call.kind != Kind::Call {
            self.describe_purpose(sip, asker);
        }
    }

    fn describe_mc_parties(&mut self, sip: &Sip<'_>, asker: End) {
        let (call, info) = (&mut *self.call, Info::of(sip));
        let is_asked_by = |side| sip.status.is_none() && call.side(asker) == side;
        let (is_clients, is_servers) = (is_asked_by(Side::Client), is_asked_by(Side::Server));
        let is_invitation = sip.is_initial() && matches!(sip.method, Method::Invite | Method::Message)
            || sip.is_request(Method::Refer);
        if call.group.is_none() && !call.is_to_one_user() {
            let requested =
                || info.requested_uri().or_else(|| info.listed_uri().filter(|_| sip.method == Method::Refer));
            call.group = info.named_group().or_else(|| requested().filter(|_| is_clients));
        }
        let is_private = call.is_to_one_user();
        let parties = &mut call.parties;
        if is_servers && is_invitation {
            parties.calling = parties.calling.take().or_else(|| info.calling_user());
            parties.invited = parties
                .invited
                .take()
                .or_else(|| info.requested_uri().filter(|uri| Some(uri) != call.group.as_ref()));
        } else if is_clients && is_invitation && parties.called.is_none() && call.group.is_none() {
            parties.called = info
                .listed_uri()
                .or_else(|| info.called_party())
                .or_else(|| info.requested_uri().filter(|_| is_private));
        }
    }

    fn describe_purpose(&mut self, sip: &Sip<'_>, asker: End) {
        let purpose = Purpose::of(sip, self.call.service.is_some());
        if let Some(purpose) = purpose.filter(|purpose| self.call.purposes().next_back() != Some(purpose)) {
            self.call.tell(sip.at(), asker, EventKind::Request(purpose));
        }
    }
}
