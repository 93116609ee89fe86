//! The engine of the page: it takes the viewer's questions as JSON, asks `query`, and answers as JSON.
//!
//! It knows no browser. `exports` is all that the build for wasm32 adds. No question depends on an earlier one,
//! so the viewer cancels a search by ending its worker and starting another.

mod answers;
mod engine;
#[cfg(feature = "python")]
mod excerpt;
#[cfg(target_family = "wasm")]
mod exports;
mod limit;
mod listings;
mod moves;
mod questions;
mod search;

pub use engine::Engine;
#[cfg(feature = "python")]
pub use excerpt::excerpt;
pub use limit::too_large;
