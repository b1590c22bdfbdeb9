//! A message as its text and its fields.

use maud::{Markup, html};
use mcxscope_dissectors::{Dissection, Interest, Message, MessageKind, Printable};

use super::masking::Secrets;
use crate::engine::reader::Reader;
use crate::report::ladder::Hop;

const MOST_LINES: usize = 1000;
const LONGEST_LINE: usize = 2000;

pub struct Messages {
    reader: Reader,
    /// How many bytes one ladder may have, and how many the current one has left.
    share: usize,
    left: usize,
}

impl Messages {
    pub fn new(reader: Reader, share: usize) -> Self {
        Self { reader, share, left: share }
    }

    pub fn begin_ladder(&mut self) {
        self.left = self.share;
    }

    pub fn show(&mut self, hop: &Hop, [from, to]: [&str; 2]) -> Markup {
        let content = self.content(hop).unwrap_or_else(|cause| html! { p.faint { (cause) } });
        self.left = self.left.saturating_sub(content.0.len());
        html! { div.message { h5 { "Frame " (hop.frame) ": " (from) " → " (to) } (content) } }
    }

    fn content(&mut self, hop: &Hop) -> Result<Markup, &'static str> {
        const GONE: &str = "This frame can no longer be read.";
        if self.left == 0 {
            return Err("Left out to keep the page small. A report on fewer calls has more room.");
        }
        let everything = Interest::everything();
        let (_, dissection) = self.reader.dissect(hop.frame, &everything).map_err(|_| GONE)?;
        let message = hop.index.and_then(|index| dissection.messages().get(index)).ok_or(GONE)?;
        let secrets = Secrets::of(message.bytes, &dissection.items()[message.items.clone()])
            .ok_or("Left out: it has too many secrets to mask.")?;
        Ok(html! {
            @if matches!(message.kind, MessageKind::Sip | MessageKind::Msrp) { (block(text(&secrets.hide(message.bytes)).into_iter())) }
            (block(fields(&dissection, message, &secrets)))
        })
    }
}

/// A binary body may be a packed secret, and its fields say more than its bytes would.
fn text(message: &[u8]) -> Vec<String> {
    const BINARY: &str = "[binary]";
    let mut is_in_body = false;
    let line = |line: &[u8]| {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        is_in_body |= line.is_empty();
        let is_binary = || {
            str::from_utf8(line).is_err() || line.iter().any(|byte| byte.is_ascii_control() && *byte != b'\t')
        };
        if is_in_body && is_binary() {
            return BINARY.to_owned();
        }
        line.split(|byte| *byte == b'\t')
            .map(|piece| Printable(piece).to_string())
            .collect::<Vec<_>>()
            .join("\t")
    };
    let mut lines: Vec<_> = message.trim_ascii_end().split(|byte| *byte == b'\n').map(line).collect();
    lines.dedup_by(|a, b| a == BINARY && b == BINARY);
    lines
}

fn fields(
    dissection: &Dissection<'_>,
    message: &Message<'_>,
    secrets: &Secrets<'_>,
) -> impl Iterator<Item = String> {
    let items = &dissection.items()[message.items.clone()];
    let top = items.first().map_or(0, |item| item.depth);
    let mut ancestors = Vec::new();
    items.iter().filter(|item| !item.field.is_hidden()).map(move |item| {
        let depth = item.depth.saturating_sub(top).into();
        ancestors.truncate(depth);
        let line = "  ".repeat(depth) + &secrets.line(item, ancestors.last().copied());
        ancestors.push(item.field);
        line
    })
}

fn block(mut lines: impl Iterator<Item = String>) -> Markup {
    html! {
        pre {
            @for line in lines.by_ref().take(MOST_LINES) {
                (line[..line.floor_char_boundary(LONGEST_LINE)]) @if line.len() > LONGEST_LINE { "…" } "\n"
            }
            @if lines.next().is_some() { "…" }
        }
    }
}
