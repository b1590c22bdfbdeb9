//! A selection in a list, and the part of the list that is in view.

use std::ops::Range;

use crate::tui::config::keymap::Action;

/// A move by so many rows; the ends of a list stop it.
#[derive(Clone, Copy)]
pub struct Motion(pub isize);

impl Motion {
    pub const END: Self = Self(isize::MAX);

    pub fn of(action: Action, page: u16) -> Option<Self> {
        let page = page.max(1) as isize;
        Some(match action {
            Action::Up => Self(-1),
            Action::Down => Self(1),
            Action::PageUp => Self(-page),
            Action::PageDown => Self(page),
            Action::First => Self(isize::MIN),
            Action::Last => Self::END,
            _ => return None,
        })
    }

    pub fn from(self, index: usize, length: usize) -> usize {
        index.saturating_add_signed(self.0).min(length.saturating_sub(1))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    pub index: usize,
    pub top: usize,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, length: usize) {
        self.index = motion.from(self.index, length);
    }

    /// The selected row has moved to `index`, and stays where it is on the screen.
    pub fn follow(&mut self, index: usize) {
        *self = Self { index, top: index.saturating_sub(self.index.saturating_sub(self.top)) };
    }

    /// Scrolls the selection into view, with a little of what follows and precedes it.
    pub fn settle(&mut self, length: usize, height: u16) {
        self.go(Motion(0), length);
        let height = usize::from(height);
        if height > 0 {
            let margin = (height / 4).min(3);
            self.top = self
                .top
                .clamp((self.index + margin + 1).saturating_sub(height), self.index.saturating_sub(margin))
                .min(length.saturating_sub(height));
        }
    }

    pub fn visible(&self, length: usize, height: u16) -> Range<usize> {
        self.top..length.min(self.top + usize::from(height))
    }
}
