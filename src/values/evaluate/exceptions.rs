//! The built-in exceptions that evaluated code can raise and catch.

use crate::trace::fields::exception;
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::classes::Namespace;
use crate::values::error::{Error, Result, refuse};

/// Each class, with its base.
const BASES: [(&str, &str); 17] = [
    ("Exception", "BaseException"),
    ("ArithmeticError", "Exception"),
    ("AssertionError", "Exception"),
    ("AttributeError", "Exception"),
    ("IndexError", "LookupError"),
    ("KeyError", "LookupError"),
    ("LookupError", "Exception"),
    ("NameError", "Exception"),
    ("NotImplementedError", "RuntimeError"),
    ("OSError", "Exception"),
    ("OverflowError", "ArithmeticError"),
    ("RuntimeError", "Exception"),
    ("StopIteration", "Exception"),
    ("SyntaxError", "Exception"),
    ("TypeError", "Exception"),
    ("ValueError", "Exception"),
    ("ZeroDivisionError", "ArithmeticError"),
];

/// `None` for a class that the evaluator does not know, and for `BaseException`.
pub fn exception_base(name: &str) -> Option<&'static str> {
    BASES.iter().find(|(known, _)| *known == name).map(|(_, base)| *base)
}

impl Inspector {
    pub(super) fn make_exception(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        if exception_base(name).is_none() || ["OSError", "SyntaxError"].contains(&name) {
            refuse!("making a {name} is not evaluated");
        }
        let mut items = [Value::NONE; exception::TRACEBACK + 1];
        items[exception::ARGS] = self.make_items(Kind::Tuple, arguments)?;
        items[exception::SUPPRESS_CONTEXT] = Value::FALSE;
        self.make_of(("builtins", name), Kind::Exception, &items)
    }

    /// The error that `raise` makes of an exception or its class.
    pub(super) fn raised(&mut self, mut exception: Value) -> Result<Error> {
        if self.kind(exception)? == Kind::Class {
            exception = self.call_with(exception, &[])?;
        }
        let class = self.class_of(exception)?;
        if class.namespace != Namespace::BuiltIn || exception_base(&class.name).is_none() {
            refuse!("it raises {}", class.name);
        }
        Ok(Error::Raised(self.exception_line(exception)?))
    }

    /// Whether `except classes` catches an error.
    pub(super) fn catches(&mut self, classes: Value, error: &Error) -> Result<bool> {
        let classes = if self.kind(classes)? == Kind::Tuple { self.items(classes)? } else { vec![classes] };
        for class in classes {
            let class = self.class(class)?;
            let mut lineage = std::iter::successors(error.class(), |name| exception_base(name));
            if class.namespace == Namespace::BuiltIn && lineage.any(|name| name == class.name) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
