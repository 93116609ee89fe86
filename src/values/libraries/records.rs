//! Classes whose methods are generated from a list of fields: dataclasses, attrs, and tuples with names.

use super::{Applies, Member, Model, only};
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::computed::boolean;
use crate::values::error::{Result, if_known, refuse};
use crate::values::preview::Printer;

const DATACLASS: &str = "__dataclass_fields__";
const ATTRS: &str = "__attrs_attrs__";

const COMPARISONS: &[(&str, Member)] = &[
    ("__eq__", Member::Method(|it, record, other| compare(it, "==", "__eq__", record, only(other)?))),
    ("__ne__", Member::Method(|it, record, other| compare(it, "!=", "__eq__", record, only(other)?))),
    ("__lt__", Member::Method(|it, record, other| compare(it, "<", "__lt__", record, only(other)?))),
    ("__le__", Member::Method(|it, record, other| compare(it, "<=", "__le__", record, only(other)?))),
    ("__gt__", Member::Method(|it, record, other| compare(it, ">", "__gt__", record, only(other)?))),
    ("__ge__", Member::Method(|it, record, other| compare(it, ">=", "__ge__", record, only(other)?))),
];

pub(super) const MODELS: &[Model] = &[
    generated(DATACLASS).printed_by(record_text).with(COMPARISONS),
    generated(ATTRS).printed_by(record_text).with(COMPARISONS),
    generated("_field_defaults").printed_by(named_tuple_text),
    generated("n_sequence_fields").printed_by(struct_text),
    Model {
        applies: Applies::StaticStructSequence,
        overrides_nothing: true,
        ..generated("").printed_by(struct_text)
    },
];

const fn generated(marker: &'static str) -> Model {
    Model { applies: Applies::GeneratedWith(marker), holds_user_data: true, ..Model::named("", &[]) }
}

/// The fields that a generated method uses, with their values, and whether the class is a dataclass.
fn fields(inspector: &mut Inspector, record: Value, method: &str) -> Result<(Vec<(String, Value)>, bool)> {
    let class = inspector.class_of(record)?;
    for class in inspector.lineage(&class)? {
        let Some(declared) = inspector.declared(&class, method)? else { continue };
        let descriptions = match (inspector.declared(&class, DATACLASS)?, inspector.declared(&class, ATTRS)?)
        {
            _ if !inspector.is_generated(declared)? => continue,
            (Some(table), _) => {
                inspector.stored_entries(table)?.into_iter().map(|[_, field]| field).collect()
            }
            (_, Some(table)) => inspector.stored_items(table)?,
            _ => continue,
        };
        let (mut found, is_dataclass) = (Vec::new(), inspector.declared(&class, DATACLASS)?.is_some());
        for description in descriptions {
            if is_used(inspector, description, method, is_dataclass)? {
                let name = inspector.field(description, "name").and_then(|name| inspector.text(name))?;
                let own = inspector.own_attribute(record, &name)?;
                found.push((name.clone(), own.map_or_else(|| inspector.attribute(record, &name), Ok)?));
            }
        }
        return Ok((found, is_dataclass));
    }
    refuse!("the fields of {} are not known", class.name)
}

fn is_used(inspector: &mut Inspector, description: Value, method: &str, is_dataclass: bool) -> Result<bool> {
    let option = match (method, is_dataclass) {
        ("__repr__", _) => "repr",
        (_, true) => "compare",
        ("__eq__", false) => "eq",
        _ => "order",
    };
    if is_dataclass {
        // A `ClassVar` or an `InitVar` is described too, and is no field.
        let role =
            inspector.field(description, "_field_type").and_then(|role| inspector.field(role, "name"))?;
        if inspector.text(role)? != "_FIELD" {
            return Ok(false);
        }
    }
    let (setting, key) = (
        inspector.field(description, option)?,
        inspector.own_attribute(description, &format!("{option}_key"))?,
    );
    if ![Value::TRUE, Value::FALSE].contains(&setting) || key.is_some_and(|key| key != Value::NONE) {
        refuse!("a field has a function of its own for {option}");
    }
    Ok(setting == Value::TRUE)
}

fn record_text(printer: &mut Printer<'_>, record: Value) -> Result<()> {
    let (class, (fields, is_dataclass)) =
        (printer.inspector.class_of(record)?, fields(printer.inspector, record, "__repr__")?);
    let name =
        if is_dataclass { &class.qualname } else { class.qualname.rsplit(">.").next().unwrap_or_default() };
    printer.enclosed(record, [&format!("{name}("), ")", "..."], &fields, Printer::argument)
}

fn compare(
    inspector: &mut Inspector,
    operator: &str,
    method: &str,
    record: Value,
    other: Value,
) -> Result<Value> {
    if inspector.class_of(record)?.value != inspector.class_of(other)?.value {
        return Ok(Value::NOT_IMPLEMENTED);
    }
    let mut tuples = Vec::new();
    for operand in [record, other] {
        let values: Vec<_> =
            fields(inspector, operand, method)?.0.into_iter().map(|(_, value)| value).collect();
        tuples.push(inspector.make_items(Kind::Tuple, &values)?);
    }
    let pairs = inspector.stored_items(tuples[0])?.into_iter().zip(inspector.stored_items(tuples[1])?);
    // Some versions compare tuples of the fields, and others the fields, which differs for a NaN.
    for (shared, _) in pairs.filter(|(ours, theirs)| ours == theirs && method == "__eq__") {
        if if_known(inspector.number(shared))?.flatten().is_some_and(|number| number.approximate().is_nan()) {
            refuse!("whether a field that is NaN equals itself depends on the version");
        }
    }
    inspector.satisfy(operator, tuples[0], tuples[1]).map(boolean)
}

fn field_names(inspector: &mut Inspector, tuple: Value) -> Result<Vec<String>> {
    let names = inspector.attribute(tuple, "_fields")?;
    inspector.items(names)?.into_iter().map(|name| inspector.text(name)).collect()
}

/// The item that a member of a named tuple's class stands for, if it is such a member.
pub(in crate::values) fn tuple_field(
    inspector: &mut Inspector,
    tuple: Value,
    member: Value,
    name: &str,
) -> Result<Option<Value>> {
    if inspector.kind(tuple)? != Kind::Tuple || inspector.type_name(member)? != "_tuplegetter" {
        return Ok(None);
    }
    let index = field_names(inspector, tuple)?.iter().position(|field| field == name);
    index.map(|index| inspector.item_at(tuple, index)).transpose()
}

fn named_tuple_text(printer: &mut Printer<'_>, tuple: Value) -> Result<()> {
    let (name, names) = (printer.inspector.type_name(tuple)?, field_names(printer.inspector, tuple)?);
    let fields: Vec<_> = names.into_iter().zip(printer.inspector.stored_items(tuple)?).collect();
    printer.call(tuple, &name, &fields)
}

/// That of `os.stat_result` and its like, whose first attributes name their items.
fn struct_text(printer: &mut Printer<'_>, tuple: Value) -> Result<()> {
    printer.approximately(tuple)?;
    let (class, items) = (printer.inspector.class_of(tuple)?, printer.inspector.stored_items(tuple)?);
    let attributes = printer.inspector.own_attributes(tuple)?;
    if attributes.len() < items.len() {
        return printer.built_in(tuple);
    }
    let fields: Vec<_> = attributes.into_iter().map(|(name, _)| name).zip(items).collect();
    printer.call(tuple, &class.full_name(), &fields)
}
