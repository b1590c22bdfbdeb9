//! The Streams tab.

use mcxscope_dissectors::Severity;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::{Canvas, sign};
use crate::analysis::call::Call;
use crate::analysis::message::user_part;
use crate::analysis::stream::Stream;
use crate::report::counted;
use crate::report::names::Namer;
use crate::report::table::{Heading, Table};
use crate::report::time::delay;
use crate::report::words::{ends, title};
use crate::tui::config::theme::Role;
use crate::tui::layout::rows_of;
use crate::tui::state::App;

fn headings(width: u16) -> [Heading; 9] {
    let end = |title| {
        Heading::text(
            title,
            (usize::from(width).saturating_sub(if width < 120 { 50 } else { 76 }) / 2).clamp(8, 60),
        )
    };
    let number = Heading::number;
    [
        number("Call"),
        end("From"),
        end("To"),
        Heading::text("Codec", 8),
        number("Packets"),
        number("Lost"),
        number("Jitter"),
        number("Longest gap"),
        Heading::text("SSRC", 10),
    ]
}

fn cells(namer: Namer<'_>, stream: &Stream, call: Option<&Call>, is_wide: bool) -> [String; 9] {
    let end = |address| match call.and_then(|call| namer.of_media(call, address)) {
        Some(name) if is_wide => format!("{name} {address}"),
        Some(name) => name,
        None => format!("{address}"),
    };
    [
        call.map(|call| call.number.to_string()).unwrap_or_default(),
        end(stream.flow.source),
        end(stream.flow.destination),
        stream.codec().map(|payload| payload.format.encoding.to_string()).unwrap_or_default(),
        stream.packets.to_string(),
        if stream.lost() == 0 {
            "0".to_owned()
        } else {
            format!("{} {:.1}%", stream.lost(), stream.loss_percent())
        },
        stream.jitter.map(|jitter| format!("{jitter:.1} ms")).unwrap_or_default(),
        delay(stream.longest_gap),
        format!("{:#010x}", stream.ssrc),
    ]
}

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (analysis, streams, theme, rows) =
        (&*app.session.analysis(), &app.streams, canvas.theme, rows_of(area));
    let (namer, mut table) = (
        Namer { analysis, aliases: &app.settings.hosts },
        Table::new(headings(area.width).into_iter().take(if area.width < 120 { 7 } else { 9 })),
    );
    let row = |index: usize| {
        streams.keys[index]
            .find(analysis)
            .map(|(stream, call)| (stream.is_lossy(), cells(namer, stream, call, area.width >= 140)))
    };
    let visible: Vec<_> = streams.cursor.visible(streams.keys.len(), rows.height).map(row).collect();
    visible.iter().flatten().for_each(|(_, cells)| table.make_room(cells));
    canvas.line(area, 0, Line::styled(table.titles(), theme.style(Role::Focus)));
    if streams.keys.is_empty() {
        canvas.hint(rows, "The capture has no RTP");
    }
    canvas.list(rows, &streams.cursor, has_focus, streams.keys.len(), |index| {
        let Some((is_lossy, cells)) = &visible[index - streams.cursor.top] else { return Line::default() };
        let severity = is_lossy.then_some(Severity::Warning);
        Line::styled(
            format!("{}{}", sign(severity), &table.line(cells)[2..]),
            theme.style(severity.map_or(Role::Text, Role::from)),
        )
    });
    if let Some((stream, call)) = streams.selected().and_then(|key| key.find(analysis)) {
        let rows = canvas.heading(
            app.areas.explanation,
            format!("SSRC {:#010x}, frames {} to {}", stream.ssrc, stream.first.frame, stream.last.frame),
            false,
        );
        canvas.paragraph(rows, explanation(stream, call).into_iter().map(Line::from).collect());
    }
}

fn parties(call: &Call) -> String {
    ends(call).into_iter().flatten().map(|uri| user_part(uri)).collect::<Vec<_>>().join(" and ")
}

fn explanation(stream: &Stream, call: Option<&Call>) -> [String; 3] {
    let rate =
        stream.bits_per_second().map(|rate| format!(", {:.1} kbit/s", rate / 1000.0)).unwrap_or_default();
    let reported = stream
        .reported
        .map(|report| format!("; the receiver reports {} lost", report.lost))
        .unwrap_or_default();
    let first_gap = stream
        .first_gap
        .filter(|_| stream.lost() > 0)
        .map(|frame| format!(" (first before frame {frame})"))
        .unwrap_or_default();
    [
        format!("{} → {}{rate}", stream.flow.source, stream.flow.destination),
        format!(
            "{} lost{first_gap}, {}, {} out of order, longest gap {}{reported}",
            stream.lost(),
            counted(stream.duplicates, "duplicate"),
            stream.out_of_order,
            delay(stream.longest_gap)
        ),
        call.map_or("No call in the capture has announced it".to_owned(), |call| {
            format!("Call {}: {}, {}", call.number, title(call), parties(call))
        }),
    ]
}
