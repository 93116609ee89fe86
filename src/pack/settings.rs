//! The recording options, which come from flags, from keywords and from `[tool.unstep]`.

use std::fs;
use std::num::NonZeroU64;
use std::path::Path;

use globset::Glob;
use serde::{Deserialize, Serialize};

use super::{Error, Result, project};
use crate::journal::Options;
use crate::{redact, text};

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
    /// Also mask what is held under a name that matches, such as `ssn,dob` or `*_pin`
    #[arg(long, value_name = "PATTERN")]
    pub redact: Vec<String>,
    /// Leave alone what this variable, option or key holds, though its name is secret-like
    #[arg(long, value_name = "NAME")]
    pub not_secret: Vec<String>,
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
        let file = fs::read(&path).map_err(|error| error.to_string());
        file.and_then(|file| Settings::parse(&file)).map_err(|problem| Error::Settings { path, problem })
    }

    fn parse(pyproject: &[u8]) -> std::result::Result<Settings, String> {
        // A mistake in a file that says nothing to us is another tool's to report.
        let letters: Vec<_> =
            pyproject.iter().filter(|byte| **byte != 0).map(u8::to_ascii_lowercase).collect();
        if memchr::memmem::find(&letters, b"unstep").is_none() {
            return Ok(Settings::default());
        }
        // A comment in a Windows code page does no harm, but a pattern in one would never match.
        let text = text::decode(pyproject).or_else(|error| {
            let lossy = String::from_utf8_lossy(pyproject).into_owned();
            let is_ours_sound = |file: toml::Table| {
                our_table(&file)
                    .is_none_or(|table| !format!("{table:?}").contains(char::REPLACEMENT_CHARACTER))
            };
            if lossy.parse().is_ok_and(is_ours_sound) { Ok(lossy) } else { Err(error.to_string()) }
        })?;
        let document: toml::Table = text.parse().map_err(|error| format!("{error}"))?;
        match (our_table(&document), misplaced_table(&document)) {
            (_, Some(name)) => Err(format!("the table is spelled [{name}], which would be ignored")),
            (Some(table), _) => {
                table.clone().try_into().map_err(|error| error.to_string().trim().replace('\n', " "))
            }
            (None, _) => Ok(Settings::default()),
        }
    }

    /// These settings on top of others: patterns add up, and anything else that is set here wins.
    pub fn over(self, base: Settings) -> Settings {
        Settings {
            no_redact: self.no_redact || (base.no_redact && self.redact.is_empty()),
            include: [base.include, self.include].concat(),
            exclude: [base.exclude, self.exclude].concat(),
            redact: [base.redact, self.redact].concat(),
            not_secret: [base.not_secret, self.not_secret].concat(),
            all: self.all || base.all,
            instructions: self.instructions || base.instructions,
            last: self.last.or(base.last),
            max_depth: self.max_depth.or(base.max_depth),
            max_size: self.max_size.or(base.max_size),
        }
    }

    /// What the recorder needs to know, for a program that runs in `folder`.
    pub(super) fn options(&self, folder: &Path) -> Result<Options> {
        for pattern in self.include.iter().chain(&self.exclude) {
            Glob::new(pattern)?;
        }
        redact::check_patterns(&self.redact, &self.not_secret)?;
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

fn our_table(document: &toml::Table) -> Option<&toml::Value> {
    document.get("tool")?.get("unstep")
}

/// The name of a table such as `[unstep]` or `[tools.Unstep]`, which can only have been meant for us.
fn misplaced_table(document: &toml::Table) -> Option<String> {
    let is_ours = |key: &&String| key.eq_ignore_ascii_case("unstep");
    let tools = document.iter().filter(|(key, _)| matches!(&*key.to_lowercase(), "tool" | "tools"));
    let nested = tools
        .filter_map(|(outer, tools)| Some((outer, tools.as_table()?)))
        .flat_map(|(outer, tools)| tools.keys().filter(is_ours).map(move |inner| format!("{outer}.{inner}")));
    document.keys().filter(is_ours).cloned().chain(nested).find(|name| name != "tool.unstep")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_add_to_the_file_and_win_over_it() {
        let file = Settings::parse(b"[tool.unstep]\ninclude = ['a']\nlast = 5\nmax-depth = 2\n").unwrap();
        let flags = Settings { include: vec!["b".into()], last: NonZeroU64::new(9), ..Settings::default() };
        let both = flags.over(file);
        assert_eq!(both.include, ["a", "b"]);
        assert_eq!((both.last, both.max_depth), (NonZeroU64::new(9), Some(2)));
    }

    #[test]
    fn a_mistyped_key_is_named() {
        assert!(Settings::parse(b"[tool.unstep]\ninclud = []\n").unwrap_err().contains("`includ`"));
    }
}
