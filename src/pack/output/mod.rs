//! One trace file in the making: redacted, private until it is whole, and zipped if its name says so.
//! Knows nothing of where the records come from.

mod destination;

use std::fs::{self, File, Permissions};
use std::io::{self, Seek};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::sync::Arc;
use std::time::Instant;

pub use destination::Destination;
use tempfile::TempPath;

use super::waiting::Pacer;
use super::{Error, Result};
use crate::archive::Packing;
use crate::redact::{Redactor, Secrets};
use crate::slice::Sink;
use crate::trace::{self, Metadata, Reader, Record, Writer};

/// A rewritten trace keeps the time of one step in this many.
const STEPS_PER_TIME: u64 = 1024;

pub struct Output {
    destination: Destination,
    draft: Draft,
    redactor: Option<Redactor>,
    rewrites: Pacer,
}

struct Draft {
    writer: Writer<File>,
    file: File,
    /// Its temporary name, until it has the destination's.
    name: Option<TempPath>,
}

impl Draft {
    fn create(destination: &Destination, metadata: &Metadata) -> trace::Result<Draft> {
        let (file, name) = destination.draft()?.into_parts();
        Ok(Draft { writer: Writer::new(file.try_clone()?, metadata)?, file, name: Some(name) })
    }
}

impl Output {
    /// Starts a file under a temporary name. Without `secrets` nothing more is masked.
    pub fn create(
        destination: Destination,
        metadata: &Metadata,
        secrets: Option<Arc<Secrets>>,
    ) -> Result<Output> {
        let mut redactor = secrets.map(Redactor::new);
        let draft = Draft::create(&destination, &describe(&mut redactor, metadata));
        let draft = draft.map_err(|cause| failed(&destination, cause))?;
        Ok(Output { destination, draft, redactor, rewrites: Pacer::new() })
    }

    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) -> Result<()> {
        let writer = &mut self.draft.writer;
        let pushed = match &mut self.redactor {
            Some(redactor) => redactor.redact(
                record,
                #[inline(always)]
                |record| writer.push(record),
            ),
            None => writer.push(record),
        };
        pushed.map_err(|cause| failed(&self.destination, cause))
    }

    pub fn set_time(&mut self, microseconds: u64) {
        self.draft.writer.set_time(microseconds);
    }

    pub fn steps(&self) -> u64 {
        self.draft.writer.steps()
    }

    pub(super) fn destination(&self) -> &Destination {
        &self.destination
    }

    /// Whether a secret that was learnt late may still stand in the file.
    pub(super) fn may_hold_secrets(&mut self) -> bool {
        self.redactor.as_mut().is_some_and(Redactor::is_stale)
    }

    /// Puts the unfinished file under its real name, where it can be opened whatever happens next.
    pub(super) fn publish(&mut self) -> Result<()> {
        match self.draft.name.take_if(|_| !self.destination.is_device()) {
            Some(name) => {
                self.destination.publish(name).map_err(|cause| failed(&self.destination, cause.into()))
            }
            None => Ok(()),
        }
    }

    /// Brings the published file up to date.
    pub(super) fn flush(&mut self, metadata: &Metadata) -> Result<()> {
        if self.rewrites.is_due() && self.may_hold_secrets() {
            let start = Instant::now();
            self.mask_again(metadata).map_err(|cause| failed(&self.destination, cause))?;
            self.rewrites.ran_since(start);
        }
        self.draft.writer.flush().map_err(|cause| failed(&self.destination, cause))?;
        self.publish()
    }

    /// Copies the records to a new draft, if a secret was learnt after some of them were written.
    fn mask_again(&mut self, metadata: &Metadata) -> trace::Result<()> {
        let Some(redactor) = &mut self.redactor else { return Ok(()) };
        self.draft.writer.flush()?;
        let written = Reader::from_file(&self.draft.file)?;
        if !redactor.review(&written)? {
            return Ok(());
        }
        let mut draft = Draft::create(&self.destination, &redactor.describe(metadata))?;
        let mut timed = 0;
        redactor.rewrite(&written, |point, record| {
            if let Some(point) = point.filter(|point| point.step >= timed) {
                draft.writer.set_time(written.time(point.step).unwrap_or_default());
                timed = point.step + STEPS_PER_TIME;
            }
            draft.writer.push(record)
        })?;
        self.draft = draft;
        Ok(())
    }

    /// Masks what is still to be masked. Only then may the file be finished.
    pub fn mask_earlier(&mut self, metadata: &Metadata) -> Result<()> {
        // Masking one secret can bring another to light, and other processes go on finding theirs.
        for _ in 0..3 {
            if self.may_hold_secrets() {
                self.mask_again(metadata).map_err(|cause| failed(&self.destination, cause))?;
            }
        }
        self.mask_file_name(metadata);
        Ok(())
    }

    /// A test's parameter is in the file's name, and turns out to be a secret only when the test runs.
    fn mask_file_name(&mut self, metadata: &Metadata) {
        let Some(test) = metadata.test.as_ref().filter(|_| self.draft.name.is_some()) else { return };
        let masked = describe(&mut self.redactor, metadata).test.filter(|masked| masked != test);
        if let Some(renamed) = masked.and_then(|masked| self.destination.for_masked_test(&masked)) {
            std::mem::replace(&mut self.destination, renamed).withdraw();
        }
    }

    /// Completes the file, and gives the place where it now is.
    pub fn finish(mut self, metadata: &Metadata) -> Result<Destination> {
        self.mask_earlier(metadata)?;
        let Output { mut destination, draft: Draft { writer, file, name }, mut redactor, .. } = self;
        let finished = writer.finish(&describe(&mut redactor, metadata));
        match finished.and_then(|_| Ok(deliver(file, name, &mut destination)?)) {
            Ok(()) => Ok(destination),
            Err(cause) => Err(failed(&destination, cause)),
        }
    }
}

impl Sink for Output {
    type Error = Error;

    #[inline]
    fn push(&mut self, record: &Record<'_>) -> Result<()> {
        Output::push(self, record)
    }

    fn set_time(&mut self, time: u64) {
        Output::set_time(self, time);
    }
}

fn deliver(mut file: File, mut name: Option<TempPath>, destination: &mut Destination) -> io::Result<()> {
    let path = destination.path();
    file.rewind()?;
    if destination.is_device() {
        return io::copy(&mut file, &mut File::options().write(true).open(path)?).map(drop);
    }
    let packing = Packing::for_name(path);
    // The program may have cleaned the folder.
    let deleted = file.metadata()?.nlink() == 0;
    if packing != Packing::Plain || deleted {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let (mut copy, copy_name) = destination.draft()?.into_parts();
        packing.write(&mut file, path, &mut copy)?;
        (file, name) = (copy, Some(copy_name));
    }
    // Not every file system has permissions.
    let _ = file.set_permissions(usual_permissions());
    name.map_or(Ok(()), |name| destination.publish(name))
}

/// What a new file gets. Asking for the umask would change it under the other threads.
fn usual_permissions() -> Permissions {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let umask =
        status.lines().find_map(|line| u32::from_str_radix(line.strip_prefix("Umask:")?.trim(), 8).ok());
    Permissions::from_mode(0o666 & !umask.unwrap_or(0o077))
}

fn describe(redactor: &mut Option<Redactor>, metadata: &Metadata) -> Metadata {
    redactor.as_mut().map_or_else(|| metadata.clone(), |redactor| redactor.describe(metadata))
}

#[cold]
fn failed(destination: &Destination, cause: trace::Error) -> Error {
    Error::Output { path: destination.path().into(), cause }
}
