//! Threads, their frames, and the exception that is being raised.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::inbox::Request;
use super::instructions::Address;
use super::target::Target;
use crate::eval::{Scope, Style};
use crate::replay::Frame;
use crate::text::file_name;
use crate::trace::{EventKind, Value};

/// How many exceptions of a chain are described.
const LONGEST_CHAIN: usize = 8;

/// Some clients take a thread with the id 0 for none.
pub fn thread_id(number: u32) -> u64 {
    u64::from(number) + 1
}

pub fn thread_number(id: u32) -> Result<u32> {
    id.checked_sub(1).ok_or(Error::Unknown("thread"))
}

impl Target {
    pub fn threads(&mut self, _: &Request) -> Result<Json> {
        let threads = self.timeline().threads(self.session.debugger().point())?.into_iter().map(|thread| {
            let name = thread.name.unwrap_or_else(|| format!("Thread {}", thread.number));
            json!({"id": thread_id(thread.number), "name": name})
        });
        Ok(json!({"threads": threads.collect::<Vec<_>>()}))
    }

    /// Outermost frame first.
    pub fn thread_stack(&self, number: u32) -> Result<Vec<Frame>> {
        let threads = self.timeline().threads(self.session.debugger().point())?;
        Ok(threads.into_iter().find(|thread| thread.number == number).ok_or(Error::Unknown("thread"))?.stack)
    }

    /// Where an expression is evaluated: in the frame that the client names, or else in the current one.
    pub fn scope(&self, frame_id: Option<usize>) -> Result<Scope> {
        let Some(frame) = frame_id.map(|id| self.frames.get(id)).transpose()? else {
            return Ok(Scope::Frame(self.session.debugger().event().frame));
        };
        Ok(if frame.code.library { Scope::Empty } else { Scope::Frame(frame.id) })
    }

    pub fn stack_trace(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            thread_id: u32,
            start_frame: Option<usize>,
            levels: Option<usize>,
        }
        let Arguments { thread_id, start_frame, levels } = request.arguments()?;
        let stack = self.thread_stack(thread_number(thread_id)?)?;
        let levels = levels.filter(|levels| *levels != 0).unwrap_or(usize::MAX);
        let page = stack.iter().rev().skip(start_frame.unwrap_or(0)).take(levels);
        let frames = page.map(|frame| self.describe_frame(frame)).collect::<Result<Vec<_>>>()?;
        Ok(json!({"stackFrames": frames, "totalFrames": stack.len()}))
    }

    fn describe_frame(&mut self, frame: &Frame) -> Result<Json> {
        let code = &frame.code;
        let line = frame.line.unwrap_or(code.first_line);
        let source = self.sources.describe(code)?;
        let mut described = if source.is_null() {
            let name = format!("{} ({}:{line})", code.name, file_name(&code.file));
            json!({"name": name, "line": 0, "column": 0, "presentationHint": "subtle"})
        } else {
            let (line, column) = (self.client.line(line), self.client.first_column());
            json!({"name": code.name, "source": source, "line": line, "column": column})
        };
        described["id"] = self.frames.add(frame.clone()).into();
        described["canRestart"] = (!code.library).into();
        if !code.library && self.require_instructions().is_ok() {
            described["instructionPointerReference"] = Address::of(frame).to_string().into();
        }
        Ok(described)
    }

    pub fn exception_info(&mut self, _: &Request) -> Result<Json> {
        let event = *self.session.debugger().event();
        let failures = self.timeline().reader().failures()?;
        let failure = failures.iter().find(|failure| failure.step == event.point.step);
        let exception = match (event.kind, failure) {
            (EventKind::Exception { exception }, _) => exception,
            (_, Some(failure)) => failure.exception,
            _ => return Err(Error::refused("no exception is raised at this step")),
        };
        let details = self.exception_details(exception)?;
        Ok(json!({
            "exceptionId": details["typeName"],
            "description": details["message"],
            "breakMode": if failure.is_some() { "unhandled" } else { "always" },
            "details": details,
        }))
    }

    fn exception_details(&mut self, exception: Value) -> Result<Json> {
        let point = self.session.debugger().point();
        let mut details = Json::Null;
        for link in self.timeline().exception_chain(exception, point, LONGEST_CHAIN)?.into_iter().rev() {
            let handle = self.session.value(link)?;
            details = json!({
                "typeName": self.session.show(handle, Style::TypeName)?,
                "message": self.session.show(handle, Style::Str).unwrap_or_else(|error| format!("<{error}>")),
                "innerException": (!details.is_null()).then_some([details]),
            });
        }
        Ok(details)
    }
}
