//! A text that is stored as an edit of another, which may be an edit too.

use std::sync::Arc;

use super::{Position, Reader};
use crate::trace::{Change, Content, Definition, Error, Id, Object, Result};

const NO_BASE: Error = Error::Inconsistent("an edited object has no base");

impl Reader {
    /// The object as the definition at a position gives it.
    pub(super) fn build(&self, definition: &Definition<'_>, at: Position) -> Result<Object> {
        match (definition.content, self.still_stored(definition, at)) {
            (_, Some(object)) => Ok(object),
            (Content::Edited { base, .. }, None) => self.edit(&*self.base(base, at)?, definition, at),
            (_, None) => Object::new(definition, None),
        }
    }

    /// An edited text that was built before, if a later text still holds its bytes.
    fn still_stored(&self, definition: &Definition<'_>, at: Position) -> Option<Object> {
        let Content::Edited { .. } = definition.content else { return None };
        Some(Object::sharing(definition, self.edited.get(&at)?.upgrade()?))
    }

    fn edit(&self, base: &Object, definition: &Definition<'_>, at: Position) -> Result<Object> {
        let object = Object::new(definition, Some(base))?;
        if let Some(text) = object.shared() {
            self.edited.insert(at, text.downgrade(), 0);
        }
        Ok(object)
    }

    /// Follows a chain of edits back to an object that is at hand, and applies them in one buffer. Each text of a
    /// run of appends at its end stays at hand, so that going back through them does not follow the chain again.
    fn base(&self, mut id: Id, mut before: Position) -> Result<Arc<Object>> {
        let (mut edits, mut appends, mut next_start) = (Vec::new(), 0, None);
        let mut object = loop {
            if let Some(known) = self.cached(id, before) {
                break known;
            }
            before = self.latest_definition(id, Position::START, before)?.ok_or(NO_BASE)?;
            let whole = self.with_definition(id, before, |definition| {
                match (definition.content, self.still_stored(definition, before)) {
                    (_, Some(object)) => Ok(Some(object)),
                    (Content::Edited { base, start, removed, bytes }, None) => {
                        let end = start.saturating_add(bytes.len() as u64);
                        let adjoins = next_start.replace(start).is_none_or(|next| next == end);
                        appends += usize::from(appends == edits.len() && removed == 0 && adjoins);
                        edits.push((std::mem::replace(&mut id, base), before));
                        Ok(None)
                    }
                    (_, None) => Object::new(definition, None).map(Some),
                }
            })?;
            if let Some(object) = whole {
                break Arc::new(object);
            }
        };
        for (age, (id, at)) in edits.into_iter().enumerate().rev() {
            self.with_definition(id, at, |definition| match definition.content {
                Content::Edited { start, .. } if age < appends && start == object.len() as u64 => {
                    object = Arc::new(self.edit(&object, definition, at)?);
                    Ok(())
                }
                Content::Edited { start, removed, bytes, .. } => {
                    Arc::make_mut(&mut object).apply(&Change::SpliceBytes { start, removed, bytes })
                }
                _ => Err(NO_BASE),
            })?;
        }
        Ok(object)
    }
}
