//! Which top-level modules belong to the project in a folder, so that they stay the user's code when
//! tox or `pip install .` has copied them to site-packages.

use std::fs;
use std::path::Path;

const MARKERS: [&str; 5] = ["pyproject.toml", "setup.py", "setup.cfg", "tox.ini", "noxfile.py"];
/// Folders that hold nothing but the project's own modules.
const SOURCE_FOLDERS: [&str; 2] = ["src", "python"];

pub fn modules(folder: &Path) -> Vec<String> {
    let is_root = |folder: &&Path| MARKERS.iter().any(|marker| folder.join(marker).is_file());
    let Some(root) = folder.ancestors().find(is_root) else { return Vec::new() };
    let mut modules = modules_in(root, |path| path.join("__init__.py").is_file());
    for sources in SOURCE_FOLDERS {
        modules.extend(modules_in(&root.join(sources), Path::is_dir));
    }
    modules.sort();
    modules.dedup();
    modules
}

fn modules_in(folder: &Path, is_package: impl Fn(&Path) -> bool) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        match name.strip_suffix(".py") {
            Some(module) => Some(module.to_owned()),
            None => (!entry.file_type().ok()?.is_file() && is_package(&entry.path())).then_some(name),
        }
    });
    names.filter(|name| !name.starts_with("__") && !name.contains(['.', '-', ' '])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_and_src_layouts_are_found_from_a_subfolder() {
        let root = tempfile::tempdir().unwrap();
        for file in ["pyproject.toml", "flat/__init__.py", "docs/conf.py", "src/one.py", "src/space/a.py"] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        assert_eq!(modules(&root.path().join("docs")), ["flat", "one", "space"]);
    }
}
