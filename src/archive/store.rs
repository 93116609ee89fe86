//! Where a layer of an archive is unpacked to: a file with no name, or in a browser, memory.

use std::io::{self, Cursor, Read, Seek, Write};

pub trait Store: Read + Write + Seek + Sized {
    fn scratch() -> io::Result<Self>;

    /// A pipe can be neither mapped nor read twice, and its size is known only at its end.
    fn is_pipe(&self) -> io::Result<bool>;

    fn size(&self) -> io::Result<u64>;
}

#[cfg(feature = "python")]
impl Store for std::fs::File {
    /// Nobody else can open it, and nobody has to remove it.
    fn scratch() -> io::Result<Self> {
        tempfile::tempfile()
    }

    fn is_pipe(&self) -> io::Result<bool> {
        self.metadata().map(|facts| !facts.is_file() && !facts.is_dir())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }
}

impl Store for Cursor<Vec<u8>> {
    fn scratch() -> io::Result<Self> {
        Ok(Cursor::default())
    }

    fn is_pipe(&self) -> io::Result<bool> {
        Ok(false)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.get_ref().len() as u64)
    }
}
