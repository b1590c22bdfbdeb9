//! A KMS response (TS 33.180 annex D): certificates, key sets, or both.

use bumpalo::Bump;

use super::entry::{Entry, KeyFileError, Result, line_at};
use crate::crypto::keys::Keys;
use crate::crypto::keys::{Certificate, Receiver};
use crate::model::offset_in;
use crate::parse::xml::{Element, parse};

pub(super) fn load(keys: &mut Keys, text: &str) -> Result<()> {
    let arena = Bump::new();
    let document = parse(&arena, text, None);
    if let Some(fault) = document.fault {
        return Err(KeyFileError {
            line: line_of(text, fault.at),
            cause: "the XML is not well-formed".to_owned(),
        });
    }
    let count = |keys: &Keys| keys.receivers.len() + keys.certificates.len();
    let before = count(keys);
    document.elements.iter().try_for_each(|root| collect(keys, text, root))?;
    if count(keys) == before {
        return Err(KeyFileError {
            line: 1,
            cause: "expected a KMS response with UserDecryptKey or PubEncKey, found neither".to_owned(),
        });
    }
    Ok(())
}

fn line_of(text: &str, part: &str) -> usize {
    line_at(text, offset_in(text.as_bytes(), part.as_bytes()).unwrap_or(0))
}

fn collect(keys: &mut Keys, text: &str, element: &Element<'_>) -> Result<()> {
    let child = |name: &str| element.children.iter().find(|child| child.local == name);
    let entry =
        |name| child(name).map(|found| Entry { name, text: found.text, line: line_of(text, found.source) });
    let number = |name| {
        entry(name)
            .map(|entry| entry.text.parse::<u64>().map_err(|_| entry.error("must be a number")))
            .transpose()
    };

    if let Some(secret) = entry("UserDecryptKey") {
        if child("UserDecryptKey").is_some_and(|key| !key.children.is_empty()) {
            return Err(secret.error("is wrapped under a transport key; give the unwrapped key as hex"));
        }
        let uid = entry("UserID").map(|entry| entry.uid()).transpose()?;
        keys.receivers.push(Receiver { secret: secret.sakke_point()?, uid, public_key: None });
        keys.users.extend(entry("UserUri").map(|user| user.text.as_bytes().to_vec()));
    }
    if entry("PubEncKey").or(entry("PubAuthKey")).is_some() {
        keys.certificates.push(Certificate {
            uri: entry("KmsUri").map_or(Vec::new(), |uri| uri.text.as_bytes().to_vec()),
            encryption_key: entry("PubEncKey").map(|entry| entry.sakke_point()).transpose()?,
            authentication_key: entry("PubAuthKey").map(|entry| entry.eccsi_point()).transpose()?,
            periods: number("UserKeyPeriod")?.zip(number("UserKeyOffset")?.or(Some(0))),
        });
    }
    element.children.iter().try_for_each(|child| collect(keys, text, child))
}
