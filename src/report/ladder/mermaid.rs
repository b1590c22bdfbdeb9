//! A ladder as a Mermaid sequence diagram.

use super::model::Ladder;
use crate::analysis::call::Plane;

pub(super) fn diagram(ladder: &Ladder, title: &str) -> String {
    let mut lines = vec![format!("title {}", text(title))];
    for (index, lane) in ladder.lanes.iter().enumerate() {
        let address = lane
            .address()
            .filter(|address| *address != lane.name)
            .map(|address| format!("<br>{}", text(&address)));
        lines.push(format!("participant P{index} as {}{}", text(&lane.name), address.unwrap_or_default()));
    }
    for row in &ladder.rows {
        let arrow = match row.rung.plane() {
            Plane::Signalling => "->>",
            Plane::Control => "-->>",
            Plane::Media => "--)",
        };
        lines.extend(
            row.hops
                .iter()
                .map(|hop| format!("P{}{arrow}P{}: {} {}", hop.from, hop.to, hop.frame, text(&row.label()))),
        );
    }
    ["sequenceDiagram\n".to_owned()]
        .into_iter()
        .chain(lines.iter().map(|line| format!("    {line}\n")))
        .collect()
}

/// Whatever could be syntax or markup becomes an entity code.
fn text(text: &str) -> String {
    let is_safe = |character: char| character.is_alphanumeric() || " .,-_@/()=".contains(character);
    text.chars()
        .map(
            |character| {
                if is_safe(character) { character.to_string() } else { format!("#{};", u32::from(character)) }
            },
        )
        .collect()
}
