//! Which values on the stack an instruction works on.

use super::Version;

// The first version in which each of these holds.
pub(super) const END_FOR_POPS_ONE: Version = Version(13);
const KEYWORDS_ALWAYS_HAVE_A_SLOT: Version = Version(14);
const WITH_KEEPS_SELF: Version = Version(14);
pub(super) const ITERATORS_KEEP_AN_INDEX: Version = Version(15);

/// How many items, from the top of the value stack down, the instruction pops or looks at.
pub(super) fn operand_count(version: Version, opcode: &str, argument: usize) -> usize {
    let index = usize::from(version >= ITERATORS_KEEP_AN_INDEX);
    match opcode {
        "BUILD_TUPLE" | "BUILD_LIST" | "BUILD_SET" | "BUILD_STRING" | "BUILD_SLICE" | "RAISE_VARARGS"
        | "COPY" | "SWAP" => argument,
        "BUILD_MAP" => argument.saturating_mul(2),
        "BUILD_CONST_KEY_MAP" => argument.saturating_add(1),
        "CALL" | "PRECALL" => argument.saturating_add(2),
        "CALL_KW" => argument.saturating_add(3),
        "CALL_FUNCTION_EX" if version >= KEYWORDS_ALWAYS_HAVE_A_SLOT => 4,
        "CALL_FUNCTION_EX" => 3 + (argument & 1),
        "BUILD_INTERPOLATION" => 2 + (argument & 1),
        "FORMAT_VALUE" => 1 + (argument >> 2 & 1),
        "MAKE_FUNCTION" => 1 + (argument & 15).count_ones() as usize,
        "END_FOR" => 2 - usize::from(version >= END_FOR_POPS_ONE),
        "WITH_EXCEPT_START" => 4 + usize::from(version >= WITH_KEEPS_SELF),
        "FOR_ITER" | "POP_ITER" => 1 + index,
        "SEND" | "END_SEND" => 2 + index,
        "CLEANUP_THROW" => 3 + index,
        "STORE_SLICE" => 4,
        "STORE_SUBSCR" | "BINARY_SLICE" | "MATCH_CLASS" | "LOAD_SUPER_ATTR" => 3,
        "BINARY_OP"
        | "BINARY_SUBSCR"
        | "DELETE_SUBSCR"
        | "COMPARE_OP"
        | "IS_OP"
        | "CONTAINS_OP"
        | "STORE_ATTR"
        | "STORE_FAST_STORE_FAST"
        | "MAP_ADD"
        | "MATCH_KEYS"
        | "IMPORT_NAME"
        | "CHECK_EXC_MATCH"
        | "CHECK_EG_MATCH"
        | "PREP_RERAISE_STAR"
        | "END_ASYNC_FOR"
        | "FORMAT_WITH_SPEC"
        | "BUILD_TEMPLATE"
        | "SET_FUNCTION_ATTRIBUTE"
        | "CALL_INTRINSIC_2" => 2,
        "LOAD_ATTR" | "LOAD_METHOD" | "LOAD_SPECIAL" | "DELETE_ATTR" | "TO_BOOL" | "RETURN_VALUE"
        | "YIELD_VALUE" | "RERAISE" | "PUSH_EXC_INFO" | "PRINT_EXPR" | "ASYNC_GEN_WRAP" | "CONVERT_VALUE"
        | "FORMAT_SIMPLE" | "CALL_INTRINSIC_1" => 1,
        _ => usize::from(FAMILIES_WITH_ONE_OPERAND.iter().any(|family| opcode.starts_with(family))),
    }
}

const FAMILIES_WITH_ONE_OPERAND: [&str; 13] = [
    "STORE_",
    "POP_",
    "UNARY_",
    "UNPACK_",
    "GET_",
    "MATCH_",
    "IMPORT_",
    "BEFORE_",
    "JUMP_IF_",
    "LIST_",
    "SET_",
    "DICT_",
    "LOAD_FROM_DICT_",
];
