//! ClientHello and ServerHello, and their extensions.

use super::obstacle::VERSIONS;
use super::session::Hello;
use crate::crypto::primitives::sha256;
use crate::crypto::tls::{Role, SUITES};
use crate::model::{Field, Names, brief, fields, fingerprint, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

const RANDOM_BYTES: usize = 32;
const LONGEST_SESSION_ID: usize = 32;

const SERVER_NAME: u64 = 0;
const PROTOCOLS: u64 = 16;
const ENCRYPT_THEN_MAC: u64 = 22;
const SESSION_TICKET: u64 = 35;
const EARLY_DATA: u64 = 42;
const SUPPORTED_VERSIONS: u64 = 43;
const EXTENSIONS: Names = &[
    (SERVER_NAME, "server_name"),
    (1, "max_fragment_length"),
    (5, "status_request"),
    (10, "supported_groups"),
    (11, "ec_point_formats"),
    (13, "signature_algorithms"),
    (15, "heartbeat"),
    (PROTOCOLS, "application_layer_protocol_negotiation"),
    (18, "signed_certificate_timestamp"),
    (21, "padding"),
    (ENCRYPT_THEN_MAC, "encrypt_then_mac"),
    (23, "extended_master_secret"),
    (27, "compress_certificate"),
    (28, "record_size_limit"),
    (SESSION_TICKET, "session_ticket"),
    (41, "pre_shared_key"),
    (EARLY_DATA, "early_data"),
    (SUPPORTED_VERSIONS, "supported_versions"),
    (44, "cookie"),
    (45, "psk_key_exchange_modes"),
    (47, "certificate_authorities"),
    (49, "post_handshake_auth"),
    (50, "signature_algorithms_cert"),
    (51, "key_share"),
    (65281, "renegotiation_info"),
];

fields! {
    "RFC 8446 4.1", shallow;
    VERSION = u16("tls.handshake.version", "Version").hex().names(VERSIONS);
    RANDOM = bytes("tls.handshake.random", "Random").content();
    SESSION_ID_LENGTH = u8("tls.handshake.session_id_length", "Session ID length");
    SESSION_ID = bytes("tls.handshake.session_id", "Session ID").content();
    SUITE_LIST = group("tls.handshake.ciphersuites", "Cipher suites");
    SUITES_LENGTH = u16("tls.handshake.cipher_suites_length", "Length");
    SUITE = u16("tls.handshake.ciphersuite", "Cipher suite").hex().names(SUITES);
    METHODS_LENGTH = u8("tls.handshake.comp_methods_length", "Compression methods");
    METHOD = u8("tls.handshake.comp_method", "Compression method");
    EXTENSIONS_LENGTH = u16("tls.handshake.extensions_length", "Extensions length").see("RFC 8446 4.2");
    EXTENSION = group("tls.handshake.extension", "Extension").see("RFC 8446 4.2");
    EXTENSION_TYPE = u16("tls.handshake.extension.type", "Type").names(EXTENSIONS).see("RFC 8446 4.2");
    EXTENSION_LENGTH = u16("tls.handshake.extension.len", "Length").see("RFC 8446 4.2");
    EXTENSION_DATA = bytes("tls.handshake.extension.data", "Data").content().see("RFC 8446 4.2");
    NAMES_LENGTH = u16("tls.handshake.extensions_server_name_list_len", "List length").see("RFC 6066 3");
    NAME_TYPE = u8("tls.handshake.extensions_server_name_type", "Name type").see("RFC 6066 3");
    NAME_LENGTH = u16("tls.handshake.extensions_server_name_len", "Name length").see("RFC 6066 3");
    NAME = text("tls.handshake.extensions_server_name", "Server name").address().see("RFC 6066 3");
    PROTOCOLS_LENGTH = u16("tls.handshake.extensions_alpn_len", "List length").see("RFC 7301 3.1");
    PROTOCOL_LENGTH = u8("tls.handshake.extensions_alpn_str_len", "Name length").see("RFC 7301 3.1");
    PROTOCOL = text("tls.handshake.extensions_alpn_str", "Protocol").harmless().see("RFC 7301 3.1");
    VERSIONS_LENGTH = u8("tls.handshake.extensions.supported_versions_len", "List length").see("RFC 8446 4.2.1");
    SUPPORTED_VERSION = u16("tls.handshake.extensions.supported_version", "Version").hex().names(VERSIONS).see("RFC 8446 4.2.1");
}

/// Whether a ServerHello has the random that makes it a HelloRetryRequest (RFC 8446 4.1.3).
pub(super) fn asks_for_retry(message: &[u8]) -> bool {
    message.get(6..).is_some_and(|rest| rest.starts_with(&sha256(&[b"HelloRetryRequest"])))
}

pub(super) fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, role: Role) -> Parsed<'a, Hello> {
    let version = cx.read(reader, &VERSION)? as u16;
    let random = cx.read_span(reader, &RANDOM, RANDOM_BYTES)?.to_vec();
    let mut id = list(cx, reader, &SESSION_ID_LENGTH)?;
    let session_id = cx.read_rest(&mut id, &SESSION_ID).iter().copied().take(LONGEST_SESSION_ID).collect();
    let mut hello = Hello { version, random, session_id, ..Hello::default() };
    if role == Role::Client {
        cx.group(&SUITE_LIST, reader, |cx, reader| read_list(cx, reader, &SUITES_LENGTH, &SUITE))?;
        read_list(cx, reader, &METHODS_LENGTH, &METHOD)?;
    } else {
        hello.suite = cx.read(reader, &SUITE)? as u16;
        cx.read(reader, &METHOD)?;
    }
    if !reader.is_empty() {
        read_extensions(cx, reader, role, &mut hello)?;
    }
    if role == Role::Server {
        for name in [name_of(VERSIONS, hello.version.into()), name_of(SUITES, hello.suite.into())]
            .into_iter()
            .flatten()
        {
            cx.tell(format_args!("{name}"));
        }
    }
    Ok(hello)
}

