//! The Debug Adapter Protocol, as a front end over `query` and the prompt's commands.
//! It knows no terminal and no command line, and reads no record.
//!
//! One thread reads requests, so that `pause` and `cancel` arrive during a search. Another answers them in order.
//! `adapter` hands each to a function in `requests`, which works on the `debuggee`. The other files hold the
//! parts of that, and know nothing of it.

mod adapter;
mod address;
mod breakpoints;
mod client;
mod debuggee;
mod error;
mod hit_rules;
mod inbox;
mod node;
mod numbering;
mod outbox;
mod progress;
mod requests;
mod sources;
mod stops;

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
