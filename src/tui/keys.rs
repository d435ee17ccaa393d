//! Holds the one table of keys, [`BINDINGS`]. The handling of keys, the line of hints,
//! the help and the manual's tables are all made from it.

use Action as A;
use Scope::{Always, Cells, Comparison, Fit, List, Run, Sweep};
use crossterm::event::KeyCode::{
    BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// What a key asks for. A number is a signed count of steps: 1 for the next, −1 for the previous.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Pauses or continues the run, or the replay.
    Toggle,
    Step,
    StepMany,
    Faster,
    Slower,
    GoTo,
    Until,
    Edit,
    Checkpoint,
    Back,
    Scrub(i32),
    Start,
    Live,
    View(i32),
    /// Shows another layer, measure or plot, whichever the screen has.
    Cycle(i32),
    Maximize,
    Zoom(i32),
    /// Moves the cursor, the camera or the chosen row, to the right and down.
    Move(i32, i32),
    Follow,
    Whole,
    Inspect,
    Select(i32),
    SelectAll,
    CellTable,
    LockScales,
    Picture,
    Detach,
    Dismiss,
    Help,
    Quit,
    Sort(i32),
    Reverse,
    Open,
    Mark,
    Compare,
    Interrupt,
    Suspend,
    Redraw,
    LowBandwidth,
    NextBlocks,
    RealPictures,
}

/// Where a key works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Run,
    /// These work besides the keys of `Run` in a run of several cells.
    Cells,
    /// These work in the list of a folder or of a sweep.
    List,
    Sweep,
    Fit,
    Comparison,
    /// Pressed with Ctrl, and work on any screen and in any dialog.
    Always,
}

