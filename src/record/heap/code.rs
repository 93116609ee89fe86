//! Code objects, and the objects that point at them: functions, tracebacks and library frames.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{CONSTANTS, Extra, Heap, Job, Level, SETTLED};
use crate::record::code::{CodeInfo, Origin};
use crate::record::cpython::{Code, Frame, Obj, lifetimes};
use crate::trace::{Id, Kind, Value};

const MOST_LIBRARY_FRAMES: usize = 1 << 16;

const RECENT_CODE: usize = 4096;

/// A live code object that has run lately. Nearly every event asks about one.
struct Recent {
    address: usize,
    info: Rc<CodeInfo>,
    /// `UNBOUND` until it is known to be recorded.
    value: Value,
}

pub(super) struct Tables {
    recent: Box<[Option<Recent>; RECENT_CODE]>,
    /// By the address of the origin, which the entry keeps alive.
    sources: FxHashMap<usize, (Rc<Origin>, Value)>,
    /// By code, offset and caller.
    library_frames: FxHashMap<(Value, u32, Value), Id>,
}

impl Default for Tables {
    fn default() -> Tables {
        Tables {
            recent: Box::new([const { None }; _]),
            sources: FxHashMap::default(),
            library_frames: FxHashMap::default(),
        }
    }
}

#[inline(always)]
fn recent_place(address: usize) -> usize {
    (address >> 4 ^ address >> 16) % RECENT_CODE
}

impl Heap {
    #[inline(always)]
    pub fn known_code(&mut self, code: Code) -> Option<&Rc<CodeInfo>> {
        self.recent_code(code).map(|recent| &recent.info)
    }

    #[inline(always)]
    fn recent_code(&mut self, code: Code) -> Option<&mut Recent> {
        let (address, place) = (code.object().address(), recent_place(code.object().address()));
        if self.code.recent[place].as_ref().is_none_or(|recent| recent.address != address) {
            self.code.recent[place] =
                Some(Recent { address, info: self.look_up_code(code)?, value: Value::UNBOUND });
        }
        self.code.recent[place].as_mut()
    }

    #[inline(always)]
    pub(super) fn code_value(&mut self, code: Code) -> Value {
        if let Some(known) = self.recent_code(code).filter(|recent| recent.value != Value::UNBOUND) {
            return known.value;
        }
        let value = self.capture(Some(code.object()));
        self.recent_code(code).into_iter().for_each(|recent| recent.value = value);
        value
    }

    #[inline(never)]
    fn look_up_code(&self, code: Code) -> Option<Rc<CodeInfo>> {
        match self.extra_of(lifetimes::slot_of(code.object())?) {
            Extra::Code(known) => Some(known.clone()),
            _ => None,
        }
    }

    /// `frame` is one that runs the code, if there is one.
    #[inline(always)]
    pub fn code_info(&mut self, code: Code, frame: Option<Frame>) -> Rc<CodeInfo> {
        self.known_code(code).cloned().unwrap_or_else(|| self.meet_code(code, frame))
    }

    #[cold]
    fn meet_code(&mut self, code: Code, frame: Option<Frame>) -> Rc<CodeInfo> {
        let caller = frame.and_then(Frame::caller).and_then(|caller| self.look_up_code(caller.code()));
        let caller_is_user = caller.is_some_and(|caller| caller.user);
        let origin = self.origins.of(code, frame, caller_is_user);
        self.adopt_code(code, origin)
    }

    /// Gives an origin to a code object, and to the functions in it unless its file's name tells enough.
    pub fn adopt_code(&mut self, code: Code, origin: Rc<Origin>) -> Rc<CodeInfo> {
        if origin.user || !origin.standard && origin.path.starts_with(b"<") {
            let constants = code.constants().as_tuple().unwrap_or_default().iter().flatten();
            for inner in constants.filter(|constant| constant.class() == code.object().class()) {
                if self.known_code(Code::of(*inner)).is_none() {
                    self.adopt_code(Code::of(*inner), origin.clone());
                }
            }
        }
        let info = Rc::new(CodeInfo::new(code, origin));
        self.know_code(code, info.clone());
        info
    }

    pub fn know_code(&mut self, code: Code, info: Rc<CodeInfo>) {
        let slot = self.slot_for(code.object());
        self.set_extra(slot, Extra::Code(info));
        self.code.recent[recent_place(code.object().address())] = None;
    }

