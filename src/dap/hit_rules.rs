//! Hit conditions and log messages: the protocol's ways for a breakpoint to be reached without a stop.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::error::{Error, Result};
use crate::replay::{Breakpoint, Debugger, Scope};
use crate::trace::{Id, Point};

/// What one of the client's breakpoints does when it is reached and its condition holds.
pub struct Rule {
    pub hit_condition: Option<HitCondition>,
    pub message: Option<Arc<str>>,
    pub hits: u64,
}

/// A log point that a move passed.
pub struct Logged {
    pub point: Point,
    pub frame: Id,
    pub message: Arc<str>,
}

#[derive(Default)]
pub struct Rules {
    /// By the client's number for the breakpoint.
    pub rules: HashMap<u32, Rule>,
    /// The client's number for each of the debugger's breakpoints. One function name may stand for several.
    pub owners: HashMap<u32, u32>,
    pub logged: Vec<Logged>,
}

/// The rules of all of the client's breakpoints. The debugger consults them during a move, as its hit filter.
#[derive(Clone, Default)]
pub struct HitRules(Arc<Mutex<Rules>>);

impl HitRules {
    pub fn install(debugger: &mut Debugger) -> HitRules {
        let rules = HitRules::default();
        let asked = rules.clone();
        debugger.set_hit_filter(Arc::new(move |breakpoint, scope| asked.lock().stops(breakpoint, scope)));
        rules
    }

    pub fn lock(&self) -> MutexGuard<'_, Rules> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Rules {
    fn stops(&mut self, breakpoint: &Breakpoint, scope: &Scope) -> bool {
        let owner = self.owners.get(&breakpoint.number);
        let Some(rule) = owner.and_then(|owner| self.rules.get_mut(owner)) else { return true };
        rule.hits += 1;
        if rule.hit_condition.is_some_and(|condition| !condition.holds(rule.hits)) {
            return false;
        }
        let Some(message) = rule.message.clone() else { return true };
        self.logged.push(Logged { point: scope.point(), frame: scope.frame(), message });
        false
    }
}

#[derive(Clone, Copy)]
pub struct HitCondition {
    test: fn(u64, u64) -> bool,
    number: u64,
}

impl HitCondition {
    fn holds(self, hits: u64) -> bool {
        (self.test)(hits, self.number)
    }
}

impl FromStr for HitCondition {
    type Err = Error;

    fn from_str(text: &str) -> Result<HitCondition> {
        let wrong = || Error::refused("a hit count is a number, alone or after one of == != < <= > >= %");
        let (operator, number) = text.split_at(text.find(|it: char| it.is_ascii_digit()).ok_or_else(wrong)?);
        let test: fn(u64, u64) -> bool = match operator.trim() {
            "" | "=" | "==" => |hits, number| hits == number,
            "!=" => |hits, number| hits != number,
            "<" => |hits, number| hits < number,
            "<=" => |hits, number| hits <= number,
            ">" => |hits, number| hits > number,
            ">=" => |hits, number| hits >= number,
            "%" => u64::is_multiple_of,
            _ => return Err(wrong()),
        };
        Ok(HitCondition { test, number: number.trim().parse().map_err(|_| wrong())? })
    }
}

/// Replaces each `{expression}` in a log message. A doubled brace stands for itself.
pub fn interpolate(message: &str, mut evaluate: impl FnMut(&str) -> String) -> String {
    let (mut line, mut rest) = (String::new(), message);
    while let Some(start) = rest.find(['{', '}']) {
        line.push_str(&rest[..start]);
        let (brace, after) = rest[start..].split_at(1);
        let end = (brace == "{" && !after.starts_with('{')).then(|| closing_brace(after)).flatten();
        rest = if let Some(end) = end {
            line.push_str(&evaluate(after[..end].trim()));
            &after[end + 1..]
        } else {
            line.push_str(brace);
            after.strip_prefix(brace).unwrap_or(after)
        };
    }
    line + rest
}

fn closing_brace(expression: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0, None);
    for (index, character) in expression.char_indices() {
        match (character, quote) {
            (_, Some(open)) => quote = (character != open).then_some(open),
            ('"' | '\'', None) => quote = Some(character),
            ('{', None) => depth += 1,
            ('}', None) if depth == 0 => return Some(index),
            ('}', None) => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hit_conditions_choose_among_the_hits() {
        let chosen = |text: &str| {
            let condition = text.parse::<HitCondition>().ok()?;
            Some((1..=5).filter(|hits| condition.holds(*hits)).collect::<Vec<u64>>())
        };
        assert_eq!(chosen("3"), Some(vec![3]));
        assert_eq!(chosen(" >= 4 "), Some(vec![4, 5]));
        assert_eq!(chosen("%2"), Some(vec![2, 4]));
        assert_eq!(chosen("% 0"), Some(vec![]));
        assert_eq!([chosen("often"), chosen("=> 2"), chosen("2 or 3")], [None, None, None]);
    }

    #[test]
    fn expressions_in_a_message_may_hold_braces() {
        let marked = |message| interpolate(message, |expression| format!("<{expression}>"));
        assert_eq!(marked("é {a} {{b}} { {1: '}'}[1] } {open"), "é <a> {b} <{1: '}'}[1]> {open");
    }
}
