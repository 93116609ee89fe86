//! What the numbers in a record stand for: sites, variables, instructions, and a label for each value.

use std::sync::Arc;

use super::literal;
use crate::bytecode::Disassembled;
use crate::cli::{Error, Result};
use crate::query::{self, Recording};
use crate::replay::Timeline;
use crate::trace::fields::{builtin, class, code, frame, function};
use crate::trace::{Cache, Code, Gap, Id, Kind, Object, Point, Reader, Record, Stacks, Value};

/// The bytes that each cache may take.
const BUDGET: usize = 16 << 20;

/// Where a step, an instruction or a call into C happens.
pub struct Site {
    pub frame: Id,
    pub code: Arc<Code>,
    /// In code units.
    pub offset: u32,
    pub line: Option<u32>,
}

/// What is needed to name an object's items, such as a frame's code for its variables. It never changes.
#[derive(Clone, Copy)]
enum Role {
    Frame { code: Value, namespace: Value },
    Exception,
    Other,
}

pub struct Names {
    recording: Recording,
    stacks: Stacks,
    latest: Option<Point>,
    labels: Cache<Id, Arc<str>>,
    roles: Cache<Id, Role>,
    instructions: Cache<Id, Arc<[Disassembled]>>,
    sources: Cache<Id, Arc<[String]>>,
}

impl Names {
    pub fn new(reader: Arc<Reader>) -> Names {
        Names {
            recording: crate::eval::recording(Timeline::new(reader), false),
            stacks: Stacks::default(),
            latest: None,
            labels: Cache::new(BUDGET),
            roles: Cache::new(BUDGET),
            instructions: Cache::new(BUDGET),
            sources: Cache::new(BUDGET),
        }
    }

    /// Follows the next record, and gives its site if it has one.
    pub fn advance(&mut self, latest: Option<Point>, record: &Record<'_>) -> Result<Option<Site>> {
        self.latest = latest;
        let top = self.stacks.current().last().copied();
        self.stacks.apply(record);
        let (activation, offset) = match (*record, top) {
            (Record::Call { activation, .. }, _) => (activation, activation.offset),
            (Record::Native { .. }, Some(top)) => (top, top.offset),
            (
                Record::Line { offset }
                | Record::Return { offset, .. }
                | Record::Exception { offset, .. }
                | Record::Instruction { offset, .. },
                Some(top),
            ) => (top, offset),
            (Record::Define(definition), _) => {
                self.labels.take(&definition.id);
                return Ok(None);
            }
            _ => return Ok(None),
        };
        let (code, line) =
            (self.reader().code(activation.code)?, self.recording.timeline().line(activation.code, offset)?);
        Ok(Some(Site { frame: activation.frame, code, offset, line }))
    }

    /// The latest step's number.
    pub fn step(&self) -> Option<u64> {
        self.latest.map(|point| point.step)
    }

    /// The step that lies this many back, where 1 is the latest.
    pub fn step_before(&self, steps_ago: u64) -> u64 {
        self.step().map_or(0, |step| (step + 1).saturating_sub(steps_ago))
    }

    pub fn thread(&self) -> u32 {
        self.stacks.thread()
    }

    fn reader(&self) -> &Reader {
        self.recording.reader()
    }

    /// The next step, by which every object that the current record refers to is defined.
    fn point(&self) -> Point {
        Point::at(self.step().map_or(0, |step| step + 1))
    }

    fn object(&self, value: Value) -> Result<Option<Arc<Object>>> {
        Ok(self.reader().resolve(value, self.point())?)
    }

    pub fn text(&self, value: Value) -> Result<String> {
        Ok(self.reader().text(value, self.point())?.unwrap_or_else(|| "?".to_owned()))
    }

    /// A scalar's literal, or an object's type and identity.
    pub fn label(&self, value: Value) -> Result<Arc<str>> {
        let Some(id) = value.id() else {
            return Ok(literal::scalar(value.unpack()).unwrap_or_default().into());
        };
        self.labels.get_or_make(id, || {
            let label = match self.object(value)? {
                Some(object) => self.describe(id, &object)?,
                None => format!("#{}", id.0),
            };
            Ok((label.as_str().into(), label.len()))
        })
    }

