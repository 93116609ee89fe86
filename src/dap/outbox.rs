//! Messages to the client.

use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use crate::text;

/// The fields that a client compares or sends back, and so must get exactly. All others are for display.
const VERBATIM: [&str; 4] = ["content", "path", "evaluateName", "command"];

/// Numbers and sends messages, from any thread.
#[derive(Clone)]
pub struct Outbox(Arc<Mutex<Stream>>);

struct Stream {
    output: Box<dyn Write + Send>,
    sent: u64,
}

impl Outbox {
    pub fn new(output: impl Write + Send + 'static) -> Outbox {
        Outbox(Arc::new(Mutex::new(Stream { output: Box::new(output), sent: 0 })))
    }

    pub fn respond(&self, seq: i64, command: &str, answer: Result<Json>) {
        let mut response =
            json!({"type": "response", "request_seq": seq, "command": command, "success": answer.is_ok()});
        response["body"] = answer.unwrap_or_else(|error: Error| {
            response["message"] = text::without_error_number(&error.to_string()).into();
            json!({})
        });
        self.send(response);
    }

    pub fn event(&self, event: &str, body: Json) {
        self.send(json!({"type": "event", "event": event, "body": body}));
    }

    /// Adds a line of the adapter's own to the debug console.
    pub fn say(&self, line: impl std::fmt::Display) {
        self.event("output", json!({"category": "console", "output": format!("{line}\n")}));
    }

    fn send(&self, mut message: Json) {
        tidy(&mut message);
        let mut stream = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        stream.sent += 1;
        message["seq"] = stream.sent.into();
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        // A client that has gone also closes the adapter's input, which ends the session.
        let _ = stream.output.write_all(frame.as_bytes()).and_then(|()| stream.output.flush());
    }
}

/// Leaves out the fields that have no value, and escapes what a client's console would obey.
fn tidy(value: &mut Json) {
    match value {
        Json::String(string) => *string = text::printable(string).into_owned(),
        Json::Array(items) => items.iter_mut().for_each(tidy),
        Json::Object(fields) => {
            // The one field that the protocol requires even when it is null.
            fields.retain(|name, value| !value.is_null() || name == "dataId");
            let shown = fields.iter_mut().filter(|(name, _)| !VERBATIM.contains(&name.as_str()));
            shown.for_each(|(_, value)| tidy(value));
        }
        Json::Null | Json::Bool(_) | Json::Number(_) => {}
    }
}
