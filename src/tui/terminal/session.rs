//! Is the loop that shows a screen. It hands the screen its keys and clicks, and sends
//! frames no faster than the link to the terminal can carry them.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossterm::event::KeyEvent;
use rustix::process::{Signal, getpgrp, getsid, kill_current_process_group};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGSTOP, SIGTSTP};

use super::device::{Terminal, TerminalEvent, picture_eraser};
use super::graphics::{Agreement, Negotiation, PicturePainter};
use super::painter::Painter;
use super::parser::Input;
use crate::error::Result;
use crate::run::Stop;
use crate::tui::appearance::{Appearance, Blocks, Graphics, Ground};
use crate::tui::keys::{Action, Scope, action_of, cycled};
use crate::tui::screen::{Exit, Screen, Urgency, render};

const SHORTEST_FRAME: Duration = Duration::from_millis(50);

pub struct Session {
    terminal: Terminal,
    painter: Painter,
    negotiation: Negotiation,
    agreement: Agreement,
    /// This is there from the first frame with real pictures until the screen is cleared.
    pictures: Option<PicturePainter>,
    appearance: Appearance,
    /// By this time the link has carried the bytes sent so far.
    next_frame: Instant,
    suspended: Arc<AtomicBool>,
    continued: Arc<AtomicBool>,
    hung_up: Arc<AtomicBool>,
    stop: Stop,
    /// Whether Ctrl-C was pressed, which leaves every screen.
    pub is_interrupted: bool,
}

impl Session {
    pub fn open(appearance: Appearance, stop: Stop) -> Result<Self> {
        let suspended = flag_for(SIGTSTP);
        let continued = flag_for(SIGCONT);
        let hung_up = flag_for(SIGHUP);
        let mut terminal = Terminal::open()?;
        if appearance.ground.is_a_guess {
            terminal.ask_for_background();
        }
        let mut negotiation = Negotiation::new(appearance.graphics, appearance.multiplexer);
        if appearance.graphics != Graphics::Off {
            terminal.send_frame(negotiation.switch(Agreement::default()));
        }
        Ok(Self {
            terminal,
            negotiation,
            agreement: Agreement::default(),
            pictures: None,
            is_interrupted: false,
            painter: Painter::default(),
            appearance,
            next_frame: Instant::now(),
            suspended,
            continued,
            hung_up,
            stop,
        })
    }

    pub fn show(&mut self, screen: &mut dyn Screen) -> Exit {
        let Err(exit) = self.serve(screen);
        if matches!(exit, Exit::TerminalGone) {
            self.terminal.abandon();
        }
        exit
    }

    /// Draws whenever the screen is due and the link is free. What happens in between is dropped,
    /// not queued.
    fn serve(&mut self, screen: &mut dyn Screen) -> std::result::Result<Infallible, Exit> {
        let mut urgency = Urgency::Now;
        loop {
            if self.handle_events(screen)? {
                urgency = Urgency::Now;
            }
            if self.hung_up.load(Ordering::Relaxed) {
                return Err(Exit::TerminalGone);
            }
            if self.stop.signal_name().is_some() {
                return Err(Exit::Ended);
            }
            self.follow_job_control();

            let (size, character_pixels) = window_size();
            self.follow_negotiation(character_pixels, screen);
            if !self.painter.has_painted(size) {
                urgency = Urgency::Now;
            }
            urgency = urgency.max(screen.refresh()?);
            if !self.terminal.is_ready() {
                continue;
            }
            // A picture is finished before the next is begun, unless the user is waiting.
            let is_free = Instant::now() >= self.next_frame;
            let is_due = urgency == Urgency::Now
                || (urgency == Urgency::WithinBudget && is_free && !self.has_unsent_pictures());
            if is_due {
                self.draw(screen, size);
                urgency = Urgency::Never;
            }
            if is_free && let Some(pictures) = &mut self.pictures {
                let portion = pictures.next_portion(self.appearance.bytes_per_s());
                self.send(portion, Duration::ZERO);
            }
        }
    }

    fn has_unsent_pictures(&self) -> bool {
        let pictures = self.pictures.as_ref();
        pictures.is_some_and(PicturePainter::has_unsent)
    }

    /// Switches between real pictures and characters when the terminal's answers call for it.
    fn follow_negotiation(&mut self, character_pixels: (u16, u16), screen: &mut dyn Screen) {
        if let Some(question) = self.negotiation.repeated_question() {
            self.terminal.send_frame(question);
        }
        let agreement = self.negotiation.agreement(character_pixels);
        if agreement == self.agreement {
            return;
        }
        if agreement.note != self.agreement.note {
            screen.set_warning(agreement.note);
        }
        self.agreement = agreement;
        self.appearance.character_pixels = agreement.pictures.map(|(_, pixels)| pixels);
        // This also wipes out the questions, which a terminal without pictures may have printed.
        self.painter.forget();
    }

    /// Sends the screen's text, and leaves its real pictures to follow in portions.
    fn draw(&mut self, screen: &mut dyn Screen, size: (u16, u16)) {
        let (buffer, pictures) = render(screen, size, self.appearance);
        if let Some(painted) = &self.pictures
            && painted.needs_clearing(&buffer)
        {
            self.painter.forget();
        }
        let mut bytes = Vec::new();
        if !self.painter.has_painted(size)
            && let Some(painted) = self.pictures.take()
        {
            bytes.extend(painted.protocol.eraser());
            bytes.extend(self.negotiation.question_after_resize());
        }
        if let Some((protocol, _)) = self.agreement.pictures {
            let painter = self.pictures.get_or_insert_with(|| {
                *picture_eraser() = protocol.eraser();
                PicturePainter::new(protocol)
            });
            bytes.extend(painter.plan(&buffer, &pictures, self.appearance.bytes_per_s()));
        }
        bytes.extend(self.painter.paint(buffer));
        self.send(bytes, SHORTEST_FRAME);
    }

