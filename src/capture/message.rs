//! What `decode` is given, as a capture with a frame for each message.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use mcxscope_dissectors::{Format, Link};

use super::file::is_capture;
use super::log::{self, Frames, Log};
use super::{Capture, Provenance};
use crate::small_file::as_utf8;

const MOST_BYTES: u64 = 64 << 20;
/// Almost any short word is valid base64, and is more likely a mistyped file name.
const FEWEST_BASE64_BYTES: usize = 12;

/// `words` are a file, `-` for standard input, or the hex or base64 itself.
pub fn open(words: &[String], format: Option<Format>) -> Result<Capture> {
    let argument = &*words.join(" ");
    ensure!(
        words.len() == 1 || !words.iter().all(|word| Path::new(word).is_file()),
        "decode takes one file at a time"
    );
    let is_file = argument == "-" || Path::new(argument).exists();
    let content = if is_file { read(argument)? } else { argument.into() };
    let text = as_utf8(&content);
    ensure!(!text.trim_ascii().is_empty(), "there is nothing to decode: the input is empty");

    let log = matches!(format, None | Some(Format::Sip)).then(|| Log::read(&content)).transpose()?;
    let source = match log.filter(|log| is_log(&text, log)) {
        Some(log) => log.into_messages(),
        None => {
            // XML names its own encoding, which its dissector sees to.
            let verbatim = if Format::detect(&content) == Some(Format::Xml) { &content } else { &*text };
            let readings = readings(&text, verbatim, is_file);
            ensure!(!readings.is_empty(), "`{argument}` is no file, and is neither hex nor base64");
            readings.into_iter().find_map(|messages| typed(messages, format)).with_context(|| {
                let doubt = if is_file { "" } else { "no file has that name, and " };
                format!("{doubt}the kind of message cannot be told; name it with --as")
            })?
        }
    };
    let name = if is_file && argument != "-" { argument } else { "message" };
    Ok(Capture::new(name.to_owned(), Box::new(source), Provenance::default()))
}

fn read(path: &str) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    match path {
        "-" => io::stdin().take(MOST_BYTES).read_to_end(&mut content),
        _ => std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut content)),
    }
    .with_context(|| format!("cannot read {path}"))?;
    ensure!((content.len() as u64) < MOST_BYTES, "the input exceeds the limit of 64 MiB for one message");
    ensure!(!is_capture(&content), "{path} is a capture, not one message; leave out `decode`");
    Ok(content)
}

/// Not so a message as it was on the wire, whose every byte counts, nor a body that only holds one.
fn is_log(text: &[u8], log: &Log) -> bool {
    let mut lines = text.trim_ascii_start().split_inclusive(|byte| *byte == b'\n');
    let [first, second] = std::array::from_fn(|_| lines.next().unwrap_or_default());
    let is_one_message = match Format::detect(text) {
        Some(Format::Sip) => {
            let is_crlf = first.ends_with(b"\r\n") && !first.ends_with(b"\r\r\n");
            let is_header_next = second.first().is_none_or(u8::is_ascii_alphabetic);
            let is_padded = [first, second].iter().all(|line| line.ends_with(b" \r\n"));
            text.starts_with(first) && is_crlf && is_header_next && !is_padded && log.could_be_one_datagram()
        }
        Some(Format::Multipart) => second.to_ascii_lowercase().starts_with(b"content-"),
        Some(Format::Xml) => first.starts_with(b"<?xml") || memchr::memmem::find(first, b"xmlns").is_some(),
        Some(Format::Msrp) => true,
        _ => false,
    };
    !is_one_message && !log.is_empty()
}

/// The messages that `text` could stand for, the likeliest first.
fn readings(text: &[u8], verbatim: &[u8], is_file: bool) -> Vec<Vec<Vec<u8>>> {
    let base64 = from_base64(text).filter(|data| is_file || data.len() >= FEWEST_BASE64_BYTES);
    // An argument cannot hold a binary message as it stands.
    let is_text =
        matches!(Format::detect(text), Some(Format::Sip | Format::Msrp | Format::Sdp | Format::Xml));
    let is_message = is_text || Format::detect(text) == Some(Format::Multipart);
    let hex = if is_message { Vec::new() } else { log::from_hex(text) };
    let verbatim = (is_file || is_text).then(|| verbatim.to_vec());
    [hex, Vec::from_iter(base64), Vec::from_iter(verbatim)]
        .into_iter()
        .filter(|messages| !messages.is_empty())
        .collect()
}

fn typed(messages: Vec<Vec<u8>>, format: Option<Format>) -> Option<Frames> {
    let packet = |data: Vec<u8>| Some((format.map(Link::Message).or_else(|| log::link_of(&data))?, data));
    messages.into_iter().map(packet).collect()
}

fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let text = text.trim_ascii();
    let text = text.strip_prefix(b"a=key-mgmt:").unwrap_or(text);
    let text = text.strip_prefix(b"mikey ").unwrap_or(text);
    let compact: Vec<u8> =
        text.iter().copied().filter(|byte| !byte.is_ascii_whitespace() && *byte != b'=').collect();
    STANDARD_NO_PAD.decode(&compact).or_else(|_| URL_SAFE_NO_PAD.decode(&compact)).ok()
}
