//! The recording options, which come from flags, from keywords and from `[tool.unstep]`.

use std::fs;
use std::num::NonZeroU64;
use std::path::Path;

use globset::Glob;
use serde::{Deserialize, Serialize};

use super::{Error, Result, project};
use crate::journal::Options;

#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Recording options (also read from [tool.unstep] in pyproject.toml)")]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// Also record steps in these paths or modules, such as `json` or `*/vendor/*`
    #[arg(long, value_name = "PATTERN")]
    pub include: Vec<String>,
    /// Record no steps in these paths or modules
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
    /// Record steps in all Python code, the standard library too
    #[arg(long)]
    pub all: bool,
    /// Also record each bytecode instruction with its value stack
    #[arg(long)]
    pub instructions: bool,
    /// Keep only this many final steps, with the state where they begin
    #[arg(long, value_name = "STEPS")]
    pub last: Option<NonZeroU64>,
    /// Also mask what is held under a name that matches, such as `ssn` or `*_pin`
    #[arg(long, value_name = "PATTERN")]
    pub redact: Vec<String>,
    /// Mask no secrets
    #[arg(long, conflicts_with = "redact")]
    pub no_redact: bool,
    /// Follow this many library objects in a row from your own data [default: 4]
    #[arg(long, value_name = "LEVELS")]
    pub max_depth: Option<u8>,
    /// Capture objects of up to this many items or bytes [default: 268435456]
    #[arg(long, value_name = "SIZE")]
    pub max_size: Option<u64>,
}

impl Settings {
    /// Reads `[tool.unstep]` from the nearest `pyproject.toml` in or above a folder.
    pub fn load(folder: &Path) -> Result<Settings> {
        let mut files = folder.ancestors().map(|folder| folder.join("pyproject.toml"));
        let Some(path) = files.find(|path| path.is_file()) else { return Ok(Settings::default()) };
        let text = fs::read(&path).map_err(|error| error.to_string());
        text.and_then(|text| Settings::parse(&String::from_utf8_lossy(&text)))
            .map_err(|problem| Error::Settings { path, problem })
    }

    fn parse(pyproject: &str) -> std::result::Result<Settings, String> {
        // A mistake in a file that says nothing to us is another tool's to report.
        if !pyproject.contains("unstep") {
            return Ok(Settings::default());
        }
        let document: toml::Table = pyproject.parse().map_err(|error| format!("{error}"))?;
        match document.get("tool").and_then(|tool| tool.get("unstep")) {
            Some(table) => {
                table.clone().try_into().map_err(|error| error.to_string().trim().replace('\n', " "))
            }
            None => Ok(Settings::default()),
        }
    }

    /// These settings on top of others: patterns add up, and anything else that is set here wins.
    pub fn over(self, base: Settings) -> Settings {
        Settings {
            no_redact: self.no_redact || (base.no_redact && self.redact.is_empty()),
            include: [base.include, self.include].concat(),
            exclude: [base.exclude, self.exclude].concat(),
            redact: [base.redact, self.redact].concat(),
            all: self.all || base.all,
            instructions: self.instructions || base.instructions,
            last: self.last.or(base.last),
            max_depth: self.max_depth.or(base.max_depth),
            max_size: self.max_size.or(base.max_size),
        }
    }

    /// What the recorder needs to know, for a program that runs in `folder`.
    pub(super) fn options(&self, folder: &Path) -> Result<Options> {
        for pattern in [&self.include, &self.exclude, &self.redact].into_iter().flatten() {
            Glob::new(pattern)?;
        }
        let defaults = Options::default();
        Ok(Options {
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            project: project::modules(folder),
            all: self.all,
            instructions: self.instructions,
            deaths: self.last.is_some(),
            max_depth: self.max_depth.unwrap_or(defaults.max_depth),
            max_size: self.max_size.unwrap_or(defaults.max_size),
            ..defaults
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_add_to_the_file_and_win_over_it() {
        let file = Settings::parse("[tool.unstep]\ninclude = ['a']\nlast = 5\nmax-depth = 2\n").unwrap();
        let flags = Settings { include: vec!["b".into()], last: NonZeroU64::new(9), ..Settings::default() };
        let both = flags.over(file);
        assert_eq!(both.include, ["a", "b"]);
        assert_eq!((both.last, both.max_depth), (NonZeroU64::new(9), Some(2)));
    }

    #[test]
    fn a_mistyped_key_is_named() {
        assert!(Settings::parse("[tool.unstep]\ninclud = []\n").unwrap_err().contains("`includ`"));
    }
}
