//! A folder's page is laid out as `top` would: a table of the runs, sweeps and fits below it, over a
//! picture of the chosen one. Two threads read the folder and the picture, so that keys never wait.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};
use crossterm::event::MouseEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect as Area};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::{Acted, Page};
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::ipc::discover::Found;
use crate::measure::Frame;
use crate::overview::{Overview, Survey, Surveyor};
use crate::run::{self, LatestSender, spawn};
use crate::store::{RunDir, RunState};
use crate::text::{one_line, pascals};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::draw::map::map_border;
use crate::tui::draw::window::framed;
use crate::tui::draw::{layer, table};
use crate::tui::keys::{Action, Scope};
use crate::tui::screen::{Exit, Picture, Urgency};
use crate::tui::state::camera::Camera;
use crate::tui::state::table::{TableField, TableState};
use crate::view::tint;

/// Beside the picture, each line has the fields of [`Overview::fields`] with these indices.
const FIELDS_BY_LINE: [&[usize]; 5] = [&[1, 2, 3], &[4], &[5, 6], &[7], &[8]];

/// Each column shows the field of [`Overview::fields`] with this index. The most telling come first,
/// since a narrow window has no room for the rest.
const COLUMNS: [usize; 10] = [0, 1, 4, 6, 7, 8, 2, 3, 5, 9];

/// A run's latest frame.
struct Preview {
    path: PathBuf,
    frame: Arc<Frame>,
    types: CellTypes,
}

