//! Code that bears the name of a file which it was not compiled from.

use crate::bytecode::Opcodes;
use crate::record::cpython::{Code, layout};
use crate::trace::fields::code_flag::OPTIMIZED;

/// Whether it only stands in a traceback for code that is no Python, or that ran in another process.
/// Cython, Jinja and tblib make such code, which does nothing but raise.
pub fn is_placeholder(code: Code, file: &[u8]) -> bool {
    const LONGEST: usize = 16;
    let has_placeholder_names = || match code.names().as_tuple().unwrap_or_default() {
        [] => !code.name().is_text("<module>"),
        [Some(name)] => name.utf8(0).starts_with(b"__"),
        _ => false,
    };
    let only_raises = || {
        let (bytecode, opcodes) = (code.bytecode()?, Opcodes::of(layout().version)?);
        let last =
            opcodes.instructions(bytecode.as_bytes().filter(|bytes| bytes.len() <= LONGEST)?).last()?;
        Some(last.opcode.name == "RAISE_VARARGS")
    };
    [b".pyx", b".pxd", b".pxi"].iter().any(|extension| file.ends_with(*extension))
        || code.flags() & OPTIMIZED == 0 && has_placeholder_names() && only_raises() == Some(true)
}

/// Which line of a Jinja template each line of its generated code stands for.
#[derive(PartialEq)]
pub struct Template {
    /// A line of the template, and the first generated line that belongs to it.
    starts: Vec<(u32, u32)>,
}

impl Template {
    /// The generated module ends with an assignment such as `debug_info = '2=13&3=17'`.
    pub fn of(module: Code) -> Option<Template> {
        let names = module.names().as_tuple()?;
        let has = |name| names.iter().flatten().any(|it| it.is_text(name));
        if !(names.last().copied()??.is_text("debug_info") && has("TemplateRuntimeError")) {
            return None;
        }
        let pair = |pair: &str| pair.split_once('=').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
        let table = module.constants().as_tuple()?.iter().flatten().rev().find_map(|it| it.as_string());
        Some(Template { starts: table.unwrap_or_default().split('&').filter_map(pair).collect() })
    }

    pub fn line(&self, generated: u32) -> u32 {
        self.starts.iter().rfind(|(_, start)| *start <= generated).map_or(1, |(line, _)| *line)
    }

    /// The template's own name for a variable, which the generated code calls `l_1_name`.
    pub fn variable(name: &str) -> &str {
        let rest = name.strip_prefix("l_").and_then(|rest| rest.split_once('_'));
        rest.filter(|(level, _)| level.parse::<u32>().is_ok()).map_or(name, |(_, own)| own)
    }
}
