//! The signature body, and the checks of the parts that it signs.

use crate::crypto::key_id::KeyId;
use crate::crypto::keyring::Outcome;
use crate::crypto::{primitives, xml_keys};
use crate::model::{Value, brief, limits};
use crate::parse::canonical_xml::canonicalise;
use crate::parse::xml::Element;
use crate::parse::{encoding, text};
use crate::pass::Context;
use crate::pass::faults::LIMIT;
use crate::protocols::shared::body::{Aside, Part};
use crate::protocols::shared::protection;
use crate::protocols::shared::protection::{BAD_DIGEST, BAD_SIGNATURE};
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("signatures")],
    namespace: Template("urn:3gpp:ns:mcpttSignedDoc:1.0"),
    media_type: Template("application/vnd.3gpp.{}-signed+xml"),
    extensions: &["xmldsig"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.379 F.6";
    => PROTOCOL = protocol("xmlsig", "Signatures").kind_of(&XML).unfolded();
    "CanonicalizationMethod@Algorithm" => CANONICAL = text("xmlsig.canonicalization", "Canonical form").harmless();
    "SignatureMethod@Algorithm" => METHOD = text("xmlsig.method", "Signature method").harmless();
    "Reference@URI" => REFERENCE = text("xmlsig.reference", "Signed part").mixed();
    "DigestMethod@Algorithm" => DIGEST_METHOD = text("xmlsig.digest_method", "Digest method").harmless();
    "DigestValue" => DIGEST = text("xmlsig.digest", "Digest").content();
    "SignatureValue" => SIGNATURE = text("xmlsig.signature", "Signature").content();
    "KeyName" => KEY_NAME = text("xmlsig.key_name", "Key name").mixed();
    => KEY_ID = u32("xmlsig.key_id", "Key ID").harmless().hex();
    => DIGEST_OK = boolean("xmlsig.digest_ok", "The digest matches");
    => SIGNATURE_OK = boolean("xmlsig.signature_ok", "The signature verifies");
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let signatures = facts.root.children.iter().filter(|child| child.local == "Signature");
    for signature in within_limit(cx, signatures) {
        let Some(signed) = signature.descendant("SignedInfo") else { continue };
        let references = signed.children.iter().filter(|child| child.local == "Reference");
        within_limit(cx, references).for_each(|reference| check_digest(cx, reference, facts.siblings));
        check_signature(cx, signature, signed);
    }
    Aside::default()
}

fn within_limit<'a, I: Iterator<Item = &'a Element<'a>> + Clone>(
    cx: &mut Context<'a>,
    elements: I,
) -> std::iter::Take<I> {
    let limit = limits::SIGNATURES;
    if let Some(excess) = elements.clone().nth(limit) {
        let message =
            format_args!("the count of <{}> exceeds the limit of {limit} that are checked", excess.local);
        cx.finding(&LIMIT, excess.start_tag.as_bytes(), message);
    }
    elements.take(limit)
}

fn uses(element: &Element<'_>, method: &str, algorithm: &str) -> bool {
    element
        .descendant(method)
        .and_then(|method| method.attribute("Algorithm"))
        .is_none_or(|found| found.value.contains(algorithm))
}

/// This needs no key: the digest is of the part as it was sent.
fn check_digest<'a>(cx: &mut Context<'a>, reference: &Element<'a>, parts: &[Part<'a>]) {
    let (Some(uri), Some(digest)) = (reference.attribute("URI"), reference.descendant("DigestValue")) else {
        return;
    };
    let is_checkable =
        reference.descendant("Transforms").is_none() && uses(reference, "DigestMethod", "sha256");
    // That is what anonymizing leaves of a digest.
    let is_blanked = digest.text.trim_start().starts_with("xxxxxxxxxxxxxxxx");
    if parts.is_empty() || cx.is_cut() || !is_checkable || is_blanked {
        return;
    }
    let id = cx.percent_decode(uri.value.trim_start_matches("cid:").as_bytes());
    let bare = |id: &'a [u8]| id.strip_prefix(b"<").and_then(|id| id.strip_suffix(b">")).unwrap_or(id);
    let Some(part) = parts.iter().find(|part| bare(part.id) == id) else {
        let message = format_args!("expected a part with Content-ID <{}>, found none", brief(id));
        return cx.finding(&BAD_DIGEST, uri.value_source.as_bytes(), message);
    };
    let Some(allowance) = cx.allowance.checked_sub(part.content.data.len()) else { return };
    cx.allowance = allowance;
    let is_right = encoding::base64(digest.text.as_bytes())
        .is_some_and(|sent| sent == primitives::sha256(&[part.content.data]));
    cx.add(&DIGEST_OK, digest.text_source.as_bytes(), Value::Bool(is_right));
    cx.remark(format_args!("{}", brief(id)));
    if !is_right {
        let message =
            format_args!("expected the SHA-256 digest of part <{}>, found another value", brief(id));
        cx.finding(&BAD_DIGEST, digest.text_source.as_bytes(), message);
    }
}

fn check_signature<'a>(cx: &mut Context<'a>, signature: &Element<'a>, signed: &Element<'a>) {
    let decoded = |name| {
        signature
            .descendant(name)
            .and_then(|element| Some((element, encoding::base64(element.text.as_bytes())?)))
    };
    let key_id = decoded("KeyName").and_then(|(element, bytes)| {
        let id = KeyId::from_prefix(&bytes).filter(|_| bytes.len() == 4)?;
        cx.add(&KEY_ID, element.text_source.as_bytes(), Value::Uint(id.0.into()));
        cx.remark(format_args!("{}", id.purpose()));
        Some(id)
    });
    let Some((value, mac)) =
        decoded("SignatureValue").filter(|_| uses(signed, "SignatureMethod", "hmac-sha256"))
    else {
        return;
    };
    let bits = signed
        .descendant("HMACOutputLength")
        .and_then(|length| text::decimal(length.text.as_bytes()))
        .unwrap_or(256);
    let canonical = || canonicalise(signed, uses(signed, "CanonicalizationMethod", "exc-c14n"));
    let bytes = value.text_source.as_bytes();
    match xml_keys::verify(&cx.keyring(), key_id, canonical, &mac, (bits / 8) as usize) {
        Outcome::Opened { how, .. } => {
            cx.add(&SIGNATURE_OK, bytes, Value::Bool(true));
            cx.remark(format_args!("{how}"));
        }
        Outcome::Wrong(_) => {
            cx.add(&SIGNATURE_OK, bytes, Value::Bool(false));
            let message = format_args!(
                "expected the HMAC of SignedInfo, found another value: it was changed, or the key is wrong"
            );
            cx.finding(&BAD_SIGNATURE, bytes, message);
        }
        missing => {
            protection::report(cx, missing, "", bytes);
        }
    }
}
