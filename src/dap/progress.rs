//! Lets the client watch and stop a long search.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde_json::json;

use super::inbox::Request;
use super::outbox::Outbox;
use crate::replay::Debugger;

const INTERVAL: Duration = Duration::from_millis(400);

/// The progress of one request.
pub struct Progress<'a> {
    request: &'a Request,
    state: Arc<Mutex<State>>,
}

struct State {
    id: String,
    /// `None` if the client shows no progress.
    outbox: Option<Outbox>,
    reported: Instant,
    started: bool,
}

impl<'a> Progress<'a> {
    pub fn new(request: &'a Request, outbox: &Outbox, shown: bool) -> Progress<'a> {
        let (id, outbox) = (request.seq.to_string(), shown.then(|| outbox.clone()));
        let state = State { id, outbox, reported: Instant::now(), started: false };
        Progress { request, state: Arc::new(Mutex::new(state)) }
    }

    pub fn follow(&self, debugger: &mut Debugger) {
        let (state, halted, steps) =
            (self.state.clone(), self.request.halted.clone(), debugger.reader().steps());
        debugger.set_progress(Arc::new(move |step| {
            lock(&state).advance(step, steps);
            if halted.load(SeqCst) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }));
    }

    pub fn end(self) {
        if let State { outbox: Some(outbox), started: true, id, .. } = &*lock(&self.state) {
            outbox.event("progressEnd", json!({"progressId": id}));
        }
    }
}

impl State {
    fn advance(&mut self, step: u64, steps: u64) {
        let Some(outbox) = self.outbox.as_ref().filter(|_| self.reported.elapsed() >= INTERVAL) else {
            return;
        };
        let (id, message) = (&self.id, format!("step {step} of {steps}"));
        if self.started {
            outbox.event("progressUpdate", json!({"progressId": id, "message": message}));
        } else {
            let title = "Searching the recording";
            let body = json!({"progressId": id, "title": title, "message": message, "cancellable": true});
            outbox.event("progressStart", body);
        }
        (self.reported, self.started) = (Instant::now(), true);
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}
