//! Questions about identity and class that the records answer, so that a condition rebuilds no class.
//!
//! Each gives `None` where only the rebuilt objects can tell.

use pyo3::prelude::*;

use super::Held;
use crate::eval::copies::{Copies, inline};
use crate::trace::fields::class;
use crate::trace::{Kind, Value};

/// `left is right`. A trace holds a number by its value, so it may not tell.
pub fn identical(copies: &Bound<'_, Copies>, left: &Held, right: &Held) -> PyResult<bool> {
    let word = |held: &Held| match held {
        Held::Recorded(value) => Some(*value),
        Held::Object(object) => inline(object.bind(copies.py())),
    };
    match word(left).zip(word(right)) {
        Some((left, right)) => Ok(copies.get().inspector().identical(left, right)?),
        None => Ok(left.object(copies)?.is(&right.object(copies)?)),
    }
}

/// It answers for two instances that compare by identity, as the members of an enum do.
pub fn equal(copies: &Copies, left: &Held, right: &Held) -> PyResult<Option<bool>> {
    let (Some((left, first)), Some((right, second))) = (left.untouched(copies)?, right.untouched(copies)?)
    else {
        return Ok(None);
    };
    for (id, object) in [(left, first), (right, second)] {
        let overrides = |name| copies.inspector().may_override(Value::object(id), name);
        if object.kind != Kind::Instance || overrides("__eq__")? || overrides("__ne__")? {
            return Ok(None);
        }
    }
    Ok(Some(left == right))
}

/// It answers for a class that has no metaclass, and for any ancestor.
pub fn is_instance(copies: &Copies, value: &Held, class: &Held) -> PyResult<Option<bool>> {
    let (Held::Recorded(value), Held::Recorded(wanted)) = (value, class) else { return Ok(None) };
    let Some(class) = copies.peek(*wanted)?.filter(|class| class.kind == Kind::Class) else {
        return Ok(None);
    };
    let own = copies.peek(*value)?.map_or(Value::NONE, |object| object.class);
    let Some(lineage) = copies.peek(own)? else {
        // The value is of a built-in type, which derives from no class that is written in Python.
        let is_plain_python =
            class.class == Value::NONE && copies.own_attribute(&class, "__dict__")?.is_some();
        return Ok(is_plain_python.then_some(false));
    };
    if own == *wanted || lineage.items().get(class::FIRST_ANCESTOR..).unwrap_or_default().contains(wanted) {
        return Ok(Some(true));
    }
    Ok((class.class == Value::NONE).then_some(false))
}
