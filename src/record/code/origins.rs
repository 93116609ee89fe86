//! Where code came from: a file, or a string that something compiled.

use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::scope::Scope;
use super::source;
use crate::journal::Options;
use crate::record::cpython::{Code, Frame, Obj, process};

/// How the names start that code typed by the user has in place of a file.
const TYPED_BY_THE_USER: [&str; 5] = ["<stdin", "<console>", "<python-input", "<ipython-input", "<doctest "];

pub struct Origin {
    /// Absolute, unless it is a name in angle brackets.
    pub path: Vec<u8>,
    pub user: bool,
    /// Whether it is part of the standard library.
    pub standard: bool,
    /// Only the user's code has it.
    pub text: Option<Vec<u8>>,
}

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
            // A module that runs again may have been edited since.
            return match self.files.get(&*name) {
                Some(known) if !(known.user && is_whole) => known.clone(),
                _ => self.file(&name, None),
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
            Some(text) => self.without_file(&name, true, Some(text)),
            None => {
                self.without_file(&name, is_whole && !name.starts_with(b"<frozen ") && caller_is_user, None)
            }
        }
    }

    /// The origin of what `compile` has made from `source`.
    pub fn compiled(&mut self, code: Code, source: Obj, by_user: bool) -> Rc<Origin> {
        let name = code.filename().as_str().unwrap_or_default();
        if is_file(&name) {
            self.file(&name, Some(source))
        } else {
            self.without_file(&name, by_user, Some(source))
        }
    }

    /// `exec` or `eval` is about to compile `source`, or with `None` has finished.
    pub fn evaluating(&mut self, source: Option<Obj>, by_user: bool) {
        self.evaluated = source.map(|source| self.without_file(b"<string>", by_user, Some(source)));
    }

    fn file(&mut self, name: &[u8], source: Option<Obj>) -> Rc<Origin> {
        let given = os_path(name);
        let path = std::path::absolute(&given).unwrap_or(given);
        let user = self.scope.is_user(&path, None);
        let text =
            user.then(|| source.and_then(source::from_object).or_else(|| source::from_file(&path))).flatten();
        if let Some(same) =
            self.files.get(name).filter(|known| known.text == text && os_path(&known.path) == path)
        {
            return same.clone();
        }
        let standard = self.scope.is_standard(&path);
        let origin = Rc::new(Origin { path: python_path(&path), user, standard, text });
        self.files.insert(name.to_vec(), origin.clone());
        origin
    }

    fn without_file(&self, name: &[u8], by_user: bool, source: Option<Obj>) -> Rc<Origin> {
        let typed = TYPED_BY_THE_USER.iter().any(|start| name.starts_with(start.as_bytes()));
        let user = self.scope.is_user(Path::new(OsStr::from_bytes(name)), Some(by_user || typed));
        let text = source.filter(|_| user).and_then(source::from_object);
        Rc::new(Origin { path: name.to_vec(), user, standard: name.starts_with(b"<frozen "), text })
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

/// Python keeps a path's undecodable bytes as the surrogates U+DC80 to U+DCFF.
fn os_path(mut name: &[u8]) -> std::path::PathBuf {
    let mut bytes = Vec::with_capacity(name.len());
    loop {
        let (byte, rest) = match name {
            [0xED, high @ (0xB2 | 0xB3), low, rest @ ..] => (high << 6 | low & 63, rest),
            [byte, rest @ ..] => (*byte, rest),
            [] => return std::ffi::OsString::from_vec(bytes).into(),
        };
        bytes.push(byte);
        name = rest;
    }
}

fn python_path(path: &Path) -> Vec<u8> {
    let escaped = |byte: &u8| [0xED, 0xB0 | byte >> 6, 0x80 | byte & 63];
    let chunks = path.as_os_str().as_bytes().utf8_chunks();
    chunks.flat_map(|chunk| chunk.valid().bytes().chain(chunk.invalid().iter().flat_map(escaped))).collect()
}
