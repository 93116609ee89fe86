//! The requests that set breakpoints of every kind. Each replaces one whole group of them.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::variables::child_expression;
use crate::dap::address::Address;
use crate::dap::breakpoints::Group;
use crate::dap::debuggee::Debuggee;
use crate::dap::error::{Error, Result};
use crate::dap::hit_rules::Rule;
use crate::dap::inbox::Request;
use crate::dap::sources::Source;
use crate::eval::Scope;
use crate::query;
use crate::replay::Trigger;
use crate::trace::Id;

/// The exception filters.
pub const RAISED: &str = "raised";
pub const UNCAUGHT: &str = "uncaught";

/// A breakpoint as the client asks for it, where `T` says what it is on.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wanted<T> {
    #[serde(flatten)]
    on: T,
    condition: Option<String>,
    hit_condition: Option<String>,
    log_message: Option<String>,
}

impl<T> Wanted<T> {
    fn plain(on: T) -> Wanted<T> {
        Wanted { on, condition: None, hit_condition: None, log_message: None }
    }
}

#[derive(Deserialize)]
struct List<T> {
    breakpoints: Vec<Wanted<T>>,
}

pub fn set_line_breakpoints(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    struct Arguments {
        source: Source,
        breakpoints: Option<Vec<Wanted<OnLine>>>,
        #[serde(default)]
        lines: Vec<u32>,
    }
    #[derive(Deserialize)]
    struct OnLine {
        line: u32,
    }
    let Arguments { source, breakpoints, lines } = request.arguments()?;
    let wanted =
        breakpoints.unwrap_or_else(|| lines.into_iter().map(|line| Wanted::plain(OnLine { line })).collect());
    let file = debuggee.sources.recorded_file(&source);
    let mut answers = replace(debuggee, Group::Source(source.key()), &wanted, |debuggee, on| {
        let (file, line) = (file.as_ref().map_err(Error::refused)?, debuggee.client.recorded_line(on.line));
        Ok(vec![Trigger::Location(query::line_location(&debuggee.recording(), file, line)?)])
    });
    for (answer, wanted) in answers.iter_mut().zip(&wanted) {
        answer["line"] = wanted.on.line.into();
        if answer["verified"] == true {
            answer["source"] = request.arguments::<Json>()?["source"].take();
        }
    }
    Ok(json!({"breakpoints": answers}))
}

pub fn set_function_breakpoints(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    struct OnFunction {
        name: String,
    }
    let wanted = request.arguments::<List<OnFunction>>()?.breakpoints;
    let answers = replace(debuggee, Group::Function, &wanted, |debuggee, on| {
        Ok(query::locate(&debuggee.recording(), &on.name)?.into_iter().map(Trigger::Location).collect())
    });
    Ok(json!({"breakpoints": answers}))
}

pub fn set_exception_breakpoints(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Default, Deserialize)]
    #[serde(rename_all = "camelCase", default)]
    struct Arguments {
        filters: Vec<String>,
        filter_options: Vec<Filter>,
    }
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Filter {
        filter_id: String,
        condition: Option<String>,
    }
    let Arguments { filters, filter_options } = request.arguments()?;
    let filters = filters.into_iter().map(|filter_id| Filter { filter_id, condition: None });
    let wanted: Vec<_> = filters.chain(filter_options).map(Wanted::plain).collect();
    let answers = replace(debuggee, Group::Exception, &wanted, |_, filter| {
        let catch = |class: &str| Trigger::Catch { class: Some(class.trim().to_owned()) };
        match (filter.filter_id.as_str(), filled(&filter.condition)) {
            (RAISED, Some(classes)) => Ok(classes.split(',').map(catch).collect()),
            (RAISED, None) => Ok(vec![Trigger::Catch { class: None }]),
            (UNCAUGHT, _) => Ok(vec![Trigger::Failure]),
            _ => Err(Error::refused("there is no such exception filter")),
        }
    });
    Ok(json!({"breakpoints": answers}))
}

pub fn set_instruction_breakpoints(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct OnInstruction {
        instruction_reference: String,
        #[serde(default)]
        offset: i64,
    }
    let wanted = request.arguments::<List<OnInstruction>>()?.breakpoints;
    let answers = replace(debuggee, Group::Instruction, &wanted, |debuggee, on| {
        let (code, offset) = Address::parse(&on.instruction_reference, on.offset)?.split();
        let code = debuggee.timeline().reader().code(code)?;
        Ok(vec![Trigger::Location(query::instruction_location(&debuggee.recording(), &code, offset)?)])
    });
    Ok(json!({"breakpoints": answers}))
}

