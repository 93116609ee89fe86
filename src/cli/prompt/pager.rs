//! Stops a long list at each screenful.

use rustyline::{Cmd, DefaultEditor, KeyEvent};
use unicode_width::UnicodeWidthStr;

/// Columns and rows, for a terminal that does not tell.
const USUAL_SIZE: (usize, usize) = (80, 24);

#[derive(Default)]
pub struct Pager {
    editor: Option<DefaultEditor>,
    size: Option<(usize, usize)>,
    column: usize,
    row: usize,
}

impl Pager {
    /// The screen may have another size by the next command.
    pub fn restart(&mut self) {
        (self.size, self.column, self.row) = (None, 0, 0);
    }

    fn size(&mut self) -> (usize, usize) {
        if self.size.is_none() {
            let size = self.editor().and_then(DefaultEditor::dimensions);
            self.size = size
                .map(|(columns, rows)| (columns.into(), rows.into()))
                .filter(|size| size.0 > 0 && size.1 > 0);
        }
        self.size.unwrap_or(USUAL_SIZE)
    }

    fn editor(&mut self) -> Option<&mut DefaultEditor> {
        if self.editor.is_none() {
            let mut editor = DefaultEditor::new().ok()?;
            editor.bind_sequence(KeyEvent::from(' '), Cmd::AcceptLine);
            editor.bind_sequence(KeyEvent::from('q'), Cmd::Interrupt);
            self.editor = Some(editor);
        }
        self.editor.as_mut()
    }

    pub fn count(&mut self, text: &str) {
        let (columns, _) = self.size();
        for part in text.split_inclusive('\n') {
            self.column += part.trim_end_matches('\n').width();
            if part.ends_with('\n') {
                self.row += std::mem::take(&mut self.column).div_ceil(columns).max(1);
            }
        }
    }

    pub fn is_full(&mut self) -> bool {
        self.row + 1 >= self.size().1.max(2)
    }

    /// Whether the user wants another screenful.
    pub fn ask(&mut self) -> bool {
        self.restart();
        let goes_on =
            self.editor().is_some_and(|editor| editor.readline("--More-- (Space goes on, q stops) ").is_ok());
        if !goes_on {
            // An Enter typed after the `q` must not answer for the next list.
            self.editor = None;
        }
        goes_on
    }
}
