//! pydantic's models, which keep extra and private attributes in dicts of their own.

use super::{Member, Model, only};
use crate::trace::Value;
use crate::values::Inspector;
use crate::values::error::{Result, raise};
use crate::values::preview::Printer;

pub(super) const MODELS: &[Model] = &[Model {
    holds_user_data: true,
    ..Model::named("pydantic", &["BaseModel"])
        .printed_by(text)
        .with(&[("__getattr__", Member::Method(other_attribute))])
}];

fn text(printer: &mut Printer<'_>, model: Value) -> Result<()> {
    printer.approximately(model)?;
    let (name, mut fields) = (printer.inspector.type_name(model)?, printer.inspector.public_fields(model)?);
    let extra = printer.inspector.field(model, "__pydantic_extra__")?;
    fields.extend(printer.inspector.named_entries(extra)?);
    printer.fields(model, &name, &fields, ")")
}

fn other_attribute(inspector: &mut Inspector, model: Value, arguments: &[Value]) -> Result<Value> {
    let name = only(arguments)?;
    for table in ["__pydantic_private__", "__pydantic_extra__"] {
        let table = inspector.field(model, table)?;
        if table != Value::NONE
            && let Some([_, value]) = inspector.entry(table, name)?
        {
            return Ok(value);
        }
    }
    raise!(
        "AttributeError",
        "'{}' object has no attribute {}",
        inspector.type_name(model)?,
        inspector.preview(name)?
    )
}
