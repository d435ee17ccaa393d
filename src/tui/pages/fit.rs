//! A fit's page has a plot of the data against the model, with the findings so far and the parameters'
//! intervals as they close in.

use std::path::Path;

use crossterm::event::{MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect as Area};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};

use super::{Acted, Page, Watched};
use crate::error::Result;
use crate::fit::{Fit, Progress};
use crate::ipc::discover::Found;
use crate::overview::work::Work;
use crate::report::fit::{interval_bars, plots};
use crate::text::{duration, one_line, wrapped};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::draw::chart;
use crate::tui::draw::window::framed;
use crate::tui::keys::{Action, Scope, cycled};
use crate::tui::screen::{Exit, Picture, Urgency};

/// This many characters beside a bar are kept for the runs so far and the interval in numbers.
const WORDS_BESIDE_A_BAR: u16 = 36;

pub struct FitPage {
    watched: Watched<Progress>,
    plot_index: usize,
    lines_scrolled: u16,
}

impl FitPage {
    pub fn open(path: &Path) -> Result<Self> {
        let watched = Watched::start(Progress::of(Fit::open(path)?)?, path.to_owned())?;
        Ok(Self {
            watched,
            plot_index: 0,
            lines_scrolled: 0,
        })
    }

    fn draw_text(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let progress = &self.watched.work;
        let inside = area.inner(Margin::new(2, 1));
        let mut lines: Vec<Line> = Vec::new();
        if let Some(job) = &self.watched.job {
            for line in wrapped(job, inside.width.into()) {
                lines.push(Line::styled(line, appearance.style(Tone::Warning)));
            }
        }
        for line in findings_text(progress, inside.width).trim_end().lines() {
            lines.push(one_line(line).into());
        }

        let hidden = (lines.len().min(u16::MAX.into()) as u16).saturating_sub(inside.height);
        self.lines_scrolled = self.lines_scrolled.min(hidden);
        let title = if progress.findings.is_some() {
            "findings"
        } else {
            "90% intervals"
        };
        let mut block = framed(title, appearance);
        if self.lines_scrolled < hidden {
            block = block.title_bottom(Line::from(" ↓ more ").right_aligned());
        }
        block.render(area, buffer);
        Paragraph::new(lines)
            .scroll((self.lines_scrolled, 0))
            .render(inside, buffer);
    }
}

impl Page for FitPage {
    const KIND: &str = "fit";
    const SCOPES: &[Scope] = &[Scope::Fit];

    fn refresh(&mut self) -> Result<Urgency, Exit> {
        Ok(self.watched.catch_up())
    }

    fn act(&mut self, action: Action) -> Acted {
        let progress = &self.watched.work;
        match action {
            Action::Open => {
                let sweep = progress.sweep.as_ref().ok_or("no wave has begun yet")?;
                return Ok(Some(Exit::Open(Found::Sweep(sweep.path.clone()))));
            }
            Action::Move(_, lines) => {
                self.lines_scrolled = self.lines_scrolled.saturating_add_signed(lines as i16)
            }
            Action::Cycle(by) => {
                self.plot_index = cycled(self.plot_index, by, plots(progress).len())
            }
            _ => {}
        }
        Ok(None)
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::ScrollUp => self.lines_scrolled = self.lines_scrolled.saturating_sub(3),
            MouseEventKind::ScrollDown => {
                self.lines_scrolled = self.lines_scrolled.saturating_add(3)
            }
            _ => {}
        }
    }

    fn title(&self) -> [String; 2] {
        let progress = &self.watched.work;
        let overview = progress.overview();
        let [done, all] = progress.runs();
        let left = overview
            .seconds_left
            .map_or(String::new(), |left| format!("  {} left", duration(left)));
        let name = one_line(&progress.fit.path.display().to_string());
        [
            format!("{done} of {all} runs"),
            format!("{}{left}  {name}", overview.state.word()),
        ]
    }

    fn draw(&mut self, area: Area, buffer: &mut Buffer, appearance: Appearance) -> Vec<Picture> {
        let progress = &self.watched.work;
        let [note, body] = area.layout(&Layout::vertical([Length(1), Fill(1)]));
        let tone = match progress.verdict() {
            Some(verdict) if verdict.agrees() => Tone::Good,
            Some(_) => Tone::Bad,
            None => Tone::Muted,
        };
        Line::styled(format!(" {}", progress.note()), appearance.style(tone)).render(note, buffer);

        let text = match plots(progress).get(self.plot_index) {
            Some((_, plot)) => {
                let [chart, text] = body.layout(&if body.width >= 120 {
                    Layout::horizontal([Fill(2), Fill(3)])
                } else {
                    Layout::vertical([Fill(4), Fill(5)])
                });
                chart::draw(plot, chart, buffer, appearance);
                text
            }
            None => body,
        };
        self.draw_text(text, buffer, appearance);
        Vec::new()
    }
}

fn findings_text(progress: &Progress, width: u16) -> String {
    let mut text = String::new();
    if let Some(findings) = &progress.findings {
        for sentence in findings.sentences() {
            text += &(wrapped(&sentence, width.into()).join("\n") + "\n");
        }
        text += &format!("\n{}\n", findings.printed_tables());
    }
    let bar_width = width.saturating_sub(WORDS_BESIDE_A_BAR).max(10);
    text += &interval_bars(progress, bar_width.into());
    if text.is_empty() {
        let waiting = "The first wave covers the ranges. What it shows comes here once it is run.";
        text = wrapped(waiting, width.into()).join("\n");
    }
    text
}
