//! Takes the terminal over, and gives it back whatever happens.

use std::io::{self, BufWriter, Stdout, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{OnceLock, mpsc};
use std::thread;

use anyhow::{Context, Result};
use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use parking_lot::Mutex;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use rustix::process::{Signal, kill_current_process_group};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use super::event::{Event, Sender};

/// Clicks and the wheel. crossterm's own command also reports every movement, which is costly over ssh.
const REPORT_BUTTONS: &[u8] = b"\x1b[?1000h\x1b[?1006h";

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Keys and signals have one reader for the life of the process.
static EVENTS: OnceLock<(Sender, Mutex<mpsc::Receiver<Event>>)> = OnceLock::new();

pub struct Screen {
    /// Its own drop would panic on a terminal that has hung up.
    terminal: std::mem::ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    has_mouse: bool,
    pub sender: Sender,
    receiver: &'static Mutex<mpsc::Receiver<Event>>,
}

impl Screen {
    pub fn take(has_mouse: bool) -> Result<Self> {
        let signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGCONT])?;
        let terminal = std::mem::ManuallyDrop::new(Terminal::new(CrosstermBackend::new(
            BufWriter::with_capacity(1 << 16, io::stdout()),
        ))?);
        enter(has_mouse).context("cannot take over the terminal; --no-tui prints instead")?;
        let (sender, receiver) = EVENTS.get_or_init(|| listen(signals));
        Ok(Self { terminal, has_mouse, sender: sender.clone(), receiver })
    }

    pub fn draw(&mut self, paint: impl FnOnce(&mut ratatui::Frame<'_>)) -> io::Result<()> {
        self.terminal.draw(paint).map(drop)
    }

    pub fn wait(&self, timeout: Option<std::time::Duration>) -> Option<Event> {
        let receiver = self.receiver.lock();
        timeout.map_or_else(|| receiver.recv().ok(), |timeout| receiver.recv_timeout(timeout).ok())
    }

    pub fn redraw(&mut self) -> io::Result<()> {
        enter(self.has_mouse)?;
        // With both buffers blank, as the screen now is, the next frame is drawn in full.
        self.terminal.swap_buffers();
        self.terminal.swap_buffers();
        Ok(())
    }

    /// Raw mode swallows Ctrl-Z, so do what the terminal would have done: stop the whole pipeline.
    pub fn suspend(&self) -> io::Result<()> {
        leave();
        Ok(kill_current_process_group(Signal::TSTP)?)
    }

    /// Deals with job control, and says whether the signal is one that ends the program.
    pub fn is_fatal(&mut self, signal: i32) -> io::Result<bool> {
        match signal {
            SIGTSTP => {
                leave();
                emulate_default_handler(SIGTSTP)?;
            }
            SIGCONT => self.redraw()?,
            _ => return Ok(true),
        }
        Ok(false)
    }

    /// Whether the terminal is ours to draw on; it is not between Ctrl-Z and `fg`.
    pub fn is_ours(&self) -> bool {
        IS_TAKEN.load(Ordering::SeqCst)
    }

    pub fn copy(&self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        leave();
    }
}

/// Ends the process as `signal` would have.
pub fn die_of(signal: i32) -> io::Result<()> {
    leave();
    emulate_default_handler(signal)
}

fn enter(has_mouse: bool) -> io::Result<()> {
    // Themes see to NO_COLOR. crossterm's own way would also drop the selected row's attributes.
    crossterm::style::force_color_output(true);
    terminal::disable_raw_mode().and_then(|()| terminal::enable_raw_mode())?;
    if !IS_TAKEN.swap(true, Ordering::SeqCst) {
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)?;
        io::stdout().write_all(if has_mouse { REPORT_BUTTONS } else { b"" })?;
    }
    execute!(io::stdout(), Clear(ClearType::All))
}

fn leave() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        let _ = execute!(
            io::stdout(),
            DisableMouseCapture,
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = terminal::disable_raw_mode();
    }
}

fn listen(mut signals: Signals) -> (Sender, Mutex<mpsc::Receiver<Event>>) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        leave();
        report(panic);
        std::process::exit(101);
    }));
    let (sender, receiver) = mpsc::channel();
    let (for_keys, for_signals) = (sender.clone(), sender.clone());
    thread::spawn(move || {
        while let Ok(input) = crossterm::event::read() {
            let _ = for_keys.send(Event::Input(input));
        }
        let _ = for_keys.send(Event::Signal(SIGHUP));
    });
    thread::spawn(move || {
        signals.forever().try_for_each(|signal| for_signals.send(Event::Signal(signal))).is_ok()
    });
    (sender, Mutex::new(receiver))
}
