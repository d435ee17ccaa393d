//! The screens other than the monitor: a folder, a sweep, a fit, and two runs side by side. Each is a
//! [`Page`] in a file of its own. Here is what they share: the help, the notice, the hints, and the way
//! from one to another.

mod comparison;
mod fit;
mod folder;
mod sweep;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};
use crossterm::event::{KeyEvent, MouseEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect as Area};
use ratatui::widgets::Widget;

use super::appearance::Appearance;
use super::draw::window::{self, draw_help, is_too_small, title_line};
use super::keys::{Action, Scope, action_of};
use super::screen::{Exit, Picture, Screen, Urgency};
use super::state::dialog::help_scrolled;
use super::state::monitor::Monitor;
use super::state::watched_run::WatchedRun;
use super::terminal::session::Session;
use crate::error::Result;
use crate::ipc::discover::Found;
use crate::overview::JobWatch;
use crate::overview::work::Work;
use crate::run::spawn;
use crate::store::{RunDir, RunState};
use crate::sweep::OnProgress;

/// An action may leave the page, or be declined with a notice.
type Acted = Result<Option<Exit>, &'static str>;

trait Page {
    /// Its kind, as its title shows it.
    const KIND: &'static str;
    const SCOPES: &'static [Scope];

    fn refresh(&mut self) -> Result<Urgency, Exit>;
    fn act(&mut self, action: Action) -> Acted;
    fn mouse(&mut self, _: MouseEvent) {}
    /// The headline of its title, and the details after that.
    fn title(&self) -> [String; 2];
    /// Draws all between the title and the hints.
    fn draw(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture>;
}

struct PageScreen<P> {
    page: P,
    /// While the help is open, it is scrolled by this many lines.
    help: Option<usize>,
    notice: Option<String>,
}

fn screen_of(page: impl Page + 'static) -> Box<dyn Screen> {
    Box::new(PageScreen {
        page,
        help: None,
        notice: None,
    })
}

impl<P: Page> Screen for PageScreen<P> {
    fn refresh(&mut self) -> Result<Urgency, Exit> {
        self.page.refresh()
    }

    fn key(&mut self, key: KeyEvent) -> Option<Exit> {
        self.notice = None;
        if let Some(scrolled) = self.help {
            self.help = help_scrolled(scrolled, key);
            return None;
        }
        match action_of(key, P::SCOPES)? {
            Action::Quit => return Some(Exit::Quit),
            Action::Help => self.help = Some(0),
            action => match self.page.act(action) {
                Ok(exit) => return exit,
                Err(notice) => self.set_warning(Some(notice)),
            },
        }
        None
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        self.page.mouse(mouse);
    }

    fn set_warning(&mut self, text: Option<&str>) {
        self.notice = text.map(str::to_owned);
    }

    fn draw(&mut self, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        let [headline, details] = self.page.title();
        if is_too_small(buffer, &headline) {
            return Vec::new();
        }
        let [top, body, bottom] =
            buffer
                .area
                .layout(&Layout::vertical([Length(1), Fill(1), Length(1)]));
        title_line(P::KIND, &headline, &details, appearance).render(top, buffer);
        let pictures = self.page.draw(body, buffer, appearance);
        window::notice_or_hints(
            self.notice.as_deref(),
            P::SCOPES,
            bottom,
            buffer,
            appearance,
        );
        if let Some(scrolled) = &mut self.help {
            draw_help(P::SCOPES, scrolled, buffer, appearance);
        }
        pictures
    }
}

/// The screen that suits a run, a sweep or a fit.
pub fn open(found: &Found, on_progress: OnProgress) -> Result<Box<dyn Screen>> {
    Ok(match found {
        Found::Run(path) => Box::new(Monitor::new(WatchedRun::attach(RunDir::at(path))?)?),
        Found::Sweep(path) => screen_of(sweep::SweepPage::open(path, on_progress)?),
        Found::Fit(path) => screen_of(fit::FitPage::open(path)?),
    })
}

pub fn open_folder(folder: PathBuf) -> Result<Box<dyn Screen>> {
    folder::FolderPage::open(folder).map(screen_of)
}

/// Shows a screen, and whatever is opened from it, until the user leaves it.
pub fn browse(session: &mut Session, screen: &mut dyn Screen) -> Exit {
    loop {
        let opened = match session.show(screen) {
            Exit::Open(found) => open(&found, &mut |_, _| ()),
            Exit::Compare(runs) => comparison::Comparison::open(runs).map(screen_of),
            exit => return exit,
        };
        match opened.map(|mut opened| browse(session, &mut *opened)) {
            Ok(Exit::TerminalGone) => return Exit::TerminalGone,
            Ok(_) if session.is_interrupted => return Exit::Quit,
            Ok(_) => {}
            Err(error) => screen.set_warning(Some(&error.to_string())),
        }
    }
}

/// A sweep or a fit, which a thread keeps looking at until it is finished or this is dropped.
struct Watched<W> {
    work: W,
    /// How its Slurm job stands.
    job: Option<String>,
    updates: Receiver<(W, Option<String>)>,
}

impl<W: Work + Clone + 'static> Watched<W> {
    fn start(work: W, path: PathBuf) -> Result<Self> {
        let (tell, updates) = bounded(0);
        let mut latest = work.clone();
        spawn("probe", move || {
            let mut job = JobWatch::default();
            let mut rest = Duration::from_millis(500);
            loop {
                let overview = latest.overview();
                job.update(&path, &overview);
                let is_heard = tell.send((latest.clone(), job.words())).is_ok();
                if !is_heard || overview.state == RunState::Finished {
                    return;
                }
                std::thread::sleep(rest);
                let started = Instant::now();
                // What cannot be read now stays as it was last seen.
                let _ = latest.refresh();
                // Many runs on a slow filesystem are looked at less often.
                rest = Duration::from_millis(500).max(10 * started.elapsed());
            }
        })?;
        Ok(Self {
            work,
            job: None,
            updates,
        })
    }

    fn catch_up(&mut self) -> Urgency {
        let Ok(update) = self.updates.try_recv() else {
            return Urgency::Never;
        };
        (self.work, self.job) = update;
        Urgency::WithinBudget
    }
}
