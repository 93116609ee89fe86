//! Opens a trace wherever it is, going by what a file holds and not by its name.

use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::Error;
use super::html::{self, Embedded};
use super::members::{self, Member};
use super::store::Store;
use crate::trace::{self, MAGIC, Reader};

/// A trace is compressed already, so an archive that unpacks to much more than its own size holds none.
const MOST_GROWTH: u64 = 32;
const ALWAYS_ALLOWED: u64 = 64 << 20;
/// A CI artifact is a zip, and may hold traces that were recorded as zips.
const MOST_LAYERS: usize = 3;

type Zip<S> = ZipArchive<BufReader<S>>;

/// What a file is, going by its first bytes.
#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Trace,
    Zip,
    Gzip,
    Page,
}

/// Opens a trace, a page or a gzip of one, a zip that holds just one, or `ARCHIVE/MEMBER`, where a member is
/// given by its name, a part of its name, or its number in the listing.
#[cfg(feature = "python")]
pub fn open(path: &Path) -> Result<Reader, Error> {
    Reader::from_file(&unpack(path)?).map_err(|cause| Error::Trace { path: outermost(path).into(), cause })
}

/// The file that [`open`] reads the trace from.
#[cfg(feature = "python")]
pub fn unpack(path: &Path) -> Result<std::fs::File, Error> {
    let archive = outermost(path);
    let member = path.strip_prefix(archive).unwrap_or(path).to_string_lossy();
    let mut opening =
        Opening { path: archive, wanted: Some(&*member).filter(|name| !name.is_empty()), limit: u64::MAX };
    let file = std::fs::File::open(archive).map_err(|cause| opening.failed(cause))?;
    opening.peel(file)
}

#[cfg(feature = "python")]
fn outermost(path: &Path) -> &Path {
    path.ancestors().find(|part| part.exists()).filter(|part| part.is_file()).unwrap_or(path)
}

/// The same as `open`, for the content of a file.
pub fn open_bytes(bytes: Vec<u8>, path: &Path, member: Option<&str>) -> Result<Reader, Error> {
    let mut opening = Opening { path, wanted: member, limit: u64::MAX };
    Reader::from_bytes(opening.peel(Cursor::new(bytes))?.into_inner()).map_err(|cause| opening.failed(cause))
}

pub fn is_trace_or_archive(file: &mut impl Read) -> io::Result<bool> {
    Ok(layer(&head(file)?).is_some_and(|layer| layer != Layer::Page))
}

struct Opening<'a> {
    path: &'a Path,
    wanted: Option<&'a str>,
    /// The most bytes that a layer may unpack to.
    limit: u64,
}

