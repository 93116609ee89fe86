//! The arguments of an intercepted call, and what kind of thing a callable is.

use super::raw::Raw;
use super::types::{CALL, NEW, VECTORCALL_OFFSET, flag};
use super::{Dict, Obj};

/// The arguments that a C function was given.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// `self`, or a function's module.
    pub this: Option<Obj>,
    pub positional: &'a [Option<Obj>],
    /// The index, for a slot that takes it as a C number.
    pub index: Option<isize>,
    pub(super) keyword_names: Option<Obj>,
    pub(super) keyword_values: &'a [Option<Obj>],
    pub(super) keyword_dict: Option<Dict>,
}

impl Call<'_> {
    #[inline(always)]
    pub fn argument(&self, position: usize) -> Option<Obj> {
        *self.positional.get(position)?
    }

    pub fn keywords(&self) -> impl Iterator<Item = (Obj, Obj)> {
        let names = self.keyword_names.and_then(Obj::as_tuple).unwrap_or_default();
        let listed = names.iter().zip(self.keyword_values).filter_map(|(name, value)| name.zip(*value));
        listed.chain(self.keyword_dict.into_iter().flat_map(Dict::slots).flatten())
    }

    /// An argument that may be given either way.
    pub fn named(&self, position: usize, name: &str) -> Option<Obj> {
        self.argument(position)
            .or_else(|| self.keywords().find(|(key, _)| key.is_text(name)).map(|(_, value)| value))
    }
}

pub enum Callee<'a> {
    /// A function written in Python.
    Python,
    /// It calls `function`, with `bound` among the arguments.
    Wrapper { function: Obj, bound: [Option<Obj>; 2] },
    /// It is written in C, at this address.
    Native { address: usize, name: &'a str, bound: Option<Obj> },
}

unsafe extern "C" {
    static PyFunction_Type: u8;
    static PyMethod_Type: u8;
}

impl Obj {
    #[inline]
    pub fn callee<'a>(self) -> Callee<'a> {
        use pyo3::ffi::{PyCFunction_Type, PyMethodDescr_Type, PyWrapperDescr_Type};
        let class = self.class();
        let defined = |definition: Raw, bound| Callee::Native {
            address: definition.get(8),
            name: definition.text(0),
            bound,
        };
        let wrapper =
            |bound| self.field(16).map_or(Callee::Python, |function| Callee::Wrapper { function, bound });
        match class.0.address() {
            at if at == &raw const PyFunction_Type as usize => Callee::Python,
            at if at == &raw const PyMethodDescr_Type as usize => defined(self.raw().get(40), None),
            at if at == &raw const PyMethod_Type as usize => wrapper([self.field(24), None]),
            at if at == &raw const PyWrapperDescr_Type as usize => Callee::Native {
                address: self.raw().get(48),
                name: Raw(self.raw().get(40)).text(0),
                bound: None,
            },
            _ if class.bases().any(|base| base.0.address() == &raw const PyCFunction_Type as usize) => {
                defined(self.raw().get(16), self.field(24))
            }
            _ => match self.as_type() {
                Some(made) => Callee::Native { address: made.raw().get(NEW), name: "", bound: None },
                None if class.is("functools.partial") => wrapper([self.field(24), self.field(32)]),
                None if class.is("numpy._ArrayFunctionDispatcher") => self
                    .attribute("__wrapped__")
                    .map_or(Callee::Python, |function| Callee::Wrapper { function, bound: [None; 2] }),
                None if class.is("method-wrapper") => wrapper([self.field(24), None]),
                None => {
                    // Such an object's `tp_call` is the interpreter's own, and says nothing of whose code it runs.
                    let own = class
                        .has(flag::VECTORCALL)
                        .then(|| self.raw().get(class.raw().get(VECTORCALL_OFFSET)));
                    let address = own.filter(|address| *address != 0).unwrap_or(class.raw().get(CALL));
                    Callee::Native { address, name: "", bound: Some(self) }
                }
            },
        }
    }
}
