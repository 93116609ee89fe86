//! Reads the client's requests. `pause` and `cancel` are handled at once, and the others are queued.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::outbox::Outbox;
use crate::eval;

const LONGEST_HEADER: u64 = 4096;
const LONGEST_MESSAGE: u64 = 16 << 20;
/// How long the requests that are still open may take once the client has said goodbye.
const GRACE: Duration = Duration::from_secs(1);
/// The requests that can search, which `pause` stops.
const SEARCHES: [&str; 8] =
    ["continue", "reverseContinue", "next", "stepBack", "stepIn", "stepOut", "goto", "evaluate"];

#[derive(Deserialize)]
pub struct Request {
    pub seq: i64,
    pub command: String,
    #[serde(default)]
    arguments: Json,
    #[serde(skip)]
    running: AtomicBool,
    /// The client has cancelled this request, or has paused.
    #[serde(skip)]
    pub halted: Arc<AtomicBool>,
}

impl Request {
    pub fn arguments<T: DeserializeOwned>(&self) -> Result<T> {
        let none = json!({});
        Ok(T::deserialize(if self.arguments.is_null() { &none } else { &self.arguments })?)
    }

    /// Does the work, unless the request was cancelled while it waited.
    pub fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.running.store(true, SeqCst);
        let answer = if self.is_halted() { Err(Error::Cancelled) } else { work() };
        self.running.store(false, SeqCst);
        answer.map_err(|error| if self.is_halted() { Error::Cancelled } else { error })
    }

    pub fn is_halted(&self) -> bool {
        self.halted.load(SeqCst)
    }

    fn halt(&self) {
        self.halted.store(true, SeqCst);
        if self.running.load(SeqCst) {
            eval::interrupt();
        }
    }
}

/// Reads requests on a thread of its own until the input ends.
pub fn listen(mut input: impl BufRead + Send + 'static, outbox: Outbox) -> Receiver<Arc<Request>> {
    let (queue, requests) = mpsc::channel();
    thread::spawn(move || {
        let mut inbox = Inbox { queue, outbox, open: Vec::new() };
        while let Ok(Some(message)) = read_message(&mut input) {
            if !inbox.accept(message) {
                break;
            }
        }
        let Inbox { queue, open, .. } = inbox;
        drop(queue);
        thread::sleep(GRACE);
        open.iter().filter_map(Weak::upgrade).for_each(|request| request.halt());
    });
    requests
}

struct Inbox {
    queue: Sender<Arc<Request>>,
    outbox: Outbox,
    /// The requests that are waiting or running.
    open: Vec<Weak<Request>>,
}

impl Inbox {
    /// Gives whether more messages may follow.
    fn accept(&mut self, message: Result<Json>) -> bool {
        let message = match message {
            Ok(message) => message,
            Err(error) => return self.reject(&Json::Null, error),
        };
        let request = match Request::deserialize(&message) {
            Ok(request) if message["type"] == "request" => Arc::new(request),
            Ok(_) => return self.reject(&message, Error::Malformed("its type is not \"request\"".into())),
            Err(error) => return self.reject(&message, Error::Malformed(error.to_string())),
        };
        self.open.retain(|request| request.strong_count() > 0);
        if let "pause" | "cancel" = request.command.as_str() {
            self.outbox.respond(request.seq, &request.command, Ok(json!({})));
            self.interrupt(&request);
            return true;
        }
        if request.command == "terminate" {
            self.interrupt(&request);
        }
        self.open.push(Arc::downgrade(&request));
        let is_last = request.command == "disconnect";
        self.queue.send(request).is_ok() && !is_last
    }

    fn reject(&self, message: &Json, error: Error) -> bool {
        let (seq, command) = (message["seq"].as_i64(), message["command"].as_str());
        self.outbox.respond(seq.unwrap_or_default(), command.unwrap_or_default(), Err(error));
        true
    }

    fn interrupt(&self, by: &Request) {
        for request in self.open.iter().filter_map(Weak::upgrade) {
            let is_meant = match by.command.as_str() {
                "pause" => SEARCHES.contains(&request.command.as_str()),
                "terminate" => request.command == "launch" || SEARCHES.contains(&request.command.as_str()),
                _ => {
                    by.arguments["requestId"] == request.seq
                        || by.arguments["progressId"].as_str() == Some(&request.seq.to_string())
                }
            };
            if is_meant {
                request.halt();
            }
        }
    }
}

/// The next message, or `None` at the end of the input. Stray text before a header is passed over.
fn read_message(input: &mut impl BufRead) -> io::Result<Option<Result<Json>>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse::<u64>().ok(),
            None if line.trim().is_empty() && has_header => break,
            None => {}
        }
        has_header |= !line.trim().is_empty();
    }
    let Some(length) = length.filter(|length| *length <= LONGEST_MESSAGE) else {
        let problem = format!("it needs a Content-Length of at most {LONGEST_MESSAGE}");
        return Ok(Some(Err(Error::Malformed(problem))));
    };
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body)?;
    Ok(Some(serde_json::from_slice(&body).map_err(|error| Error::Malformed(error.to_string()))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(mut input: &[u8]) -> Vec<Option<Json>> {
        std::iter::from_fn(|| read_message(&mut input).ok()?).map(Result::ok).collect()
    }

    #[test]
    fn other_headers_and_any_case_are_accepted() {
        let input = b"content-length: 2\r\nContent-Type: x\r\n\r\n{}Content-Length:1\n\n7";
        assert_eq!(messages(input), [Some(json!({})), Some(json!(7))]);
    }

    #[test]
    fn reading_goes_on_after_a_broken_message() {
        for broken in ["Content-Length: 1\r\n\r\n{", "Content-Length: x\r\n\r\n{}", "Length: 2\r\n\r\n{}"] {
            let input = format!("{broken}Content-Length: 1\r\n\r\n7");
            assert_eq!(messages(input.as_bytes()), [None, Some(json!(7))]);
        }
    }

    #[test]
    fn a_huge_length_is_refused_and_not_waited_for() {
        assert_eq!(messages(b"Content-Length: 99999999999\r\n\r\n"), [None]);
    }
}
