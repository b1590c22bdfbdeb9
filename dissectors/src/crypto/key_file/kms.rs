//! A KMS response (TS 33.180 annex D): certificates, key sets, or both.

use std::sync::{Arc, PoisonError};

use bumpalo::Bump;

use super::entry::{Entry, KeyFileError, Result, line_at};
use crate::crypto::keys::Keys;
use crate::crypto::provisions::{Certificate, Provisions, Receiver};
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
    let mut found = Provisions::default();
    document.elements.iter().try_for_each(|root| collect(&mut found, text, root))?;
    if found.len() == 0 {
        return Err(KeyFileError {
            line: 1,
            cause: "expected a KMS response with UserDecryptKey or PubEncKey, found neither".to_owned(),
        });
    }
    keys.users.extend(found.receivers.iter().filter_map(|receiver| receiver.user.clone()));
    keys.provisions.receivers.extend(found.receivers);
    keys.provisions.certificates.extend(found.certificates);
    Ok(())
}

impl Keys {
    /// Makes what a captured response hands out known to the frames after it. What is unusable is left out.
    pub(crate) fn learn_from_kms(&self, response: &Element<'_>, frame: u64) {
        let mut found = Provisions::default();
        response.each_descendant(&mut |element| _ = read(&mut found, "", element));
        let captured = &mut self.learned.write().unwrap_or_else(PoisonError::into_inner).provisions;
        captured.add(found, frame);
        if let Some(first) = captured.first_frame() {
            self.provisioned_in.get_or_init(|| first);
        }
    }
}

fn line_of(text: &str, part: &str) -> usize {
    line_at(text, offset_in(text.as_bytes(), part.as_bytes()).unwrap_or(0))
}

fn collect(found: &mut Provisions, text: &str, element: &Element<'_>) -> Result<()> {
    read(found, text, element)?;
    element.children.iter().try_for_each(|child| collect(found, text, child))
}

/// A time without a zone is taken as UTC.
fn seconds(time: &str) -> Option<i64> {
    let instant = time.parse::<jiff::Timestamp>().or_else(|_| format!("{time}Z").parse());
    instant.ok().map(jiff::Timestamp::as_second)
}

/// Reads `element` if it is a key set or a certificate.
fn read(found: &mut Provisions, text: &str, element: &Element<'_>) -> Result<()> {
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
        let user = entry("UserUri").map(|user| user.text.as_bytes().to_vec());
        let [from, until] = ["ValidFrom", "ValidTo"].map(|name| seconds(entry(name)?.text));
        let validity = from.zip(until).map(|(from, until)| from..=until);
        found.receivers.push(Arc::new(Receiver {
            secret: secret.sakke_point()?,
            uid,
            public_key: None,
            user,
            validity,
        }));
    }
    if entry("PubEncKey").or(entry("PubAuthKey")).is_some() {
        found.certificates.push(Arc::new(Certificate {
            uri: entry("KmsUri").map_or(Vec::new(), |uri| uri.text.as_bytes().to_vec()),
            encryption_key: entry("PubEncKey").map(|entry| entry.sakke_point()).transpose()?,
            authentication_key: entry("PubAuthKey").map(|entry| entry.eccsi_point()).transpose()?,
            periods: number("UserKeyPeriod")?.zip(number("UserKeyOffset")?.or(Some(0))),
        }));
    }
    Ok(())
}
