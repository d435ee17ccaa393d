//! This module holds the state of a folder's screen: the runs, sweeps and fits below it, and a
//! picture of the chosen one. Two threads read the folder and the picture, so that keys never wait.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};
use crossterm::event::KeyEvent;

use super::dialog::help_scrolled;
use super::table::{TableField, TableState};
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::ipc::discover::Found;
use crate::measure::Frame;
use crate::overview::{Overview, Survey, Surveyor};
use crate::run::latest_channel::{self, LatestSender};
use crate::run::spawn;
use crate::store::RunDir;
use crate::tui::keys::{Action, Scope, action_of};
use crate::tui::screen::{Exit, Urgency};

pub const SCOPES: &[Scope] = &[Scope::List];
/// Each column shows the field of [`Overview::fields`] with this index. The most telling come first,
/// since a narrow window has no room for the rest.
const COLUMNS: [usize; 10] = [0, 1, 4, 6, 7, 8, 2, 3, 5, 9];

/// A run's latest frame.
pub struct Preview {
    pub path: PathBuf,
    pub frame: Arc<Frame>,
    pub types: CellTypes,
}

pub struct FolderScreen {
    pub folder: PathBuf,
    surveys: Receiver<Survey>,
    pub survey: Survey,
    preview_requests: LatestSender<RunDir>,
    previews: Receiver<Preview>,
    /// A preview was last asked for of this run, when it had come this far.
    previewed: Option<(PathBuf, Option<String>)>,
    preview: Option<Preview>,
    pub table: TableState,
    /// While the help is open, it is scrolled by this many lines.
    pub help: Option<usize>,
    pub notice: Option<String>,
}

impl Preview {
    fn of(directory: &RunDir) -> Result<Self> {
        let snapshot = directory.read_snapshot()?;
        let path = directory.path().to_owned();
        Ok(Self {
            types: CellTypes::of(&Draft::parse(&snapshot.config, &path)?)?,
            frame: snapshot.frame,
            path,
        })
    }
}

impl FolderScreen {
    pub fn open(folder: PathBuf) -> Result<Self> {
        let (tell, surveys) = bounded(0);
        let surveyor = Surveyor::new(folder.clone());
        spawn("survey", move || {
            surveyor.run(|survey| tell.send(survey).is_ok())
        })?;

        let (preview_requests, requests) = latest_channel::channel::<RunDir>();
        let (tell, previews) = latest_channel::channel();
        spawn("preview", move || {
            for directory in requests {
                // If a run cannot be read, its row already says why.
                if let Ok(preview) = Preview::of(&directory) {
                    tell.send(preview);
                }
            }
        })?;

        Ok(Self {
            folder,
            surveys,
            survey: Survey::default(),
            preview_requests,
            previews,
            previewed: None,
            preview: None,
            table: TableState::default(),
            help: None,
            notice: None,
        })
    }

    pub fn column_names() -> [&'static str; 10] {
        COLUMNS.map(|field| Overview::TITLES.get(field).copied().unwrap_or("note"))
    }

    pub fn row(&self, index: usize) -> Vec<TableField> {
        let row = &self.survey.rows[index];
        let fields = row.overview.fields(&row.found.name_in(&self.folder));
        COLUMNS
            .iter()
            .map(|&field| TableField::ranked(&fields[field].0, fields[field].1))
            .collect()
    }

    fn sort(&mut self) {
        let count = self.survey.rows.len();
        self.table.order = self.table.sorted(count, |index| self.row(index));
    }

    /// Returns the preview of the chosen row, once it has been read.
    pub fn preview(&self) -> Option<&Preview> {
        let pictured = self.survey.rows[self.table.chosen?].pictured.as_ref()?;
        self.preview
            .as_ref()
            .filter(|preview| preview.path == pictured.path())
    }

    pub fn catch_up(&mut self) -> Urgency {
        let mut urgency = Urgency::Never;
        if let Ok(survey) = self.surveys.try_recv() {
            self.take_survey(survey);
            urgency = Urgency::WithinBudget;
        }
        // A short wait for a new preview spares the flicker of an empty picture.
        let patience_ms = if self.request_preview() { 10 } else { 0 };
        if let Ok(preview) = self
            .previews
            .recv_timeout(Duration::from_millis(patience_ms))
        {
            self.preview = Some(preview);
            urgency = Urgency::WithinBudget;
        }
        urgency
    }

    /// The choice and the marks stay on their runs, wherever those are in the new survey.
    fn take_survey(&mut self, survey: Survey) {
        let before = std::mem::replace(&mut self.survey, survey);
        let new_index = |index: usize| {
            let found = &before.rows[index].found;
            self.survey.rows.iter().position(|row| row.found == *found)
        };
        self.table.chosen = self.table.chosen.and_then(new_index);
        let marked = self.table.marked.iter().copied();
        self.table.marked = marked.filter_map(new_index).collect();
        self.sort();
        self.table.choose_next(0);
    }

    /// Asks for a preview if another run is chosen or the run has moved on, and says whether it did.
    fn request_preview(&mut self) -> bool {
        let Some(index) = self.table.chosen else {
            return false;
        };
        let row = &self.survey.rows[index];
        let Some(pictured) = &row.pictured else {
            return false;
        };
        let progress = row.overview.progress.clone().map(|(text, _)| text);
        let wanted = Some((pictured.path().to_owned(), progress));
        if self.previewed == wanted {
            return false;
        }
        self.preview_requests.send(pictured.clone());
        self.previewed = wanted;
        true
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(scrolled) = self.help {
            self.help = help_scrolled(scrolled, key);
            return None;
        }
        let found = |index: usize| &self.survey.rows[index].found;
        let is_sweep = |index: usize| !matches!(found(index), Found::Run(_));
        let only_runs = "only runs can be compared; Enter lists those of a sweep";
        match action_of(key, SCOPES)? {
            Action::Quit => return Some(Exit::Quit),
            Action::Open => return Some(Exit::Open(found(self.table.chosen?).clone())),
            Action::Mark if is_sweep(self.table.chosen?) => {
                self.notice = Some(only_runs.to_owned())
            }
            Action::Mark => self.table.mark(),
            Action::Compare => match self.table.pair() {
                Ok([_, second]) if is_sweep(second) => self.notice = Some(only_runs.to_owned()),
                Ok(pair) => {
                    let runs = pair.map(|index| RunDir::at(found(index).path()));
                    return Some(Exit::Compare(runs));
                }
                Err(remedy) => self.notice = Some(remedy.to_owned()),
            },
            Action::Help => self.help = Some(0),
            Action::Move(_, rows) => self.table.choose_next(rows),
            Action::Sort(by) => {
                self.table.sort_by_next(by, COLUMNS.len());
                self.sort();
            }
            Action::Reverse => {
                self.table.is_reversed = !self.table.is_reversed;
                self.sort();
            }
            _ => {}
        }
        None
    }
}
