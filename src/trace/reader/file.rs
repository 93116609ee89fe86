//! Opens a trace that lies in a file. A browser has none, and hands over the bytes instead.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::thread;

use super::Reader;
use super::ahead::Job;
use crate::trace::{Result, section};

impl Reader {
    pub fn open(path: &Path) -> Result<Reader> {
        Reader::from_file(&File::open(path)?)
    }

    #[expect(unsafe_code)]
    pub fn from_file(mut file: &File) -> Result<Reader> {
        let about = file.metadata()?;
        if !about.is_file() || about.len() == 0 {
            // A device may never end, so only what starts like a trace is read whole.
            let mut bytes = Vec::new();
            file.take(section::MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == section::MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            return Reader::from_bytes(bytes);
        }
        // SAFETY: the map is only read, and a writer only appends to a trace, which leaves mapped bytes alone.
        let map = unsafe { memmap2::Mmap::map(file) }?;
        Ok(Reader { background: Some(on_a_thread), ..Reader::new(Box::new(map))? })
    }
}

fn on_a_thread(job: Job) -> Option<Job> {
    let thread = thread::Builder::new().spawn(job).ok()?;
    Some(Box::new(move || drop(thread.join())))
}
