//! The monitor is the screen of one run. It holds the run as watched and its maps, and says what each key
//! and the mouse do to them.

use std::time::{Duration, Instant};

use crossterm::event::MouseButton::Left;
use crossterm::event::MouseEventKind::{Down, Drag, ScrollDown, ScrollUp};
use crossterm::event::{KeyCode, KeyEvent, MouseEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect as Area};

use super::dialog::{Dialog, Editor, PromptKind, TextField, Typed, help_scrolled};
use super::errands::Errands;
use super::maps::Maps;
use super::table::{TableField, TableState};
use super::watched_run::{Notice, WatchedRun, scrub_stride_mcs};
use crate::config::Culture;
use crate::config::parameters::SIZE;
use crate::config::time::Span;
use crate::error::{Result, refuse};
use crate::ipc::control::Command;
use crate::measure::{Group, MEASURES, Measure};
use crate::run::Condition;
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::keys::{Action, Scope, action_of, cycled};
use crate::tui::screen::{Exit, PASTE_IGNORED, Picture, Screen, Urgency};

const NOTICE_LIFETIME: Duration = Duration::from_secs(6);

pub struct Monitor<'a> {
    pub run: WatchedRun<'a>,
    pub maps: Maps,
    pub panels: Panels,
    pub errands: Errands,
    view: View,
    /// A notice is shown above the hints, from this time on.
    notice: Option<(Notice, Instant)>,
}

/// What drawing may change, since only then is the room known.
#[derive(Default)]
pub struct Panels {
    pub dialog: Option<Dialog>,
    pub cell_table: TableState,
    pub events_scrolled: usize,
    pub timeline: Area,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Maps,
    Charts,
    Adhesions,
    Events,
    /// The table of cells is offered only in a run of several.
    Cells,
}

impl View {
    pub const ALL: [Self; 5] = [
        Self::Maps,
        Self::Charts,
        Self::Adhesions,
        Self::Events,
        Self::Cells,
    ];
}

impl Screen for Monitor<'_> {
    fn refresh(&mut self) -> Result<Urgency, Exit> {
        let (mut urgency, notice) = self.run.catch_up()?;
        // A notice expires only with a new frame, so that a paused screen sends nothing.
        if urgency != Urgency::Never && self.run.is_running() {
            self.notice
                .take_if(|(_, since)| since.elapsed() > NOTICE_LIFETIME);
        }
        self.tell(notice);
        if let Some(saved) = self.maps.saved_picture(Duration::ZERO) {
            self.tell(Some(saved));
            urgency = Urgency::Now;
        }
        match self.errands.catch_up() {
            Some(None) => urgency = urgency.max(Urgency::WithinBudget),
            Some(notice) => {
                self.tell(notice);
                urgency = Urgency::Now;
            }
            None => {}
        }
        Ok(urgency.max(self.maps.catch_up(&self.run)))
    }

    fn key(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(dialog) = self.panels.dialog.take() {
            self.panels.dialog = self.type_into(dialog, key);
            return None;
        }
        if let KeyCode::Char(digit @ '0'..='9') = key.code {
            self.prompt(PromptKind::Steps, digit.to_string());
            return None;
        }

        let notice = match action_of(key, self.scopes())? {
            Action::Quit => {
                self.maps.saved_picture(Duration::from_secs(30));
                return Some(Exit::Quit);
            }
            Action::Detach if self.run.directory().is_none() => Some((
                Tone::Bad,
                "a run started with --no-save cannot be detached".to_owned(),
            )),
            Action::Detach => return Some(Exit::Detach),
            action => self.act(action),
        };
        self.tell(notice);
        None
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        let at = Position::new(mouse.column, mouse.row);
        let timeline = self.panels.timeline;
        if matches!(mouse.kind, Down(Left) | Drag(Left)) && timeline.contains(at) {
            let share = f64::from(at.x - timeline.x) / f64::from((timeline.width - 1).max(1));
            let mcs = (share * self.run.live.status.target_mcs as f64).round() as u64;
            let notice = self.run.rewind_to(mcs);
            self.tell(notice);
        } else if self.view == View::Cells
            && matches!(mouse.kind, Down(Left) | ScrollUp | ScrollDown)
        {
            self.panels.cell_table.point(mouse);
            self.select(self.panels.cell_table.chosen);
        } else if self.view == View::Maps
            && self.panels.dialog.is_none()
            && let Some(picked) = self.maps.point(&self.run, mouse.kind, at)
        {
            self.select(Some(picked));
        }
    }

    fn set_warning(&mut self, text: Option<&str>) {
        self.notice = text.map(|text| ((Tone::Warning, text.to_owned()), Instant::now()));
    }

    /// A paste is never entered, so that it can be read first.
    fn paste(&mut self, text: &str) {
        let field = match &mut self.panels.dialog {
            Some(Dialog::Prompt(_, field)) => field,
            Some(Dialog::Editor(editor)) => editor.field.get_or_insert_default(),
            Some(Dialog::Help(_) | Dialog::Offer(..)) | None => {
                return self.set_warning(Some(PASTE_IGNORED));
            }
        };
        for symbol in text
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .chars()
        {
            field.key(KeyCode::Char(symbol).into());
        }
    }

    fn draw(&mut self, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        crate::tui::draw::monitor::draw(self, buffer, appearance)
    }
}

