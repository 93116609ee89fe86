//! Reads a trace. Opening one reads only the headers of its sections. All else is read, checked and
//! cached when it is first needed.

mod ahead;
mod cache;
mod code;
mod cursor;
mod edits;
mod excerpt;
#[cfg(not(target_family = "wasm"))]
mod file;
mod lookup;
mod names;
mod sizes;
mod sources;
mod stacks;
mod state;
mod views;

use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use cache::Cache;
pub use code::{Code, Listing};
pub use cursor::{Events, Records, Spot};
use excerpt::Reads;
use lookup::Group;
use rustc_hash::{FxHashMap, FxHashSet};
use state::CachedState;
pub use state::Rewinder;
pub use views::{ClassName, Failure};

use super::chunk::{self, Chunk, Extract};
use super::compression::Compressed;
use super::event::Clock;
use super::index::{GROUP, Posting};
use super::object::WeakPrefix;
use super::section::{self, Section, Totals};
use super::{Error, Id, Metadata, Point, Result, Value, limits};

const MEGABYTE: usize = 1 << 20;

pub struct Reader {
    file: Box<dyn Deref<Target = [u8]> + Send + Sync>,
    reads: Reads,
    metadata: Metadata,
    complete: bool,
    chunks: Vec<Section>,
    groups: Vec<Group>,
    catalogs: Vec<Section>,
    decoded: Cache<usize, Arc<Chunk>>,
    extracts: Cache<usize, Arc<Extract>>,
    /// For each chunk, whether it has been decoded for the sake of an object.
    was_source: Vec<AtomicBool>,
    decodings: AtomicU64,
    /// `None` where the host has no threads.
    background: Option<ahead::Background>,
    /// By group and page.
    pages: Cache<(usize, usize), Arc<[Posting]>>,
    objects: Cache<Id, CachedState>,
    /// The edited texts that have been built, by where they are defined. It is `objects` that keeps their bytes.
    edited: Cache<Position, WeakPrefix>,
    codes: Cache<Id, (Arc<Code>, usize)>,
    all_codes: OnceLock<Arc<[Arc<Code>]>>,
    listings: OnceLock<Vec<Listing>>,
    /// The objects that ever changed without the recorder seeing when. Most traces have none.
    uncertain_objects: OnceLock<FxHashSet<Id>>,
    /// The string that last served as a key with this text.
    keys: Cache<String, Value>,
    /// A hash of the text of each object that was met as a key. A string never changes.
    text_hashes: Mutex<FxHashMap<Id, u64>>,
    /// The stacks that were last worked out, after some from earlier in the same chunk.
    stacks: Mutex<Vec<stacks::Known>>,
    /// The point last located. Many objects are read at one point.
    located: Mutex<Option<(Point, Position)>>,
}

/// The place just before a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Position {
    chunk: usize,
    record: u32,
}

impl Position {
    const START: Position = Position { chunk: 0, record: 0 };
    const NEVER: Position = Position { chunk: usize::MAX, record: 0 };

    fn next(self) -> Position {
        Position { record: self.record + 1, ..self }
    }
}

impl Reader {
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Reader> {
        Reader::new(Box::new(bytes))
    }

    fn new(file: Box<dyn Deref<Target = [u8]> + Send + Sync>) -> Result<Reader> {
        let (mut chunks, mut groups) = (Vec::<Section>::new(), Vec::<Group>::new());
        let (mut described, mut complete, mut catalogs) = (None, false, Vec::new());
        for section in section::list(&file)? {
            match section.header.kind {
                section::CHUNK => {
                    check_totals(chunks.last().map(|last| last.header.totals).unwrap_or_default(), &section)?;
                    groups.truncate(chunks.len() / GROUP);
                    groups.push(Group::default());
                    chunks.push(section);
                }
                section::INDEX => groups.last_mut().into_iter().for_each(|group| group.index = Some(section)),
                section::CATALOG => catalogs.push(section),
                section::METADATA => described = Some(section),
                section::END => complete = true,
                _ => {}
            }
        }
        let reads = Reads::default();
        let metadata = described.map(|section| read_metadata(reads.body(&section, &file)?)).transpose()?;
        Ok(Reader {
            file,
            reads,
            metadata: metadata.unwrap_or_default(),
            complete,
            was_source: chunks.iter().map(|_| AtomicBool::new(false)).collect(),
            chunks,
            groups,
            catalogs,
            extracts: Cache::new(384 * MEGABYTE),
            decodings: AtomicU64::new(0),
            background: None,
            listings: OnceLock::new(),
            decoded: Cache::new(40 * MEGABYTE),
            pages: Cache::new(16 * MEGABYTE),
            objects: Cache::new(96 * MEGABYTE),
            edited: Cache::new(16 * MEGABYTE),
            codes: Cache::new(32 * MEGABYTE),
            all_codes: OnceLock::new(),
            uncertain_objects: OnceLock::new(),
            keys: Cache::new(MEGABYTE),
            text_hashes: Mutex::default(),
            stacks: Mutex::default(),
            located: Mutex::new(None),
        })
    }

