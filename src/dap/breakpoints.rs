//! The client's breakpoints of every kind. Each request replaces one whole group of them.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::gate::{Gate, Rule};
use super::inbox::Request;
use super::instructions::Address;
use super::sources::Source;
use super::target::Target;
use crate::eval::Scope;
use crate::replay::{Debugger, Place, Trigger};
use crate::trace::Id;

/// The exception filters.
pub const RAISED: &str = "raised";
pub const UNCAUGHT: &str = "uncaught";

#[derive(PartialEq, Eq, Hash)]
enum Group {
    Source(String),
    Function,
    Exception,
    Instruction,
    Data,
}

pub struct Breakpoints {
    pub gate: Gate,
    /// The debugger's numbers for the breakpoints in each group.
    groups: HashMap<Group, Vec<u32>>,
    /// By data id. They are bound when the client asks about a variable, since it may set them after a move.
    watches: HashMap<String, Trigger>,
    /// How many numbers the client has been given.
    numbered: u32,
}

impl Breakpoints {
    pub fn new(debugger: &mut Debugger) -> Breakpoints {
        Breakpoints {
            gate: Gate::guarding(debugger),
            groups: HashMap::new(),
            watches: HashMap::new(),
            numbered: 0,
        }
    }
}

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

impl Target {
    pub fn set_line_breakpoints(&mut self, request: &Request) -> Result<Json> {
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
        let wanted = breakpoints
            .unwrap_or_else(|| lines.into_iter().map(|line| Wanted::plain(OnLine { line })).collect());
        let file = self.sources.recorded_file(&source);
        let mut answers = self.replace(Group::Source(source.key()), &wanted, |target, on| {
            let (file, line) = (file.as_ref().map_err(Error::refused)?, target.client.recorded_line(on.line));
            if !target.timeline().has_code(file, line)? {
                return Err(Error::refused("this line has no code"));
            }
            Ok(vec![Trigger::Place(Place::Line { file: file.clone(), line, function: None })])
        });
        for (answer, wanted) in answers.iter_mut().zip(&wanted) {
            answer["line"] = wanted.on.line.into();
            if answer["verified"] == true {
                answer["source"] = request.arguments::<Json>()?["source"].take();
            }
        }
        Ok(json!({"breakpoints": answers}))
    }

    pub fn set_function_breakpoints(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        struct OnFunction {
            name: String,
        }
        let wanted = request.arguments::<List<OnFunction>>()?.breakpoints;
        let answers = self.replace(Group::Function, &wanted, |target, on| {
            let timeline = target.timeline();
            let mut places = Vec::new();
            for code in timeline.find_functions(on.name.trim().trim_end_matches("()"))? {
                places.push((code.file.clone(), timeline.first_executable_line(code.id)?, code.name.clone()));
            }
            if places.is_empty() {
                return Err(Error::refused("no function of this name was recorded"));
            }
            places.sort();
            places.dedup();
            let trigger =
                |(file, line, name)| Trigger::Place(Place::Line { file, line, function: Some(name) });
            Ok(places.into_iter().map(trigger).collect())
        });
        Ok(json!({"breakpoints": answers}))
    }