pub fn data_breakpoint_info(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        name: String,
        variables_reference: Option<usize>,
        frame_id: Option<usize>,
    }
    let Arguments { name, variables_reference, frame_id } = request.arguments()?;
    let (scope, expression) = match variables_reference.filter(|reference| *reference != 0) {
        Some(parent) => child_expression(debuggee, parent, &name)?,
        None => (debuggee.scope(frame_id)?, Some(name)),
    };
    let bound = match (scope, expression) {
        (Scope::Frame(frame), Some(expression)) => {
            bind(debuggee, frame, &expression).map(|id| (id, expression))
        }
        _ => Err(Error::refused("no expression leads to this value")),
    };
    Ok(match bound {
        Ok((id, expression)) => {
            json!({"dataId": id, "description": expression, "accessTypes": ["write"]})
        }
        Err(error) => json!({"dataId": null, "description": error.to_string()}),
    })
}

/// Gives the data id of an expression in a frame.
fn bind(debuggee: &mut Debuggee, frame: Id, expression: &str) -> Result<String> {
    debuggee.session.evaluate(Scope::Frame(frame), expression)?;
    let debugger = debuggee.session.debugger();
    let id = format!("{expression} in frame {} at step {}", frame.0, debugger.point().step);
    debuggee.breakpoints.watches.insert(id.clone(), Trigger::Watch(debugger.bind(frame, expression)?));
    Ok(id)
}

pub fn set_data_breakpoints(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct OnData {
        data_id: String,
        access_type: Option<String>,
    }
    let wanted = request.arguments::<List<OnData>>()?.breakpoints;
    let answers = replace(debuggee, Group::Data, &wanted, |debuggee, on| {
        if on.access_type.as_ref().is_some_and(|access| access != "write") {
            return Err(Error::refused("a trace holds writes, and no reads"));
        }
        let watch = debuggee.breakpoints.watches.get(&on.data_id);
        Ok(vec![watch.ok_or_else(|| Error::refused("this data id is not from this session"))?.clone()])
    });
    Ok(json!({"breakpoints": answers}))
}

/// Makes these the group's breakpoints, and gives the protocol's `Breakpoint` for each.
fn replace<T>(
    debuggee: &mut Debuggee,
    group: Group,
    wanted: &[Wanted<T>],
    resolve: impl Fn(&mut Debuggee, &T) -> Result<Vec<Trigger>>,
) -> Vec<Json> {
    for number in debuggee.breakpoints.groups.remove(&group).unwrap_or_default() {
        debuggee.session.debugger_mut().breakpoints_mut().remove(number);
        let mut rules = debuggee.breakpoints.hit_rules.lock();
        if let Some(owner) = rules.owners.remove(&number) {
            rules.rules.remove(&owner);
        }
    }
    let mut numbers = Vec::new();
    let answers = wanted.iter().map(|wanted| {
        debuggee.breakpoints.numbered += 1;
        let id = debuggee.breakpoints.numbered;
        match resolve(debuggee, &wanted.on).and_then(|triggers| add(debuggee, id, wanted, triggers)) {
            Ok(added) => {
                numbers.extend(added);
                json!({"id": id, "verified": true})
            }
            Err(error) => json!({"id": id, "verified": false, "message": error.to_string()}),
        }
    });
    let answers = answers.collect();
    debuggee.breakpoints.groups.insert(group, numbers);
    answers
}

fn add<T>(debuggee: &mut Debuggee, id: u32, wanted: &Wanted<T>, triggers: Vec<Trigger>) -> Result<Vec<u32>> {
    let condition = filled(&wanted.condition);
    if let Some(condition) = condition {
        debuggee.session.check_expression(condition)?;
    }
    let hit_condition = filled(&wanted.hit_condition).map(str::parse).transpose()?;
    let mut rules = debuggee.breakpoints.hit_rules.lock();
    rules
        .rules
        .insert(id, Rule { hit_condition, message: filled(&wanted.log_message).map(Into::into), hits: 0 });
    let numbers = triggers.into_iter().map(|trigger| {
        let breakpoint = debuggee.session.debugger_mut().breakpoints_mut().add(trigger);
        breakpoint.condition = condition.map(str::to_owned);
        rules.owners.insert(breakpoint.number, id);
        breakpoint.number
    });
    Ok(numbers.collect())
}

/// Clients send a field that the user has emptied as blank text.
fn filled(text: &Option<String>) -> Option<&str> {
    text.as_deref().map(str::trim).filter(|text| !text.is_empty())
}
