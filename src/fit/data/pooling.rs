//! The cells of a condition are pooled. A column that splits them into groups gets a warning, since
//! it may have been meant for `[where]`.

use std::collections::BTreeMap;

use crate::input::delimited::{is_missing, is_number};
use crate::text::listed;

/// A column with more words than this, or more numbers than that, makes no groups.
const MOST_WORDS: usize = 50;
const MOST_NUMBERS: usize = 12;

/// What the rows of one condition have in each column, by its title.
#[derive(Default)]
pub struct Pooling(BTreeMap<String, Tally>);

#[derive(Default)]
struct Tally {
    rows: usize,
    has_words: bool,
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
        (2..=self.most_values().min(self.rows / least_rows)).contains(&self.values.len())
    }
}

impl Pooling {
    pub fn add<'a>(&mut self, title: &str, rows: impl Iterator<Item = [&'a str; 2]>) {
        let tally = self.0.entry(title.to_owned()).or_default();
        for [text, shown] in rows {
            tally.rows += 1;
            let is_known = |[known, _]: &[String; 2]| known.eq_ignore_ascii_case(text);
            if tally.values.len() <= tally.most_values()
                && !tally.values.iter().any(is_known)
                && (!is_missing(shown) || shown.eq_ignore_ascii_case("none"))
            {
                tally.has_words |= !is_number(text);
                tally.values.push([text.to_owned(), format!("{shown:.30}")]);
            }
        }
    }

    /// Gives a warning for each of the first columns that split some condition.
    pub fn warnings<'a>(
        conditions: impl Iterator<Item = &'a Self>,
    ) -> impl Iterator<Item = String> {
        let all = conditions.flat_map(|pooling| &pooling.0);
        let splitting: BTreeMap<_, _> = all.filter(|(_, tally)| tally.splits()).collect();
        splitting.into_iter().take(10).map(|(title, tally)| {
            let shown: Vec<&String> = tally.values.iter().map(|[_, shown]| shown).collect();
            format!(
                "rows that differ in `{title}` are pooled ({}); to use only some, name \
                 the column under [where]",
                listed(&shown)
            )
        })
    }
}
