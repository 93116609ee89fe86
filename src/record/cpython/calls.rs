//! The arguments of an intercepted call, and what kind of thing a callable is.

use super::raw::{CFunction, CText, Ptr};
use super::structs::*;
use super::types::flag;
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

    /// The call that a function makes on its first argument with the rest.
    pub fn on_first_argument(&self) -> Option<Call<'_>> {
        let (this, positional) = self.positional.split_first()?;
        Some(Call { this: *this, positional, ..*self })
    }

    /// The arrays that a numpy ufunc is told to write to.
    pub fn ufunc_outputs(&self) -> impl Iterator<Item = Obj> {
        let inputs = self.this.and_then(Obj::cast).map_or(0, |ufunc| ufunc.get(NdUfunc::NIN) as usize);
        let named = self.keywords().filter(|(name, _)| name.is_text("out")).map(|(_, value)| value);
        let named =
            named.flat_map(|out| out.as_tuple().unwrap_or_default().iter().flatten().copied().chain([out]));
        self.positional.iter().skip(inputs).flatten().copied().chain(named)
    }

    /// An argument that may be given either way.
    pub fn named(&self, position: usize, name: &str) -> Option<Obj> {
        self.argument(position)
            .or_else(|| self.keywords().find(|(key, _)| key.is_text(name)).map(|(_, value)| value))
    }
}

pub enum Callee {
    /// A function written in Python.
    Python,
    /// It calls `function`, with `bound` among the arguments.
    Wrapper { function: Obj, bound: [Option<Obj>; 2] },
    /// It is written in C, at this address.
    Native { address: usize, name: CText, bound: Option<Obj> },
}

unsafe extern "C" {
    static PyFunction_Type: u8;
    static PyMethod_Type: u8;
}

impl Obj {
    /// Whether it is a function written in Python.
    #[inline(always)]
    pub fn is_function(self) -> bool {
        self.class().address() == &raw const PyFunction_Type as usize
    }

    #[inline]
    pub fn callee(self) -> Callee {
        use pyo3::ffi::{PyCFunction_Type, PyMethodDescr_Type, PyWrapperDescr_Type};
        let class = self.class();
        let defined = |definition: Ptr<PyMethodDef>, bound| Callee::Native {
            address: definition.get(PyMethodDef::ML_METH).0,
            name: definition.get(PyMethodDef::ML_NAME),
            bound,
        };
        let wrapper = |function: Reference, bound| {
            function.map_or(Callee::Python, |function| Callee::Wrapper { function, bound })
        };
        match class.address() {
            _ if self.is_function() => Callee::Python,
            at if at == &raw const PyMethodDescr_Type as usize => {
                defined(self.expect().get(PyMethodDescrObject::D_METHOD), None)
            }
            at if at == &raw const PyMethod_Type as usize => {
                let method = self.expect();
                wrapper(method.get(PyMethodObject::IM_FUNC), [method.get(PyMethodObject::IM_SELF), None])
            }
            at if at == &raw const PyWrapperDescr_Type as usize => {
                let slot = self.expect();
                let name = slot.get(PyWrapperDescrObject::D_BASE).get(WrapperBase::NAME);
                Callee::Native { address: slot.get(PyWrapperDescrObject::D_WRAPPED).0, name, bound: None }
            }
            _ if class.bases().any(|base| base.address() == &raw const PyCFunction_Type as usize) => {
                let function = self.expect();
                defined(function.get(PyCFunctionObject::M_ML), function.get(PyCFunctionObject::M_SELF))
            }
            _ => match self.as_type() {
                Some(made) => Callee::Native {
                    address: made.get(PyTypeObject::TP_NEW).0,
                    name: CText::NULL,
                    bound: None,
                },
                None if class.is("functools.partial") => {
                    let partial = self.expect();
                    wrapper(partial.get(Partial::FN), [partial.get(Partial::ARGS), partial.get(Partial::KW)])
                }
                None if class.is("numpy._ArrayFunctionDispatcher") => {
                    wrapper(self.attribute("__wrapped__"), [None; 2])
                }
                None if class.is("method-wrapper") => {
                    let bound = self.expect();
                    wrapper(bound.get(MethodWrapper::DESCR), [bound.get(MethodWrapper::SELF), None])
                }
                None => {
                    // Such an object's `tp_call` is the interpreter's own, and says nothing of whose code it runs.
                    let own = self.vectorcall().map(Ptr::read).filter(|own| *own != CFunction::NULL);
                    let address = own.unwrap_or(class.get(PyTypeObject::TP_CALL)).0;
                    Callee::Native { address, name: CText::NULL, bound: Some(self) }
                }
            },
        }
    }

    /// Where it keeps the function that calls it, if its type allows one for each instance.
    pub(super) fn vectorcall(self) -> Option<Ptr<CFunction>> {
        let class = self.class();
        // SAFETY: the flag says that instances have a function at this offset.
        class
            .has(flag::VECTORCALL)
            .then(|| unsafe { self.0.shifted(class.get(PyTypeObject::TP_VECTORCALL_OFFSET)) })
    }
}
