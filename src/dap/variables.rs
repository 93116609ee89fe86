//! Scopes and values, which are rebuilt only as far as the client opens them.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::Result;
use super::inbox::Request;
use super::target::Target;
use crate::eval::{Child, Children, Handle, Scope};
use crate::trace::{EventKind, Exit};

/// How many children a client gets at a time if it does not page.
const PAGE: usize = 1000;

/// Something that the client can open.
#[derive(Clone)]
pub struct Node {
    handle: Handle,
    scope: Scope,
    /// What leads to it from the scope: empty for the scope's own names, and `None` if nothing does.
    expression: Option<String>,
    /// How many of its children were shown under another node.
    shown: usize,
    /// The step's own value, which is listed with its frame's variables: its name, and its expression.
    result: Option<(&'static str, &'static str)>,
    /// The expression of each child that the client has seen, by name.
    children: HashMap<String, Option<String>>,
}

impl Node {
    fn new(handle: Handle, scope: Scope, expression: Option<String>) -> Node {
        Node { handle, scope, expression, shown: 0, result: None, children: HashMap::new() }
    }

    fn expression_of(&self, child: &Child) -> Option<String> {
        Some(format!("{}{}", self.expression.as_ref()?, child.access.as_ref()?))
    }
}

impl Target {
    pub fn scopes(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            frame_id: usize,
        }
        let scope = self.scope(Some(request.arguments::<Arguments>()?.frame_id))?;
        let Scope::Frame(frame) = scope else { return Ok(json!({"scopes": []})) };
        let mut locals = Node::new(self.session.locals(scope)?, scope, Some(String::new()));
        let globals = Node::new(self.session.globals(scope)?, scope, Some(String::new()));
        let event = self.session.debugger().event();
        locals.result = match event.kind {
            _ if event.frame != frame => None,
            EventKind::Return { exit: Exit::Return | Exit::Suspend, .. } => Some(("(return)", "$_retval")),
            EventKind::Exception { .. } => Some(("(exception)", "$_exception")),
            _ => None,
        };
        let [locals, globals] = [locals, globals].map(|node| self.nodes.add(node));
        Ok(json!({"scopes": [
            {"name": "Locals", "variablesReference": locals, "expensive": false, "presentationHint": "locals"},
            {"name": "Globals", "variablesReference": globals, "expensive": false},
        ]}))
    }

    pub fn variables(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            variables_reference: usize,
            filter: Option<Filter>,
            start: Option<usize>,
            count: Option<usize>,
        }
        #[derive(Deserialize, PartialEq)]
        #[serde(rename_all = "lowercase")]
        enum Filter {
            Named,
            Indexed,
        }
        let Arguments { variables_reference, filter, start, count } = request.arguments()?;
        let mut node = self.nodes.get(variables_reference)?.clone();
        let summary = self.session.summary(node.handle)?;
        let named = if filter == Some(Filter::Indexed) { 0 } else { summary.named };
        let total = named + if filter == Some(Filter::Named) { 0 } else { summary.indexed };
        let count = count.filter(|count| *count != 0);
        let start = node.shown.saturating_add(start.unwrap_or(0)).min(total);
        let end = start.saturating_add(count.unwrap_or(PAGE)).min(total);

        let mut children = Vec::new();
        for (which, first, last) in [(Children::Named, 0, named), (Children::Indexed, named, total)] {
            let wanted = start.max(first)..end.min(last);
            if !wanted.is_empty() {
                children.extend(self.session.children(
                    node.handle,
                    which,
                    wanted.start - first,
                    wanted.len(),
                )?);
            }
        }
        let mut variables = Vec::new();
        for child in children {
            let expression = node.expression_of(&child);
            node.children.insert(child.name.clone(), expression.clone());
            variables.push(self.variable(&child.name, child.value, node.scope, expression)?);
        }
        if let Some((name, expression)) = node.result.filter(|_| end == total && count.is_none()) {
            let value = self.session.evaluate(node.scope, expression)?;
            variables.push(self.variable(name, value, node.scope, None)?);
        }
        if count.is_none() && end < total {
            let rest = self.nodes.add(Node { shown: end, children: HashMap::new(), ..node.clone() });
            variables.push(
                json!({"name": "...", "value": format!("{} more", total - end), "variablesReference": rest}),
            );
        }
        *self.nodes.get_mut(variables_reference)? = node;
        Ok(json!({"variables": variables}))
    }

    fn variable(
        &mut self,
        name: &str,
        value: Handle,
        scope: Scope,
        expression: Option<String>,
    ) -> Result<Json> {
        let mut variable = self.describe_value(value, scope, expression.clone(), "value")?;
        variable["name"] = name.into();
        variable["evaluateName"] = json!(expression);
        Ok(variable)
    }

    /// The fields that a variable and the result of an expression share. The text goes under `text_field`.
    pub fn describe_value(
        &mut self,
        value: Handle,
        scope: Scope,
        expression: Option<String>,
        text_field: &str,
    ) -> Result<Json> {
        let summary = self.session.summary(value)?;
        let text = summary.text + &self.uncertainty();
        let mut described = json!({text_field: text, "type": summary.type_name, "variablesReference": 0});
        if summary.named + summary.indexed > 0 {
            described["variablesReference"] = self.nodes.add(Node::new(value, scope, expression)).into();
            described["namedVariables"] = summary.named.into();
            described["indexedVariables"] = summary.indexed.into();
        }
        Ok(described)
    }

    /// What must be added to the text of a value that no barrier saw change.
    pub fn uncertainty(&mut self) -> String {
        let note = |uncertainty| format!("  (uncertain: {uncertainty})");
        self.session.take_uncertain().map(note).unwrap_or_default()
    }

    /// The scope and the expression of a node's child.
    pub fn child_expression(&mut self, parent: usize, name: &str) -> Result<(Scope, Option<String>)> {
        let node = self.nodes.get(parent)?;
        if let Some(expression) = node.children.get(name) {
            return Ok((node.scope, expression.clone()));
        }
        // A client may ask about a child that it has not listed.
        let mut children = self.session.children(node.handle, Children::Named, 0, PAGE)?;
        children.extend(self.session.children(node.handle, Children::Indexed, 0, PAGE)?);
        let child = children.iter().find(|child| child.name == name);
        Ok((node.scope, child.and_then(|child| node.expression_of(child))))
    }
}
