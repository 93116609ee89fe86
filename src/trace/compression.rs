//! zstd frames. The reference library reads and writes them. It is C, so on wasm32 a decoder in Rust reads
//! them, and nothing writes them.

#[cfg(not(target_family = "wasm"))]
use native as decoder;
#[cfg(not(target_family = "wasm"))]
pub use native::{Compressor, Effort};
#[cfg(target_family = "wasm")]
use portable as decoder;

use super::limits::Limit;
use super::{Error, Result};

const BAD_FRAME: Error = Error::Inconsistent("a section does not decompress");

/// One zstd frame that states its size. No bytes at all stand for empty content.
#[derive(Clone, Copy)]
pub struct Compressed<'a> {
    stored: &'a [u8],
    pub size: usize,
}

impl<'a> Compressed<'a> {
    pub fn new(stored: &'a [u8]) -> Result<Compressed<'a>> {
        let size = if stored.is_empty() { 0 } else { decoder::content_size(stored).ok_or(BAD_FRAME)? };
        Ok(Compressed { stored, size: usize::try_from(size).unwrap_or(usize::MAX) })
    }

    pub fn decompress(self, limit: Limit) -> Result<Vec<u8>> {
        limit.check(self.size)?;
        let mut plain = Vec::new();
        plain.try_reserve_exact(self.size)?;
        let is_whole = self.stored.is_empty() || decoder::fill(&mut plain, self.stored);
        if is_whole && plain.len() == self.size { Ok(plain) } else { Err(BAD_FRAME) }
    }
}

#[cfg(not(target_family = "wasm"))]
mod native {
    use zstd::zstd_safe;

    use crate::trace::Result;

    pub fn content_size(frame: &[u8]) -> Option<u64> {
        zstd_safe::get_frame_content_size(frame).ok().flatten()
    }

    /// Decompresses into the spare capacity of `plain`, and fails if that is too small.
    pub fn fill(plain: &mut Vec<u8>, frame: &[u8]) -> bool {
        zstd_safe::decompress(plain, frame).is_ok()
    }

    /// A zstd level.
    #[derive(Clone, Copy)]
    pub enum Effort {
        /// For noisy numbers, in which a longer search finds nothing more.
        Quick = 1,
        Usual = 3,
    }

    pub struct Compressor(zstd::bulk::Compressor<'static>);

    impl Compressor {
        pub fn new() -> Result<Compressor> {
            Ok(Compressor(zstd::bulk::Compressor::new(Effort::Usual as i32)?))
        }

        pub fn frame(&mut self, plain: &[u8], effort: Effort) -> Result<Vec<u8>> {
            self.0.set_compression_level(effort as i32)?;
            Ok(if plain.is_empty() { Vec::new() } else { self.0.compress(plain)? })
        }
    }
}

#[cfg(any(test, target_family = "wasm"))]
mod portable {
    use ruzstd::decoding::FrameDecoder;

    pub fn content_size(frame: &[u8]) -> Option<u64> {
        let mut decoder = FrameDecoder::new();
        decoder.init(frame).ok().map(|()| decoder.content_size())
    }

    pub fn fill(plain: &mut Vec<u8>, frame: &[u8]) -> bool {
        FrameDecoder::new().decode_all_to_vec(frame, plain).is_ok()
    }
}

#[test]
fn the_portable_decoder_reads_what_the_library_writes() {
    let mut random = fastrand::Rng::with_seed(0);
    for (size, effort) in [(1, Effort::Usual), (300, Effort::Quick), (3 << 20, Effort::Usual)] {
        let plain: Vec<u8> = std::iter::repeat_with(|| random.u8(..4)).take(size).collect();
        let frame = Compressor::new().unwrap().frame(&plain, effort).unwrap();
        assert_eq!(portable::content_size(&frame), Some(size as u64));
        let mut read = Vec::with_capacity(size);
        assert!(portable::fill(&mut read, &frame) && read == plain);
        assert!(!portable::fill(&mut Vec::with_capacity(size), &frame[..frame.len() - 1]));
    }
}