impl<'a> Monitor<'a> {
    pub fn new(run: WatchedRun<'a>) -> Result<Self> {
        Ok(Self {
            run,
            maps: Maps::new()?,
            panels: Panels::default(),
            errands: Errands::default(),
            view: View::Maps,
            notice: None,
        })
    }

    pub fn view(&self) -> View {
        self.view
    }

    pub fn notice(&self) -> Option<&Notice> {
        self.notice.as_ref().map(|(notice, _)| notice)
    }

    /// Returns the scopes whose keys work here.
    pub fn scopes(&self) -> &'static [Scope] {
        if self.run.config.has_several_cells() {
            &[Scope::Run, Scope::Cells]
        } else {
            &[Scope::Run]
        }
    }

    fn tell(&mut self, notice: Option<Notice>) {
        if let Some(notice) = notice {
            self.notice = Some((notice, Instant::now()));
        }
    }

    fn select(&mut self, index: Option<usize>) {
        self.run.select(index);
        self.panels.cell_table.chosen = self.run.selected();
        self.maps.follow();
    }

    /// Steers the run or its replay. Other actions are passed on.
    fn act(&mut self, action: Action) -> Option<Notice> {
        let run = &mut self.run;
        let shown_mcs = run.frame().mcs();
        let stride_mcs = scrub_stride_mcs(run.live.frame.mcs());
        match action {
            Action::Toggle => return run.toggle(),
            Action::Step => return run.step(1),
            Action::Faster | Action::Slower => return run.change_pace(action == Action::Faster),
            Action::Checkpoint => return run.send(Command::Checkpoint),
            Action::Back => return run.rewind_to(shown_mcs.saturating_sub(1)),
            Action::Scrub(..0) => return run.rewind_to(shown_mcs.saturating_sub(stride_mcs)),
            Action::Scrub(_) => return run.forward_to(shown_mcs + stride_mcs),
            Action::Start => return run.forward_to(0),
            Action::Picture => {
                return Some(match self.maps.save_picture(run) {
                    Ok(()) => (Tone::Good, "saving the picture".to_owned()),
                    Err(error) => (Tone::Bad, error.to_string()),
                });
            }
            Action::Live => run.hold(None),
            Action::StepMany => self.prompt(PromptKind::Steps, String::new()),
            Action::GoTo => self.prompt(PromptKind::GoTo, String::new()),
            Action::Until => self.prompt(PromptKind::Until, String::new()),
            Action::Edit => {
                // A replay stands still, so that the step that is meant stays on screen.
                run.hold(run.replay().map(|replay| replay.frame.clone()));
                self.panels.dialog = Some(Dialog::Editor(Editor::new(&run.config)));
            }
            Action::Help => self.panels.dialog = Some(Dialog::Help(0)),
            _ => self.look_about(action),
        }
        None
    }

    /// Changes how the run is looked at.
    fn look_about(&mut self, action: Action) {
        let has_several_cells = self.run.config.has_several_cells();
        if has_several_cells && self.act_on_cells(action) {
            return;
        }
        match action {
            Action::View(by) => {
                // The last view, the table of cells, is left out for a lone cell.
                let count = View::ALL.len() - usize::from(!has_several_cells);
                self.view = View::ALL[cycled(self.view as usize, by, count)];
            }
            Action::Move(_, rows) if self.view == View::Events => {
                let scrolled = &mut self.panels.events_scrolled;
                *scrolled = scrolled.saturating_add_signed(rows as isize);
            }
            Action::Cycle(_) if self.view != View::Maps => self.view = View::Maps,
            Action::Inspect => {
                self.view = View::Maps;
                self.maps.act(&self.run, action);
            }
            _ => self.maps.act(&self.run, action),
        }
    }

    /// Carries out the action if it is one on the cells, and says whether it was.
    fn act_on_cells(&mut self, action: Action) -> bool {
        let count = self.run.frame().members.len();
        match (action, self.view) {
            (Action::Select(rows) | Action::Move(0, rows), View::Cells) => {
                self.panels.cell_table.choose_next(rows);
                self.select(self.panels.cell_table.chosen);
            }
            (Action::Select(by), _) => {
                let next = match self.run.selected() {
                    Some(index) => cycled(index, by, count),
                    None if by > 0 => 0,
                    None => count - 1,
                };
                self.select(Some(next));
            }
            (Action::SelectAll, _) => self.select(None),
            (Action::Dismiss, _) if self.maps.cursor().is_none() => self.select(None),
            (Action::CellTable | Action::Open, View::Cells) => self.view = View::Maps,
            (Action::CellTable, _) => self.view = View::Cells,
            (Action::Move(by, _), View::Cells) => {
                let count = cell_columns(&self.run).len();
                self.panels.cell_table.sort_by_next(by, count)
            }
            (Action::Reverse, _) => {
                self.panels.cell_table.is_reversed = !self.panels.cell_table.is_reversed
            }
            _ => return false,
        }
        true
    }

    fn prompt(&mut self, kind: PromptKind, text: String) {
        self.panels.dialog = Some(Dialog::Prompt(
            kind,
            TextField {
                text,
                problem: None,
            },
        ));
    }

    /// Returns the dialog if it stays open, as it does when what was entered is refused.
    fn type_into(&mut self, mut dialog: Dialog, key: KeyEvent) -> Option<Dialog> {
        let typed = match &mut dialog {
            Dialog::Help(scrolled) => return help_scrolled(*scrolled, key).map(Dialog::Help),
            Dialog::Offer(name, value) => {
                let is_answered = self.answer_offer(key.code, name, value);
                return (!is_answered).then_some(dialog);
            }
            // `25n` steps 25, as in vi, but `25min` is a time.
            Dialog::Prompt(PromptKind::Steps, field)
                if key.code == KeyCode::Char('n') && !field.text.ends_with(char::is_alphabetic) =>
            {
                Typed::Entered
            }
            Dialog::Prompt(_, field) => field.key(key),
            Dialog::Editor(editor) => editor.key(key),
        };
        match typed {
            Typed::More => return Some(dialog),
            Typed::Cancelled => return None,
            Typed::Entered => {}
        }

        match &mut dialog {
            Dialog::Help(_) | Dialog::Offer(..) => return None,
            Dialog::Prompt(kind, field) => {
                let refusal = self.answer(*kind, field.text.trim()).err()?;
                field.problem = Some(refusal.to_string());
            }
            Dialog::Editor(editor) => {
                let field = editor.field.as_mut()?;
                let name = editor.keys[editor.chosen].name;
                // The value is checked here first, so that a mistake can be mended in place.
                let run = &self.run;
                let Err(refusal) = run.config.with_change(run.frame().mcs(), name, &field.text)
                else {
                    if run.replay().is_some() {
                        return Some(Dialog::Offer(name, field.text.clone()));
                    }
                    self.change(name, &field.text);
                    return None;
                };
                field.problem = Some(refusal.to_string());
            }
        }
        Some(dialog)
    }

    fn answer(&mut self, kind: PromptKind, text: &str) -> Result<()> {
        let run = &mut self.run;
        if kind == PromptKind::Until {
            Condition::parse(text, &run.config)?;
            run.hold(None);
            let notice = run.send(Command::RunUntil(text.to_owned()));
            self.tell(notice);
            return Ok(());
        }

        let span: Span = match text.parse() {
            Ok(span) => span,
            Err(advice) => refuse!("{advice}"),
        };
        let from_mcs = if kind == PromptKind::Steps {
            run.frame().mcs()
        } else {
            0
        };
        let mut notes = Vec::new();
        let steps = run.config.draft().steps(span, from_mcs, &mut notes)?;
        let notice = if kind == PromptKind::Steps {
            run.step(steps)
        } else if steps <= run.live.frame.mcs() {
            run.rewind_to(steps)
        } else {
            run.hold(None);
            run.send(Command::RunTo(steps))
        };
        self.tell(notice.or(notes.pop().map(|note| (Tone::Warning, note))));
        Ok(())
    }

    /// Says whether the key was an answer.
    fn answer_offer(&mut self, key: KeyCode, name: &str, value: &str) -> bool {
        match (key, self.run.directory()) {
            (KeyCode::Char('b'), Some(directory)) => {
                let mcs = self.run.frame().mcs();
                let notice = match self
                    .errands
                    .branch(directory, mcs, format!("{name}={value}"))
                {
                    Ok(()) => (Tone::Good, format!("branching at MCS {mcs}")),
                    Err(error) => (Tone::Bad, error.to_string()),
                };
                self.tell(Some(notice));
            }
            (KeyCode::Char('l'), _) => {
                self.run.hold(None);
                self.change(name, value);
            }
            (KeyCode::Esc, _) => {}
            _ => return false,
        }
        true
    }

    /// Asks the run to change a parameter.
    fn change(&mut self, key: &str, value: &str) {
        let notice = self.run.send(Command::Set {
            key: key.to_owned(),
            value: value.to_owned(),
        });
        self.tell(notice);
    }
}