impl Opening<'_> {
    /// Takes off each layer around the trace.
    fn peel<S: Store>(&mut self, mut file: S) -> Result<S, Error> {
        if file.is_pipe().map_err(|cause| self.failed(cause))? {
            file = self.unpack(file)?;
        }
        let size = file.size().map_err(|cause| self.failed(cause))?;
        self.limit = size.saturating_mul(MOST_GROWTH).max(ALWAYS_ALLOWED);
        let mut chosen = Vec::new().into_iter();
        for depth in 0..MOST_LAYERS {
            file = match self.layer_of(&mut file)? {
                Some(Layer::Zip) => {
                    let mut zip = self.open_zip(file)?;
                    if chosen.len() == 0 {
                        chosen = self.choose(&mut zip, MOST_LAYERS - depth)?.into_iter();
                    }
                    let member = zip.by_index(chosen.next().unwrap_or_default());
                    self.unpack(member.map_err(|cause| self.unreadable(cause))?)?
                }
                Some(Layer::Gzip) => self.unpack(MultiGzDecoder::new(file))?,
                _ => break,
            };
        }
        if self.layer_of(&mut file)? == Some(Layer::Page) {
            file = self.unpack(Embedded::new(file)).map_err(|error| match error {
                Error::Trace { path, cause: trace::Error::Empty } => Error::EmptyPage { path },
                other => other,
            })?;
        }
        if self.wanted.is_some() {
            return Err(self.failed(io::Error::other("it is no zip, so nothing in it can be picked")));
        }
        Ok(file)
    }

    fn layer_of(&self, file: &mut impl Store) -> Result<Option<Layer>, Error> {
        let head = head(file).and_then(|head| file.rewind().map(|()| head));
        Ok(layer(&head.map_err(|cause| self.failed(cause))?))
    }

    fn open_zip<S: Store>(&self, file: S) -> Result<Zip<S>, Error> {
        ZipArchive::new(BufReader::new(file)).map_err(|cause| self.unreadable(cause))
    }

    /// The way to the one trace that is meant, through this zip and those inside it.
    fn choose<S: Store>(&mut self, zip: &mut Zip<S>, layers: usize) -> Result<Vec<usize>, Error> {
        let mut allowance = self.limit;
        let mut traces = self.list(zip, layers, &mut allowance)?;
        traces.sort();
        members::drop_pages_beside_traces(&mut traces, self.wanted);
        let (path, names): (_, Vec<_>) =
            (self.path.to_owned(), traces.iter().map(|it| it.name.clone()).collect());
        let wanted = self.wanted.take();
        let found =
            wanted.map_or_else(|| (0..names.len()).collect(), |wanted| members::matching(&names, wanted));
        match (&found[..], wanted) {
            (&[index], _) => Ok(traces.swap_remove(index).indexes),
            _ if names.is_empty() && allowance == 0 => Err(Error::TooLarge { path, limit: self.limit }),
            _ if names.is_empty() => Err(Error::NoTrace { path }),
            ([], Some(wanted)) => Err(Error::NoSuchMember { path, wanted: wanted.into(), names }),
            _ => Err(Error::Several { path, names }),
        }
    }

    /// The zips inside a zip are unpacked to be listed, for as long as the `allowance` of bytes lasts.
    fn list<S: Store>(
        &self,
        zip: &mut Zip<S>,
        layers: usize,
        allowance: &mut u64,
    ) -> Result<Vec<Member>, Error> {
        let mut traces = Vec::new();
        for index in 0..zip.len() {
            let name =
                zip.by_index_raw(index).map(|member| String::from_utf8_lossy(member.name_raw()).into_owned());
            let name = name.map_err(|cause| self.unreadable(cause))?.replace('\\', "/");
            if members::is_attribute_file(&name) {
                continue;
            }
            let start = zip.by_index(index).ok().and_then(|mut member| head(&mut member).ok());
            if layers > 1 && *allowance > 0 && start.as_deref().and_then(layer) == Some(Layer::Zip) {
                let member = zip.by_index(index).map_err(|cause| self.unreadable(cause))?;
                let mut member = member.take(*allowance);
                let inner = self.unpack::<S>(&mut member);
                *allowance = member.limit();
                // A wheel or a damaged zip beside the traces is no reason not to open them.
                let inner =
                    inner.and_then(|file| self.list(&mut self.open_zip(file)?, layers - 1, allowance));
                traces.extend(inner.into_iter().flatten().map(|inner| Member {
                    name: format!("{name}/{}", inner.name),
                    indexes: [vec![index], inner.indexes].concat(),
                }));
            } else if name.ends_with(".unstep")
                || zip.by_index(index).is_ok_and(|mut it| holds_trace(&mut it, layers))
            {
                traces.push(Member { name, indexes: vec![index] });
            }
        }
        Ok(traces)
    }

    fn unpack<S: Store>(&self, mut packed: impl Read) -> Result<S, Error> {
        let head = head(&mut packed).map_err(|cause| self.unreadable(cause))?;
        if layer(&head).is_none() {
            return Err(self.failed(if head.is_empty() {
                trace::Error::Empty
            } else {
                trace::Error::NotATrace
            }));
        }
        let mut file = S::scratch().map_err(|cause| self.failed(cause))?;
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

fn layer(head: &[u8]) -> Option<Layer> {
    match head {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Layer::Zip),
        [0x1f, 0x8b, ..] => Some(Layer::Gzip),
        _ if head == &html::SIGNATURE.as_bytes()[..MAGIC.len()] => Some(Layer::Page),
        _ => (head == MAGIC).then_some(Layer::Trace),
    }
}

/// Whether a stream is a trace, or a page or a gzip of one.
fn holds_trace(mut stream: &mut dyn Read, layers: usize) -> bool {
    /// Enough for the headers of any archive, and little enough to read of each member of a large one.
    const LOOK_AHEAD: u64 = 1 << 12;
    let Ok(head) = head(&mut stream) else { return false };
    let whole = head.as_slice().chain(stream).take(LOOK_AHEAD);
    match layer(&head) {
        Some(Layer::Trace | Layer::Page) => true,
        Some(Layer::Gzip) if layers > 1 => holds_trace(&mut MultiGzDecoder::new(whole), layers - 1),
        _ => false,
    }
}
