//! The fields of the other types that are written in C.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::raw::Raw;
use super::{Code, Frame, Obj, Type, layout};
use crate::trace::Kind;

static ASYNC_WRAPPER: LazyLock<usize> =
    LazyLock::new(|| Type::named("async_generator_wrapped_value").map_or(0, |class| class.0.address()));

/// One of an object's fixed items.
#[derive(Clone, Copy)]
pub enum Field {
    /// A null field counts as `None`.
    Object(Option<Obj>),
    Number(i32),
    Flag(bool),
}

pub struct Function {
    pub name: Option<Obj>,
    pub qualname: Option<Obj>,
    pub module: Option<Obj>,
    pub code: Option<Code>,
    pub globals: Option<Obj>,
    pub defaults: Option<Obj>,
    pub keyword_defaults: Option<Obj>,
    pub closure: Option<Obj>,
}

pub struct Builtin<'a> {
    pub name: &'a str,
    pub module: Option<Obj>,
    pub owner: Option<Obj>,
}

pub struct Traceback {
    pub next: Option<Obj>,
    pub frame_object: Obj,
    pub code: Code,
    pub offset: u32,
}

impl Obj {
    /// The items of a kind whose items are plain fields, in the trace's order.
    pub fn fields(self, kind: Kind, mut visit: impl FnMut(Field)) {
        let raw = self.raw();
        let object = |offset| Field::Object(self.field(offset));
        let byte = |offset| i32::from(raw.get::<u8>(offset));
        let number =
            |offset, bytes| Field::Number((0..bytes).fold(0, |sum, nth| sum << 8 | byte(offset + nth)));
        let date = || [number(25, 2), number(27, 1), number(28, 1)];
        let time = |at: usize| {
            let zone = if byte(24) != 0 {
                object(40 - 8 * usize::from(kind == Kind::Time))
            } else {
                Field::Object(None)
            };
            [number(at, 1), number(at + 1, 1), number(at + 2, 1), number(at + 3, 3), zone, number(at + 6, 1)]
        };
        let mut all = |fields: &[Field]| fields.iter().copied().for_each(&mut visit);
        match kind {
            Kind::Range | Kind::Slice => all(&[object(16), object(24), object(32)]),
            Kind::Method | Kind::TimeZone => all(&[object(16), object(24)]),
            Kind::MappingView => all(&[object(16)]),
            Kind::Date => all(&date()),
            Kind::Time => all(&time(25)),
            Kind::DateTime => {
                all(&date());
                all(&time(29));
            }
            Kind::TimeDelta => all(&[24, 28, 32].map(|offset| Field::Number(raw.get(offset)))),
            Kind::Exception => {
                all(&[object(24), object(56), object(48), Field::Flag(byte(64) != 0), object(40)])
            }
            _ => {}
        }
    }

    #[inline]
    pub fn cell_value(self) -> Option<Obj> {
        self.field(16)
    }

    /// The mapping behind a `mappingproxy` or a view of a dict.
    pub fn viewed_mapping(self) -> Option<Obj> {
        (self.class().kind().0 == Kind::MappingView).then(|| self.field(16))?
    }

    pub fn slice_bounds(self) -> Option<[Obj; 3]> {
        let is_slice = self.class().0.address() == &raw const pyo3::ffi::PySlice_Type as usize;
        if is_slice { Some([self.field(16)?, self.field(24)?, self.field(32)?]) } else { None }
    }

    pub fn function(self) -> Function {
        Function {
            globals: self.field(16),
            name: self.field(32),
            qualname: self.field(40),
            code: self.field(48).map(Code),
            defaults: self.field(56),
            keyword_defaults: self.field(64),
            closure: self.field(72),
            module: self.field(104),
        }
    }

    pub fn function_name<'a>(self) -> Option<Cow<'a, [u8]>> {
        self.class().is("function").then(|| self.function().name?.as_str())?
    }

