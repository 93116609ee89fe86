//! What each intercepted function can change.

use self::Effect::*;
use self::Owner::{Class, Hidden, Instances, Module};
use crate::record::cpython::patches::Subject;

pub enum Owner {
    /// The names are the module's functions.
    Module,
    Class(&'static str),
    /// A class that the module does not export, by `tp_name`.
    Hidden(&'static str),
    /// Each callable in the module whose type has this `tp_name`.
    Instances(&'static str),
}

pub struct Row {
    /// The last part of the module's name.
    pub module: &'static str,
    pub owner: Owner,
    /// With a space between them. A name that a version lacks is passed over.
    pub names: &'static str,
    pub effect: Effect,
}

/// Unless it says otherwise, an effect is on `self`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Anything may change, and the function takes time in proportion to the object anyway.
    Rewrites,
    /// The same, for the first argument.
    RewritesArgument,
    /// The attribute that the first argument names.
    SetsAttribute,
    /// The first argument's attribute that the second names.
    SetsArgumentsAttribute,
    /// The list in the attribute `__notes__`.
    AddsNote,
    /// A generator, and those that it delegates to.
    Closes,
    /// It may move the attributes into a `__dict__`.
    Materializes,

    Appends,
    Prepends,
    /// The item or slice that the first argument gives.
    SetsItem,
    Inserts,
    PopsItem,
    PopsFront,
    RemovesItem,
    Rotates,
    /// It moves items along one path of the heap that is its first argument.
    Sifts,
    /// It inserts its second argument somewhere in its first.
    Insorts,

    /// The entry or member that the first argument is the key of.
    SetsKey,
    RemovesKey,
    /// The first argument's entry that the second is the key of.
    RemovesArgumentsKey,
    /// The entries that the arguments have keys for.
    Merges,
    /// The members that the arguments yield.
    MergesMembers,
    /// The first argument's entries whose keys the second yields.
    Counts,
    PopsEntry,
    PopsMember,
    MovesKey,

    /// The part of a view's memory that the first argument indexes.
    SetsViewItem,
    /// Any of a view's memory.
    RewritesView,
    /// The memory of any argument that has some.
    FillsBuffers,
    /// What `struct.pack_into` writes.
    Packs,
    /// The arrays that a ufunc is given for its results.
    WritesOutputs,
    /// Whatever `self` shares memory with, or refers to.
    Unknown,
    /// The same, if `self` is recorded.
    UnknownIfRecorded,

    /// It may refill the tuple or the bytes that it returned before.
    Recycles,
    /// The variables of some frame.
    SetsVariable,
    /// It returns a frame object, which stands for a recorded frame from then on.
    GivesFrame,
    /// The dict that it returns.
    RefreshesResult,
    Compiles,
    Evaluates,
    LoadsModule,
    /// It starts a thread or replaces a trace function.
    DisturbsTracing,
    /// It may take our allocator out of the chain.
    RestoresAllocator,
    SetsLimit,
    /// It sets or unsets an environment variable, which may hold a secret.
    SetsEnvironment,
    SetsFolder,

    WritesText,
    WritesBytes,
    WritesDescriptor,
    /// It passes on output that has been recorded already.
    Flushes,
    Exits,
    Execs,
    Waits,
}

impl Effect {
    pub fn subject(self) -> Subject {
        match self {
            Rewrites | Closes | AddsNote | Materializes | Appends | Prepends | SetsItem | Inserts
            | PopsItem | PopsFront | RemovesItem | Rotates | SetsKey | RemovesKey | Merges
            | MergesMembers | PopsEntry | PopsMember | MovesKey | UnknownIfRecorded => Subject::This,
            RewritesArgument | Sifts | Insorts | Counts | RemovesArgumentsKey => Subject::FirstArgument,
            Recycles => Subject::Recycles,
            _ => Subject::Any,
        }
    }
}

const fn row(module: &'static str, owner: Owner, names: &'static str, effect: Effect) -> Row {
    Row { module, owner, names, effect }
}

const HEAP_PATHS: &str = "heappush heappop heapreplace heappushpop _heappop_max _heapreplace_max heappush_max heappop_max heapreplace_max heappushpop_max";

#[rustfmt::skip]
pub const TABLE: &[Row] = &[
    // These reach the `__init__`, `__setattr__` and `__set__` of every type that is written in C.
    row("builtins", Class("object"), "__init__", Rewrites),
    row("builtins", Class("object"), "__setattr__ __delattr__", SetsAttribute),
    row("builtins", Class("property"), "__set__ __delete__", RewritesArgument),
    row("builtins", Class("object"), "__getstate__ __reduce_ex__", Materializes),
    row("builtins", Module, "setattr delattr", SetsArgumentsAttribute),
    row("builtins", Class("BaseException"), "with_traceback __setstate__", Rewrites),
    row("builtins", Class("BaseException"), "add_note", AddsNote),
    row("builtins", Hidden("generator"), "close", Closes),
    row("builtins", Hidden("generator"), "throw", RewritesArgument),
    row("builtins", Hidden("coroutine"), "close", Closes),
    row("builtins", Hidden("coroutine"), "throw", RewritesArgument),
    // And this one reaches the methods of each such type in the standard library that we cannot see into.
    row("", Module, "", UnknownIfRecorded),
    row("builtins", Hidden("_contextvars.ContextVar"), "set reset", Rewrites),
    row("builtins", Hidden("_contextvars.Token"), "__exit__", Unknown),
    row("_abc", Module, "_abc_init", RewritesArgument),

    row("builtins", Class("list"), "append extend __iadd__", Appends),
    row("builtins", Class("list"), "__setitem__", SetsItem),
    row("builtins", Class("list"), "insert", Inserts),
    row("builtins", Class("list"), "pop", PopsItem),
    row("builtins", Class("list"), "remove", RemovesItem),
    row("builtins", Class("list"), "sort reverse clear __imul__", Rewrites),
    row("_heapq", Module, HEAP_PATHS, Sifts),
    row("_heapq", Module, "heapify _heapify_max heapify_max", RewritesArgument),
    row("_bisect", Module, "insort_left insort_right", Insorts),

    row("_collections", Class("deque"), "append extend __iadd__", Appends),
    row("_collections", Class("deque"), "appendleft extendleft", Prepends),
    row("_collections", Class("deque"), "__setitem__", SetsItem),
    row("_collections", Class("deque"), "insert", Inserts),
    row("_collections", Class("deque"), "pop", PopsItem),
    row("_collections", Class("deque"), "popleft", PopsFront),
    row("_collections", Class("deque"), "remove", RemovesItem),
    row("_collections", Class("deque"), "rotate", Rotates),
    row("_collections", Class("deque"), "reverse clear __imul__", Rewrites),

    row("builtins", Class("dict"), "__setitem__ setdefault", SetsKey),
    row("builtins", Class("dict"), "pop", RemovesKey),
    row("builtins", Class("dict"), "update __ior__", Merges),
    row("builtins", Class("dict"), "popitem", PopsEntry),
    row("builtins", Class("dict"), "clear", Rewrites),
    row("_collections", Class("defaultdict"), "__missing__", SetsKey),
    row("_weakref", Module, "_remove_dead_weakref", RemovesArgumentsKey),
    row("_collections", Module, "_count_elements", Counts),
    row("_collections", Class("OrderedDict"), "__setitem__ setdefault", SetsKey),
    row("_collections", Class("OrderedDict"), "pop", RemovesKey),
    row("_collections", Class("OrderedDict"), "popitem", PopsEntry),
    row("_collections", Class("OrderedDict"), "move_to_end", MovesKey),
    row("_collections", Class("OrderedDict"), "clear", Rewrites),

    row("builtins", Class("set"), "add discard remove", SetsKey),
    row("builtins", Class("set"), "update difference_update symmetric_difference_update __ior__ __isub__ __ixor__", MergesMembers),
    row("builtins", Class("set"), "pop", PopsMember),
    row("builtins", Class("set"), "intersection_update clear __iand__", Rewrites),

    row("builtins", Class("bytearray"), "append extend __iadd__ resize", Appends),
    row("builtins", Class("bytearray"), "__setitem__", SetsItem),
    row("builtins", Class("bytearray"), "insert", Inserts),
    row("builtins", Class("bytearray"), "pop", PopsItem),
    row("builtins", Class("bytearray"), "remove reverse clear take_bytes __imul__", Rewrites),
    row("array", Class("array"), "append extend frombytes fromfile fromlist fromunicode __iadd__", Appends),
    row("array", Class("array"), "__setitem__", SetsItem),
    row("array", Class("array"), "insert", Inserts),
    row("array", Class("array"), "pop", PopsItem),
    row("array", Class("array"), "remove reverse byteswap clear __imul__", Rewrites),

    row("builtins", Class("memoryview"), "__setitem__", SetsViewItem),
    row("builtins", Class("memoryview"), "release __exit__", Rewrites),
    row("_multiarray_umath", Class("ndarray"), "__setitem__", SetsViewItem),
    // Operators call these too, and may give them a temporary array to write to.
    row("_multiarray_umath", Instances("numpy.ufunc"), "", WritesOutputs),
    row("mmap", Class("mmap"), "__setitem__ write write_byte move madvise", Unknown),
    row("_multiarray_umath", Class("flatiter"), "__setitem__", RewritesView),
    row("_struct", Module, "pack_into", Packs),
    row("_struct", Class("Struct"), "pack_into", Packs),
    row("_io", Class("BytesIO"), "readinto", FillsBuffers),
    row("_io", Class("FileIO"), "readinto", FillsBuffers),
    row("_io", Class("_BufferedIOBase"), "readinto readinto1", FillsBuffers),
    row("_io", Class("BufferedReader"), "readinto readinto1", FillsBuffers),
    row("_io", Class("BufferedRandom"), "readinto readinto1", FillsBuffers),
    row("_socket", Class("socket"), "recv_into recvfrom_into recvmsg_into", FillsBuffers),
    row("_ssl", Class("_SSLSocket"), "read", FillsBuffers),
    row("posix", Module, "readv preadv readinto", FillsBuffers),
    row("fcntl", Module, "ioctl", FillsBuffers),

    row("_io", Class("BytesIO"), "getvalue read read1 readline __next__", Recycles),
    row("builtins", Class("zip"), "__next__", Recycles),
    row("builtins", Class("enumerate"), "__next__", Recycles),
    row("builtins", Hidden("dict_itemiterator"), "__next__", Recycles),
    row("builtins", Hidden("dict_reverseitemiterator"), "__next__", Recycles),
    row("builtins", Hidden("odict_iterator"), "__next__", Recycles),
    row("itertools", Class("combinations"), "__next__", Recycles),
    row("itertools", Class("combinations_with_replacement"), "__next__", Recycles),
    row("itertools", Class("pairwise"), "__next__", Recycles),
    row("itertools", Class("permutations"), "__next__", Recycles),
    row("itertools", Class("product"), "__next__", Recycles),
    row("itertools", Class("zip_longest"), "__next__", Recycles),

    row("builtins", Hidden("FrameLocalsProxy"), "__setitem__ __ior__ update setdefault", SetsVariable),
    row("builtins", Hidden("frame"), "f_back", GivesFrame),
    row("sys", Module, "_getframe", GivesFrame),
    row("builtins", Module, "locals vars", RefreshesResult),
    row("builtins", Module, "compile", Compiles),
    row("builtins", Module, "exec eval", Evaluates),
    row("_imp", Module, "exec_builtin exec_dynamic", LoadsModule),
    row("_thread", Module, "start_new_thread start_new", DisturbsTracing),
    row("sys", Module, "settrace", DisturbsTracing),
    row("_tracemalloc", Module, "stop", RestoresAllocator),
    row("resource", Module, "setrlimit prlimit", SetsLimit),

    row("_io", Class("TextIOWrapper"), "write", WritesText),
    row("_io", Class("TextIOWrapper"), "flush", Flushes),
    row("_io", Class("BufferedWriter"), "write", WritesBytes),
    row("_io", Class("FileIO"), "write", WritesBytes),
    row("posix", Module, "write", WritesDescriptor),
    row("posix", Module, "putenv", SetsEnvironment),
    row("posix", Module, "unsetenv", SetsEnvironment),
    row("posix", Module, "chdir", SetsFolder),
    row("posix", Module, "fchdir", SetsFolder),
    row("posix", Module, "_exit", Exits),
    row("posix", Module, "execv execve", Execs),
    row("posix", Module, "wait waitpid wait3 wait4", Waits),
];
