//! Which files hold the user's code.

use std::path::{Component, Path, PathBuf};

use globset::{Glob, GlobMatcher};

use super::paths::normalised;
use crate::journal::Options;
use crate::record::cpython::{Obj, process};

const PACKAGE_FOLDERS: [&str; 2] = ["site-packages", "dist-packages"];

/// `--include` or `--exclude`: a dotted module name, or a path or its end. Both may have wildcards.
struct Pattern {
    modules: Vec<GlobMatcher>,
    paths: Vec<GlobMatcher>,
}

impl Pattern {
    fn new(text: &str, folder: &Path) -> Pattern {
        let compile = |globs: &[String]| {
            globs.iter().filter_map(|glob| Some(Glob::new(glob).ok()?.compile_matcher())).collect()
        };
        let path = text.strip_prefix("./").unwrap_or(text).trim_end_matches('/');
        let place = match path {
            _ if text.starts_with('/') => path.to_owned(),
            "." | "" => globset::escape(&folder.to_string_lossy()),
            _ if !text.starts_with("./") && (text.contains('/') || text.ends_with(".py")) => {
                format!("**/{path}")
            }
            _ => format!("{}/{path}", globset::escape(folder.to_string_lossy().trim_end_matches('/'))),
        };
        Pattern {
            modules: compile(&[text.into(), format!("{text}.*")]),
            paths: compile(&[format!("{place}/**"), place]),
        }
    }

    fn matches(&self, path: &Path, modules: &[String]) -> bool {
        self.paths.iter().any(|glob| glob.is_match(path))
            || self.modules.iter().any(|glob| modules.iter().any(|module| glob.is_match(module)))
    }
}

pub struct Scope {
    include: Vec<Pattern>,
    exclude: Vec<Pattern>,
    project: Vec<String>,
    all: bool,
    standard_library: Option<PathBuf>,
    /// The folder of a virtual environment's scripts.
    scripts: Option<PathBuf>,
    /// The folder of unstep's own package.
    own: Option<PathBuf>,
}

impl Scope {
    pub fn new(options: &Options) -> Scope {
        let folder = std::env::current_dir().unwrap_or_default();
        let patterns = |texts: &[String]| texts.iter().map(|text| Pattern::new(text, &folder)).collect();
        let folder_of = |module| {
            Some(normalised(Path::new(&process::global(module, "__file__")?.as_string()?).parent()?))
        };
        let sys_path = |name| process::sys(name).and_then(Obj::as_string).map(|it| normalised(it.as_ref()));
        Scope {
            include: patterns(&options.include),
            exclude: patterns(&options.exclude),
            project: options.project.clone(),
            all: options.all,
            standard_library: sys_path(c"_stdlib_dir").or_else(|| folder_of("os")),
            scripts: sys_path(c"prefix")
                .filter(|_| sys_path(c"prefix") != sys_path(c"base_prefix"))
                .and_then(|root| root.join("bin").canonicalize().ok()),
            own: folder_of("unstep"),
        }
    }

    /// `default` is the answer for code that has no file, where no option decides.
    pub fn is_user(&self, path: &Path, default: Option<bool>) -> bool {
        if self.own.as_ref().is_some_and(|own| path.starts_with(own)) {
            return false;
        }
        if !self.include.is_empty() || !self.exclude.is_empty() {
            let modules = module_names(path);
            let any = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.matches(path, &modules));
            if any(&self.exclude) || any(&self.include) {
                return !any(&self.exclude);
            }
        }
        self.all
            || default.unwrap_or_else(|| match installed_name(path) {
                Some(name) => self.project.iter().any(|own| own == name),
                None => !self.is_standard(path) && !self.is_launcher(path),
            })
    }

    /// Whether it is a script that an installer made, such as `bin/pytest`.
    fn is_launcher(&self, path: &Path) -> bool {
        path.extension().is_none()
            && self.scripts.is_some()
            && path.parent().and_then(|it| it.canonicalize().ok()) == self.scripts
    }

    pub fn is_standard(&self, path: &Path) -> bool {
        let Some(library) = &self.standard_library else { return false };
        let zipped = || library.parent().and_then(|lib| path.strip_prefix(lib).ok()?.iter().next()?.to_str());
        path.starts_with(library) && installed_name(path).is_none()
            || zipped().is_some_and(|name| name.starts_with("python3") && name.ends_with(".zip"))
    }
}

/// The top-level module that an installed file belongs to.
fn installed_name(path: &Path) -> Option<&str> {
    let names: Vec<_> = path.iter().map(|name| name.to_str().unwrap_or_default()).collect();
    let top = names.get(names.iter().rposition(|name| PACKAGE_FOLDERS.contains(name))? + 1)?;
    top.split('.').next()
}

/// The names under which the file could be imported.
fn module_names(path: &Path) -> Vec<String> {
    if let Some(frozen) = path.to_str().and_then(|text| text.strip_prefix("<frozen ")?.strip_suffix('>')) {
        return vec![frozen.into()];
    }
    let search = process::sys(c"path").and_then(Obj::as_list).unwrap_or_default();
    let folders = search
        .iter()
        .flatten()
        .filter_map(|entry| Some(normalised(&Path::new(".").join(entry.as_string()?))));
    // An editable install need not be on the search path, so the folder above the outermost package counts too.
    let above_package =
        path.ancestors().skip(1).find(|folder| !folder.join("__init__.py").exists()).map(Path::to_owned);
    let dotted = |folder: PathBuf| {
        let inner = path.strip_prefix(folder).ok()?.with_extension("");
        let names = inner.components().map(Component::as_os_str).filter(|name| *name != "__init__");
        Some(names.map(|name| name.to_string_lossy()).collect::<Vec<_>>().join("."))
    };
    folders.chain(above_package).filter_map(dotted).collect()
}
