//! Code objects, with their fields read.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Reader;
use crate::trace::fields::code;
use crate::trace::fields::code_flag::{
    ASYNC_GENERATOR, COROUTINE, GENERATOR, OPTIMIZED, VARARGS, VARKEYWORDS,
};
use crate::trace::{Error, Id, Key, Kind, Point, Result, Value, limits};

/// See [`fields::code`](crate::trace::fields::code). In library code, those from `source` on are empty.
#[derive(Clone, Debug)]
pub struct Code {
    pub id: Id,
    pub name: String,
    pub qualname: String,
    pub file: String,
    pub first_line: u32,
    pub flags: u32,
    pub library: bool,
    pub source: Value,
    pub argument_count: u32,
    pub positional_only_count: u32,
    pub keyword_only_count: u32,
    pub variables: Vec<String>,
    pub variable_kinds: Vec<u8>,
    pub names: Value,
    pub constants: Value,
    pub bytecode: Vec<u8>,
    pub line_table: Vec<u8>,
    pub exception_table: Vec<u8>,
}

impl Code {
    /// A generator, coroutine or async generator.
    pub fn is_resumable(&self) -> bool {
        self.flags & GENERATOR != 0 || self.is_async()
    }

    pub fn is_async(&self) -> bool {
        self.flags & (COROUTINE | ASYNC_GENERATOR) != 0
    }

    /// It is no module or class body.
    pub fn is_function(&self) -> bool {
        self.flags & OPTIMIZED != 0
    }

    /// The qualified name of the innermost class that it is written in.
    pub fn enclosing_class(&self) -> Option<&str> {
        let (mut name, mut is_class) =
            (self.qualname.as_str(), !self.is_function() && !self.name.starts_with('<'));
        while !is_class {
            let (outer, inner) = name.rsplit_once('.')?;
            is_class = inner != "<locals>" && !outer.ends_with('>');
            name = outer;
        }
        Some(name)
    }

    /// Inside a class, `__name` stands for `_Class__name`.
    pub fn mangled(&self, name: &str) -> String {
        let class = self
            .enclosing_class()
            .and_then(|class| class.rsplit('.').next())
            .unwrap_or_default()
            .trim_start_matches('_');
        let is_private = name.starts_with("__") && !name.ends_with("__") && !class.is_empty();
        if is_private { format!("_{class}{name}") } else { name.to_owned() }
    }

    /// How many of the first variables are parameters, `*args` and `**kwargs` included.
    pub fn parameter_count(&self) -> usize {
        let starred = (self.flags & (VARARGS | VARKEYWORDS)).count_ones() as usize;
        (self.argument_count as usize + self.keyword_only_count as usize + starred).min(self.variables.len())
    }
}

impl Reader {
    pub fn code(&self, id: Id) -> Result<Arc<Code>> {
        self.codes.get_or_make(id, || self.read_code(id))
    }

    /// All of the user's code objects, oldest first.
    pub fn codes(&self) -> Result<Arc<[Arc<Code>]>> {
        if let Some(codes) = self.all_codes.get() {
            return Ok(codes.clone());
        }
        let (mut codes, mut weight) = (BTreeMap::new(), 0);
        self.indexed(Key::Code, |id| {
            // The end of a file that was cut short may hold a code object without its fields.
            if self.complete || self.born(id)? != Some(Point::END) {
                let (code, size) = self.read_code(id)?;
                codes.insert(id, code);
                weight += size;
            }
            limits::CODE_BYTES.check(weight)
        })?;
        Ok(self.all_codes.get_or_init(|| codes.into_values().collect()).clone())
    }

    fn read_code(&self, id: Id) -> Result<(Arc<Code>, usize)> {
        let object = self.object(id, Point::END)?.filter(|object| object.kind == Kind::Code);
        let object = object.ok_or(Error::Inconsistent("a code object is missing"))?;
        let mut weight = size_of::<Code>();
        let mut bytes = |value: Value| -> Result<Vec<u8>> {
            let found = self.resolve(value, Point::END)?;
            let bytes = found.as_ref().map_or(&[][..], |object| object.bytes());
            weight += size_of::<String>() + bytes.len();
            limits::NAME_BYTES.check(weight)?;
            Ok(bytes.to_vec())
        };
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        let number = |field| object.item(field).as_int().and_then(|n| u32::try_from(n).ok()).unwrap_or(0);
        let variables = self.resolve(object.item(code::VARIABLES), Point::END)?;
        let variables = variables.as_ref().map_or(&[][..], |tuple| tuple.items());
        let code = Code {
            id,
            name: text(bytes(object.item(code::NAME))?),
            qualname: text(bytes(object.item(code::QUALNAME))?),
            file: text(bytes(object.item(code::FILENAME))?),
            first_line: number(code::FIRSTLINENO),
            flags: number(code::FLAGS),
            library: object.items().len() <= code::SOURCE,
            source: object.item(code::SOURCE),
            argument_count: number(code::ARGCOUNT),
            positional_only_count: number(code::POSONLYARGCOUNT),
            keyword_only_count: number(code::KWONLYARGCOUNT),
            variables: variables.iter().map(|name| bytes(*name).map(text)).collect::<Result<_>>()?,
            variable_kinds: bytes(object.item(code::VARIABLE_KINDS))?,
            names: object.item(code::NAMES),
            constants: object.item(code::CONSTS),
            bytecode: bytes(object.item(code::BYTECODE))?,
            line_table: bytes(object.item(code::LINETABLE))?,
            exception_table: bytes(object.item(code::EXCEPTIONTABLE))?,
        };
        Ok((Arc::new(code), weight))
    }
}
