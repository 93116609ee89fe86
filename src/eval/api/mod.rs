//! The classes of the Python API. Their types are declared in `python/unstep/_native.pyi`.

mod answers;
mod debugger;
mod frame;
mod trace;

use pyo3::prelude::*;

use super::error::TraceError;

/// Adds the API to the extension module.
pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("TraceError", module.py().get_type::<TraceError>())?;
    module.add_function(wrap_pyfunction!(trace::open, module)?)?;
    module.add_function(wrap_pyfunction!(super::brief::explain_briefly, module)?)?;
    module.add_function(wrap_pyfunction!(super::brief::test_and_outcome, module)?)?;
    module.add_class::<trace::Trace>()?;
    module.add_class::<trace::Step>()?;
    module.add_class::<frame::Frame>()?;
    module.add_class::<debugger::Debugger>()?;
    module.add_class::<debugger::Stop>()?;
    module.add_class::<answers::Call>()?;
    module.add_class::<answers::OutputLine>()?;
    module.add_class::<answers::Change>()
}
