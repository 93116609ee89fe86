//! `unstep view`.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use pyo3::prelude::*;

use super::{Context, Error, Result, pick, report};
use crate::query::Recording;
use crate::replay::Timeline;
use crate::trace::Reader;
use crate::{archive, page, text};

/// Where `scripts/build_page.py` leaves room for the engine.
const ENGINE_PLACE: &str = "@ENGINE@";

/// Write a trace as one HTML file that opens in any browser, offline
#[derive(clap::Args)]
#[command(after_help = "Examples:
  unstep view run.unstep                 Open a trace in the browser
  unstep view run.unstep -o run.html     Write a page to send to someone
  unstep view -o viewer.html             Write an empty viewer, which takes a dropped trace or zip

The page holds the whole trace, and every subcommand opens it as one.")]
pub struct Arguments {
    /// A trace, or a .zip or .gz file that holds one [default: none, for an empty viewer]
    trace: Option<PathBuf>,
    /// The file to write [default: a temporary one, which is opened in the browser]
    #[arg(short, long, value_name = "PAGE")]
    output: Option<PathBuf>,
}

pub fn run(py: Python<'_>, Arguments { trace, output }: Arguments) -> Result<u8> {
    let content = trace.as_deref().map(checked).transpose()?;
    let viewer = viewer(py)?;
    if let Some(output) = output {
        return save(&output, &viewer, content).context(output.display()).map(|()| 0);
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix("unstep-page-").tempdir().context("a temporary folder")?;
    let path = folder.path().join("unstep.html");
    save(&path, &viewer, content).context(path.display())?;
    // The browser reads it after this process has ended.
    let _ = folder.keep();
    let address = py.import("pathlib")?.call_method1("Path", (&path,))?.call_method0("as_uri")?;
    let is_open = py.import("webbrowser")?.call_method1("open", (address,))?.is_truthy()?;
    let (lead, name) = (if is_open { "opened" } else { "found no browser to open" }, path.to_string_lossy());
    report(format_args!("{lead} {}", text::shell_word(&name)));
    Ok(0)
}

/// The trace's own bytes, and an excerpt of them.
type Content = (File, Option<Vec<u8>>);

/// It fails unless a page can show the trace.
fn checked(path: &Path) -> Result<Content> {
    let mut file = pick::asking(path, archive::unpack)?;
    let recording = Recording::pure(Timeline::new(Reader::from_file(&file).context(path.display())?.into()));
    if let Some(advice) = page::too_large(&recording, &path.to_string_lossy()) {
        return Err(Error::new(advice));
    }
    let excerpt = page::excerpt(&recording);
    recording.reader().verify().context(path.display())?;
    file.rewind()?;
    Ok((file, excerpt))
}

/// The page without a trace, from the two built files in the Python package.
fn viewer(py: Python<'_>) -> Result<String> {
    let package: PathBuf = py.import("unstep")?.getattr("__file__")?.extract()?;
    let [page, engine] = ["page.html", "engine.wasm.gz"].map(|name| {
        let path = package.with_file_name("_viewer").join(name);
        fs::read(&path).context(path.display())
    });
    Ok(String::from_utf8_lossy(&page?).replacen(ENGINE_PLACE, &BASE64_STANDARD.encode(engine?), 1))
}

/// A file that is there already stays whole until the new one is.
fn save(path: &Path, viewer: &str, content: Option<Content>) -> Result<()> {
    let (size, trace, excerpt): (_, Box<dyn Read>, _) = match content {
        Some((file, excerpt)) => (file.metadata()?.len(), Box::new(file), excerpt),
        None => (0, Box::new(io::empty()), None),
    };
    let write = |file: &File| {
        let mut output = BufWriter::new(file);
        archive::write_page(&mut output, viewer, trace, size, excerpt.as_deref())
            .and_then(|()| output.flush())
    };
    match fs::metadata(path) {
        Ok(facts) if facts.is_dir() => return Err(Error::new("it is a folder, and a file's name is needed")),
        Ok(facts) if !facts.is_file() => return Ok(write(&File::create(path)?)?),
        Ok(_) if archive::is_trace_or_archive(&mut File::open(path)?)? => {
            return Err(Error::new("it is a trace or an archive, which a page will not replace"));
        }
        _ => {}
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let create = |name: &Path| File::create_new(name);
    let draft =
        tempfile::Builder::new().prefix(".unstep-").make_in(path.parent().unwrap_or(&path), create)?;
    write(draft.as_file())?;
    Ok(draft.persist(&path).map(drop).map_err(|failure| failure.error)?)
}
