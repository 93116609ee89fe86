//! Breakpoint conditions and watched values, evaluated with no Python.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::error::{Error, Result};
use super::{Inspector, is_recorded};
use crate::replay::{self, Evaluator, Observation, Observed, Scope};

/// Two computed values count as the same if they print the same up to this width.
const FINGERPRINT_WIDTH: usize = 1 << 20;

pub struct PureEvaluator;

/// Tells an expression's own failure from what must end the search.
fn for_search<T>(result: Result<T>) -> replay::Result<Result<T, String>> {
    match result {
        Err(Error::Replay(error)) => Err(error),
        other => Ok(other.map_err(|error| error.to_string())),
    }
}

impl Evaluator for PureEvaluator {
    fn test(&self, condition: &str, scope: &Scope) -> replay::Result<Result<bool, String>> {
        let mut inspector = Inspector::new(scope.clone());
        for_search(inspector.evaluate(condition).and_then(|value| inspector.truth(value)))
    }

    fn observe(&self, expression: &str, scope: &Scope) -> replay::Result<Result<Observation, String>> {
        let mut inspector = Inspector::new(scope.clone());
        for_search(inspector.evaluate(expression).and_then(|value| {
            let observed = match is_recorded(value) {
                true => Observed::Recorded(value),
                false => {
                    let text = inspector.describe(value, FINGERPRINT_WIDTH)?.text;
                    Observed::Computed(BuildHasherDefault::<DefaultHasher>::new().hash_one(text))
                }
            };
            inspector.scope = scope.unnoted();
            Ok(Observation { value: observed, text: inspector.preview(value)? })
        }))
    }
}
