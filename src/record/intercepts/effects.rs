//! What the recorder does before and after an intercepted call.

use std::ops::Range;

use super::table::{Effect, TABLE};
use super::{buffers, containers};
use crate::journal::Notice;
use crate::record::cpython::patches::{CallResult, Subject};
use crate::record::cpython::{self, Call, Code, Dict, Obj, Observer, Thread, lifetimes};
use crate::record::heap::{Hint, Watch};
use crate::record::output::Layer;
use crate::record::recorder::Recorder;
use crate::trace::Kind;

/// What is left to do once the call has returned.
pub enum Token {
    Compare(Effect, Watch, Hint),
    Other(Effect),
}

impl Recorder {
    #[inline(always)]
    pub(in crate::record) fn before_call(
        &mut self,
        thread: Thread,
        tag: u16,
        call: &Call<'_>,
    ) -> Option<Token> {
        let effect = TABLE[usize::from(tag)].effect;
        let (watch, hint) = match (effect, effect.subject()) {
            (Effect::Unknown | Effect::UnknownIfRecorded, _) => {
                self.suspect(thread, thread.frame(), call.this?);
                return None;
            }
            (Effect::RemovesArgumentsKey, _) => {
                self.container_change(call.argument(0)?, Effect::RemovesKey, &call.on_first_argument()?)?
            }
            (_, subject @ (Subject::This | Subject::FirstArgument)) => {
                let target =
                    if subject == Subject::This { call.this? } else { call.named(0, "a")?.behind_proxy() };
                self.container_change(target, effect, call)?
            }
            (Effect::SetsAttribute, _) => self.attribute_change(call.this?, call.argument(0)?)?,
            (Effect::SetsArgumentsAttribute, _) => {
                self.attribute_change(call.argument(0)?, call.argument(1)?)?
            }
            _ => return self.before_other(effect, call).then_some(Token::Other(effect)),
        };
        self.switch_to(thread);
        // The call can run the user's code, whose steps must show how far it has got.
        self.expect_change(thread.frame(), watch, hint);
        if effect == Effect::Closes {
            self.expect_delegates_to_close(thread, call.this);
        }
        Some(Token::Compare(effect, watch, hint))
    }

    #[inline(always)]
    fn container_change(&mut self, target: Obj, effect: Effect, call: &Call<'_>) -> Option<(Watch, Hint)> {
        let watch = self.heap.watch(target)?;
        Some((watch, containers::hint(&mut self.heap, watch, target, effect, call)))
    }

    fn attribute_change(&mut self, target: Obj, name: Obj) -> Option<(Watch, Hint)> {
        if self.watches_calls && self.heap.has_foreign_attributes(target) {
            self.suspect(Thread::current(), Thread::current().frame(), target);
        }
        self.heap.attribute_change(target, name, false)
    }

    /// One that has no handler to run can end without an event.
    #[cold]
    fn expect_delegates_to_close(&mut self, thread: Thread, mut outer: Option<Obj>) {
        while let Some(inner) = outer.and_then(Obj::delegate) {
            if let Some(watch) = self.heap.watch(inner) {
                self.expect_change(thread.frame(), watch, Hint::Whole);
            }
            outer = Some(inner);
        }
    }

    #[inline]
    pub(in crate::record) fn after_call(
        &mut self,
        thread: Thread,
        token: Token,
        call: &Call<'_>,
        result: CallResult,
    ) {
        match (token, result) {
            (Token::Compare(effect, watch, hint), _) => {
                self.switch_to(thread);
                self.complete_change(watch, hint);
                if let (Effect::MovesKey, Some(this), CallResult::Done(_)) = (effect, call.this, result) {
                    let last =
                        call.named(1, "last").is_none_or(|last| !last.is_none() && last.as_int() != Some(0));
                    self.heap.note_move(watch, Dict::of(this), last);
                }
                if effect == Effect::AddsNote {
                    call.this
                        .and_then(|this| this.attribute("__notes__"))
                        .into_iter()
                        .for_each(|notes| self.changed(notes));
                }
                if let Hint::Spied(ticket) = hint {
                    ticket.finish();
                }
            }
            (Token::Other(effect), CallResult::Done(result)) => self.after_other(effect, call, true, result),
            (Token::Other(effect), CallResult::Failed) => self.after_other(effect, call, false, None),
        }
    }

    /// Returns whether there is anything to do afterwards.
    #[inline(never)]
    fn before_other(&mut self, effect: Effect, call: &Call<'_>) -> bool {
        match effect {
            Effect::Evaluates => {
                let source = call
                    .argument(0)
                    .filter(|source| matches!(self.heap.kind_of(*source), Kind::Str | Kind::Bytes));
                let by_user = self.is_in_user_code();
                self.heap.origins.evaluating(source, by_user);
                // They put `__builtins__` in the globals.
                if let Some(watch) = call.named(1, "globals").and_then(|globals| self.heap.watch(globals)) {
                    self.switch_to(Thread::current());
                    self.expect_change(Thread::current().frame(), watch, Hint::END);
                }
                source.is_some()
            }
            Effect::WritesOutputs => call.ufunc_outputs().next().is_some(),
            Effect::WritesText | Effect::Flushes => self.begin_output(Layer::Text, call),
            Effect::WritesBytes => self.begin_output(Layer::Bytes, call),
            Effect::Exits => {
                call.named(0, "status")
                    .and_then(Obj::as_int)
                    .into_iter()
                    .for_each(|status| self.exiting(status as i32));
                false
            }
            Effect::Execs => {
                let path = call.named(0, "path").and_then(system_text);
                self.heap.journal.push_notice(&Notice::Exec { program: path.unwrap_or_default() });
                false
            }
            _ => true,
        }
    }

