//! Where a trace goes, and how it gets there without ever costing the user another file.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use serde::{Deserialize, Serialize};
use tempfile::{NamedTempFile, TempPath};

use crate::pack::protocol::raw_path;
use crate::pack::{Error, Result};
use crate::text::is_active;

const EXTENSION: &str = "unstep";
const DEFAULT_FOLDER: &str = "traces";
/// Leaves room for numbers and extensions within any file system's limit, inside an artifact's folders too.
const LONGEST_STEM: usize = 120;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Destination {
    #[serde(with = "raw_path")]
    path: PathBuf,
    /// A file of that name is replaced. Otherwise the trace gets a number after its name.
    replace: bool,
}

impl Destination {
    /// The file that the user named, once it is clear that it can be written and is not `input`.
    pub fn exactly(named: &Path, input: Option<&Path>) -> Result<Destination> {
        let failed = |cause: io::Error| Error::Output { path: named.into(), cause: cause.into() };
        let existing = fs::metadata(named).ok();
        if named.as_os_str().as_encoded_bytes().ends_with(b"/")
            || existing.as_ref().is_some_and(|it| it.is_dir())
        {
            return Err(failed(io::Error::other("it is a folder, and a file's name is needed")));
        }
        let identity = |facts: fs::Metadata| (facts.dev(), facts.ino());
        if existing.is_some()
            && existing.map(identity) == input.and_then(|it| fs::metadata(it).ok()).map(identity)
        {
            return Err(Error::OutputIsInput(named.into()));
        }
        let path = resolve(named).map_err(failed)?;
        let destination = Destination { path, replace: true };
        if let Err(error) = fs::symlink_metadata(&destination.path)
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(failed(error));
        }
        destination.draft().map_err(failed)?;
        Ok(destination)
    }

    /// The file that the user named, or else a new one in `traces/` within a folder.
    pub fn choose(
        named: Option<&Path>,
        input: Option<&Path>,
        folder: &Path,
        name: &str,
    ) -> Result<Destination> {
        let traces = folder.join(DEFAULT_FOLDER);
        match named {
            Some(named) => Destination::exactly(named, input),
            None => Destination::check_folder(&traces).map(|()| Destination::new_in(&traces, name)),
        }
    }

    /// A new file for a test. The folders in its id would leave no room for its name.
    pub fn for_test(folder: &Path, id: &str) -> Destination {
        let (file, test) = id.split_once("::").unwrap_or(("", id));
        let module = file.rsplit('/').next().unwrap_or_default().trim_end_matches(".py");
        Destination::new_in(folder, &format!("{module}.{}", test.replace("::", ".")))
    }

    /// A new file for a test whose id is now `masked`, unless this one is named after that already.
    pub(super) fn for_masked_test(&self, masked: &str) -> Option<Destination> {
        let renamed = Destination::for_test(self.path.parent()?, masked);
        let has_the_name = self
            .path
            .file_stem()?
            .as_encoded_bytes()
            .starts_with(renamed.path.file_stem()?.as_encoded_bytes());
        (!has_the_name).then_some(renamed)
    }

    /// A file that does not exist yet, in a folder that is made when it is needed. `name` may be any text.
    fn new_in(folder: &Path, name: &str) -> Destination {
        Destination { path: folder.join(format!("{}.{EXTENSION}", file_stem(name))), replace: false }
    }

    /// Makes sure that a folder could be made and written, and leaves no sign of the attempt.
    pub fn check_folder(folder: &Path) -> Result<()> {
        let existing = folder.ancestors().find(|folder| folder.exists()).unwrap_or(folder);
        let probe = tempfile::tempfile_in(existing);
        probe
            .map(drop)
            .map_err(|cause| Error::Output { path: folder.into(), cause: without_path(cause).into() })
    }

    /// A new file for a child process, beside this one and named after it.
    pub(in crate::pack) fn child(&self, pid: u32) -> Option<Destination> {
        (!self.is_device()).then(|| Destination { path: self.tagged(&format!(".{pid}")), replace: false })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Removes a trace that turned out not to be needed.
    pub(in crate::pack) fn remove(&self) {
        let _ = fs::remove_file(&self.path);
    }

    /// Removes what was published here before, if anything was.
    pub(super) fn withdraw(self) {
        if self.replace {
            self.remove();
        }
    }

    /// It is something like a pipe or `/dev/null`, which can be written once and never renamed.
    pub(super) fn is_device(&self) -> bool {
        self.replace && fs::metadata(&self.path).is_ok_and(|facts| !facts.is_file())
    }

    /// A private file that can be renamed to this one.
    pub(super) fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = match self.path.parent() {
            Some(folder) if !self.is_device() => folder.to_owned(),
            _ => std::env::temp_dir(),
        };
        if !self.replace {
            fs::create_dir_all(&folder)?;
        }
        tempfile::Builder::new().prefix(".unstep-").suffix(".draft").tempfile_in(folder).map_err(without_path)
    }

    /// Gives a draft its name, which from then on is this destination's own.
    pub(super) fn publish(&mut self, mut draft: TempPath) -> io::Result<()> {
        if self.replace {
            return draft.persist(&self.path).map_err(|failure| failure.error);
        }
        // The folder may be unzipped on a disk that ignores case. The lock keeps xdist's workers in turn.
        let folder = self.path.parent().unwrap_or(Path::new("."));
        let _lock = fs::File::open(folder).inspect(|folder| _ = flock(folder, FlockOperation::LockExclusive));
        let folded = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let taken: HashSet<_> =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| folded(&entry.path())).collect();
        let mut path = self.path.clone();
        for number in 2.. {
            if !taken.contains(&folded(&path)) {
                match draft.persist_noclobber(&path) {
                    Ok(()) => break,
                    Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => {
                        draft = failure.path
                    }
                    Err(failure) => return Err(failure.error),
                }
            }
            path = self.tagged(&format!("-{number}"));
        }
        *self = Destination { path, replace: true };
        Ok(())
    }

    /// The path with a tag before its extension, or before both of `.unstep.gz`.
    fn tagged(&self, tag: &str) -> PathBuf {
        let (mut stem, mut ending) = (self.path.clone(), OsString::new());
        while let Some(extension) = stem.extension().filter(|it| ending.is_empty() || *it == EXTENSION) {
            ending = [".".as_ref(), extension, &ending].into_iter().collect();
            stem.set_extension("");
        }
        [stem.as_os_str(), tag.as_ref(), &ending].into_iter().collect::<OsString>().into()
    }
}

