//! The records that a run is made of, in the order in which things happened.
//!
//! The state *at* a step is what all records before it add up to. A record may name an object that is
//! defined a little later, as a cycle needs, but always before the next step or instruction.
//! A change belongs to the thread that is current, and was made after that thread's latest step.

use super::{Id, Value};

/// One record. `offset` counts two-byte code units from the start of the frame's bytecode, and the
/// code's location table turns it into a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Record<'a> {
    /// A step: a frame starts or resumes on top of the current thread's stack.
    /// `caller_offset` is where the recorded frame below it stands, and 0 if there is none.
    Call { activation: Activation, caller_offset: u32 },
    /// A step: the top frame is about to run a line.
    Line { offset: u32 },
    /// A step: the top frame is about to leave. It is off the stack once the step is over.
    Return { offset: u32, value: Value, exit: Exit },
    /// A step: an exception is raised in the top frame, or reaches it.
    Exception { offset: u32, exception: Value },

    /// An object, whole.
    Define(Definition<'a>),
    /// A change to an object that is already defined.
    Change { object: Id, change: Change<'a> },
    /// Makes the changes to `object` that follow, up to the next step, uncertain: the recorder did not see
    /// them happen. They happened during the last `steps_ago` steps, where 1 means since the latest step.
    Late { object: Id, steps_ago: u64 },

    /// The records that follow belong to this thread. A run starts in thread 0.
    Thread { number: u32 },
    /// Replaces the current thread's stack, outermost frame first: at a greenlet switch, and where a
    /// recording starts in the middle of a run.
    Stack { frames: &'a [Activation] },
    /// The program printed this, as UTF-8 if it was text.
    Output { stream: Stream, bytes: &'a [u8] },
    /// The program called `breakpoint()`. Continuing stops at the current thread's next step.
    Breakpoint,
    /// The exception that ended the program if `fatal`, and otherwise one that ended a thread or failed
    /// a test. It was raised at the step `steps_ago` back: 1 is the latest step.
    Failure { exception: Value, steps_ago: u64, fatal: bool },

    /// The top frame is about to run an instruction with this value stack, bottom first.
    Instruction { offset: u32, stack: &'a [Value] },
    /// The top frame's current instruction enters or leaves a callable written in C.
    Native { event: NativeEvent, callable: Value },
}

/// A frame as an entry of a stack, with the instruction at which it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Activation {
    /// A [`Kind::Frame`].
    pub frame: Id,
    /// The frame's [`Kind::Code`].
    pub code: Id,
    pub offset: u32,
    /// The innermost [`Kind::LibraryFrame`] between this frame and the recorded one below it.
    pub via: Option<Id>,
}

/// How a frame leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Return,
    /// It yields or awaits, and may be resumed by a later `Call`.
    Suspend,
    /// An exception passes through it. The step's value is `None`.
    Unwind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    Stderr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeEvent {
    Call,
    Return,
    Exception,
}

/// All that is known of an object. A later definition of the same identity replaces an earlier one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Definition<'a> {
    /// With [`Cause::New`], greater than every identity defined before.
    pub id: Id,
    pub cause: Cause,
    pub kind: Kind,
    /// A [`Kind::Class`], or `Value::NONE` if the type is exactly the one that `kind` names.
    pub class: Value,
    /// Why `content` and `attributes` are not all there is.
    pub gap: Option<Gap>,
    pub content: Content<'a>,
    /// Pairs of a [`Kind::Str`] and a value, in order: slots, fields kept in C, and instance attributes.
    /// If one is named `__dict__`, it is a [`Kind::Dict`] that holds further attributes.
    pub attributes: &'a [[Value; 2]],
}

/// Why a definition was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The object is seen for the first time.
    New,
    /// The program changed it.
    Changed,
    /// It is unchanged, and written again so that a reader need not go further back.
    Restated,
    /// The program did not change it, but more of it is captured than before.
    Revealed,
}

/// Why part of an object was not captured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// It lies behind more library objects than `--max-depth` allows. Only its class is known.
    Depth,
    /// It is larger than `--max-size`. Only its class is known.
    Size,
    /// It also has state that only its C code can read.
    Opaque,
    /// A secret in its text is masked.
    Redacted,
    /// It is memory, or a view of memory, that was freed, unmapped or cannot be read. It has no content.
    Gone,
    /// It is memory that another process can write. Its content is what this process last saw there.
    Shared,
    /// It lies in a library's class, module or machinery, which no depth follows. Only its class is known.
    Unfollowed,
}

impl Gap {
    /// Whether the object lies too far from the user's data, and so may be revealed later.
    pub fn is_distance(self) -> bool {
        matches!(self, Gap::Depth | Gap::Unfollowed)
    }

