//! Says which line made a write, and for which test, fixture or import.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::bytecode;
use crate::slice::mirror::{Mirror, Stamp};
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

/// An instruction that wrote something. It is put into words only for a test that fails.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Author {
    code: Id,
    offset: u32,
    /// The code of the fixture that was running.
    pub fixture: Option<Id>,
    pub test: Option<Rc<str>>,
    pub work: u32,
    uncertain: bool,
    /// See [`EarlierLine::lone`].
    pub lone: bool,
}

#[derive(Default)]
pub struct Authors {
    /// The id of each test that a stamp may still name.
    tests: FxHashMap<u32, Rc<str>>,
    roles: FxHashMap<Id, Role>,
}

fn field(mirror: &Mirror, code: Id, field: usize) -> Option<&Object> {
    mirror.get(mirror.get(code)?.object.item(field).id()?)?.unedited()
}

fn first_line(mirror: &Mirror, code: Id) -> Option<u32> {
    u32::try_from(mirror.get(code)?.object.item(code::FIRSTLINENO).as_int()?).ok()
}

/// A code's source from a line on.
fn source_from(mirror: &Mirror, code: Id, line: u32) -> Option<impl Iterator<Item = String>> {
    const BLOCK: usize = 512;
    let (mut rest, mut breaks) =
        (field(mirror, code, code::SOURCE)?.bytes(), (line as usize).checked_sub(1)?);
    // Counting is much quicker than finding each one.
    while let Some((block, after)) = rest.split_at_checked(BLOCK)
        && let Some(left) = breaks.checked_sub(memchr::memchr_iter(b'\n', block).count()).filter(|it| *it > 0)
    {
        (rest, breaks) = (after, left);
    }
    Some(
        rest.split(|byte| *byte == b'\n')
            .skip(breaks)
            .map(|line| String::from_utf8_lossy(line).trim().to_owned()),
    )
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

impl Authors {
    /// Work that is no test is the import of modules.
    pub fn begin(&mut self, work: u32, name: Option<&str>) {
        self.tests.extend(name.filter(|name| name.contains("::")).map(|name| (work, name.into())));
    }

    /// Call it in a sweep, once no stamp is left to read.
    pub fn sweep(&mut self, mirror: &Mirror) {
        self.roles.retain(|id, _| mirror.stays(*id));
        self.tests.retain(|work, _| *work == mirror.work);
    }

    #[inline]
    fn role(&mut self, mirror: &Mirror, code: Id) -> Role {
        *self.roles.entry(code).or_insert_with(|| role_of(mirror, code).unwrap_or(Role::Other))
    }

    #[inline]
    pub fn is_cached(&mut self, mirror: &Mirror, code: Id) -> bool {
        self.role(mirror, code) == Role::Cached
    }

    /// `None` if none of the user's code was running. What a module does to `new` objects is part of its import,
    /// even if a test imports it.
    pub fn of(&mut self, mirror: &Mirror, stamp: Stamp, new: bool) -> Option<Author> {
        let Stamp { offset, work, is_late, .. } = stamp;
        let [bottom, code] = stamp.codes?;
        let test = self.tests.get(&work).cloned().filter(|_| !new || self.role(mirror, code) != Role::Module);
        let fixture = Some(bottom).filter(|_| test.is_some() && self.role(mirror, bottom) == Role::Fixture);
        Some(Author { code, offset, fixture, lone: test.is_some() && !new, test, work, uncertain: is_late })
    }
}

impl Author {
    /// The mirror must keep these for [`Author::describe`].
    pub fn codes(&self) -> impl Iterator<Item = Id> {
        self.fixture.into_iter().chain([self.code])
    }

    pub fn describe(&self, mirror: &Mirror) -> Option<EarlierLine> {
        let text = |code, which| Some(field(mirror, code, which)?.text().into_owned());
        let table = field(mirror, self.code, code::LINETABLE)?.bytes();
        let line = bytecode::positions(table, first_line(mirror, self.code)?).get(self.offset as usize)?.line;
        Some(EarlierLine {
            test: self.test.as_deref().map(str::to_owned),
            fixture: self.fixture.and_then(|fixture| text(fixture, code::NAME)),
            order: self.work.into(),
            file: text(self.code, code::FILENAME)?,
            line,
            function: text(self.code, code::NAME)?,
            source: line.and_then(|line| source_from(mirror, self.code, line)?.next()).unwrap_or_default(),
            uncertain: self.uncertain,
            lone: self.lone,
        })
    }
}
