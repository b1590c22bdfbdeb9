//! The line that the user types into.

use anyhow::{Context, bail};
use crossterm::event::{Event, KeyCode, KeyEvent};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use super::purpose::Purpose;
use super::search::{self, Query};
use super::{App, Outcome, Request};
use crate::filter::complete::{Suggestion, complete};
use crate::filter::{Filter, FilterError};
use crate::tui::config::keymap::Action;
use crate::tui::layout::Tab;

pub struct Prompt {
    pub purpose: Purpose,
    pub input: Input,
    pub error: Option<FilterError>,
    pub suggestions: Vec<Suggestion>,
    /// The suggestion that Tab has put in.
    pub chosen: Option<usize>,
    /// The text before and after the place for a suggestion.
    around: (String, String),
    /// How many filters back the history is.
    recalled: usize,
    /// Whether the user has been told that the file exists.
    pub(super) may_overwrite: bool,
}

impl Prompt {
    fn edited(&mut self) {
        (self.chosen, self.may_overwrite) = (None, false);
        if self.purpose == Purpose::Filter {
            let text = self.input.value();
            let (typed, rest) =
                text.split_at(text.char_indices().nth(self.input.cursor()).map_or(text.len(), |(at, _)| at));
            let (start, suggestions) = complete(typed);
            (self.around, self.suggestions) = ((typed[..start].to_owned(), rest.to_owned()), suggestions);
            self.validate();
        }
    }

    fn validate(&mut self) {
        self.error = Some(self.input.value())
            .filter(|text| !text.trim().is_empty())
            .and_then(|text| Filter::compile(text).err());
    }

    pub(super) fn paste(&mut self, text: &str) {
        for character in text.trim_end_matches(['\r', '\n']).chars().take(4096) {
            self.input.handle(InputRequest::InsertChar(if character.is_control() { ' ' } else { character }));
        }
        self.edited();
    }

    fn cycle(&mut self, is_forward: bool) {
        let count = self.suggestions.len();
        match self.purpose {
            Purpose::Find(haystack) => self.purpose = Purpose::Find(haystack.next()),
            Purpose::Save { ref mut scope, .. } => *scope = scope.next(),
            _ if count > 0 => {
                let chosen =
                    self.chosen.map_or(0, |chosen| (chosen + if is_forward { 1 } else { count - 1 }) % count);
                let typed = format!("{}{}", self.around.0, self.suggestions[chosen].text);
                self.input =
                    Input::new(format!("{typed}{}", self.around.1)).with_cursor(typed.chars().count());
                self.chosen = Some(chosen);
                self.validate();
            }
            _ => {}
        }
    }

    fn recall(&mut self, history: &[String], is_older: bool) {
        let is_showing_latest =
            self.recalled == 0 && history.last().is_some_and(|latest| latest == self.input.value());
        self.recalled = if is_older {
            (self.recalled + 1 + usize::from(is_showing_latest)).min(history.len())
        } else {
            self.recalled.saturating_sub(1)
        };
        self.input = Input::new(history.get(history.len() - self.recalled).cloned().unwrap_or_default());
        self.edited();
        self.suggestions.clear();
    }
}

impl App {
    pub(super) fn ask(&mut self, purpose: Purpose, text: &str) {
        let (input, around) = (Input::new(text.to_owned()), Default::default());
        self.prompt = Some(Prompt {
            purpose,
            input,
            error: None,
            suggestions: Vec::new(),
            chosen: None,
            around,
            recalled: 0,
            may_overwrite: false,
        });
    }

    pub(super) fn type_key(&mut self, key: KeyEvent) -> Outcome {
        let Some(prompt) = &mut self.prompt else { return Ok(None) };
        match key.code {
            KeyCode::Enter | KeyCode::Char('y') if prompt.purpose == Purpose::Quit => {
                self.request = Some(Request::Quit);
            }
            _ if prompt.purpose == Purpose::Quit => {
                self.prompt = None;
                if key.code == KeyCode::Char('w') {
                    return self.ask_to_save();
                }
            }
            KeyCode::Esc => self.prompt = None,
            KeyCode::Enter => {
                let (purpose, text) = (prompt.purpose, prompt.input.value().to_owned());
                // After a mistake the prompt stays, with what was typed.
                let news = self.accept(purpose, &text)?;
                self.prompt = None;
                return Ok(news);
            }
            KeyCode::Tab | KeyCode::BackTab => prompt.cycle(key.code == KeyCode::Tab),
            KeyCode::Up | KeyCode::Down if let Purpose::Save { has_setup, .. } = &mut prompt.purpose => {
                *has_setup = !*has_setup;
            }
            KeyCode::Up | KeyCode::Down if prompt.chosen.is_some() => prompt.cycle(key.code == KeyCode::Down),
            KeyCode::Up | KeyCode::Down if prompt.purpose == Purpose::Filter => {
                prompt.recall(&self.history, key.code == KeyCode::Up);
            }
            _ => {
                prompt.input.handle_event(&Event::Key(key));
                prompt.edited();
            }
        }
        Ok(None)
    }

    fn accept(&mut self, purpose: Purpose, text: &str) -> Outcome {
        match purpose {
            Purpose::Filter
                if self.focus.tab() == Tab::Calls
                    && Filter::compile(text).is_err()
                    && !text.is_empty()
                    && !text.contains(['.', '=']) =>
            {
                bail!(
                    "Filter as in call.outcome contains \"rejected\", or find text with {}",
                    self.settings.keymap.name(Action::Find)
                );
            }
            Purpose::Filter => return self.set_filter(text),
            Purpose::Export => return self.export_stream(text),
            Purpose::NameHost(address) => {
                self.settings.hosts.0.remove(&address.into());
                self.settings.hosts.0.extend((!text.is_empty()).then(|| (address.into(), text.to_owned())));
                self.list.columns.clear();
                self.calls.ladder.outdate();
                self.overview.job.restart();
            }
            Purpose::Save { scope, has_setup } => return self.save_frames(scope, has_setup, text),
            Purpose::Report { .. } => return self.save_report(text),
            Purpose::SaveBytes => return self.save_bytes(text),
            _ if text.is_empty() => {}
            Purpose::GoTo => return self.jump(text.trim().parse().ok().context("Type a frame number")?),
            Purpose::Find(haystack) => {
                let query = Query::parse(text, haystack)?;
                (self.search, self.last_query) = (None, Some(query.clone()));
                self.start_search(query, true);
            }
            Purpose::FindCall => self.find_call(search::pattern(text)?),
            Purpose::Quit => {}
        }
        Ok(None)
    }
}
