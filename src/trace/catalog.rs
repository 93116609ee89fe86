//! The names and files of the user's code, listed once more in a section of their own, so that finding a
//! function decodes no chunk.

use rustc_hash::FxHashMap;

use super::bytes::Input;
use super::compression::Compressed;
use super::{Id, Result, limits};

/// The strings that are a code object's name, qualified name and file.
pub type Names = [Id; 3];

/// What some catalog sections say. It may lack any code and any text.
#[derive(Default)]
pub struct Catalog {
    pub codes: FxHashMap<Id, Names>,
    pub texts: FxHashMap<Id, String>,
    weight: usize,
}

impl Catalog {
    pub fn add(&mut self, body: &[u8]) -> Result<()> {
        let plain = Compressed::new(body)?.decompress(limits::CATALOG_BYTES)?;
        let mut input = Input(&plain);
        for _ in 0..input.number()? {
            let mut id = || input.number().map(Id);
            self.codes.insert(id()?, [id()?, id()?, id()?]);
            self.grow(2 * size_of::<(Id, Names)>())?;
        }
        while !input.0.is_empty() {
            let (id, length) = (Id(input.number()?), input.number()?);
            let text = input.take(length)?;
            self.grow(2 * size_of::<(Id, String)>() + text.len())?;
            self.texts.insert(id, String::from_utf8_lossy(text).into_owned());
        }
        Ok(())
    }

    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.weight += bytes;
        limits::CODE_BYTES.check(self.weight)
    }
}

#[cfg(not(target_family = "wasm"))]
pub use writing::Cataloguer;

#[cfg(not(target_family = "wasm"))]
mod writing {
    use std::collections::BTreeMap;
    use std::ops::Range;

    use super::Names;
    use crate::trace::bytes::put_number;
    use crate::trace::fields::code;
    use crate::trace::{Cause, Content, Definition, Id, Kind, limits};

    /// Gathers the catalog of one group of chunks. It keeps no string past the end of its chunk, so it has the
    /// texts that are defined in the same chunk as their code, which most are.
    #[derive(Default)]
    pub struct Cataloguer {
        codes: Vec<(Id, Names)>,
        /// How many of those lie in closed chunks.
        settled: usize,
        texts: BTreeMap<Id, Vec<u8>>,
        /// The open chunk's new strings, each with its place in the column of text.
        strings: Vec<(Id, Range<usize>)>,
    }

    impl Cataloguer {
        /// `text` is the open chunk's column of text, this definition's included.
        #[inline(always)]
        pub fn push(&mut self, definition: &Definition<'_>, text: &[u8]) {
            match (definition.kind, definition.content) {
                (Kind::Str, Content::Bytes(bytes))
                    if definition.cause == Cause::New && definition.gap.is_none() =>
                {
                    self.strings.push((definition.id, text.len() - bytes.len()..text.len()));
                }
                (Kind::Code, Content::Items(items)) if items.len() > code::SOURCE => {
                    if let [Some(name), Some(qualname), Some(file)] =
                        [code::NAME, code::QUALNAME, code::FILENAME].map(|field| items[field].id())
                    {
                        self.codes.push((definition.id, [name, qualname, file]));
                    }
                }
                _ => {}
            }
        }

        pub fn close_chunk(&mut self, text: &[u8]) {
            for id in self.codes[self.settled..].iter().flat_map(|(_, names)| names) {
                if let Ok(index) = self.strings.binary_search_by_key(id, |(id, _)| *id) {
                    self.texts.entry(*id).or_insert_with(|| text[self.strings[index].1.clone()].to_vec());
                }
            }
            self.settled = self.codes.len();
            self.strings.clear();
        }

        /// The content of a section, if one is worth writing and within the limit.
        pub fn into_content(self) -> Option<Vec<u8>> {
            let mut plain = Vec::new();
            put_number(&mut plain, self.codes.len() as u64);
            for (id, names) in &self.codes {
                [id].into_iter().chain(names).for_each(|id| put_number(&mut plain, id.0));
            }
            for (id, text) in self.texts {
                put_number(&mut plain, id.0);
                put_number(&mut plain, text.len() as u64);
                plain.extend(text);
            }
            (!self.codes.is_empty() && plain.len() <= limits::CATALOG_BYTES.most).then_some(plain)
        }
    }
}
