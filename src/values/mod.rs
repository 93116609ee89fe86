//! Shows recorded values and computes with them. Knows no Python, no files and no terminal.
//!
//! An [`Inspector`] has the one previewer, the one list of a value's children, and the one evaluator of pure
//! code. The evaluator interprets data: it runs nothing, and changes no recorded object. Whatever the trace
//! does not tell, or a class does in a way that is not modelled here, is refused with the reason.
//! `libraries` describes the types of each library, once for all three.

mod arrays;
mod budget;
mod children;
mod classes;
mod computed;
mod conditions;
mod error;
mod evaluate;
mod inspector;
mod libraries;
mod preview;
pub(crate) mod syntax;
mod tables;

pub use children::{Child, Children, Summary, is_identifier};
pub use classes::{Outline, built_in_name};
pub use computed::{TextOnly, is_recorded};
pub use conditions::PureEvaluator;
pub use error::{Error, Result, gap_reason, if_known};
pub use evaluate::Arguments;
pub use inspector::{Inspector, Read, Slot, is_container, is_mapping, is_sequence, is_set};
pub use preview::{LINE_WIDTH, Printed, UNASKED_WIDTH};
pub use tables::{Table, TableColumn};
