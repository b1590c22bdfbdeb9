//! A floor control (TS 24.380) or transmission control (TS 24.581) message.

use bitflags::bitflags;
use mcxscope_dissectors::{Field, Service, Severity, Urgency};

use super::fields::FIELDS;
use super::text::{Text, Token, kept};
use super::view::View;

const MOST_TALKERS: usize = 32;

/// The two ends of an exchange. In a call that is not MC, the caller counts as the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Client,
    Server,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Client { Self::Server } else { Self::Client }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Client { "client" } else { "server" }
    }
}

/// What a message does. The two services have different names for much the same messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Request,
    Granted,
    /// Floor Deny, Transmission Rejected.
    Denied,
    Revoked,
    /// Also the Transmission Cancel Request of Release 14.
    Release,
    EndRequest,
    /// Also the Transmission Cancel Response of Release 14.
    EndResponse,
    CancelNotify,
    QueuePositionRequest,
    QueuePositionInfo,
    Idle,
    /// Floor Taken: the user that it names has the floor, alone unless the indicator says otherwise.
    Taken,
    /// Media Transmission Notification, Transmission Arbitration Taken: one more user transmits.
    Transmitting,
    /// Transmission End Notify, Transmission Arbitration Release, Floor Release Multi Talker.
    Stopped,
    ReceiveRequest,
    ReceiveResponse,
    ReceptionEndResponse,
    Ack,
    Connect,
    Disconnect,
    /// The client's answer to Connect and Disconnect.
    Acknowledge,
    /// One that changes nothing that is followed here.
    Other,
    /// One that is encrypted or malformed, and could be anything.
    Unreadable,
}

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Indicator: u16 {
        const EMERGENCY = 0x1000;
        const IMMINENT_PERIL = 0x0800;
        const DUAL_FLOOR = 0x0200;
        const MULTI_TALKER = 0x0080;
    }
}

impl Indicator {
    pub fn urgency(self) -> Urgency {
        match self {
            _ if self.contains(Self::EMERGENCY) => Urgency::Emergency,
            _ if self.contains(Self::IMMINENT_PERIL) => Urgency::ImminentPeril,
            _ => Urgency::Normal,
        }
    }
}

/// A message type on the wire, as an acknowledgement names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Code {
    /// The RTCP APP name. An acknowledgement may leave it out.
    pub name: Option<[u8; 4]>,
    pub subtype: u8,
}

/// The same fields, under the names of one service.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    pub message: &'static Field,
    pub subtype: &'static Field,
    pub indicator: &'static Field,
    pub priority: &'static Field,
    pub acked: &'static Field,
    wants_ack: &'static Field,
    source: &'static Field,
    user: &'static Field,
    talker: &'static Field,
    cause: &'static Field,
    reason: &'static Field,
}

impl Vocabulary {
    fn of(service: Option<Service>) -> Self {
        let f = &*FIELDS;
        let [message, subtype, indicator, priority, acked, wants_ack, source, user, talker, cause, reason] =
            if service == Some(Service::Video) {
                [
                    f.video_message,
                    f.video_subtype,
                    f.video_indicator,
                    f.video_priority,
                    f.video_acked,
                    f.video_ack,
                    f.video_source,
                    f.video_user,
                    f.video_sender,
                    f.video_cause,
                    f.video_reason,
                ]
            } else {
                [
                    f.talk_message,
                    f.talk_subtype,
                    f.talk_indicator,
                    f.talk_priority,
                    f.talk_acked,
                    f.talk_ack,
                    f.talk_source,
                    f.talk_user,
                    f.talker,
                    f.talk_cause,
                    f.talk_reason,
                ]
            };
        Self { message, subtype, indicator, priority, acked, wants_ack, source, user, talker, cause, reason }
    }
}

pub struct Control<'m> {
    pub view: View<'m>,
    /// `None` if it is encrypted.
    pub service: Option<Service>,
    pub kind: Kind,
    pub code: Code,
    /// Who sends a message of this kind on-network, where only one side does.
    pub proper_sender: Option<Side>,
    pub fields: Vocabulary,
}

