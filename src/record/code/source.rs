//! Source text as the compiler reads it: decoded, and with `\n` line ends.

use std::path::Path;

use crate::record::cpython::{Obj, process};

pub fn from_file(path: &Path) -> Option<Vec<u8>> {
    // Reading a pipe or a device, such as /dev/stdin, would take the program's input.
    let is_source = path.is_file() && path.extension().is_none_or(|extension| extension != "pyc");
    from_bytes(&is_source.then(|| std::fs::read(path))?.ok()?)
}

/// IPython and its like compile a cell from a syntax tree, and leave its lines here for tracebacks.
pub fn from_line_cache(name: &[u8]) -> Option<Vec<u8>> {
    let entry = process::global("linecache", "cache")?.as_dict()?.lookup(std::str::from_utf8(name).ok()?)?;
    let lines = entry.item(2)?.as_list()?.iter().map(|line| line.as_ref()?.as_str());
    Some(unify_line_ends(&lines.collect::<Option<Vec<_>>>()?.concat()))
}

/// The start-up hook puts a program that comes on standard input into a file of this name.
pub fn from_standard_input() -> Option<Vec<u8>> {
    let input = Path::new("/proc/self/fd/0");
    input.read_link().ok()?.to_str()?.starts_with("/memfd:unstep-program").then(|| from_file(input))?
}

/// The text of a `str` or `bytes` that is given to the compiler.
pub fn from_object(source: Obj) -> Option<Vec<u8>> {
    source.as_str().map(|text| unify_line_ends(&text)).or_else(|| from_bytes(source.as_bytes()?))
}

fn from_bytes(bytes: &[u8]) -> Option<Vec<u8>> {
    let bytes = unify_line_ends(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes));
    match declared_encoding(&bytes).map(|name| name.to_lowercase().replace('_', "-")) {
        Some(name)
            if ["latin-1", "iso-8859-1", "iso-latin-1"].iter().any(|latin| is_or_extends(&name, latin)) =>
        {
            process::decode(&bytes, "latin-1")
        }
        Some(name) if !is_or_extends(&name, "utf-8") => process::decode(&bytes, &name),
        _ => Some(String::from_utf8_lossy(&bytes).into_owned().into_bytes()),
    }
}

/// Editors add suffixes, as in `utf-8-unix`.
fn is_or_extends(name: &str, encoding: &str) -> bool {
    name.strip_prefix(encoding).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

/// The encoding that a comment on one of the first two lines declares (PEP 263).
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let lines = bytes
        .split(|byte| *byte == b'\n')
        .take(2)
        .map(|line| String::from_utf8_lossy(line.trim_ascii_start()));
    lines.take_while(|line| line.is_empty() || line.starts_with('#')).find_map(|line| {
        let after = line.split("coding").skip(1).find_map(|rest| rest.strip_prefix([':', '=']))?.trim_start();
        let name =
            after.split(|letter: char| !letter.is_ascii_alphanumeric() && !"-_.".contains(letter)).next()?;
        (!name.is_empty()).then(|| name.to_owned())
    })
}

fn unify_line_ends(text: &[u8]) -> Vec<u8> {
    let mut pieces = text.split(|byte| *byte == b'\r');
    let mut unified = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        unified.push(b'\n');
        unified.extend(piece.strip_prefix(b"\n").unwrap_or(piece));
    }
    unified
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_declaration_counts_only_in_the_leading_comments() {
        assert_eq!(
            declared_encoding(b"#!/bin/python\n# -*- coding: koi8-r -*-\n").as_deref(),
            Some("koi8-r")
        );
        assert_eq!(declared_encoding(b"x = 1\n# coding: koi8-r\n"), None);
        assert_eq!(declared_encoding(b"\n\n# coding: koi8-r\n"), None);
    }

    #[test]
    fn every_line_end_becomes_one_newline() {
        assert_eq!(unify_line_ends(b"a\r\nb\rc\n\r\r\n"), b"a\nb\nc\n\n\n");
    }
}