    /// The same reader, which keeps only so many bytes of decoded chunks.
    pub fn with_chunk_memory(self, bytes: usize) -> Reader {
        Reader { decoded: Cache::new(bytes), ..self }
    }

    /// How often a chunk has been decoded, which is most of the work of any question.
    pub fn decodings(&self) -> u64 {
        self.decodings.load(Ordering::Relaxed)
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The writer finished the file, and none of it is missing.
    pub fn is_complete(&self) -> bool {
        self.complete && self.metadata().stopped.is_none()
    }

    pub fn steps(&self) -> u64 {
        self.totals_before(self.chunks.len()).steps
    }

    /// In bytes.
    pub fn size(&self) -> u64 {
        self.file.len() as u64
    }

    /// Tests every checksum. Without this, damage is found when the damaged part is read.
    pub fn verify(&self) -> Result<()> {
        section::list(&self.file)?.iter().try_for_each(|section| self.body(section).map(drop))
    }

    /// A time by which the step had happened, in microseconds since 1970.
    pub fn time(&self, step: u64) -> Option<u64> {
        self.chunks.get(self.chunk_at(Point::at(step))).map(|section| section.header.totals.time)
    }

    fn body(&self, section: &Section) -> Result<&[u8]> {
        self.reads.body(section, &self.file)
    }

    fn totals_before(&self, chunk: usize) -> Totals {
        self.chunks[..chunk].last().map(|section| section.header.totals).unwrap_or_default()
    }

    fn decode(&self, number: usize) -> Result<Chunk> {
        let section = &self.chunks[number];
        self.decodings.fetch_add(1, Ordering::Relaxed);
        chunk::decode(self.body(section)?, self.totals_before(number), section.header.totals)
    }

    fn chunk(&self, number: usize) -> Result<Arc<Chunk>> {
        self.decoded.get_or_make(number, || {
            let chunk = self.decode(number)?;
            let weight = chunk.weight();
            Ok((Arc::new(chunk), weight))
        })
    }

    /// The chunk with the first event at or after a point, or else the number of chunks.
    fn chunk_at(&self, point: Point) -> usize {
        self.chunks.partition_point(|section| section.header.totals.clock() < Clock::after(point))
    }

    /// The chunk in which an object is first defined, or else the number of chunks.
    fn chunk_of_birth(&self, id: Id) -> usize {
        self.chunks.partition_point(|section| section.header.totals.newest < id.0)
    }

    /// Just before the first event at or after a point, or else after all records.
    fn locate(&self, point: Point) -> Result<Position> {
        let mut located = self.located.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, position)) = located.filter(|(known, _)| *known == point) {
            return Ok(position);
        }
        let chunk = self.chunk_at(point);
        let record = if chunk < self.chunks.len() { self.chunk(chunk)?.find(point) } else { 0 };
        Ok(located.insert((point, Position { chunk, record })).1)
    }
}

fn check_totals(before: Totals, section: &Section) -> Result<()> {
    let after = section.header.totals;
    if after.clock() < before.clock() || !(before.newest..=chunk::MAX_ID).contains(&after.newest) {
        return Err(section::damaged(section.offset, "a chunk is out of order"));
    }
    limits::CHUNK_RECORDS.check(usize::try_from(after.steps - before.steps).unwrap_or(usize::MAX))
}

fn read_metadata(body: &[u8]) -> Result<Metadata> {
    let json = Compressed::new(body)?.decompress(limits::METADATA_BYTES)?;
    serde_json::from_slice(&json).map_err(|_| Error::Inconsistent("its metadata is malformed"))
}
