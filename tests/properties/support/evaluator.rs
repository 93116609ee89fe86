//! Expressions without Python: a name, then indexes, keys and attributes after dots, as in `x.0.y`.

use unstep::replay::{Evaluator, Observation, Observed, Result, Scope};
use unstep::trace::{Kind, Value};

pub struct Paths;

fn follow(path: &str, scope: &Scope) -> Result<Option<Value>> {
    let mut parts = path.split('.');
    let name = parts.next().unwrap_or_default();
    let mut value = scope.local(name)?.map_or_else(|| scope.global(name), |value| Ok(Some(value)))?;
    for part in parts {
        let Some(id) = value.and_then(Value::id) else { return Ok(None) };
        value = match (part.parse(), scope.peek(id)?.map(|object| object.kind)) {
            (Ok(index), _) => scope.item(id, index)?,
            (_, Some(Kind::Dict)) => scope.named_entry(id, part)?,
            _ => scope.attribute(id, part)?,
        };
    }
    Ok(value)
}

impl Evaluator for Paths {
    /// True of an object.
    fn test(&self, condition: &str, scope: &Scope) -> Result<Result<bool, String>> {
        Ok(follow(condition, scope)?.map(|value| value.id().is_some()).ok_or_else(|| "undefined".into()))
    }

    fn observe(&self, expression: &str, scope: &Scope) -> Result<Result<Observation, String>> {
        let Some(value) = follow(expression, scope)? else { return Ok(Err("undefined".into())) };
        Ok(Ok(Observation { value: Observed::Recorded(value), text: format!("{value:?}") }))
    }
}
