//! Questions about identity and class that the records answer, so that a condition rebuilds no class.
//!
//! Each gives `None` where only the rebuilt objects can tell.

use pyo3::prelude::*;

use super::Held;
use super::attributes::{has_hidden_methods, inherited};
use crate::eval::copies::{Copies, inline};
use crate::trace::fields::class;
use crate::trace::{Kind, Value};

pub fn identical(copies: &Bound<'_, Copies>, left: &Held, right: &Held) -> Option<bool> {
    let word = |held: &Held| match held {
        Held::Recorded(value) => Some(*value),
        Held::Object(object) => inline(object.bind(copies.py())),
    };
    Some(word(left)? == word(right)?)
}

/// It answers for two instances that compare by identity, as the members of an enum do.
pub fn equal(copies: &Copies, left: &Held, right: &Held) -> PyResult<Option<bool>> {
    let (Some((left, first)), Some((right, second))) = (left.untouched(copies)?, right.untouched(copies)?)
    else {
        return Ok(None);
    };
    for object in [first, second] {
        if object.kind != Kind::Instance
            || has_hidden_methods(copies, object.class)?
            || inherited(copies, object.class, "__eq__")?.is_some()
            || inherited(copies, object.class, "__ne__")?.is_some()
        {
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
        let is_plain_python = class.class == Value::NONE && !class.attributes().is_empty();
        return Ok(is_plain_python.then_some(false));
    };
    if own == *wanted || lineage.items().get(class::FIRST_ANCESTOR..).unwrap_or_default().contains(wanted) {
        return Ok(Some(true));
    }
    Ok((class.class == Value::NONE).then_some(false))
}
