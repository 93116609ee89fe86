//! The trace file: records, chunks, index, writer and reader. Knows no Python and no debugger.
//!
//! `docs/format.md` specifies the bytes. Whatever is read from a file is untrusted.

mod bytes;
mod catalog;
mod chunk;
mod compression;
mod earlier;
mod error;
mod event;
pub mod fields;
mod index;
pub mod limits;
mod metadata;
mod object;
mod reader;
mod record;
mod section;
mod stacks;
mod value;
#[cfg(not(target_family = "wasm"))]
mod writer;

pub use earlier::{ENVIRONMENT, Earlier, EarlierLine, PlaceName};
pub use error::{Error, Result};
pub use event::{Direction, Event, EventKind, Point, Strand};
pub use index::{Key, Part};
pub use metadata::{Child, Ending, Finding, Metadata, Redaction};
pub use object::Object;
pub use reader::{Cache, ClassName, Code, Events, Failure, Listing, Reader, Records, Rewinder, Spot};
pub use record::{
    Activation, Cause, Change, Content, Definition, Exit, Gap, Kind, NativeEvent, Record, Stream,
};
pub use section::{FORMAT_VERSION, MAGIC};
pub use stacks::Stacks;
pub use value::{Id, Unpacked, Value};
#[cfg(not(target_family = "wasm"))]
pub use writer::Writer;
