//! A hash of a value by its content, however deep.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Scope;
use crate::replay::Result;
use crate::trace::{Gap, Id, Kind, Object, Value};

/// The hash that an object has where it is reached again from inside itself.
const CYCLE: u64 = 0x6379_636c_6521;

enum Work {
    Enter(Id),
    /// Everything that the object refers to has been hashed, so it can be hashed itself. The list holds its
    /// attributes, those in its `__dict__` included.
    Leave(Id, Arc<Object>, Vec<[Value; 2]>),
}

impl Scope {
    /// Equal contents give equal fingerprints. Classes, modules, functions and frames inside the value count
    /// by identity. It notes all that it reads.
    pub fn fingerprint(&self, value: Value) -> Result<u64> {
        let mut hashes = FxHashMap::<Id, u64>::default();
        let mut work: Vec<_> = value.id().map(Work::Enter).into_iter().collect();
        while let Some(next) = work.pop() {
            match next {
                Work::Enter(id) if hashes.contains_key(&id) => {}
                Work::Enter(id) => {
                    let is_root = hashes.is_empty();
                    let Some(object) = self.peek(id)?.filter(|object| has_content(object, is_root)) else {
                        hashes.insert(id, hash(("identity", id)));
                        continue;
                    };
                    self.object(id)?;
                    hashes.insert(id, CYCLE);
                    let (at, attributes) = (work.len(), self.all_attributes(&object)?);
                    let pairs = object.entries().chain(attributes.iter().copied()).flatten();
                    work.extend(
                        object.items().iter().copied().chain(pairs).filter_map(Value::id).map(Work::Enter),
                    );
                    work.insert(at, Work::Leave(id, object, attributes));
                }
                Work::Leave(id, object, attributes) => {
                    let combined = combine(id, &object, &attributes, |value| hash_of(value, &hashes));
                    hashes.insert(id, combined);
                }
            }
        }
        Ok(hash_of(value, &hashes))
    }

    fn all_attributes(&self, object: &Object) -> Result<Vec<[Value; 2]>> {
        let mut all = Vec::new();
        for &[name, value] in object.attributes() {
            match value.id() {
                Some(dict) if self.reader().spells(name, "__dict__", self.point)? => {
                    all.extend(self.object(dict)?.iter().flat_map(|dict| dict.entries()));
                }
                _ => all.push([name, value]),
            }
        }
        Ok(all)
    }
}

/// Whether an object is compared by what it holds, and not by its identity.
pub fn has_content(object: &Object, is_root: bool) -> bool {
    match object.kind {
        _ if object.gap.is_some_and(Gap::is_total) => false,
        Kind::Class | Kind::Module | Kind::Function => is_root,
        Kind::Code | Kind::Frame | Kind::LibraryFrame | Kind::Traceback => false,
        _ => true,
    }
}

fn combine(id: Id, object: &Object, attributes: &[[Value; 2]], of: impl Fn(Value) -> u64) -> u64 {
    let unordered = |sum: u64, pair: [Value; 2]| sum.wrapping_add(hash(pair.map(&of)));
    let mut hasher = DefaultHasher::new();
    (object.kind, object.class, object.bytes()).hash(&mut hasher);
    object.items().iter().for_each(|item| hasher.write_u64(of(*item)));
    if matches!(object.kind, Kind::Set | Kind::FrozenSet) {
        hasher.write_u64(object.entries().fold(0, unordered));
    } else {
        object.entries().flatten().for_each(|value| hasher.write_u64(of(value)));
    }
    hasher.write_u64(attributes.iter().copied().fold(0, unordered));
    // An instance with no attributes, such as a lock or a sentinel, differs from another only by identity.
    if object.kind == Kind::Instance && attributes.is_empty() {
        id.hash(&mut hasher);
    }
    hasher.finish()
}

fn hash_of(value: Value, hashes: &FxHashMap<Id, u64>) -> u64 {
    value.id().and_then(|id| hashes.get(&id).copied()).unwrap_or(value.to_bits())
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