    pub fn builtin<'a>(self) -> Builtin<'a> {
        if self.class().c_name().ends_with("descriptor") {
            return Builtin { name: Raw(self.raw().get(40)).text(0), module: None, owner: self.field(16) };
        }
        let owner = self.field(24).filter(|owner| !owner.class().is("module"));
        Builtin { name: Raw(self.raw().get(16)).text(0), module: self.field(32), owner }
    }

    pub fn generator_name(self) -> Option<Obj> {
        self.field(layout().generator_qualname)
    }

    /// A generator's frame, until it finishes.
    pub fn generator_frame(self) -> Option<Frame> {
        let finished = self.raw().get::<i8>(layout().generator_state) >= layout().generator_finished as i8;
        (!finished).then(|| Frame(self.raw().at(layout().generator_frame)))
    }

    /// What a suspended generator or coroutine is waiting for, and so holds.
    pub fn delegate(self) -> Option<Obj> {
        let names = [("generator", c"gi_yieldfrom"), ("coroutine", c"cr_await")];
        let (_, name) = names.into_iter().find(|(class, _)| self.class().is(class))?;
        self.get(name).map(|found| *found).filter(|found| !found.is_none())
    }

    /// What a `yield` gave, out of the wrapper that an async generator puts it in.
    #[inline]
    pub(super) fn yielded(self) -> Obj {
        let wrapped = self.class().0.address() == *ASYNC_WRAPPER;
        if wrapped { self.field(16).unwrap_or(self) } else { self }
    }

    pub fn exception_traceback(self) -> Option<Obj> {
        self.field(40).filter(|found| !found.is_none())
    }

    /// An exception, then its cause or context, and so on for a few links.
    pub fn exception_chain(self) -> impl Iterator<Item = Obj> {
        let earlier = |link: &Obj| {
            [56, 48].into_iter().filter_map(|offset| link.field(offset)).find(|found| found.is_exception())
        };
        std::iter::successors(Some(self), earlier).take(16)
    }

    pub fn traceback(self) -> Option<Traceback> {
        let frame_object = self.field(24)?;
        let code = Frame::of_object(frame_object).code();
        Some(Traceback {
            next: self.field(16),
            frame_object,
            code,
            offset: self.raw().get::<i32>(32).max(0) as u32 / 2,
        })
    }

    /// The size of what a `struct.Struct` packs.
    pub fn packed_size(self) -> usize {
        self.length()
    }
}

#[derive(Clone, Copy)]
pub struct Deque(Obj);

impl Deque {
    const BLOCK: usize = 64;

    #[inline(always)]
    pub fn of(object: Obj) -> Deque {
        Deque(object)
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.length()
    }

    /// Goes up by one with each item that is added, and with each other change of order.
    #[inline(always)]
    pub fn stamp(self) -> u64 {
        self.0.raw().get(56)
    }

    pub fn limit(self) -> Option<i64> {
        Some(self.0.raw().get(64)).filter(|limit| *limit >= 0)
    }

    /// The items in a range, which is reached from the nearer end.
    pub fn items(self, range: std::ops::Range<usize>) -> impl Iterator<Item = Option<Obj>> {
        const NEXT: usize = 8 + 8 * Deque::BLOCK;
        let (raw, first) = (self.0.raw(), self.0.raw().get::<usize>(40));
        let wanted = (first + range.start) / Deque::BLOCK;
        let last = (first + self.count().max(1) - 1) / Deque::BLOCK;
        let mut block = match range.is_empty() {
            true => Raw(0),
            false if wanted <= last - wanted => {
                (0..wanted).fold(raw.get(24), |block: Raw, _| block.get(NEXT))
            }
            false => (wanted..last).fold(raw.get(32), |block: Raw, _| block.get(0)),
        };
        let start = range.start;
        range.map(move |index| {
            let within = (first + index) % Deque::BLOCK;
            if within == 0 && index != start {
                block = block.get(NEXT);
            }
            block.get(8 + 8 * within)
        })
    }
}
