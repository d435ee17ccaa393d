//! `Records` are a table as a fit uses it: titled columns, with a record in each row. Rows that are
//! no cells are dropped, and what was written only once is filled in.

use std::collections::{HashMap, HashSet};

use super::header::{self, Header, Title, bare, columns_named, folded};
use super::source::{Fields, Loaded, Source, Wanted, Wide};
use super::workbook::fault_of_cell;
use crate::error::{Result, refuse};
use crate::input::delimited::{
    Decimal, PlacedField, Separator, has_number, is_comment, is_missing, is_number,
};
use crate::text::listed;

pub struct Records {
    pub titles: Vec<Title>,
    /// The text above the header.
    pub caption: String,
    /// These tell the user what was made of the table.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// A wide table's values come from many columns. These are the column that has them now, and
    /// the one that has each value's former title.
    pub own_titles: Option<[usize; 2]>,
    pub(super) fields: Fields,
    /// The rows of `fields` that are records.
    pub(super) rows: Vec<usize>,
    /// The values of the last columns, which the user has added.
    pub(super) added: Vec<String>,
    /// For each column that is filled down, this has the row that each record takes its value from.
    pub(super) filled: HashMap<usize, Vec<u32>>,
    /// A workbook has none, and its numbers have decimal points in every locale.
    pub(super) separator: Option<Separator>,
}

impl Records {
    /// Whether a column has each group's value only in the group's first row. It then begins with a
    /// value, is at least half blank, and repeats no value in the next row. A few missing values do
    /// not make it so.
    pub fn is_written_once(&self, column: usize) -> bool {
        let values = || self.texts(column);
        let blanks = values().filter(|value| value.is_empty()).count();
        values().next().is_some_and(|first| !first.is_empty())
            && 2 * blanks >= self.len()
            && values()
                .zip(values().skip(1))
                .all(|(a, b)| a.is_empty() || a != b)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Gives a record's line in the file.
    pub fn line(&self, record: usize) -> usize {
        self.fields.line(self.rows[record])
    }

    pub fn text(&self, record: usize, column: usize) -> &str {
        if let Some(index) = (column + self.added.len()).checked_sub(self.titles.len()) {
            return &self.added[index];
        }
        let row = match self.filled.get(&column) {
            Some(origins) => origins[record] as usize,
            None => self.rows[record],
        };
        self.fields.get(row, column)
    }

    pub(super) fn texts(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.len()).map(move |record| self.text(record, column))
    }

    /// Whether the user has given the column, and not the file.
    pub fn is_added(&self, column: usize) -> bool {
        column + self.added.len() >= self.titles.len()
    }

    pub fn name(&self, column: usize) -> &str {
        header::distinct_name(&self.titles, column)
    }

    /// Names a field for a message, as in ``line 7, column `area` ``.
    pub fn place(&self, record: usize, column: usize) -> String {
        format!("line {}, column `{}`", self.line(record), self.name(column))
    }

    /// Finds the one decimal mark that fits all the numbers in these columns.
    pub fn decimal_mark(&self, columns: &[usize]) -> Result<Decimal> {
        let Some(separator) = self.separator else {
            return Ok(Decimal::Stored);
        };
        let own = columns.iter().filter(|&&column| !self.is_added(column));
        let fields = (0..self.len()).flat_map(|record| {
            own.clone().map(move |&column| PlacedField {
                line: self.line(record),
                column: column + 1,
                text: self.text(record, column),
            })
        });
        Decimal::fitting(fields.filter(|field| is_number(field.text)), separator)
    }

    pub fn read(source: &Source, wanted: &Wanted) -> Result<Self> {
        let mut records = Self::under_header(source.load(wanted)?)?;
        let grouping = wanted
            .grouping
            .iter()
            .flat_map(|name| columns_named(&records.titles, name));
        let grouping: Vec<usize> = grouping.collect();
        records.drop_statistics(&grouping, &wanted.words);
        for column in grouping {
            records.fill_down(column);
        }

        if let Some(wide) = &source.wide {
            records.lengthen(wide, wanted)?;
        }
        for (title, value) in &source.added {
            records.add_column(title, value)?;
        }
        if records.rows.is_empty() {
            refuse!("there are no rows under the header; give a row for each cell");
        }
        Ok(records)
    }

