//! Where code came from: a file, or a string that something compiled.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::generated::{Template, is_placeholder};
use super::paths::{self, os_path, python_path};
use super::scope::Scope;
use super::source;
use crate::journal::{Options, is_helper};
use crate::record::cpython::{Code, Frame, Obj, process};

/// How the names start that code typed by the user has in place of a file.
const TYPED_BY_THE_USER: [&str; 5] = ["<stdin", "<console>", "<python-input", "<ipython-input", "<doctest "];

#[derive(Default, PartialEq)]
pub struct Origin {
    /// Absolute, unless it names no file that could hold Python.
    pub path: Vec<u8>,
    pub user: bool,
    /// Whether it is part of the standard library.
    pub standard: bool,
    /// Only the user's code has it.
    pub text: Option<Vec<u8>>,
    /// Where `path` leads through a link.
    pub real_path: Option<String>,
    /// The file was written while the process ran, and the code is older than our look at it.
    pub edited: bool,
    pub template: Option<Template>,
}

impl Origin {
    /// The line of the file that a line of its code stands for.
    pub fn line(&self, line: i32) -> i32 {
        self.template.as_ref().map_or(line, |template| template.line(line as u32) as i32)
    }
}

/// A module that is no further than this offset has run none of its lines.
const PROLOGUE: u32 = 2;

pub struct Origins {
    scope: Scope,
    /// The latest origin of each `co_filename` that names a file.
    files: FxHashMap<Vec<u8>, Rc<Origin>>,
    /// The origin of the string that `exec` or `eval` is compiling now.
    evaluated: Option<Rc<Origin>>,
}

impl Origins {
    pub fn new(options: &Options) -> Origins {
        Origins { scope: Scope::new(options), files: FxHashMap::default(), evaluated: None }
    }

    /// The origin of code that we did not see compiled. `frame` is the one that runs it, if any does.
    pub fn of(&mut self, code: Code, frame: Option<Frame>, caller_is_user: bool) -> Rc<Origin> {
        let name = code.filename().as_str().unwrap_or_default();
        let is_whole = code.name().is_text("<module>");
        if is_file(&name) {
            let is_starting = is_whole && frame.is_some_and(|frame| frame.offset() <= PROLOGUE);
            // A module that runs again may have been edited since.
            return match self.files.get(&*name) {
                Some(known) if !known.user || !is_whole && known.edited => known.clone(),
                _ => self.file(code, &name, None, is_starting),
            };
        }
        if let Some(origin) = self.evaluated.take_if(|_| is_whole && *name == *b"<string>") {
            return origin;
        }
        let in_main = || {
            frame
                .and_then(|frame| frame.globals()?.as_dict()?.lookup("__name__"))
                .is_some_and(|found| found.is_text("__main__"))
        };
        let generated =
            || code.qualname().as_str().is_some_and(|qualname| qualname.starts_with(b"__create_fn__"));
        match command_text().filter(|_| *name == *b"<string>" && in_main() && !generated()) {
            Some(text) => {
                self.without_file(&name, !text.as_string().is_some_and(|it| is_helper(&it)), Some(text))
            }
            None => {
                self.without_file(&name, is_whole && !name.starts_with(b"<frozen ") && caller_is_user, None)
            }
        }
    }

    /// The origin of code that cloudpickle has brought from another process, without the name of its file.
    pub fn unpickled(&mut self, code: Code, globals: Option<Obj>) -> Option<Rc<Origin>> {
        const NAME: &str = "<dynamic-code>";
        let globals = globals.filter(|_| code.filename().is_text(NAME))?.as_dict()?;
        Some(match globals.lookup("__file__").and_then(Obj::as_str).filter(|file| is_file(file)) {
            Some(file) => self.file(code, &file, None, false),
            None => {
                let in_main = globals.lookup("__name__").is_some_and(|name| name.is_text("__main__"));
                self.without_file(NAME.as_bytes(), in_main, None)
            }
        })
    }

    /// The origin of what `compile` has made from `source`.
    pub fn compiled(&mut self, code: Code, source: Obj, by_user: bool) -> Rc<Origin> {
        let name = code.filename().as_str().unwrap_or_default();
        if is_file(&name) {
            self.file(code, &name, Some(source), true)
        } else {
            self.without_file(&name, by_user, Some(source))
        }
    }

