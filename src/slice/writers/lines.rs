//! Says which line is running in the mirror, and for which test, fixture or import.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::bytecode;
use crate::slice::mirror::Mirror;
use crate::trace::fields::code;
use crate::trace::{EarlierLine, Id, Object};

/// What a function is for, going by its name and decorators.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Module,
    Fixture,
    Cached,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Situation {
    code: Id,
    offset: u32,
    fixture: Option<Id>,
    is_import: bool,
    uncertain: bool,
}

#[derive(Default)]
pub struct Lines {
    test: Option<String>,
    order: u64,
    roles: FxHashMap<Id, Role>,
    described: FxHashMap<Situation, Option<Rc<EarlierLine>>>,
}

fn field(mirror: &Mirror, code: Id, field: usize) -> Option<&Object> {
    mirror.get(mirror.get(code)?.object.item(field).id()?)?.unedited()
}

fn first_line(mirror: &Mirror, code: Id) -> Option<u32> {
    u32::try_from(mirror.get(code)?.object.item(code::FIRSTLINENO).as_int()?).ok()
}

/// A code's source from a line on.
fn source_from(mirror: &Mirror, code: Id, line: u32) -> Option<impl Iterator<Item = String>> {
    let source = field(mirror, code, code::SOURCE)?.bytes();
    let start = match (line as usize).checked_sub(2) {
        Some(breaks) => memchr::memchr_iter(b'\n', source).nth(breaks)? + 1,
        None => 0,
    };
    let lines = source[start..].split(|byte| *byte == b'\n');
    Some(lines.map(|line| String::from_utf8_lossy(line).trim().to_owned()))
}

fn role_of(mirror: &Mirror, code: Id) -> Option<Role> {
    let name = field(mirror, code, code::NAME)?.text().to_lowercase();
    let decorators: String =
        source_from(mirror, code, first_line(mirror, code)?)?.take_while(|it| it.starts_with('@')).collect();
    let is_xunit = name.starts_with("setup") || name.starts_with("teardown");
    Some(match name.as_str() {
        "<module>" => Role::Module,
        _ if decorators.contains("cache") => Role::Cached,
        _ if is_xunit || decorators.contains("fixture") => Role::Fixture,
        _ => Role::Other,
    })
}

impl Lines {
    /// Work that is no test is the import of modules.
    pub fn begin(&mut self, name: Option<&str>) {
        self.test = name.filter(|name| name.contains("::")).map(str::to_owned);
        self.order += 1;
        self.described.clear();
    }

    pub fn sweep(&mut self, mirror: &Mirror) {
        self.roles.retain(|id, _| mirror.get(*id).is_some());
    }

    fn role(&mut self, mirror: &Mirror, code: Id) -> Role {
        *self.roles.entry(code).or_insert_with(|| role_of(mirror, code).unwrap_or(Role::Other))
    }

    pub fn is_cached(&mut self, mirror: &Mirror, code: Id) -> bool {
        self.role(mirror, code) == Role::Cached
    }

    /// `None` if none of the user's code is running. What a module does to `new` objects is part of its import,
    /// even if a test imports it.
    pub fn running(&mut self, mirror: &Mirror, new: bool, uncertain: bool) -> Option<Rc<EarlierLine>> {
        let stack = mirror.stacks.current();
        let (bottom, top) = (stack.first()?.code, stack.last()?);
        let fixture = (self.role(mirror, bottom) == Role::Fixture).then_some(bottom);
        let is_import = new && self.role(mirror, top.code) == Role::Module;
        let situation = Situation { code: top.code, offset: top.offset, fixture, is_import, uncertain };
        let describe = || {
            let text = |code, which| Some(field(mirror, code, which)?.text().into_owned());
            let table = field(mirror, top.code, code::LINETABLE)?.bytes();
            let line =
                bytecode::positions(table, first_line(mirror, top.code)?).get(top.offset as usize)?.line;
            let test = self.test.clone().filter(|_| !is_import);
            Some(Rc::new(EarlierLine {
                fixture: test.as_ref().and(fixture).and_then(|fixture| text(fixture, code::NAME)),
                test,
                order: self.order,
                file: text(top.code, code::FILENAME)?,
                line,
                function: text(top.code, code::NAME)?,
                source: line.and_then(|line| source_from(mirror, top.code, line)?.next()).unwrap_or_default(),
                uncertain,
            }))
        };
        self.described.entry(situation).or_insert_with(describe).clone()
    }
}
