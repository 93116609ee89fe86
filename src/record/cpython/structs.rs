//! The C structs that we read, and the fields that lie in the same place in every supported version.
//!
//! Structs and fields have their names in C. The fields that move between versions are in `layout`.

use super::Obj;
use super::raw::{CFunction, CText, Field, Ptr};

/// A reference that may be null.
pub(super) type Reference = Option<Obj>;
pub(super) type Link<S> = Option<Ptr<S>>;

macro_rules! structs {
    ($list:ident: $($(#[$note:meta])* $name:ident { $($field:ident: $type:ty = $offset:expr),* $(,)? })*) => {
        $(
            $(#[$note])*
            pub(super) enum $name {}

            impl $name {
                // SAFETY: the tests hold each offset against the headers, or else against live objects.
                $(pub const $field: Field<$name, $type> = unsafe { Field::at($offset) };)*
            }
        )*

        /// Each struct's name, a field's name, and its offset.
        #[allow(dead_code)]
        pub const $list: &[(&str, &str, isize)] = &[$($((stringify!($name), stringify!($field), $offset),)*)*];
    };
}

// `tests/recorder/test_layout.py` compiles these against each Python's headers.
structs! {
    IN_HEADERS:
    PyObject { OB_REFCNT: u32 = 0, OB_TYPE: Obj = 8 }
    PyVarObject { OB_SIZE: usize = 16 }
    PyTypeObject {
        TP_NAME: CText = 24,
        TP_BASICSIZE: usize = 32,
        TP_DEALLOC: CFunction = 48,
        TP_VECTORCALL_OFFSET: isize = 56,
        TP_AS_NUMBER: Link<PyNumberMethods> = 96,
        TP_AS_SEQUENCE: Link<PySequenceMethods> = 104,
        TP_AS_MAPPING: Link<PyMappingMethods> = 112,
        TP_HASH: CFunction = 120,
        TP_CALL: CFunction = 128,
        TP_AS_BUFFER: usize = 160,
        TP_FLAGS: u64 = 168,
        TP_TRAVERSE: CFunction = 184,
        TP_ITERNEXT: CFunction = 224,
        TP_GETATTRO: CFunction = 144,
        TP_METHODS: Link<PyMethodDef> = 232,
        TP_MEMBERS: Link<PyMemberDef> = 240,
        TP_BASE: Link<PyTypeObject> = 256,
        TP_DICT: Reference = 264,
        TP_DESCR_GET: CFunction = 272,
        TP_DICTOFFSET: isize = 288,
        TP_NEW: CFunction = 312,
        TP_FREE: CFunction = 320,
        TP_MRO: Reference = 344,
    }
    PyHeapTypeObject {}
    PyNumberMethods {
        NB_INPLACE_SUBTRACT: CFunction = 160,
        NB_INPLACE_AND: CFunction = 208,
        NB_INPLACE_XOR: CFunction = 216,
        NB_INPLACE_OR: CFunction = 224,
    }
    PySequenceMethods {
        SQ_ASS_ITEM: CFunction = 40,
        SQ_INPLACE_CONCAT: CFunction = 64,
        SQ_INPLACE_REPEAT: CFunction = 72,
    }
    PyMappingMethods { MP_ASS_SUBSCRIPT: CFunction = 16 }
    PyMethodDef { ML_NAME: CText = 0, ML_METH: CFunction = 8, ML_FLAGS: u32 = 16 }
    PyMemberDef { NAME: CText = 0, TYPE: i32 = 8, OFFSET: isize = 16 }
    PyDescrObject { D_TYPE: Reference = 16 }
    PyMethodDescrObject { D_METHOD: Ptr<PyMethodDef> = 40 }
    PyGetSetDescrObject { D_GETSET: Ptr<PyGetSetDef> = 40 }
    PyGetSetDef { GET: CFunction = 8 }
    PyWrapperDescrObject { D_BASE: Ptr<WrapperBase> = 40, D_WRAPPED: CFunction = 48 }
    WrapperBase { NAME: CText = 0, WRAPPER: CFunction = 24 }
    PyCFunctionObject {
        M_ML: Ptr<PyMethodDef> = 16,
        M_SELF: Reference = 24,
        M_MODULE: Reference = 32,
        VECTORCALL: CFunction = 48,
    }
    PyMethodObject { IM_FUNC: Reference = 16, IM_SELF: Reference = 24 }
    PyFunctionObject {
        FUNC_GLOBALS: Reference = 16,
        FUNC_NAME: Reference = 32,
        FUNC_QUALNAME: Reference = 40,
        FUNC_CODE: Reference = 48,
        FUNC_DEFAULTS: Reference = 56,
        FUNC_KWDEFAULTS: Reference = 64,
        FUNC_CLOSURE: Reference = 72,
        FUNC_MODULE: Reference = 104,
    }
    PyCodeObject {
        CO_CONSTS: Obj = 24,
        CO_NAMES: Obj = 32,
        CO_EXCEPTIONTABLE: Obj = 40,
        CO_FLAGS: u32 = 48,
        CO_LOCALSPLUSNAMES: Obj = 96,
        CO_LOCALSPLUSKINDS: Obj = 104,
        CO_FILENAME: Obj = 112,
        CO_NAME: Obj = 120,
        CO_QUALNAME: Obj = 128,
        CO_LINETABLE: Obj = 136,
    }
    PyThreadState { NEXT: Link<PyThreadState> = 8, INTERP: usize = 16 }
    PyFrameObject { F_FRAME: Ptr<InterpreterFrame> = 24 }
    InterpreterFrame {}
    CFrame {}
    CoMonitoringData {}
    PyGenObject {}
    PyTracebackObject { TB_NEXT: Reference = 16, TB_FRAME: Reference = 24, TB_LASTI: i32 = 32 }
    PyBaseExceptionObject {
        ARGS: Reference = 24,
        TRACEBACK: Reference = 40,
        CONTEXT: Reference = 48,
        CAUSE: Reference = 56,
        SUPPRESS_CONTEXT: u8 = 64,
    }
    PyStopIterationObject { VALUE: Reference = 72 }
    PyContextVar { VAR_DEFAULT: Reference = 24 }
    PyCellObject { OB_REF: Reference = 16 }
    PyWeakReference { WR_OBJECT: Reference = 16 }
    PySliceObject { START: Reference = 16, STOP: Reference = 24, STEP: Reference = 32 }
    PyLongObject {}
    PyFloatObject { OB_FVAL: f64 = 16 }
    PyComplexObject { CVAL: [u8; 16] = 16 }
    PyASCIIObject { LENGTH: usize = 16, HASH: isize = 24, STATE: u32 = 32 }
    PyBytesObject { OB_SVAL: u8 = 32 }
    PyByteArrayObject { OB_START: Link<u8> = 40 }
    PyTupleObject {}
    PyListObject { OB_ITEM: Link<Reference> = 24 }
    PyDictObject { MA_USED: usize = 16, MA_KEYS: Ptr<PyDictKeysObject> = 32, MA_VALUES: Link<PyDictValues> = 40 }
    PyDictKeysObject {
        DK_LOG2_SIZE: u8 = 8,
        DK_LOG2_INDEX_BYTES: u8 = 9,
        DK_KIND: u8 = 10,
        DK_NENTRIES: usize = 24,
        DK_INDICES: u8 = 32,
    }
    PyDictValues {}
    PySetObject { USED: usize = 24, MASK: usize = 32, TABLE: Ptr<SetEntry> = 40, FINGER: usize = 56 }
    PyMemoryViewObject { FLAGS: i32 = 40, VIEW: Buffer = 56 }
    Buffer {
        BUF: usize = 0,
        OBJ: Reference = 8,
        ITEMSIZE: usize = 24,
        NDIM: i32 = 36,
        FORMAT: CText = 40,
        SHAPE: Link<isize> = 48,
        STRIDES: Link<isize> = 56,
        SUBOFFSETS: usize = 64,
    }
    DateTimeDate { DATA: [u8; 4] = 25 }
    DateTimeTime { HASTZINFO: u8 = 24, DATA: [u8; 6] = 25, FOLD: u8 = 31, TZINFO: Reference = 32 }
    DateTimeDateTime { HASTZINFO: u8 = 24, DATA: [u8; 10] = 25, FOLD: u8 = 35, TZINFO: Reference = 40 }
    DateTimeDelta { DAYS: i32 = 24, SECONDS: i32 = 28, MICROSECONDS: i32 = 32 }
}

// No header of Python's has these. The tests that compare recorded values with live ones cover them.
structs! {
    NOT_IN_HEADERS:
    /// The words before an object whose type has a managed dict.
    PreHeader { DICT_OR_VALUES: usize = -24, VALUES: Link<PyDictValues> = -32 }
    /// The bytes before a `PyDictValues`, until 3.12. The order of the entries runs down from `ORDER`.
    ValuesPrefix { SIZE: u8 = -2, ORDER: u8 = -3 }
    /// A `PyDictValues` from 3.13 on. The order of the entries follows the values.
    EmbeddedValues { CAPACITY: u8 = 0, SIZE: u8 = 1, VALID: u8 = 3, VALUES: Reference = 8 }
    RangeObject { START: Reference = 16, STOP: Reference = 24, STEP: Reference = 32 }
    TimeZone { OFFSET: Reference = 16, NAME: Reference = 24 }
    /// A `mappingproxy`, or a view of a dict.
    MappingView { MAPPING: Reference = 16 }
    MethodWrapper { DESCR: Reference = 16, SELF: Reference = 24 }
    Partial { FN: Reference = 16, ARGS: Reference = 24, KW: Reference = 32 }
    AsyncGenWrappedValue { AGW_VAL: Reference = 16 }
    OrderedDict { OD_FIRST: Link<OrderedDictNode> = 48, OD_LAST: Link<OrderedDictNode> = 56 }
    OrderedDictNode { KEY: Reference = 0, HASH: isize = 8, NEXT: Link<OrderedDictNode> = 16 }
    DequeObject {
        OB_SIZE: usize = 16,
        LEFTBLOCK: Ptr<DequeBlock> = 24,
        RIGHTBLOCK: Ptr<DequeBlock> = 32,
        LEFTINDEX: usize = 40,
        STATE: u64 = 56,
        MAXLEN: i64 = 64,
    }
    DequeBlock { LEFTLINK: Link<DequeBlock> = 0, DATA: Reference = 8, RIGHTLINK: Link<DequeBlock> = 520 }
    ArrayObject { OB_ITEM: Link<u8> = 24 }
    DecimalObject { FLAGS: u8 = 24, EXP: i64 = 32, LEN: usize = 48, DATA: Link<u64> = 64 }
    FileIo { FD: i32 = 16 }
    PyStructObject { S_SIZE: usize = 16 }
    /// An instance of a ctypes type.
    CDataObject {
        B_PTR: usize = 16,
        B_NEEDSFREE: i32 = 24,
        B_BASE: Reference = 32,
        B_SIZE: usize = 40,
        B_OBJECTS: Reference = 64,
    }
    MmapObject { DATA: usize = 16, SIZE: usize = 24 }
    /// numpy's, which are part of its stable interface.
    NdArray {
        DATA: usize = 16,
        ND: i32 = 24,
        DIMENSIONS: Link<isize> = 32,
        STRIDES: Link<isize> = 40,
        BASE: Reference = 48,
        DESCR: Reference = 56,
        FLAGS: i32 = 64,
    }
    NdVoidScalar { OB_SIZE: usize = 16, OBVAL: usize = 24, BASE: Reference = 48 }
    NdDescr { KIND: u8 = 24 }
    NdUfunc { NIN: i32 = 16 }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct SetEntry {
    pub key: Reference,
    pub hash: isize,
}
