//! What scenarios are made of.

use std::net::SocketAddrV4;

/// One application message.
#[derive(Clone, Debug)]
pub struct Message {
    /// The step of the test case that it is, or empty.
    pub step: &'static str,
    /// Microseconds from the start of the capture.
    pub time: u64,
    pub from: SocketAddrV4,
    pub to: SocketAddrV4,
    pub is_sip: bool,
    pub payload: Vec<u8>,
}

impl Message {
    /// Replaces text in a SIP message and mends its Content-Length.
    ///
    /// # Panics
    /// If `old` does not occur, since the edit would then test nothing.
    pub fn replace(&mut self, old: &str, new: &str) {
        // A character for each byte, so that a binary part survives.
        let widened = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect::<String>();
        let [text, old, new] = [&self.payload, old.as_bytes(), new.as_bytes()].map(widened);
        assert!(text.contains(&old), "step {} has no {old:?}", self.step);
        let text = text.replace(&old, &new);
        let (head, body) = text.split_once("\r\n\r\n").unwrap_or((&text, ""));
        let head = head.split("\r\nContent-Length:").next().unwrap_or(head);
        let text = format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.chars().count());
        self.payload = text.chars().map(|byte| byte as u8).collect();
    }
}
