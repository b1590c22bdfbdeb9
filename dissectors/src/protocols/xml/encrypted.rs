//! Encrypted elements and URI attributes (TS 33.180 clause 9.3).

use std::fmt;

use crate::crypto::key_id::KeyId;
use crate::crypto::keyring::Outcome;
use crate::crypto::xml_keys;
use crate::model::{Field, Value, fields};
use crate::parse::encoding;
use crate::parse::xml::{Attribute, Element};
use crate::pass::Context;
use crate::protocols::shared::protection;

fields! {
    "TS 33.180 9.3", deep;
    CONCEALED = group("xmlenc.concealed", "Encrypted value");
    ENCRYPTED = group("xmlenc", "Encrypted data").unfolded();
    HIDES = text("xmlenc.hides", "Field that is still encrypted").harmless().hidden();
    ALGORITHM = text("xmlenc.algorithm", "Algorithm").harmless();
    KEY_NAME = text("xmlenc.key_name", "Key name").mixed();
    KEY_ID = u32("xmlenc.key_id", "Key ID").harmless().hex();
    IV = text("xmlenc.iv", "Initialisation vector").content();
    CIPHER_VALUE = text("xmlenc.cipher_value", "Cipher value").secret();
}

const IV_LENGTH: usize = 12;

/// Encrypted content, with the result of trying to open it.
pub(super) struct Sealed<'a> {
    source: &'a str,
    algorithm: &'a str,
    key_name: &'a str,
    iv: &'a str,
    cipher_value: &'a str,
    key_id: Option<KeyId>,
    outcome: Outcome<'a>,
}

impl<'a> Sealed<'a> {
    pub fn in_element(cx: &Context<'a>, element: &Element<'a>) -> Option<Self> {
        if element.local != "EncryptedData" {
            return None;
        }
        let text_of = |name| element.descendant(name).map_or("", |found| found.text);
        let method = element.descendant("EncryptionMethod").and_then(|method| method.attribute("Algorithm"));
        let algorithm = method.map_or("", |attribute| attribute.value);
        Some(Self::open(cx, element.source, [algorithm, text_of("KeyName"), "", text_of("CipherValue")]))
    }

    /// `sip:<ciphertext>;iv=…;key-id=…;alg=128-aes-gcm@…`. Unlike in any other URI, the
    /// parameters stand before the `@`.
    pub fn in_uri(cx: &Context<'a>, attribute: &Attribute<'a>) -> Option<Self> {
        let is_sealed = |uri: &&str| uri.as_bytes().contains(&b';') && uri.contains(";alg=128-aes-gcm");
        let (_, rest) = Some(attribute.value).filter(is_sealed)?.split_once(':')?;
        let pieces = || rest.split('@').next().unwrap_or(rest).split(';');
        let parameter =
            |name| pieces().skip(1).find_map(|piece| piece.strip_prefix(name)).unwrap_or_default();
        let parts =
            [parameter("alg="), parameter("key-id="), parameter("iv="), pieces().next().unwrap_or_default()];
        Some(Self::open(cx, attribute.value_source, parts))
    }

    fn open(
        cx: &Context<'a>,
        source: &'a str,
        [algorithm, key_name, iv, cipher_value]: [&'a str; 4],
    ) -> Self {
        let decode = |text: &'a str| encoding::base64(cx.percent_decode(text.as_bytes()));
        let key_id = decode(key_name).filter(|id| id.len() == 4).and_then(|id| KeyId::from_prefix(&id));
        // An element has its IV at the start of the cipher value.
        let data = decode(iv).zip(decode(cipher_value)).map(|(iv, rest)| [iv, rest].concat());
        let outcome = match data.as_ref().and_then(|data| data.split_at_checked(IV_LENGTH)) {
            Some((iv, ciphertext)) => xml_keys::decrypt(&cx.keyring(), key_id, iv, ciphertext),
            None => Outcome::Missing(key_id),
        };
        Self { source, algorithm, key_name, iv, cipher_value, key_id, outcome }
    }

    pub fn clear_text(&self) -> Option<&'a str> {
        match self.outcome {
            Outcome::Opened { clear, .. } => std::str::from_utf8(clear).ok(),
            _ => None,
        }
    }

    /// `hidden` is the field that the content would give.
    pub fn show(&self, cx: &mut Context<'a>, hidden: Option<&'static Field>) {
        let node = cx.open(&ENCRYPTED, self.source.as_bytes());
        cx.put_if_any(&ALGORITHM, self.algorithm.as_bytes());
        match self.key_id {
            Some(id) => {
                cx.add(&KEY_ID, self.key_name.as_bytes(), Value::Uint(id.0.into()));
                cx.remark(format_args!("{}", id.purpose()));
            }
            None => cx.put_if_any(&KEY_NAME, self.key_name.as_bytes()),
        }
        cx.put_if_any(&IV, self.iv.as_bytes());
        cx.put_if_any(&CIPHER_VALUE, self.cipher_value.as_bytes());
        if protection::report(cx, self.outcome, "Decrypted XML", self.source.as_bytes()).is_none() {
            cx.add(&HIDES, self.source.as_bytes(), hidden.map_or("xml", Field::name).into());
        }
        cx.close(node);
    }
}

impl fmt::Display for Sealed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.key_id {
            Some(id) => write!(f, "encrypted with {id}"),
            None => f.write_str("encrypted"),
        }
    }
}
