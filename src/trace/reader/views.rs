//! Questions that take more than one object or record to answer.

use std::sync::Arc;

use super::Reader;
use crate::trace::fields::class;
use crate::trace::{Direction, Error, Key, Kind, Object, Point, Record, Result, Value, limits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassName {
    pub module: String,
    pub name: String,
    pub qualname: String,
}

/// An exception that ended the program or a thread, or failed a test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    pub exception: Value,
    /// Where it was raised.
    pub step: u64,
    /// A point at which it has its whole traceback.
    pub reported: Point,
    pub fatal: bool,
}

impl Reader {
    /// The object that a value names, if it names one.
    pub fn resolve(&self, value: Value, point: Point) -> Result<Option<Arc<Object>>> {
        value.id().map_or(Ok(None), |id| self.object(id, point))
    }

    /// The text of a string, with replacement characters for lone surrogates.
    pub fn text(&self, value: Value, point: Point) -> Result<Option<String>> {
        let string = self.resolve(value, point)?.filter(|object| object.kind == Kind::Str);
        Ok(string.map(|string| string.text().into_owned()))
    }

    /// An object's class, then that class's ancestors. None if its type is the one that its kind names.
    pub fn class_names(&self, value: Value, point: Point) -> Result<Vec<ClassName>> {
        let own = self.resolve(value, point)?.map_or(Value::NONE, |object| object.class);
        let Some(class) = self.resolve(own, point)? else { return Ok(Vec::new()) };
        let ancestors = class.items().get(class::FIRST_ANCESTOR..).unwrap_or_default();
        let (mut names, mut weight) = (Vec::new(), 0);
        for value in [own].iter().chain(ancestors) {
            if let Some(class) = self.resolve(*value, point)? {
                let text = |field| self.text(class.item(field), point).map(Option::unwrap_or_default);
                let (module, name, qualname) =
                    (text(class::MODULE)?, text(class::NAME)?, text(class::QUALNAME)?);
                weight += size_of::<ClassName>() + module.len() + name.len() + qualname.len();
                limits::NAME_BYTES.check(weight)?;
                names.push(ClassName { module, name, qualname });
            }
        }
        Ok(names)
    }

    /// In the order in which they were reported.
    pub fn failures(&self) -> Result<Vec<Failure>> {
        let mut records = self.records(None, Point::END, vec![Key::Failure], Direction::Forward)?;
        let is_failure = |record: &Record<'_>| Ok(matches!(record, Record::Failure { .. }));
        let mut failures = Vec::new();
        while let Some((spot, Record::Failure { exception, steps_ago, fatal })) =
            records.find::<Error>(self, |_| Ok(()), is_failure)?
        {
            let reported = if spot.steps() < self.steps() { Point::at(spot.steps()) } else { Point::END };
            let step = spot.steps().saturating_sub(steps_ago.max(1));
            failures.push(Failure { exception, step, reported, fatal });
        }
        Ok(failures)
    }

    /// The failure that ended the program, or else the first.
    pub fn failure(&self) -> Result<Option<Failure>> {
        let failures = self.failures()?;
        Ok(failures.iter().rfind(|failure| failure.fatal).or(failures.first()).copied())
    }
}