    fn under_header(loaded: Loaded) -> Result<Self> {
        let fields = loaded.fields;
        let header = Header::at(&fields, loaded.row_of_titles);
        let mut caption = Vec::new();
        for row in 0..header.rows.start {
            caption.push(fields.row(row).collect::<Vec<_>>().join(" "));
        }
        let mut records = Self {
            rows: rows_of_records(&fields, &header),
            titles: header.titles,
            caption: caption.join("\n"),
            notes: Vec::from_iter(loaded.note),
            warnings: Vec::new(),
            own_titles: None,
            fields,
            added: Vec::new(),
            filled: HashMap::new(),
            separator: loaded.separator,
        };
        if records.has_row_names() {
            records.titles.insert(0, Title::default());
        }
        records.admit_untitled_columns(loaded.width_of_titles)?;
        Ok(records)
    }

    /// Gives an empty title to each column beyond the header's end.
    ///
    /// Between commas or spaces such a column is refused, since `1,5` or `gel A` may have been cut
    /// in two, and the values after it would have slipped into the wrong columns.
    fn admit_untitled_columns(&mut self, width_of_titles: usize) -> Result<()> {
        let fields = &self.fields;
        let titled = self.titles.len();
        let width = self
            .rows
            .iter()
            .map(|&row| fields.width(row))
            .max()
            .unwrap_or(0);
        if matches!(self.separator, Some(Separator::COMMA | Separator::Spaces))
            && width > width_of_titles
            && let Some(&row) = self.rows.iter().find(|&&row| fields.width(row) > titled)
        {
            refuse!(
                "line {}: has {} fields under {titled} titles; give every column a title, and save \
                 decimal commas with semicolons between the fields",
                fields.line(row),
                fields.width(row)
            );
        }
        self.titles.resize(width.max(titled), Title::default());
        Ok(())
    }

    fn add_column(&mut self, title: &str, value: &str) -> Result<()> {
        if self
            .titles
            .iter()
            .any(|own| bare(own.name()) == bare(title))
        {
            refuse!("columns: the table has a column `{title}` of its own; drop one of the two");
        }
        self.titles.push(Title::named(title));
        self.added.push(value.to_owned());
        Ok(())
    }

    /// R's `write.table` begins each row with a name of its own, and has no title over those.
    fn has_row_names(&self) -> bool {
        let is_longer = |&row: &usize| self.fields.width(row) == self.titles.len() + 1;
        if self.separator.is_none() || !self.rows.iter().all(is_longer) {
            return false;
        }
        let names = || self.rows.iter().map(|&row| self.fields.get(row, 0));
        // Decimal commas also make a field too many, so between commas a number must be a count.
        let is_counted = names()
            .zip(1..)
            .all(|(name, count)| name.parse() == Ok(count));
        let is_doubtful =
            self.separator == Some(Separator::COMMA) && names().any(is_number) && !is_counted;
        let mut seen = HashSet::new();
        !is_doubtful && names().all(|name| !name.is_empty() && seen.insert(name))
    }

    fn drop_statistics(&mut self, grouping: &[usize], kept: &[String]) {
        let is_summing = summing_rows(&self.fields, &self.rows, grouping, kept);
        let mut lines = Vec::new();
        for (row, is_summing) in std::mem::take(&mut self.rows).into_iter().zip(is_summing) {
            if is_summing {
                lines.push(self.fields.line(row));
            } else {
                self.rows.push(row);
            }
        }
        if !lines.is_empty() {
            let lines = listed(&lines);
            self.warnings.push(format!(
                "these lines sum up others, and are skipped: {lines}"
            ));
        }
    }

    /// Gives each blank field the value above it, if the column has each group's value only once.
    fn fill_down(&mut self, column: usize) {
        if !self.is_written_once(column) {
            return;
        }
        let mut origins = Vec::new();
        let mut origin = 0;
        for &row in &self.rows {
            if !self.fields.get(row, column).is_empty() {
                origin = row as u32;
            }
            origins.push(origin);
        }
        self.filled.insert(column, origins);
        let name = self.name(column);
        self.notes.push(format!(
            "`{name}` is written once for each group, and is filled down"
        ));
    }
}

