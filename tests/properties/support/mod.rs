//! Made-up runs, and ways to abuse them. The fuzzer uses these too.

pub mod evaluator;
pub mod exercise;
pub mod model;
pub mod run;
pub mod tamper;
