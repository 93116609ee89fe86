//! Where each version keeps the fields that we read, and how the versions behave differently.

use std::cell::UnsafeCell;

use super::raw::{CFunction, Field};
use super::structs::*;
use crate::bytecode::Version;

macro_rules! layouts {
    ($($field:ident: $owner:ident.$type:ty = $values:expr,)*) => {
        /// The fields that move between versions. `tests/recorder/layout.c` gives each one's name in C.
        #[derive(Clone, Copy)]
        pub struct Layout {
            pub version: Version,
            $(pub(super) $field: Field<$owner, $type>,)*
        }

        impl Layout {
            const fn of(minor: u8) -> Layout {
                // SAFETY: a test holds each offset against the headers. A field is read only in a version
                // that has it, which the methods below decide.
                unsafe { Layout { version: Version(minor), $($field: Field::at($values[(minor - OLDEST) as usize]),)* } }
            }
        }

        /// The selected layout by name, for the test against the headers. Unused offsets are left out.
        pub fn offsets() -> Vec<(String, isize)> {
            let moving = [$((stringify!($field).to_owned(), layout().$field.offset()),)*];
            let fixed = IN_HEADERS.iter().map(|(owner, field, at)| (format!("{owner}.{}", field.to_lowercase()), *at));
            let finished = ("generator_finished".to_owned(), layout().generator_finished().into());
            moving.into_iter().filter(|(_, at)| *at != UNUSED).chain([finished]).chain(fixed).collect()
        }
    };
}

const OLDEST: u8 = 11;
const NEWEST: u8 = 15;
const UNUSED: isize = isize::MAX;

layouts! {
    thread_c_frame: PyThreadState.Link<CFrame> = [56, 56, UNUSED, UNUSED, UNUSED],
    c_frame_frame: CFrame.Link<InterpreterFrame> = [8, 0, UNUSED, UNUSED, UNUSED],
    use_tracing: CFrame.u8 = [0, UNUSED, UNUSED, UNUSED, UNUSED],
    thread_frame: PyThreadState.Link<InterpreterFrame> = [UNUSED, UNUSED, 72, 72, 72],
    thread_id: PyThreadState.u64 = [240, 224, 224, 224, 248],
    thread_context_version: PyThreadState.u64 = [232, 216, 216, 216, 240],
    thread_ident: PyThreadState.u64 = [152, 136, 152, 152, 176],
    trace_function: PyThreadState.CFunction = [72, UNUSED, UNUSED, UNUSED, UNUSED],
    trace_object: PyThreadState.Reference = [88, UNUSED, UNUSED, UNUSED, UNUSED],
    profile_function: PyThreadState.CFunction = [64, UNUSED, UNUSED, UNUSED, UNUSED],
    thread_tracing: PyThreadState.i32 = [44, UNUSED, UNUSED, UNUSED, UNUSED],
    trace_lines: PyFrameObject.u8 = [44, UNUSED, UNUSED, UNUSED, UNUSED],
    trace_opcodes: PyFrameObject.u8 = [45, UNUSED, UNUSED, UNUSED, UNUSED],
    c_recursion: PyThreadState.i32 = [UNUSED, UNUSED, 52, UNUSED, UNUSED],
    frame_code: InterpreterFrame.usize = [32, 0, 0, 0, 0],
    frame_previous: InterpreterFrame.Link<InterpreterFrame> = [48, 8, 8, 8, 8],
    frame_globals: InterpreterFrame.Reference = [8, 24, 24, 24, 24],
    frame_namespace: InterpreterFrame.Reference = [24, 40, 40, 40, 40],
    frame_object: InterpreterFrame.Reference = [40, 48, 48, 48, 48],
    frame_instruction: InterpreterFrame.usize = [56, 56, 56, 56, 56],
    frame_owner: InterpreterFrame.u8 = [69, 70, 70, 74, 74],
    frame_variables: InterpreterFrame.usize = [72, 72, 72, 80, 80],
    generator_frame: PyGenObject.InterpreterFrame = [80, 72, 72, 72, 72],
    generator_state: PyGenObject.i8 = [75, 67, 67, 67, 67],
    generator_qualname: PyGenObject.Reference = [40, 32, 32, 32, 32],
    code_arguments: PyCodeObject.[i32; 3] = [56, 52, 52, 52, 52],
    code_first_line: PyCodeObject.i32 = [72, 68, 68, 68, 68],
    code_variable_count: PyCodeObject.u32 = [76, 72, 72, 72, 72],
    code_instructions: PyCodeObject.u8 = [184, 192, 200, 208, 208],
    code_monitoring: PyCodeObject.Link<CoMonitoringData> = [UNUSED, 168, 176, 176, 176],
    instruction_watchers: CoMonitoringData.u8 = [UNUSED, 21, 16, 17, 22],
    watchers_by_instruction: CoMonitoringData.Link<u8> = [UNUSED, 64, 56, 120, 128],
    int_tag: PyLongObject.usize = [16, 16, 16, 16, 16],
    int_digits: PyLongObject.u32 = [24, 24, 24, 24, 24],
    tuple_items: PyTupleObject.Reference = [24, 24, 24, 32, 32],
    ascii_data: PyASCIIObject.u8 = [48, 40, 40, 40, 40],
    compact_data: PyASCIIObject.u8 = [72, 56, 56, 56, 56],
    type_name: PyHeapTypeObject.Reference = [848, 856, 856, 856, 864],
    type_qualname: PyHeapTypeObject.Reference = [864, 872, 872, 872, 880],
    type_shared_keys: PyHeapTypeObject.Link<PyDictKeysObject> = [872, 880, 880, 880, 888],
}

