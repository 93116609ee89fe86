//! Finds entries and attributes by the text of their names.

use std::hash::BuildHasher;
use std::sync::PoisonError;

use rustc_hash::FxBuildHasher;

use super::Reader;
use crate::trace::{Id, Kind, Object, Point, Result, Value};

const REMEMBERED_TEXTS: usize = 1_500_000;

impl Reader {
    /// Whether a value is a string with this text.
    pub fn spells(&self, value: Value, text: &str, point: Point) -> Result<bool> {
        Ok(self
            .resolve(value, point)?
            .is_some_and(|key| key.kind == Kind::Str && key.bytes() == text.as_bytes()))
    }

    /// The key and value of the entry whose key is this string.
    pub fn find_entry(&self, dict: &Object, name: &str, point: Point) -> Result<Option<[Value; 2]>> {
        let name = name.to_owned();
        if let Some(entry) = self.keys.get(&name).and_then(|key| Some([key, dict.entry(key)?])) {
            return Ok(Some(entry));
        }
        let found = self.find_pair(dict.entries(), &name, point)?;
        if let Some([key, _]) = found {
            self.keys.insert(name.clone(), key, name.len());
        }
        Ok(found)
    }

    /// The first of some pairs whose key is this string.
    pub fn find_pair(
        &self,
        pairs: impl IntoIterator<Item = [Value; 2]>,
        name: &str,
        point: Point,
    ) -> Result<Option<[Value; 2]>> {
        let wanted = FxBuildHasher.hash_one(name.as_bytes());
        let mut hashes = self.text_hashes.lock().unwrap_or_else(PoisonError::into_inner);
        for pair in pairs {
            let Some(id) = pair[0].id() else { continue };
            let hash = match hashes.get(&id) {
                Some(hash) => *hash,
                None => {
                    let Some(key) = self.object(id, point)? else { continue };
                    let hash = if key.kind == Kind::Str { FxBuildHasher.hash_one(key.bytes()) } else { 0 };
                    if hashes.len() >= REMEMBERED_TEXTS {
                        hashes.clear();
                    }
                    hashes.extend(key.gap.is_none().then_some((id, hash)));
                    hash
                }
            };
            if hash == wanted && self.spells(pair[0], name, point)? {
                return Ok(Some(pair));
            }
        }
        Ok(None)
    }

    /// The value of the entry whose key is this string.
    pub fn lookup(&self, dict: Id, name: &str, point: Point) -> Result<Option<Value>> {
        let Some(dict) = self.object(dict, point)? else { return Ok(None) };
        Ok(self.find_entry(&dict, name, point)?.map(|[_, value]| value))
    }

    /// An object's own attribute, which may lie in its `__dict__`.
    pub fn attribute(&self, object: Id, name: &str, point: Point) -> Result<Option<Value>> {
        let Some(object) = self.object(object, point)? else { return Ok(None) };
        let find = |name| self.find_pair(object.attributes().iter().copied(), name, point);
        if let Some([_, value]) = find(name)? {
            return Ok(Some(value));
        }
        find("__dict__")?
            .and_then(|[_, dict]| dict.id())
            .map_or(Ok(None), |dict| self.lookup(dict, name, point))
    }
}
