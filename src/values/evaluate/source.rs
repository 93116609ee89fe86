//! Finds and parses the source of a recorded function.

use std::sync::Arc;

use crate::bytecode::positions;
use crate::trace::{Code, Gap};
use crate::values::Inspector;
use crate::values::error::{Error, Result, refuse};
use crate::values::syntax::{self, Function};

impl Inspector {
    pub(super) fn parsed(&mut self, code: &Code) -> Result<Arc<Function>> {
        if let Some(known) = self.interpreter.functions.get(&code.id) {
            return Ok(known.clone());
        }
        let Some(source) = self.label(code.source)? else { refuse!("its source was not recorded") };
        let lines_before = source.split_inclusive('\n').take((code.first_line as usize).saturating_sub(1));
        let text = &source[lines_before.map(str::len).sum()..];
        let (start, function) = match code.name.as_str() {
            "<lambda>" => lambda(code, text),
            _ => syntax::function(text).map(|function| (0, Arc::new(function))),
        }
        .map_err(|error| match error {
            Error::Raised(_) => Error::Refused("its source cannot be parsed".to_owned()),
            other => other,
        })?;
        let text = &text[start..start + function.length];
        if code.name != "<lambda>" && !text.contains(&code.name) {
            refuse!("the recorded source is not that of its code");
        }
        // The trace does not say where in a source the masks are, and each has one of these.
        if self.gap(code.source)? == Some(Gap::Redacted)
            && (text.contains("<redacted") || has_starred_string(text))
        {
            refuse!("its source may hold a masked secret");
        }
        self.interpreter.functions.insert(code.id, function.clone());
        Ok(function)
    }
}

/// Where the lambda starts in `text`, and its tree. It must be the only one on its line, and end there.
fn lambda(code: &Code, text: &str) -> Result<(usize, Arc<Function>)> {
    let line = text.lines().next().unwrap_or_default();
    let spans = positions(&code.line_table, code.first_line);
    let is_one_line = spans.iter().all(|span| span.end_line.is_none_or(|end| end <= code.first_line));
    match line.match_indices("lambda").collect::<Vec<_>>()[..] {
        [(start, _)] if is_one_line => Ok((start, syntax::lambda(&line[start..])?)),
        _ => refuse!("a lambda is evaluated only if it is alone on one line"),
    }
}

fn has_starred_string(text: &str) -> bool {
    text.lines().any(|line| line.find(['\'', '"']).is_some_and(|quote| line[quote..].contains('*')))
}
