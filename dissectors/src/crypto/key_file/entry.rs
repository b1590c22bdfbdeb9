//! The values in a key file, and what can be wrong with them.

use std::fmt;

use crate::crypto::eccsi;
use crate::crypto::sakke::{POINT_BYTES, Point};
use crate::parse::encoding;

/// Why a key file was refused.
#[derive(Debug)]
pub struct KeyFileError {
    pub(super) line: usize,
    pub(super) cause: String,
}

impl fmt::Display for KeyFileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for KeyFileError {}

pub(super) type Result<T> = std::result::Result<T, KeyFileError>;

/// A value in a key file, with what an error needs to point at it.
#[derive(Clone, Copy)]
pub(super) struct Entry<'t> {
    pub(super) name: &'t str,
    pub(super) text: &'t str,
    pub(super) line: usize,
}

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

impl Entry<'_> {
    pub fn error(&self, cause: impl fmt::Display) -> KeyFileError {
        KeyFileError { line: self.line, cause: format!("{} {cause}", self.name) }
    }

    pub fn hex(&self) -> Result<Vec<u8>> {
        let digits = self.text.trim().trim_start_matches("0x").trim_start_matches("0X").replace(':', "");
        encoding::hex(digits.as_bytes())
            .filter(|bytes| !bytes.is_empty())
            .ok_or_else(|| self.error("must be an even number of hex digits"))
    }

    pub fn hex_array<const N: usize>(&self) -> Result<[u8; N]> {
        let bytes = self.hex()?;
        let found = 2 * bytes.len();
        bytes
            .try_into()
            .map_err(|_| self.error(format_args!("must have {} hex digits, but has {found}", 2 * N)))
    }

    pub fn sakke_point(&self) -> Result<Point> {
        Point::from_bytes(&self.hex_array::<POINT_BYTES>()?)
            .ok_or_else(|| self.error("is not a point of the SAKKE curve; look for a mistyped digit"))
    }

    pub fn eccsi_point(&self) -> Result<Vec<u8>> {
        let bytes = self.hex_array::<65>()?;
        eccsi::is_point(&bytes)
            .then(|| bytes.to_vec())
            .ok_or_else(|| self.error("is not a point of P-256; look for a mistyped digit"))
    }

    /// A UID is hex here, and base64 in some KMS responses.
    pub fn uid(&self) -> Result<Vec<u8>> {
        self.hex().or_else(|error| {
            encoding::base64(self.text.as_bytes()).filter(|uid| uid.len() == 32).ok_or(error)
        })
    }
}
