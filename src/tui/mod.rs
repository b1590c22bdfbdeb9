//! The inspector. `state` changes on events, `view` draws it, and only `screen` touches the terminal.

mod config;
mod event;
mod launcher;
mod layout;
mod loader;
mod screen;
mod state;
#[cfg(test)]
mod tests;
mod view;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use signal_hook::consts::{SIGINT, SIGTERM};

pub use self::config::settings::Settings;
use self::config::theme::Role;
use self::event::Event;
pub use self::launcher::{Choice, choose};
use self::screen::Screen;
use self::state::{App, Origin, Request};
use crate::analysis::check::case::Case;
use crate::analysis::check::pixit::Pixit;
use crate::engine::export::Export;
use crate::engine::first_pass::FirstPass;
use crate::engine::session::Session;
use crate::filter::Filter;

pub fn inspect(
    mut pass: FirstPass,
    spool_limit: u64,
    filter: Option<Filter>,
    export: Option<Export>,
    settings: Settings,
    (cases, pixit): (Vec<Case>, Arc<Pixit>),
) -> Result<()> {
    let origin = match pass.limits.speed {
        Some(_) => Origin::Replay,
        None if pass.is_finite() => Origin::File,
        None => Origin::Live,
    };
    let is_writing = export.is_some() || pass.writer.is_some();
    let session = Session::new(&mut pass, Some(spool_limit))?;
    let mut screen = Screen::take(settings.has_mouse)?;
    let (filter, warnings) = (filter.map(Arc::new), pass.capture.warnings.join("; "));
    loader::spawn(&session, pass, filter.clone().zip(export), screen.sender.clone());
    let mut app = App::new(&session, origin, filter, settings, screen.sender.clone());
    app.is_unsaved = origin == Origin::Live && !is_writing;
    app.notice = (!warnings.is_empty()).then_some((Role::Warning, warnings));
    (app.verdicts.chosen, app.verdicts.pixit) = (cases.into(), pixit);
    let ending = run(&mut screen, &mut app);

    // Leave whole files behind: -w on a file runs to its end, and so does a save.
    let must_finish = is_writing && origin == Origin::File && matches!(ending, Ok(None));
    if !must_finish {
        session.controls.stop();
    }
    let mut unsaved = None;
    while is_writing && app.is_loading || app.is_saving {
        match screen.wait(None) {
            // There is no screen left to say it on.
            Some(Event::Saved { outcome: Err(error), .. }) => (app.is_saving, unsaved) = (false, Some(error)),
            Some(event @ (Event::Loaded(_) | Event::Saved { .. })) => app.handle(event),
            Some(Event::Signal(SIGINT | SIGTERM)) | None => {
                unsaved = Some(anyhow!("stopped before the save was complete"));
                break;
            }
            Some(_) => {}
        }
    }
    if let Some(signal) = ending? {
        screen::die_of(signal)?;
    }
    unsaved.or(app.failure).map_or(Ok(()), Err)
}

fn paint(frame: &mut ratatui::Frame<'_>, app: &mut App) {
    app.settle(frame.area());
    view::draw(frame, app);
}

/// Returns the signal that ended it, if one did.
fn run(screen: &mut Screen, app: &mut App) -> Result<Option<i32>> {
    loop {
        if screen.is_ours() {
            screen.draw(|frame| paint(frame, app))?;
        }
        // Take all that has queued up before drawing again.
        let mut next = screen.wait(None);
        while let Some(event) = next {
            match event {
                Event::Signal(signal) if screen.is_fatal(signal)? => return Ok(Some(signal)),
                event => app.handle(event),
            }
            match app.request.take() {
                Some(Request::Quit) => return Ok(None),
                Some(Request::Suspend) => screen.suspend()?,
                Some(Request::Redraw) => screen.redraw()?,
                Some(Request::Copy(text)) => screen.copy(&text)?,
                None => {}
            }
            next = screen.wait(Some(Duration::ZERO));
        }
    }
}
