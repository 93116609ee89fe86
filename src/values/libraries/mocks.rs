//! `unittest.mock`.

use super::{Member, Model, only};
use crate::trace::Value;
use crate::values::Inspector;
use crate::values::error::{Result, refuse};
use crate::values::preview::Printer;

pub(super) const MODELS: &[Model] =
    &[Model::named("unittest", &["NonCallableMock"]).printed_by(text).with(&[
        ("called", Member::Field("_mock_called")),
        ("call_count", Member::Field("_mock_call_count")),
        ("call_args", Member::Field("_mock_call_args")),
        ("call_args_list", Member::Field("_mock_call_args_list")),
        ("mock_calls", Member::Field("_mock_mock_calls")),
        ("return_value", Member::Property(return_value)),
        ("__getattr__", Member::Method(child)),
    ])];

fn text(printer: &mut Printer<'_>, mock: Value) -> Result<()> {
    printer.approximately(mock)?;
    let class = printer.inspector.type_name(mock)?;
    printer.put(&format!("<{class}"));
    for field in ["_mock_name", "_mock_new_name"] {
        let name = printer.inspector.field(mock, field)?;
        if printer.inspector.label(name)?.is_some_and(|name| !name.is_empty()) {
            printer.put(" ");
            printer.argument(&("name", name))?;
            break;
        }
    }
    let count = printer.inspector.field(mock, "_mock_call_count")?;
    printer.enclosed(mock, [" calls=", ">", ">"], [count], Printer::value)
}

fn return_value(inspector: &mut Inspector, mock: Value) -> Result<Value> {
    let value = inspector.field(mock, "_mock_return_value")?;
    if inspector.type_name(value)? == "_SentinelObject" {
        refuse!("the program had not set or used the return value of this mock");
    }
    Ok(value)
}

fn child(inspector: &mut Inspector, mock: Value, arguments: &[Value]) -> Result<Value> {
    let (name, children) = (only(arguments)?, inspector.field(mock, "_mock_children")?);
    match inspector.entry(children, name)? {
        Some([_, child]) if inspector.descends_from(child, "unittest", "NonCallableMock")? => Ok(child),
        _ => refuse!("the program had not used {} of this mock", inspector.preview(name)?),
    }
}
