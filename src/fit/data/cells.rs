//! A row is not always a cell. With `cell`, the rows of a condition that agree in those columns are
//! one. Without it, a table that looks like steps or frames is refused.
//!
//! Titles are looked at only for that refusal and for the line that it suggests. They decide no number.

use std::collections::{HashMap, HashSet};

use toml::Value;

use super::LabTable;
use super::pooling::Pooling;
use crate::input::delimited::{has_number, is_missing};
use crate::input::table::header::bare;
use crate::input::units::{Unit, lower_words};

/// The `cell` by which each row is a cell of its own.
pub const EACH_ROW: &str = "row";

const TRACKS: [&str; 4] = ["track", "trajectory", "particle", "tid"];
const NUMBERS: &str = "objects object cell label roi number name index id nr no #";
const FRAMES: &str = "frame slice step t time timepoint elapsed";

/// The rows of a table that are used.
pub struct UsedRows<'t> {
    pub table: LabTable<'t>,
    /// The rows of each condition, with those of one cell together.
    pub groups: Vec<Vec<usize>>,
    /// The columns that `cell` names.
    pub of_cells: Vec<usize>,
    /// The titled columns that the fit does not name.
    pub others: Vec<usize>,
}

impl<'t> UsedRows<'t> {
    pub fn new(
        table: LabTable<'t>,
        mut groups: Vec<Vec<usize>>,
        of_cells: Vec<usize>,
        others: Vec<usize>,
    ) -> Self {
        for rows in groups.iter_mut().filter(|_| !of_cells.is_empty()) {
            let mut first_rows = HashMap::new();
            rows.sort_by_cached_key(|&row| {
                let name: Vec<&str> = table.records.texts_of(row, &of_cells).collect();
                *first_rows.entry(name).or_insert(row)
            });
        }
        Self {
            table,
            groups,
            of_cells,
            others,
        }
    }

    /// The rows of each of a condition's cells.
    pub fn cells(&self, group: usize) -> impl Iterator<Item = &[usize]> {
        let name = |row| self.table.records.texts_of(row, &self.of_cells);
        self.groups[group].chunk_by(move |&a, &b| !self.of_cells.is_empty() && name(a).eq(name(b)))
    }

