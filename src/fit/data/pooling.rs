//! The rows of a condition are pooled. This warns if a column that the fit does not use splits them
//! into groups, since such a column may have been meant for `[where]`.

use std::collections::BTreeMap;

use crate::input::delimited::{is_missing, is_number};
use crate::input::table::Records;
use crate::input::table::header::{bare, columns_named};
use crate::text::listed;

/// A column with more values than this makes groups only if its rows come group by group.
const MOST_VALUES: usize = 50;
/// Numbers in no order are measurements from this many values on.
const MOST_NUMBERS: usize = 12;
/// The titles of columns that number the cells, without their punctuation.
const NUMBERING: [&str; 10] = [
    "cell", "object", "roi", "label", "index", "id", "number", "nr", "no", "#",
];

/// What the rows of one condition have in each column, by its title.
#[derive(Default)]
pub struct Pooling(BTreeMap<String, ColumnTally>);

#[derive(Default)]
struct ColumnTally {
    title: String,
    rows: usize,
    values: Vec<DistinctValue>,
    has_words: bool,
    /// So many rows have the value of the row before.
    repeats: usize,
    /// So many have a number that is one higher than in the row before.
    steps: usize,
    stretches: Stretches,
}

struct DistinctValue {
    /// Tells it from the others, whatever the case of its letters.
    text: String,
    shown: String,
}

/// How long each stretch of counting up was, unless they differ.
#[derive(Default, PartialEq)]
enum Stretches {
    #[default]
    None,
    Equal(usize),
    Unequal,
}

/// A titled column that the fit does not use.
pub struct OtherColumn<'a> {
    index: usize,
    name: &'a str,
    is_written_once: bool,
}

pub fn other_columns<'a>(records: &'a Records, used: &[&str]) -> Vec<OtherColumn<'a>> {
    let used = used
        .iter()
        .flat_map(|title| columns_named(&records.titles, title));
    let used: Vec<usize> = used.collect();
    let mut others = Vec::new();
    for index in (0..records.titles.len()).filter(|index| !used.contains(index)) {
        let title = bare(records.titles[index].name());
        if !title.is_empty() && !title.trim_end_matches('s').ends_with("unit") {
            others.push(OtherColumn {
                index,
                name: records.name(index),
                is_written_once: records.is_written_once(index),
            });
        }
    }
    others
}

/// The number at the end of a label such as `cell 7`.
fn ordinal(text: &str) -> Option<u64> {
    let stem = text.trim_end_matches(|symbol: char| symbol.is_ascii_digit());
    text[stem.len()..]
        .parse()
        .ok()
        .filter(|_| !stem.ends_with(['.', ',']))
}

fn counts_on(before: &str, text: &str) -> bool {
    match (ordinal(before), ordinal(text)) {
        (Some(before), Some(number)) => number.checked_sub(before) == Some(1),
        _ => false,
    }
}

impl Pooling {
    pub fn add_columns(&mut self, records: &Records, columns: &[OtherColumn], rows: &[usize]) {
        if rows.is_empty() {
            return;
        }
        for column in columns {
            let mut above = "";
            let texts = rows.iter().map(|&row| {
                let text = records.text(row, column.index);
                if !(text.is_empty() && column.is_written_once) {
                    above = text;
                }
                above
            });
            let present =
                texts.filter(|text| !is_missing(text) || text.eq_ignore_ascii_case("none"));
            self.add(column.name, present.map(|text| (text, text)));
        }
    }

    /// Each row has a text that tells it from others, and a text to show.
    pub fn add<'a>(&mut self, title: &str, rows: impl Iterator<Item = (&'a str, &'a str)>) {
        let tally = self.0.entry(bare(title)).or_default();
        tally.title = title.to_owned();
        let mut before: Option<&str> = None;
        let mut stretch = 0;
        for (text, shown) in rows {
            tally.rows += 1;
            match before {
                Some(before) if before.eq_ignore_ascii_case(text) => tally.repeats += 1,
                Some(before) if counts_on(before, text) => tally.steps += 1,
                Some(_) => tally.end_stretch(std::mem::take(&mut stretch)),
                None => {}
            }
            stretch += 1;
            before = Some(text);
            tally.note(text, shown);
        }
    }
}

impl ColumnTally {
    /// Keeps the distinct values, until there is one more than groups could have.
    fn note(&mut self, text: &str, shown: &str) {
        let most = if self.has_words {
            MOST_VALUES
        } else {
            MOST_NUMBERS
        };
        let is_same = |known: &DistinctValue| known.text.eq_ignore_ascii_case(text);
        if self.values.len() <= most && !self.values.iter().any(is_same) {
            self.has_words |= !is_number(text);
            self.values.push(DistinctValue {
                text: text.to_owned(),
                shown: shown.to_owned(),
            });
        }
    }

    fn end_stretch(&mut self, length: usize) {
        self.stretches = match self.stretches {
            Stretches::None => Stretches::Equal(length),
            Stretches::Equal(known) if known == length => Stretches::Equal(length),
            _ => Stretches::Unequal,
        };
    }

    /// A column that only numbers the cells starts again with each image. A column of days that
    /// runs 1, 2, 3, 1, 2, 3 does too, but always after as many rows, and under another title.
    fn numbers_the_cells(&self) -> bool {
        let mut rest = bare(&self.title);
        for word in NUMBERING {
            rest = rest.replace(word, "");
        }
        let has_numbers = self
            .values
            .iter()
            .all(|value| ordinal(&value.text).is_some());
        let counts_up = 3 * self.steps > 2 * self.rows && self.stretches == Stretches::Unequal;
        has_numbers && (rest.is_empty() || counts_up)
    }

    fn splits(&self) -> bool {
        let kinds = self.values.len();
        let is_in_blocks = 2 * self.repeats >= self.rows;
        let is_repeated = if self.has_words {
            kinds <= MOST_VALUES && 2 * kinds <= self.rows
        } else {
            kinds <= MOST_NUMBERS && 3 * kinds <= self.rows
        };
        kinds > 1 && (is_in_blocks || (is_repeated && !self.numbers_the_cells()))
    }

    fn warning(&self) -> String {
        let first = self.values.iter().take(8);
        let shown: Vec<String> = first.map(|value| format!("{:.30}", value.shown)).collect();
        let others = if self.values.len() > shown.len() {
            " and others"
        } else {
            ""
        };
        format!(
            "rows that differ in `{}` are pooled ({}{others}); to use only some, name the column \
             under [where]",
            self.title,
            listed(&shown)
        )
    }
}

/// Gives a warning for each column that splits some condition.
pub fn warnings<'a>(conditions: impl Iterator<Item = &'a Pooling>) -> Vec<String> {
    let mut splitting: BTreeMap<&str, &ColumnTally> = BTreeMap::new();
    for (name, tally) in conditions.flat_map(|pooling| &pooling.0) {
        if tally.splits() {
            splitting.entry(name).or_insert(tally);
        }
    }

    let mut warnings: Vec<String> = splitting
        .values()
        .take(10)
        .map(|tally| tally.warning())
        .collect();
    if splitting.len() > warnings.len() {
        warnings.push(format!(
            "so are rows that differ in {} more columns",
            splitting.len() - warnings.len()
        ));
    }
    warnings
}
