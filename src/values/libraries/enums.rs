//! `enum`: the classes, their members, and flags.

use super::{Member, Model, only};
use crate::trace::Value;
use crate::values::Inspector;
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};
use crate::values::preview::Printer;

pub(super) const MODELS: &[Model] = &[
    Model::named("enum", &["EnumType"]).printed_by(class_text).with(&[
        ("__iter__", Member::Method(|it, class, _| members(it, class).and_then(|all| it.iterator_over(all)))),
        ("__len__", Member::Method(|it, class, _| members(it, class).and_then(|all| it.make_int(all.len())))),
        ("__bool__", Member::Method(|_, _, _| Ok(Value::TRUE))),
        (
            "__getitem__",
            Member::Method(|it, class, name| {
                it.field(class, "_member_map_").and_then(|map| it.item(map, only(name)?))
            }),
        ),
        ("__call__", Member::Method(by_value)),
    ]),
    Model::named("enum", &["Enum"]).printed_by(member_text).with(&[
        ("name", Member::Field("_name_")),
        ("value", Member::Field("_value_")),
        ("__str__", Member::Method(member_string)),
        ("__format__", Member::Method(member_format)),
    ]),
    Model::named("enum", &["Flag"]).printed_by(member_text).with(&[
        ("__str__", Member::Method(member_string)),
        (
            "__bool__",
            Member::Method(|it, flag, _| {
                it.field(flag, "_value_").and_then(|bits| it.truth(bits)).map(boolean)
            }),
        ),
        ("__contains__", Member::Method(has_flag)),
    ]),
];

fn class_text(printer: &mut Printer<'_>, class: Value) -> Result<()> {
    let class = printer.inspector.class(class)?;
    let is_flag = printer.inspector.lineage(&class)?.iter().any(|ancestor| ancestor.is("enum", "Flag"));
    printer.put(&format!("<{} '{}'>", if is_flag { "flag" } else { "enum" }, class.name));
    Ok(())
}

fn members(inspector: &mut Inspector, class: Value) -> Result<Vec<Value>> {
    let (names, map) = (inspector.field(class, "_member_names_")?, inspector.field(class, "_member_map_")?);
    inspector.items(names)?.into_iter().map(|name| inspector.item(map, name)).collect()
}

fn by_value(inspector: &mut Inspector, class: Value, arguments: &[Value]) -> Result<Value> {
    let (wanted, map) = (only(arguments)?, inspector.field(class, "_member_map_")?);
    for [_, member] in inspector.stored_entries(map)? {
        let value = inspector.field(member, "_value_")?;
        if member == wanted || inspector.same_or_equal(value, wanted)? {
            return Ok(member);
        }
    }
    refuse!("no member has this value, and what the enum does then is not evaluated")
}

/// `Class.NAME`, or only the class for a flag that has no name.
fn member_name(inspector: &mut Inspector, member: Value) -> Result<(String, bool)> {
    let (class, name) = (inspector.type_name(member)?, inspector.field(member, "_name_")?);
    Ok(inspector.label(name)?.map_or((class.clone(), false), |name| (format!("{class}.{name}"), true)))
}

fn member_text(printer: &mut Printer<'_>, member: Value) -> Result<()> {
    let (name, value) =
        (member_name(printer.inspector, member)?.0, printer.inspector.field(member, "_value_")?);
    // An enum with a data type of the user's prints its value in a way of its own.
    if !printer.inspector.is_plain(value)? {
        printer.approximately(member)?;
    }
    printer.enclosed(member, [&format!("<{name}: "), ">", "..."], [value], Printer::value)
}

fn member_string(inspector: &mut Inspector, member: Value, _: &[Value]) -> Result<Value> {
    let value = inspector.field(member, "_value_")?;
    match member_name(inspector, member)? {
        _ if inspector.descends_from(member, "enum", "ReprEnum")? => inspector.converted(value, 's'),
        (name, true) => inspector.make_str(&name),
        (class, false) => inspector
            .exact_repr(value)
            .and_then(|value| inspector.make_str(&format!("{class}({})", value.text))),
    }
}

fn member_format(inspector: &mut Inspector, member: Value, arguments: &[Value]) -> Result<Value> {
    let specification = inspector.text(only(arguments)?)?;
    let plain = match inspector.descends_from(member, "enum", "ReprEnum")? {
        true => inspector.field(member, "_value_")?,
        false => inspector.converted(member, 's')?,
    };
    inspector.format(plain, &specification)
}

fn has_flag(inspector: &mut Inspector, flag: Value, arguments: &[Value]) -> Result<Value> {
    let other = only(arguments)?;
    if inspector.class_of(other)?.value != inspector.class_of(flag)?.value {
        raise!("TypeError", "unsupported operand type(s) for 'in'");
    }
    let (bits, wanted) = (inspector.field(flag, "_value_")?, inspector.field(other, "_value_")?);
    let common = inspector.binary("&", bits, wanted)?;
    inspector.compare("==", common, wanted)
}
