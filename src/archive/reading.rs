//! Opens a trace wherever it is, going by what a file holds and not by its name.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::{Error, Packing};
use crate::trace::{self, MAGIC, Reader};

/// A trace is compressed already, so an archive that unpacks to much more than its own size holds none.
const MOST_GROWTH: u64 = 32;
const ALWAYS_ALLOWED: u64 = 64 << 20;
/// A CI artifact is a zip, and may hold traces that were recorded as zips.
const MOST_LAYERS: usize = 3;

/// Opens a trace, a gzip of one, a zip that holds just one, or `ARCHIVE/MEMBER`, where a member is given
/// by its name, a part of its name, or its number in the listing.
pub fn open(path: &Path) -> Result<Reader, Error> {
    let archive = path.ancestors().find(|part| part.exists()).filter(|part| part.is_file()).unwrap_or(path);
    let member = path.strip_prefix(archive).unwrap_or(path).to_string_lossy();
    let mut opening =
        Opening { path: archive, wanted: Some(&*member).filter(|name| !name.is_empty()), limit: 0 };
    opening.open()
}

struct Opening<'a> {
    path: &'a Path,
    wanted: Option<&'a str>,
    /// The most bytes that a layer may unpack to.
    limit: u64,
}

impl Opening<'_> {
    fn open(&mut self) -> Result<Reader, Error> {
        let mut file = File::open(self.path).map_err(|cause| self.failed(cause))?;
        let facts = file.metadata().map_err(|cause| self.failed(cause))?;
        self.limit = facts.len().saturating_mul(MOST_GROWTH).max(ALWAYS_ALLOWED);
        if !facts.is_file() && !facts.is_dir() {
            // A pipe can be neither mapped nor read twice.
            self.limit = u64::MAX;
            file = self.unpack(file)?;
        }
        for _ in 0..MOST_LAYERS {
            let head = head(&mut file).and_then(|head| file.rewind().map(|()| head));
            file = match packing(&head.map_err(|cause| self.failed(cause))?) {
                Some(Packing::Zip) => self.unzip(file)?,
                Some(Packing::Gzip) => self.unpack(MultiGzDecoder::new(file))?,
                _ => break,
            };
        }
        if self.wanted.is_some() {
            return Err(self.failed(io::Error::other("it is no zip, so nothing in it can be picked")));
        }
        Reader::from_file(&file).map_err(|cause| self.failed(cause))
    }

    fn unzip(&mut self, file: File) -> Result<File, Error> {
        let mut zip = ZipArchive::new(BufReader::new(file)).map_err(|cause| self.unreadable(cause))?;
        let mut traces = Vec::new();
        for index in 0..zip.len() {
            let name =
                zip.by_index_raw(index).map(|member| String::from_utf8_lossy(member.name_raw()).into_owned());
            let name = name.map_err(|cause| self.unreadable(cause))?;
            // macOS adds a file of attributes for each one that it zips.
            if name.starts_with("__MACOSX/") {
                continue;
            }
            let is_trace = name.ends_with(".unstep")
                || zip.by_index(index).is_ok_and(|mut member| holds_trace(&mut member, MOST_LAYERS));
            if is_trace {
                traces.push((name, index));
            }
        }
        traces.sort();
        let (names, indexes): (Vec<_>, Vec<_>) = traces.into_iter().unzip();
        let member = zip.by_index(indexes[self.pick(names)?]).map_err(|cause| self.unreadable(cause))?;
        self.unpack(member)
    }

    fn pick(&mut self, names: Vec<String>) -> Result<usize, Error> {
        let path = self.path.to_owned();
        let wanted = match (self.wanted.take(), names.len()) {
            (_, 0) => return Err(Error::NoTrace { path }),
            (None, 1) => return Ok(0),
            (None, _) => return Err(Error::Several { path, names }),
            (Some(wanted), _) => wanted,
        };
        let named = names.iter().position(|name| name == wanted);
        let numbered = wanted.parse().ok().filter(|number| (1..=names.len()).contains(number));
        if let Some(index) = named.or(numbered.map(|number: usize| number - 1)) {
            return Ok(index);
        }
        let alike: Vec<_> = (0..names.len()).filter(|index| names[*index].contains(wanted)).collect();
        match alike[..] {
            [] => Err(Error::NoSuchMember { path, wanted: wanted.into(), names }),
            [index] => Ok(index),
            _ => Err(Error::Several { path, names }),
        }
    }

    /// Copies to a file with no name, which nobody else can open and nobody has to remove.
    fn unpack(&self, mut packed: impl Read) -> Result<File, Error> {
        let head = head(&mut packed).map_err(|cause| self.unreadable(cause))?;
        if packing(&head).is_none() {
            return Err(self.failed(if head.is_empty() {
                trace::Error::Empty
            } else {
                trace::Error::NotATrace
            }));
        }
        let mut file = tempfile::tempfile().map_err(|cause| self.failed(cause))?;
        file.write_all(&head).map_err(|cause| self.failed(cause))?;
        match io::copy(&mut packed.take(self.limit), &mut file) {
            Ok(size) if size == self.limit => {
                return Err(Error::TooLarge { path: self.path.into(), limit: self.limit });
            }
            Err(cause) if cause.raw_os_error().is_some() => return Err(self.failed(cause)),
            // What arrived of a file that was cut short opens as an incomplete trace.
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => return Err(self.unreadable(cause)),
            _ => file.rewind().map_err(|cause| self.failed(cause))?,
        }
        Ok(file)
    }

    fn failed(&self, cause: impl Into<trace::Error>) -> Error {
        Error::Trace { path: self.path.into(), cause: cause.into() }
    }

    fn unreadable(&self, cause: impl Display) -> Error {
        Error::Unreadable { path: self.path.into(), cause: cause.to_string() }
    }
}

fn head(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.take(MAGIC.len() as u64).read_to_end(&mut head).map(|_| head)
}

fn packing(head: &[u8]) -> Option<Packing> {
    match head {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Packing::Zip),
        [0x1f, 0x8b, ..] => Some(Packing::Gzip),
        _ => (head == MAGIC).then_some(Packing::Plain),
    }
}

/// Whether a stream is a trace, or an archive that starts with one.
fn holds_trace(mut stream: &mut dyn Read, layers: usize) -> bool {
    /// Enough for the headers of any archive, and little enough to read of each member of a large one.
    const LOOK_AHEAD: u64 = 1 << 12;
    let Ok(head) = head(&mut stream) else { return false };
    let mut whole = head.as_slice().chain(stream).take(LOOK_AHEAD);
    match packing(&head) {
        Some(Packing::Plain) => true,
        Some(Packing::Gzip) if layers > 1 => holds_trace(&mut MultiGzDecoder::new(whole), layers - 1),
        Some(Packing::Zip) if layers > 1 => zip::read::read_zipfile_from_stream(&mut whole)
            .is_ok_and(|first| first.is_some_and(|mut member| holds_trace(&mut member, layers - 1))),
        _ => false,
    }
}
