//! Stands in for the subcommands that write traces, on the platforms where unstep only reads them.

use std::ffi::OsString;

use super::{Error, Result};

/// Needs Linux
#[derive(clap::Args)]
pub struct Arguments {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, hide = true)]
    _words: Vec<OsString>,
}

pub fn refuse() -> Result<u8> {
    Err(Error::new("writing a trace needs Linux. Record there, or in a container, and open the trace here."))
}
