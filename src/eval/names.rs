//! The names that an expression sees, with what was assigned over the recorded ones.

use indexmap::IndexSet;
use pyo3::exceptions::{PyKeyError, PyNameError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use pyo3::{PyTraverseError, PyVisit};

use super::glue::{self, BUILTINS, VARIABLES};
use super::path::{Held, Path};
use super::world::World;
use crate::replay::Scope;
use crate::trace::{EventKind, Id, Value};

/// How compiled expressions spell `$`, and reach this mapping itself.
const CONVENIENCE_PREFIX: &str = "__unstep_convenience_";
const ITSELF: &str = ".names";
/// Built-in functions that look at the calling frame.
const SCOPE_BUILTINS: [&str; 4] = ["locals", "globals", "vars", "dir"];

/// Owners of assigned names that no recorded object has as its identity.
const CONVENIENCE: Id = Id(u64::MAX);
const INTERACTIVE: Id = Id(u64::MAX - 1);
const NO_FRAME: Id = Id(u64::MAX - 2);

#[derive(Clone)]
enum Table {
    Locals(Scope),
    /// The same, without the namespace of a module or class body.
    Variables(Scope),
    Dict(Id),
    /// Has only assigned names.
    Scratch(Id),
}

impl Table {
    fn owner(&self) -> Id {
        match self {
            Table::Locals(scope) => scope.namespace().id().unwrap_or(scope.frame()),
            Table::Variables(scope) => scope.frame(),
            Table::Dict(id) | Table::Scratch(id) => *id,
        }
    }
}

/// A mapping that looks through its tables in order, and assigns to the first.
#[pyclass(frozen, mapping, module = "unstep._native")]
pub struct Names {
    #[pyo3(get)]
    pub world: Py<World>,
    tables: Vec<Table>,
    /// It also has convenience variables, and the built-in functions that depend on it.
    for_code: bool,
}

impl Names {
    pub fn of_frame(world: &Bound<'_, World>, frame: Id) -> PyResult<Names> {
        let scope = world.get().scope.of_frame(frame)?;
        let globals = scope.globals().id().map(Table::Dict);
        let tables = [Table::Locals(scope)].into_iter().chain(globals).collect();
        Ok(Names { world: world.clone().unbind(), tables, for_code: true })
    }

    pub fn of_dict(world: &Bound<'_, World>, dict: Id) -> Names {
        Names { world: world.clone().unbind(), tables: vec![Table::Dict(dict)], for_code: false }
    }

    pub fn of_no_frame(world: &Bound<'_, World>) -> Names {
        Names { world: world.clone().unbind(), tables: vec![Table::Scratch(NO_FRAME)], for_code: true }
    }

    /// The same names, behind a new table that takes all assignments.
    pub fn interactive(mut self) -> Names {
        let earlier = self.world.get().state().assigned.remove(&INTERACTIVE);
        drop(earlier);
        self.tables.insert(0, Table::Scratch(INTERACTIVE));
        self
    }

    /// The names that `f_locals` had in the recorded Python.
    pub fn f_locals(&self, py: Python<'_>) -> PyResult<Names> {
        Ok(match &self.tables[0] {
            Table::Locals(scope) if scope.comprehension_hides_namespace()? => {
                self.with(py, &[Table::Variables(scope.clone())])
            }
            _ => self.locals(py),
        })
    }

    /// The dict of what was assigned in a frame or a namespace.
    pub fn assigned<'py>(world: &Bound<'py, World>, owner: Id) -> PyResult<Bound<'py, PyDict>> {
        let py = world.py();
        if let Some(assigned) = world.get().state().assigned.get(&owner) {
            return Ok(assigned.bind(py).clone());
        }
        let assigned =
            VARIABLES.call(py, "Assigned", (Names::of_dict(world, owner),))?.cast_into::<PyDict>()?;
        world.get().state().assigned.insert(owner, assigned.clone().unbind());
        Ok(assigned)
    }

    pub fn set_convenience(world: &Bound<'_, World>, name: &str, value: Value) -> PyResult<()> {
        Names::assigned(world, CONVENIENCE)?.set_item(name, Path::new(world, Held::Recorded(value)))
    }

    pub fn find(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        if let Some(name) = name.strip_prefix(CONVENIENCE_PREFIX).filter(|_| self.for_code) {
            return self.convenience(py, name).map(Some);
        }
        for table in &self.tables {
            if let Some(found) = self.find_in(py, table, name)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The dicts that hold a table's names in place of the trace: assignments, then a rebuilt namespace.
    fn copies<'py>(&self, py: Python<'py>, owner: Id) -> [Option<Bound<'py, PyDict>>; 2] {
        let world = self.world.get();
        let assigned = world.state().assigned.get(&owner).map(|assigned| assigned.bind(py).clone());
        [assigned, world.copy_of(py, owner).and_then(|copy| copy.cast_into().ok())]
    }

    fn is_deleted(&self, owner: Id, name: &str) -> bool {
        let state = self.world.get().state();
        !state.deleted.is_empty() && state.deleted.contains(&(owner, name.to_owned()))
    }

    fn find_in(&self, py: Python<'_>, table: &Table, name: &str) -> PyResult<Option<Held>> {
        let (world, owner) = (self.world.get(), table.owner());
        let copies = self.copies(py, owner);
        for dict in copies.iter().flatten() {
            if let Some(found) = dict.get_item(name)? {
                return Ok(Some(Held::Object(found.unbind())));
            }
        }
        if self.is_deleted(owner, name) {
            return Ok(None);
        }
        let found = match table {
            Table::Locals(scope) => scope.local(name)?,
            Table::Variables(scope) => scope.variable_named(name)?,
            Table::Dict(id) if world.scope.globals().id() == Some(*id) => world.scope.global(name)?,
            Table::Dict(id) => world.scope.named_entry(*id, name)?,
            Table::Scratch(_) => None,
        };
        Ok(found.map(Held::Recorded))
    }

    fn convenience(&self, py: Python<'_>, name: &str) -> PyResult<Held> {
        if let Some(found) = Names::assigned(self.world.bind(py), CONVENIENCE)?.get_item(name)? {
            return Ok(Held::of(found));
        }
        let world = self.world.get();
        let value = match (name, world.reader().event(world.point())?.map(|event| event.kind)) {
            ("_retval", Some(EventKind::Return { value, .. })) => Some(value),
            ("_exception", Some(EventKind::Exception { exception })) => Some(exception),
            ("_frame", _) => self.tables.iter().find_map(|table| match table {
                Table::Locals(scope) => Some(Value::object(scope.frame())),
                _ => None,
            }),
            _ => None,
        };
        value.map(Held::Recorded).ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    fn recorded_names(&self, table: &Table) -> PyResult<Vec<String>> {
        let world = self.world.get();
        match table {
            Table::Locals(scope) => Ok(scope.locals()?.into_iter().map(|(name, _)| name).collect()),
            Table::Variables(scope) => {
                let bound = |name: &String| scope.variable_named(name).map(|it| it.map(|_| name.clone()));
                scope
                    .code()
                    .variables
                    .iter()
                    .filter_map(|name| bound(name).transpose())
                    .map(|name| Ok(name?))
                    .collect()
            }
            Table::Dict(id) => match world.read(*id)? {
                Some(dict) => dict.entries().filter_map(|[key, _]| world.text(key).transpose()).collect(),
                None => Ok(Vec::new()),
            },
            Table::Scratch(_) => Ok(Vec::new()),
        }
    }

    fn with(&self, py: Python<'_>, tables: &[Table]) -> Names {
        Names { world: self.world.clone_ref(py), tables: tables.to_vec(), for_code: false }
    }

    fn find_for_code(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        match self.find(py, name)? {
            None if self.for_code && SCOPE_BUILTINS.contains(&name) => {
                let function = VARIABLES.call(py, "scope_builtin", (name, self.with(py, &self.tables)))?;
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
        found.object(names.world.bind(py))
    }

    fn __contains__(&self, py: Python<'_>, name: &Bound<'_, PyString>) -> PyResult<bool> {
        Ok(self.find(py, &name.to_string_lossy())?.is_some())
    }

    fn __setitem__(&self, py: Python<'_>, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let (owner, name) = match name.strip_prefix(CONVENIENCE_PREFIX) {
            Some(name) => (CONVENIENCE, name),
            None => (self.tables[0].owner(), name),
        };
        Names::assigned(self.world.bind(py), owner)?;
        self.copies(py, owner).iter().flatten().try_for_each(|dict| dict.set_item(name, value))
    }

    fn __delitem__(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        let table = &self.tables[0];
        self.find_in(py, table, name)?.ok_or_else(|| PyKeyError::new_err(name.to_owned()))?;
        for dict in self.copies(py, table.owner()).iter().flatten() {
            if dict.contains(name)? {
                dict.del_item(name)?;
            }
        }
        self.world.get().state().deleted.insert((table.owner(), name.to_owned()));
        Ok(())
    }

    pub fn keys(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let mut keys = IndexSet::new();
        for table in &self.tables {
            let recorded = self.recorded_names(table)?;
            keys.extend(recorded.into_iter().filter(|name| !self.is_deleted(table.owner(), name)));
            for dict in self.copies(py, table.owner()).iter().flatten() {
                keys.extend(dict.keys().iter().filter_map(|key| glue::text(&key).ok()));
            }
        }
        Ok(keys.into_iter().collect())
    }

    pub fn locals(&self, py: Python<'_>) -> Names {
        self.with(py, &self.tables[..(self.tables.len() - 1).max(1)])
    }

    pub fn globals(&self, py: Python<'_>) -> Names {
        self.with(py, &self.tables[self.tables.len() - 1..])
    }

    /// The locals if they have this name, and otherwise the globals.
    fn owner_of(&self, py: Python<'_>, name: &str) -> PyResult<Names> {
        let locals = self.locals(py);
        Ok(if locals.find(py, name)?.is_some() { locals } else { self.globals(py) })
    }

    fn convenience_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let mut names = glue::texts(Names::assigned(self.world.bind(py), CONVENIENCE)?.as_any())?;
        let derived = ["_frame", "_retval", "_exception"].into_iter();
        names.extend(derived.filter(|name| self.convenience(py, name).is_ok()).map(str::to_owned));
        Ok(names)
    }

    fn path(&self, py: Python<'_>, name: &str) -> PyResult<Path> {
        let found = match self.find_for_code(py, name)? {
            Some(found) => found,
            None => Held::Object(BUILTINS.get(py, name).map_err(|_| undefined(name))?.unbind()),
        };
        Ok(Path::new(self.world.bind(py), found))
    }

    /// `item in container`, with the operands in the order in which Python evaluates them.
    #[staticmethod]
    fn is_in(item: &Bound<'_, PyAny>, container: &Path) -> PyResult<bool> {
        container.contains(item)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.world)
    }
}
