//! Follows a part of a value through a call that copies, views or reorders a container.

use super::known_calls::Effect;
use super::parts::{Selector, Side};
use super::runs::Node;
use super::walk::Walk;
use super::{How, Tracer, some};
use crate::replay::Result;
use crate::trace::Value;

impl Tracer {
    /// Follows the innermost part of the walk into the operand that it was copied from.
    pub(super) fn through_copy(
        &mut self,
        walk: &mut Walk,
        node: &Node,
        effect: Effect,
        operands: &[Node],
    ) -> Result<Option<Node>> {
        let part = some!(walk.path.last()).clone();
        let turn = match part.selector {
            Selector::Position(index, _) | Selector::Turn(index, _) => index,
            _ => None,
        };
        // An object's own `__deepcopy__` makes the copy.
        let is_copier = |call: &&super::runs::Call| {
            effect == Effect::DeepCopy
                && call.result().is_some_and(|it| it.id().is_some())
                && call.result() == part.value
        };
        if let Some(call) = node.calls().iter().rfind(is_copier) {
            walk.leave(node, How::Library);
            return self.follow_result(walk, call);
        }
        // Which member of the tuple that an iterator gave is sought.
        let member =
            walk.path.iter().nth_back(1).and_then(|outer| {
                outer.selector.index(if effect == Effect::Zip { operands.len() } else { 2 })
            });
        let keyword = match (effect, &part.selector) {
            (Effect::Replace, Selector::Attribute(name)) => Some(name.to_string()),
            (Effect::Mapping, &Selector::Entry(key, Side::Value)) => {
                self.around(node, |inspector| inspector.text(key))?
            }
            _ => None,
        };
        if let Some((argument, inner)) = self.argument(node, None, keyword.as_deref())? {
            walk.leave(node, How::Stored);
            inner.into_iter().for_each(|selector| walk.enter(selector, node));
            return Ok(Some(argument));
        }
        let (operand, selectors) = match (effect, &part.selector) {
            (Effect::Mapping, &Selector::Entry(key, side)) if self.has_key(node, 1, key)? != Some(true) => {
                let made = some!(part.holder);
                let turn = self
                    .around(node, |inspector| inspector.stored(made))?
                    .and_then(|it| it.entries().position(|[it, _]| it == key));
                // With a key that came twice the turn is another, and then the values mostly disagree.
                walk.is_certain = false;
                (0, vec![Selector::at(side as usize, Some(2)), Selector::turn(turn)])
            }
            (Effect::Copy | Effect::DeepCopy | Effect::Replace | Effect::Mapping, selector) => {
                (0, vec![selector.clone()])
            }
            (_, Selector::Attribute(_) | Selector::Arguments) => return Ok(None),
            (Effect::InOrder, &Selector::Position(None, from_end)) => {
                (0, vec![Selector::Position(None, from_end)])
            }
            (Effect::InOrder, _) => (0, vec![Selector::turn(turn)]),
            (Effect::Reversed, _) => {
                (0, vec![turn.map_or(Selector::turn(None), |turn| Selector::Position(None, Some(turn)))])
            }
            (Effect::Sorted, selector) => (0, vec![Selector::turn(self.unsorted(node, selector)?)]),
            (Effect::InAnyOrder, _) => (0, vec![Selector::turn(None)]),
            (Effect::Filter, _) => (1, vec![Selector::turn(None)]),
            (Effect::Values, _) => (0, vec![Selector::Turn(turn, Side::Value)]),
            (Effect::Enumerate, _) if member == Some(1) => (0, vec![Selector::turn(turn)]),
            (Effect::Zip, _) => (some!(member), vec![Selector::turn(turn)]),
            (Effect::Items, _) => {
                let side = [Side::Key, Side::Value][some!(member)];
                let pair = part
                    .value
                    .map(|pair| self.around(node, |inspector| inspector.stored(pair)))
                    .transpose()?
                    .flatten();
                (0, vec![pair.map_or(Selector::Turn(turn, side), |pair| Selector::Entry(pair.item(0), side))])
            }
            _ => return Ok(None),
        };
        let source = some!(operands.get(operand)).clone();
        if matches!(effect, Effect::Enumerate | Effect::Zip | Effect::Items) {
            walk.path.pop();
        }
        walk.leave(node, How::Passed);
        if effect == Effect::DeepCopy
            && walk.value.map_or(Ok(false), |value| self.has_identity(node, value))?
        {
            // The copy's parts are copies too, and are other objects in the original.
            walk.value = None;
            walk.path.iter_mut().for_each(|outer| (outer.holder, outer.reader) = (None, node.clone()));
        }
        // A view or an iterator reads its source only when it is read itself.
        let is_lazy = part.holder.is_none()
            && !matches!(
                effect,
                Effect::Sorted
                    | Effect::InAnyOrder
                    | Effect::Copy
                    | Effect::DeepCopy
                    | Effect::Mapping
                    | Effect::Replace
            )
            && node.calls().is_empty();
        selectors
            .into_iter()
            .for_each(|selector| walk.enter(selector, if is_lazy { &part.reader } else { node }));
        Ok(Some(source))
    }

    /// Where an item of what `sorted` gave had been. The keys that the user's function gave are in the trace.
    fn unsorted(&mut self, node: &Node, selector: &Selector) -> Result<Option<usize>> {
        let source = some!(self.input_value(node, 1)?);
        let mut keys = some!(self.compute(node, |inspector| inspector.items(source))?);
        if self.argument(node, None, Some("key"))?.is_some() {
            let results: Vec<_> =
                node.calls().iter().filter_map(|call| call.result().filter(|_| call.is_direct)).collect();
            keys = some!(Some(results).filter(|results| results.len() == keys.len()));
        }
        let is_reversed = match self.argument(node, None, Some("reverse"))? {
            Some((flag, _)) => some!(self.value(&flag)?) == Value::TRUE,
            None => false,
        };
        let mut pairs: Vec<_> =
            keys.iter().enumerate().map(|(index, key)| [*key, Value::small(index as i32)]).collect();
        let turn_over = |pairs: &mut Vec<_>| is_reversed.then(|| pairs.reverse());
        turn_over(&mut pairs);
        some!(self.inspect(node.frame(), node.done.settled, |inspector| inspector.sort(&mut pairs))?);
        turn_over(&mut pairs);
        Ok(pairs[some!(selector.index(pairs.len()))][1].as_int().map(|index| index as usize))
    }
}
