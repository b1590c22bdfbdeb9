//! Whose a certificate is, who issued it and when it holds. Nothing is verified.

use x509_cert::certificate::{CertificateInner, Raw};
use x509_cert::der::Decode;
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

use super::hello::list;
use crate::model::{NANOS_PER_SECOND, brief, fields, rules, unix_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

rules! {
    EXPIRED = warning("tls.certificate_expired", "RFC 5280 4.1.2.5", "A certificate had expired when it was presented");
}

fields! {
    "RFC 5280 4.1", deep;
    CONTEXT_LENGTH = u8("tls.handshake.certificate_request_context_length", "Context length").see("RFC 8446 4.4.2");
    CHAIN_LENGTH = u24("tls.handshake.certificates_length", "Certificates length").harmless().see("RFC 8446 4.4.2");
    LENGTH = u24("tls.handshake.certificate_length", "Certificate length").harmless().see("RFC 8446 4.4.2");
    CERTIFICATE = bytes("tls.handshake.certificate", "Certificate").content().see("RFC 8446 4.4.2");
    SUBJECT = text("tls.certificate.subject", "Subject").identity();
    ISSUER = text("tls.certificate.issuer", "Issuer").identity();
    NOT_BEFORE = time("tls.certificate.not_before", "Valid from").harmless();
    NOT_AFTER = time("tls.certificate.not_after", "Valid until").harmless();
    DNS_NAME = text("x509ce.dNSName", "DNS name").address().see("RFC 5280 4.2.1.6");
    URI = text("x509ce.uniformResourceIdentifier", "URI").identity().see("RFC 5280 4.2.1.6");
}

pub(super) fn read_chain<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, is_tls_13: bool) -> Parsed<'a> {
    if is_tls_13 {
        list(cx, reader, &CONTEXT_LENGTH)?;
    }
    let (mut chain, mut is_own) = (list(cx, reader, &CHAIN_LENGTH)?, true);
    if chain.is_empty() {
        cx.tell(format_args!("(none)"));
    }
    while !chain.is_empty() {
        let certificate = cx.read_counted(&mut chain, &LENGTH, &CERTIFICATE)?;
        let node = cx.descend();
        if cx.interest.deep {
            describe(cx, certificate, std::mem::take(&mut is_own));
        }
        cx.close(node);
        if is_tls_13 {
            let extensions = chain.number(2, "the length of the extensions")?;
            chain.take(extensions as usize, "the extensions")?;
        }
    }
    Ok(())
}

/// The first of a chain is the sender's own. A bare public key (RFC 7250) stays as its bytes.
fn describe<'a>(cx: &mut Context<'a>, bytes: &'a [u8], is_own: bool) {
    let Ok(certificate) = CertificateInner::<Raw>::from_der(bytes) else { return };
    let content = certificate.tbs_certificate();
    let subject = content.subject().to_string();
    let [from, until] = [content.validity().not_before, content.validity().not_after]
        .map(|time| time.to_unix_duration().as_secs());
    cx.compose(&SUBJECT, bytes, format_args!("{subject}"));
    cx.compose(&ISSUER, bytes, format_args!("{}", content.issuer()));
    cx.add(&NOT_BEFORE, bytes, unix_time(from));
    cx.add(&NOT_AFTER, bytes, unix_time(until));
    for name in content.get_extension::<SubjectAltName>().into_iter().flatten().flat_map(|(_, names)| names.0)
    {
        match name {
            GeneralName::DnsName(name) => cx.compose(&DNS_NAME, bytes, format_args!("{name}")),
            GeneralName::UniformResourceIdentifier(uri) => cx.compose(&URI, bytes, format_args!("{uri}")),
            _ => {}
        }
    }
    if !is_own {
        return;
    }
    let subject = brief(subject.as_bytes());
    cx.tell(format_args!("{subject}"));
    if cx.now.time / NANOS_PER_SECOND > until as i64 {
        let end = content.validity().not_after;
        let message =
            format_args!("expected a certificate that is valid, found that of {subject} expired at {end}");
        cx.finding(&EXPIRED, bytes, message);
    }
}
