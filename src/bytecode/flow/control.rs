//! Which branches decide whether an operation runs.

use super::{Action, Flow};

impl Flow {
    /// The operations from which one of `ends` can be reached without passing `avoided`.
    fn reaching(&self, ends: impl Iterator<Item = usize>, avoided: Option<usize>) -> Vec<bool> {
        let (mut reaches, mut waiting) = (vec![false; self.operations.len()], Vec::from_iter(ends));
        while let Some(index) = waiting.pop() {
            if Some(index) != avoided && !std::mem::replace(&mut reaches[index], true) {
                waiting.extend(&self.predecessors[index]);
            }
        }
        reaches
    }

    /// Each branch after which the operation is sure to run one way and not the other, with whether that way is
    /// its jump. A guard that raises does not count, except for what leads only to a raise.
    pub fn deciders(&self, index: usize) -> Vec<(usize, bool)> {
        let having = |wanted: fn(&Action) -> bool| {
            (0..self.operations.len()).filter(move |at| wanted(&self.operations[*at].action))
        };
        let can_return = self.reaching(having(|it| *it == Action::Return), None)[index];
        let is_end = if can_return {
            |it: &Action| *it == Action::Return
        } else {
            |it: &Action| it.ends_block() && *it != Action::Jump
        };
        let ends = having(is_end).filter(|at| self.operations[*at].target.is_none());
        let (avoids, arrives) = (self.reaching(ends, Some(index)), self.reaching([index].into_iter(), None));
        let decide = |branch: usize| {
            let (on, target) = (branch + 1, self.operations[branch].target?);
            let is_sure = |next: usize| arrives.get(next) == Some(&true) && !avoids[next];
            (avoids[branch] && is_sure(on) != is_sure(target)).then(|| (branch, is_sure(target)))
        };
        having(|it| matches!(it, Action::Branch(..) | Action::Next)).filter_map(decide).collect()
    }
}
