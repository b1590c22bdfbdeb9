//! The fields of IP addresses, which a wrapper may report in place of an IP header.

use std::net::IpAddr;

use crate::model::{fields, ip_address};
use crate::pass::Context;

fields! {
    "RFC 791 3.1", shallow;
    IPV4_SOURCE = ipv4("ip.src", "Source");
    IPV4_DESTINATION = ipv4("ip.dst", "Destination");
    IPV4 = ipv4("ip.addr", "Either address").alias_of(&[&IPV4_SOURCE, &IPV4_DESTINATION]);
    IPV6_SOURCE = ipv6("ipv6.src", "Source").see("RFC 8200 3");
    IPV6_DESTINATION = ipv6("ipv6.dst", "Destination").see("RFC 8200 3");
    IPV6 = ipv6("ipv6.addr", "Either address").alias_of(&[&IPV6_SOURCE, &IPV6_DESTINATION]).see("RFC 8200 3");
    IPV4_SOURCE_HOST = text("ip.src_host", "Source, as text").address().hidden();
    IPV4_DESTINATION_HOST = text("ip.dst_host", "Destination, as text").address().hidden();
    IPV4_HOST = text("ip.host", "Either address, as text").alias_of(&[&IPV4_SOURCE_HOST, &IPV4_DESTINATION_HOST]);
    IPV6_SOURCE_HOST = text("ipv6.src_host", "Source, as text").address().hidden().see("RFC 8200 3");
    IPV6_DESTINATION_HOST = text("ipv6.dst_host", "Destination, as text").address().hidden().see("RFC 8200 3");
    IPV6_HOST = text("ipv6.host", "Either address, as text").alias_of(&[&IPV6_SOURCE_HOST, &IPV6_DESTINATION_HOST]).see("RFC 8200 3");
}

/// Adds the fields in which Wireshark may have names. Here they are always the addresses.
#[inline]
pub(crate) fn put_hosts(cx: &mut Context<'_>, source: IpAddr, destination: IpAddr) {
    let (source_field, destination_field) = match source {
        IpAddr::V4(_) => (&IPV4_SOURCE_HOST, &IPV4_DESTINATION_HOST),
        IpAddr::V6(_) => (&IPV6_SOURCE_HOST, &IPV6_DESTINATION_HOST),
    };
    if cx.wants(source_field) || cx.wants(destination_field) {
        cx.compose(source_field, &[], format_args!("{source}"));
        cx.compose(destination_field, &[], format_args!("{destination}"));
    }
}

/// Adds a source and a destination, if both are addresses of one version.
pub(crate) fn put<'a>(cx: &mut Context<'a>, [source, destination]: [&'a [u8]; 2]) {
    let (source_field, destination_field) = match (source.len(), destination.len()) {
        (4, 4) => (&IPV4_SOURCE, &IPV4_DESTINATION),
        (16, 16) => (&IPV6_SOURCE, &IPV6_DESTINATION),
        _ => return,
    };
    cx.put(source_field, source);
    cx.put(destination_field, destination);
    if let Some((source, destination)) = ip_address(source).zip(ip_address(destination)) {
        put_hosts(cx, source, destination);
    }
}
