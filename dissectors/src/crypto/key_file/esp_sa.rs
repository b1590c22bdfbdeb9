//! Wireshark's `esp_sa` file: one association a line, in eight or more quoted fields.

use std::net::IpAddr;

use ipnet::IpNet;

use super::entry::{Entry, KeyFileError, Result};
use crate::crypto::esp::{Association, Cipher, Integrity, ManualAssociation};
use crate::crypto::keys::Keys;

const COLUMNS: [&str; 8] = [
    "the protocol",
    "the source",
    "the destination",
    "the SPI",
    "the cipher",
    "the cipher key",
    "the authentication",
    "the authentication key",
];

/// Each name up to its RFC, with the key sizes that it takes.
const CIPHERS: [(&str, Cipher, &[usize]); 8] = [
    ("NULL", Cipher::Null, &[]),
    ("AES-CBC", Cipher::AesCbc, &[16, 24, 32]),
    ("TripleDES-CBC", Cipher::TripleDes, &[24]),
    ("AES-CTR", Cipher::AesCtr, &[20, 28, 36]),
    ("AES-GCM", Cipher::AesGcm { tag: 16 }, &[20, 28, 36]),
    ("AES-GCM with 16 octet ICV", Cipher::AesGcm { tag: 16 }, &[20, 28, 36]),
    ("AES-GCM with 12 octet ICV", Cipher::AesGcm { tag: 12 }, &[20, 28, 36]),
    ("AES-GCM with 8 octet ICV", Cipher::AesGcm { tag: 8 }, &[20, 28, 36]),
];

pub(super) fn load(keys: &mut Keys, text: &str) -> Result<()> {
    let lines =
        text.lines().map(str::trim).zip(1..).filter(|(row, _)| !row.is_empty() && !row.starts_with('#'));
    for (row, line) in lines {
        let cells: Vec<_> = row.split(',').map(|cell| cell.trim().trim_matches('"').trim()).collect();
        if cells.len() < COLUMNS.len() {
            return Err(KeyFileError {
                line,
                cause: format!("expected 8 quoted fields with commas between, found {}", cells.len()),
            });
        }
        let [_, source, destination, spi, cipher, cipher_key, integrity, integrity_key] =
            std::array::from_fn(|index| Entry { name: COLUMNS[index], text: cells[index], line });
        let known = CIPHERS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(algorithm_name(&cipher)));
        let (name, cipher, sizes) =
            known.ok_or_else(|| cipher.error("must be NULL, AES-CBC, TripleDES-CBC, AES-CTR or AES-GCM"))?;
        let key = read_key(&cipher_key)?;
        if !sizes.is_empty() && !sizes.contains(&key.len()) {
            return Err(
                cipher_key.error(format_args!("has {} bytes, but {name} takes one of {sizes:?}", key.len()))
            );
        }
        let origin = format!("line {line} of the esp_sa file, {name}");
        let association = Association {
            cipher: *cipher,
            key,
            integrity: read_integrity(&integrity)?,
            integrity_key: read_key(&integrity_key)?,
            origin,
        };
        let (source, destination) = (read_network(&source)?, read_network(&destination)?);
        keys.associations.push(ManualAssociation { source, destination, spi: read_spi(&spi)?, association });
    }
    Ok(())
}

fn algorithm_name<'t>(entry: &Entry<'t>) -> &'t str {
    entry.text.split('[').next().unwrap_or_default().trim()
}

fn read_integrity(entry: &Entry<'_>) -> Result<Integrity> {
    let name = algorithm_name(entry).to_ascii_uppercase();
    let unchecked_bits = || name.strip_prefix("ANY ")?.split(' ').next()?.parse::<u16>().ok();
    match name.as_str() {
        "NULL" => Ok(Integrity::Unchecked { length: 0 }),
        "HMAC-SHA-1-96" => Ok(Integrity::Sha1),
        "HMAC-MD5-96" => Ok(Integrity::Md5),
        "HMAC-SHA-256-96" => Ok(Integrity::Sha256 { length: 12 }),
        "HMAC-SHA-256-128" => Ok(Integrity::Sha256 { length: 16 }),
        _ => unchecked_bits().map(|bits| Integrity::Unchecked { length: usize::from(bits / 8) }).ok_or_else(
            || {
                entry.error(
                    "must be NULL, HMAC-SHA-1-96, HMAC-MD5-96, HMAC-SHA-256-128 or ANY n bit authentication",
                )
            },
        ),
    }
}

/// Without `0x` a key is its ASCII text.
fn read_key(entry: &Entry<'_>) -> Result<Vec<u8>> {
    if entry.text.to_ascii_lowercase().starts_with("0x") {
        entry.hex()
    } else {
        Ok(entry.text.as_bytes().to_vec())
    }
}

fn read_network(entry: &Entry<'_>) -> Result<Option<IpNet>> {
    // A wildcard within an address is taken as one for all of it; the SPI and the ICV still decide.
    if entry.text.is_empty() || entry.text.contains('*') {
        return Ok(None);
    }
    let network = entry.text.parse().ok().or_else(|| entry.text.parse::<IpAddr>().ok().map(IpNet::from));
    network.map(Some).ok_or_else(|| entry.error("must be an IP address, a network or *"))
}

fn read_spi(entry: &Entry<'_>) -> Result<Option<u32>> {
    let number = match entry.text.to_ascii_lowercase().strip_prefix("0x") {
        _ if entry.text.contains('*') => return Ok(None),
        Some(digits) => u32::from_str_radix(digits, 16),
        None => entry.text.parse(),
    };
    number.map(Some).map_err(|_| entry.error("must be a 32-bit number or *"))
}