    /// Sends the bytes, and lets the link rest for as long as they take, or else the `shortest_rest`.
    fn send(&mut self, bytes: Vec<u8>, shortest_rest: Duration) {
        let now = Instant::now();
        let cost = Duration::from_secs_f64(bytes.len() as f64 / self.appearance.bytes_per_s());
        let rest = if now < self.next_frame {
            cost
        } else {
            cost.max(shortest_rest)
        };
        if rest.is_zero() {
            return;
        }
        // The debt is capped, so that a burst of keys is not paid off for minutes afterwards.
        self.next_frame = self.next_frame.clamp(now, now + Duration::from_secs(1)) + rest;
        if !bytes.is_empty() {
            self.terminal.send_frame(bytes);
        }
    }

    /// Waits briefly for events, handles all that have come, and says whether any calls for a frame.
    fn handle_events(&mut self, screen: &mut dyn Screen) -> std::result::Result<bool, Exit> {
        // A key ends the wait at once. A snapshot does not, but looks for one are frequent while
        // frames are being drawn.
        let is_drawing = self.next_frame.elapsed() < Duration::from_secs(1);
        let rest = Duration::from_millis(if is_drawing { 12 } else { 60 });
        let mut next = self.terminal.events.recv_timeout(rest).ok();

        let mut calls_for_frame = false;
        while let Some(event) = next {
            calls_for_frame |= self.handle(event, screen)?;
            next = self.terminal.events.try_recv().ok();
        }
        Ok(calls_for_frame)
    }

    /// Says whether the event calls for a frame.
    fn handle(
        &mut self,
        event: TerminalEvent,
        screen: &mut dyn Screen,
    ) -> std::result::Result<bool, Exit> {
        self.terminal.note(&event);
        match event {
            TerminalEvent::Gone => return Err(Exit::TerminalGone),
            TerminalEvent::Input(Input::Background(rgb)) => {
                self.appearance.ground = Ground::known(rgb)
            }
            TerminalEvent::Input(Input::Key(key)) => {
                if let Some(exit) = self.press(key, screen) {
                    return Err(exit);
                }
            }
            TerminalEvent::Input(Input::Mouse(mouse)) => screen.mouse(mouse),
            TerminalEvent::Input(Input::Paste(text)) => screen.paste(&text),
            TerminalEvent::Input(Input::Ability(ability)) => {
                self.negotiation.hear(ability);
                return Ok(false);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Obeys the keys that work on every screen, and passes the others on.
    fn press(&mut self, key: KeyEvent, screen: &mut dyn Screen) -> Option<Exit> {
        let appearance = &mut self.appearance;
        match action_of(key, &[Scope::Always]) {
            Some(Action::Interrupt) => {
                self.is_interrupted = true;
                return Some(Exit::Quit);
            }
            Some(Action::NextBlocks) => {
                let next = cycled(appearance.blocks as usize, 1, Blocks::ALL.len());
                appearance.blocks = Blocks::ALL[next];
            }
            Some(Action::RealPictures) => {
                let questions = self.negotiation.switch(self.agreement);
                self.terminal.send_frame(questions);
            }
            Some(Action::Redraw) => self.painter.forget(),
            Some(Action::LowBandwidth) => appearance.low_bandwidth = !appearance.low_bandwidth,
            Some(Action::Suspend) if has_job_control() => {
                self.terminal.give_back();
                let _ = kill_current_process_group(Signal::TSTP);
            }
            _ => return screen.key(key),
        }
        None
    }

    /// Gives the terminal back before stopping, and takes it again only in the foreground.
    fn follow_job_control(&mut self) {
        if self.suspended.swap(false, Ordering::Relaxed) && has_job_control() {
            self.terminal.give_back();
            let _ = signal_hook::low_level::raise(SIGSTOP);
        }
        if self.continued.load(Ordering::Relaxed)
            && is_in_foreground()
            && self.terminal.take().is_ok()
        {
            self.continued.store(false, Ordering::Relaxed);
            self.painter.forget();
        }
    }
}

/// Returns a flag that is raised whenever the signal comes.
fn flag_for(signal: i32) -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register(signal, flag.clone());
    flag
}

fn is_in_foreground() -> bool {
    rustix::termios::tcgetpgrp(std::io::stdout()).is_ok_and(|group| group == getpgrp())
}

/// Started straight from `ssh -t`, there is no shell that could continue a stopped process.
fn has_job_control() -> bool {
    getsid(None).is_ok_and(|session| session != getpgrp())
}

/// Returns the window's size in characters, and a character's in pixels, which is 0 if unknown.
fn window_size() -> ((u16, u16), (u16, u16)) {
    match rustix::termios::tcgetwinsize(std::io::stdout()) {
        Ok(size) if (size.ws_col, size.ws_row) != (0, 0) => (
            (size.ws_col.min(1000), size.ws_row.min(400)),
            (
                size.ws_xpixel / size.ws_col.max(1),
                size.ws_ypixel / size.ws_row.max(1),
            ),
        ),
        // A terminal that was never told its size reports none.
        _ => ((80, 24), (0, 0)),
    }
}
