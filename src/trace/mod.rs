//! The trace file: records, chunks, index, writer and reader. Knows no Python and no debugger.

pub mod fields;
mod record;
mod value;

pub use record::{
    Activation, Cause, Change, Content, Definition, Exit, Gap, Kind, NativeEvent, Record, Stream,
};
pub use value::{Id, Unpacked, Value};