    fn describe(&self, id: Id, object: &Object) -> Result<String> {
        let is_exact = object.class == Value::NONE && matches!(object.gap, None | Some(Gap::Redacted));
        let is_short = object.bytes().len() <= literal::LONGEST;
        let literal = match object.kind {
            Kind::Str if is_exact && is_short => Some(literal::string(object.bytes())),
            Kind::Bytes if is_exact && is_short => Some(literal::bytes(object.bytes())),
            Kind::Int if is_exact => literal::integer(object.bytes()),
            _ => None,
        };
        if let Some(literal) = literal {
            return Ok(literal);
        }
        let name = match object.kind {
            Kind::Class => Some(object.item(class::QUALNAME)),
            Kind::Function => Some(object.item(function::QUALNAME)),
            Kind::Builtin => Some(object.item(builtin::NAME)),
            Kind::Code => Some(object.item(code::QUALNAME)),
            Kind::Frame => self.object(object.item(frame::CODE))?.map(|code| code.item(code::QUALNAME)),
            _ => None,
        };
        Ok(match (name.filter(|name| name.id().is_some()), self.object(object.class)?) {
            (Some(name), _) => format!("{}#{}({})", word(object.kind), id.0, self.text(name)?),
            (None, Some(class)) => format!("{}#{}", self.text(class.item(class::NAME))?, id.0),
            (None, None) => format!("{}#{}", word(object.kind), id.0),
        })
    }

    fn role(&self, id: Id) -> Result<Role> {
        self.roles.get_or_make(id, || {
            let role = self.object(Value::object(id))?.map_or(Role::Other, |object| match object.kind {
                Kind::Frame => {
                    Role::Frame { code: object.item(frame::CODE), namespace: object.item(frame::NAMESPACE) }
                }
                Kind::Exception => Role::Exception,
                _ => Role::Other,
            });
            Ok((role, 0))
        })
    }

    /// The name of an object's item, if the object is an exception.
    pub fn exception_field(&self, object: Id, index: u64) -> Result<Option<&'static str>> {
        const FIELDS: [&str; 5] =
            ["args", "__cause__", "__context__", "__suppress_context__", "__traceback__"];
        let is_exception = matches!(self.role(object)?, Role::Exception);
        Ok(FIELDS.get(index as usize).copied().filter(|_| is_exception))
    }

    /// The name of an object's item, if the object is a frame.
    pub fn variable(&self, object: Id, index: u64) -> Result<Option<String>> {
        let Role::Frame { code, .. } = self.role(object)? else { return Ok(None) };
        let Some(code) = code.id() else { return Ok(None) };
        let (code, index) = (self.reader().code(code)?, (index as usize).checked_sub(frame::FIRST_VARIABLE));
        Ok(index.and_then(|index| code.variables.get(index)).cloned())
    }

    pub fn is_current_frame(&self, object: Id) -> bool {
        self.stacks.current().last().is_some_and(|top| top.frame == object)
    }

    /// The name that an entry is, if the mapping holds the current module's or class body's variables.
    pub fn namespace_entry(&self, object: Id, key: Value) -> Result<Option<String>> {
        let Some(top) = self.stacks.current().last() else { return Ok(None) };
        let is_namespace =
            matches!(self.role(top.frame)?, Role::Frame { namespace, .. } if namespace.id() == Some(object));
        Ok(if is_namespace { self.reader().text(key, self.point())? } else { None })
    }

    pub fn source_line(&self, site: &Site) -> Result<String> {
        let Some(source) = site.code.source.id() else { return Ok(String::new()) };
        let lines = self.sources.get_or_make(source, || {
            let text = self.recording.timeline().source(&site.code)?.unwrap_or_default();
            Ok::<_, Error>((text.split('\n').map(|line| line.trim().to_owned()).collect(), 2 * text.len()))
        })?;
        let index = site.line.and_then(|line| line.checked_sub(1));
        Ok(index.and_then(|index| lines.get(index as usize)).cloned().unwrap_or_default())
    }

    pub fn instruction(&self, site: &Site) -> Result<Disassembled> {
        let rows = self.instructions.get_or_make(site.code.id, || {
            let rows = query::disassembly(&self.recording, site.code.id)?;
            let weight = size_of_val(&*rows);
            Ok::<_, Error>((rows.into(), weight))
        })?;
        // 3.11 reports an instruction with a long argument only at its prefix.
        let skips_prefix = self.reader().metadata().python[1] == 11;
        let mut rest = rows[rows.partition_point(|row| row.offset / 2 < site.offset)..].iter();
        let row = rest.find(|row| !(skips_prefix && row.name == "EXTENDED_ARG"));
        row.cloned().ok_or_else(|| Error::new("the trace names an instruction that its code lacks"))
    }
}

/// The name of an enum's case, in lower case.
pub fn word(case: impl std::fmt::Debug) -> String {
    format!("{case:?}").to_lowercase()
}
