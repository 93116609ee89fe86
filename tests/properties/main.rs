//! Seeded property tests of the trace file and the replay engine, on made-up runs with very short chunks.

mod changes;
mod damage;
mod file;
mod growth;
mod motions;
mod support;
