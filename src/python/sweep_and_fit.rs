//! `celltop.sweep`, `celltop.fit` and `celltop.branch` do what the commands of those names do.
//!
//! The work has a thread of its own. The caller's thread shows its progress and looks out for Ctrl-C,
//! which only it can do.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyMapping, PyTuple};
use signal_hook::consts::SIGINT;
use toml::{Table, Value};

use super::convert::{self, InputError};
use super::data_frame::{is_data_frame, table_of};
use super::settings::{self, Given, wrong_type};
use super::stored::open;
use crate::ConfigBuilder;
use crate::config::flatten;
use crate::config::key::find_key;
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::fit::{Fit, Overrides, Problem};
use crate::ipc::lock::Lock;
use crate::layout::Readings;
use crate::run::{Branch, RunOptions, Stop, join, spawn};
use crate::store::RunDir;
use crate::sweep::execute::{SweepRuns, check_no_failures};
use crate::sweep::{Listener, Spec};
use crate::text::{ProgressWords, printable};

type Argument<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Makes the runs that a sweep still lacks in the directory `out`, and opens it.
///
/// `spec` is a sweep file, a figure of the paper such as "fig3", or a dictionary with the file's keys.
/// In a dictionary, "base" and "set" take what `Simulation` does. `settings` changes keys in every
/// run, `seeds` is the number of replicates, and `jobs` the number of runs at a time.
///
/// Progress goes to `sys.stderr`. Ctrl-C checkpoints the runs, and the same call goes on from there.
#[pyfunction]
#[pyo3(signature = (spec, out, *, settings=None, seeds=None, jobs=None, progress=true))]
pub fn sweep<'py>(
    spec: &Bound<'py, PyAny>,
    out: PathBuf,
    settings: Argument<'_, 'py>,
    seeds: Argument<'_, 'py>,
    jobs: Argument<'_, 'py>,
    progress: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let py = spec.py();
    let overrides = assignments(settings)?;
    let mut spec = match spec.cast::<PyMapping>() {
        Ok(entries) => {
            let (file, base) = file_and_base(copy_of(entries)?)?;
            py.detach(|| Spec::of(&file, Path::new(""), Some(base), &overrides))?
        }
        Err(_) => {
            let name = path_of(spec)?;
            py.detach(|| Spec::open(&name, &overrides))?
        }
    };
    spec.seeds = positive("seeds", seeds)?.unwrap_or(spec.seeds);
    let jobs = positive("jobs", jobs)?;

    let out = absolute(&out)?;
    let folder = out.clone();
    carry_out(py, progress, move |stop, listener| {
        for warning in spec.validate(&mut |_, _| ())? {
            listener.warn(warning);
        }
        let mut begun = SweepRuns::begin(&folder, spec, listener)?;
        check_no_failures(begun.carry_out(jobs, stop, listener)?)
    })?;
    open(py, out)
}

/// Fits the model to measured cells in the directory `out`, and opens it.
///
/// `spec` is a fit's file, a dictionary with the file's keys, or the directory of a fit to go on with.
/// In a dictionary, "base" and "set" take what `Simulation` does. `data` takes the place of the
/// file's, and a pandas DataFrame may stand wherever a table's file does. `settings` changes keys in
/// every run, `runs` is the budget, and `jobs` the number of runs at a time.
///
/// Progress goes to `sys.stderr`. Ctrl-C checkpoints the runs, and the same call goes on from there.
#[pyfunction]
#[pyo3(signature = (spec, out, *, data=None, settings=None, runs=None, jobs=None, progress=true))]
pub fn fit<'py>(
    spec: &Bound<'py, PyAny>,
    out: PathBuf,
    data: Argument<'_, 'py>,
    settings: Argument<'_, 'py>,
    runs: Argument<'_, 'py>,
    jobs: Argument<'_, 'py>,
    progress: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let py = spec.py();
    let mut overrides = Overrides {
        runs: positive("runs", runs)?,
        set: assignments(settings)?,
        ..Overrides::default()
    };
    let jobs = positive("jobs", jobs)?;
    let mut notes = Readings::default();
    let problem = match spec.cast::<PyMapping>() {
        Ok(entries) => {
            let entries = copy_of(entries)?;
            let own_data = take(&entries, "data")?;
            add_data(&mut overrides, data.or(own_data.as_ref()))?;
            let (file, base) = file_and_base(entries)?;
            overrides.base = Some(base);
            py.detach(|| Problem::of(&file, Path::new(""), &overrides, &mut notes))?
        }
        Err(_) => {
            let path = path_of(spec)?;
            add_data(&mut overrides, data)?;
            py.detach(|| Problem::open(&path, &overrides, &mut notes))?
        }
    };

    let out = absolute(&out)?;
    let folder = out.clone();
    carry_out(py, progress, move |stop, listener| {
        for summary in notes.summaries {
            listener.say(summary);
        }
        for warning in notes.warnings {
            listener.warn(warning);
        }
        if !problem.question.is_study() {
            listener.say(problem.data_table().trim_end().to_owned());
        }
        let (_, failures) = Fit::begin(&folder, &problem)?.carry_out(jobs, 0.0, stop, listener)?;
        check_no_failures(failures)
    })?;
    open(py, out)
}

