//! A message of off-network call control (TS 24.379 15, TS 24.281 17).

use std::sync::Arc;

use mcxscope_dissectors::{Service, Urgency};

use super::fields::FIELDS;
use super::sdp::{Description, Descriptions};
use super::text::Text;
use super::view::View;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Probe,
    Announcement,
    /// A member has joined a group call.
    Joined,
    /// An emergency or imminent peril is over.
    Downgrade,
    Broadcast,
    BroadcastEnd,
    Setup,
    Ringing,
    Accept,
    AcceptAck,
    Reject,
    Release,
    /// Of a release or a downgrade.
    Ack,
}

pub struct Monp<'m> {
    pub view: View<'m>,
    pub kind: Kind,
    pub service: Service,
    /// A probe has none.
    pub call_id: Option<u16>,
    /// A private call has none.
    pub group: Option<Text>,
    pub caller: Option<Text>,
    pub callee: Option<Text>,
    pub sdp: Option<Arc<Description>>,
}

impl<'m> Monp<'m> {
    /// `None` for what belongs to no call, such as an alert.
    pub(super) fn read(view: View<'m>, descriptions: &mut Descriptions) -> Option<Self> {
        // A carrier's name comes before its content's.
        let kind = match view.all(FIELDS.monp_message).next_back()? {
            b"GROUP CALL PROBE" => Kind::Probe,
            b"GROUP CALL ANNOUNCEMENT" => Kind::Announcement,
            b"GROUP CALL ACCEPT" => Kind::Joined,
            b"GROUP CALL EMERGENCY END"
            | b"GROUP CALL IMMINENT PERIL END"
            | b"PRIVATE EMERGENCY CALL CANCEL" => Kind::Downgrade,
            b"GROUP CALL BROADCAST" => Kind::Broadcast,
            b"GROUP CALL BROADCAST END" => Kind::BroadcastEnd,
            b"PRIVATE CALL SETUP REQUEST" => Kind::Setup,
            b"PRIVATE CALL RINGING" => Kind::Ringing,
            b"PRIVATE CALL ACCEPT" => Kind::Accept,
            b"PRIVATE CALL ACCEPT ACK" => Kind::AcceptAck,
            b"PRIVATE CALL REJECT" => Kind::Reject,
            b"PRIVATE CALL RELEASE" => Kind::Release,
            b"PRIVATE CALL RELEASE ACK" | b"PRIVATE EMERGENCY CALL CANCEL ACK" => Kind::Ack,
            _ => return None,
        };
        Some(Self {
            kind,
            service: Service::named(view.bytes_of(FIELDS.monp_service)?)?,
            call_id: view.number(FIELDS.monp_call),
            group: view.text(FIELDS.monp_group),
            caller: view.text(FIELDS.monp_caller).or_else(|| view.text(FIELDS.monp_originator)),
            callee: view.text(FIELDS.monp_callee),
            sdp: descriptions.read(&view),
            view,
        })
    }

    /// Whether the callee sends it, where only one party does.
    pub fn is_from_callee(&self) -> Option<bool> {
        match self.kind {
            Kind::Ringing | Kind::Accept | Kind::Reject => Some(true),
            Kind::Setup | Kind::AcceptAck => Some(false),
            _ => None,
        }
    }

    /// What the call is from here on. A member that joins only repeats what it has heard.
    pub fn urgency(&self) -> Option<Urgency> {
        match self.kind {
            Kind::Downgrade => Some(Urgency::Normal),
            Kind::Joined => None,
            _ => self.view.number(FIELDS.monp_type).map(|call_type: u8| match call_type {
                3 | 6 => Urgency::Emergency,
                4 => Urgency::ImminentPeril,
                _ => Urgency::Normal,
            }),
        }
    }

    /// Of a refusal: its number and its name.
    pub fn reason(&self) -> (u16, Option<Text>) {
        let code = self.view.number(FIELDS.monp_reason).unwrap_or(0);
        let named = FIELDS.monp_reason.value_names().iter().find(|(known, _)| *known == u64::from(code));
        (code, named.map(|(_, name)| (*name).into()))
    }
}