    /// Each live code object that we know.
    pub fn all_code(&self) -> Vec<(Code, Rc<CodeInfo>)> {
        let code = |slot| match self.extra_of(slot) {
            Extra::Code(info) => Some((Code::of(self.object(slot)?), info.clone())),
            _ => None,
        };
        (1..self.tracked.end()).filter_map(code).collect()
    }

    pub(super) fn release_code(&mut self, address: usize, code: Rc<CodeInfo>) {
        self.code.recent[recent_place(address)] = None;
        // The other holder is the table of sources.
        if Rc::strong_count(&code.origin) == 2
            && let Some((_, source)) = self.code.sources.remove(&(Rc::as_ptr(&code.origin) as usize))
        {
            source.id().into_iter().for_each(|id| self.report_death(id));
        }
    }

    fn source(&mut self, origin: &Rc<Origin>) -> Value {
        let key = Rc::as_ptr(origin) as usize;
        if let Some((_, known)) = self.code.sources.get(&key) {
            return *known;
        }
        let source = origin.text.as_ref().map_or(Value::NONE, |text| self.new_text(text));
        self.code.sources.insert(key, (origin.clone(), source));
        source
    }

    pub(super) fn read_code(&mut self, object: Obj, out: &mut Vec<Value>) {
        let (code, slot) = (Code::of(object), self.slot_for(object));
        let info = self.code_info(code, None);
        self.tracked[slot].level = SETTLED;
        out.extend([code.name(), code.qualname()].map(|name| self.capture(Some(name))));
        out.extend([
            self.name(&info.origin.path),
            Value::small(code.first_line()),
            Value::small(code.flags() as i32),
        ]);
        if info.user {
            out.push(self.source(&info.origin));
            out.extend(code.argument_counts().map(Value::small));
            let bytecode = code.bytecode();
            let tables = [code.variables(), code.variable_kinds(), code.names(), code.constants()];
            let parts = [bytecode.as_deref().copied(), Some(code.line_table()), Some(code.exception_table())];
            out.extend(tables.map(Some).into_iter().chain(parts).map(|part| self.field(part, self.full)));
            self.held.extend(bytecode);
        }
    }

    pub(super) fn read_function(&mut self, object: Obj, level: Level, out: &mut Vec<Value>) {
        let function = object.function();
        let user = function.code.is_some_and(|code| self.code_info(code, None).user);
        let parts = [
            function.name,
            function.qualname,
            function.module,
            function.code.map(Code::object).filter(|_| level > CONSTANTS),
            function.globals.filter(|_| user),
            function.defaults,
            function.keyword_defaults,
            function.closure.filter(|_| user),
        ];
        out.extend(parts.map(|part| self.field(part, level)));
    }

    pub(super) fn read_traceback(&mut self, object: Obj, level: Level, out: &mut Vec<Value>) {
        if let Some(entry) = object.traceback() {
            let frame = self
                .linked_frame(entry.frame_object)
                .unwrap_or_else(|| self.library_frame(entry.code, entry.offset, None));
            out.extend([
                Value::object(frame),
                Value::small(entry.offset as i32),
                self.field(entry.next, level),
            ]);
        }
    }

    /// Whether an exception has been through a recorded frame before the one that it is in now.
    pub(super) fn has_recorded_entry(&self, exception: Obj) -> bool {
        let first = exception.exception_traceback().and_then(Obj::traceback);
        let entries = std::iter::successors(first, |entry| entry.next?.traceback());
        entries.skip(1).any(|entry| self.linked_frame(entry.frame_object).is_some())
    }

    #[inline]
    pub fn library_frame(&mut self, code: Code, offset: u32, caller: Option<Id>) -> Id {
        let (code_value, caller) = (self.code_value(code), caller.map_or(Value::NONE, Value::object));
        if let Some(known) = self.code.library_frames.get(&(code_value, offset, caller)) {
            return *known;
        }
        let (id, line) = (self.new_id(), code.line_at(offset).map_or(Value::NONE, Value::small));
        self.jobs.push_back(Job::Items(id, Kind::LibraryFrame, Box::new([code_value, line, caller])));
        self.code.library_frames.insert((code_value, offset, caller), id);
        id
    }

    /// Keeps the table of library frames from growing with the length of the run.
    pub(super) fn trim_library_frames(&mut self) {
        if self.code.library_frames.len() > MOST_LIBRARY_FRAMES {
            std::mem::take(&mut self.code.library_frames).into_values().for_each(|id| self.report_death(id));
        }
    }
}
