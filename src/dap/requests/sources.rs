//! The requests for source text.

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::dap::debuggee::Debuggee;
use crate::dap::error::{Error, Result};
use crate::dap::inbox::Request;
use crate::dap::sources::Source;

pub fn source(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        #[serde(default)]
        source: Source,
        #[serde(default)]
        source_reference: usize,
    }
    let Arguments { source, source_reference } = request.arguments()?;
    let reference = if source.reference() == 0 { source_reference } else { source.reference() };
    let text = debuggee.timeline().source(&*debuggee.sources.served_code(reference)?)?;
    Ok(json!({"content": &*text.ok_or(Error::Unknown("source"))?, "mimeType": "text/x-python"}))
}

pub fn loaded_sources(debuggee: &mut Debuggee, _: &Request) -> Result<Json> {
    let codes = debuggee.timeline().reader().codes()?;
    let distinct: IndexMap<_, _> = codes.iter().map(|code| ((&code.file, code.source), code)).collect();
    let mut sources =
        distinct.values().map(|code| debuggee.sources.describe(code)).collect::<Result<Vec<_>>>()?;
    sources.retain(|source| !source.is_null());
    Ok(json!({"sources": sources}))
}