    pub fn title(&self, column: usize) -> &'t str {
        self.table.records.name(column)
    }

    /// The texts of a column, without the missing ones.
    fn texts(&self, column: usize, rows: &[usize]) -> Vec<&'t str> {
        let texts = rows.iter().map(|&row| self.table.records.text(row, column));
        texts.filter(|text| !is_missing(text)).collect()
    }

    fn is_of_tracks(&self, column: usize) -> bool {
        let title = bare(self.title(column));
        TRACKS.iter().any(|word| title.contains(word))
    }

    /// Whether all of its title is such as `ObjectNumber` or `Track n`, and its values differ only
    /// in their numbers, which `MCF7` and `HT1080` under `cell` do not.
    fn numbers_cells(&self, column: usize) -> bool {
        let title = bare(self.table.records.titles[column].name());
        // CellProfiler puts the objects' name before `TrackObjects_Label`.
        let title = &title[title.find("track").unwrap_or(0)..];
        let mut rest = title.to_owned();
        for word in TRACKS.into_iter().chain(NUMBERS.split(' ')) {
            rest = rest.replace(word, "");
        }
        if rest == title || !rest.trim_matches('n').chars().all(char::is_numeric) {
            return false;
        }
        let texts = self.table.records.texts(column);
        let present = texts.filter(|text| !is_missing(text));
        let mut stems = present.map(|text| text.trim_end_matches(char::is_numeric));
        let first = stems.next();
        self.is_of_tracks(column) || stems.all(|stem| Some(stem) == first)
    }

    fn is_of_frames(&self, column: usize) -> bool {
        let words = lower_words(self.title(column));
        FRAMES
            .split(' ')
            .any(|name| words.iter().any(|word| word == name))
    }

    /// Whether it is a time or a frame. Days are likelier those of experiments.
    fn is_time(&self, column: usize) -> bool {
        let records = self.table.records;
        let unit = records.titles[column].unit(Unit::SECOND, "");
        let is_short =
            matches!(unit, Ok(Some(named)) if named.unit.size_in(Unit::SECOND) <= 3600.0);
        (is_short || self.is_of_frames(column)) && records.texts(column).any(has_number)
    }

    /// A column of times that vary within a condition. One that is titled so comes first.
    pub fn time(&self) -> Option<usize> {
        let mut times = self.others.clone();
        times.retain(|&column| {
            let varies = |rows: &Vec<usize>| kinds(&self.texts(column, rows)) > 1;
            self.is_time(column) && self.groups.iter().any(varies)
        });
        times
            .into_iter()
            .min_by_key(|&column| !self.is_of_frames(column))
    }

    /// A column of cells' numbers that recur within a condition. Numbers also begin anew with each
    /// image, so they count only if they are those of tracks, go with times, or follow each other.
    pub fn recurring(&self, has_times: bool) -> Option<usize> {
        let mut found = self.others.clone();
        found.retain(|&column| {
            let recurs = |rows: &Vec<usize>| {
                let texts = self.texts(column, rows);
                let repeats = texts.windows(2).filter(|pair| pair[0] == pair[1]).count();
                let least_kinds = if self.is_of_tracks(column) { 1 } else { 2 };
                (least_kinds == 1 || has_times || 3 * repeats >= texts.len())
                    && (least_kinds..texts.len()).contains(&kinds(&texts))
            };
            self.numbers_cells(column) && self.groups.iter().any(recurs)
        });
        found
            .into_iter()
            .min_by_key(|&column| !self.is_of_tracks(column))
    }

    /// Whether the times are those of a film: they recur or go up evenly, and no column gives each
    /// cell or track a number of its own.
    fn is_film(&self, time: usize) -> bool {
        let is_own_number = |&column: &usize| {
            let is_of_cells = bare(self.title(column)).contains("cell");
            self.numbers_cells(column) && (is_of_cells || self.is_of_tracks(column))
        };
        let has_frames = |rows: &Vec<usize>| {
            let texts = self.texts(time, rows);
            let number = |text| self.table.decimal.read(text).unwrap_or(f64::NAN);
            let is_even = |three: &[&'t str]| {
                let [a, b, c] = [three[0], three[1], three[2]].map(number);
                ((c - b) / (b - a) - 1.0).abs() < 0.1
            };
            kinds(&texts) > 2 && (2 * kinds(&texts) <= texts.len() || texts.windows(3).all(is_even))
        };
        self.is_of_frames(time)
            && !self.others.iter().any(is_own_number)
            && self.groups.iter().any(has_frames)
    }

    /// Asks for `cell` if the rows look like steps or frames.
    pub fn check_each_is_a_cell(&self) {
        let time = self.time();
        let recurring = self.recurring(time.is_some());
        let Some(telling) = recurring.or(time.filter(|&time| self.is_film(time))) else {
            return;
        };
        let cause = format!(
            "by `{}`, the rows look like steps or frames, and not like cells; name the columns that \
             tell cells apart, or give cell = \"{EACH_ROW}\" if each row is a cell",
            self.title(telling)
        );
        let columns = self.telling_apart(Vec::from_iter(recurring), time);
        self.table
            .ask_of_table(cause, "cell", self.cell_key(&columns));
    }

    /// Where these columns leave a cell with several rows at one time, as they do if its number
    /// begins anew with each film, this adds the one that parts them.
    pub fn telling_apart(&self, columns: Vec<usize>, time: Option<usize>) -> Vec<usize> {
        let Some(time) = time else { return columns };
        let at_once = self.most_at_once(&columns, time);
        for &other in self.others.iter().filter(|_| at_once > 1) {
            // A measurement would part them too, but has many more values.
            let has_few = |rows: &Vec<usize>| kinds(&self.texts(other, rows)) <= 2 * at_once;
            let more = [&[other], &columns[..]].concat();
            if self.groups.iter().all(has_few) && self.most_at_once(&more, time) == 1 {
                return more;
            }
        }
        columns
    }

    fn most_at_once(&self, columns: &[usize], time: usize) -> usize {
        let columns = [columns, &[time]].concat();
        let mut counts: HashMap<(usize, Vec<&str>), usize> = HashMap::new();
        for (group, rows) in self.groups.iter().enumerate() {
            for &row in rows {
                let texts: Vec<&str> = self.table.records.texts_of(row, &columns).collect();
                if !texts.iter().any(|text| is_missing(text)) {
                    *counts.entry((group, texts)).or_default() += 1;
                }
            }
        }
        counts.into_values().max().unwrap_or(0)
    }

    /// The value of `cell` that names these columns.
    pub fn cell_key(&self, columns: &[usize]) -> Value {
        let titles: Vec<&str> = columns.iter().map(|&column| self.title(column)).collect();
        match titles[..] {
            [] => EACH_ROW.into(),
            [only] if only != EACH_ROW => only.into(),
            _ => titles.into(),
        }
    }

    /// Adds to each condition's pooling the other columns that could split it.
    pub fn add_to(&self, poolings: &mut [&mut Pooling]) {
        for &column in &self.others {
            let title = self.title(column);
            let is_of_units = bare(title).trim_end_matches('s').ends_with("unit");
            let is_of_steps = !self.of_cells.is_empty() && self.is_time(column);
            if is_of_units || is_of_steps || self.numbers_cells(column) {
                continue;
            }
            for (pooling, rows) in poolings.iter_mut().zip(&self.groups) {
                let texts = rows.iter().map(|&row| self.table.records.text(row, column));
                pooling.add(title, texts.map(|text| [text; 2]));
            }
        }
    }
}

fn kinds(texts: &[&str]) -> usize {
    texts.iter().collect::<HashSet<_>>().len()
}
