//! The cells of a condition are pooled. A column that splits them into groups gets a warning, since
//! it may have been meant for `[conditions]` or `[where]`.

use std::collections::BTreeMap;

use crate::fit::medians::FEWEST_VALUES;
use crate::input::delimited::{is_missing, is_number};
use crate::text::listed;

/// A column with more words than this, or more numbers than that, makes no groups.
const MOST_WORDS: usize = 50;
const MOST_NUMBERS: usize = 12;

/// What the rows of one condition have in each column, by its title and the key that is read from it.
#[derive(Default)]
pub struct Pooling(BTreeMap<(String, &'static str), Tally>);

#[derive(Default)]
struct Tally {
    rows: usize,
    /// A control's rows may leave a drug's column empty.
    empty_rows: usize,
    has_words: bool,
    /// Whether its values are known to name groups, however few their rows.
    has_names: bool,
    /// Each is a text that tells a value from the others, and one to show.
    values: Vec<[String; 2]>,
}

impl Tally {
    fn most_values(&self) -> usize {
        if self.has_words {
            MOST_WORDS
        } else {
            MOST_NUMBERS
        }
    }

    fn splits(&self) -> bool {
        let least_rows = if self.has_words { 2 } else { 3 };
        match self.values.len() {
            1 if self.has_words => {
                self.empty_rows.min(self.rows - self.empty_rows) >= FEWEST_VALUES
            }
            count if self.has_names => count > 1,
            count => (2..=self.most_values().min(self.rows / least_rows)).contains(&count),
        }
    }

    fn add<'a>(&mut self, rows: impl Iterator<Item = [&'a str; 2]>) {
        for [text, shown] in rows {
            self.rows += 1;
            let is_known = |[known, _]: &[String; 2]| known.eq_ignore_ascii_case(text);
            if !self.has_names && is_missing(shown) && !shown.eq_ignore_ascii_case("none") {
                self.empty_rows += 1;
            } else if self.values.len() <= self.most_values() && !self.values.iter().any(is_known) {
                self.has_words |= !is_number(text);
                self.values.push([text.to_owned(), format!("{shown:.30}")]);
            }
        }
    }
}

impl Pooling {
    pub fn add<'a>(&mut self, title: &str, rows: impl Iterator<Item = [&'a str; 2]>) {
        self.0.entry((title.to_owned(), "")).or_default().add(rows);
    }

    pub fn add_names<'a>(
        &mut self,
        title: &str,
        key: &'static str,
        rows: impl Iterator<Item = [&'a str; 2]>,
    ) {
        let tally = self.0.entry((title.to_owned(), key)).or_default();
        tally.has_names = true;
        tally.add(rows);
    }

    /// Gives a warning for each of the first columns that split some condition.
    pub fn warnings<'a>(
        conditions: impl Iterator<Item = &'a Self>,
    ) -> impl Iterator<Item = String> {
        let all = conditions.flat_map(|pooling| &pooling.0);
        let splitting = all.filter(|(_, tally)| tally.splits());
        let splitting: BTreeMap<_, _> = splitting
            .map(|((title, _), tally)| (title, tally))
            .collect();
        splitting.into_iter().take(10).map(|(title, tally)| {
            let mut shown: Vec<&str> = tally.values.iter().map(|[_, shown]| &**shown).collect();
            shown.extend((tally.empty_rows > 0).then_some("empty"));
            format!(
                "rows that differ in `{title}` are pooled ({}); to keep them apart, give each a value of \
                 its own under [conditions], or choose one under [where]",
                listed(&shown)
            )
        })
    }
}
