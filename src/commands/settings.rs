//! What `set` changes.

use super::sink::Theme;
use crate::replay::{EventSet, Filter};

#[derive(Clone)]
pub struct Settings {
    pub events: EventSet,
    pub different: bool,
    pub trace: bool,
    pub list_size: i64,
    pub width: usize,
    pub highlight: bool,
    pub style: Theme,
    pub abbreviate: bool,
    pub autoeval: bool,
}

impl Settings {
    pub fn new(highlight: bool) -> Settings {
        Settings {
            events: Filter::default().events,
            different: false,
            trace: false,
            list_size: 11,
            width: 80,
            highlight,
            style: Theme::Dark,
            abbreviate: false,
            autoeval: true,
        }
    }

    pub fn theme(&self) -> Option<Theme> {
        self.highlight.then_some(self.style)
    }
}
