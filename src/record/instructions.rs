//! What `--instructions` adds: each instruction of the user's code with its value stack, and calls into C.

use super::code::{Action, Site};
use super::cpython::{Callee, Frame, Obj, Operand, Stack};
use super::heap::Hint;
use super::recorder::Recorder;
use crate::trace::{Kind, NativeEvent, Record, Value};

impl Recorder {
    /// The top frame, which is up to date, is about to run an instruction.
    #[inline(never)]
    pub(super) fn record_instruction(&mut self, frame: Frame, site: Site, stack: Stack<'_>) {
        let mut value = |depth| match stack.operand(depth) {
            Operand::Empty => Value::UNBOUND,
            Operand::Object(object) => self.heap.capture(Some(object)),
            Operand::Number(number) => Value::int(number).unwrap_or(Value::UNBOUND),
        };
        let values: Vec<_> = (1..=site.depth.into()).rev().map(&mut value).collect();
        self.heap.flush();
        self.heap.journal.push(&Record::Instruction { offset: frame.offset(), stack: &values });

        if site.action == Action::Build
            && let Some(watch) =
                stack.object(1 + site.argument as usize).and_then(|built| self.heap.watch(built))
        {
            let hint = self.hint_for_building(stack, self.heap.kind(watch), site);
            self.expect_change(Some(frame), watch, hint);
        }
        let called = site.action.calls().then(|| Recorder::call_operands(stack, site).next()).flatten();
        if let Some(called) = called.filter(|called| self.is_native(*called)) {
            let callable = self.heap.capture(Some(called));
            self.heap.flush();
            self.heap.journal.push(&Record::Native { event: NativeEvent::Call, callable });
            self.thread.stack.last_mut().into_iter().for_each(|running| running.native = Some(callable));
        }
    }

    /// A wrong guess at the key costs only a comparison of the whole.
    fn hint_for_building(&self, stack: Stack<'_>, kind: Kind, site: Site) -> Hint {
        let key = |below_top: usize| {
            stack.object(1 + below_top).and_then(Obj::plain_hash).map_or(Hint::Whole, Hint::Key)
        };
        match kind {
            Kind::List => Hint::for_growth(kind),
            Kind::Set => key(0),
            Kind::Dict
                if site.argument > 1 && stack.object(2).is_some_and(|key| key.plain_hash().is_some()) =>
            {
                key(1)
            }
            _ => Hint::Whole,
        }
    }

    /// The callables that `sys.setprofile` reports, and other objects written in C. Classes are not among them.
    fn is_native(&mut self, called: Obj) -> bool {
        let is_method = self.heap.kind_of(called) == Kind::Method;
        !is_method
            && called.as_type().is_none()
            && !called.class().is_python()
            && !matches!(called.callee(), Callee::Python)
    }

    #[inline(always)]
    pub(super) fn end_native_call(&mut self, event: NativeEvent) {
        if let Some(callable) = self.thread.stack.last_mut().and_then(|running| running.native.take()) {
            self.heap.flush();
            self.heap.journal.push(&Record::Native { event, callable });
        }
    }
}
