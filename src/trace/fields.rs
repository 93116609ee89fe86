//! Where each field stands among the items of the kinds that have fixed items.

/// [`Kind::Code`](super::Kind::Code). Most fields are the `co_` attribute of the same name.
pub mod code {
    pub const NAME: usize = 0;
    pub const QUALNAME: usize = 1;
    /// Absolute, unless it is a name in angle brackets.
    pub const FILENAME: usize = 2;
    pub const FIRSTLINENO: usize = 3;
    pub const FLAGS: usize = 4;
    /// The whole text that it was compiled from, decoded and with `\n` line ends, or `None`.
    pub const SOURCE: usize = 5;
    pub const ARGCOUNT: usize = 6;
    pub const POSONLYARGCOUNT: usize = 7;
    pub const KWONLYARGCOUNT: usize = 8;
    /// A tuple with the name of each variable in a frame.
    pub const VARIABLES: usize = 9;
    /// Bytes with one set of [`variable`](super::variable) flags for each variable.
    pub const VARIABLE_KINDS: usize = 10;
    pub const NAMES: usize = 11;
    pub const CONSTS: usize = 12;
    /// `co_code`.
    pub const BYTECODE: usize = 13;
    pub const LINETABLE: usize = 14;
    pub const EXCEPTIONTABLE: usize = 15;
}

/// The bits of a code object's [`FLAGS`](code::FLAGS).
pub mod code_flag {
    pub const OPTIMIZED: u32 = 0x1;
    pub const VARARGS: u32 = 0x4;
    pub const VARKEYWORDS: u32 = 0x8;
    pub const GENERATOR: u32 = 0x20;
    pub const COROUTINE: u32 = 0x80;
    pub const ASYNC_GENERATOR: u32 = 0x200;
}

/// The flags of a variable.
pub mod variable {
    /// It belongs to a comprehension that is inlined in a module or class body.
    pub const HIDDEN: u8 = 0x10;
    pub const LOCAL: u8 = 0x20;
    /// While a `CELL` or `FREE` variable holds a cell, its value is the cell's.
    pub const CELL: u8 = 0x40;
    pub const FREE: u8 = 0x80;
}

/// [`Kind::Frame`](super::Kind::Frame).
pub mod frame {
    pub const CODE: usize = 0;
    pub const GLOBALS: usize = 1;
    /// The mapping that holds the names of a module, a class body or an `exec`. `None` in a function.
    pub const NAMESPACE: usize = 2;
    pub const FIRST_VARIABLE: usize = 3;
}

/// [`Kind::LibraryFrame`](super::Kind::LibraryFrame).
pub mod library_frame {
    pub const CODE: usize = 0;
    /// The line, or `None`.
    pub const LINE: usize = 1;
    /// The library frame that called it, or `None` if a recorded frame or nothing did.
    pub const CALLER: usize = 2;
}

/// [`Kind::Traceback`](super::Kind::Traceback).
pub mod traceback {
    /// A frame, or a library frame.
    pub const FRAME: usize = 0;
    pub const OFFSET: usize = 1;
    /// The entry nearer to the raise, or `None`.
    pub const NEXT: usize = 2;
}

/// [`Kind::Exception`](super::Kind::Exception).
pub mod exception {
    pub const ARGS: usize = 0;
    pub const CAUSE: usize = 1;
    pub const CONTEXT: usize = 2;
    pub const SUPPRESS_CONTEXT: usize = 3;
    pub const TRACEBACK: usize = 4;
}

/// [`Kind::Class`](super::Kind::Class).
pub mod class {
    pub const NAME: usize = 0;
    pub const QUALNAME: usize = 1;
    pub const MODULE: usize = 2;
    /// The [`Kind`](crate::trace::Kind) of its instances, as a number.
    pub const INSTANCE_KIND: usize = 3;
    /// The items from here on are the classes after it in its method resolution order.
    pub const FIRST_ANCESTOR: usize = 4;
    /// The attribute of a class in C that lists what it defines, with spaces between the names.
    pub const DEFINED_NAMES: &str = "__defines__";
}

/// [`Kind::Function`](super::Kind::Function). `GLOBALS` and `CLOSURE` are `None` in a library's function.
pub mod function {
    pub const NAME: usize = 0;
    pub const QUALNAME: usize = 1;
    pub const MODULE: usize = 2;
    pub const CODE: usize = 3;
    pub const GLOBALS: usize = 4;
    pub const DEFAULTS: usize = 5;
    pub const KWDEFAULTS: usize = 6;
    pub const CLOSURE: usize = 7;
}

/// [`Kind::Builtin`](super::Kind::Builtin).
pub mod builtin {
    pub const NAME: usize = 0;
    /// The name of the module that a function belongs to, or `None`.
    pub const MODULE: usize = 1;
    /// The object that a method is bound to, the class of an unbound one, or `None`.
    pub const OWNER: usize = 2;
}

/// [`Kind::Generator`](super::Kind::Generator).
pub mod generator {
    pub const QUALNAME: usize = 0;
    /// Its frame, or `None` once it has finished or if it runs library code.
    pub const FRAME: usize = 1;
}

/// [`Kind::MemoryView`](super::Kind::MemoryView) and [`Kind::NdArray`](super::Kind::NdArray).
/// Distances count bytes. Where the base has items, each stands for eight bytes.
pub mod view {
    /// The object whose content is the memory.
    pub const BASE: usize = 0;
    pub const OFFSET: usize = 1;
    /// A `struct` format for a memory view. For a numpy array, `dtype.str`, or with named fields a tuple
    /// that holds a `(name, format, offset)` tuple for each, where a format may be `(format, shape)`.
    pub const FORMAT: usize = 2;
    pub const ITEM_SIZE: usize = 3;
    /// The items from here on are the length of each dimension, then the stride of each.
    pub const FIRST_DIMENSION: usize = 4;
}