pub struct Binding {
    pub scope: Scope,
    pub label: &'static str,
    pub meaning: &'static str,
    /// The key's rank and word in the line of hints. A narrow window drops the highest ranks first.
    pub hint: Option<(u8, &'static str)>,
    keys: &'static [(KeyCode, Action)],
}

const fn bind(
    scope: Scope,
    label: &'static str,
    meaning: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding {
        scope,
        label,
        meaning,
        hint: None,
        keys,
    }
}

impl Binding {
    const fn hinted(self, rank: u8, word: &'static str) -> Self {
        Self {
            hint: Some((rank, word)),
            ..self
        }
    }
}

const ARROWS: [(KeyCode, Action); 4] = [
    (Left, A::Move(-1, 0)),
    (Right, A::Move(1, 0)),
    (Up, A::Move(0, -1)),
    (Down, A::Move(0, 1)),
];
const ROWS: [(KeyCode, Action); 4] = [
    (Up, A::Move(0, -1)),
    (Down, A::Move(0, 1)),
    (PageUp, A::Move(0, -20)),
    (PageDown, A::Move(0, 20)),
];
const TABS: [(KeyCode, Action); 2] = [(Tab, A::Cycle(1)), (BackTab, A::Cycle(-1))];
const BRACKETS: [(KeyCode, Action); 2] = [(Char('['), A::Scrub(-1)), (Char(']'), A::Scrub(1))];
const LIVE: [(KeyCode, Action); 2] = [(Char('l'), A::Live), (End, A::Live)];

const BINDINGS: &[Binding] = &[
    bind(
        Run,
        "Space",
        "pause, continue or play",
        &[(Char(' '), A::Toggle)],
    )
    .hinted(0, "pause"),
    bind(
        Run,
        "n",
        "step one MCS or frame",
        &[(Char('n'), A::Step), (Char('.'), A::Step)],
    )
    .hinted(1, "step"),
    bind(
        Run,
        "0-9 s",
        "step a typed number",
        &[(Char('s'), A::StepMany)],
    ),
    bind(
        Run,
        "+ -",
        "faster, slower",
        &[
            (Char('+'), A::Faster),
            (Char('='), A::Faster),
            (Char('-'), A::Slower),
        ],
    )
    .hinted(3, "pace"),
    bind(
        Run,
        "g",
        "go to an MCS, past or future",
        &[(Char('g'), A::GoTo)],
    )
    .hinted(10, "go to"),
    bind(
        Run,
        "u",
        "run until a measure crosses",
        &[(Char('u'), A::Until)],
    )
    .hinted(11, "until"),
    bind(Run, "e", "edit parameters", &[(Char('e'), A::Edit)]).hinted(7, "edit"),
    bind(Run, "c", "checkpoint now", &[(Char('c'), A::Checkpoint)]),
    bind(
        Run,
        "b",
        "back one frame",
        &[(Char('b'), A::Back), (Char(','), A::Back)],
    )
    .hinted(5, "back"),
    bind(Run, "[ ]", "scrub the recording", &BRACKETS),
    bind(Run, "Home", "go to the first frame", &[(Home, A::Start)]),
    bind(Run, "l End", "return to live", &LIVE),
    bind(Run, "Tab", "next layer (Shift: previous)", &TABS).hinted(2, "layer"),
    bind(
        Run,
        "v V",
        "other views: charts and more",
        &[(Char('v'), A::View(1)), (Char('V'), A::View(-1))],
    )
    .hinted(4, "view"),
    bind(
        Run,
        "m",
        "one large map, or several",
        &[(Char('m'), A::Maximize)],
    ),
    bind(
        Run,
        "z Z",
        "zoom in, out (or wheel)",
        &[(Char('z'), A::Zoom(1)), (Char('Z'), A::Zoom(-1))],
    )
    .hinted(8, "zoom"),
    bind(Run, "Arrows", "pan (or drag), move cursor", &ARROWS),
    bind(Run, "f", "follow the cell", &[(Char('f'), A::Follow)]),
    bind(
        Run,
        "w",
        "fit the whole substrate",
        &[(Char('w'), A::Whole)],
    ),
    bind(
        Run,
        "i",
        "inspect a site (or click)",
        &[(Char('i'), A::Inspect)],
    )
    .hinted(6, "inspect"),
    bind(
        Run,
        "L",
        "lock the colour scales",
        &[(Char('L'), A::LockScales)],
    ),
    bind(
        Run,
        "p",
        "save the maps as a PNG",
        &[(Char('p'), A::Picture)],
    ),
    bind(
        Run,
        "Esc",
        "close the cursor or a dialog",
        &[(Esc, A::Dismiss)],
    ),
    bind(
        Run,
        "d",
        "detach: leave it running",
        &[(Char('d'), A::Detach)],
    )
    .hinted(9, "detach"),
    bind(Run, "?", "help", &[(Char('?'), A::Help)]).hinted(0, "help"),
    bind(
        Run,
        "q",
        "quit; stops a run you own",
        &[(Char('q'), A::Quit)],
    )
    .hinted(0, "quit"),
    bind(
        Cells,
        "j k",
        "follow the next, previous cell",
        &[(Char('j'), A::Select(1)), (Char('k'), A::Select(-1))],
    )
    .hinted(2, "cell"),
    bind(
        Cells,
        "a",
        "frame all cells again",
        &[(Char('a'), A::SelectAll)],
    )
    .hinted(5, "all"),
    bind(
        Cells,
        "t",
        "table of cells; arrows sort",
        &[(Char('t'), A::CellTable), (Enter, A::Open)],
    )
    .hinted(2, "table"),
    bind(Cells, "r", "reverse the table", &[(Char('r'), A::Reverse)]),
    bind(List, "Up Down", "choose a run (also PgUp, PgDn)", &ROWS).hinted(3, "choose"),
    bind(List, "Space", "mark it", &[(Char(' '), A::Mark)]).hinted(2, "mark"),
    bind(
        List,
        "c",
        "compare two marked runs",
        &[(Char('c'), A::Compare)],
    )
    .hinted(2, "compare"),
    bind(List, "Enter", "open it; q comes back", &[(Enter, A::Open)]).hinted(1, "open"),
    bind(
        List,
        "Left Right",
        "sort by another column",
        &[
            (Left, A::Sort(-1)),
            (Right, A::Sort(1)),
            (Char('s'), A::Sort(1)),
        ],
    )
    .hinted(2, "sort"),
    bind(List, "r", "reverse the order", &[(Char('r'), A::Reverse)]).hinted(5, "reverse"),
    bind(Sweep, "Tab", "plot another measure of a sweep", &TABS).hinted(4, "measure"),
    bind(List, "?", "help", &[(Char('?'), A::Help)]).hinted(0, "help"),
    bind(List, "q", "leave; the runs go on", &[(Char('q'), A::Quit)]).hinted(0, "quit"),
    bind(Fit, "Tab", "plot another measure", &TABS).hinted(2, "measure"),
    bind(Fit, "Up Down", "scroll (also PgUp, PgDn)", &ROWS).hinted(3, "scroll"),
    bind(
        Fit,
        "Enter",
        "list the latest wave's runs",
        &[(Enter, A::Open)],
    )
    .hinted(1, "runs"),
    bind(Fit, "?", "help", &[(Char('?'), A::Help)]).hinted(0, "help"),
    bind(Fit, "q", "leave; the fit goes on", &[(Char('q'), A::Quit)]).hinted(0, "quit"),
    bind(
        Comparison,
        "b n",
        "back, on by one frame",
        &[
            (Char('b'), A::Back),
            (Left, A::Back),
            (Char('n'), A::Step),
            (Right, A::Step),
        ],
    )
    .hinted(1, "frame"),
    bind(Comparison, "[ ]", "scrub the recordings", &BRACKETS).hinted(3, "scrub"),
    bind(
        Comparison,
        "Home",
        "go to the first frame",
        &[(Home, A::Start)],
    ),
    bind(
        Comparison,
        "l End",
        "follow the latest that both have",
        &LIVE,
    )
    .hinted(4, "latest"),
    bind(Comparison, "Tab", "next layer (Shift: previous)", &TABS).hinted(2, "layer"),
    bind(
        Comparison,
        "m",
        "one layer, or two",
        &[(Char('m'), A::Maximize)],
    ),
    bind(Comparison, "?", "help", &[(Char('?'), A::Help)]).hinted(0, "help"),
    bind(
        Comparison,
        "q",
        "back to the list",
        &[(Char('q'), A::Quit), (Esc, A::Quit)],
    )
    .hinted(0, "back"),
    bind(
        Always,
        "Ctrl-T",
        "thin link: low bandwidth",
        &[(Char('t'), A::LowBandwidth)],
    ),
    bind(
        Always,
        "Ctrl-G",
        "other block characters",
        &[(Char('g'), A::NextBlocks)],
    ),
    bind(
        Always,
        "Ctrl-P",
        "real pictures, or characters",
        &[(Char('p'), A::RealPictures)],
    ),
    bind(Always, "Ctrl-L", "redraw", &[(Char('l'), A::Redraw)]),
    bind(
        Always,
        "Ctrl-Z",
        "suspend; fg returns",
        &[(Char('z'), A::Suspend)],
    ),
    bind(Always, "Ctrl-C", "quit", &[(Char('c'), A::Interrupt)]),
];

/// Returns what the key does on a screen with these scopes.
pub fn action_of(key: KeyEvent, scopes: &[Scope]) -> Option<Action> {
    let has_control = key.modifiers.contains(KeyModifiers::CONTROL);
    BINDINGS
        .iter()
        .filter(|binding| scopes.contains(&binding.scope))
        .filter(|binding| has_control == (binding.scope == Always))
        .flat_map(|binding| binding.keys)
        .find(|(code, _)| *code == key.code)
        .map(|&(_, action)| action)
}

/// Returns the bindings that work on a screen with these scopes.
pub fn bindings_of(scopes: &[Scope]) -> impl Iterator<Item = &'static Binding> {
    BINDINGS
        .iter()
        .filter(|binding| scopes.contains(&binding.scope) || binding.scope == Always)
}

/// Returns the place that lies `by` steps from `index` in a ring of `count`.
pub fn cycled(index: usize, by: i32, count: usize) -> usize {
    (index as i64 + i64::from(by)).rem_euclid(count.max(1) as i64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_key() {
        for (name, scope) in [
            ("run keys", Scope::Run),
            ("cells keys", Scope::Cells),
            ("list keys", Scope::List),
            ("sweep keys", Scope::Sweep),
            ("fit keys", Scope::Fit),
            ("comparison keys", Scope::Comparison),
            ("keys everywhere", Scope::Always),
        ] {
            let rows = BINDINGS
                .iter()
                .filter(|binding| binding.scope == scope)
                .map(|binding| {
                    format!(
                        "| `{}` | {} |\n",
                        binding.label.replace(' ', "` `"),
                        binding.meaning
                    )
                });
            crate::text::manual::assert_has_table(
                "monitor.md",
                name,
                &format!(
                    "| key | what it does |\n|---|---|\n{}",
                    rows.collect::<String>()
                ),
            );
        }
    }
}
