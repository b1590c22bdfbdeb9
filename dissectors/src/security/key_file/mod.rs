//! Key files. No error ever quotes the file, since any part of it may be a key.

mod esp_sa;
mod kms;
mod tables;

use std::fmt;

use super::eccsi;
use super::sakke::{POINT_BYTES, Point};
use crate::{Keys, encoding};

/// Why a key file was refused.
#[derive(Debug)]
pub struct KeyFileError {
    line: usize,
    cause: String,
}

impl fmt::Display for KeyFileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for KeyFileError {}

type Result<T> = std::result::Result<T, KeyFileError>;

impl Keys {
    /// Adds the keys in one file: mcxscope's TOML, Wireshark's `esp_sa`, or a KMS response in XML.
    pub fn load(&mut self, file: &[u8]) -> Result<()> {
        let (mut text, _, is_damaged) = encoding_rs::UTF_8.decode(file);
        if is_damaged {
            text = encoding_rs::WINDOWS_1252.decode(file).0;
        }
        let first_line = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
        match first_line.and_then(|line| line.chars().next()) {
            _ if text.contains('\0') => {
                let cause = "this is binary; expected TOML, an esp_sa file or a KMS response".to_owned();
                Err(KeyFileError { line: 1, cause })
            }
            Some('<') => kms::load(self, &text),
            Some('"') => esp_sa::load(self, &text),
            Some(_) => tables::load(self, &text),
            None => Err(KeyFileError { line: 1, cause: "the file holds no keys".to_owned() }),
        }
    }
}

/// A value in a key file, with what an error needs to point at it.
#[derive(Clone, Copy)]
struct Entry<'t> {
    name: &'t str,
    text: &'t str,
    line: usize,
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

impl Entry<'_> {
    fn error(&self, cause: impl fmt::Display) -> KeyFileError {
        KeyFileError { line: self.line, cause: format!("{} {cause}", self.name) }
    }

    fn hex(&self) -> Result<Vec<u8>> {
        let digits = self.text.trim().trim_start_matches("0x").trim_start_matches("0X").replace(':', "");
        encoding::hex(digits.as_bytes())
            .filter(|bytes| !bytes.is_empty())
            .ok_or_else(|| self.error("must be an even number of hex digits"))
    }

    fn hex_array<const N: usize>(&self) -> Result<[u8; N]> {
        let bytes = self.hex()?;
        let found = 2 * bytes.len();
        bytes
            .try_into()
            .map_err(|_| self.error(format_args!("must have {} hex digits, but has {found}", 2 * N)))
    }

    fn sakke_point(&self) -> Result<Point> {
        Point::from_bytes(&self.hex_array::<POINT_BYTES>()?)
            .ok_or_else(|| self.error("is not a point of the SAKKE curve; look for a mistyped digit"))
    }

    fn eccsi_point(&self) -> Result<Vec<u8>> {
        let bytes = self.hex_array::<65>()?;
        eccsi::is_point(&bytes)
            .then(|| bytes.to_vec())
            .ok_or_else(|| self.error("is not a point of P-256; look for a mistyped digit"))
    }

    /// A UID is hex here, and base64 in some KMS responses.
    fn uid(&self) -> Result<Vec<u8>> {
        self.hex().or_else(|error| {
            encoding::base64(self.text.as_bytes()).filter(|uid| uid.len() == 32).ok_or(error)
        })
    }
}
