//! The fields of the other types that are written in C.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::raw::Ptr;
use super::structs::*;
use super::{Code, Frame, Obj, Type, layout};
use crate::trace::Kind;

static ASYNC_WRAPPER: LazyLock<usize> =
    LazyLock::new(|| Type::named("async_generator_wrapped_value").map_or(0, |class| class.address()));

/// One of an object's fixed items.
#[derive(Clone, Copy)]
pub enum Item {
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
    pub fn fields(self, kind: Kind, mut visit: impl FnMut(Item)) {
        let number =
            |bytes: &[u8]| Item::Number(bytes.iter().fold(0, |sum, byte| sum << 8 | i32::from(*byte)));
        let date = |data: &[u8]| [&data[..2], &data[2..3], &data[3..4]].map(number);
        let time = |data: &[u8], zone: Option<Reference>, fold: u8| {
            let [hour, minute, second, micro] =
                [&data[..1], &data[1..2], &data[2..3], &data[3..]].map(number);
            [hour, minute, second, micro, Item::Object(zone.flatten()), Item::Number(fold.into())]
        };
        let mut all = |items: &[Item]| items.iter().copied().for_each(&mut visit);
        macro_rules! each {
            ($item:ident, $owner:ident: $($field:ident),+) => {
                all(&[$(Item::$item(self.expect().get($owner::$field))),+])
            };
        }
        match kind {
            Kind::Range => each!(Object, RangeObject: START, STOP, STEP),
            Kind::Slice => each!(Object, PySliceObject: START, STOP, STEP),
            Kind::Method => each!(Object, PyMethodObject: IM_FUNC, IM_SELF),
            Kind::TimeZone => each!(Object, TimeZone: OFFSET, NAME),
            Kind::MappingView => each!(Object, MappingView: MAPPING),
            Kind::TimeDelta => each!(Number, DateTimeDelta: DAYS, SECONDS, MICROSECONDS),
            Kind::Date => all(&date(&self.expect().get(DateTimeDate::DATA))),
            // An object without a time zone ends before that field.
            Kind::Time => {
                let this = self.expect();
                let zone = (this.get(DateTimeTime::HASTZINFO) != 0).then(|| this.get(DateTimeTime::TZINFO));
                all(&time(&this.get(DateTimeTime::DATA), zone, this.get(DateTimeTime::FOLD)));
            }
            Kind::DateTime => {
                let this = self.expect();
                let data = this.get(DateTimeDateTime::DATA);
                let zone =
                    (this.get(DateTimeDateTime::HASTZINFO) != 0).then(|| this.get(DateTimeDateTime::TZINFO));
                all(&date(&data));
                all(&time(&data[4..], zone, this.get(DateTimeDateTime::FOLD)));
            }
            Kind::Exception => {
                each!(Object, PyBaseExceptionObject: ARGS, CAUSE, CONTEXT);
                all(&[Item::Flag(self.expect().get(PyBaseExceptionObject::SUPPRESS_CONTEXT) != 0)]);
                each!(Object, PyBaseExceptionObject: TRACEBACK);
            }
            _ => {}
        }
    }

    #[inline]
    pub fn cell_value(self) -> Option<Obj> {
        self.cast()?.get(PyCellObject::OB_REF)
    }

    /// The mapping behind a `mappingproxy` or a view of a dict.
    pub fn viewed_mapping(self) -> Option<Obj> {
        self.cast()?.get(MappingView::MAPPING)
    }

    pub fn slice_bounds(self) -> Option<[Obj; 3]> {
        let is_slice = self.class().address() == &raw const pyo3::ffi::PySlice_Type as usize;
        let slice = is_slice.then(|| self.expect())?;
        Some([
            slice.get(PySliceObject::START)?,
            slice.get(PySliceObject::STOP)?,
            slice.get(PySliceObject::STEP)?,
        ])
    }

    pub fn function(self) -> Function {
        let function = self.expect();
        Function {
            globals: function.get(PyFunctionObject::FUNC_GLOBALS),
            name: function.get(PyFunctionObject::FUNC_NAME),
            qualname: function.get(PyFunctionObject::FUNC_QUALNAME),
            code: function.get(PyFunctionObject::FUNC_CODE).map(Code::of),
            defaults: function.get(PyFunctionObject::FUNC_DEFAULTS),
            keyword_defaults: function.get(PyFunctionObject::FUNC_KWDEFAULTS),
            closure: function.get(PyFunctionObject::FUNC_CLOSURE),
            module: function.get(PyFunctionObject::FUNC_MODULE),
        }
    }

    pub fn function_name<'a>(self) -> Option<Cow<'a, [u8]>> {
        self.class().is("function").then(|| self.function().name?.as_str())?
    }

