//! Wraps a finished trace as the name of its file asks.

use std::fs::File;
use std::io;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    Plain,
    Zip,
    Gzip,
}

impl Packing {
    pub fn for_name(path: &Path) -> Packing {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("zip") => Packing::Zip,
            Some(extension) if extension.eq_ignore_ascii_case("gz") => Packing::Gzip,
            _ => Packing::Plain,
        }
    }

    /// Writes `trace` to `output`, which will be called `name`. A trace is compressed already.
    pub fn write(self, trace: &mut File, name: &Path, output: &mut File) -> io::Result<()> {
        match self {
            Packing::Plain => io::copy(trace, output).map(drop),
            Packing::Gzip => {
                let mut encoder = GzEncoder::new(output, Compression::none());
                io::copy(trace, &mut encoder)?;
                encoder.finish().map(drop)
            }
            Packing::Zip => {
                let stem = name.file_stem().unwrap_or_default().to_string_lossy();
                let options = SimpleFileOptions::default()
                    .compression_method(CompressionMethod::Stored)
                    .large_file(trace.metadata()?.len() >= u64::from(u32::MAX));
                let mut zip = ZipWriter::new(output);
                zip.start_file(format!("{}.unstep", stem.trim_end_matches(".unstep")), options)?;
                io::copy(trace, &mut zip)?;
                Ok(zip.finish().map(drop)?)
            }
        }
    }
}
