//! The packer: one thread for each journal in a session, which turns it into a trace or several.
//! It has no terminal, and says what went wrong only through a journal or a report.

mod child;
mod drain;
mod family;
mod per_test;
mod recent;
mod retention;
mod whole;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use family::{Family, Stage};

use super::protocol::{Note, Plan, Report};
use super::session::PREFIX;
use super::waiting;
use crate::journal::Options;

/// A session's folder that no packer holds is left over, once it is too old for its packer to be starting.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

/// Serves a session until its owner has closed it or died, and all its processes have ended.
pub fn serve(folder: PathBuf) -> io::Result<()> {
    let lock = File::open(&folder)?;
    rustix::fs::flock(&lock, rustix::fs::FlockOperation::LockShared)?;
    let plan = Plan::take(&folder).ok_or_else(|| io::Error::other("the session has no plan"))?;
    let family = Family::new(folder.clone(), plan, drain::follow).map_err(io::Error::other)?;
    if let Some(base) = folder.parent().map(Path::to_owned) {
        std::thread::spawn(move || remove_abandoned_sessions(&base));
    }

    wait(&family, || family.is_closing());
    family.await_kin(None, Stage::Done);
    let report = family.report();
    if !report.lingering {
        // Whatever starts from now on goes unrecorded.
        let _ = fs::remove_file(folder.join(Options::FILE));
    }
    // With no report the owner takes the packer for dead, which it soon is.
    let posted = report.post(&folder).is_ok();
    wait(&family, || !family.report().lingering);
    waiting::until(|| {
        (!posted || !folder.join(Report::FILE).exists() || family.owner_has_died()).then_some(())
    });
    // Most often the owner has been quicker.
    let _ = fs::remove_dir_all(folder);
    Ok(())
}

/// Takes in new journals until something holds.
fn wait(family: &Arc<Family>, holds: impl Fn() -> bool) {
    let mut active = Instant::now();
    loop {
        if family.refresh() {
            active = Instant::now();
        }
        if holds() {
            return;
        }
        std::thread::park_timeout(waiting::pause(active));
    }
}

/// Cleans up after packers that were killed.
fn remove_abandoned_sessions(base: &Path) {
    for entry in fs::read_dir(base).into_iter().flatten().flatten() {
        let is_old = || {
            let facts = entry.metadata().ok().filter(|facts| facts.is_dir())?;
            Some(facts.modified().ok()?.elapsed().ok()? > ABANDONED_AFTER)
        };
        let is_free =
            |folder| rustix::fs::flock(&folder, rustix::fs::FlockOperation::NonBlockingLockExclusive).is_ok();
        if entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && is_old() == Some(true)
            && File::open(entry.path()).is_ok_and(is_free)
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