    pub fn builtin<'a>(self) -> Builtin<'a> {
        if self.class().c_name().ends_with("descriptor") {
            let name = match self.cast() {
                Some(slot) => slot.get(PyWrapperDescrObject::D_BASE).get(WrapperBase::NAME),
                None => self.expect().get(PyMethodDescrObject::D_METHOD).get(PyMethodDef::ML_NAME),
            };
            return Builtin {
                name: name.text(),
                module: None,
                owner: self.expect().get(PyDescrObject::D_TYPE),
            };
        }
        let function = self.expect();
        Builtin {
            name: function.get(PyCFunctionObject::M_ML).get(PyMethodDef::ML_NAME).text(),
            module: function.get(PyCFunctionObject::M_MODULE),
            owner: function.get(PyCFunctionObject::M_SELF).filter(|owner| !owner.class().is("module")),
        }
    }

    pub fn generator_name(self) -> Option<Obj> {
        self.cast()?.get(layout().generator_qualname)
    }

    /// A generator's frame, until it finishes.
    pub fn generator_frame(self) -> Option<Frame> {
        let generator = self.cast()?;
        let finished = generator.get(layout().generator_state) >= layout().generator_finished();
        (!finished).then(|| Frame::at(generator.place(layout().generator_frame)))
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
        let wrapped = self.class().address() == *ASYNC_WRAPPER;
        // SAFETY: it is of that type.
        wrapped.then(|| unsafe { self.0.cast() }.get(AsyncGenWrappedValue::AGW_VAL)).flatten().unwrap_or(self)
    }

    pub fn exception_traceback(self) -> Option<Obj> {
        self.cast()?.get(PyBaseExceptionObject::TRACEBACK).filter(|found| !found.is_none())
    }

    /// Whether it is what `sys.exception()` gives.
    pub fn is_being_handled(self) -> bool {
        // SAFETY: the GIL is held, and the result is a new reference or null.
        super::object::quietly(|| unsafe { pyo3::ffi::PyErr_GetHandledException() })
            .is_some_and(|it| *it == self)
    }

    /// An exception, then a group's first member or else its cause or context, and so on for a few links.
    pub fn exception_chain(self) -> impl Iterator<Item = Obj> {
        let earlier = |link: &Obj| {
            let group = link.class().bases().find(|base| base.is("BaseExceptionGroup"));
            let member = group.and_then(|group| group.run_getter(c"exceptions", *link)?.item(0));
            let links = [PyBaseExceptionObject::CAUSE, PyBaseExceptionObject::CONTEXT];
            let links = links.into_iter().filter_map(|field| link.cast()?.get(field));
            member.into_iter().chain(links).find(|found| found.is_exception())
        };
        std::iter::successors(Some(self), earlier).take(16)
    }

    pub fn traceback(self) -> Option<Traceback> {
        let entry = self.cast()?;
        let frame_object = entry.get(PyTracebackObject::TB_FRAME)?;
        let code = Frame::of_object(frame_object).code();
        Some(Traceback {
            next: entry.get(PyTracebackObject::TB_NEXT),
            frame_object,
            code,
            offset: entry.get(PyTracebackObject::TB_LASTI).max(0) as u32 / 2,
        })
    }

    /// The size of what a `struct.Struct` packs.
    pub fn packed_size(self) -> usize {
        self.expect().get(PyStructObject::S_SIZE)
    }
}

#[derive(Clone, Copy)]
pub struct Deque(Ptr<DequeObject>);

impl Deque {
    const BLOCK: usize = 64;

    #[inline(always)]
    pub fn of(object: Obj) -> Deque {
        Deque(object.expect())
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.get(DequeObject::OB_SIZE)
    }

    /// Goes up by one with each item that is added, and with each other change of order.
    #[inline(always)]
    pub fn stamp(self) -> u64 {
        self.0.get(DequeObject::STATE)
    }

    pub fn limit(self) -> Option<i64> {
        Some(self.0.get(DequeObject::MAXLEN)).filter(|limit| *limit >= 0)
    }

    /// The items in a range, which is reached from the nearer end.
    pub fn items(self, range: std::ops::Range<usize>) -> impl Iterator<Item = Option<Obj>> {
        let range = range.start..range.end.min(self.count());
        let first = self.0.get(DequeObject::LEFTINDEX);
        let wanted = (first + range.start) / Deque::BLOCK;
        let last = (first + self.count().max(1) - 1) / Deque::BLOCK;
        let walk = |end, link, blocks| {
            (0..blocks).try_fold(self.0.get(end), |block: Ptr<DequeBlock>, _| block.get(link))
        };
        let mut block = match range.is_empty() {
            true => None,
            false if wanted <= last - wanted => walk(DequeObject::LEFTBLOCK, DequeBlock::RIGHTLINK, wanted),
            false => walk(DequeObject::RIGHTBLOCK, DequeBlock::LEFTLINK, last - wanted),
        };
        let start = range.start;
        range.map(move |index| {
            let within = (first + index) % Deque::BLOCK;
            if within == 0 && index != start {
                block = block?.get(DequeBlock::RIGHTLINK);
            }
            // SAFETY: the index is below the deque's length, so this place of the block is in use.
            unsafe { block?.place(DequeBlock::DATA).item(within) }
        })
    }
}
