//! What the WebAssembly module exports to `viewer/src/engine/instance.ts`.
//!
//! The viewer asks for [`room`], writes bytes there, and calls a function that takes them. That function gives
//! the address of its JSON, whose length is [`reply_length`]. A file is written a piece at a time, to [`file_room`].

#![expect(unsafe_code, reason = "exporting a name and importing a function count as unsafe")]

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::Engine;

#[link(wasm_import_module = "viewer")]
unsafe extern "C" {
    /// Tells which step a search has reached, and gives whether it should go on.
    safe fn progress(step: f64) -> bool;
}

#[derive(Default)]
struct State {
    input: Vec<u8>,
    file: Vec<u8>,
    reply: String,
    engine: Option<Engine>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// The address of so many bytes, or null if there is not enough memory.
#[unsafe(no_mangle)]
extern "C" fn room(length: usize) -> *mut u8 {
    STATE.with_borrow_mut(|State { input, .. }| {
        input.clear();
        lengthen(input, length)
    })
}

/// Starts the file that is to be opened. It may turn out to have another size than the one that is expected.
#[unsafe(no_mangle)]
extern "C" fn begin_file(expected: usize) {
    STATE.with_borrow_mut(|State { file, .. }| {
        file.clear();
        let _ = file.try_reserve_exact(expected);
    });
}

/// Like [`room`], at the end of the file.
#[unsafe(no_mangle)]
extern "C" fn file_room(length: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| lengthen(&mut state.file, length))
}

fn lengthen(bytes: &mut Vec<u8>, more: usize) -> *mut u8 {
    if bytes.try_reserve(more).is_err() {
        return std::ptr::null_mut();
    }
    let start = bytes.len();
    bytes.resize(start + more, 0);
    bytes[start..].as_mut_ptr()
}

/// Takes the file's name and the member to open, as a JSON array.
#[unsafe(no_mangle)]
extern "C" fn open() -> *const u8 {
    replying(|state| {
        let (name, member): (String, Option<String>) =
            serde_json::from_slice(&state.input).unwrap_or_default();
        let report = Arc::new(|step| match progress(step as f64) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        });
        let opened = Engine::open(std::mem::take(&mut state.file), &name, member.as_deref(), report);
        opened.map(|engine| state.engine = Some(engine)).err().unwrap_or_else(|| r#"{"answer":null}"#.into())
    })
}

#[unsafe(no_mangle)]
extern "C" fn ask() -> *const u8 {
    replying(|State { engine, input, .. }| match engine {
        Some(engine) => engine.ask(input),
        None => r#"{"error":"no trace is open"}"#.into(),
    })
}

#[unsafe(no_mangle)]
extern "C" fn has_met_damage() -> bool {
    STATE.with_borrow(|state| state.engine.as_ref().is_some_and(Engine::has_met_damage))
}

#[unsafe(no_mangle)]
extern "C" fn reply_length() -> usize {
    STATE.with_borrow(|state| state.reply.len())
}

fn replying(reply: impl FnOnce(&mut State) -> String) -> *const u8 {
    STATE.with_borrow_mut(|state| {
        state.reply = reply(state);
        state.reply.as_ptr()
    })
}