/// A path that means the same file in the packer's process. `/dev/stdout` and `/dev/fd/3` would not.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let path = std::path::absolute(path)?;
        let path = fs::read_link(&path).ok().filter(|target| target.is_absolute()).unwrap_or(path);
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        Ok(folder.join(path.file_name().unwrap_or_default()))
    })
}

/// A name that is safe in any file system, shell and CI artifact. A hash stands for what is too long.
fn file_stem(name: &str) -> String {
    // Many scripts write their vowels as marks, which are no letters.
    let is_kept = |letter: char| match letter.is_ascii() {
        true => letter.is_ascii_alphanumeric() || letter == '_' || letter == '.',
        false => !letter.is_whitespace() && !is_active(letter) && letter != char::REPLACEMENT_CHARACTER,
    };
    let words = name.split(|letter| !is_kept(letter));
    let stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    match stem.trim_matches(['.', '-']) {
        "" => "run".into(),
        stem if stem.len() <= LONGEST_STEM => stem.into(),
        stem => {
            let end = (0..=LONGEST_STEM).rfind(|end| stem.is_char_boundary(*end)).unwrap_or_default();
            format!("{}-{:08x}", &stem[..end], crc32fast::hash(name.as_bytes()))
        }
    }
}

/// The cause alone: tempfile adds the name of a file that the user never heard of.
fn without_path(error: io::Error) -> io::Error {
    let message = error.to_string();
    io::Error::new(error.kind(), message.split(" at path ").next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_makes_a_plain_file_name() {
        assert_eq!(file_stem("../tests/test_a.py::test_b[$(x)/\n]"), "tests-test_a.py-test_b-x");
        let long = "a".repeat(500);
        assert_ne!(file_stem(&format!("{long}1")), file_stem(&format!("{long}2")));
        assert!(file_stem(&long).len() < 140);
    }

    #[test]
    fn a_child_keeps_the_extension() {
        for (parent, child) in
            [("/a.b.zip", "/a.b.7.zip"), ("/a.unstep.gz", "/a.7.unstep.gz"), ("/a", "/a.7")]
        {
            let parent = Destination { path: parent.into(), replace: false };
            assert_eq!(parent.child(7).unwrap().path, Path::new(child));
        }
    }
}
