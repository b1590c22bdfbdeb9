//! The bytes of the selected frame, with the selected field's bytes and bits lit.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::Canvas;
use crate::report::hex::printable;
use crate::tui::config::theme::Role;
use crate::tui::layout::HexGrid;
use crate::tui::state::App;
use crate::tui::state::details::Details;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let details = &app.details;
    let rows = canvas.heading(area, title(details, area.width), has_focus);
    let (data, lit, per_row) = (details.data(), details.lit(), HexGrid::new(area.width).per_row);
    let style = |offset: usize| {
        let style = if lit.contains(&offset) { canvas.theme.style(Role::Lit) } else { Style::new() };
        if has_focus && offset == details.byte {
            canvas.theme.style(Role::Selected).underlined()
        } else {
            style
        }
    };
    let line = |row: usize| {
        let offsets = row * per_row..data.len().min((row + 1) * per_row);
        let mut line =
            Line::from(canvas.styled(format!("{:>6}", format!("{:04x}", offsets.start)), Role::Faint));
        // Brackets show the field where styles do not.
        let gap = |offset: usize| match offset {
            _ if lit.is_empty() => " ",
            _ if offset == lit.start && offset < offsets.end => "[",
            _ if offset == lit.end && offset > offsets.start => "]",
            _ => " ",
        };
        line.extend(offsets.clone().flat_map(|offset| {
            [Span::raw(gap(offset)), Span::styled(format!("{:02x}", data[offset]), style(offset))]
        }));
        line.push_span(format!("{}{} ", gap(offsets.end), "   ".repeat(per_row - offsets.len())));
        line.extend(
            offsets.clone().map(|offset| Span::styled(printable(data[offset]).to_string(), style(offset))),
        );
        line
    };
    let lines: Vec<_> =
        details.byte_row.visible(data.len().div_ceil(per_row), rows.height).map(line).collect();
    lines.into_iter().enumerate().for_each(|(row, line)| canvas.line(rows, row, line));
    if let Some(bits) = bits(canvas, details) {
        canvas.flush_right(Rect { width: area.width.saturating_sub(1), ..area }, bits);
    }
}

/// The tabs of the buffers; only the current one where they do not all fit.
fn title(details: &Details, width: u16) -> String {
    let tab = |(index, (name, _)): (usize, &(&str, _))| {
        let namesakes = details.buffers[..index].iter().filter(|(earlier, _)| earlier == name).count();
        let name = if namesakes == 0 { (*name).to_owned() } else { format!("{name} {}", namesakes + 1) };
        if index == details.buffer { format!("[{name}]") } else { name }
    };
    let tabs: Vec<_> = details.buffers.iter().enumerate().map(tab).collect();
    match tabs.join(" ") {
        _ if tabs.len() < 2 => "Bytes".into(),
        all if all.len() + 10 <= width.into() => format!("Bytes {all}"),
        _ => format!("{}/{} {}", details.buffer + 1, tabs.len(), tabs[details.buffer]),
    }
}

/// Such as `bits 000[1]0000 00000000`.
fn bits<'a>(canvas: &Canvas<'_>, details: &Details) -> Option<Line<'a>> {
    let (mask, bytes) =
        (details.selected()?.mask?, details.data().get(details.lit()).filter(|bytes| !bytes.is_empty())?);
    let count = bytes.len() * 8;
    let is_lit = |bit: usize| bit < count && mask >> (count - 1 - bit) & 1 == 1;
    let mut line = Line::from(" bits");
    for bit in 0..count {
        line.push_span(if bit % 8 == 0 { " " } else { "" });
        let digit = bytes[bit / 8] >> (7 - bit % 8) & 1;
        let (open, close) =
            (if bit > 0 && is_lit(bit - 1) { "" } else { "[" }, if is_lit(bit + 1) { "" } else { "]" });
        line.push_span(if is_lit(bit) {
            canvas.styled(format!("{open}{digit}{close}"), Role::Lit)
        } else {
            digit.to_string().into()
        });
    }
    line.push_span(" ");
    Some(line)
}
