//! Where SIP messages start and end in a stream.

use memchr::memmem;

use super::message::{dissect_datagram, is_keep_alive};
use super::start_line::{self, is_message};
use crate::parse::text;
use crate::pass::stream::{
    Framer, LONGEST_START_LINE, Length, Progress, Unmeasured, expect_start_line, head_length,
};

pub(super) static FRAMER: Framer = Framer {
    name: "sip",
    unit: "a SIP message",
    starts: |_, data| starts_sip(data) && start_line::glued_method(data) == 0,
    measure: Some(measure),
    dissect: Some(dissect_datagram),
    seek: Some(seek),
    is_sought_anywhere: true,
    port: Some(5060),
    is_filler: is_keep_alive,
    ..Framer::OPAQUE
};

fn measure(data: &[u8], progress: &mut Progress) -> Length {
    if let keep_alive @ 1.. = data.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count() {
        return Ok(keep_alive);
    }
    expect_start_line(data, progress, is_message)?;
    let head = &data[..head_length(data, progress)?];
    if has_lost_its_first_bytes(head) {
        return Err(Unmeasured::NotAMessage);
    }
    let declared = text::header_value(head, &["content-length", "l"]).and_then(text::decimal);
    Ok(head.len().saturating_add(declared.map_or(0, |length| usize::try_from(length).unwrap_or(usize::MAX))))
}

/// After a gap, the end of `PRACK` reads as `ACK`. The CSeq tells.
fn has_lost_its_first_bytes(head: &[u8]) -> bool {
    let method = head.split(|byte| *byte == b' ').next().unwrap_or_default();
    let named =
        text::header_value(head, &["cseq"]).and_then(|cseq| cseq.rsplit(u8::is_ascii_whitespace).next());
    named.is_some_and(|named| named.len() > method.len() && named.ends_with(method))
}

/// A start line and then a header, which rules out the lone status line of a sipfrag body.
fn starts_sip(data: &[u8]) -> bool {
    let data = &data[..data.len().min(2 * LONGEST_START_LINE)];
    let is_header = |line: &[u8]| {
        memchr::memchr(b':', line).is_some_and(|colon| text::is_token(line[..colon].trim_ascii_end()))
    };
    data.first().is_some_and(u8::is_ascii_graphic)
        && is_message(data)
        && text::lines(data).nth(1).is_some_and(is_header)
}

fn seek(data: &[u8], floor: usize, from: usize) -> Option<usize> {
    memmem::find_iter(&data[from..], b"SIP/2.0").find_map(|found| {
        let version = from + found;
        let start = match data.get(version + 7)? {
            b' ' => version,
            b'\r' | b'\n' => {
                let window = version.saturating_sub(LONGEST_START_LINE).max(floor);
                let line =
                    memchr::memrchr(b'\n', &data[window..version]).map_or(window, |end| window + end + 1);
                line + start_line::glued_method(&data[line..])
            }
            _ => return None,
        };
        let is_embedded = || {
            let before = &data[start.saturating_sub(200)..start];
            memmem::rfind(before, b"message/sip")
                .is_some_and(|at| text::end_of_headers(&before[at..]) == Some(before.len() - at))
        };
        (starts_sip(&data[start..]) && !is_embedded()).then_some(start)
    })
}
