//! The enabled breakpoints and catchpoints, arranged to be tested against each event.

use rustc_hash::FxHashMap;

use crate::replay::{Breakpoints, Result, Timeline, Trigger};
use crate::trace::{Event, EventKind, Id, Key};

#[derive(Default)]
pub struct Armed {
    sites: FxHashMap<(Id, u32), Vec<(u32, EventKind)>>,
    catches: Vec<(u32, Option<String>)>,
    /// The number of each breakpoint on failures, paired with the step of each failure.
    failures: Vec<(u32, u64)>,
}

impl Armed {
    pub fn new(timeline: &Timeline, breakpoints: &Breakpoints) -> Result<Armed> {
        let mut armed = Armed::default();
        for breakpoint in breakpoints.iter().filter(|breakpoint| breakpoint.enabled) {
            let number = breakpoint.number;
            match &breakpoint.trigger {
                Trigger::Location(location) => {
                    for site in timeline.sites(location)? {
                        armed.sites.entry(site).or_default().push((number, timeline.reached_by(location)));
                    }
                }
                Trigger::Catch { class } => armed.catches.push((number, class.clone())),
                Trigger::Failure => {
                    armed.failures.extend(timeline.reader().failures()?.iter().map(|it| (number, it.step)));
                }
                Trigger::Watch(_) => {}
            }
        }
        Ok(armed)
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        let exceptions = (!self.catches.is_empty() || !self.failures.is_empty()).then_some(Key::Exception);
        self.sites.keys().map(|&(code, offset)| Key::Site(code, offset)).chain(exceptions)
    }

    /// Appends the numbers of the breakpoints that the event triggers, lowest first.
    #[inline]
    pub fn triggered_by(&self, event: &Event, timeline: &Timeline, numbers: &mut Vec<u32>) -> Result<()> {
        if let EventKind::Exception { .. } = event.kind {
            for (number, class) in &self.catches {
                numbers.extend(timeline.is_raise(event, class.as_deref())?.then_some(number));
            }
            numbers.extend(self.failures.iter().filter(|(_, step)| *step == event.point.step).map(|it| it.0));
            numbers.sort_unstable();
            numbers.dedup();
        } else if let Some(here) = self.sites.get(&(event.code, event.offset)) {
            numbers.extend(here.iter().filter(|(_, kind)| *kind == event.kind).map(|it| it.0));
        }
        Ok(())
    }
}
