//! Code objects, and the objects that point at them: functions, tracebacks and library frames.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Extra, Heap, Job, Level, SETTLED, SPENT_CONSTANTS};
use crate::bytecode;
use crate::journal::Notice;
use crate::record::code::{CodeInfo, Origin, Template};
use crate::record::cpython::{Code, Frame, Obj, lifetimes};
use crate::trace::fields::code as field;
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
        let origin = self.origins.unpickled(code, frame.and_then(Frame::globals));
        let origin = origin.unwrap_or_else(|| self.origins.of(code, frame, caller_is_user));
        self.adopt_code(code, origin)
    }

    pub(super) fn is_users_function(&mut self, function: Obj) -> bool {
        let function = function.function();
        let Some(code) = function.code else { return false };
        if self.known_code(code).is_none()
            && let Some(origin) = self.origins.unpickled(code, function.globals)
        {
            self.adopt_code(code, origin);
        }
        self.code_info(code, None).user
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
        if origin.edited || origin.real_path.is_some() {
            let (file, real) = (String::from_utf8_lossy(&origin.path).into_owned(), origin.real_path.clone());
            self.journal.push_notice(&Notice::Source { file, real, edited: origin.edited });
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
            Value::small(info.origin.line(code.first_line())),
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
            if let Some(template) = &info.origin.template {
                [out[field::VARIABLES], out[field::LINETABLE]] = self.as_in_template(code, template);
            }
        }
    }

    /// The names of generated code's variables, and its line table, as its template has them.
    fn as_in_template(&mut self, code: Code, template: &Template) -> [Value; 2] {
        let names = code.variables().as_tuple().unwrap_or_default().iter().flatten();
        let names: Vec<_> =
            names.map(|name| self.name(Template::variable(&name.as_string().unwrap_or_default()))).collect();
        let first = code.first_line() as u32;
        let positions = bytecode::positions(code.line_table().as_bytes().unwrap_or_default(), first);
        let lines = positions.iter().map(|position| position.line.map(|line| template.line(line)));
        let table = bytecode::line_table(lines, template.line(first));
        [self.constant(Kind::Tuple, &names), self.new_part(Kind::Bytes, table)]
    }

    pub(super) fn read_function(&mut self, object: Obj, level: Level, out: &mut Vec<Value>) {
        let function = object.function();
        let user = self.is_users_function(object);
        let parts = [
            function.name,
            function.qualname,
            function.module,
            function.code.map(Code::object).filter(|_| level > SPENT_CONSTANTS),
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

    #[inline]
    pub fn library_frame(&mut self, code: Code, offset: u32, caller: Option<Id>) -> Id {
        let (code_value, caller) = (self.code_value(code), caller.map_or(Value::NONE, Value::object));
        if let Some(known) = self.code.library_frames.get(&(code_value, offset, caller)) {
            return *known;
        }
        let (id, origin) = (self.new_id(), self.code_info(code, None).origin.clone());
        let line = code.line_at(offset).map_or(Value::NONE, |line| Value::small(origin.line(line)));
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