/// Starts a new run in the directory `out` from a step of the run in `path`, takes it to its end, and opens it.
///
/// `mcs` is the last step that the two share, or its time, such as "2h". `settings` changes live keys or
/// the "treatment" from there on; its "duration" is the new run's whole length.
///
/// Ctrl-C checkpoints the run, which `celltop resume` takes further.
#[pyfunction]
#[pyo3(signature = (path, out, *, mcs, settings=None))]
pub fn branch<'py>(
    path: PathBuf,
    out: PathBuf,
    mcs: &Bound<'py, PyAny>,
    settings: Argument<'_, 'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = mcs.py();
    let at = settings::span("mcs", mcs)?;
    let settings = assignments(settings)?;
    let parent = absolute(&path)?;
    let branch = py.detach(|| Branch::plan(RunDir::existing(&parent)?, at, &settings))?;
    convert::warn(py, &branch.warnings)?;

    let out = absolute(&out)?;
    let directory = RunDir::at(&out);
    carry_out(py, false, move |stop, _| {
        directory.check_unused(&branch.config)?;
        files::make_folder(directory.path())?;
        let lock = Lock::acquire(directory.path())?;
        let prepared = branch.share(directory, lock, stop, &mut |_, _| ())?;
        let options = RunOptions {
            stop: stop.clone(),
            ..RunOptions::default()
        };
        prepared.start(options)?.finish().map(drop)
    })?;
    open(py, out)
}

fn path_of(spec: &Bound<'_, PyAny>) -> PyResult<PathBuf> {
    spec.extract()
        .map_err(|_| wrong_type("spec", spec, "a path or a dictionary"))
}

/// Another thread may change the working directory while the work goes on.
fn absolute(path: &Path) -> PyResult<PathBuf> {
    Ok(std::path::absolute(path).reading(path)?)
}

fn positive(name: &str, given: Argument) -> PyResult<Option<usize>> {
    match given
        .map(|given| settings::count(name, given))
        .transpose()?
    {
        Some(0) => Err(InputError::new_err(format!(
            "{name}: 0 is too few; give 1 or more"
        ))),
        count => Ok(count.map(|count| count as usize)),
    }
}

/// Gives each key with the text of its value, as `--set` does.
fn assignments(settings: Argument) -> PyResult<Vec<(String, String)>> {
    let Some(settings) = settings else {
        return Ok(Vec::new());
    };
    let Value::Table(table) = settings::value("settings", settings, 0)? else {
        return Err(wrong_type(
            "settings",
            settings,
            "a dictionary of keys and values",
        ));
    };
    let entries = flatten(&table)?.into_iter();
    Ok(entries
        .map(|(key, value)| (key.name.to_owned(), value.to_string()))
        .collect())
}

/// The user's own dictionary is never changed.
fn copy_of<'py>(entries: &Bound<'py, PyMapping>) -> PyResult<Bound<'py, PyDict>> {
    let copy = PyDict::new(entries.py());
    copy.update(entries)?;
    Ok(copy)
}

fn take<'py>(entries: &Bound<'py, PyDict>, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
    let taken = entries.call_method1("pop", (name, entries.py().None()))?;
    Ok((!taken.is_none()).then_some(taken))
}

/// Parts a dictionary into the settings of "base" and "set", which may hold arrays, and the rest.
fn file_and_base(entries: Bound<'_, PyDict>) -> PyResult<(Table, ConfigBuilder)> {
    let mut given = Given::of(take(&entries, "base")?.as_ref(), None)?;
    // Each run gets a seed of its own.
    given.builder.draft.unset(find_key("seed")?);
    given.builder.draft.source = None;
    if let Some(set) = take(&entries, "set")? {
        given = given.overruled(&set)?;
    }
    let mut file = settings::plain_table(entries.as_mapping())?;
    // With nothing but a base, it would be refused as an empty file.
    file.insert("set".to_owned(), Table::new().into());
    Ok((file, given.builder))
}

