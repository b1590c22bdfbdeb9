//! Every field and every kind of finding, by name.

use std::sync::LazyLock;

use crate::media::control::{self, vocabulary};
use crate::model::{catalog, finding};
use crate::security::{self, mikey};
use crate::sip::{self, header};
use crate::{Field, Rule, body, frame, link, mcdata, media, network, transport, tunnel, xml};

#[rustfmt::skip]
static LISTS: &[&[&Field]] = &[
    frame::FIELDS, finding::FIELDS,
    link::ethernet::FIELDS, link::cooked::FIELDS, link::mpls::FIELDS, link::ppp::FIELDS, link::exported_pdu::FIELDS,
    network::ipv4::FIELDS, network::ipv6::FIELDS, network::arp::FIELDS, network::icmp::FIELDS,
    tunnel::geneve::FIELDS,
    tunnel::gtp::FIELDS, tunnel::gre::FIELDS, tunnel::vxlan::FIELDS, tunnel::esp::FIELDS, tunnel::hep::FIELDS,
    transport::udp::FIELDS, transport::tcp::FIELDS, transport::sctp::FIELDS, transport::tls::FIELDS,
    transport::websocket::FIELDS, transport::dns::FIELDS,
    sip::FIELDS, sip::start_line::FIELDS, sip::transaction::FIELDS, sip::msrp::FIELDS,
    header::FIELDS, header::table::FIELDS, header::address::FIELDS, header::address::PARTS, header::via::FIELDS,
    header::basic::FIELDS, header::service::FIELDS, header::warning::FIELDS,
    body::FIELDS, body::multipart::FIELDS, body::sdp::FIELDS, body::sdp::attribute::FIELDS,
    xml::FIELDS, xml::walk::FIELDS, xml::encrypted::FIELDS,
    media::rtp::FIELDS, media::rtcp::FIELDS, media::srtcp::FIELDS, media::codec::FIELDS,
    control::mcvideo::TABLE_FIELDS, control::mcptt::TABLE_FIELDS, control::mcptt::FIELDS, control::indicator::FIELDS,
    control::location::FIELDS, control::preestablished::TABLE_FIELDS, control::preestablished::FIELDS,
    control::multicast::TABLE_FIELDS, control::wireshark_names::FIELDS,
    mcdata::FIELDS, mcdata::element::FIELDS, mcdata::payload::FIELDS,
    security::FIELDS, security::envelope::FIELDS, mikey::FIELDS, mikey::payloads::FIELDS, mikey::policy::FIELDS,
    mikey::parameters::FIELDS, mikey::recovery::FIELDS,
];

static BY_NAME: LazyLock<Vec<&'static Field>> = LazyLock::new(|| {
    let lists = LISTS.iter().chain(xml::schemas::FIELD_LISTS);
    let shared = vocabulary::VIDEO.fields().chain(vocabulary::PUSH_TO_TALK.fields());
    let mut fields: Vec<_> = lists.flat_map(|list| list.iter().copied()).chain(shared).collect();
    fields.sort_unstable_by_key(|field| field.name());
    fields
});

impl Field {
    /// Every field, in order of name.
    pub fn all() -> &'static [&'static Self] {
        &BY_NAME
    }

    /// The field with this filter name.
    pub fn named(name: &str) -> Option<&'static Self> {
        BY_NAME.binary_search_by_key(&name, |field| field.name()).ok().map(|index| BY_NAME[index])
    }
}

impl Rule {
    /// Every kind of finding that the dissectors raise.
    pub fn all() -> &'static [&'static Self] {
        catalog::RULES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_fields_share_a_name() {
        let repeated: Vec<_> = Field::all()
            .windows(2)
            .filter(|pair| pair[0].name() == pair[1].name())
            .map(|pair| pair[0].name())
            .collect();
        assert_eq!(repeated, [""; 0]);
    }
}
