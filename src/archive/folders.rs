//! Finds the traces in a folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Error;

const DEEPEST: usize = 6;
/// These hold what is installed, and a great deal of it.
const PASSED_OVER: [&str; 3] = ["node_modules", "site-packages", "__pycache__"];

/// The paths that [`open`](super::open) takes, the newest first. It enters no hidden folder and no link to one.
pub fn find(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut found, mut waiting) = (Vec::new(), vec![(folder.to_owned(), 0)]);
    while let Some((folder, depth)) = waiting.pop() {
        let entries = match fs::read_dir(folder) {
            Err(_) if depth > 0 => continue,
            entries => entries?,
        };
        for entry in entries.flatten() {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_wanted = depth < DEEPEST && !name.starts_with('.') && !PASSED_OVER.contains(&&*name);
                waiting.extend(is_wanted.then_some((path, depth + 1)));
            } else if [".unstep", ".unstep.gz", ".zip"].iter().any(|ending| name.ends_with(ending))
                && let Some(facts) = path.metadata().ok().filter(fs::Metadata::is_file)
            {
                let age = std::cmp::Reverse(facts.modified().ok());
                found.extend(traces_in(path, name.ends_with(".zip")).into_iter().map(|path| (age, path)));
            }
        }
    }
    found.sort();
    Ok(found
        .into_iter()
        .map(|(_, path)| path.strip_prefix(".").map_or(path.clone(), Path::to_owned))
        .collect())
}

fn traces_in(path: PathBuf, is_zip: bool) -> Vec<PathBuf> {
    match is_zip.then(|| super::unpack(&path)) {
        None | Some(Ok(_)) => vec![path],
        // A name from an archive is no path, so it is added as text.
        Some(Err(Error::Several { names, .. })) => names
            .iter()
            .map(|name| format!("{}/{}", path.display(), name.trim_start_matches('/')).into())
            .collect(),
        Some(Err(_)) => Vec::new(),
    }
}
