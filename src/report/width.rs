//! Fits text into columns of a terminal.

use unicode_width::UnicodeWidthChar;

/// `text` cut to `width` columns, and how many it then takes.
pub fn clipped(text: &str, width: usize) -> (String, usize) {
    let mut used = 0;
    let fits = |character: &char| {
        let next = used + character.width().unwrap_or(0);
        used = if next <= width { next } else { used };
        next <= width
    };
    (text.chars().take_while(fits).collect(), used)
}

/// Breaks `text` into lines, between words where it can. The later lines hang.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    const HANGING: &str = "    ";
    let (mut lines, mut rest, width) = (Vec::new(), text, width.max(2 * HANGING.len()));
    loop {
        let indent = if lines.is_empty() { "" } else { HANGING };
        let (fitting, _) = clipped(rest, width - indent.len());
        let word_end = fitting.rfind(' ').filter(|at| fitting.len() < rest.len() && *at > fitting.len() / 2);
        let (line, later) = rest.split_at(word_end.map_or(fitting.len(), |at| at + 1));
        lines.push(format!("{indent}{line}"));
        if later.is_empty() {
            return lines;
        }
        rest = later;
    }
}

/// `text`, or as much of it as fits before an ellipsis.
pub fn shortened(text: &str, width: usize) -> String {
    match clipped(text, width) {
        (whole, _) if whole.len() == text.len() || width == 0 => whole,
        _ => clipped(text, width - 1).0 + "…",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_unless_one_is_too_long() {
        assert_eq!(wrapped("Media Transmission Idle", 20), ["Media Transmission ", "    Idle"]);
        assert_eq!(wrapped("a 현장현장현장", 10), ["a 현장현장", "    현장"]);
        assert_eq!(wrapped("", 0), [""]);
    }
}
