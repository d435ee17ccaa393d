//! What a fit's file asks of its tables: `[where]` chooses rows, and `[conditions]` and `[measures]`
//! name columns. All of it is parsed before any table is opened.

use std::path::Path;

use toml::{Table, Value};

use crate::config::Draft;
use crate::config::key::{Key, ValueKind, find_key, plain, unknown_key};
use crate::error::{Result, refuse};
use crate::fit::question::find_measure;
use crate::input::table::header::{find_column, folded};
use crate::input::table::{Records, Wanted};
use crate::measure::Measure;

/// As a condition, this name stands for `mcs`, given in seconds.
const TIME: &str = "time_s";

/// An entry of `[where]`, which lets a row pass if it has any of the values in the column.
pub struct Filter {
    pub column: String,
    pub values: Vec<Value>,
}

/// A column as the fit's file names it, with the unit that the file states for it.
#[derive(Clone)]
pub struct NamedColumn {
    pub title: String,
    pub unit: Option<String>,
}

/// An entry of `[conditions]`: a key whose value the experiment has set.
pub struct ConditionKey {
    pub key: &'static Key,
    /// Whether it is `mcs`, named by `time_s`.
    pub is_time: bool,
    pub source: ConditionSource,
}

pub enum ConditionSource {
    Column(NamedColumn),
    /// A column of words, and the key's value for each.
    Words(String, Table),
    /// The values stand in the fit's file itself.
    Values(Vec<Value>),
}

/// An entry of `[measures]`.
pub struct Measured {
    pub measure: &'static Measure,
    /// It holds each cell's value, or a summary's centre.
    pub column: NamedColumn,
    pub summary: Option<SummaryTitles>,
}

/// The further columns of a measure whose rows each sum up a condition.
pub struct SummaryTitles {
    pub is_mean: bool,
    pub spread: SpreadColumns<String>,
    /// A standard error needs no count.
    pub count: Option<String>,
}

/// The kind of a summary's spread, with its columns. `T` is their title, and later their reader.
pub enum SpreadColumns<T> {
    Sd(T),
    Sem(T),
    Iqr(T),
    Quartiles(T, T),
}

impl NamedColumn {
    pub fn without_unit(title: String) -> Self {
        Self { title, unit: None }
    }
}

impl SpreadColumns<String> {
    /// The first kind of spread that a measure's entry names.
    fn named_in(entry: &Table) -> Option<Self> {
        let title = |key: &str| entry.get(key).map(plain);
        if let Some(sd) = title("sd") {
            Some(Self::Sd(sd))
        } else if let Some(sem) = title("sem") {
            Some(Self::Sem(sem))
        } else if let Some(iqr) = title("iqr") {
            Some(Self::Iqr(iqr))
        } else if let [first, third] = &entry.get("quartiles")?.as_array()?[..] {
            Some(Self::Quartiles(plain(first), plain(third)))
        } else {
            None
        }
    }
}

impl<T> SpreadColumns<T> {
    pub fn try_map<Other>(
        &self,
        map: impl Fn(&T) -> Result<Other>,
    ) -> Result<SpreadColumns<Other>> {
        Ok(match self {
            Self::Sd(column) => SpreadColumns::Sd(map(column)?),
            Self::Sem(column) => SpreadColumns::Sem(map(column)?),
            Self::Iqr(column) => SpreadColumns::Iqr(map(column)?),
            Self::Quartiles(first, third) => SpreadColumns::Quartiles(map(first)?, map(third)?),
        })
    }
}

/// Refuses a key that is not among the `known` ones.
pub fn check_keys(table: &Table, known: &[&'static str]) -> Result<()> {
    match table.keys().find(|name| !known.contains(&name.as_str())) {
        Some(name) => refuse!("{}", unknown_key(name, known.iter().copied())),
        None => Ok(()),
    }
}

/// Whether a value is neither a table nor a list.
pub fn is_single(value: &Value) -> bool {
    !value.is_table() && !value.is_array()
}

impl Filter {
    pub fn parse(column: &str, value: &Value) -> Result<Self> {
        let values = match value {
            Value::Array(list) => list.clone(),
            _ => vec![value.clone()],
        };
        if values.is_empty() || !values.iter().all(is_single) {
            refuse!(
                "{column}: {value} is not a value or a list of values; give one such as \"FN\""
            );
        }
        Ok(Self {
            column: column.to_owned(),
            values,
        })
    }
}

impl ConditionKey {
    pub const OWN_KEYS: [&str; 3] = ["column", "unit", "values"];

    pub fn parse(name: &str, value: &Value) -> Result<Self> {
        let key = find_key(if name == TIME { "mcs" } else { name })?;
        if key.name == "seed" {
            refuse!("seed: each run gets its own; give `seed` at the top of the file");
        }
        let source = match value {
            Value::String(title) => {
                ConditionSource::Column(NamedColumn::without_unit(title.clone()))
            }
            Value::Table(table) => Self::parse_table(table).map_err(|error| error.at(name))?,
            Value::Array(list) if key.accept(value).is_err() && !list.is_empty() => {
                ConditionSource::Values(list.clone())
            }
            _ => ConditionSource::Values(vec![value.clone()]),
        };
        Ok(Self {
            key,
            is_time: name == TIME,
            source,
        })
    }

    fn parse_table(table: &Table) -> Result<ConditionSource> {
        check_keys(table, &Self::OWN_KEYS)?;
        let Some(title) = table.get("column").map(plain) else {
            refuse!("name its column, as in {{ column = \"stiffness\", unit = \"kPa\" }}");
        };
        match (table.get("values"), table.get("unit").map(plain)) {
            (None, unit) => Ok(ConditionSource::Column(NamedColumn { title, unit })),
            (Some(Value::Table(words)), None) => Ok(ConditionSource::Words(title, words.clone())),
            _ => refuse!("write values = {{ soft = 500, stiff = 30000 }}, in the key's own unit"),
        }
    }

    pub fn name(&self) -> &'static str {
        if self.is_time { TIME } else { self.key.name }
    }

    pub fn title(&self) -> Option<&str> {
        match &self.source {
            ConditionSource::Column(NamedColumn { title, .. })
            | ConditionSource::Words(title, _) => Some(title),
            ConditionSource::Values(_) => None,
        }
    }

    /// Its column, if that holds numbers.
    pub fn numbers(&self) -> Option<&NamedColumn> {
        match (&self.source, self.key.kind) {
            (ConditionSource::Column(column), ValueKind::Real(..) | ValueKind::Count(..)) => {
                Some(column)
            }
            _ => None,
        }
    }
}

