//! The sheets of an Excel workbook are read as fields of text, so that the rest treats them as it
//! does CSV. A formula gives the value that is stored with it.

use std::io::Cursor;

use calamine::{DataRef, Dimensions, Reader, Xlsx};

use super::source::Fields;
use crate::error::{Error, Result, refuse};
use crate::input::delimited::is_ambiguous;

/// A workbook is compressed, and this is the limit on what it unpacks to.
const MAX_UNPACKED_BYTES: u128 = 512 << 20;
/// Excel has no more columns than this, so a cell beyond them is damage.
const LAST_COLUMN: u32 = 16_383;
/// It stands where a program wrote a formula without its value. It is no number, and so is refused
/// if its column is used.
const UNCALCULATED: &str = "formula without a value";
/// It stands before text such as `1.020`, which is one number or another by the writer's locale.
/// With it the text is no number, and so is refused if its column is used.
const TEXT_MARK: char = '\'';

pub struct Workbook<'a>(Xlsx<Cursor<&'a [u8]>>);

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "this is not a workbook that celltop reads ({:.200}); save it as .xlsx or CSV",
        cause.to_string()
    ))
}

impl<'a> Workbook<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        if archive
            .decompressed_size()
            .is_some_and(|size| size > MAX_UNPACKED_BYTES)
        {
            refuse!(
                "the workbook unpacks to over the limit of {} MiB; save the one sheet as CSV",
                MAX_UNPACKED_BYTES >> 20
            );
        }
        Xlsx::new(Cursor::new(bytes)).map(Self).map_err(unreadable)
    }

    /// Charts are left out.
    pub fn sheet_names(&self) -> Vec<String> {
        let sheets = self.0.sheets_metadata().iter();
        let worksheets = sheets.filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
        worksheets.map(|sheet| sheet.name.clone()).collect()
    }

    /// Each cell of a merged range has the range's value.
    pub fn sheet(&mut self, name: &str) -> Result<Fields> {
        let ranges = self.0.merge_cells_by_sheet_name(name).map_err(unreadable)?;
        self.rows(name, MergedRanges::of(ranges), usize::MAX)
    }

    /// Reads only the first rows, which are enough to find a header in.
    pub fn top_of_sheet(&mut self, name: &str, rows: usize) -> Result<Fields> {
        self.rows(name, MergedRanges::of(Vec::new()), rows)
    }

    /// Reads cell by cell, since a sheet as a whole takes memory for every empty cell up to its
    /// last.
    fn rows(&mut self, name: &str, mut merged: MergedRanges, most_rows: usize) -> Result<Fields> {
        let mut cells = self.0.worksheet_cells_reader(name).map_err(unreadable)?;
        let mut fields = Fields::default();
        let mut row: Vec<String> = Vec::new();
        let mut row_index = 0;
        loop {
            let cell = cells
                .next_cell_with_formula_metadata()
                .map_err(unreadable)?;
            if cell.as_ref().is_none_or(|cell| cell.pos.0 != row_index) && !row.is_empty() {
                merged.fill(row_index, &mut row);
                fields.add_row(row_index as usize + 1, &row)?;
                row.clear();
            }
            let cell = match cell {
                Some(cell) if fields.row_count() < most_rows => cell,
                _ => return Ok(fields),
            };
            if cell.pos.1 > LAST_COLUMN {
                return Err(unreadable("a cell lies beyond the last column"));
            }
            row_index = cell.pos.0;
            put(
                &mut row,
                cell.pos.1,
                text_of(cell.value, cell.formula.is_some()),
            );
        }
    }
}

/// Gives the cause and the remedy, if the field is of a cell that looks like a number in a
/// spreadsheet and has none that can be used.
pub fn fault_of_cell(field: &str) -> Option<String> {
    if field == UNCALCULATED {
        let cause = "its formula has no stored value";
        return Some(format!(
            "{cause}; open the workbook in a spreadsheet, and save it again"
        ));
    }
    let text = field
        .strip_prefix(TEXT_MARK)
        .filter(|text| is_ambiguous(text))?;
    Some(format!(
        "`{text:.30}` is stored as text, and could have decimals or thousands; convert the column \
         to numbers"
    ))
}

fn put(row: &mut Vec<String>, column: u32, text: String) {
    let column = column as usize;
    if !text.is_empty() {
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
}

fn text_of(value: DataRef, has_formula: bool) -> String {
    let tidied = |text: &str| {
        let text = text.replace('\u{a0}', " ").replace('\u{2212}', "-");
        match text.trim() {
            text if is_ambiguous(text) => format!("{TEXT_MARK}{text}"),
            text => text.to_owned(),
        }
    };
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            tidied(&text)
        }
        DataRef::SharedString(text) => tidied(text),
        // Excel counts time in days, and shows less than one as hours and minutes.
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            format!("{} s", (time.as_f64() * 86_400e3).round() / 1e3)
        }
        DataRef::DateTime(time) if time.as_f64() < 3e6 => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        DataRef::DateTime(_) | DataRef::Error(_) => "#N/A".to_owned(),
        DataRef::Empty if has_formula => UNCALCULATED.to_owned(),
        DataRef::Empty => String::new(),
    }
}

/// These follow a sheet's merged ranges while its rows go by. Only a range's first cell holds its
/// value.
struct MergedRanges {
    /// These begin further down. The lowest comes first.
    to_come: Vec<Dimensions>,
    /// These have begun, and each has its value.
    open: Vec<(Dimensions, String)>,
}

impl MergedRanges {
    fn of(mut ranges: Vec<Dimensions>) -> Self {
        ranges.sort_by_key(|range| std::cmp::Reverse(range.start.0));
        Self {
            to_come: ranges,
            open: Vec::new(),
        }
    }

    fn fill(&mut self, row_index: u32, row: &mut Vec<String>) {
        while let Some(range) = self.to_come.pop_if(|range| range.start.0 <= row_index) {
            if range.start.0 == row_index
                && let Some(value) = row.get(range.start.1 as usize)
            {
                self.open.push((range, value.clone()));
            }
        }
        self.open.retain(|(range, _)| range.end.0 >= row_index);
        for (range, value) in &self.open {
            for column in range.start.1..=range.end.1.min(LAST_COLUMN) {
                put(row, column, value.clone());
            }
        }
    }
}
