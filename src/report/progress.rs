//! A progress bar on standard error, for long runs on a terminal.

use std::io::{IsTerminal, stderr, stdout};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const LONG: Duration = Duration::from_millis(500);

pub struct Bar {
    /// `None` where a bar is unwanted.
    started: Option<Instant>,
    shown: Option<ProgressBar>,
}

impl Bar {
    /// `is_printing` says that data goes out meanwhile, which a bar on the same screen would garble.
    pub fn new(is_printing: bool) -> Self {
        let is_wanted = stderr().is_terminal() && !(is_printing && stdout().is_terminal());
        Self { started: is_wanted.then(Instant::now), shown: None }
    }

    pub fn clear(&mut self) {
        (self.started, self.shown) = (None, None);
    }

    pub fn update(&mut self, progress: Option<(u64, u64)>) {
        let (Some((done, total)), true) =
            (progress, self.started.is_some_and(|started| started.elapsed() >= LONG))
        else {
            return;
        };
        let create = || {
            let style = ProgressStyle::with_template("{percent:>3}% [{wide_bar}] {eta} left")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(total)
                .with_style(style.progress_chars("=> "))
                .with_finish(ProgressFinish::AndClear)
        };
        self.shown.get_or_insert_with(create).set_position(done);
    }
}
