//! The C functions that we intercept, and what each can change.
//!
//! The standard library's other C functions change no recorded object except through these, or through a
//! method of an object that we cannot see into, which is patched once such an object is recorded. So calls
//! need barriers only once machine code from elsewhere is loaded.

mod buffers;
mod containers;
mod effects;
mod table;

use std::ffi::CString;

pub use effects::Token;

use self::table::{Effect, Owner, TABLE};
use super::cpython::patcher::Patcher;
use super::cpython::{Obj, Type, deallocators, process};
use super::heap::Patchers;
use super::recorder::Recorder;

/// Patches what the table lists for a module that has been loaded.
pub fn install(module: Obj) {
    let Some(name) = module.module_name() else { return };
    let name = name.rsplit('.').next().unwrap_or_default();
    for (tag, row) in TABLE.iter().enumerate().filter(|(_, row)| row.module == name && !name.is_empty()) {
        let patcher = Patcher::new::<Recorder>(tag as u16, row.effect.subject());
        let class = match row.owner {
            Owner::Module => {
                row.names
                    .split(' ')
                    .filter_map(|name| module.attribute(name))
                    .for_each(|found| patcher.function(found));
                continue;
            }
            Owner::Instances(name) => {
                let globals = module.own_dict().and_then(Obj::as_dict).into_iter();
                let values = globals.flat_map(|globals| globals.slots().flatten()).map(|(_, value)| value);
                values.filter(|value| value.class().is(name)).for_each(|value| patcher.callable(value));
                continue;
            }
            Owner::Class(name) => module.attribute(name).and_then(Obj::as_type),
            Owner::Hidden(name) => Type::named(name),
        };
        let names = row.names.split(' ').filter_map(|name| CString::new(name).ok());
        // Foreign code can change an array unseen, so one is compared before it is freed.
        class.filter(|class| class.is("numpy.ndarray")).into_iter().for_each(deallocators::wrap);
        class.into_iter().for_each(|class| names.clone().for_each(|name| patcher.member(class, &name)));
    }
}

/// The modules that are loaded now.
pub fn loaded_modules() -> Vec<Obj> {
    let modules = process::sys(c"modules").and_then(Obj::as_dict);
    modules.into_iter().flat_map(|modules| modules.slots().flatten()).map(|(_, module)| module).collect()
}

/// The patchers for the classes that the heap meets.
pub fn patchers() -> Patchers {
    let patcher = |effect: Effect| {
        let tag = TABLE.iter().position(|row| row.effect == effect).unwrap_or_default();
        Patcher::new::<Recorder>(tag as u16, effect.subject())
    };
    Patchers {
        dict_getters: patcher(Effect::Materializes),
        unknown_methods: patcher(Effect::UnknownIfRecorded),
    }
}
