//! Where each version keeps the fields that we read, and how the versions behave differently.

use std::cell::UnsafeCell;

use crate::bytecode::Version;

macro_rules! layouts {
    ($($field:ident: $values:expr,)*) => {
        /// Byte offsets, except for `generator_finished`. `tests/recorder/layout.c` says what each is of.
        #[derive(Clone, Copy)]
        pub struct Layout {
            pub version: Version,
            $(pub(super) $field: usize,)*
        }

        impl Layout {
            const fn of(minor: u8) -> Layout {
                Layout { version: Version(minor), $($field: $values[(minor - OLDEST) as usize],)* }
            }
        }

        /// The selected layout by name, for the test against the headers. Unused offsets are left out.
        pub fn offsets() -> Vec<(&'static str, usize)> {
            [$((stringify!($field), layout().$field),)*].into_iter().filter(|(_, at)| *at != UNUSED).collect()
        }
    };
}

const OLDEST: u8 = 11;
const NEWEST: u8 = 15;
const UNUSED: usize = usize::MAX;

layouts! {
    thread_frame: [56, 56, 72, 72, 72],
    thread_id: [240, 224, 224, 224, 248],
    thread_ident: [152, 136, 152, 152, 176],
    trace_function: [72, UNUSED, UNUSED, UNUSED, UNUSED],
    profile_function: [64, UNUSED, UNUSED, UNUSED, UNUSED],
    thread_tracing: [44, UNUSED, UNUSED, UNUSED, UNUSED],
    trace_lines: [44, UNUSED, UNUSED, UNUSED, UNUSED],
    c_recursion: [UNUSED, UNUSED, 52, UNUSED, UNUSED],
    frame_code: [32, 0, 0, 0, 0],
    frame_previous: [48, 8, 8, 8, 8],
    frame_globals: [8, 24, 24, 24, 24],
    frame_namespace: [24, 40, 40, 40, 40],
    frame_object: [40, 48, 48, 48, 48],
    frame_owner: [69, 70, 70, 74, 74],
    frame_variables: [72, 72, 72, 80, 80],
    generator_frame: [80, 72, 72, 72, 72],
    generator_state: [75, 67, 67, 67, 67],
    generator_qualname: [40, 32, 32, 32, 32],
    generator_finished: [1, 1, 1, 1, 5],
    code_arguments: [56, 52, 52, 52, 52],
    code_first_line: [72, 68, 68, 68, 68],
    code_instructions: [184, 192, 200, 208, 208],
    code_monitoring: [UNUSED, 168, 176, 176, 176],
    instruction_watchers: [UNUSED, 21, 16, 17, 22],
    watchers_by_instruction: [UNUSED, 64, 56, 120, 128],
    tuple_items: [24, 24, 24, 32, 32],
    ascii_data: [48, 40, 40, 40, 40],
    compact_data: [72, 56, 56, 56, 56],
    type_name: [848, 856, 856, 856, 864],
    type_qualname: [864, 872, 872, 872, 880],
    type_shared_keys: [872, 880, 880, 880, 888],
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
