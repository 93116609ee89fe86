//! JSON on a stream that may be a terminal.

use std::io::Write;

use super::Result;
use crate::text;

/// Prints serialised JSON and a newline. The control characters that JSON allows in a string are escaped too.
pub fn write_json(output: &mut dyn Write, json: &str) -> Result<()> {
    let mut copied = 0;
    for (start, found) in json.match_indices(|character| character != '\n' && text::is_active(character)) {
        output.write_all(&json.as_bytes()[copied..start])?;
        found.encode_utf16().try_for_each(|unit| write!(output, "\\u{unit:04x}"))?;
        copied = start + found.len();
    }
    Ok(writeln!(output, "{}", &json[copied..])?)
}
