//! Finds the SIP messages in a stretch of a log, and undoes what logging did to them.

use mcxscope_dissectors::Format;

/// `None` if `text` is no such log, or is a message as it was on the wire, whose every byte counts.
pub(super) fn sip_messages(text: &[u8]) -> Option<Vec<Vec<u8>>> {
    let lines: Vec<_> = text.split_inclusive(|byte| *byte == b'\n').collect();
    let first = lines.first()?;
    let is_untouched = is_start_line(first) && indent_of(first) == 0 && first.ends_with(b"\r\n");
    if is_untouched
        || Format::detect(text)
            .is_some_and(|format| matches!(format, Format::Multipart | Format::Msrp | Format::Xml))
    {
        return None;
    }
    let (mut messages, mut rest) = (Vec::new(), &lines[..]);
    while let Some(start) = rest.iter().position(|line| is_start_line(line)) {
        let (own, later) = rest[start..].split_at(extent(&rest[start..]));
        messages.push(message(own, own.len() == lines.len()));
        rest = later;
    }
    Some(messages).filter(|messages| !messages.is_empty())
}

fn is_start_line(line: &[u8]) -> bool {
    Format::detect(line) == Some(Format::Sip)
}

fn indent_of(line: &[u8]) -> usize {
    line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

/// How many of `lines` come before the next message. One that is announced as a body does not count.
fn extent(lines: &[&[u8]]) -> usize {
    let mut expects_enclosed = false;
    let own = lines[1..].iter().take_while(|line| {
        expects_enclosed |= line.to_ascii_lowercase().windows(11).any(|window| window == b"message/sip");
        !is_start_line(line) || std::mem::take(&mut expects_enclosed)
    });
    1 + own.count()
}

/// Content-Length tells which line ends the body had, and where the log's own lines resume.
/// A message that `is_alone` has no such lines, so nothing is cut from it.
fn message(lines: &[&[u8]], is_alone: bool) -> Vec<u8> {
    let indent = indent_of(lines[0]);
    let lines: Vec<_> = lines.iter().map(|line| &line[indent.min(indent_of(line))..]).collect();
    let mut parts = lines.splitn(2, |line| line.trim_ascii().is_empty());
    let [head, below] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let (as_logged, as_sent) = (below.concat(), with_crlf(below));
    let fitting = content_length(head).and_then(|length| {
        let is_all = |body: &&Vec<u8>| body.get(length..).is_some_and(|rest| rest.trim_ascii().is_empty());
        let whole = [&as_logged, &as_sent].into_iter().find(is_all).map(|body| &body[..length]);
        let cut = || [&as_sent, &as_logged].into_iter().find_map(|body| up_to_line_end(body, length));
        if is_alone { whole } else { whole.or_else(cut) }
    });
    [&with_crlf(head), &b"\r\n"[..], fitting.unwrap_or(&as_logged)].concat()
}

fn content_length(head: &[&[u8]]) -> Option<usize> {
    head.iter().find_map(|line| {
        let (name, value) = str::from_utf8(line).ok()?.split_once(':')?;
        let is_length = ["content-length", "l"].iter().any(|known| name.trim().eq_ignore_ascii_case(known));
        value.trim().parse().ok().filter(|_| is_length)
    })
}

fn with_crlf(lines: &[&[u8]]) -> Vec<u8> {
    let ended = |line: &&[u8]| {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        [line.strip_suffix(b"\r").unwrap_or(line), b"\r\n"].concat()
    };
    lines.iter().flat_map(ended).collect()
}

/// The first `length` bytes, if they end a line, with or without its break.
fn up_to_line_end(text: &[u8], length: usize) -> Option<&[u8]> {
    let (body, rest) = text.split_at_checked(length)?;
    (matches!(body, [] | [.., b'\n']) || matches!(rest, [] | [b'\r' | b'\n', ..])).then_some(body)
}
