//! Snapshots of whole screens.

use std::path::Path;
use std::sync::mpsc::{self, Receiver};

use crossterm::event::{Event as Input, KeyCode};
use mcxscope_dissectors::Options;
use ratatui::Terminal;
use ratatui::backend::TestBackend;

use super::Settings;
use super::event::Event;
use super::state::{App, Origin};
use crate::capture::input;
use crate::engine::first_pass::{FirstPass, Limits};
use crate::engine::session::Session;

struct Inspector {
    app: App,
    events: Receiver<Event>,
    terminal: Terminal<TestBackend>,
}

impl Inspector {
    fn open(sample: &str, width: u16, height: u16) -> Self {
        let capture = input::open(&[format!("sample:{sample}")]).unwrap();
        let mut pass = FirstPass::new(capture, Options::default(), Limits::default());
        let session = Session::new(&mut pass, None).unwrap();
        let loaded = session.load(pass, |_| Ok(()));
        let (settings, (sender, events)) =
            (Settings::parse("ascii = false", Path::new("")).unwrap(), mpsc::channel());
        let mut app = App::new(&session, Origin::File, None, settings, sender);
        app.handle(Event::Loaded(loaded));
        Self { app, events, terminal: Terminal::new(TestBackend::new(width, height)).unwrap() }
    }

    /// Draws until a screen has been drawn with no work left in the background.
    fn draw(&mut self) {
        let is_busy =
            |app: &App| app.search.is_some() || app.verdicts.is_running || app.list.shown.percent().is_some();
        loop {
            let was_busy = is_busy(&self.app);
            self.terminal.draw(|frame| super::paint(frame, &mut self.app)).unwrap();
            if is_busy(&self.app) {
                self.app.handle(self.events.recv().unwrap());
            } else if let Ok(event) = self.events.try_recv() {
                self.app.handle(event);
            } else if !was_busy {
                break;
            }
        }
    }

    fn after(&mut self, keys: &str) -> String {
        self.draw();
        for key in keys.chars() {
            let code = match key {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                _ => KeyCode::Char(key),
            };
            self.app.handle(Event::Input(Input::Key(code.into())));
            self.draw();
        }
        let buffer = self.terminal.backend().buffer();
        let row = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(ratatui::buffer::Cell::symbol).collect::<String>().trim_end().to_owned() + "\n"
        };
        buffer.content.chunks(buffer.area.width.max(1).into()).map(row).collect()
    }
}

#[test]
fn screens() {
    for (name, sample, width, keys) in [
        ("packets", "mcvideo-chat-upgrade", 80, "eee\n"),
        ("packets_wide", "mcvideo-chat-upgrade", 170, ":2\n\n"),
        ("bytes_select_a_field", "mcvideo-chat-upgrade", 80, ":17\n\t\tG"),
        ("column_and_reference", "mcvideo-chat-upgrade", 100, "/mcvideo\nfindicator\ncR"),
        ("comparison", "mcvideo-chat-upgrade", 120, ":17\nm:26\n="),
        ("text", "mcvideo-settings", 80, "v"),
        ("overview", "mcvideo-chat-upgrade-failing", 80, "0"),
        ("calls", "mcptt-group-call", 80, "2"),
        (
            "calls_filtered_and_sorted",
            "mcptt-group-call",
            100,
            "2/call.caller != \"sip:bob@example.org\"\nssssV",
        ),
        ("other_exchanges", "mcvideo-settings-ipsec", 80, "2-"),
        ("ladder", "mcvideo-conference", 120, "2\nG"),
        ("ladder_of_marked_calls", "mcptt-group-call", 80, "2mjmjm\ne"),
        ("timeline", "mcptt-group-call", 80, "a"),
        ("timeline_zoomed", "mcptt-group-call", 80, "alll++"),
        ("story", "mcptt-group-call", 80, "2jji"),
        ("streams", "mcptt-group-call", 80, "5"),
        ("findings", "mcvideo-chat-upgrade-failing", 80, "3"),
        ("check", "mcvideo-chat-upgrade-failing", 120, "4"),
    ] {
        insta::assert_snapshot!(name, Inspector::open(sample, width, 24).after(keys));
    }
}

#[test]
fn links_lead_between_request_response_and_fragments() {
    let mut inspector = Inspector::open("mcvideo-chat-upgrade", 80, 24);
    for (keys, frame) in [("\nG\n", 2), ("r", 4), ("r", 2), (":12\nr", 14)] {
        inspector.after(keys);
        assert_eq!(inspector.app.details.frame, Some(frame), "{keys:?}");
    }
}

#[test]
fn any_keys_work_at_any_size() {
    const KEYS: &[u8] = b"hjklgG\t\n\x1b012345aiLosVJK:r][efnN/FdMz+-vbcm=tRHTSyY?p.";
    let mut seed = 1_usize;
    let mut next_key = || {
        seed = seed.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
        char::from(KEYS[(seed >> 16) % KEYS.len()])
    };
    for (width, height) in [(0, 0), (1, 1), (7, 4), (30, 9), (80, 24)] {
        let keys: String = (0..400).map(|_| next_key()).collect();
        assert_eq!(
            Inspector::open("mcvideo-chat-upgrade-failing", width, height).after(&keys).lines().count(),
            usize::from(height)
        );
    }
}