fn classify(name: &[u8; 4], subtype: u8) -> (Kind, Option<Side>) {
    let (client, server) = (Some(Side::Client), Some(Side::Server));
    match (name, subtype) {
        (b"MCPT" | b"MCV0", 0) => (Kind::Request, client),
        (b"MCPT", 4) | (b"MCV0", 2 | 5) => (Kind::Release, client),
        (b"MCPT", 8) | (b"MCV0", 3) => (Kind::QueuePositionRequest, client),
        (b"MCV0", 4) => (Kind::ReceiveRequest, client),
        (b"MCPC", 2) => (Kind::Acknowledge, client),
        (b"MCPT", 7 | 11) | (b"MCV0", _) => (Kind::Other, client),
        (b"MCPT", 1) | (b"MCV1", 0) => (Kind::Granted, server),
        (b"MCPT", 2) => (Kind::Taken, server),
        (b"MCPT", 3) | (b"MCV1", 1) => (Kind::Denied, server),
        (b"MCPT", 5) | (b"MCV1", 15) => (Kind::Idle, server),
        (b"MCPT", 6) | (b"MCV1", 4) => (Kind::Revoked, server),
        (b"MCPT", 9) | (b"MCV1", 5) => (Kind::QueuePositionInfo, server),
        (b"MCPT", 15) | (b"MCV1", 3 | 14) => (Kind::Stopped, server),
        (b"MCV1", 2 | 6) => (Kind::Transmitting, server),
        (b"MCV1", 7) => (Kind::ReceiveResponse, server),
        (b"MCV1", 9) => (Kind::EndResponse, server),
        (b"MCV1", 10) => (Kind::CancelNotify, server),
        (b"MCV1", _) => (Kind::Other, server),
        (b"MCPC", 0) => (Kind::Connect, server),
        (b"MCPC", 1) => (Kind::Disconnect, server),
        (b"MCV2", 0) => (Kind::EndRequest, None),
        (b"MCV2", 1) => (Kind::EndResponse, None),
        (b"MCV2", 3) => (Kind::ReceptionEndResponse, None),
        (b"MCPT", 10) | (b"MCV2", 4) => (Kind::Ack, None),
        _ => (Kind::Other, None),
    }
}

impl<'m> Control<'m> {
    /// `None` for the control of a multicast bearer, which belongs to no call.
    pub(super) fn read(view: View<'m>) -> Option<Self> {
        let services = [(FIELDS.video_subtype, Service::Video), (FIELDS.talk_subtype, Service::PushToTalk)];
        let service = services.into_iter().find(|(subtype, _)| view.has(subtype)).map(|(_, service)| service);
        let fields = Vocabulary::of(service);
        if service.is_some() && !view.has(fields.wants_ack) {
            return None;
        }
        let name = view.bytes_of(FIELDS.app_name).and_then(|name| name.try_into().ok());
        let code = Code { name, subtype: view.number(fields.subtype).unwrap_or(0) };
        let is_malformed =
            || view.dissection.findings().iter().any(|finding| finding.rule.severity == Severity::Error);
        const CANCEL_NOTIFICATION: u64 = 2;
        let (kind, proper_sender) = match &name {
            _ if view.number(FIELDS.queue_purpose) == Some(CANCEL_NOTIFICATION) => {
                (Kind::CancelNotify, Some(Side::Server))
            }
            Some(name) if view.has(fields.message) && !is_malformed() => classify(name, code.subtype),
            _ => (Kind::Unreadable, None),
        };
        Some(Self { view, service, kind, code, proper_sender, fields })
    }

    /// As its service's specification spells it.
    pub fn name(&self) -> Text {
        self.view.text(self.fields.message).unwrap_or_default()
    }

    /// Who sent it, by its kind or else by its Source field.
    pub fn evident_sender(&self) -> Option<Side> {
        let by_source = |source: u64| if source == 0 { Side::Client } else { Side::Server };
        self.proper_sender.or_else(|| self.view.number(self.fields.source).map(by_source))
    }

    pub fn content(&self) -> Token {
        Token::of(self.view.bytes)
    }

    /// The one in its RTCP header.
    pub fn ssrc(&self) -> Option<u32> {
        self.view.number(FIELDS.control_ssrc)
    }

    pub fn wants_ack(&self) -> bool {
        self.view.flag(self.fields.wants_ack) == Some(true)
    }