/// Makes `data` what a fit's file would have there, with a name in the place of each DataFrame.
fn add_data(overrides: &mut Overrides, data: Argument) -> PyResult<()> {
    let Some(data) = data else { return Ok(()) };
    let mut listed = vec![data.clone()];
    if data.is_instance_of::<PyList>() || data.is_instance_of::<PyTuple>() {
        listed = data.try_iter()?.collect::<PyResult<_>>()?;
    }

    let mut sources = Vec::new();
    for entry in listed {
        let mut source = Table::new();
        let mut table = Some(entry.clone());
        if let Ok(entries) = entry.cast::<PyMapping>() {
            let entries = copy_of(entries)?;
            table = take(&entries, "file")?;
            source = settings::plain_table(entries.as_mapping())?;
        }
        let Some(table) = table else {
            return Err(wrong_type("data", &entry, "a DataFrame, or its \"file\""));
        };
        source.insert("file".to_owned(), file_name(overrides, &table)?.into());
        sources.push(source);
    }
    overrides.data = Some(sources.into());
    Ok(())
}

fn file_name(overrides: &mut Overrides, table: &Bound<'_, PyAny>) -> PyResult<String> {
    if let Ok(path) = table.extract::<PathBuf>() {
        return Ok(absolute(&path)?.to_string_lossy().into_owned());
    }
    if !is_data_frame(table)? {
        return Err(wrong_type("data", table, "a path or a pandas DataFrame"));
    }
    let name = format!("DataFrame {}", overrides.tables.len() + 1);
    overrides
        .tables
        .push((name.clone(), table_of(table)?.into()));
    Ok(name)
}

const LOOK_FOR_SIGNALS_EVERY: Duration = Duration::from_millis(100);

enum Message {
    Line(String),
    Warning(String),
}

struct Relay {
    messages: Sender<Message>,
    words: ProgressWords,
    is_quiet: bool,
}

impl Listener for Relay {
    fn say(&mut self, message: String) {
        if !self.is_quiet {
            let _ = self.messages.send(Message::Line(message));
        }
    }

    fn fail(&mut self, run: String, error: Error) {
        let _ = self
            .messages
            .send(Message::Line(format!("{run} failed: {error}")));
    }

    fn warn(&mut self, warning: String) {
        let _ = self.messages.send(Message::Warning(warning));
    }

    fn advance(&mut self, done: u64, total: u64, message: String) {
        if let Some(line) = self.words.line_if_due(done, total, &message) {
            self.say(line);
        }
    }
}

/// Does the work, and returns when it has ended.
///
/// Any exception meanwhile, such as Ctrl-C's, stops it in order, and is raised once the runs are
/// checkpointed. A second one does not wait for that.
pub fn carry_out(
    py: Python<'_>,
    shows_progress: bool,
    work: impl FnOnce(&Stop, &mut dyn Listener) -> Result<()> + Send + 'static,
) -> PyResult<()> {
    let stop = Stop::default();
    let signal = stop.signal.clone();
    let (messages, inbox) = unbounded();
    let mut relay = Relay {
        messages,
        words: ProgressWords::default(),
        is_quiet: !shows_progress,
    };
    let thread = spawn("sweep or fit", move || work(&stop, &mut relay))?;

    if let Err(interruption) = listen(py, &inbox, |message| show(py, message)) {
        signal.store(SIGINT as usize, Ordering::Relaxed);
        listen(py, &inbox, |_| Ok(()))?;
        return Err(interruption);
    }
    Ok(join(thread)?)
}

/// Hears the messages until the work ends, or there is an exception.
fn listen(
    py: Python<'_>,
    inbox: &Receiver<Message>,
    hear: impl Fn(Message) -> PyResult<()>,
) -> PyResult<()> {
    loop {
        match py.detach(|| inbox.recv_timeout(LOOK_FOR_SIGNALS_EVERY)) {
            Ok(message) => hear(message)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
    }
}

/// Lines go through `sys.stderr`, which a notebook shows under its cell.
fn show(py: Python<'_>, message: Message) -> PyResult<()> {
    match message {
        Message::Warning(warning) => convert::warn(py, [warning]),
        Message::Line(line) => {
            let stream = py.import("sys")?.getattr("stderr")?;
            if !stream.is_none() {
                stream.call_method1("write", (printable(&line) + "\n",))?;
                stream.call_method0("flush")?;
            }
            Ok(())
        }
    }
}
