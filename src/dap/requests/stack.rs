//! Threads, their frames, and the exception that is being raised.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::dap::address::Address;
use crate::dap::client::{thread_id, thread_number};
use crate::dap::debuggee::Debuggee;
use crate::dap::error::{Error, Result};
use crate::dap::inbox::Request;
use crate::query::{self, Exception};
use crate::replay::Frame;
use crate::text::file_name;

/// How many exceptions of a chain are described.
const LONGEST_CHAIN: usize = 8;

pub fn threads(debuggee: &mut Debuggee, _: &Request) -> Result<Json> {
    let threads =
        debuggee.timeline().threads(debuggee.session.debugger().point())?.into_iter().map(|thread| {
            let name = thread.name.unwrap_or_else(|| format!("Thread {}", thread.number));
            json!({"id": thread_id(thread.number), "name": name})
        });
    Ok(json!({"threads": threads.collect::<Vec<_>>()}))
}

pub fn stack_trace(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        thread_id: u32,
        start_frame: Option<usize>,
        levels: Option<usize>,
    }
    let Arguments { thread_id, start_frame, levels } = request.arguments()?;
    let stack = debuggee.thread_stack(thread_number(thread_id)?)?;
    let levels = levels.filter(|levels| *levels != 0).unwrap_or(usize::MAX);
    let page = stack.iter().rev().skip(start_frame.unwrap_or(0)).take(levels);
    let frames = page.map(|frame| describe_frame(debuggee, frame)).collect::<Result<Vec<_>>>()?;
    Ok(json!({"stackFrames": frames, "totalFrames": stack.len()}))
}

fn describe_frame(debuggee: &mut Debuggee, frame: &Frame) -> Result<Json> {
    let code = &frame.code;
    let line = frame.line.unwrap_or(code.first_line);
    let source = debuggee.sources.describe(code)?;
    let mut described = if source.is_null() {
        let name = format!("{} ({}:{line})", code.name, file_name(&code.file));
        json!({"name": name, "line": 0, "column": 0, "presentationHint": "subtle"})
    } else {
        let (line, column) = (debuggee.client.line(line), debuggee.client.first_column());
        json!({"name": code.name, "source": source, "line": line, "column": column})
    };
    described["id"] = debuggee.frames.add(frame.clone()).into();
    described["canRestart"] = (!code.library).into();
    if !code.library && debuggee.timeline().reader().metadata().instructions {
        described["instructionPointerReference"] = Address::of(frame).to_string().into();
    }
    Ok(described)
}

pub fn exception_info(debuggee: &mut Debuggee, _: &Request) -> Result<Json> {
    let (recording, event) = (debuggee.recording(), debuggee.session.debugger().event());
    let raised = query::exception_at(&recording, event)?;
    let raised = raised.ok_or_else(|| Error::refused("no exception is raised at this step"))?;
    let chain = query::causes(&recording, raised.value, event.point, LONGEST_CHAIN)?;
    let details = chain.into_iter().rfold(Json::Null, |inner, Exception { class, message }| {
        json!({"typeName": class, "message": message, "innerException": (!inner.is_null()).then_some([inner])})
    });
    Ok(json!({
        "exceptionId": details["typeName"],
        "description": details["message"],
        "breakMode": if raised.is_failure { "unhandled" } else { "always" },
        "details": details,
    }))
}
