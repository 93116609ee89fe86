//! Code objects, with their fields read.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Reader;
use crate::trace::catalog::Catalog;
use crate::trace::fields::code;
use crate::trace::fields::code_flag::{
    ASYNC_GENERATOR, COROUTINE, GENERATOR, OPTIMIZED, VARARGS, VARKEYWORDS,
};
use crate::trace::{Error, Id, Key, Kind, Object, Point, Result, Value, limits};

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

/// What a code object is searched by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    pub id: Id,
    pub name: String,
    pub qualname: String,
    pub file: String,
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
        self.weighed_code(id).map(|(code, _)| code)
    }

    /// All of the user's code objects, oldest first. To find some of them, [`Reader::listings`] is far cheaper.
    pub fn codes(&self) -> Result<Arc<[Arc<Code>]>> {
        if let Some(codes) = self.all_codes.get() {
            return Ok(codes.clone());
        }
        let codes = self.codes_where(|_| true)?;
        Ok(self.all_codes.get_or_init(|| codes.into()).clone())
    }

    /// Those of the user's code objects whose listing is `wanted`, oldest first.
    pub fn codes_where(&self, wanted: impl Fn(&Listing) -> bool) -> Result<Vec<Arc<Code>>> {
        let mut weight = 0;
        let read = |listing: &Listing| {
            let (code, size) = self.weighed_code(listing.id)?;
            weight += size;
            limits::CODE_BYTES.check(weight).map(|()| code)
        };
        self.listings()?.iter().filter(|listing| wanted(listing)).map(read).collect()
    }

    /// One for each of the user's code objects, oldest first.
    pub fn listings(&self) -> Result<&[Listing]> {
        if let Some(listings) = self.listings.get() {
            return Ok(listings);
        }
        let (mut catalog, mut ids) = (Catalog::default(), BTreeSet::new());
        self.catalogs.iter().try_for_each(|section| catalog.add(self.body(section)?))?;
        self.indexed(Key::Code, |id| {
            ids.insert(id);
            limits::CODE_BYTES.check(ids.len() * size_of::<Code>())
        })?;
        let (mut listings, mut weight) = (Vec::new(), 0);
        for id in ids {
            // The end of a file that was cut short may hold a code object without its fields.
            if !self.complete && self.born(id)? == Some(Point::END) {
                continue;
            }
            let strings = match catalog.codes.get(&id) {
                Some(names) => names.map(Value::object),
                None => {
                    let object = self.code_object(id)?;
                    [code::NAME, code::QUALNAME, code::FILENAME].map(|field| object.item(field))
                }
            };
            let mut text = |string: Value| {
                let text = match string.id().and_then(|id| catalog.texts.get(&id)) {
                    Some(text) => text.clone(),
                    None => self.resolve(string, Point::END)?.map(|it| it.text().into()).unwrap_or_default(),
                };
                weight += size_of::<String>() + text.len();
                limits::CODE_BYTES.check(weight).map(|()| text)
            };
            let [name, qualname, file] = strings;
            listings.push(Listing { id, name: text(name)?, qualname: text(qualname)?, file: text(file)? });
        }
        Ok(self.listings.get_or_init(|| listings))
    }

    fn weighed_code(&self, id: Id) -> Result<(Arc<Code>, usize)> {
        self.codes.get_or_make(id, || self.read_code(id).map(|(code, weight)| ((code, weight), weight)))
    }

    fn code_object(&self, id: Id) -> Result<Arc<Object>> {
        let object = self.object(id, Point::END)?.filter(|object| object.kind == Kind::Code);
        object.ok_or(Error::Inconsistent("a code object is missing"))
    }

    fn read_code(&self, id: Id) -> Result<(Arc<Code>, usize)> {
        let object = self.code_object(id)?;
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