    /// What an Ack says that it answers.
    pub fn acknowledged(&self) -> Option<Code> {
        let name = self.view.bytes_of(FIELDS.acked_name).and_then(|name| name.try_into().ok());
        self.view.number(self.fields.acked).map(|subtype: u8| Code { name, subtype: subtype & 0x0f })
    }

    pub fn indicator(&self) -> Option<Indicator> {
        self.view.number(self.fields.indicator).map(Indicator::from_bits_retain)
    }

    /// Whether its indicator has any of `bits`. Transmission control defines none for sharing the floor.
    pub fn marks(&self, bits: Indicator) -> bool {
        self.service == Some(Service::PushToTalk)
            && self.indicator().is_some_and(|indicator| indicator.intersects(bits))
    }

    pub fn shares_floor(&self) -> bool {
        self.marks(Indicator::DUAL_FLOOR | Indicator::MULTI_TALKER)
    }

    pub fn priority(&self) -> Option<u64> {
        self.view.number(self.fields.priority)
    }

    pub fn user_id(&self) -> Option<Text> {
        self.view.text(self.fields.user)
    }

    /// The user that an announcement is about. Older releases have only a User ID.
    pub fn talker(&self) -> Option<Text> {
        self.view.text(self.fields.talker).or_else(|| self.user_id())
    }

    /// All who have the floor in a multi-talker group.
    pub fn talkers(&self) -> Vec<Text> {
        self.view.all(FIELDS.talkers).take(MOST_TALKERS).map(kept).collect()
    }

    /// The RTP sources of its talker, or of its talkers in their order.
    pub fn media_ssrcs(&self) -> Vec<u32> {
        let fields = [FIELDS.talk_ssrc, FIELDS.audio_ssrc, FIELDS.video_ssrc];
        let items = self.view.items.iter().filter(|item| fields.contains(&item.field));
        items.filter_map(|item| Some(item.value.as_uint()? as u32)).take(MOST_TALKERS + 1).collect()
    }

    /// What its Reject Cause means.
    pub fn reason(&self) -> Option<Text> {
        self.view.text(self.fields.reason)
    }

    /// Whether a Transmission Revoked sends the client back to the queue.
    pub fn requeues(&self) -> bool {
        const QUEUE_THE_TRANSMISSION: u64 = 7;
        self.view.number(FIELDS.video_cause) == Some(QUEUE_THE_TRANSMISSION)
    }

    /// Whether a Queue Position Info says that the client is not in the queue.
    pub fn denies_queueing(&self) -> bool {
        const NOT_QUEUED: u64 = 254;
        [FIELDS.talk_position, FIELDS.video_position]
            .into_iter()
            .any(|field| self.view.number(field) == Some(NOT_QUEUED))
    }

    /// Whether the announced video flows without a Receive Media Request.
    pub fn is_received_unasked(&self) -> bool {
        self.kind == Kind::Taken || self.view.number(FIELDS.reception_mode) == Some(0)
    }

    pub fn grants_reception(&self) -> bool {
        self.view.flag(FIELDS.result).unwrap_or(!self.view.has(self.fields.cause))
    }

    /// The call that a Connect brings.
    pub fn connection(&self) -> Connection {
        let names = FIELDS.talk_session_type.value_names();
        let named =
            |kind: u64| names.iter().find(|(known, _)| *known == kind).map(|(_, name)| (*name).into());
        Connection {
            session: self.view.text(FIELDS.talk_session),
            session_type: self.view.number(FIELDS.talk_session_type).and_then(named),
            group: self.view.text(FIELDS.talk_group),
            inviting_user: self.view.text(FIELDS.inviting_user),
        }
    }

    /// Why an Acknowledge turns a Connect down.
    pub fn refusal(&self) -> Option<Text> {
        let code = self.view.number(FIELDS.connect_result).filter(|code: &u64| *code != 0)?;
        let named = FIELDS.connect_result.value_names().iter().find(|(known, _)| *known == code);
        Some(named.map_or_else(|| code.to_string().into(), |(_, name)| (*name).into()))
    }
}

pub struct Connection {
    pub session: Option<Text>,
    pub session_type: Option<Text>,
    pub group: Option<Text>,
    pub inviting_user: Option<Text>,
}
