//! The sizes past which a trace is refused. They are part of the format.

use super::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: usize,
    what: &'static str,
}

pub const CHUNK_BYTES: Limit = Limit { most: 1 << 30, what: "bytes in a decompressed chunk" };
pub const CHUNK_VALUES: Limit = Limit { most: 1 << 27, what: "values in a chunk" };
pub const CHUNK_RECORDS: Limit = Limit { most: 1 << 22, what: "records in a chunk" };
pub const OBJECT_BYTES: Limit = Limit { most: 1 << 30, what: "bytes in an object" };
pub const STACK_FRAMES: Limit = Limit { most: 1 << 22, what: "frames on the stacks" };
pub const METADATA_BYTES: Limit = Limit { most: 1 << 26, what: "bytes of metadata" };
pub const CATALOG_BYTES: Limit = Limit { most: 1 << 26, what: "bytes in a catalog of code" };
pub const PAGE_BYTES: Limit = Limit { most: 1 << 18, what: "bytes in a page of the index" };
pub const NAME_BYTES: Limit =
    Limit { most: 1 << 26, what: "bytes of names and tables in a code object or class" };
pub const CODE_BYTES: Limit = Limit { most: 1 << 29, what: "bytes in all code objects" };

impl Limit {
    #[inline]
    pub fn check(self, size: usize) -> Result<()> {
        if size > self.most {
            return Err(Error::TooLarge { what: self.what, limit: self.most as u64 });
        }
        Ok(())
    }
}
