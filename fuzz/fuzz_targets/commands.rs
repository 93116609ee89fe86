//! Parses any text as prompt commands.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| unstep::commands::parse_for_fuzzing(text));
