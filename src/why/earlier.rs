//! Carries a trail on past the start of a test's trace, to the earlier test or import that wrote the value.

use super::places::{Place, Slot};
use super::runs::Node;
use super::{Hop, How, Tracer, require, some};
use crate::bytecode::flow::Action;
use crate::replay::Result;
use crate::trace::{ENVIRONMENT, Id, PlaceName, Point, Value};

const READS_THE_ENVIRONMENT: [&str; 3] = ["environ.get", "environ", "getenv"];

impl Tracer {
    fn earlier_hop(&self, holder: Id, name: &PlaceName, how: How) -> Option<Hop> {
        let line = self.timeline.reader().metadata().earlier.as_ref()?.writer(holder, name)?.clone();
        let (certain, function, source) = (!line.uncertain, line.function, line.source);
        Some(Hop {
            step: None,
            file: line.file,
            line: line.line,
            how,
            certain,
            test: line.test,
            function,
            source,
            is_fork: false,
        })
    }

    fn place_name(&mut self, node: &Node, value: Value) -> Result<PlaceName> {
        Ok(PlaceName::of(value, self.around(node, |inspector| inspector.stored(value))?.as_deref()))
    }

    /// Who gave a place the value that it had when the test began.
    pub(super) fn earlier_writer(&mut self, reader: &Node, place: &Place) -> Result<Option<Hop>> {
        let start = Point::at(some!(&self.timeline.reader().metadata().earlier).step);
        let key = match place.slot {
            Slot::Named(key) => key,
            Slot::Item(_) => some!(self.held(place, start)?),
        };
        let name = self.place_name(reader, key)?;
        Ok(self.earlier_hop(place.holder, &name, How::Stored))
    }

    /// Who last changed a sequence or a set before the test, or removed the key that a container lacks.
    pub(super) fn earlier_change(
        &mut self,
        reader: &Node,
        container: Value,
        lacking: Option<Value>,
    ) -> Result<Option<Hop>> {
        let name = lacking.map_or(Ok(PlaceName::Whole), |key| self.place_name(reader, key))?;
        Ok(self.earlier_hop(some!(container.id()), &name, How::Changed))
    }

    /// Who last had a cached function return what a call gave without running it.
    pub(super) fn earlier_result(&mut self, call: &Node) -> Result<Option<Hop>> {
        require!(
            call.action().is_call()
                && call.calls().is_empty()
                && self.timeline.reader().metadata().earlier.is_some()
        );
        let (callee, result) = (some!(self.input_value(call, 0)?), some!(self.value(call)?));
        let wrapped =
            some!(self.compute(call, |inspector| inspector.own_attribute(callee, "__wrapped__"))?.flatten());
        let ((code, _), name) = (some!(self.code_of(call, wrapped)?), self.place_name(call, result)?);
        Ok(self.earlier_hop(code, &name, How::Returned).map(|hop| Hop { certain: false, ..hop }))
    }

    /// Who set the environment variable that an operation reads. A trace does not hold the environment, so it is a guess.
    pub(super) fn earlier_variable(&mut self, node: &Node) -> Result<Option<Hop>> {
        require!(node.action().is_call() || *node.action() == Action::LoadItem);
        let (source, name) = (some!(self.input(node, 0)?), some!(self.input_value(node, 1)?));
        require!(READS_THE_ENVIRONMENT.contains(&self.spell(&source)?.trim_start_matches("os.")));
        let name = self.place_name(node, name)?;
        Ok(self.earlier_hop(ENVIRONMENT, &name, How::Stored).map(|hop| Hop { certain: false, ..hop }))
    }
}