    #[inline(never)]
    fn after_other(&mut self, effect: Effect, call: &Call<'_>, succeeded: bool, result: Option<Obj>) {
        match effect {
            Effect::SetsViewItem | Effect::RewritesView => {
                let Some(this) = call.this else { return };
                let flattened = this.class().is("numpy.flatiter").then(|| this.get(c"base")).flatten();
                let target = flattened.as_deref().copied().unwrap_or(this);
                let Some(view) = target.view(self.heap.kind_of(target)) else { return };
                let whole = || vec![view.span().addresses()];
                let ranges = if effect == Effect::SetsViewItem {
                    buffers::indexed(&mut self.heap, &view, call)
                } else {
                    whole()
                };
                ranges.into_iter().for_each(|range| self.written(target, range));
            }
            Effect::WritesOutputs => {
                for output in call.ufunc_outputs() {
                    self.heap.addresses(output).into_iter().for_each(|range| self.written(output, range));
                }
            }
            Effect::FillsBuffers => {
                let given =
                    call.positional.iter().flatten().copied().chain(call.keywords().map(|(_, value)| value));
                let given: Vec<_> = given.collect();
                let listed =
                    given.iter().filter_map(|found| found.as_list().or(found.as_tuple())).flatten().flatten();
                for &buffer in given.iter().chain(listed) {
                    let Some(range) = self.heap.addresses(buffer) else { continue };
                    // A `readinto` returns how much it has filled.
                    let filled = result
                        .and_then(Obj::as_int)
                        .filter(|count| *count > 0 && call.argument(0) == Some(buffer));
                    self.written(
                        buffer,
                        filled.map_or(range.clone(), |count| {
                            range.start..range.end.min(range.start + count as usize)
                        }),
                    );
                }
            }
            Effect::Packs => buffers::packed(&mut self.heap, call)
                .into_iter()
                .for_each(|(buffer, range)| self.written(buffer, range)),
            Effect::SetsVariable => self.compare_all_frames(),
            Effect::GivesFrame => {
                result.and_then(Obj::as_frame).into_iter().for_each(|frame| self.link(frame))
            }
            Effect::RefreshesResult if call.positional.is_empty() => {
                if let Some(watch) = result.and_then(|result| self.heap.watch(result)) {
                    self.switch_to(Thread::current());
                    self.heap.sync(watch, Hint::Suspect);
                }
            }
            Effect::Compiles => {
                if let Some((code, source)) =
                    result.filter(|made| made.class().is("code")).zip(call.named(0, "source"))
                {
                    let by_user = self.is_in_user_code();
                    let origin = self.heap.origins.compiled(Code::of(code), source, by_user);
                    self.heap.adopt_code(Code::of(code), origin);
                }
            }
            Effect::Evaluates => self.heap.origins.evaluating(None, false),
            Effect::LoadsModule => call.argument(0).into_iter().for_each(|module| self.meet_module(module)),
            Effect::DisturbsTracing => cpython::reattach::<Recorder>(),
            Effect::SetsEnvironment => {
                if let [Some(name), value] = [0, 1].map(|index| call.argument(index).and_then(system_text)) {
                    self.heap.journal.push_notice(&Notice::Variable { name, value });
                }
            }
            Effect::SetsFolder => {
                let folder = std::env::current_dir().unwrap_or_default();
                self.heap.journal.push_notice(&Notice::Folder(folder.to_string_lossy().into()));
            }
            Effect::SetsLimit => self.note_limits(),
            Effect::RestoresAllocator => lifetimes::wrap_allocator(),
            Effect::WritesText | Effect::WritesBytes | Effect::Flushes => self.end_output(),
            Effect::WritesDescriptor if succeeded => self.descriptor_output(call, result),
            Effect::Waits => {
                let [pid, status] = [0, 1].map(|index| result?.item(index)?.as_int());
                if let Some((pid, status)) = pid.filter(|pid| *pid > 0).zip(status) {
                    self.heap.journal.push_notice(&Notice::Reaped { pid: pid as u32, status: status as i32 });
                }
            }
            _ => {}
        }
    }

    fn written(&mut self, buffer: Obj, range: Range<usize>) {
        self.switch_to(Thread::current());
        self.heap.regain_memory(buffer);
        for (watch, hint) in self.heap.holders(buffer, range) {
            self.heap.sync(watch, hint);
        }
    }
}

/// A `str` or `bytes` that is meant for the operating system.
fn system_text(text: Obj) -> Option<String> {
    text.as_string().or_else(|| Some(String::from_utf8_lossy(text.as_bytes()?).into()))
}
