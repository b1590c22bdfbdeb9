//! What `decode` is given, as a capture with a frame for each message.

mod log;
mod spelling;

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use mcxscope_dissectors::{Format, Frame, Link};

use self::spelling::{from_base64, from_hex};
use super::{Capture, Next, Source};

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
    let mut content = Vec::new();
    match argument {
        "-" => io::stdin().take(MOST_BYTES).read_to_end(&mut content)?,
        path if is_file => std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut content))
            .with_context(|| format!("cannot read {path}"))?,
        literal => literal.as_bytes().read_to_end(&mut content)?,
    };
    ensure!(!content.trim_ascii().is_empty(), "there is nothing to decode: the input is empty");
    ensure!((content.len() as u64) < MOST_BYTES, "the input exceeds the limit of 64 MiB for one message");
    let is_capture =
        matches!(content[..], [0xa1, 0xb2, ..] | [_, _, 0xb2, 0xa1, ..] | [0x0a, 0x0d, 0x0d, 0x0a, ..]);
    ensure!(!is_capture, "{argument} is a capture, not one message; leave out `decode`");

    let text = without_byte_order_mark(&content);
    let name = if is_file && argument != "-" { argument } else { "message" };
    let capture = |format, messages| Capture {
        source: Box::new(Logged { format, messages }),
        name: name.to_owned(),
        file: None,
        is_finite: true,
    };
    if let Some(messages) = log::sip_messages(&text).filter(|_| matches!(format, None | Some(Format::Sip))) {
        return Ok(capture(Format::Sip, messages));
    }
    let base64 =
        from_base64(&text).filter(|data| is_file || format.is_some() || data.len() >= FEWEST_BASE64_BYTES);
    let written = [from_hex(&text), base64].into_iter().flatten();
    // An argument cannot hold a binary message as it stands.
    let is_text =
        matches!(Format::detect(&text), Some(Format::Sip | Format::Msrp | Format::Sdp | Format::Xml));
    let as_it_stands = Some(text).filter(|_| is_file || is_text);
    let (format, data) = match (format, written.clone().next()) {
        (Some(format), decoded) if let Some(data) = decoded.clone().or(as_it_stands.clone()) => {
            (format, data)
        }
        (None, _)
            if let Some(found) =
                written.chain(as_it_stands).find_map(|data| Some((Format::detect(&data)?, data))) =>
        {
            found
        }
        (_, decoded) if is_file || decoded.is_some() && !argument.contains('/') => {
            bail!("cannot tell what kind of message this is; name it with --as")
        }
        _ => bail!("`{argument}` is no file, and is neither hex nor base64"),
    };
    Ok(capture(format, vec![data]))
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
        let frame = |data| Next::Frame(Frame::new(number, Link::Message(self.format), data), None);
        Ok(self.messages.get(number as usize - 1).map(Vec::as_slice).map_or(Next::End, frame))
    }
}