    /// `exec` or `eval` is about to compile `source`, or with `None` has finished.
    pub fn evaluating(&mut self, source: Option<Obj>, by_user: bool) {
        self.evaluated = source.map(|source| self.without_file(b"<string>", by_user, Some(source)));
    }

    /// `is_fresh` says that the code was compiled or loaded just now.
    fn file(&mut self, code: Code, name: &[u8], source: Option<Obj>, is_fresh: bool) -> Rc<Origin> {
        if is_placeholder(code, name) {
            return Rc::new(Origin { path: name.to_vec(), ..Origin::default() });
        }
        let (path, known) = (paths::normalised(&os_path(name)), self.files.get(name));
        let is_whole = code.name().is_text("<module>");
        let mut origin = Origin {
            path: python_path(&path),
            user: self.scope.is_user(&path, None),
            standard: self.scope.is_standard(&path),
            template: is_whole.then(|| Template::of(code)).flatten(),
            ..Origin::default()
        };
        if origin.user {
            origin.edited = !is_fresh && paths::is_modified(&path);
            if let Some(known) = known.filter(|_| !is_whole && !origin.edited) {
                return known.clone();
            }
            let given = source.filter(|_| origin.template.is_none()).and_then(source::from_object);
            origin.text =
                given.or_else(|| source::from_file(&path)).or_else(|| source::from_line_cache(name));
            let real = path.canonicalize().ok().filter(|real| *real != path);
            origin.real_path = real.map(|real| real.to_string_lossy().into_owned());
        }
        let origin = known.filter(|known| ***known == origin).cloned().unwrap_or_else(|| Rc::new(origin));
        self.files.insert(name.to_vec(), origin.clone());
        origin
    }

    fn without_file(&self, name: &[u8], by_user: bool, source: Option<Obj>) -> Rc<Origin> {
        let typed = TYPED_BY_THE_USER.iter().any(|start| name.starts_with(start.as_bytes()));
        let user = self.scope.is_user(Path::new(OsStr::from_bytes(name)), Some(by_user || typed));
        let elsewhere = || match name {
            b"<string>" => None,
            b"<stdin>" => source::from_standard_input(),
            _ => source::from_line_cache(name),
        };
        let text = user.then(|| source.and_then(source::from_object).or_else(elsewhere)).flatten();
        let standard = name.starts_with(b"<frozen ");
        Rc::new(Origin { path: name.to_vec(), user, standard, text, ..Origin::default() })
    }

    /// Whether a module object holds the user's code.
    pub fn is_user_module(&self, module: Obj) -> bool {
        match module.attribute("__file__").and_then(Obj::as_str) {
            Some(name) if is_file(&name) => match self.files.get(&*name) {
                Some(known) => known.user,
                None => !is_extension(&name) && self.scope.is_user(&os_path(&name), None),
            },
            // It was made by hand, or is a namespace package. Built-in modules have a spec and no path.
            _ => {
                module.attribute("__spec__").is_none_or(Obj::is_none)
                    || module.attribute("__path__").is_some()
            }
        }
    }

    /// Whether a module is machine code from outside the standard library, or can call such code.
    pub fn is_foreign_module(&self, module: Obj) -> bool {
        module.module_name().is_some_and(|name| name == "_ctypes")
            || module
                .attribute("__file__")
                .and_then(Obj::as_string)
                .is_some_and(|file| is_extension(file.as_bytes()) && self.is_foreign_library(&file))
    }

    pub fn is_foreign_library(&self, path: &str) -> bool {
        let path = Path::new(path);
        let folder_name = path.parent().and_then(Path::file_name).unwrap_or_default();
        let file_name = path.file_name().unwrap_or_default().as_bytes();
        file_name.starts_with(b"_ctypes.") || folder_name != "lib-dynload" && folder_name != "unstep"
    }
}

fn is_file(name: &[u8]) -> bool {
    !name.is_empty() && !name.starts_with(b"<")
}

fn is_extension(name: &[u8]) -> bool {
    name.ends_with(b".so")
}

/// The program that was given with `-c`.
fn command_text() -> Option<Obj> {
    let listed = |name| process::sys(name).and_then(Obj::as_list).unwrap_or_default();
    let (given, seen) = (listed(c"orig_argv"), listed(c"argv"));
    let word = given
        .len()
        .checked_sub(seen.len())
        .filter(|_| seen.first().copied().flatten().is_some_and(|first| first.is_text("-c")))?;
    *given.get(word)?
}
