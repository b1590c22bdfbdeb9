//! Holds an SDP answer against its offer.

use super::catalogue::{ANSWER_FORMAT, ANSWER_LINES};
use super::ledger::Reporter;
use crate::analysis::dialog::Exchange;
use crate::analysis::message::sdp::{Description, Format, MediaLine};

/// The encodings whose answer must repeat these parameters, each of which is 0 when it is absent.
const SYMMETRIC: [(&[&str], &[&str]); 2] = [
    // RFC 4867 8.3.1
    (&["AMR", "AMR-WB"], &["octet-align", "crc", "robust-sorting"]),
    // RFC 6184 8.2.2
    (&["H264"], &["packetization-mode"]),
];

pub fn check(Exchange { offer, answer, .. }: &Exchange, report: &mut Reporter<'_>) {
    if offer.is_cut || answer.is_cut {
        return;
    }
    let (frame, offered, answered) = (answer.at.frame, &*offer.description, &*answer.description);
    let media = |sdp: &Description| sdp.lines.iter().map(|line| line.medium.name()).collect::<Vec<_>>();
    if media(offered) != media(answered) {
        let listed =
            |sdp| Some(media(sdp).join(", ")).filter(|names| !names.is_empty()).unwrap_or("none".to_owned());
        // A provisional response and the final one repeat the same answer.
        if report.is_first(&ANSWER_LINES, offer.at.frame) {
            report.at(
                frame,
                &ANSWER_LINES,
                format_args!("the offer's media lines ({})", listed(offered)),
                listed(answered),
            );
        }
        return;
    }
    let mut accepted = offered.lines.iter().zip(&answered.lines).filter(|(_, line)| line.port != 0);
    let change = accepted.find_map(|(offered, answered)| {
        answered.formats.iter().find_map(|format| Some((format, changed_parameter(offered, format)?)))
    });
    if let Some((format, [name, expected, found])) =
        change.filter(|_| report.is_first(&ANSWER_FORMAT, offer.at.frame))
    {
        let Format { encoding, payload_type, .. } = format;
        report.at(
            frame,
            &ANSWER_FORMAT,
            format_args!("the offer's {name}={expected} for {encoding} (payload type {payload_type})"),
            format_args!("{name}={found}"),
        );
    }
}

/// Its name, and its value in the offer and in the answer.
fn changed_parameter<'f>(offer: &'f MediaLine, answered: &'f Format) -> Option<[&'f str; 3]> {
    let (_, names) =
        SYMMETRIC.iter().find(|(encodings, _)| encodings.iter().any(|encoding| answered.is(encoding)))?;
    let value = |format: &'f Format, name| format.parameter(name).unwrap_or("0");
    let change = |offered: &'f Format| {
        names.iter().map(|name| [*name, value(offered, name), value(answered, name)]).find(|[_, a, b]| a != b)
    };
    match offer.format(answered.payload_type).filter(|offered| offered.is(&answered.encoding)) {
        Some(offered) => change(offered),
        // An answer may give a format another number, and then means any that it fits.
        None => {
            offer.formats.iter().filter(|offered| offered.is(&answered.encoding)).map(change).min().flatten()
        }
    }
}
