//! The methods of `str` and `bytes`.

use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};

pub(super) const METHODS: &str = "capitalize count encode endswith find format index isalnum isalpha isascii isdigit \
    islower isspace isupper join ljust lower lstrip partition removeprefix removesuffix replace rfind rjust \
    rpartition rsplit rstrip split splitlines startswith strip title upper zfill";

/// Python counts four separator controls as white space, which Unicode does not.
fn is_space(letter: char) -> bool {
    letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter)
}

fn is_line_break(letter: char) -> bool {
    matches!(letter, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

impl Inspector {
    /// `None` if the method is not modelled with these arguments.
    pub(super) fn string_method(
        &mut self,
        value: Value,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        if self.kind(value)? == Kind::Bytes {
            return self.bytes_method(value, name, arguments);
        }
        let text = &self.text(value)?;
        match (name, arguments) {
            (_, []) => self.method_without_arguments(text, name),
            ("join", &[parts]) => {
                let mut joined = String::new();
                for (index, part) in self.items(parts)?.into_iter().enumerate() {
                    if self.kind(part)? != Kind::Str {
                        raise!(
                            "TypeError",
                            "sequence item {index}: expected str instance, {} found",
                            self.type_name(part)?
                        );
                    }
                    let part = self.text(part)?;
                    self.reserve(text.len() + part.len())?;
                    joined.extend([if index > 0 { text } else { "" }, &part]);
                }
                self.make_str(&joined).map(Some)
            }
            ("startswith" | "endswith", &[options]) => {
                let options =
                    if self.kind(options)? == Kind::Tuple { self.items(options)? } else { vec![options] };
                let options =
                    options.into_iter().map(|option| self.text(option)).collect::<Result<Vec<_>>>()?;
                let fits = |option: &String| {
                    if name == "startswith" { text.starts_with(option) } else { text.ends_with(option) }
                };
                Ok(Some(boolean(options.iter().any(fits))))
            }
            ("ljust" | "rjust" | "zfill", &[width]) => {
                let padding =
                    usize::try_from(self.index(width)?).unwrap_or(0).saturating_sub(text.chars().count());
                self.reserve(padding)?;
                let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
                let padded = match name {
                    "ljust" => [text, &" ".repeat(padding)].map(String::as_str).concat(),
                    "rjust" => " ".repeat(padding) + text,
                    _ => [sign, &"0".repeat(padding), digits].concat(),
                };
                self.make_str(&padded).map(Some)
            }
            ("replace", &[old, new]) => {
                let (old, new) = (self.text(old)?, self.text(new)?);
                self.reserve(text.matches(&old).count().saturating_mul(new.len()))?;
                self.make_str(&text.replace(&old, &new)).map(Some)
            }
            ("split" | "rsplit", &[separator, ref limit @ ..]) if limit.len() < 2 => {
                let (separator, limit) =
                    (self.text(separator)?, limit.first().map_or(Ok(-1), |it| self.index(*it))?);
                let most = usize::try_from(limit).map_or(usize::MAX, |limit| limit.saturating_add(1));
                if separator.is_empty() {
                    raise!("ValueError", "empty separator");
                }
                let mut parts: Vec<_> = if name == "split" {
                    text.splitn(most, &separator).collect()
                } else {
                    text.rsplitn(most, &separator).collect()
                };
                (name == "rsplit").then(|| parts.reverse());
                self.make_strings(Kind::List, parts).map(Some)
            }
            (_, &[part]) => self.text(part).and_then(|part| self.method_with_text(text, name, &part)),
            _ => Ok(None),
        }
    }

    fn make_strings<'a>(&mut self, kind: Kind, parts: impl IntoIterator<Item = &'a str>) -> Result<Value> {
        let items = parts.into_iter().map(|part| self.make_str(part)).collect::<Result<Vec<_>>>()?;
        self.make_items(kind, &items)
    }

    fn method_without_arguments(&mut self, text: &str, name: &str) -> Result<Option<Value>> {
        let all = |test: fn(&u8) -> bool| !text.is_empty() && text.as_bytes().iter().all(test);
        let has = |test: fn(&u8) -> bool| text.as_bytes().iter().any(test);
        Ok(Some(match name {
            "strip" => self.make_str(text.trim_matches(is_space))?,
            "lstrip" => self.make_str(text.trim_start_matches(is_space))?,
            "rstrip" => self.make_str(text.trim_end_matches(is_space))?,
            "upper" => self.make_str(&text.to_uppercase())?,
            "lower" => self.make_str(&text.to_lowercase())?,
            "encode" => self.make_bytes(Kind::Bytes, text.as_bytes())?,
            "split" | "rsplit" => {
                self.make_strings(Kind::List, text.split(is_space).filter(|part| !part.is_empty()))?
            }
            "splitlines" => {
                self.make_strings(Kind::List, text.replace("\r\n", "\n").split_terminator(is_line_break))?
            }
            "isascii" => boolean(text.is_ascii()),
            "isspace" => boolean(!text.is_empty() && text.chars().all(is_space)),
            _ if !text.is_ascii() => refuse!("str.{name}() is evaluated only for ASCII text"),
            "isalnum" => boolean(all(u8::is_ascii_alphanumeric)),
            "isalpha" => boolean(all(u8::is_ascii_alphabetic)),
            "isdigit" => boolean(all(u8::is_ascii_digit)),
            "islower" => boolean(has(u8::is_ascii_lowercase) && !has(u8::is_ascii_uppercase)),
            "isupper" => boolean(has(u8::is_ascii_uppercase) && !has(u8::is_ascii_lowercase)),
            "capitalize" | "title" => {
                let starts = |at: usize| {
                    at == 0 || (name == "title" && !text.as_bytes()[at - 1].is_ascii_alphabetic())
                };
                let cased = text.char_indices().map(|(at, it)| {
                    if starts(at) { it.to_ascii_uppercase() } else { it.to_ascii_lowercase() }
                });
                self.make_str(&cased.collect::<String>())?
            }
            _ => return Ok(None),
        }))
    }

    fn method_with_text(&mut self, text: &str, name: &str, part: &str) -> Result<Option<Value>> {
        let is_listed = |letter| part.contains(letter);
        let position = |found: Option<usize>| found.map_or(-1, |at| text[..at].chars().count() as i64);
        Ok(Some(match name {
            "strip" => self.make_str(text.trim_matches(is_listed))?,
            "lstrip" => self.make_str(text.trim_start_matches(is_listed))?,
            "rstrip" => self.make_str(text.trim_end_matches(is_listed))?,
            "removeprefix" => self.make_str(text.strip_prefix(part).unwrap_or(text))?,
            "removesuffix" => self.make_str(text.strip_suffix(part).unwrap_or(text))?,
            "count" => self.make_int(text.matches(part).count())?,
            "index" if !text.contains(part) => raise!("ValueError", "substring not found"),
            "find" | "index" => self.make_int(position(text.find(part)))?,
            "rfind" => self.make_int(position(text.rfind(part)))?,
            "partition" | "rpartition" if part.is_empty() => raise!("ValueError", "empty separator"),
            "partition" => self.make_strings(
                Kind::Tuple,
                text.split_once(part).map_or([text, "", ""], |(a, b)| [a, part, b]),
            )?,
            "rpartition" => self.make_strings(
                Kind::Tuple,
                text.rsplit_once(part).map_or(["", "", text], |(a, b)| [a, part, b]),
            )?,
            "encode" if is_utf8(part) => self.make_bytes(Kind::Bytes, text.as_bytes())?,
            _ => return Ok(None),
        }))
    }

    fn bytes_method(&mut self, value: Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let object = self.content(value)?;
        let means_utf8 = match arguments {
            [] => true,
            [encoding] => name == "decode" && is_utf8(&self.text(*encoding)?),
            _ => false,
        };
        let text = match name {
            _ if !means_utf8 => None,
            "hex" => Some(object.bytes().iter().map(|byte| format!("{byte:02x}")).collect()),
            _ => String::from_utf8(object.bytes().to_vec()).ok(),
        };
        text.map(|text| self.make_str(&text)).transpose()
    }
}

fn is_utf8(encoding: &str) -> bool {
    ["utf-8", "utf8"].iter().any(|name| name.eq_ignore_ascii_case(encoding))
}
