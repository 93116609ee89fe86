//! Who last wrote each place of one object.
//!
//! A test's writes count only when it ends, and only where they have left another value, so that a test which puts
//! a value back is not blamed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::MOST_PLACES;
use super::authors::Author;
use super::places::{Contents, Place};
use crate::trace::PlaceName;

/// Of the keys and items that an object no longer has, the latest are remembered.
const MOST_REMOVED: usize = 256;
/// How many fixtures that are alive at once can each put back a value in one place.
const MOST_NESTED: usize = 4;

/// `None` is code that is not recorded.
type Writer = Option<Author>;

/// What the running test has done to a place.
struct Touch {
    place: Place,
    /// A hash of what it held before the test.
    before: Option<u64>,
    writer: Writer,
}

struct Known {
    author: Author,
    /// What fixtures have replaced there, the latest last: a hash of the value, and who wrote that.
    replaced: Vec<(u64, Writer)>,
}

#[derive(Default)]
pub struct Ledger {
    known: FxHashMap<PlaceName, Known>,
    touched: FxHashMap<PlaceName, Touch>,
}

impl Ledger {
    /// Notes a write that is about to be made. `before` reads the place.
    pub fn touch(
        &mut self,
        name: PlaceName,
        place: Place,
        writer: Writer,
        before: impl FnOnce() -> Option<u64>,
    ) {
        if self.touched.len() < MOST_PLACES || self.touched.contains_key(&name) {
            let touch =
                self.touched.entry(name).or_insert_with(|| Touch { place, before: before(), writer: None });
            (touch.place, touch.writer) = (place, writer);
        } else {
            // Whoever is known to have written it is no longer the last.
            self.known.remove(&name);
        }
    }

    pub fn is_touched(&self) -> bool {
        !self.touched.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.touched.is_empty() && self.known.is_empty()
    }

    /// The test has ended, and left the object with these contents.
    pub fn settle(&mut self, contents: &impl Contents) {
        for (name, Touch { place, before, writer }) in std::mem::take(&mut self.touched) {
            let after = contents.read(&name, place);
            if before.is_none() || before != after {
                self.blame(name, writer, before, after);
            }
        }
        // What is known of an object stays in proportion to its size.
        if self.known.len() > 2 * (contents.size() + MOST_REMOVED) {
            let present: FxHashSet<_> = contents.names().chain([PlaceName::Whole]).collect();
            let mut removed: Vec<_> = self.known.extract_if(|name, _| !present.contains(name)).collect();
            removed.sort_by_key(|(_, known)| std::cmp::Reverse(known.author.work));
            self.known.extend(removed.into_iter().take(MOST_REMOVED));
        }
    }

    fn blame(&mut self, name: PlaceName, writer: Writer, before: Option<u64>, after: Option<u64>) {
        let (last, mut replaced) =
            self.known.remove(&name).map(|it| (Some(it.author), it.replaced)).unwrap_or_default();
        let is_first = last.as_ref().is_none_or(|author| author.test.is_none());
        let writer = writer.map(|mut author| {
            author.lone &= is_first;
            author
        });
        // A shared fixture is torn down in a later test, by its own code or by a library's.
        let is_fixture = writer.as_ref().is_none_or(|author| author.fixture.is_some());
        let undone = replaced.iter().rposition(|(hash, _)| is_fixture && Some(*hash) == after);
        let author = match (undone, before) {
            (Some(index), _) => replaced.drain(index..).next().and_then(|(_, author)| author),
            (None, Some(before)) if is_fixture && replaced.len() < MOST_NESTED => {
                replaced.push((before, last));
                writer
            }
            _ => writer,
        };
        self.known.extend(author.map(|author| (name, Known { author, replaced })));
    }

    /// Notes a write to a place that cannot be read, and that may vanish unseen.
    pub fn write_unseen(&mut self, name: PlaceName, writer: Writer) {
        if self.known.len() >= MOST_PLACES {
            self.known.clear();
        }
        self.blame(name, writer, None, None);
    }

    /// The writes of the tests that have ended. A long test may have replaced some in steps that are no longer
    /// kept, and those are left out.
    pub fn writes(&self) -> impl Iterator<Item = (&PlaceName, &Author)> {
        self.known
            .iter()
            .filter(|(name, _)| !self.touched.contains_key(name))
            .map(|(name, it)| (name, &it.author))
    }

    /// Each one that it may come to name.
    pub fn authors(&self) -> impl Iterator<Item = &Author> {
        let replaced = self.known.values().flat_map(|it| &it.replaced).map(|(_, writer)| writer);
        let others = self.touched.values().map(|touch| &touch.writer).chain(replaced).flatten();
        self.known.values().map(|known| &known.author).chain(others)
    }
}
