//! The functions that a written description can call. `describing.pyi` says what each does.

use super::super::arrow::Cells;
use crate::trace::{Content, Definition, Kind, Value};
use crate::values::classes::Found;
use crate::values::computed::plain;
use crate::values::error::{Result, if_known, refuse};
use crate::values::evaluate::Arguments;
use crate::values::{Inspector, TextOnly};

/// It is given the package that is described.
pub type Helper = fn(&mut Inspector, &str, &Arguments) -> Result<Value>;

pub fn find(name: &str) -> Option<Helper> {
    Some(match name {
        "field" => field,
        "fields" => fields,
        "class_field" => class_field,
        "class_name" => |it, _, given| it.type_name(given.at(0)).and_then(|name| it.make_str(&name)),
        "entries" => |it, _, given| it.stored_entries(given.at(0)).and_then(|entries| it.make_dict(&entries)),
        "unknown" => |it, _, given| refuse!("{}", it.text(given.at(0))?),
        "words" => words,
        "new" => new,
        "latin1" => latin1,
        "query_pairs" => query_pairs,
        "arrow_cells" => arrow_cells,
        _ => return None,
    })
}

fn field(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let (value, name) = (given.at(0), inspector.text(given.at(1))?);
    inspector.require_known(value)?;
    match given.positional.get(2) {
        Some(default) if inspector.own_attribute(value, &name)?.is_none() => Ok(*default),
        _ => inspector.field(value, &name),
    }
}

fn fields(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    inspector.require_known(given.at(0))?;
    let found = inspector.own_attributes(given.at(0))?;
    let entries = found.iter().map(|(name, value)| Ok([inspector.make_str(name)?, *value]));
    entries.collect::<Result<Vec<_>>>().and_then(|entries| inspector.make_dict(&entries))
}

fn class_field(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let name = inspector.text(given.at(1))?;
    Ok(match if_known(inspector.member(given.at(0), &name))? {
        Some(Found::Recorded(found)) if inspector.gap(found)?.is_none() => found,
        _ => Value::NONE,
    })
}

fn words(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let text = inspector.text(given.at(0))?;
    inspector.text_only(TextOnly { type_name: "value".to_owned(), str: text.clone(), repr: text })
}

fn new(inspector: &mut Inspector, package: &str, given: &Arguments) -> Result<Value> {
    let name = inspector.text(given.at(0))?;
    let entries = given.positional.get(1).map(|dict| inspector.stored_entries(*dict)).transpose()?;
    let (kind, content) =
        entries.as_ref().map_or((Kind::Instance, Content::Empty), |it| (Kind::Dict, Content::Entries(it)));
    let attributes = given.keywords.iter().map(|(name, value)| Ok([inspector.make_str(name)?, *value]));
    let attributes = &attributes.collect::<Result<Vec<_>>>()?;
    let class = inspector.named_class(package, &name, kind)?;
    inspector.make(&Definition { class, attributes, ..plain(kind, content) })
}

/// The bytes of a `bytes` or a `str`, and whether they hold a mask.
fn bytes(inspector: &mut Inspector, value: Value) -> Result<(Vec<u8>, bool)> {
    let object = inspector.stored(value)?;
    if object.gap.is_some_and(|gap| gap.is_total()) || !matches!(object.kind, Kind::Str | Kind::Bytes) {
        refuse!("a text was expected");
    }
    inspector.spend(object.len() / 64)?;
    Ok((object.bytes().to_vec(), object.gap.is_some()))
}

fn latin1(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let (bytes, masked) = bytes(inspector, given.at(0))?;
    inspector.make_text(&bytes.into_iter().map(char::from).collect::<String>(), masked)
}

fn query_pairs(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let ((query, masked), mut pairs) = (bytes(inspector, given.at(0))?, Vec::new());
    let Some(query) = std::str::from_utf8(&query).ok().filter(|query| query.is_ascii()) else {
        refuse!("the query is not ASCII");
    };
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let parts = <[&str; 2]>::from(pair.split_once('=').unwrap_or((pair, ""))).map(unquoted);
        let [Some(name), Some(value)] = parts else { refuse!("the query is not UTF-8") };
        let pair = [inspector.make_part(&name, masked)?, inspector.make_part(&value, masked)?];
        pairs.push(inspector.make_items(Kind::Tuple, &pair)?);
    }
    inspector.make_items(Kind::List, &pairs)
}

fn unquoted(text: &str) -> Option<String> {
    let text = text.replace('+', " ");
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        bytes.push(digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()).unwrap_or(b'%'));
        bytes.extend(piece[digits.map_or(0, str::len)..].bytes());
    }
    String::from_utf8(bytes).ok()
}

fn arrow_cells(inspector: &mut Inspector, _: &str, given: &Arguments) -> Result<Value> {
    let (cells, most) = (Cells::of(inspector, given.at(0))?, given.at(1).as_int());
    let rows = 0..most.map_or(cells.length, |most| cells.length.min(most as usize));
    let items =
        rows.map(|row| Ok(cells.cell(inspector, row)?.unwrap_or(Value::NONE))).collect::<Result<Vec<_>>>()?;
    if most.is_none() && items.iter().any(|item| inspector.as_text_only(*item).is_some()) {
        refuse!("only the text of its cells is known");
    }
    inspector.make_items(Kind::List, &items)
}
