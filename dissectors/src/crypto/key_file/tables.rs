//! mcxscope's own key file: `[[key]]`, `[[sakke]]` and `[[ipsec]]` tables in TOML.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::entry::{Entry, KeyFileError, Result, line_at};
use crate::crypto::esp::SessionKeys;
use crate::crypto::key_id::KeyId;
use crate::crypto::keys::Key;
use crate::crypto::keys::Keys;
use crate::crypto::provisions::{Certificate, Receiver};

type Loader = fn(&mut Keys, &Table<'_>) -> Result<()>;

const KINDS: [(&str, &[&str], Loader); 3] = [
    ("key", &["id", "key", "rand", "user"], load_key),
    ("sakke", &["rsk", "z", "uid", "kpak", "user"], load_receiver),
    ("ipsec", &["ck", "ik"], load_session_keys),
];

struct Table<'t> {
    line: usize,
    entries: Vec<Entry<'t>>,
}

impl<'t> Table<'t> {
    fn optional<T>(&self, name: &str, read: impl FnOnce(&Entry<'t>) -> Result<T>) -> Result<Option<T>> {
        self.entries.iter().find(|entry| entry.name == name).map(read).transpose()
    }

    fn required<T>(&self, name: &str, read: impl FnOnce(&Entry<'t>) -> Result<T>) -> Result<T> {
        self.optional(name, read)?
            .ok_or_else(|| KeyFileError { line: self.line, cause: format!("this table has no {name}") })
    }

    fn user(&self) -> Result<Option<Vec<u8>>> {
        self.optional("user", |entry| Ok(entry.text.trim().as_bytes().to_vec()))
    }
}

pub(super) fn load(keys: &mut Keys, text: &str) -> Result<()> {
    let fail =
        |offset: usize, cause: &str| KeyFileError { line: line_at(text, offset), cause: cause.to_owned() };
    let document = DeTable::parse(text)
        .map_err(|error| fail(error.span().map_or(0, |span| span.start), error.message()))?;
    for (kind, value) in document.get_ref() {
        let known = KINDS.iter().find(|(name, ..)| name == kind.get_ref());
        let (_, names, load) =
            known.ok_or_else(|| fail(kind.span().start, "expected [[key]], [[sakke]] or [[ipsec]]"))?;
        let tables = match value.get_ref() {
            DeValue::Array(tables) => &tables[..],
            _ => std::slice::from_ref(value),
        };
        for table in tables {
            let DeValue::Table(pairs) = table.get_ref() else {
                return Err(fail(table.span().start, "expected this under a heading such as [[key]]"));
            };
            let mut entries = Vec::new();
            for (name, value) in pairs {
                let start = name.span().start;
                let name = names.iter().find(|known| *known == name.get_ref());
                let name =
                    name.ok_or_else(|| fail(start, &format!("expected one of {}", names.join(", "))))?;
                let DeValue::String(string) = value.get_ref() else {
                    return Err(fail(start, &format!("{name} must be in quotes")));
                };
                entries.push(Entry { name, text: string, line: line_at(text, start) });
            }
            load(keys, &Table { line: line_at(text, table.span().start), entries })?;
        }
    }
    Ok(())
}

fn load_key(keys: &mut Keys, table: &Table<'_>) -> Result<()> {
    let users: Vec<_> = table.user()?.into_iter().collect();
    keys.users.extend_from_slice(&users);
    keys.given.push(Arc::new(Key {
        id: KeyId(u32::from_be_bytes(table.required("id", Entry::hex_array)?)),
        secret: table.required("key", Entry::hex_array)?,
        rand: table.optional("rand", Entry::hex)?,
        users,
        recovered_in: None,
    }));
    Ok(())
}

fn load_receiver(keys: &mut Keys, table: &Table<'_>) -> Result<()> {
    keys.users.extend(table.user()?);
    keys.provisions.receivers.push(Arc::new(Receiver {
        secret: table.required("rsk", Entry::sakke_point)?,
        uid: table.optional("uid", Entry::uid)?,
        public_key: table.optional("z", Entry::sakke_point)?,
        user: table.user()?,
        validity: None,
    }));
    if let authentication_key @ Some(_) = table.optional("kpak", Entry::eccsi_point)? {
        keys.provisions
            .certificates
            .push(Arc::new(Certificate { authentication_key, ..Certificate::default() }));
    }
    Ok(())
}

fn load_session_keys(keys: &mut Keys, table: &Table<'_>) -> Result<()> {
    keys.session_keys.push(SessionKeys {
        cipher: table.required("ck", Entry::hex_array)?,
        integrity: table.required("ik", Entry::hex_array)?,
    });
    Ok(())
}
