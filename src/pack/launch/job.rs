//! What to run, and the command that runs it.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::journal::SESSION_VARIABLE;
use crate::pack::session::package_folder;
use crate::pack::{Destination, Error, Result, Settings};

#[derive(Clone, Debug)]
pub enum Target {
    Script(OsString),
    Module(OsString),
    Code(OsString),
    /// Any program. Each Python that it starts is recorded.
    Command(OsString),
}

#[derive(Clone)]
pub struct Job {
    /// The Python that has unstep installed.
    pub python: PathBuf,
    pub target: Target,
    pub arguments: Vec<OsString>,
    /// Without one, a new file in `traces/`.
    pub output: Option<PathBuf>,
    pub settings: Settings,
    pub folder: Option<PathBuf>,
    /// Variables to add.
    pub environment: Vec<(OsString, OsString)>,
    /// The program gets none of this process's streams or signals.
    pub silent: bool,
    /// Its output is thrown away, and only its input and the signals pass through.
    pub mute: bool,
    /// Setting it kills the program. The trace is still finished.
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Job {
    pub fn new(python: PathBuf, target: Target, arguments: Vec<OsString>) -> Job {
        Job {
            python,
            target,
            arguments,
            output: None,
            settings: Settings::default(),
            folder: None,
            environment: Vec::new(),
            silent: false,
            mute: false,
            cancel: None,
        }
    }

    pub(super) fn program(&self) -> &OsStr {
        match &self.target {
            Target::Command(program) => program,
            _ => self.python.as_os_str(),
        }
    }

    pub(super) fn working_folder(&self) -> Result<PathBuf> {
        let folder = self.folder.as_deref().unwrap_or(Path::new("."));
        folder.canonicalize().map_err(|cause| Error::Launch { program: folder.into(), cause })
    }

    /// Where the trace will go, once it is clear that the script can be read and the trace written.
    pub(super) fn destination(&self, folder: &Path) -> Result<Destination> {
        let script = match &self.target {
            Target::Script(script) if script != "-" => {
                let path = folder.join(script);
                // Opening a named pipe would take it from the program.
                let readable = fs::metadata(&path)
                    .and_then(|facts| facts.is_file().then(|| File::open(&path)).transpose());
                readable.map_err(|cause| Error::Script { path: script.into(), cause })?;
                Some(path)
            }
            _ => None,
        };
        Destination::choose(self.output.as_deref(), script.as_deref(), folder, &self.name())
    }

    fn name(&self) -> String {
        let stem =
            |path: &OsStr| Path::new(path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        match &self.target {
            Target::Script(path) => stem(path),
            Target::Module(module) => module.to_string_lossy().into_owned(),
            Target::Code(_) => "code".into(),
            Target::Command(program) => {
                let script = self.arguments.iter().find(|word| word.as_encoded_bytes().ends_with(b".py"));
                stem(script.unwrap_or(program))
            }
        }
    }

    pub(super) fn command(&self, session: &Path) -> Result<Command> {
        let mut command = Command::new(self.program());
        command.envs(self.environment.iter().cloned()).env(SESSION_VARIABLE, session);
        match &self.target {
            Target::Script(script) if script.as_encoded_bytes().starts_with(b"-") => {
                command.arg("--").arg(script)
            }
            Target::Script(script) => command.arg(script),
            Target::Module(module) => command.arg("-m").arg(module),
            Target::Code(code) => command.arg("-c").arg(code),
            Target::Command(_) => command.envs(self.reach_other_pythons(session).map_err(Error::Session)?),
        };
        command.args(&self.arguments);
        if let Some(folder) = &self.folder {
            command.current_dir(folder);
        }
        if self.silent {
            command.stdin(Stdio::null());
        }
        Ok(command)
    }

    /// The variables that bring the recorder into a Python that does not have unstep installed.
    fn reach_other_pythons(&self, session: &Path) -> io::Result<[(&'static str, OsString); 2]> {
        let metadata = session.join("plugin/unstep-0.dist-info");
        fs::create_dir_all(&metadata)?;
        fs::write(
            metadata.join("METADATA"),
            format!("Name: unstep\nVersion: {}\n", env!("CARGO_PKG_VERSION")),
        )?;
        fs::write(metadata.join("entry_points.txt"), "[pytest11]\nunstep = unstep.pytest_plugin\n")?;

        // tox passes on only the variables that it is told to, in a section that each kind of file names its way.
        let sections = ["testenv", "env_run_base", "tool.tox.env_run_base"];
        let overrides = sections.map(|section| format!("{section}.pass_env+={SESSION_VARIABLE},PYTHONPATH"));
        Ok([
            self.prepend("PYTHONPATH", package_folder()?.join("_site").into(), ":"),
            self.prepend("TOX_OVERRIDE", overrides.join(";").into(), ";"),
        ])
    }

    fn prepend(&self, name: &'static str, mut value: OsString, separator: &str) -> (&'static str, OsString) {
        let added = self.environment.iter().rfind(|(added, _)| added == name).map(|(_, value)| value.clone());
        if let Some(rest) = added.or_else(|| std::env::var_os(name)).filter(|rest| !rest.is_empty()) {
            value.push(separator);
            value.push(rest);
        }
        (name, value)
    }
}