    /// Whether nothing is known of the object's content.
    pub fn is_total(self) -> bool {
        self.is_distance() || matches!(self, Gap::Size | Gap::Gone)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content<'a> {
    Empty,
    Items(&'a [Value]),
    /// Keys and values in order. Keys are compared as [`Value`]s, by identity, never by Python's equality.
    Entries(&'a [[Value; 2]]),
    Bytes(&'a [u8]),
    /// The bytes of the earlier, immutable object `base`, with `removed` of them from `start` replaced.
    Edited {
        base: Id,
        start: u64,
        removed: u64,
        bytes: &'a [u8],
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change<'a> {
    SetItem {
        index: u64,
        value: Value,
    },
    SpliceItems {
        start: u64,
        removed: u64,
        items: &'a [Value],
    },
    SpliceBytes {
        start: u64,
        removed: u64,
        bytes: &'a [u8],
    },
    /// Replaces the key's value in place, or adds the entry at the end.
    PutEntry {
        key: Value,
        value: Value,
    },
    RemoveEntry {
        key: Value,
    },
    /// Moves an entry to the end if `last`, and otherwise to the front.
    MoveEntry {
        key: Value,
        last: bool,
    },
    /// Replaces the attribute in place, or adds it at the end.
    PutAttribute {
        name: Value,
        value: Value,
    },
    RemoveAttribute {
        name: Value,
    },
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident = $number:literal,)*) => {
        /// The built-in type that an object is or derives from, which says what its content means.
        /// [`fields`](super::fields) names the items of the kinds that have fixed ones.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Kind { $($(#[$doc])* $name = $number,)* }

        impl Kind {
            pub fn from_number(number: u8) -> Option<Kind> {
                match number {
                    $($number => Some(Kind::$name),)*
                    _ => None,
                }
            }
        }
    };
}

kinds! {
    /// Attributes only. It always has a class.
    Instance = 0,
    /// Bytes: UTF-8, in which each surrogate stands alone in three bytes.
    Str = 1,
    /// Bytes.
    Bytes = 2,
    /// Bytes: two's complement, least significant first.
    Int = 3,
    /// Bytes: a little-endian double.
    Float = 4,
    /// Bytes: two little-endian doubles.
    Complex = 5,
    /// Items.
    List = 6,
    /// Items.
    Tuple = 7,
    /// Entries.
    Dict = 8,
    /// Entries, each with the value `None`.
    Set = 9,
    /// Entries, each with the value `None`.
    FrozenSet = 10,
    /// Items, and the attribute `maxlen`.
    Deque = 11,
    /// Entries.
    OrderedDict = 12,
    /// Entries, and the attribute `default_factory`.
    DefaultDict = 13,
    /// Bytes.
    ByteArray = 14,
    /// `array.array`. Bytes in the recording machine's order, and the attribute `typecode`.
    Array = 15,
    /// Fixed items, of a view. A released one has none.
    MemoryView = 17,
    /// A numpy array. Fixed items, of a view.
    NdArray = 18,
    /// The memory behind a view, where no other recorded object holds it: bytes, or items for an array of
    /// objects.
    Memory = 19,
    /// A numpy scalar. Bytes, and the attribute `dtype`.
    NdScalar = 20,
    /// Items: start, stop, step.
    Range = 21,
    /// Items: start, stop, step.
    Slice = 22,
    /// Bytes: ASCII text that `Decimal` accepts.
    Decimal = 23,
    /// Items: year, month, day.
    Date = 24,
    /// Items: hour, minute, second, microsecond, tzinfo, fold.
    Time = 25,
    /// Items: those of a date, then those of a time.
    DateTime = 26,
    /// Items: days, seconds, microseconds.
    TimeDelta = 27,
    /// Items: offset, and name or `None`.
    TimeZone = 28,
    /// Fixed items, and attributes such as `errno`. It always has a class.
    Exception = 29,
    /// Fixed items. Its `class` is its metaclass. The attribute `__dict__` is its namespace, which a
    /// class written in C lacks.
    Class = 30,
    /// The attribute `__dict__`.
    Module = 31,
    /// Fixed items, and attributes.
    Function = 32,
    /// A bound method. Items: function, self.
    Method = 33,
    /// A function or method written in C. Fixed items. It always has a class.
    Builtin = 34,
    /// Items: the value, which may be unbound.
    Cell = 35,
    /// A generator, coroutine or async generator. Fixed items. It always has a class.
    Generator = 36,
    /// `mappingproxy`, or a dict's `keys()`, `values()` or `items()`. Items: the mapping. It always has a class.
    MappingView = 37,
    /// Fixed items. Library code has only those before `SOURCE`.
    Code = 38,
    /// One run of the user's code. Fixed items, then one for each of its code's variables.
    Frame = 39,
    /// A library frame standing at one line. Fixed items. It never changes.
    LibraryFrame = 40,
    /// Fixed items.
    Traceback = 41,
}
