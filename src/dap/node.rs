//! A scope or a value in the editor's tree of variables.

use std::collections::HashMap;

use crate::eval::{Handle, Scope};
use crate::values::Child;

/// Something that the client can open.
#[derive(Clone)]
pub struct Node {
    pub handle: Handle,
    pub scope: Scope,
    /// The expression that reaches it. That is empty for a scope itself, and `None` if there is no such
    /// expression.
    pub expression: Option<String>,
    /// How many children to skip. A node that stands for the rest of a long list skips those already shown.
    pub shown: usize,
    /// The name and expression of an extra row among the locals: what the step returns or raises.
    pub result: Option<(&'static str, &'static str)>,
    /// The expression of each child that the client has seen, by name.
    pub children: HashMap<String, Option<String>>,
}

impl Node {
    pub fn new(handle: Handle, scope: Scope, expression: Option<String>) -> Node {
        Node { handle, scope, expression, shown: 0, result: None, children: HashMap::new() }
    }

    pub fn expression_of(&self, child: &Child<Handle>) -> Option<String> {
        Some(format!("{}{}", self.expression.as_ref()?, child.access.as_ref()?))
    }
}