/// Gives the rows under the header, without comments and without the repeats of the header that
/// files have when they were joined.
fn rows_of_records(fields: &Fields, header: &Header) -> Vec<usize> {
    // The row above the titles may hold their groups.
    let repeatable = header.rows.start.saturating_sub(1)..header.rows.end;
    let is_repeat = |row: usize| {
        repeatable
            .clone()
            .any(|own| fields.row(own).eq(fields.row(row)))
    };
    // A row such as `#3,512.5` is that of cell number 3.
    let is_remark = |row: usize| {
        is_comment(fields.get(row, 0))
            && (fields.width(row) == 1 || !fields.row(row).any(is_number))
    };
    (header.rows.end..fields.row_count())
        .filter(|&row| !is_repeat(row) && !is_remark(row))
        .collect()
}

// A wide table has a column for each condition, as Prism's tables do. It is reshaped here into a
// long one, with a row for each value.

impl Records {
    /// The long table's columns are each value's title, the value, and the title with its unit. A
    /// column that the fit names by its title stays a column, after those.
    fn lengthen(&mut self, wide: &Wide, wanted: &Wanted) -> Result<()> {
        let named = wanted
            .titles
            .iter()
            .flat_map(|name| columns_named(&self.titles, name));
        let mut kept: Vec<usize> = named.collect();
        kept.sort_unstable();
        kept.dedup();
        let has_labels = self.begins_with_labels();
        if has_labels {
            // The corner may say what the titles or the values are in.
            self.caption = format!("{}\n{}", self.caption, self.name(0));
        }

        let mut long = Fields::default();
        let mut title = &Title::default();
        for column in
            (usize::from(has_labels)..self.titles.len()).filter(|column| !kept.contains(column))
        {
            if self.holds_only_words(column) {
                let name = self.name(column);
                let warning = format!("`{name}` has no numbers, and is left out");
                self.warnings.push(warning);
                continue;
            }
            // Prism has a title only over the first of a group's replicates.
            if !self.titles[column].name().is_empty() {
                title = &self.titles[column];
            }
            for record in (0..self.len()).filter(|&record| !self.text(record, column).is_empty()) {
                let mut row = vec![title.name(), self.text(record, column), &title.with_unit];
                row.extend(kept.iter().map(|&other| self.text(record, other)));
                long.add_row(self.line(record), &row)?;
            }
        }

        let mut titles = vec![
            Title::named(&wide.titles),
            Title::named(&wide.values),
            Title::default(),
        ];
        titles.extend(kept.iter().map(|&column| self.titles[column].clone()));
        self.titles = titles;
        self.own_titles = Some([1, 2]);
        self.rows = (0..long.row_count()).collect();
        self.fields = long;
        self.filled.clear();
        Ok(())
    }

    /// Whether it is a column of remarks.
    fn holds_only_words(&self, column: usize) -> bool {
        let is_value = |text: &str| has_number(text) || fault_of_cell(text).is_some();
        !self.texts(column).any(is_value) && !self.texts(column).all(is_missing)
    }

    /// Whether the first column has no title, or names or counts the rows.
    fn begins_with_labels(&self) -> bool {
        let counts_from = |first: usize| {
            self.texts(0)
                .zip(first..)
                .all(|(value, count)| value.parse() == Ok(count))
        };
        self.name(0).is_empty()
            || !self.texts(0).any(is_number)
            || (self.len() > 2 && (counts_from(0) || counts_from(1)))
    }
}

// Spreadsheets, Prism and Fiji put rows such as `Mean` and `SD` under their cells. These rules
// find such rows, so that they are not fitted as if they were cells.

/// These names are statistics wherever they stand. They are written without their punctuation.
const PLAIN: &str = "mean means average avg median sum total totals subtotal grandtotal sd stdev \
    stddev std sem stderr stddeviation standarddeviation stderror standarderror stderrorofmean \
    standarderrorofthemean numberofvalues totalnumberofvalues numberofexcludedvalues geometricmean \
    geometricsdfactor coefficientofvariation variance skewness kurtosis iqr mittelwert \
    standardabweichung summe moyenne";
/// These could also be a cell's label, and count only next to a plain one or at the table's end.
const DOUBTFUL: &str = "n count min max minimum maximum range se cv cv% %cv q1 q3 mode var";
const LONGEST_NAME: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum Certainty {
    Plain,
    Doubtful,
}

/// A word is judged in its column, since `max` may be a statistic in one and a dose in another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ColumnWord<'a> {
    column: usize,
    text: &'a str,
}

/// A field that names a statistic.
#[derive(Clone, Copy)]
struct Label<'a> {
    word: ColumnWord<'a>,
    certainty: Certainty,
    /// Whether no other row has the word in that column.
    is_unique: bool,
}

