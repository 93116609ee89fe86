//! Did a value change between two nearby steps? The cost does not grow with all that the value reaches.

use super::{Error, Result};
use crate::replay::Scope;
use crate::trace::fields::view;
use crate::trace::{Cause, Direction, Key, Kind, Point, Record, Value};
use crate::values::{Inspector, is_recorded};

const COMPARED_WIDTH: usize = 1000;

/// A value as it was at one point.
pub(super) struct Look {
    pub text: String,
    value: Value,
    point: Point,
}

impl Look {
    pub fn of(inspector: &mut Inspector, scope: &Scope, value: Value) -> Result<Look> {
        Ok(Look { text: inspector.preview_within(value, COMPARED_WIDTH)?, value, point: scope.point() })
    }

    /// Past the end of the text, only a change to the object itself is seen, and none to those inside it.
    pub fn differs_from(&self, earlier: &Look, scope: &Scope) -> Result<bool> {
        let id = self.value.id().filter(|_| is_recorded(self.value) && self.text.contains("..."));
        let (Some(id), true) = (id, self.text == earlier.text) else { return Ok(self.text != earlier.text) };
        if self.value != earlier.value {
            return Ok(true);
        }
        let reader = scope.reader();
        let array = reader.object(id, self.point)?.filter(|object| object.kind == Kind::NdArray);
        let id = array.and_then(|array| array.item(view::BASE).id()).unwrap_or(id);
        let changes_it = |record: &Record<'_>| {
            Ok(match record {
                Record::Change { object, .. } => *object == id,
                Record::Define(definition) => definition.id == id && definition.cause == Cause::Changed,
                _ => false,
            })
        };
        let mut records =
            reader.records(Some(earlier.point), self.point, vec![Key::Object(id)], Direction::Backward)?;
        Ok(records.find::<Error>(reader, |_| Ok(()), changes_it)?.is_some())
    }
}
