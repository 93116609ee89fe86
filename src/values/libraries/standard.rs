//! Small types of the standard library.

use super::{Member, Model};
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, refuse};
use crate::values::evaluate::Number;
use crate::values::preview::{Printer, quoted};

/// The flags of a pattern, in the order in which it prints them. `re.UNICODE` is the default and is left out.
const PATTERN_FLAGS: [(i64, &str); 7] = [
    (2, "IGNORECASE"),
    (4, "LOCALE"),
    (8, "MULTILINE"),
    (16, "DOTALL"),
    (64, "VERBOSE"),
    (128, "DEBUG"),
    (256, "ASCII"),
];

pub(super) const MODELS: &[Model] = &[
    Model { overrides_nothing: true, ..Model::named("ast", &["AST"]) },
    Model { holds_user_data: true, overrides_nothing: true, ..Model::named("_thread", &["_local"]) },
    Model::named("builtins", &["classmethod", "staticmethod"])
        .printed_by(method_wrapper)
        .with(&[("__func__", Member::Field("__func__"))]),
    Model::named("builtins", &["property"])
        .with(&[("fget", Member::Field("fget")), ("fset", Member::Field("fset"))]),
    Model::named("fractions", &["Fraction"])
        .printed_by(fraction)
        .with(&[("numerator", Member::Field("_numerator")), ("denominator", Member::Field("_denominator"))]),
    Model::named("functools", &["partial"]).printed_by(partial),
    Model::named("logging", &["Logger"]).printed_by(logger),
    Model::named("numpy", &["str_", "bytes_"]).printed_by(numpy_text),
    Model::named("os", &["_Environ"]).printed_by(environment),
    Model::named("pathlib", &["PurePath"]).printed_by(path).with(&[(
        "__str__",
        Member::Method(|it, path, _| {
            path_text(it, path).and_then(|(text, masked)| it.make_text(&text, masked))
        }),
    )]),
    Model::named("re", &["Pattern"]).printed_by(pattern),
    Model::named("uuid", &["UUID"]).printed_by(uuid).with(&[(
        "__str__",
        Member::Method(|it, uuid, _| uuid_text(it, uuid).and_then(|text| it.make_str(&text))),
    )]),
    Model::named("zoneinfo", &["ZoneInfo"]).printed_by(zone).with(&[("key", Member::Field("key"))]),
];

fn method_wrapper(printer: &mut Printer<'_>, wrapper: Value) -> Result<()> {
    let (name, function) =
        (printer.inspector.type_name(wrapper)?, printer.inspector.field(wrapper, "__func__")?);
    printer.enclosed(wrapper, [&format!("<{name}("), ")>", "..."], [function], Printer::value)
}

fn fraction(printer: &mut Printer<'_>, fraction: Value) -> Result<()> {
    let parts = [
        ("", printer.inspector.field(fraction, "_numerator")?),
        ("", printer.inspector.field(fraction, "_denominator")?),
    ];
    let name = printer.inspector.type_name(fraction)?;
    printer.call(fraction, &name, &parts)
}

fn partial(printer: &mut Printer<'_>, partial: Value) -> Result<()> {
    let inspector = &mut *printer.inspector;
    let (positional, keywords) = (inspector.field(partial, "args")?, inspector.field(partial, "keywords")?);
    let mut arguments = vec![(String::new(), inspector.field(partial, "func")?)];
    arguments
        .extend(inspector.stored_items(positional)?.into_iter().map(|argument| (String::new(), argument)));
    inspector.require_known(keywords)?;
    arguments.extend(inspector.named_entries(keywords)?);
    let name = inspector.class_of(partial)?.full_name();
    printer.call(partial, &name, &arguments)
}

/// Its fields lead to every other logger.
fn logger(printer: &mut Printer<'_>, logger: Value) -> Result<()> {
    printer.approximately(logger)?;
    let (class, name) = (printer.inspector.type_name(logger)?, printer.inspector.field(logger, "name")?);
    printer.enclosed(logger, [&format!("<{class} "), ">", "..."], [name], Printer::string)
}

fn numpy_text(printer: &mut Printer<'_>, text: Value) -> Result<()> {
    printer.approximately(text)?;
    let class = printer.inspector.type_name(text)?;
    if printer.inspector.kind(text)? == Kind::NdScalar {
        return printer.built_in(text);
    }
    printer.enclosed(text, [&format!("np.{class}("), ")", "..."], [text], Printer::built_in)
}