/// Where an instance keeps attributes that are not in a dict.
pub(super) enum InlineValues {
    /// Behind a pointer of their own, before the object.
    OwnPointer,
    /// Behind the dict pointer, when its low bit is set.
    TaggedPointer,
    /// After the object, behind a header.
    Embedded,
}

/// How a deallocator puts off work that would nest too deeply.
pub(super) enum Trashcan {
    /// It calls a pair of functions.
    Calls,
    /// It looks at the thread's C recursion count.
    Counted,
    /// The interpreter does it before any deallocator runs.
    Automatic,
}

impl Layout {
    #[inline(always)]
    fn since(&self, minor: u8) -> bool {
        self.version.0 >= minor
    }

    #[inline(always)]
    pub fn has_monitoring(&self) -> bool {
        self.since(12)
    }

    /// The lowest state of a generator that has finished.
    pub(super) fn generator_finished(&self) -> i8 {
        if self.since(15) { 5 } else { 1 }
    }

    /// The thread points at a C frame, which points at the current frame.
    #[inline(always)]
    pub(super) fn has_c_frames(&self) -> bool {
        !self.since(13)
    }

    /// An `int` keeps its sign and length in one tag, not in `ob_size`.
    #[inline(always)]
    pub(super) fn tags_ints(&self) -> bool {
        self.since(12)
    }

    /// `RETURN_GENERATOR` pushes a value that its declared stack effect leaves out.
    pub fn hides_first_sent_value(&self) -> bool {
        !self.since(13)
    }

    /// `CALL_FUNCTION_EX` has a place for keywords on the stack even when there are none.
    pub fn always_stacks_keywords(&self) -> bool {
        self.since(14)
    }

    /// A tracer's presence stops `for` from running a generator inline, so its plain end raises nothing.
    /// Later versions do inline it where the loop is long enough for its jump to need a prefix.
    pub(super) fn tracers_miss_generator_ends(&self) -> bool {
        !self.since(13)
    }

    /// Reading a global or a module's attribute can put a module in the place of a `lazy import`.
    pub fn reads_resolve_imports(&self) -> bool {
        self.since(15)
    }

    /// A specialised `|=` changes a dict without going through its slot.
    pub fn merges_dicts_inline(&self) -> bool {
        self.since(15)
    }

    /// Ranges, methods and complex numbers have free lists too.
    pub(super) fn has_many_free_lists(&self) -> bool {
        self.since(14)
    }

    #[inline(always)]
    pub(super) fn inline_values(&self) -> InlineValues {
        match self.version.0 {
            11 => InlineValues::OwnPointer,
            12 => InlineValues::TaggedPointer,
            _ => InlineValues::Embedded,
        }
    }

    #[inline(always)]
    pub(super) fn trashcan(&self) -> Trashcan {
        match self.version.0 {
            11 | 12 => Trashcan::Calls,
            13 => Trashcan::Counted,
            _ => Trashcan::Automatic,
        }
    }
}

struct Selected(UnsafeCell<Layout>);

// SAFETY: it is written under the GIL before any hook is installed, and after that only with the same value.
unsafe impl Sync for Selected {}

static SELECTED: Selected = Selected(UnsafeCell::new(Layout::of(OLDEST)));

#[inline(always)]
pub fn layout() -> &'static Layout {
    // SAFETY: see `Selected`.
    unsafe { &*SELECTED.0.get() }
}

/// Picks the running interpreter's layout, or says why it can't be recorded.
pub fn select_layout([major, minor, patch]: [u8; 3], abi_flags: &str) -> Result<(), String> {
    if major != 3 || !(OLDEST..=NEWEST).contains(&minor) {
        return Err(format!(
            "can't record Python {major}.{minor}: only 3.{OLDEST} to 3.{NEWEST} are supported"
        ));
    }
    if [minor, patch] == [11, 0] {
        // It leaves a frame on the stack while it frees the variables, so a finalizer's callers can't be read.
        return Err("can't record Python 3.11.0: use 3.11.1 or later".into());
    }
    if !abi_flags.is_empty() {
        let build = if abi_flags.contains('t') { "free-threaded" } else { "debug" };
        return Err(format!("can't record a {build} build of Python: use a regular build"));
    }
    if layout().version.0 != minor {
        // SAFETY: see `Selected`.
        unsafe { *SELECTED.0.get() = Layout::of(minor) };
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::select_layout;

    #[test]
    fn unknown_interpreters_are_refused() {
        assert!(select_layout([3, 16, 0], "").unwrap_err().contains("3.16"));
        assert!(select_layout([3, 11, 0], "").unwrap_err().contains("3.11.1 or later"));
        assert!(select_layout([3, 13, 0], "t").unwrap_err().contains("free-threaded"));
    }
}