pub struct FolderPage {
    folder: PathBuf,
    surveys: Receiver<Survey>,
    survey: Survey,
    preview_requests: LatestSender<RunDir>,
    previews: Receiver<Preview>,
    /// A preview was last asked for of this run, when it had come this far.
    previewed: Option<(PathBuf, Option<String>)>,
    preview: Option<Preview>,
    table: TableState,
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

impl FolderPage {
    pub fn open(folder: PathBuf) -> Result<Self> {
        let (tell, surveys) = bounded(0);
        let surveyor = Surveyor::new(folder.clone());
        spawn("survey", move || {
            surveyor.run(|survey| tell.send(survey).is_ok())
        })?;

        let (preview_requests, requests) = run::latest_channel::<RunDir>();
        let (tell, previews) = run::latest_channel();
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
        })
    }

    fn column_names() -> [&'static str; 10] {
        COLUMNS.map(|field| Overview::TITLES.get(field).copied().unwrap_or("note"))
    }

    fn row(&self, index: usize) -> Vec<TableField> {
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
    fn preview(&self) -> Option<&Preview> {
        let pictured = self.survey.rows[self.table.chosen?]
            .overview
            .pictured
            .as_ref()?;
        self.preview
            .as_ref()
            .filter(|preview| preview.path == pictured.path())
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
        let Some(pictured) = &row.overview.pictured else {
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

    fn draw_table(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let mut rows = Vec::new();
        for index in table::visible(&mut self.table, area) {
            let style = match self.survey.rows[index].overview.state {
                RunState::Finished => Style::new(),
                RunState::Running => appearance.style(Tone::Good),
                RunState::Failed | RunState::Silent | RunState::Unknown => {
                    appearance.style(Tone::Bad)
                }
                _ => appearance.style(Tone::Warning),
            };
            rows.push((self.row(index), style));
        }
        let names = Self::column_names();
        table::draw(&self.table, &names, rows, area, buffer);
    }

    /// Counts the rows by state, as in `3 finished, 1 running`.
    fn counts(&self) -> String {
        let mut by_state = BTreeMap::<&str, usize>::new();
        for row in &self.survey.rows {
            *by_state.entry(row.overview.state.word()).or_default() += 1;
        }
        let mut parts: Vec<String> = by_state
            .into_iter()
            .map(|(state, count)| format!("{count} {state}"))
            .collect();
        if !self.survey.is_complete {
            parts.push("reading".to_owned());
        } else if parts.is_empty() {
            parts.push("no runs here yet".to_owned());
        }
        if let Some(problem) = self.survey.problems.first() {
            parts.push(one_line(problem));
        }
        parts.join(", ")
    }

    /// Draws the chosen row's picture, and beside it every field, since the table may have no room for
    /// some.
    fn draw_chosen(&self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let Some(row) = self.table.chosen.map(|index| &self.survey.rows[index]) else {
            return;
        };
        let columns = [Length((4 * area.height).min(area.width / 2)), Fill(1)];
        let [picture, words] = area.layout(&Layout::horizontal(columns));

        let fields = row.overview.fields(&row.found.name_in(&self.folder));
        let mut lines = vec![Line::from(one_line(&fields[0].0)).bold()];
        for indices in FIELDS_BY_LINE {
            let mut spans = Vec::new();
            for &index in indices {
                let (text, _) = &fields[index];
                if text != "-" {
                    let title = format!("{} ", Overview::TITLES[index]);
                    spans.push(Span::styled(title, appearance.style(Tone::Accent)));
                    spans.push(format!("{}  ", one_line(text.trim())).into());
                }
            }
            if !spans.is_empty() {
                lines.push(Line::from(spans));
            }
        }
        lines.push(one_line(&row.overview.note).into());
        Paragraph::new(lines)
            .wrap(Wrap { trim: true })
            .render(words.inner(Margin::new(1, 0)), buffer);
        match self.preview() {
            Some(preview) => draw_preview(preview, picture, buffer, appearance),
            None => framed("no picture yet", appearance).render(picture, buffer),
        }
    }
}

impl Page for FolderPage {
    const KIND: &str = "folder";
    const SCOPES: &[Scope] = &[Scope::List];

    fn refresh(&mut self) -> Result<Urgency, Exit> {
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
        Ok(urgency)
    }

    fn act(&mut self, action: Action) -> Acted {
        let found = |index: usize| &self.survey.rows[index].found;
        let run = |index: usize| match found(index) {
            Found::Run(path) => Ok(RunDir::at(path)),
            _ => Err("only runs can be compared; Enter lists those of a sweep"),
        };
        match (action, self.table.chosen) {
            (Action::Open, Some(index)) => return Ok(Some(Exit::Open(found(index).clone()))),
            (Action::Compare, _) => {
                let [first, second] = self.table.pair()?;
                return Ok(Some(Exit::Compare([run(first)?, run(second)?])));
            }
            (Action::Mark, Some(index)) => _ = run(index)?,
            _ => {}
        }
        if self.table.act(action, COLUMNS.len()) {
            self.sort();
        }
        Ok(None)
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        self.table.point(mouse);
    }

    fn title(&self) -> [String; 2] {
        [self.counts(), one_line(&self.folder.display().to_string())]
    }

    fn draw(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        // The picture gets two fifths of the window, and more if the table is short.
        let height = buffer.area.height;
        let spare = height.saturating_sub(self.survey.rows.len().min(999) as u16 + 4);
        let picture_height = (height * 2 / 5).max(spare.min(26));
        let [list, chosen] = area.layout(&Layout::vertical([Fill(1), Length(picture_height)]));
        self.draw_table(list, buffer, appearance);
        self.draw_chosen(chosen, buffer, appearance);
        Vec::new()
    }
}

fn draw_preview(preview: &Preview, area: Area, buffer: &mut Buffer, appearance: Appearance) {
    let Preview { frame, types, .. } = preview;
    let inside = area.inner(Margin::new(1, 1));
    let size = (inside.width.into(), 2 * i32::from(inside.height));
    let camera = Camera::fitting(frame.rect().grown(1), size, 1.0);

    let stiffness = pascals(types.shared.substrate.young_pa);
    let title = format!("MCS {}, {stiffness}", frame.mcs());
    map_border(&title, camera, types.shared.lattice.site_um, appearance).render(area, buffer);
    let tint = |index| tint(frame, types, index);
    layer::draw_cells(frame, tint, camera, inside, buffer, appearance);
}
