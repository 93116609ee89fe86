//! The classes of `collections` that are written in Python, and `types.SimpleNamespace`.

use super::{Member, Model, only};
use crate::trace::Value;
use crate::values::Inspector;
use crate::values::computed::boolean;
use crate::values::error::{Result, if_known, raise};
use crate::values::preview::Printer;

/// A larger counter is previewed in the order of its keys, since sorting it takes too long.
const MAX_SORTED: usize = 10_000;

pub(super) const MODELS: &[Model] = &[
    Model::named("collections", &["Counter"])
        .printed_by(counter)
        .with(&[("__missing__", Member::Method(|_, _, _| Ok(Value::small(0))))]),
    Model::named("collections", &["ChainMap"]).printed_by(chain_map),
    Model::named("collections", &["UserDict", "UserList", "UserString"])
        .printed_by(|printer, wrapper| {
            let data = printer.inspector.field(wrapper, "data")?;
            printer.enclosed(wrapper, ["", "", "..."], [data], Printer::value)
        })
        .with(&[(
            "__len__",
            Member::Method(|it, wrapper, _| {
                it.field(wrapper, "data").and_then(|data| it.length(data)).and_then(|n| it.make_int(n))
            }),
        )]),
    Model {
        holds_user_data: true,
        overrides_nothing: true,
        ..Model::named("types", &["SimpleNamespace"]).printed_by(namespace).with(&[
            ("__eq__", Member::Method(equal_namespaces)),
            (
                "__hash__",
                Member::Method(|_, _, _| raise!("TypeError", "unhashable type: 'types.SimpleNamespace'")),
            ),
        ])
    },
];

fn counter(printer: &mut Printer<'_>, counter: Value) -> Result<()> {
    let (name, object) = (printer.inspector.type_name(counter)?, printer.inspector.stored(counter)?);
    let brackets = if object.is_empty() {
        [&format!("{name}("), ")", "..."]
    } else {
        [&format!("{name}({{"), "})", "..."]
    };
    // The most common come first, and equal counts keep their order.
    let mut counts: Vec<_> =
        object.entries().rev().take(MAX_SORTED).map(|[key, count]| [count, key]).collect();
    if object.len() <= MAX_SORTED
        && if_known(printer.inspector.nested(|inspector| inspector.sort(&mut counts)))?.is_some()
    {
        return printer.enclosed(
            counter,
            brackets,
            counts.into_iter().rev().map(|[count, key]| [key, count]),
            Printer::entry,
        );
    }
    printer.approximately(counter)?;
    printer.enclosed(counter, brackets, object.entries(), Printer::entry)
}

fn chain_map(printer: &mut Printer<'_>, chain: Value) -> Result<()> {
    let (name, maps) = (printer.inspector.type_name(chain)?, printer.inspector.field(chain, "maps")?);
    let maps = printer.inspector.stored_items(maps)?;
    printer.enclosed(chain, [&format!("{name}("), ")", "..."], maps, Printer::value)
}

fn namespace(printer: &mut Printer<'_>, namespace: Value) -> Result<()> {
    let (name, fields) =
        (printer.inspector.type_name(namespace)?, printer.inspector.own_attributes(namespace)?);
    printer.call(namespace, if name == "SimpleNamespace" { "namespace" } else { &name }, &fields)
}

fn equal_namespaces(inspector: &mut Inspector, namespace: Value, arguments: &[Value]) -> Result<Value> {
    let other = only(arguments)?;
    if !inspector.descends_from(other, "types", "SimpleNamespace")? {
        return Ok(Value::NOT_IMPLEMENTED);
    }
    let (ours, theirs) = (inspector.field(namespace, "__dict__")?, inspector.field(other, "__dict__")?);
    inspector.same_or_equal(ours, theirs).map(boolean)
}