impl Measured {
    const OWN_KEYS: [&str; 9] = [
        "column",
        "unit",
        "median",
        "mean",
        "sd",
        "sem",
        "iqr",
        "quartiles",
        "count",
    ];

    pub fn parse(name: &str, value: &Value) -> Result<Self> {
        let measure = find_measure(name)?;
        match value {
            Value::Table(table) => {
                Self::parse_table(measure, table).map_err(|error| error.at(name))
            }
            _ => Ok(Self {
                measure,
                column: NamedColumn::without_unit(plain(value)),
                summary: None,
            }),
        }
    }

    fn parse_table(measure: &'static Measure, table: &Table) -> Result<Self> {
        check_keys(table, &Self::OWN_KEYS)?;
        let text = |key: &str| table.get(key).map(plain);
        let unit = text("unit");
        let named_columns = table.len() - usize::from(unit.is_some());
        if let Some(title) = text("column")
            && named_columns == 1
        {
            return Ok(Self {
                measure,
                column: NamedColumn { title, unit },
                summary: None,
            });
        }

        let count = text("count");
        if let Some(title) = text("median").or(text("mean"))
            && let Some(spread) = SpreadColumns::named_in(table)
            && named_columns == 2 + usize::from(count.is_some())
            && (count.is_some() || matches!(spread, SpreadColumns::Sem(_)))
        {
            let is_mean = table.contains_key("mean");
            return Ok(Self {
                measure,
                column: NamedColumn { title, unit },
                summary: Some(SummaryTitles {
                    is_mean,
                    spread,
                    count,
                }),
            });
        }
        refuse!(
            "for a row per cell, name `column` alone; for a summary, name the columns of its \
             `median` or `mean`, of one of `sd`, `sem`, `iqr` and `quartiles = [first, third]`, \
             and of its `count`, which only `sem` can do without"
        )
    }

    pub fn titles(&self) -> Vec<&str> {
        let mut titles = vec![self.column.title.as_str()];
        if let Some(SummaryTitles { spread, count, .. }) = &self.summary {
            match spread {
                SpreadColumns::Sd(title)
                | SpreadColumns::Sem(title)
                | SpreadColumns::Iqr(title) => titles.push(title),
                SpreadColumns::Quartiles(first, third) => titles.extend([first.as_str(), third]),
            }
            titles.extend(count.as_deref());
        }
        titles
    }
}

pub struct DataRequest<'a> {
    pub filters: &'a [Filter],
    pub conditions: &'a [ConditionKey],
    pub measures: &'a [Measured],
    pub base: &'a Draft,
    /// The folder of the fit's file.
    pub folder: &'a Path,
}

impl DataRequest<'_> {
    /// The titles and words by which a table's header and its rows of cells are recognised.
    pub(super) fn wanted(&self) -> Wanted<'_> {
        let mut grouping = Vec::new();
        let mut words = Vec::new();
        for filter in self.filters {
            grouping.push(filter.column.as_str());
            words.extend(filter.values.iter().map(|value| folded(&plain(value))));
        }
        for condition in self.conditions {
            grouping.extend(condition.title());
            if let ConditionSource::Words(_, meanings) = &condition.source {
                words.extend(meanings.keys().map(|word| folded(word)));
            }
        }
        let mut titles = grouping.clone();
        titles.extend(self.measures.iter().flat_map(Measured::titles));
        Wanted {
            titles,
            grouping,
            words,
        }
    }

    /// The columns whose numbers share the file's decimal mark.
    pub(super) fn number_columns(&self, records: &Records) -> Result<Vec<usize>> {
        let of_conditions = self.conditions.iter().filter_map(ConditionKey::numbers);
        let titles = of_conditions.map(|column| column.title.as_str());
        let of_measures = self.measures.iter().flat_map(Measured::titles);
        let mut columns = Vec::new();
        for title in titles.chain(of_measures) {
            columns.extend(find_column(&records.titles, title)?);
        }
        Ok(columns)
    }
}
