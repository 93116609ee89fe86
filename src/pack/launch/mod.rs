//! Runs a program plainly, inside a new session, and waits for its traces. Reads no journal and no trace.

mod job;
mod signals;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus, Stdio};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

pub use job::{Job, Target};
pub use signals::die_like;

use super::protocol::{Ended, Goal, Written};
use super::session::{Closed, Owner, Session};
use super::waiting::Watched;
use super::{Error, Result};
use signals::Relay;

/// How soon a cancelled job is noticed.
const CANCEL_DELAY: Duration = Duration::from_millis(50);

pub struct RunReport {
    pub pid: u32,
    pub status: ExitStatus,
    /// The first process to take a step comes first.
    pub traces: Vec<Written>,
    /// Why there is no trace, or why one is cut short.
    pub problem: Option<String>,
    /// The program's own standard error has already said what the problem is.
    pub explained: bool,
    /// Recording stopped before the program did.
    pub cut_short: bool,
    /// What `--redact` named and could not be masked, and those of its patterns that no name matched.
    pub unmasked: Vec<String>,
    pub unmatched: Vec<String>,
}

/// Runs the job's program to its end. Signals sent to this process meanwhile are passed on to it.
pub fn record(job: &Job) -> Result<RunReport> {
    let folder = job.working_folder()?;
    let destination = job.destination(&folder)?;
    let goal = Goal::Processes(destination);
    let session = Session::open(&job.python, &folder, &job.settings, goal, Owner::Launcher)?;
    // If a program whose output is hidden fails to start, this says why.
    let errors = (job.silent || job.mute).then(|| tempfile::tempfile_in(session.folder()));
    let errors = errors.transpose().map_err(Error::Session)?;
    let mut relay = (!job.silent).then(Relay::install);
    let run = job.command(session.folder()).and_then(|mut command| {
        let failed = |cause| Error::Launch { program: job.program().into(), cause };
        if let Some(errors) = &errors {
            command.stdout(Stdio::null()).stderr(errors.try_clone().map_err(failed)?);
        }
        let mut child = command.spawn().map_err(failed)?;
        Ok((child.id(), wait(job, &mut child, relay.as_mut()).map_err(failed)?))
    });
    let program = run.as_ref().ok().map(|(pid, status)| (*pid, status.into_raw()));
    let closed = session.close(&Ended { program });
    let mut outcome = outcome(job, run?, closed);
    if let (Some(errors), Some(problem), true) = (errors, &mut outcome.problem, outcome.explained) {
        outcome.explained = false;
        if outcome.traces.is_empty() {
            *problem = format!("{problem}\n{}", tail(errors).unwrap_or_default().trim_end());
        }
    }
    Ok(outcome)
}

fn tail(mut file: File) -> io::Result<String> {
    const LENGTH: u64 = 2000;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LENGTH)))?;
    let mut bytes = Vec::new();
    file.take(LENGTH).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn wait(job: &Job, child: &mut Child, mut relay: Option<&mut Relay>) -> io::Result<ExitStatus> {
    let watched = Watched::new(child.id());
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if let Some(relay) = &mut relay {
            relay.pass_on(child);
        }
        if job.cancel.as_ref().is_some_and(|cancel| cancel.load(Relaxed)) {
            child.kill()?;
        }
        watched.ends_within(CANCEL_DELAY);
    }
}

fn outcome(
    job: &Job,
    (pid, status): (u32, ExitStatus),
    Closed { report, refusal, warned }: Closed,
) -> RunReport {
    let cut_short = report.problem.is_some();
    let (problem, explained) = match (report.problem, refusal) {
        (Some(problem), _) => (Some(format!("recording stopped: {problem}")), warned),
        (None, Some(refusal)) => (Some(format!("not recorded: {refusal}")), warned),
        (None, None) if !report.traces.is_empty() => (None, false),
        (None, None) => {
            let failed_to_start = report.processes > 0 && !status.success();
            let reason = match (report.processes, &job.target) {
                (0, Target::Command(_)) => "the command started no Python, or only with -S, -E or -I",
                (0, _) => "unstep's start-up hook, unstep_startup.pth, is not in this Python's site-packages",
                _ if failed_to_start => "the program failed before any of your code ran",
                _ => "only library code ran, which --include or --all would record",
            };
            (Some(format!("nothing was recorded: {reason}")), warned || failed_to_start)
        }
    };
    let (unmasked, unmatched) = (report.unmasked, report.unmatched);
    RunReport { pid, status, traces: report.traces, problem, explained, cut_short, unmasked, unmatched }
}
