//! Headers that hold addresses: From, To, Contact, the routes and the identities.

use super::grammar::{ParameterFields, check_number, for_each_element, put_parameters, put_plain_parameter};
use super::service;
use crate::model::{Field, Service, fields};
use crate::parse::text;
use crate::parse::text::Parameter;
use crate::pass::Context;
use crate::protocols::sip::uri::{self, Address, UriFields};

struct AddressFields {
    display_name: &'static Field,
    uri: UriFields,
}

/// Declares the same six fields for each header, under Wireshark's names.
macro_rules! address_fields {
    ($($set:ident = $prefix:literal, $uri:literal, $clause:literal;)*) => {
        $(static $set: [Field; 6] = [
            Field::text(concat!($prefix, ".display.info"), "Display name").identity().see($clause),
            Field::text(concat!($prefix, ".", $uri), "URI").identity().see($clause),
            Field::text(concat!($prefix, ".user"), "User").identity().see($clause),
            Field::text(concat!($prefix, ".host"), "Host").address().see($clause),
            Field::text(concat!($prefix, ".port"), "Port").harmless().see($clause),
            Field::text(concat!($prefix, ".param"), "URI parameter").mixed().see($clause),
        ];)*
        pub(crate) static PARTS: &[&Field] = &[$(&$set[0], &$set[1], &$set[2], &$set[3], &$set[4], &$set[5]),*];
    };
}

address_fields! {
    FROM = "sip.from", "addr", "RFC 3261 20.20";
    TO = "sip.to", "addr", "RFC 3261 20.39";
    CONTACT = "sip.contact", "uri", "RFC 3261 20.10";
    ROUTE = "sip.Route", "uri", "RFC 3261 20.34";
    RECORD_ROUTE = "sip.Record-Route", "uri", "RFC 3261 20.30";
    SERVICE_ROUTE = "sip.Service-Route", "uri", "RFC 3608 5";
    PATH = "sip.Path", "uri", "RFC 3327 4";
    ASSERTED = "sip.pai", "addr", "RFC 3325 9.1";
    PREFERRED = "sip.ppi", "addr", "RFC 3325 9.2";
    CALLED_PARTY = "sip.pcpid", "addr", "RFC 7315 5.2";
    REFER_TO = "sip.refer_to", "addr", "RFC 3515 2.1";
}

fields! {
    "RFC 3261 19.3", deep;
    FROM_TAG = text("sip.from.tag", "Tag").identity();
    TO_TAG = text("sip.to.tag", "Tag").identity();
    TAG = text("sip.tag", "Either tag").alias_of(&[&FROM_TAG, &TO_TAG]);
    DISPLAY_NAME = text("sip.display.info", "Any display name").alias_of(&[&FROM[0], &TO[0], &CONTACT[0], &ASSERTED[0], &PREFERRED[0]]);
    CONTACT_PARAMETER = text("sip.contact.parameter", "Parameter").mixed().see("RFC 3261 20.10");
    URI_HEADERS = text("sip.uri.headers", "URI headers").mixed().see("RFC 3261 19.1.1");
    CONTACT_EXPIRES = number("sip.contact.expires", "Expires").harmless().see("RFC 3261 20.10");
}

impl AddressFields {
    fn of(set: &'static [Field; 6]) -> Self {
        let [display_name, uri, user, host, port, parameter] = set;
        Self { display_name, uri: UriFields { uri, user, host, port, parameter } }
    }
}

/// Dissects one address, and returns the parameters after it.
fn address<'a>(
    cx: &mut Context<'a>,
    set: &'static [Field; 6],
    text: &'a [u8],
) -> impl Iterator<Item = Parameter<'a>> + use<'a> {
    let fields = AddressFields::of(set);
    let (whole, parameters) = text::with_parameters(text);
    let address = Address::parse(whole);
    cx.put_if_any(fields.display_name, address.display_name);
    address.check(cx, whole);
    let headers = uri::dissect(cx, &fields.uri, address.uri);
    cx.put_if_any(&URI_HEADERS, headers);
    parameters
}

pub(super) fn from<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    static KNOWN: ParameterFields = &[("tag", &FROM_TAG)];
    let parameters = address(cx, &FROM, value);
    put_parameters(cx, parameters, KNOWN);
}

pub(super) fn to<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    static KNOWN: ParameterFields = &[("tag", &TO_TAG)];
    let parameters = address(cx, &TO, value);
    put_parameters(cx, parameters, KNOWN);
}

pub(super) fn contact<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    if value == b"*" {
        return;
    }
    for_each_element(cx, "Contact", value, |cx, element| {
        for parameter in address(cx, &CONTACT, element) {
            put_plain_parameter(cx, &CONTACT_PARAMETER, parameter);
            let node = cx.descend();
            service::feature(cx, &service::IN_CONTACT, parameter);
            if parameter.is("expires") {
                cx.put_decimal(&CONTACT_EXPIRES, text::unquote(parameter.value));
                check_number(cx, "the expires parameter", text::unquote(parameter.value), u32::MAX.into());
            }
            cx.close(node);
        }
    });
}

macro_rules! address_lists {
    ($($function:ident: $set:ident $name:literal),*) => {$(
        pub(super) fn $function<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
            list(cx, &$set, $name, value);
        }
    )*};
}

address_lists! {
    route: ROUTE "Route", record_route: RECORD_ROUTE "Record-Route", service_route: SERVICE_ROUTE "Service-Route",
    path: PATH "Path", asserted: ASSERTED "P-Asserted-Identity", preferred: PREFERRED "P-Preferred-Identity",
    called_party: CALLED_PARTY "P-Called-Party-ID", refer_to: REFER_TO "Refer-To"
}

fn list<'a>(cx: &mut Context<'a>, set: &'static [Field; 6], name: &str, value: &'a [u8]) {
    for_each_element(cx, name, value, |cx, element| {
        let parameters = address(cx, set, element);
        put_parameters(cx, parameters, &[]);
    });
}