fn environment(printer: &mut Printer<'_>, environment: Value) -> Result<()> {
    printer.approximately(environment)?;
    let data = printer.inspector.field(environment, "_data")?;
    let data = printer.inspector.content(data)?;
    printer.enclosed(environment, ["environ({", "})", "..."], data.entries(), |printer, entry| {
        let [name, value] = entry.map(|part| {
            let part = printer.inspector.stored(part)?;
            printer.inspector.make_text(&part.text(), part.gap.is_some())
        });
        printer.entry([name?, value?])
    })
}

fn path(printer: &mut Printer<'_>, path: Value) -> Result<()> {
    let (name, (text, masked)) = (printer.inspector.type_name(path)?, path_text(printer.inspector, path)?);
    let is_windows = printer.inspector.descends_from(path, "pathlib", "PureWindowsPath")?;
    let text =
        printer.inspector.make_text(&if is_windows { text.replace('\\', "/") } else { text }, masked)?;
    printer.call(path, &name, &[("", text)])
}

/// What `str` gives, and whether a part of it is masked.
fn path_text(inspector: &mut Inspector, path: Value) -> Result<(String, bool)> {
    let is_windows = inspector.descends_from(path, "pathlib", "PureWindowsPath")?;
    let field = if inspector.own_attribute(path, "_raw_paths")?.is_some() { "_raw_paths" } else { "_parts" };
    let (parts, mut joined, mut masked) = (inspector.field(path, field)?, String::new(), false);
    for part in inspector.stored_items(parts)? {
        let Some(text) = inspector.label(part)?.filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
        else {
            refuse!("a part of the path is no plain text");
        };
        let text = if is_windows { text.replace('\\', "/") } else { text };
        if is_windows
            && !joined.is_empty()
            && (text.starts_with('/') || text.contains(':') || joined.ends_with(':'))
        {
            refuse!("joining these Windows paths is not modelled");
        }
        masked |= inspector.gap(part)?.is_some();
        let separator = if joined.is_empty() || joined.ends_with('/') { "" } else { "/" };
        joined = if text.starts_with('/') { text } else { joined + separator + &text };
    }
    // Exactly two slashes at the start are a root of their own.
    let slashes = joined.len() - joined.trim_start_matches('/').len();
    let names: Vec<_> = joined.split('/').filter(|name| !["", "."].contains(name)).collect();
    let mut text = "/".repeat(if slashes > 2 { 1 } else { slashes }) + &names.join("/");
    text += if text.is_empty() {
        "."
    } else if is_windows && text.ends_with(':') && joined.contains(":/") {
        "/"
    } else {
        ""
    };
    Ok((if is_windows { text.replace('/', "\\") } else { text }, masked))
}

fn pattern(printer: &mut Printer<'_>, pattern: Value) -> Result<()> {
    let flags = printer.inspector.field(pattern, "flags").and_then(|flags| printer.inspector.index(flags))?;
    let names: Vec<_> = PATTERN_FLAGS
        .iter()
        .filter(|(bit, _)| flags & bit != 0)
        .map(|(_, name)| format!("re.{name}"))
        .collect();
    let closing = if names.is_empty() { ")".to_owned() } else { format!(", {})", names.join("|")) };
    let source = printer.inspector.field(pattern, "pattern")?;
    // Python cuts a long pattern short.
    if printer.inspector.stored(source)?.len() > 40 {
        printer.approximately(pattern)?;
    }
    printer.enclosed(pattern, ["re.compile(", &closing, "..."], [source], Printer::value)
}

fn uuid(printer: &mut Printer<'_>, uuid: Value) -> Result<()> {
    let (name, text) = (printer.inspector.type_name(uuid)?, uuid_text(printer.inspector, uuid)?);
    printer.put(&format!("{name}({})", quoted(text.as_bytes(), true, usize::MAX)));
    Ok(())
}

fn uuid_text(inspector: &mut Inspector, uuid: Value) -> Result<String> {
    let number = inspector.field(uuid, "int")?;
    let Some(Number::Int(number)) = inspector.number(number)? else { refuse!("its number is no int") };
    let digits = format!("{number:032x}");
    Ok([&digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..]].join("-"))
}

fn zone(printer: &mut Printer<'_>, zone: Value) -> Result<()> {
    let (class, key) = (printer.inspector.class_of(zone)?, printer.inspector.field(zone, "key")?);
    printer.inspector.text(key)?;
    printer.call(
        zone,
        if class.name == "ZoneInfo" { "zoneinfo.ZoneInfo" } else { &class.name },
        &[("key", key)],
    )
}
