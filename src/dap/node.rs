//! A scope or a value in the editor's tree of variables.

use std::collections::HashMap;

use crate::eval::{Child, Handle, Scope};

/// Something that the client can open.
#[derive(Clone)]
pub struct Node {
    pub handle: Handle,
    pub scope: Scope,
    /// What leads to it from the scope: empty for the scope's own names, and `None` if nothing does.
    pub expression: Option<String>,
    /// How many of its children were shown under another node.
    pub shown: usize,
    /// The step's own value, which is listed with its frame's variables: its name, and its expression.
    pub result: Option<(&'static str, &'static str)>,
    /// The expression of each child that the client has seen, by name.
    pub children: HashMap<String, Option<String>>,
}

impl Node {
    pub fn new(handle: Handle, scope: Scope, expression: Option<String>) -> Node {
        Node { handle, scope, expression, shown: 0, result: None, children: HashMap::new() }
    }

    pub fn expression_of(&self, child: &Child) -> Option<String> {
        Some(format!("{}{}", self.expression.as_ref()?, child.access.as_ref()?))
    }
}