pub(super) fn read_extensions<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    role: Role,
    hello: &mut Hello,
) -> Parsed<'a> {
    let mut extensions = list(cx, reader, &EXTENSIONS_LENGTH)?;
    while !extensions.is_empty() {
        let kind = cx.group(&EXTENSION, &mut extensions, |cx, reader| {
            let kind = cx.read(reader, &EXTENSION_TYPE)?;
            let mut data = list(cx, reader, &EXTENSION_LENGTH)?;
            read_extension(cx, &mut data, kind, role, hello)?;
            cx.read_rest(&mut data, &EXTENSION_DATA);
            Ok(kind)
        })?;
        cx.remark(format_args!("{}", name_of(EXTENSIONS, kind).unwrap_or("other")));
    }
    Ok(())
}

fn read_extension<'a>(
    cx: &mut Context<'a>,
    data: &mut Reader<'a>,
    kind: u64,
    role: Role,
    hello: &mut Hello,
) -> Parsed<'a> {
    match kind {
        SERVER_NAME if !data.is_empty() => {
            cx.read_each(data, &[&NAMES_LENGTH, &NAME_TYPE])?;
            let name = cx.read_counted(data, &NAME_LENGTH, &NAME)?;
            cx.tell(format_args!("{}", brief(name)));
        }
        PROTOCOLS => {
            let mut protocols = list(cx, data, &PROTOCOLS_LENGTH)?;
            while !protocols.is_empty() {
                cx.read_counted(&mut protocols, &PROTOCOL_LENGTH, &PROTOCOL)?;
            }
        }
        SUPPORTED_VERSIONS if role == Role::Client => {
            read_list(cx, data, &VERSIONS_LENGTH, &SUPPORTED_VERSION)?;
        }
        SUPPORTED_VERSIONS => hello.version = cx.read(data, &SUPPORTED_VERSION)? as u16,
        SESSION_TICKET if !data.is_empty() => hello.ticket = Some(fingerprint(data.rest())),
        ENCRYPT_THEN_MAC => hello.encrypts_then_macs = true,
        EARLY_DATA => hello.has_early_data = true,
        _ => {}
    }
    Ok(())
}

/// Reads a length, and takes that many bytes.
pub(super) fn list<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    length: &'static Field,
) -> Parsed<'a, Reader<'a>> {
    let count = cx.read(reader, length)? as usize;
    reader.take(count, "a list").map(Reader::new)
}

fn read_list<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    length: &'static Field,
    item: &'static Field,
) -> Parsed<'a> {
    let mut items = list(cx, reader, length)?;
    while !items.is_empty() {
        cx.read(&mut items, item)?;
    }
    Ok(())
}
