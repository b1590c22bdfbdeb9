//! The fields of IP addresses, which a wrapper may report in place of an IP header.

use crate::model::fields;
use crate::pass::Context;

fields! {
    "RFC 791 3.1", shallow;
    IPV4_SOURCE = ipv4("ip.src", "Source");
    IPV4_DESTINATION = ipv4("ip.dst", "Destination");
    IPV4 = ipv4("ip.addr", "Either address").alias_of(&[&IPV4_SOURCE, &IPV4_DESTINATION]);
    IPV6_SOURCE = ipv6("ipv6.src", "Source").see("RFC 8200 3");
    IPV6_DESTINATION = ipv6("ipv6.dst", "Destination").see("RFC 8200 3");
    IPV6 = ipv6("ipv6.addr", "Either address").alias_of(&[&IPV6_SOURCE, &IPV6_DESTINATION]).see("RFC 8200 3");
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
}
