//! A TLS key log, as `SSLKEYLOGFILE` asks for (RFC 9850). It is recognised, but TLS is not decrypted.

/// Whether `line` has a label, the client's random and a secret.
pub(super) fn is_entry(line: &str) -> bool {
    let is_label = |word: &str| word.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
    let is_hex = |word: &str| word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let words: Vec<_> = line.split_whitespace().take(4).collect();
    line.starts_with("RSA Session-ID:")
        || matches!(words[..], [label, random, secret] if is_label(label) && is_hex(random) && is_hex(secret))
}
