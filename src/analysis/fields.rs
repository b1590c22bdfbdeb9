//! The fields that the analysis reads, looked up once by their stable names.

use std::sync::LazyLock;

use mcxscope_dissectors::Field;

macro_rules! wanted {
    ($($member:ident = $name:literal,)*) => {
        pub(super) struct Fields {
            $(pub $member: &'static Field,)*
        }

        impl Fields {
            pub fn all(&self) -> impl Iterator<Item = &'static Field> + use<> {
                [$(self.$member),*].into_iter()
            }
        }

        pub(super) static FIELDS: LazyLock<Fields> = LazyLock::new(|| Fields { $($member: field($name),)* });
    };
}

pub(super) fn field(name: &str) -> &'static Field {
    Field::named(name).unwrap_or_else(|| panic!("{name} is not in the registry"))
}

wanted! {
    sip = "sip",
    method = "sip.Method",
    status = "sip.Status-Code",
    request_uri = "sip.r-uri",
    call_id = "sip.Call-ID",
    sequence = "sip.CSeq.seq",
    sequence_method = "sip.CSeq.method",
    from = "sip.from.addr",
    from_tag = "sip.from.tag",
    to = "sip.to.addr",
    to_tag = "sip.to.tag",
    hop = "sip.Via.transport",
    branch = "sip.Via.branch",
    contact = "sip.contact.uri",
    contact_feature = "sip.contact.feature",
    accept_feature = "sip.Accept-Contact.feature",
    icsi = "sip.icsi",
    route = "sip.Route.uri",
    record_route = "sip.Record-Route.uri",
    event = "sip.Event.type",
    expires = "sip.Expires",
    subscription_state = "sip.Subscription-State.state",
    resource_priority = "sip.Resource-Priority",
    target_dialog = "sip.Target-Dialog.call_id",
    refer_to = "sip.refer_to.addr",
    request_frame = "sip.response-request",
    media = "sdp.media",
    media_address = "sdp.connection_info.address",
    implicit_request = "sdp.fmtp.mc_implicit_request",
    granted = "sdp.fmtp.mc_granted",
    transmission_ssrc = "sdp.fmtp.mc_transmission_ssrc",
    floor_ssrc = "sdp.fmtp.mc_floor_ssrc",
    service = "mcinfo.service",
    client_id = "mcinfo.client_id",
    session_type = "mcinfo.session_type",
    request_type = "mcinfo.request_type",
    info_uri = "mcinfo.request_uri",
    calling_user = "mcinfo.calling_user_id",
    calling_group = "mcinfo.calling_group_id",
    emergency = "mcinfo.emergency",
    imminent_peril = "mcinfo.imminent_peril",
    hides = "xmlenc.hides",
    called_party = "mcinfo.called_party_id",
    listed_uri = "reslist.uri",
    conference = "confinfo",
    element = "xml.element",
    conference_entity = "confinfo.entity",
    conference_state = "confinfo.state",
    conference_version = "confinfo.version",
    users_state = "confinfo.users_state",
    user = "confinfo.user",
    user_state = "confinfo.user_state",
    endpoint = "confinfo.endpoint",
    endpoint_state = "confinfo.endpoint_state",
    user_status = "confinfo.status",
    answer_mode = "poc.answer_mode",
    profile = "poc.profile_index",
    session_barring = "poc.session_barring",
    alert_barring = "poc.alert_barring",
    simultaneous_sessions = "poc.simultaneous_sessions",
    app_name = "rtcp.app.name",
    control_ssrc = "rtcp.ssrc.identifier",
    video_message = "mcvideo.message",
    video_ack = "mcvideo.ack_required",
    video_subtype = "mcvideo.subtype",
    video_acked = "mcvideo.message_type",
    video_source = "mcvideo.source",
    video_indicator = "mcvideo.indicator",
    video_user = "mcvideo.user_id",
    video_sender = "mcvideo.transmitting_user",
    video_cause = "mcvideo.reject_cause",
    result = "mcvideo.result",
    reception_mode = "mcvideo.reception_mode",
    talk_message = "mcptt.message",
    talk_ack = "mcptt.ack_required",
    talk_subtype = "mcptt.subtype",
    talk_acked = "mcptt.message_type",
    talk_source = "mcptt.source",
    talk_indicator = "mcptt.indicator",
    talk_user = "mcptt.user_id",
    talker = "mcptt.granted_party",
    talkers = "mcptt.granted_user",
    talk_group = "mcptt.group_identity",
    talk_session = "mcptt.session_identity",
    talk_session_type = "mcptt.session_type",
    rtp_ssrc = "rtp.ssrc",
    rtp_sequence = "rtp.seq",
    rtp_time = "rtp.timestamp",
    rtp_encoding = "rtp.encoding",
    rtp_rate = "rtp.clock_rate",
}
