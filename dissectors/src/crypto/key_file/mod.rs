//! Key files. No error ever quotes the file, since any part of it may be a key.

mod entry;
mod esp_sa;
mod kms;
mod tables;

pub use self::entry::KeyFileError;
use self::entry::Result;
use super::keys::Keys;
use super::tls::KeyLog;

impl Keys {
    /// Adds the keys in one file: mcxscope's TOML, Wireshark's `esp_sa`, a KMS response in XML or a
    /// TLS key log.
    pub fn load(&mut self, file: &[u8]) -> Result<()> {
        let (mut text, _, is_damaged) = encoding_rs::UTF_8.decode(file);
        if is_damaged {
            text = encoding_rs::WINDOWS_1252.decode(file).0;
        }
        let first_line = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
        match first_line.and_then(|line| line.chars().next()) {
            _ if text.contains('\0') => {
                let cause = "this is binary; expected TOML, an esp_sa file, a KMS response or a TLS key log"
                    .to_owned();
                Err(KeyFileError { line: 1, cause })
            }
            Some(first) if first != '<' && text.lines().any(KeyLog::is_entry) => {
                self.extend_key_log(&text);
                Ok(())
            }
            Some('<') => kms::load(self, &text),
            Some('"') => esp_sa::load(self, &text),
            Some(_) => tables::load(self, &text),
            None => Err(KeyFileError { line: 1, cause: "the file holds no keys".to_owned() }),
        }
    }
}
