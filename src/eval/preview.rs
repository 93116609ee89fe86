//! One line of text for a recorded value, at a cost that does not grow with the value.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::copies::{Copies, Purpose};
use super::glue::{self, Style};
use super::rebuild::rebuild;
use crate::trace::{Id, Value};

const MAX_POOLED_CLASSES: usize = 2048;

/// A class, and how many attributes it has, since a decorator adds those that decide how it prints.
type ClassKey = (Id, usize);

/// Classes that previews at different steps share. Making them is most of a preview's cost.
#[derive(Default)]
pub struct ClassPool(Mutex<FxHashMap<ClassKey, Py<PyAny>>>);

impl ClassPool {
    pub fn preview(self: &Arc<Self>, copies: &Bound<'_, Copies>, value: Value) -> PyResult<String> {
        let (py, this) = (copies.py(), copies.get());
        let preview = Copies::new(py, &this.timeline, this.scope.unnoted(), Purpose::Preview, false)?;
        preview.get().class_pool.get_or_init(|| Arc::downgrade(self));
        let mut copy = rebuild(&preview, value)?;
        self.take_from(py, preview.get())?;
        // A recorded `__repr__` must see the whole value.
        if this.trusted && !preview.get().state().shortened {
            copy = rebuild(copies, value)?;
        }
        let text = glue::show(&copy, Style::Line);
        // The pooled classes refer to this copies, and need none of its other copies.
        preview.get().clear();
        text
    }

    fn take_from(&self, py: Python<'_>, preview: &Copies) -> PyResult<()> {
        let made: Vec<_> = (preview.state().objects.iter())
            .filter(|(_, copy)| copy.object.bind(py).is_instance_of::<PyType>())
            .map(|(id, copy)| (*id, copy.object.clone_ref(py)))
            .collect();
        for (id, class) in made {
            let key = preview.class_key(id)?;
            if self.classes().len() < MAX_POOLED_CLASSES {
                self.classes().entry(key).or_insert(class);
            }
        }
        Ok(())
    }

    fn classes(&self) -> MutexGuard<'_, FxHashMap<ClassKey, Py<PyAny>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Copies {
    pub fn pooled_class<'py>(&self, py: Python<'py>, id: Id) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(pool) = self.class_pool.get().and_then(Weak::upgrade) else { return Ok(None) };
        let key = self.class_key(id)?;
        Ok(pool.classes().get(&key).map(|class| class.bind(py).clone()))
    }

    fn class_key(&self, id: Id) -> PyResult<ClassKey> {
        let namespace = self.scope.attribute(id, "__dict__")?.unwrap_or(Value::NONE);
        Ok((id, self.peek(namespace)?.map_or(0, |namespace| namespace.len())))
    }
}