fn measures() -> impl Iterator<Item = &'static Measure> {
    MEASURES
        .iter()
        .filter(|measure| measure.name_for_one_cell.is_some())
}

/// Whether cells of one type may differ in size.
fn have_sizes(run: &WatchedRun) -> bool {
    run.config.culture == Culture::Dividing
        || run.live.frame.members[0].cell.factors.contains_key(SIZE)
}

/// The columns are named as in `cells.csv`. One that would be the same for all cells is left out.
pub fn cell_columns(run: &WatchedRun) -> Vec<&'static str> {
    let mut names = vec!["cell"];
    if run.config.types_at(0).are_named() {
        names.push("type");
    }
    if run.config.culture == Culture::Dividing {
        names.push("parent");
    }
    if have_sizes(run) {
        names.push("size");
    }
    names.extend(measures().filter_map(|measure| measure.name_for_one_cell));
    names
}

pub fn cell_row(run: &WatchedRun, index: usize) -> Vec<TableField> {
    let frame = run.frame();
    let member = &frame.members[index];
    let types = run.config.types_at(0);
    let mut row = vec![TableField::ranked(
        member.cell.id.to_string(),
        member.cell.id.into(),
    )];
    if types.are_named() {
        row.push(TableField::text(types.get(member.cell.type_index).name));
    }
    if run.config.culture == Culture::Dividing {
        row.push(TableField::number(member.cell.parent.unwrap_or(0).into()));
    }
    if have_sizes(run) {
        row.push(TableField::number(
            member.cell.size(run.config.types_at(frame.mcs())),
        ));
    }
    row.extend(
        measures().map(|measure| TableField::number(measure.at(&Group::of_cell(frame, index)))),
    );
    row
}
