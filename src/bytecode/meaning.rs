//! What an instruction's argument stands for, in the words of each version's `dis`.

use super::{Listing, Opcode, Version};

pub(super) const OPERATORS: [&str; 27] = [
    "+", "&", "//", "<<", "@", "*", "%", "|", "**", ">>", "-", "/", "^", "+=", "&=", "//=", "<<=", "@=",
    "*=", "%=", "|=", "**=", ">>=", "-=", "/=", "^=", "[]",
];
pub(super) const COMPARISONS: [&str; 6] = ["<", "<=", "==", "!=", ">", ">="];
const CONVERSIONS: [&str; 4] = ["", "str", "repr", "ascii"];
const FUNCTION_PARTS: [&str; 5] = ["defaults", "kwdefaults", "annotations", "closure", "annotate"];
pub(super) const SPECIAL_METHODS: [&str; 4] = ["__enter__", "__exit__", "__aenter__", "__aexit__"];
pub(super) const COMMON_CONSTANTS: [&str; 12] = [
    "AssertionError",
    "NotImplementedError",
    "tuple",
    "<built-in function all>",
    "<built-in function any>",
    "list",
    "set",
    "None",
    "''",
    "True",
    "False",
    "-1",
];
const UNARY_INTRINSICS: [&str; 12] = [
    "1_INVALID",
    "PRINT",
    "IMPORT_STAR",
    "STOPITERATION_ERROR",
    "ASYNC_GEN_WRAP",
    "UNARY_POSITIVE",
    "LIST_TO_TUPLE",
    "TYPEVAR",
    "PARAMSPEC",
    "TYPEVARTUPLE",
    "SUBSCRIPT_GENERIC",
    "TYPEALIAS",
];
const BINARY_INTRINSICS: [&str; 6] = [
    "2_INVALID",
    "PREP_RERAISE_STAR",
    "TYPEVAR_WITH_BOUND",
    "TYPEVAR_WITH_CONSTRAINTS",
    "SET_FUNCTION_TYPE_PARAMS",
    "SET_TYPEPARAM_DEFAULT",
];

// The first version in which each of these holds.
const LOAD_ATTR_LOADS_METHODS: Version = Version(12);
const KEYWORD_NAMES_ARE_SHOWN: Version = Version(12);
const NULL_FOLLOWS_THE_CALLABLE: Version = Version(13);
const FUNCTION_PARTS_ARE_SET_LATER: Version = Version(13);
const NEGATION_IS_SHOWN: Version = Version(14);
const IMPORTS_CAN_BE_LAZY: Version = Version(15);

/// Opcodes are numbered so that those with an argument come last.
pub(super) fn has_argument(version: Version, opcode: Opcode) -> bool {
    let first = match version.0 {
        ..=12 => 90,
        13 => 45,
        14 => 44,
        _ => 42,
    };
    opcode.number >= first
}

/// `None` if the argument is a plain number, or points outside its table. Jumps are not handled here.
pub(super) fn meaning(code: &Listing<'_>, opcode: &str, argument: usize) -> Option<String> {
    let version = code.version;
    let word = |table: &[&str]| table.get(argument).map(|word| (*word).to_owned());
    let name_with = |shift: u32, pushed: &str| {
        let name = code.names.get(argument >> shift)?;
        Some(match argument & 1 {
            0 => name.clone(),
            _ if version >= NULL_FOLLOWS_THE_CALLABLE => format!("{name} + {pushed}"),
            _ => format!("{pushed} + {name}"),
        })
    };
    match opcode {
        "LOAD_CONST" | "RETURN_CONST" => code.constants.get(argument).cloned(),
        "KW_NAMES" if version >= KEYWORD_NAMES_ARE_SHOWN => code.constants.get(argument).cloned(),
        "LOAD_GLOBAL" => name_with(1, "NULL"),
        "LOAD_ATTR" if version >= LOAD_ATTR_LOADS_METHODS => name_with(1, "NULL|self"),
        "LOAD_SUPER_ATTR" => name_with(2, "NULL|self"),
        "IMPORT_NAME" if version >= IMPORTS_CAN_BE_LAZY => Some(
            code.names.get(argument >> 2)?.clone() + ["", " + lazy", " + eager", " + lazy"][argument & 3],
        ),
        "LOAD_METHOD" | "IMPORT_FROM" | "LOAD_FROM_DICT_OR_GLOBALS" => code.names.get(argument).cloned(),
        "COMPARE_OP" => comparison(version, argument),
        "IS_OP" if version >= NEGATION_IS_SHOWN => word(&["is", "is not"]),
        "CONTAINS_OP" if version >= NEGATION_IS_SHOWN => word(&["in", "not in"]),
        "BINARY_OP" => word(&OPERATORS),
        "CONVERT_VALUE" => word(&CONVERSIONS),
        "FORMAT_VALUE" => {
            Some(listed([(CONVERSIONS[argument & 3], argument & 3), ("with format", argument & 4)]))
        }
        "MAKE_FUNCTION" if version < FUNCTION_PARTS_ARE_SET_LATER => Some(function_parts(argument)),
        "SET_FUNCTION_ATTRIBUTE" => Some(function_parts(argument)),
        "LOAD_SPECIAL" => word(&SPECIAL_METHODS),
        "LOAD_COMMON_CONSTANT" => word(&COMMON_CONSTANTS),
        "CALL_INTRINSIC_1" => word(&UNARY_INTRINSICS).map(|name| format!("INTRINSIC_{name}")),
        "CALL_INTRINSIC_2" => word(&BINARY_INTRINSICS).map(|name| format!("INTRINSIC_{name}")),
        "MAKE_CELL" | "LOAD_CLOSURE" => code.variables.get(argument).cloned(),
        _ if opcode.matches("_FAST").count() == 2 => {
            Some(format!("{}, {}", code.variables.get(argument >> 4)?, code.variables.get(argument & 15)?))
        }
        _ if opcode.contains("_FAST") || opcode.ends_with("DEREF") => code.variables.get(argument).cloned(),
        _ if ["_NAME", "_GLOBAL", "_ATTR"].iter().any(|end| opcode.ends_with(end)) => {
            code.names.get(argument).cloned()
        }
        _ => None,
    }
}

/// Later versions keep hints for the interpreter in the low bits.
pub(super) fn comparison_index(version: Version, argument: usize) -> usize {
    match version.0 {
        ..=11 => argument,
        12 => argument >> 4,
        _ => argument >> 5,
    }
}

fn comparison(version: Version, argument: usize) -> Option<String> {
    let (index, gives_bool) = (comparison_index(version, argument), version.0 > 12 && argument & 16 != 0);
    let operator = COMPARISONS.get(index)?;
    Some(if gives_bool { format!("bool({operator})") } else { (*operator).to_owned() })
}

fn function_parts(flags: usize) -> String {
    listed(FUNCTION_PARTS.iter().enumerate().map(|(bit, part)| (*part, flags & 1 << bit)))
}

/// The words whose flag is set, with commas between them.
fn listed<'a>(words: impl IntoIterator<Item = (&'a str, usize)>) -> String {
    words.into_iter().filter(|(_, flag)| *flag != 0).map(|(word, _)| word).collect::<Vec<_>>().join(", ")
}
