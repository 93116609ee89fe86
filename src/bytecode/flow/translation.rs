//! Turns each version's instructions into actions.

use super::actions::Action::{self, *};
use super::actions::{Constant as Literal, Name, Shape, Test, Variable};
use crate::bytecode::meaning::{COMMON_CONSTANTS, COMPARISONS, OPERATORS, SPECIAL_METHODS, comparison_index};
use crate::bytecode::operands::{END_FOR_POPS_ONE, ITERATORS_KEEP_AN_INDEX, operand_count};
use crate::bytecode::{Instruction, Version};

const CONVERSIONS: [Option<char>; 4] = [None, Some('s'), Some('r'), Some('a')];
// The first version in which each of these holds.
const LOAD_ATTR_LOADS_METHODS: Version = Version(12);
const FUNCTION_PARTS_ARE_SET_LATER: Version = Version(13);
const NULL_FOLLOWS_THE_CALLABLE: Version = Version(13);
const IMPORTS_CAN_BE_LAZY: Version = Version(15);

/// `None` for an instruction that is not known. `has_names` says that the next call has keywords.
pub fn translate(
    version: Version,
    instruction: &Instruction,
    names: &[Name],
    has_names: &mut bool,
) -> Option<Vec<Action>> {
    let (opcode, argument) = (instruction.opcode.name, instruction.argument as usize);
    let name = |shift: u32| names.get(argument >> shift).cloned();
    let with_null = |action, wanted: bool| if wanted { vec![action, Null] } else { vec![action] };
    let (local, operands) = (Variable::Local, operand_count(version, opcode, argument));
    let spelled = |text: &str| Constant(Literal::Spelled(text.into()));
    let action = match opcode {
        "NOP" | "NOT_TAKEN" | "RESUME" | "PRECALL" | "EXTENDED_ARG" | "MAKE_CELL" | "COPY_FREE_VARS"
        | "SETUP_ANNOTATIONS" | "DELETE_FAST" | "DELETE_NAME" | "DELETE_GLOBAL" | "DELETE_DEREF" => {
            Other(0, 0)
        }
        "POP_TOP" | "POP_EXCEPT" | "PRINT_EXPR" | "IMPORT_STAR" | "DELETE_ATTR" => Other(1, 0),
        "END_FOR" => Other(2 - usize::from(version >= END_FOR_POPS_ONE), 0),
        "POP_ITER" | "END_ASYNC_FOR" => Other(operands, 0),
        "END_SEND" => return Some(vec![Swap(operands), Other(operands - 1, 0)]),
        "CLEANUP_THROW" => Other(2, 1),
        "LOAD_BUILD_CLASS" => spelled("__build_class__"),
        "RETURN_GENERATOR" | "LOAD_CLOSURE" | "LOAD_LOCALS" | "GET_LEN" | "MATCH_MAPPING"
        | "MATCH_SEQUENCE" | "MATCH_KEYS" | "WITH_EXCEPT_START" => Other(0, 1),
        "CHECK_EXC_MATCH" => Other(1, 1),
        "CHECK_EG_MATCH" => Other(2, 2),
        "MATCH_CLASS"
        | "BUILD_INTERPOLATION"
        | "BUILD_TEMPLATE"
        | "PREP_RERAISE_STAR"
        | "CALL_INTRINSIC_2" => Other(operands, 1),
        "PUSH_NULL" => Null,
        "COPY" => Copy(argument),
        "SWAP" => Swap(argument),

        "LOAD_CONST" => Constant(Literal::Listed(argument)),
        "LOAD_SMALL_INT" => spelled(&argument.to_string()),
        "LOAD_COMMON_CONSTANT" => spelled(
            COMMON_CONSTANTS.get(argument)?.trim_start_matches("<built-in function ").trim_end_matches('>'),
        ),
        "LOAD_ASSERTION_ERROR" => spelled(COMMON_CONSTANTS[0]),
        "LOAD_FAST" | "LOAD_FAST_CHECK" | "LOAD_FAST_BORROW" => Load(local(argument)),
        "LOAD_FAST_AND_CLEAR" => Save(local(argument)),
        "LOAD_FAST_LOAD_FAST" | "LOAD_FAST_BORROW_LOAD_FAST_BORROW" => {
            return Some(vec![Load(local(argument >> 4)), Load(local(argument & 15))]);
        }
        "STORE_FAST" => Store(local(argument)),
        "STORE_FAST_LOAD_FAST" => return Some(vec![Store(local(argument >> 4)), Load(local(argument & 15))]),
        "STORE_FAST_STORE_FAST" => {
            return Some(vec![Store(local(argument >> 4)), Store(local(argument & 15))]);
        }
        "LOAD_DEREF" | "LOAD_CLASSDEREF" => Load(Variable::Cell(argument)),
        "LOAD_FROM_DICT_OR_DEREF" => return Some(vec![Other(1, 0), Load(Variable::Cell(argument))]),
        "LOAD_FROM_DICT_OR_GLOBALS" => Other(1, 1),
        "STORE_DEREF" => Store(Variable::Cell(argument)),
        "LOAD_GLOBAL" if argument & 1 != 0 && version < NULL_FOLLOWS_THE_CALLABLE => {
            return Some(vec![Null, Load(Variable::Global(name(1)?))]);
        }
        "LOAD_GLOBAL" => return Some(with_null(Load(Variable::Global(name(1)?)), argument & 1 != 0)),
        "STORE_GLOBAL" => Store(Variable::Global(name(0)?)),
        "LOAD_NAME" => Load(Variable::Named(name(0)?)),
        "STORE_NAME" => Store(Variable::Named(name(0)?)),

        "LOAD_ATTR" if version >= LOAD_ATTR_LOADS_METHODS => {
            return Some(with_null(LoadAttribute(name(1)?), argument & 1 != 0));
        }
        "LOAD_ATTR" | "LOAD_METHOD" => {
            return Some(with_null(LoadAttribute(name(0)?), opcode == "LOAD_METHOD"));
        }
        "LOAD_SUPER_ATTR" => return Some(with_null(LoadInherited(name(2)?), argument & 1 != 0)),
        "LOAD_SPECIAL" => {
            let special = SPECIAL_METHODS.get(argument)?;
            return Some(vec![LoadAttribute((*special).into()), Null]);
        }
        "STORE_ATTR" => StoreAttribute(name(0)?),
        "BINARY_SUBSCR" => LoadItem,
        "STORE_SUBSCR" => StoreItem,
        "DELETE_SUBSCR" => DeleteItem,
        "BINARY_SLICE" => return Some(vec![Build(Shape::Slice, 2), LoadItem]),
        "STORE_SLICE" => return Some(vec![Build(Shape::Slice, 2), StoreItem]),

        "BINARY_OP" => Some(*OPERATORS.get(argument)?).filter(|it| *it != "[]").map_or(LoadItem, Binary),
        "COMPARE_OP" => Compare(COMPARISONS.get(comparison_index(version, argument))?),
        "IS_OP" => Compare(["is", "is not"][argument & 1]),
        "CONTAINS_OP" => Compare(["in", "not in"][argument & 1]),
        "UNARY_NEGATIVE" => Unary("-"),
        "UNARY_POSITIVE" => Unary("+"),
        "UNARY_INVERT" => Unary("~"),
        "UNARY_NOT" => Unary("not"),
        "TO_BOOL" => Convert("bool"),
        "LIST_TO_TUPLE" => Convert("tuple"),
        "ASYNC_GEN_WRAP" => Other(0, 0),
        "CALL_INTRINSIC_1" => match argument {
            4 => Other(0, 0),
            5 => Unary("+"),
            6 => Convert("tuple"),
            _ => Other(1, 1),
        },
        "FORMAT_VALUE" => Format(CONVERSIONS[argument & 3], argument & 4 != 0),
        "CONVERT_VALUE" => Format(CONVERSIONS[argument & 3], false),
        "FORMAT_SIMPLE" | "FORMAT_WITH_SPEC" => Format(None, opcode == "FORMAT_WITH_SPEC"),

        "BUILD_LIST" => Build(Shape::List, argument),
        "BUILD_TUPLE" => Build(Shape::Tuple, argument),
        "BUILD_SET" => Build(Shape::Set, argument),
        "BUILD_MAP" => Build(Shape::Dict, operands),
        "BUILD_SLICE" => Build(Shape::Slice, argument),
        "BUILD_STRING" => Build(Shape::Text, argument),
        "BUILD_CONST_KEY_MAP" => BuildKeyed(argument),
        "LIST_APPEND" => Add(Shape::List, argument),
        "SET_ADD" => Add(Shape::Set, argument),
        "MAP_ADD" => Add(Shape::Dict, argument),
        "LIST_EXTEND" => Extend(Shape::List, argument),
        "SET_UPDATE" => Extend(Shape::Set, argument),
        "DICT_UPDATE" | "DICT_MERGE" => Extend(Shape::Dict, argument),
        "UNPACK_SEQUENCE" => Unpack(argument, None),
        "UNPACK_EX" => Unpack(argument & 255, Some(argument >> 8)),

        "KW_NAMES" => {
            *has_names = true;
            Constant(Literal::Listed(argument))
        }
        "CALL" => Call(argument, std::mem::take(has_names)),
        "CALL_KW" => Call(argument, true),
        "CALL_FUNCTION_EX" => CallUnpacked(operands),
        "MAKE_FUNCTION" if version >= FUNCTION_PARTS_ARE_SET_LATER => Function(1, 0),
        "MAKE_FUNCTION" => Function(operands, instruction.argument),
        "SET_FUNCTION_ATTRIBUTE" => Function(2, instruction.argument),
        "IMPORT_NAME" => Import(name(if version >= IMPORTS_CAN_BE_LAZY { 2 } else { 0 })?),
        "IMPORT_FROM" => ImportFrom(name(0)?),

        "GET_ITER" => return Some(with_null(Iterate, version >= ITERATORS_KEEP_AN_INDEX)),
        "GET_AWAITABLE" | "GET_YIELD_FROM_ITER" | "GET_AITER" => Iterate,
        "GET_ANEXT" => return Some(vec![Copy(1), Iterate]),
        "FOR_ITER" => Next,
        "SEND" => Send,
        "YIELD_VALUE" => Yield,
        "RETURN_VALUE" => Return,
        "RETURN_CONST" => return Some(vec![Constant(Literal::Listed(argument)), Return]),
        "RAISE_VARARGS" => Raise(argument),
        "RERAISE" => Reraise,
        "PUSH_EXC_INFO" => Caught,
        "BEFORE_WITH" | "BEFORE_ASYNC_WITH" => Enter,
        "JUMP_IF_FALSE_OR_POP" | "JUMP_IF_TRUE_OR_POP" => {
            return Some(vec![Copy(1), Branch(Test::Truth, opcode.contains("TRUE")), Other(1, 0)]);
        }
        _ if opcode.ends_with("NONE") => Branch(Test::IsNone, !opcode.ends_with("NOT_NONE")),
        _ if opcode.starts_with("POP_JUMP") => Branch(Test::Truth, opcode.ends_with("TRUE")),
        _ if opcode.starts_with("JUMP") => Jump,
        _ => return None,
    };
    Some(vec![action])
}
