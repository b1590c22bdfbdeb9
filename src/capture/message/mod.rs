//! What `decode` is given, as a capture with a frame for each message.

mod log;
mod spelling;

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mcxscope_dissectors::{Format, Frame, Link};

use self::spelling::{from_base64, from_hex};
use super::{Capture, Next, Provenance, Source};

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
    let text = without_byte_order_mark(&if is_file { read(argument)? } else { argument.into() });
    ensure!(!text.trim_ascii().is_empty(), "there is nothing to decode: the input is empty");

    let logged = log::sip_messages(&text).filter(|_| matches!(format, None | Some(Format::Sip)));
    let source = match logged {
        Some(messages) => Logged { format: Format::Sip, messages },
        None => {
            let readings = readings(text, is_file);
            ensure!(!readings.is_empty(), "`{argument}` is no file, and is neither hex nor base64");
            let typed = |data: Vec<u8>| {
                Some(Logged { format: format.or(Format::detect(&data))?, messages: vec![data] })
            };
            readings.into_iter().find_map(typed).with_context(|| {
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
    let is_capture = super::file::is_pcap(&content) || content.starts_with(b"\n\r\r\n");
    ensure!(!is_capture, "{path} is a capture, not one message; leave out `decode`");
    Ok(content)
}

/// The messages that `text` could stand for, the likeliest first.
fn readings(text: Vec<u8>, is_file: bool) -> Vec<Vec<u8>> {
    let base64 = from_base64(&text).filter(|data| is_file || data.len() >= FEWEST_BASE64_BYTES);
    // An argument cannot hold a binary message as it stands.
    let is_text =
        matches!(Format::detect(&text), Some(Format::Sip | Format::Msrp | Format::Sdp | Format::Xml));
    [from_hex(&text), base64, (is_file || is_text).then_some(text)].into_iter().flatten().collect()
}

/// Editors add a mark, or save in UTF-16. XML is left alone: its dissector sees to that.
fn without_byte_order_mark(content: &[u8]) -> Vec<u8> {
    match encoding_rs::Encoding::for_bom(content) {
        Some((encoding, _)) if Format::detect(content) != Some(Format::Xml) => {
            encoding.decode(content).0.into_owned().into_bytes()
        }
        _ => content.to_vec(),
    }
}

struct Logged {
    format: Format,
    messages: Vec<Vec<u8>>,
}

impl Source for Logged {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        let frame = |data| Next::Frame(Frame::new(number, Link::Message(self.format), data).into());
        Ok(self.messages.get(number as usize - 1).map(Vec::as_slice).map_or(Next::End, frame))
    }
}
