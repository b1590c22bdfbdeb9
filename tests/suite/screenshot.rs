//! The manual's pictures: the real inspector's screens, drawn as SVG.

use std::fmt::Write;

use quick_xml::escape::escape;
use vt100::{Cell, Color, Screen};

use crate::docs::{is_regenerating, keep_current};
use crate::terminal::Terminal;

const CELL: (u16, u16) = (9, 19);
const BACKGROUND: &str = "#16181d";
const PALETTE: [&str; 16] = [
    "#16181d", "#d23b3b", "#5fbf6b", "#e0b341", "#4f86e0", "#c678dd", "#4fc1d1", "#d8dce3", "#5c6370",
    "#ff6b6b", "#8fe388", "#ffd866", "#82b1ff", "#e59bf5", "#8be9fd", "#ffffff",
];

fn colour(colour: Color, default: &str) -> String {
    match colour {
        Color::Idx(index @ ..16) => PALETTE[usize::from(index)].to_owned(),
        Color::Idx(grey @ 232..) => format!("#{0:02x}{0:02x}{0:02x}", 8 + 10 * (grey - 232)),
        _ => default.to_owned(),
    }
}

/// The ink, the paper, and whether it is bold.
fn look(cell: &Cell) -> (String, String, bool) {
    let (ink, paper) = (colour(cell.fgcolor(), PALETTE[7]), colour(cell.bgcolor(), BACKGROUND));
    if cell.inverse() { (paper, ink, cell.bold()) } else { (ink, paper, cell.bold()) }
}

fn svg(screen: &Screen) -> String {
    let (rows, columns) = (screen.size().0.get(), screen.size().1.get());
    let (width, height) = (columns * CELL.0, rows * CELL.1);
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
         font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"15\" xml:space=\"preserve\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"{BACKGROUND}\"/>\n"
    );
    for row in 0..rows {
        let cells: Vec<_> = (0..columns).filter_map(|column| screen.cell(row, column)).collect();
        let (mut x, y) = (0, row * CELL.1);
        for run in cells.chunk_by(|a, b| look(a) == look(b)) {
            let ((ink, paper, is_bold), width) = (look(run[0]), run.len() as u16 * CELL.0);
            let text: String =
                run.iter().map(|cell| if cell.has_contents() { cell.contents() } else { " " }).collect();
            if paper != BACKGROUND {
                writeln!(
                    out,
                    "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{}\" fill=\"{paper}\"/>",
                    CELL.1
                )
                .unwrap();
            }
            if !text.trim().is_empty() {
                let (weight, text) =
                    (if is_bold { " font-weight=\"bold\"" } else { "" }, escape(text).replace(' ', "\u{a0}"));
                writeln!(
                    out,
                    "<text x=\"{x}\" y=\"{}\" textLength=\"{width}\" fill=\"{ink}\"{weight}>{text}</text>",
                    y + 14
                )
                .unwrap();
            }
            x += width;
        }
    }
    out + "</svg>\n"
}

#[test]
fn each_picture_is_current() {
    keep_picture("docs/ladder.svg", (150, 30), "2mjmjm\re", "enter tree");
    keep_picture("docs/timeline.svg", (100, 15), "a", "+/- zoom");
}

fn keep_picture(path: &str, (columns, rows): (u16, u16), keys: &str, hint: &str) {
    let mut terminal = Terminal::sized("TZ=UTC exec \"$M\" sample:mcptt-group-call", columns, rows);
    // The status line is drawn last, so once the help has come and gone the screen is whole.
    terminal.see("(3 urgent)").send(keys).send("?").see("esc close").send("q").see(hint).see("q quit");
    if !is_regenerating() {
        let expected = std::fs::read_to_string(path).unwrap();
        terminal.wait_until("the picture; `make generated` redraws it", |terminal| {
            svg(terminal.screen()) == expected
        });
    }
    keep_current(path, &svg(terminal.screen()));
}
