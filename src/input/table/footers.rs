//! Spreadsheets, Prism and Fiji put rows such as a mean and a standard deviation under their cells.
//! These are found, by their labels or by their values, so that they are not fitted as cells.

use std::collections::HashMap;

use super::header::{bare, folded};
use super::records::Records;
use crate::input::delimited::number_by_either_mark;
use crate::math::statistics::Spread;
use crate::text::listed;

/// The labels that those programs write, without their punctuation.
const LABELS: &str = "mean means average avg median sum total totals subtotal grandtotal sd stdev \
    stddev std sem stderr stddeviation standarddeviation stderror standarderror stderrorofmean \
    numberofvalues totalnumberofvalues numberofexcludedvalues geometricmean geometricsdfactor \
    coefficientofvariation variance skewness kurtosis iqr standarderrorofthemean mittelwert \
    standardabweichung summe moyenne";
/// These could also name a cell, and count only beside one of those, or at the table's end.
const SHORT_LABELS: &str = "n count min max minimum maximum range se cv cv% %cv q1 q3 mode var";
const MOST_UNLABELLED_ROWS: usize = 8;

impl Records {
    /// `named` are the words that the user has given a meaning.
    pub(super) fn drop_statistics(
        &mut self,
        grouping: &[usize],
        measured: &[usize],
        named: &[String],
    ) {
        let mut is_summing = vec![false; self.len()];
        for column in 0..self.titles.len() {
            self.mark_labelled(column, grouping, named, &mut is_summing);
        }
        let records: Vec<usize> = (0..self.len())
            .filter(|&record| !is_summing[record])
            .collect();
        let mut above: &[usize] = &[];
        for block in records.chunk_by(|&a, &b| self.line(a) + 1 == self.line(b)) {
            let sums_up = |&column: &usize| self.sums_up(block, above, column);
            if block.len() <= MOST_UNLABELLED_ROWS && measured.iter().any(sums_up) {
                is_summing[block[0]..][..block.len()].fill(true);
            }
            above = block;
        }

        let summing = (0..self.len()).filter(|&record| is_summing[record]);
        let lines: Vec<usize> = summing.map(|record| self.line(record)).collect();
        if !lines.is_empty() {
            let lines = listed(&lines);
            let warning = format!("these lines sum up others, and are skipped: {lines}");
            self.warnings.push(warning);
        }
        let mut is_summing = is_summing.into_iter();
        self.rows.retain(|_| is_summing.next() == Some(false));
    }

    /// A word is no statistic if it labels cells, as the cell line `SUM` would. It does so if a third
    /// of the rows have it, or two in a row that agree in the `grouping` columns.
    fn mark_labelled(
        &self,
        column: usize,
        grouping: &[usize],
        named: &[String],
        marks: &mut [bool],
    ) {
        let mut by_text: HashMap<&str, Vec<usize>> = HashMap::new();
        let mut before = "";
        let mut label = None;
        for (record, text) in self.texts(column).enumerate() {
            if text != before {
                label = label_in(text).filter(|_| !named.contains(&folded(text)));
                before = text;
            }
            let is_first = || (0..column).all(|other| self.text(record, other).is_empty());
            if label.is_some_and(|label| label != Label::Phrase || is_first()) {
                by_text.entry(text).or_default().push(record);
            }
        }

        let are_twins = |pair: &[usize]| {
            let agrees = |&other: &usize| self.text(pair[0], other) == self.text(pair[1], other);
            pair[0] + 1 == pair[1] && grouping.iter().all(agrees)
        };
        by_text.retain(|_, records| {
            (records.len() == 1 || 3 * records.len() <= self.len())
                && !records.windows(2).any(are_twins)
        });
        let mut labelled: Vec<usize> = by_text.values().flatten().copied().collect();
        labelled.sort_unstable();
        for block in labelled.chunk_by(|a, b| a + 1 == *b) {
            let is_last = block.last() == Some(&(self.len() - 1));
            let is_sure = |&record: &usize| {
                let text = self.text(record, column);
                label_in(text) != Some(Label::Short) || (is_last && by_text[text].len() == 1)
            };
            if block.len() < self.len() && block.iter().any(is_sure) {
                marks[block[0]..][..block.len()].fill(true);
            }
        }
    }

    /// Whether a block that stands apart has the mean of the one `above` it, alone or with their
    /// standard deviation, standard error, count or sum. Each must agree to three digits.
    fn sums_up(&self, block: &[usize], above: &[usize], column: usize) -> bool {
        let numbers = |records: &[usize]| -> Vec<f64> {
            let texts = records.iter().map(|&record| self.text(record, column));
            texts.filter_map(number_by_either_mark).collect()
        };
        let Spread { n, mean, sd } = Spread::of(numbers(above));
        let count = n as f64;
        let values = numbers(block);
        let place_of = |statistic: f64, tolerance: f64| {
            let is_near = |value: &f64| (value / statistic - 1.0).abs() < tolerance;
            values.iter().position(is_near)
        };
        // One value alone must agree to more digits, or it would too often be a cell's.
        if values.len() == 1 {
            return n > 2 && sd > 0.0 && place_of(mean, 1e-4).is_some();
        }
        let others = [sd, sd / count.sqrt(), count, count * mean];
        let mut places = others.into_iter().filter_map(|other| place_of(other, 5e-3));
        n > 2 && place_of(mean, 5e-3).is_some_and(|of_mean| places.any(|place| place != of_mean))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Label {
    Plain,
    Short,
    /// Such as `Mean of gel 2`, which counts only at the start of a row.
    Phrase,
}

fn label_in(text: &str) -> Option<Label> {
    if text.len() > 60 || !text.contains(char::is_alphabetic) {
        return None;
    }
    let name = bare(text);
    let is_among =
        |list: &str, word: &str| list.contains(word) && list.split(' ').any(|known| known == word);
    // Words are parted by spaces alone, since `SUM_dish1.tif` is the name of an image.
    let mut words = text.trim_end_matches(':').split([' ', ':']);
    let is_summing = |word: &str| is_among("mean average median total", &word.to_lowercase());
    if is_among(LABELS, &name) || name.ends_with("percentile") || name.contains("%ci") {
        Some(Label::Plain)
    } else if is_among(SHORT_LABELS, &name) {
        Some(Label::Short)
    } else {
        let ends = [words.next(), words.next_back()];
        ends.into_iter()
            .flatten()
            .any(is_summing)
            .then_some(Label::Phrase)
    }
}
