//! Files of commands: `.pdbrc`, and those given with `--commands`.

use std::path::Path;
use std::{fs, io};

/// Lines that wait to be run.
pub struct Script {
    /// The file that errors should name. pdb names none.
    pub(super) name: Option<String>,
    pub(super) text: String,
}

impl Script {
    /// One command of the command line.
    pub fn command(text: &str) -> Script {
        Script { name: None, text: text.to_owned() }
    }

    pub fn startup_file(path: &Path) -> io::Result<Script> {
        Ok(Script { name: None, text: decode(&fs::read(path)?)? })
    }

    /// A file whose errors name their line.
    pub fn file(path: &Path) -> io::Result<Script> {
        Ok(Script { name: Some(path.display().to_string()), ..Script::startup_file(path)? })
    }
}

/// UTF-8, or UTF-16 with a byte-order mark as PowerShell writes it, with any kind of line end.
fn decode(bytes: &[u8]) -> io::Result<String> {
    let invalid = |message: String| io::Error::new(io::ErrorKind::InvalidData, message);
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).map_err(|_| invalid("it is not valid UTF-16. Save it as UTF-8".into()))
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
            invalid(format!("line {line} is not UTF-8. Save the file as UTF-8"))
        })?,
    };
    if text.contains('\0') {
        return Err(invalid("it holds zero bytes, which text does not. Save it as UTF-8".into()));
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marks_and_line_ends_make_no_difference() {
        let files: [&[u8]; 4] =
            [b"n\ns", b"\xef\xbb\xbfn\r\ns", b"\xff\xfen\0\r\0s\0", b"\xfe\xff\0n\0\r\0\n\0s"];
        assert_eq!(files.map(|bytes| decode(bytes).unwrap()), ["n\ns"; 4]);
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        assert!(decode(b"n\np '\xe9'").unwrap_err().to_string().starts_with("line 2 is not UTF-8"));
    }
}