    pub fn set_exception_breakpoints(&mut self, request: &Request) -> Result<Json> {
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
        let answers = self.replace(Group::Exception, &wanted, |_, filter| {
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

    pub fn set_instruction_breakpoints(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct OnInstruction {
            instruction_reference: String,
            #[serde(default)]
            offset: i64,
        }
        let wanted = request.arguments::<List<OnInstruction>>()?.breakpoints;
        let answers = self.replace(Group::Instruction, &wanted, |target, on| {
            let address = Address::parse(&on.instruction_reference, on.offset)?;
            Ok(vec![Trigger::Place(target.place_of(address)?)])
        });
        Ok(json!({"breakpoints": answers}))
    }

    pub fn data_breakpoint_info(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            name: String,
            variables_reference: Option<usize>,
            frame_id: Option<usize>,
        }
        let Arguments { name, variables_reference, frame_id } = request.arguments()?;
        let (scope, expression) = match variables_reference.filter(|reference| *reference != 0) {
            Some(parent) => self.child_expression(parent, &name)?,
            None => (self.scope(frame_id)?, Some(name)),
        };
        let bound = match (scope, expression) {
            (Scope::Frame(frame), Some(expression)) => {
                self.bind(frame, &expression).map(|id| (id, expression))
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
    fn bind(&mut self, frame: Id, expression: &str) -> Result<String> {
        self.session.evaluate(Scope::Frame(frame), expression)?;
        let debugger = self.session.debugger();
        let id = format!("{expression} in frame {} at step {}", frame.0, debugger.point().step);
        self.breakpoints.watches.insert(id.clone(), Trigger::Watch(debugger.bind(frame, expression)?));
        Ok(id)
    }

    pub fn set_data_breakpoints(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct OnData {
            data_id: String,
            access_type: Option<String>,
        }
        let wanted = request.arguments::<List<OnData>>()?.breakpoints;
        let answers = self.replace(Group::Data, &wanted, |target, on| {
            if on.access_type.as_ref().is_some_and(|access| access != "write") {
                return Err(Error::refused("a trace holds writes, and no reads"));
            }
            let watch = target.breakpoints.watches.get(&on.data_id);
            Ok(vec![watch.ok_or_else(|| Error::refused("this data id is not from this session"))?.clone()])
        });
        Ok(json!({"breakpoints": answers}))
    }

    /// Makes these the group's breakpoints, and gives the protocol's `Breakpoint` for each.
    fn replace<T>(
        &mut self,
        group: Group,
        wanted: &[Wanted<T>],
        resolve: impl Fn(&mut Target, &T) -> Result<Vec<Trigger>>,
    ) -> Vec<Json> {
        for number in self.breakpoints.groups.remove(&group).unwrap_or_default() {
            self.session.debugger_mut().breakpoints_mut().remove(number);
            let mut gate = self.breakpoints.gate.lock();
            if let Some(owner) = gate.owners.remove(&number) {
                gate.rules.remove(&owner);
            }
        }
        let mut numbers = Vec::new();
        let answers = wanted.iter().map(|wanted| {
            self.breakpoints.numbered += 1;
            let id = self.breakpoints.numbered;
            match resolve(self, &wanted.on).and_then(|triggers| self.add(id, wanted, triggers)) {
                Ok(added) => {
                    numbers.extend(added);
                    json!({"id": id, "verified": true})
                }
                Err(error) => json!({"id": id, "verified": false, "message": error.to_string()}),
            }
        });
        let answers = answers.collect();
        self.breakpoints.groups.insert(group, numbers);
        answers
    }

    fn add<T>(&mut self, id: u32, wanted: &Wanted<T>, triggers: Vec<Trigger>) -> Result<Vec<u32>> {
        let condition = filled(&wanted.condition);
        if let Some(condition) = condition {
            self.session.check_expression(condition)?;
        }
        let hit_condition = filled(&wanted.hit_condition).map(str::parse).transpose()?;
        let mut gate = self.breakpoints.gate.lock();
        gate.rules.insert(
            id,
            Rule { hit_condition, message: filled(&wanted.log_message).map(Into::into), hits: 0 },
        );
        let numbers = triggers.into_iter().map(|trigger| {
            let breakpoint = self.session.debugger_mut().breakpoints_mut().add(trigger);
            breakpoint.condition = condition.map(str::to_owned);
            gate.owners.insert(breakpoint.number, id);
            breakpoint.number
        });
        Ok(numbers.collect())
    }
}

/// Clients send a field that the user has emptied as blank text.
fn filled(text: &Option<String>) -> Option<&str> {
    text.as_deref().map(str::trim).filter(|text| !text.is_empty())
}
