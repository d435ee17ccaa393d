//! Holds the state of the monitor's dialogs: the one-line prompts, the parameter editor
//! and the help. It takes their typing, and `monitor` carries out what is entered.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::config::key::{Key, find_key, keys_by_type};
use crate::config::parameters::KEYS;
use crate::setup::Config;
use crate::tui::keys::cycled;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PromptKind {
    Steps,
    GoTo,
    Until,
}

pub enum Dialog {
    /// The help is scrolled by this many lines.
    Help(usize),
    Prompt(PromptKind, TextField),
    Editor(Editor),
    /// A key and its value were entered in a replay, and could act at either of two steps.
    Offer(&'static str, String),
}

#[derive(Default)]
pub struct TextField {
    pub text: String,
    /// Says why the text was refused.
    pub problem: Option<String>,
}

/// What a key has done to a dialog.
pub enum Typed {
    More,
    Entered,
    Cancelled,
}

impl TextField {
    pub fn key(&mut self, key: KeyEvent) -> Typed {
        self.problem = None;
        match key.code {
            KeyCode::Enter => return Typed::Entered,
            KeyCode::Esc => return Typed::Cancelled,
            KeyCode::Char('u') if key.modifiers == KeyModifiers::CONTROL => self.text.clear(),
            KeyCode::Backspace => _ = self.text.pop(),
            KeyCode::Char(typed)
                if !key.modifiers.contains(KeyModifiers::CONTROL)
                    && !typed.is_control()
                    && self.text.len() < 60 =>
            {
                self.text.push(typed)
            }
            _ => {}
        }
        Typed::More
    }
}

pub struct Editor {
    pub keys: Vec<&'static Key>,
    pub chosen: usize,
    pub treatments: Vec<&'static str>,
    /// Holds the new value, once typing has begun.
    pub field: Option<TextField>,
}

impl Editor {
    /// Opens on the treatment if there is any, and else on the stiffness, which is what is changed most.
    pub fn new(config: &Config) -> Self {
        let mut keys: Vec<&'static Key> = KEYS
            .iter()
            .filter(|key| key.live && config.draft().applies(key))
            .collect();
        let types = config.named_types();
        for (place, (_, name)) in types.iter().enumerate() {
            // Each pair of types has one cohesion, which is listed under the earlier of the two.
            let mut leaves = Vec::new();
            for (_, other) in &types[place..] {
                leaves.push(format!("cohesion.{other}"));
            }
            leaves.push("treatment".to_owned());
            for key in keys_by_type().filter(|key| key.live) {
                leaves.push(key.name.to_owned());
            }
            for leaf in leaves {
                if let Ok(key) = find_key(&format!("types.{name}.{leaf}")) {
                    keys.push(key);
                }
            }
        }

        let treatments = config.draft().treatment_names();
        keys.retain(|key| !key.chooses_treatment() || treatments.len() > 1);
        keys.extend(config.draft().treatment_keys());

        let first = ["treatment", "substrate.young_pa"];
        let chosen = keys.iter().position(|key| first.contains(&key.name));
        Self {
            keys,
            chosen: chosen.unwrap_or(0),
            treatments,
            field: None,
        }
    }

    pub fn key(&mut self, key: KeyEvent) -> Typed {
        let is_of_treatments = self.keys[self.chosen].chooses_treatment();
        match (&mut self.field, key.code) {
            (field, KeyCode::Left | KeyCode::Right) if is_of_treatments => {
                let field = field.get_or_insert_default();
                let now = self.treatments.iter().position(|name| *name == field.text);
                let by = if key.code == KeyCode::Left { -1 } else { 1 };
                let next = cycled(now.unwrap_or(0), by, self.treatments.len());
                field.text = self.treatments[next].to_owned();
                field.problem = None;
            }
            (Some(field), _) => match field.key(key) {
                Typed::Cancelled => self.field = None,
                typed => return typed,
            },
            (None, KeyCode::Esc | KeyCode::Char('q' | 'e')) => return Typed::Cancelled,
            (None, KeyCode::Up) => self.chosen = cycled(self.chosen, -1, self.keys.len()),
            (None, KeyCode::Down | KeyCode::Tab) => {
                self.chosen = cycled(self.chosen, 1, self.keys.len())
            }
            (None, KeyCode::Enter) => self.field = Some(TextField::default()),
            (None, KeyCode::Char('0'..='9' | '-' | '.')) => {
                return self.field.insert(TextField::default()).key(key);
            }
            (None, _) => {}
        }
        Typed::More
    }
}

/// Returns the help's new scroll position, or `None` if the key closes it.
pub fn help_scrolled(lines: usize, key: KeyEvent) -> Option<usize> {
    match key.code {
        KeyCode::Down => Some(lines + 1),
        KeyCode::Up => Some(lines.saturating_sub(1)),
        _ => None,
    }
}
