//! The one list of protocols, and the public items that are read from it.

use std::str::FromStr;
use std::sync::LazyLock;

use crate::model::{Field, Format, Interest, Rule};
use crate::pass::{self, DecodeAs, DecodeAsError, Protocol, Tables};
use crate::protocols::shared::hand_off::Standalone;
use crate::protocols::*;

/// Where the tests of two protocols both hold for some content, the earlier one gets it.
static PROTOCOLS: &[&Protocol] = &[
    &pass::DECLARATION,
    &frame::DECLARATION,
    &call::DECLARATION,
    &shared::DECLARATION,
    &link::cooked::DECLARATION,
    &link::ethernet::DECLARATION,
    &link::exported_pdu::DECLARATION,
    &link::nflog::DECLARATION,
    &link::pktap::DECLARATION,
    &link::ppp::DECLARATION,
    &link::radio::DECLARATION,
    &link::tags::DECLARATION,
    &link::wifi::DECLARATION,
    &network::DECLARATION,
    &network::arp::DECLARATION,
    &network::icmp::DECLARATION,
    &network::ipv4::DECLARATION,
    &network::ipv6::DECLARATION,
    &transport::framed_media::DECLARATION,
    &transport::proxy::DECLARATION,
    &transport::sctp::DECLARATION,
    &transport::tcp::DECLARATION,
    &transport::udp::DECLARATION,
    &tunnel::gtp::DECLARATION,
    &tunnel::hep::DECLARATION,
    &tunnel::tzsp::DECLARATION,
    &tunnel::vxlan::DECLARATION,
    &tunnel::geneve::DECLARATION,
    &tunnel::gre::DECLARATION,
    &link::mpls::DECLARATION,
    &tunnel::esp::DECLARATION,
    &sip::DECLARATION,
    &msrp::DECLARATION,
    &websocket::DECLARATION,
    &http::DECLARATION,
    &tls::DECLARATION,
    &dns::DECLARATION,
    &diameter::DECLARATION,
    &core_network::DECLARATION,
    &monp::DECLARATION,
    &oidc::DECLARATION,
    &kms::DECLARATION,
    &xcap::DECLARATION,
    &json::DECLARATION,
    &form::DECLARATION,
    &mime::DECLARATION,
    &sdp::DECLARATION,
    &xml::DECLARATION,
    &xml::schemas::info::DECLARATION,
    &xml::schemas::conference::DECLARATION,
    &xml::schemas::poc::DECLARATION,
    &xml::schemas::presence::DECLARATION,
    &xml::schemas::resource_lists::DECLARATION,
    &xml::schemas::location::DECLARATION,
    &xml::schemas::affiliation::DECLARATION,
    &xml::schemas::regroup::DECLARATION,
    &xml::schemas::filter::DECLARATION,
    &xml::schemas::xcap_diff::DECLARATION,
    &xml::schemas::mbms::DECLARATION,
    &xml::schemas::signatures::DECLARATION,
    &sap::DECLARATION,
    &stun::DECLARATION,
    &dtls::DECLARATION,
    &zrtp::DECLARATION,
    &xml::schemas::kms::DECLARATION,
    &xml::schemas::ue_config::DECLARATION,
    &xml::schemas::user_profile::DECLARATION,
    &xml::schemas::service_config::DECLARATION,
    &xml::schemas::group::DECLARATION,
    // All that RTP and RTCP can carry stands from here on.
    &media::DECLARATION,
    &control::DECLARATION,
    &codec::DECLARATION,
    &codec::amr::DECLARATION,
    &codec::event::DECLARATION,
    &codec::opus::DECLARATION,
    &codec::video::DECLARATION,
    &mikey::DECLARATION,
    &mcdata::DECLARATION,
];

/// Whether anything is wanted that a datagram of RTP or RTCP can give, or one that turns out to be neither.
pub(crate) fn wants_media(interest: &Interest) -> bool {
    let onwards = PROTOCOLS.iter().skip_while(|protocol| !std::ptr::eq(**protocol, &media::DECLARATION));
    let lists = onwards
        .flat_map(|protocol| protocol.fields)
        .chain([&shared::data::FIELDS, &shared::protection::FIELDS]);
    interest.findings || lists.flat_map(|list| list.iter()).any(|field| interest.wants(field))
}

pub(crate) static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::of(PROTOCOLS));

static BY_NAME: LazyLock<Vec<&'static Field>> = LazyLock::new(|| {
    let lists = PROTOCOLS.iter().flat_map(|protocol| protocol.fields);
    let mut fields: Vec<_> = lists.flat_map(|list| list.iter().copied()).collect();
    fields.sort_unstable_by_key(|field| field.name());
    fields
});

static RULES: LazyLock<Vec<&'static Rule>> = LazyLock::new(|| {
    PROTOCOLS.iter().flat_map(|protocol| protocol.rules).flat_map(|list| list.iter().copied()).collect()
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
        &RULES
    }
}

impl Format {
    /// Works out what `data` is from its first bytes. RTP is too loose a format to detect.
    pub fn detect(data: &[u8]) -> Option<Self> {
        TABLES.list::<Standalone>().iter().find(|row| (row.fits)(data)).map(|row| row.format)
    }
}

impl FromStr for DecodeAs {
    type Err = DecodeAsError;

    fn from_str(rule: &str) -> Result<Self, DecodeAsError> {
        Self::parse(rule, &TABLES)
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
