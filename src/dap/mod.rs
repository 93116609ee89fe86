//! The Debug Adapter Protocol, over the same `Session` and commands as the prompt.
//! It knows no terminal and no command line, and reads no record.
//!
//! One thread reads requests, so that `pause` and `cancel` arrive during a search. Another answers them in order.

mod adapter;
mod breakpoints;
mod console;
mod error;
mod gate;
mod inbox;
mod instructions;
mod launch;
mod moves;
mod outbox;
mod progress;
mod sources;
mod stack;
mod stops;
mod table;
mod target;
mod variables;

use std::io::{BufReader, Read, Write};
use std::path::PathBuf;

use adapter::Adapter;
use outbox::Outbox;

/// Answers requests until the client disconnects. `python` runs the programs that it is asked to record.
pub fn serve(input: impl Read + Send + 'static, output: impl Write + Send + 'static, python: PathBuf) {
    let outbox = Outbox::new(output);
    let requests = inbox::listen(BufReader::new(input), outbox.clone());
    let mut adapter = Adapter::new(outbox, python);
    for request in requests {
        adapter.answer(&request);
        if request.command == "disconnect" {
            break;
        }
    }
}
