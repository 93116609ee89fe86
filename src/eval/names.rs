//! The names that an expression sees, with what was assigned over the recorded ones.

use indexmap::IndexSet;
use pyo3::exceptions::{PyKeyError, PyNameError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use pyo3::{PyTraverseError, PyVisit};

use super::copies::Copies;
use super::glue::{self, BUILTINS, MISSING, RUNTIME, VARIABLES};
use super::path::{Held, Path, comparisons};
use super::rebuild::rebuild;
use crate::replay::{Frame, Handled, Scope, Task};
use crate::trace::fields::exception;
use crate::trace::{EventKind, Id, Kind, Value};

/// How compiled expressions spell `$`, and reach this mapping itself.
const CONVENIENCE_PREFIX: &str = "__unstep_convenience_";
const ITSELF: &str = ".names";
/// Built-in functions that look at the calling frame.
const SCOPE_BUILTINS: [&str; 5] = ["locals", "globals", "vars", "dir", "super"];

/// Owners of assigned names that no recorded object has as its identity.
const CONVENIENCE: Id = Id(u64::MAX);
const INTERACTIVE: Id = Id(u64::MAX - 1);
const NO_FRAME: Id = Id(u64::MAX - 2);

#[derive(Clone)]
enum Namespace {
    Locals(Scope),
    /// The same, without the namespace of a module or class body.
    Variables(Scope),
    Dict(Id),
    /// Has only assigned names.
    Scratch(Id),
}

impl Namespace {
    fn owner(&self) -> Id {
        match self {
            Namespace::Locals(scope) => scope.namespace().id().unwrap_or(scope.frame()),
            Namespace::Variables(scope) => scope.frame(),
            Namespace::Dict(id) | Namespace::Scratch(id) => *id,
        }
    }
}

/// A mapping that looks through its namespaces in order, and assigns to the first.
#[pyclass(frozen, mapping, module = "unstep._native")]
pub struct Names {
    #[pyo3(get)]
    pub copies: Py<Copies>,
    namespaces: Vec<Namespace>,
    /// It also has convenience variables, and the built-in functions that depend on it.
    for_code: bool,
}

impl Names {
    pub fn of_frame(copies: &Bound<'_, Copies>, frame: Id) -> PyResult<Names> {
        let scope = copies.get().scope.of_frame(frame)?;
        let globals = scope.globals().id().map(Namespace::Dict);
        let namespaces = [Namespace::Locals(scope)].into_iter().chain(globals).collect();
        Ok(Names { copies: copies.clone().unbind(), namespaces, for_code: true })
    }

    pub fn of_dict(copies: &Bound<'_, Copies>, dict: Id) -> Names {
        Names { copies: copies.clone().unbind(), namespaces: vec![Namespace::Dict(dict)], for_code: false }
    }

    pub fn of_no_frame(copies: &Bound<'_, Copies>) -> Names {
        Names {
            copies: copies.clone().unbind(),
            namespaces: vec![Namespace::Scratch(NO_FRAME)],
            for_code: true,
        }
    }

    /// The same names, behind a new namespace that takes all assignments.
    pub fn interactive(mut self) -> Names {
        let earlier = self.copies.get().state().assigned.remove(&INTERACTIVE);
        drop(earlier);
        self.namespaces.insert(0, Namespace::Scratch(INTERACTIVE));
        self
    }

    /// The names that `f_locals` had in the recorded Python.
    pub fn f_locals(&self, py: Python<'_>) -> PyResult<Names> {
        Ok(match &self.namespaces[0] {
            Namespace::Locals(scope) if scope.comprehension_hides_namespace()? => {
                self.with(py, &[Namespace::Variables(scope.clone())])
            }
            _ => self.locals(py),
        })
    }

    /// The dict of what was assigned in a frame or a namespace.
    pub fn assigned<'py>(copies: &Bound<'py, Copies>, owner: Id) -> PyResult<Bound<'py, PyDict>> {
        let py = copies.py();
        if let Some(assigned) = copies.get().state().assigned.get(&owner) {
            return Ok(assigned.bind(py).clone());
        }
        let assigned =
            VARIABLES.call(py, "Assigned", (Names::of_dict(copies, owner),))?.cast_into::<PyDict>()?;
        copies.get().state().assigned.insert(owner, assigned.clone().unbind());
        Ok(assigned)
    }

    pub fn set_convenience(copies: &Bound<'_, Copies>, name: &str, value: Value) -> PyResult<()> {
        Names::assigned(copies, CONVENIENCE)?.set_item(name, Path::new(copies, Held::Recorded(value)))
    }

    pub fn find(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        if let Some(name) = name.strip_prefix(CONVENIENCE_PREFIX).filter(|_| self.for_code) {
            return self.convenience(py, name).map(Some);
        }
        for namespace in &self.namespaces {
            if let Some(found) = self.find_in(py, namespace, name)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The dicts that hold a namespace's names in place of the trace: assignments, then a rebuilt namespace.
    fn dicts<'py>(&self, py: Python<'py>, owner: Id) -> [Option<Bound<'py, PyDict>>; 2] {
        let copies = self.copies.get();
        let assigned = copies.state().assigned.get(&owner).map(|assigned| assigned.bind(py).clone());
        [assigned, copies.copy_of(py, owner).and_then(|copy| copy.cast_into().ok())]
    }

    fn is_deleted(&self, owner: Id, name: &str) -> bool {
        let state = self.copies.get().state();
        !state.deleted.is_empty() && state.deleted.contains(&(owner, name.to_owned()))
    }

    fn find_in(&self, py: Python<'_>, namespace: &Namespace, name: &str) -> PyResult<Option<Held>> {
        let (copies, owner) = (self.copies.get(), namespace.owner());
        let dicts = self.dicts(py, owner);
        for dict in dicts.iter().flatten() {
            if let Some(found) = dict.get_item(name)? {
                return Ok(Some(Held::Object(found.unbind())));
            }
        }
        if self.is_deleted(owner, name) {
            return Ok(None);
        }
        let found = match namespace {
            Namespace::Locals(scope) => scope.local(name)?,
            Namespace::Variables(scope) => scope.variable_named(name)?,
            Namespace::Dict(id) if copies.scope.globals().id() == Some(*id) => copies.scope.global(name)?,
            Namespace::Dict(id) => copies.scope.named_entry(*id, name)?,
            Namespace::Scratch(_) => None,
        };
        Ok(found.map(Held::Recorded))
    }

    fn convenience(&self, py: Python<'_>, name: &str) -> PyResult<Held> {
        if let Some(found) = Names::assigned(self.copies.bind(py), CONVENIENCE)?.get_item(name)? {
            return Ok(Held::of(found));
        }
        let copies = self.copies.get();
        if name == "_asynctask" {
            return self.task(py)?.ok_or_else(|| PyKeyError::new_err(name.to_owned()));
        }
        let value = match (name, copies.reader().event(copies.point())?.map(|event| event.kind)) {
            ("_retval", Some(EventKind::Return { value, .. })) => Some(value),
            ("_exception", Some(EventKind::Exception { exception })) => Some(exception),
            ("_frame", _) => self.scope().map(|scope| Value::object(scope.frame())),
            _ => None,
        };
        value.map(Held::Recorded).ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    fn scope(&self) -> Option<&Scope> {
        self.namespaces
            .iter()
            .find_map(|it| if let Namespace::Locals(scope) = it { Some(scope) } else { None })
    }

    fn task(&self, py: Python<'_>) -> PyResult<Option<Held>> {
        let copies = self.copies.get();
        let stack = self.scope().map(|scope| copies.stack_to(scope.frame())).transpose()?.unwrap_or_default();
        let tasks = copies.timeline.tasks(copies.point())?;
        let found = stack.iter().rev().find_map(|frame| tasks.iter().find(|task| task.frame.id == frame.id));
        let Some(Task { name, frame: Frame { code, line, .. }, .. }) = found else { return Ok(None) };
        Ok(Some(Held::of(RUNTIME.call(py, "Task", (name, &code.qualname, &code.file, line))?)))
    }

    fn recorded_names(&self, namespace: &Namespace) -> PyResult<Vec<String>> {
        let copies = self.copies.get();
        match namespace {
            Namespace::Locals(scope) => Ok(scope.locals()?.into_iter().map(|(name, _)| name).collect()),
            Namespace::Variables(scope) => {
                let bound = |name: &String| scope.variable_named(name).map(|it| it.map(|_| name.clone()));
                scope
                    .code()
                    .variables
                    .iter()
                    .filter_map(|name| bound(name).transpose())
                    .map(|name| Ok(name?))
                    .collect()
            }
            Namespace::Dict(id) => match copies.read(*id)? {
                Some(dict) => dict.entries().filter_map(|[key, _]| copies.text(key).transpose()).collect(),
                None => Ok(Vec::new()),
            },
            Namespace::Scratch(_) => Ok(Vec::new()),
        }
    }

    fn with(&self, py: Python<'_>, namespaces: &[Namespace]) -> Names {
        Names { copies: self.copies.clone_ref(py), namespaces: namespaces.to_vec(), for_code: false }
    }

    fn find_for_code(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        match self.find(py, name)? {
            None if self.for_code && SCOPE_BUILTINS.contains(&name) => {
                let function =
                    VARIABLES.call(py, "scope_builtin", (name, self.with(py, &self.namespaces)))?;
                Ok(Some(Held::Object(function.unbind())))
            }
            found => Ok(found),
        }
    }
}

fn undefined(name: &str) -> PyErr {
    Python::attach(|py| {
        let error = PyNameError::new_err(format!("name '{name}' is not defined"));
        error.value(py).setattr("name", name).err().unwrap_or(error)
    })
}

#[pymethods]
impl Names {
    fn __getitem__<'py>(this: &Bound<'py, Self>, name: &Bound<'py, PyString>) -> PyResult<Bound<'py, PyAny>> {
        let (py, names, text) = (this.py(), this.get(), name.to_string_lossy());
        if text == ITSELF {
            return Ok(this.clone().into_any());
        }
        let found =
            names.find_for_code(py, &text)?.ok_or_else(|| PyKeyError::new_err(name.clone().unbind()))?;
        found.object(names.copies.bind(py))
    }

    fn __contains__(&self, py: Python<'_>, name: &Bound<'_, PyString>) -> PyResult<bool> {
        Ok(self.find(py, &name.to_string_lossy())?.is_some())
    }

    fn __setitem__(&self, py: Python<'_>, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let (owner, name) = match name.strip_prefix(CONVENIENCE_PREFIX) {
            Some(name) => (CONVENIENCE, name),
            None => (self.namespaces[0].owner(), name),
        };
        Names::assigned(self.copies.bind(py), owner)?;
        self.dicts(py, owner).iter().flatten().try_for_each(|dict| dict.set_item(name, value))
    }

    fn __delitem__(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        let namespace = &self.namespaces[0];
        self.find_in(py, namespace, name)?.ok_or_else(|| PyKeyError::new_err(name.to_owned()))?;
        for dict in self.dicts(py, namespace.owner()).iter().flatten() {
            if dict.contains(name)? {
                dict.del_item(name)?;
            }
        }
        self.copies.get().state().deleted.insert((namespace.owner(), name.to_owned()));
        Ok(())
    }

    pub fn keys(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let mut keys = IndexSet::new();
        for namespace in &self.namespaces {
            let recorded = self.recorded_names(namespace)?;
            keys.extend(recorded.into_iter().filter(|name| !self.is_deleted(namespace.owner(), name)));
            for dict in self.dicts(py, namespace.owner()).iter().flatten() {
                keys.extend(dict.keys().iter().filter_map(|key| glue::text(&key).ok()));
            }
        }
        // pytest's rewritten assertions keep their parts in such variables.
        let is_prompt = self.copies.get().notes.is_some();
        Ok(keys.into_iter().filter(|name| !(is_prompt && name.starts_with("@py"))).collect())
    }

    pub fn locals(&self, py: Python<'_>) -> Names {
        self.with(py, &self.namespaces[..(self.namespaces.len() - 1).max(1)])
    }

    pub fn globals(&self, py: Python<'_>) -> Names {
        self.with(py, &self.namespaces[self.namespaces.len() - 1..])
    }

    /// The locals if they have this name, and otherwise the globals.
    fn owner_of(&self, py: Python<'_>, name: &str) -> PyResult<Names> {
        let locals = self.locals(py);
        Ok(if locals.find(py, name)?.is_some() { locals } else { self.globals(py) })
    }

    /// The qualified name of the class that the frame's code is written in.
    fn enclosing_class(&self) -> Option<&str> {
        self.scope()?.code().enclosing_class()
    }

    fn first_parameter(&self) -> Option<&String> {
        self.scope()
            .and_then(|scope| scope.code().variables.first().filter(|_| scope.code().argument_count > 0))
    }

    /// The exception that the frame or one of its callers is handling, and its traceback.
    fn handled<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
        let (bound, copies) = (self.copies.bind(py), self.copies.get());
        let stack = self.scope().map(|scope| copies.stack_to(scope.frame())).transpose()?.unwrap_or_default();
        let mut values = [Value::NONE; 2];
        for frame in stack.iter().rev() {
            if frame.code.library {
                copies.note(
                    py,
                    "a library's frame below this one may be handling an exception, which is not recorded.",
                )?;
                continue;
            }
            match copies.timeline.handled(frame, copies.point())? {
                Handled::Nothing => continue,
                Handled::Exception(error, _) => {
                    let traceback = copies.item_of(error, Kind::Exception, exception::TRACEBACK)?;
                    values = [error, traceback.unwrap_or(Value::NONE)];
                }
                Handled::Unknown => {
                    let missing = MISSING.call(
                        py,
                        "Missing",
                        ("exception", "it was not recorded: use its name after `as`"),
                    )?;
                    return Ok((missing.clone(), missing));
                }
            }
            break;
        }
        Ok((rebuild(bound, values[0])?, rebuild(bound, values[1])?))
    }

    fn convenience_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let mut names = glue::texts(Names::assigned(self.copies.bind(py), CONVENIENCE)?.as_any())?;
        let derived = ["_frame", "_retval", "_exception", "_asynctask"].into_iter();
        names.extend(derived.filter(|name| self.convenience(py, name).is_ok()).map(str::to_owned));
        Ok(names)
    }

    fn path(&self, py: Python<'_>, name: &str) -> PyResult<Path> {
        let found = match self.find_for_code(py, name)? {
            Some(found) => found,
            None => Held::Object(BUILTINS.get(py, name).map_err(|_| undefined(name))?.unbind()),
        };
        Ok(Path::new(self.copies.bind(py), found))
    }

    /// A path that starts at the result of other code.
    fn path_from(&self, object: Bound<'_, PyAny>) -> Path {
        Path::new(self.copies.bind(object.py()), Held::of(object))
    }

    /// `left is right`, where each may be a path.
    fn is_same(&self, left: Bound<'_, PyAny>, right: Bound<'_, PyAny>) -> PyResult<bool> {
        comparisons::identical(self.copies.bind(left.py()), &Held::of(left), &Held::of(right))
    }

    /// `item in container`, with the operands in the order in which Python evaluates them.
    #[staticmethod]
    fn is_in(item: &Bound<'_, PyAny>, container: &Path) -> PyResult<bool> {
        container.contains(item)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.copies)
    }
}
