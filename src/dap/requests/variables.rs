//! Scopes and values, which are rebuilt only as far as the client opens them.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::dap::debuggee::Debuggee;
use crate::dap::error::Result;
use crate::dap::inbox::Request;
use crate::dap::node::Node;
use crate::dap::stops::uncertainty_note;
use crate::eval::{Handle, Scope};
use crate::trace::{EventKind, Exit};
use crate::values::Children;

/// How many children a client gets at a time if it does not page.
const PAGE: usize = 1000;

pub fn scopes(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        frame_id: usize,
    }
    let scope = debuggee.scope(Some(request.arguments::<Arguments>()?.frame_id))?;
    let Scope::Frame(frame) = scope else { return Ok(json!({"scopes": []})) };
    let mut locals = Node::new(debuggee.session.locals(scope)?, scope, Some(String::new()));
    let globals = Node::new(debuggee.session.globals(scope)?, scope, Some(String::new()));
    let event = debuggee.session.debugger().event();
    locals.result = match event.kind {
        _ if event.frame != frame => None,
        EventKind::Return { exit: Exit::Return | Exit::Suspend, .. } => Some(("(return)", "$_retval")),
        EventKind::Exception { .. } => Some(("(exception)", "$_exception")),
        _ => None,
    };
    let [locals, globals] = [locals, globals].map(|node| debuggee.nodes.add(node));
    Ok(json!({"scopes": [
        {"name": "Locals", "variablesReference": locals, "expensive": false, "presentationHint": "locals"},
        {"name": "Globals", "variablesReference": globals, "expensive": false},
    ]}))
}

pub fn variables(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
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
    let mut node = debuggee.nodes.get(variables_reference)?.clone();
    let summary = debuggee.session.summary(node.handle)?;
    let named = if filter == Some(Filter::Indexed) { 0 } else { summary.named };
    let total = named + if filter == Some(Filter::Named) { 0 } else { summary.indexed };
    let count = count.filter(|count| *count != 0);
    let start = node.shown.saturating_add(start.unwrap_or(0)).min(total);
    let end = start.saturating_add(count.unwrap_or(PAGE)).min(total);

    let mut children = Vec::new();
    for (which, first, last) in [(Children::Named, 0, named), (Children::Indexed, named, total)] {
        let wanted = start.max(first)..end.min(last);
        if !wanted.is_empty() {
            children.extend(debuggee.session.children(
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
        variables.push(variable(debuggee, &child.name, child.value, node.scope, expression)?);
    }
    if let Some((name, expression)) = node.result.filter(|_| end == total && count.is_none()) {
        let value = debuggee.session.evaluate(node.scope, expression)?;
        variables.push(variable(debuggee, name, value, node.scope, None)?);
    }
    if count.is_none() && end < total {
        let rest = debuggee.nodes.add(Node { shown: end, children: HashMap::new(), ..node.clone() });
        variables.push(
            json!({"name": "...", "value": format!("{} more", total - end), "variablesReference": rest}),
        );
    }
    *debuggee.nodes.get_mut(variables_reference)? = node;
    Ok(json!({"variables": variables}))
}

fn variable(
    debuggee: &mut Debuggee,
    name: &str,
    value: Handle,
    scope: Scope,
    expression: Option<String>,
) -> Result<Json> {
    let mut variable = describe_value(debuggee, value, scope, expression.clone(), "value")?;
    variable["name"] = name.into();
    variable["evaluateName"] = json!(expression);
    Ok(variable)
}

/// The fields that a variable and the result of an expression share. The text goes under `text_field`.
pub fn describe_value(
    debuggee: &mut Debuggee,
    value: Handle,
    scope: Scope,
    expression: Option<String>,
    text_field: &str,
) -> Result<Json> {
    let summary = debuggee.session.summary(value)?;
    let text = summary.text + &uncertainty_note(debuggee.session.take_uncertain());
    let mut described = json!({text_field: text, "type": summary.type_name, "variablesReference": 0});
    if summary.named + summary.indexed > 0 {
        described["variablesReference"] = debuggee.nodes.add(Node::new(value, scope, expression)).into();
        described["namedVariables"] = summary.named.into();
        described["indexedVariables"] = summary.indexed.into();
    }
    Ok(described)
}

/// The scope and the expression of a node's child.
pub fn child_expression(
    debuggee: &mut Debuggee,
    parent: usize,
    name: &str,
) -> Result<(Scope, Option<String>)> {
    let node = debuggee.nodes.get(parent)?;
    if let Some(expression) = node.children.get(name) {
        return Ok((node.scope, expression.clone()));
    }
    // A client may ask about a child that it has not listed.
    let mut children = debuggee.session.children(node.handle, Children::Named, 0, PAGE)?;
    children.extend(debuggee.session.children(node.handle, Children::Indexed, 0, PAGE)?);
    let child = children.iter().find(|child| child.name == name);
    Ok((node.scope, child.and_then(|child| node.expression_of(child))))
}