/// Says for each of the `rows` whether it sums up others.
///
/// Statistics come in blocks, whose labels share a column. A block counts if it has a plain label,
/// so `Min` counts beside `Mean`. The table's last block also counts if it has a unique label.
fn summing_rows(fields: &Fields, rows: &[usize], grouping: &[usize], kept: &[String]) -> Vec<bool> {
    let labels = labels_of_rows(fields, rows, grouping, kept);
    let column_of = |label: &Option<Label>| label.map(|label| label.word.column);
    let mut is_summing = Vec::new();
    for block in labels.chunk_by(|a, b| column_of(a) == column_of(b)) {
        let end = is_summing.len() + block.len();
        let is_sure = |label: &Label| {
            label.certainty == Certainty::Plain || (end == rows.len() && label.is_unique)
        };
        // If all rows were statistics, there would be nothing for them to sum up.
        let is_statistics = block.iter().flatten().any(is_sure) && block.len() < rows.len();
        is_summing.resize(end, is_statistics);
    }
    is_summing
}

/// Gives each row's first plain label, or else its last doubtful one.
///
/// A word is no statistic if the user names it, as `kept`, or if it labels cells, as the cell line
/// `SUM` would. It does so if a third of the rows have it, or two in a row that agree in the
/// `grouping` columns.
fn labels_of_rows<'a>(
    fields: &'a Fields,
    rows: &[usize],
    grouping: &[usize],
    kept: &[String],
) -> Vec<Option<Label<'a>>> {
    let mut known = HashMap::new();
    known.extend(PLAIN.split(' ').map(|name| (name, Certainty::Plain)));
    known.extend(DOUBTFUL.split(' ').map(|name| (name, Certainty::Doubtful)));

    let mut candidates = Vec::new();
    let mut counts: HashMap<ColumnWord, usize> = HashMap::new();
    let mut of_cells = HashSet::new();
    for (index, &row) in rows.iter().enumerate() {
        let first = fields.row(row).position(|field| !field.is_empty());
        for (column, text) in fields.row(row).enumerate() {
            let Some(certainty) = certainty_of(text, Some(column) == first, &known) else {
                continue;
            };
            let word = ColumnWord { column, text };
            let count = counts.entry(word).or_default();
            *count += 1;
            let is_common = *count > 1 && 3 * *count > rows.len();
            let is_as_before =
                |column: &usize| fields.get(rows[index - 1], *column) == fields.get(row, *column);
            let is_repeated =
                index > 0 && is_as_before(&column) && grouping.iter().all(is_as_before);
            if is_repeated || is_common || kept.contains(&folded(text)) {
                of_cells.insert(word);
            } else {
                candidates.push((index, word, certainty));
            }
        }
    }

    let mut labels: Vec<Option<Label>> = vec![None; rows.len()];
    for (index, word, certainty) in candidates {
        let has_plain = labels[index].is_some_and(|label| label.certainty == Certainty::Plain);
        if !has_plain && !of_cells.contains(&word) {
            labels[index] = Some(Label {
                word,
                certainty,
                is_unique: counts[&word] == 1,
            });
        }
    }
    labels
}

/// Says how surely a field names a statistic, if at all. Beside the `known` names there are Prism's,
/// such as `25% Percentile`, and phrases that begin a row, such as `Mean of gel 2`.
fn certainty_of(
    field: &str,
    is_first: bool,
    known: &HashMap<&str, Certainty>,
) -> Option<Certainty> {
    if field.len() > LONGEST_NAME || !field.contains(char::is_alphabetic) {
        return None;
    }
    let name = bare(field);
    if let Some(&certainty) = known.get(name.as_str()) {
        return Some(certainty);
    }

    let is_of_prism =
        name.ends_with("percentile") || name.contains("%ci") || name.contains("%confidence");
    // Words are parted by spaces alone, since `SUM_dish1.tif` is the name of an image.
    let lower = folded(field);
    let mut words = lower.split([' ', ':']).filter(|word| !word.is_empty());
    let is_summing =
        |word: &str| ["mean", "average", "median", "total", "totals", "subtotal"].contains(&word);
    let is_phrase = is_first
        && (words.next().is_some_and(is_summing) || words.next_back().is_some_and(is_summing));
    (is_of_prism || is_phrase).then_some(Certainty::Plain)
}
