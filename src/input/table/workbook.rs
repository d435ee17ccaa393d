//! The sheets of an Excel workbook are read as the fields of text that Excel shows, but with all
//! their digits. The rest then treats them as it does CSV. A formula gives its stored value.

use std::collections::{BTreeMap, HashSet};
use std::io::{BufReader, Cursor};
use std::ops::RangeInclusive;

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::source::Fields;
use crate::error::{Error, Result, refuse};
use crate::input::delimited::{Decimal, is_ambiguous, number_by_either_mark};
use crate::input::units::only_unit;
use crate::text::with_digits;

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

pub struct Workbook<'a> {
    cells: Xlsx<Cursor<&'a [u8]>>,
    /// calamine does not tell what is hidden, so that is read from the XML.
    archive: ZipArchive<Cursor<&'a [u8]>>,
}

/// What a sheet's XML has beside the values. Rows and columns count from 0.
#[derive(Default)]
struct SheetLayout {
    hidden_rows: HashSet<u32>,
    hidden_columns: Vec<RangeInclusive<usize>>,
    merged: Vec<Dimensions>,
    /// The cells that have a formula, by their place in the XML, from 1.
    formulas: Vec<usize>,
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "this is not a workbook that celltop reads ({:.200}); save it as .xlsx or CSV",
        cause.to_string()
    ))
}

impl<'a> Workbook<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        if archive
            .decompressed_size()
            .is_some_and(|size| size > MAX_UNPACKED_BYTES)
        {
            refuse!(
                "the workbook unpacks to over the limit of {} MiB; save the one sheet as CSV",
                MAX_UNPACKED_BYTES >> 20
            );
        }
        let cells = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        Ok(Self { cells, archive })
    }

    /// Charts are left out.
    pub fn sheet_names(&self, with_hidden: bool) -> Vec<String> {
        let mut names = Vec::new();
        for sheet in self.cells.sheets_metadata() {
            let is_shown = with_hidden || sheet.visible == SheetVisible::Visible;
            if sheet.typ == SheetType::WorkSheet && is_shown {
                names.push(sheet.name.clone());
            }
        }
        names
    }

    /// Also counts the hidden rows that it leaves out. Each cell of a merged range has the range's
    /// value.
    pub fn sheet(&mut self, name: &str) -> Result<(Fields, usize)> {
        let layout = self.layout(name)?;
        self.rows(name, layout, usize::MAX)
    }

    /// Reads only the first rows, which are enough to find a header in.
    pub fn top_of_sheet(&mut self, name: &str, rows: usize) -> Result<Fields> {
        Ok(self.rows(name, SheetLayout::default(), rows)?.0)
    }

    /// Reads cell by cell, since a sheet as a whole takes memory for every empty cell up to its
    /// last.
    fn rows(&mut self, name: &str, layout: SheetLayout, most: usize) -> Result<(Fields, usize)> {
        let mut cells = self
            .cells
            .worksheet_cells_reader(name)
            .map_err(unreadable)?;
        let formats = cells.styles().iter().map(|style| &style.number_format);
        let codes = formats.map(|format| format.as_ref().map_or("", |format| &format.format_code));
        let formats: Vec<NumberFormat> = codes.map(NumberFormat::of).collect();
        let mut merged = MergedRanges::of(layout.merged);
        let mut fields = Fields::default();
        fields.hidden_columns = layout.hidden_columns;
        let mut hidden = 0;
        let mut row: Vec<String> = Vec::new();
        let mut row_index = 0;
        for place in 1.. {
            let next = cells.next_cell_with_style_id().map_err(unreadable)?;
            let is_same_row = next
                .as_ref()
                .is_some_and(|(cell, _)| cell.get_position().0 == row_index);
            if !is_same_row && !row.is_empty() {
                let ranges = merged.fill(row_index, &mut row);
                if layout.hidden_rows.contains(&row_index) {
                    hidden += 1;
                } else {
                    fields.add_row(row_index as usize + 1, &row)?;
                    for (column, range) in ranges {
                        fields.mark_merged(column as usize, range);
                    }
                }
                row.clear();
            }
            let Some((cell, style)) = next.filter(|_| fields.row_count() < most) else {
                break;
            };
            let column;
            (row_index, column) = cell.get_position();
            if column > LAST_COLUMN {
                return Err(unreadable("a cell lies beyond the last column"));
            }
            let text = match cell.get_value() {
                DataRef::Empty if layout.formulas.binary_search(&place).is_ok() => {
                    UNCALCULATED.to_owned()
                }
                value => text_of(value, formats.get(style).unwrap_or(&NumberFormat::PLAIN)),
            };
            put(&mut row, column, text);
        }
        Ok((fields, hidden))
    }

    fn layout(&mut self, sheet: &str) -> Result<SheetLayout> {
        let book = self.linked("_rels/.rels", "Type", "/officeDocument")?;
        let (folder, file) = book.split_at(book.rfind('/').map_or(0, |slash| slash + 1));
        let mut id = None;
        self.visit(&book, |element| {
            if attribute(element, "name").is_some_and(|name| name == sheet) && id.is_none() {
                id = attribute(element, "id");
            }
        })?;
        let links = format!("{folder}_rels/{file}.rels");
        let mut path = self.linked(&links, "Id", &id.unwrap_or_default())?;
        if !path.starts_with('/') {
            path.insert_str(0, folder);
        }

        let mut layout = SheetLayout::default();
        let mut row = 0;
        let mut cell = 0;
        self.visit(&path, |element| {
            let count = |name: &str| attribute(element, name)?.parse::<u32>().ok();
            let is_hidden = || {
                matches!(attribute(element, "hidden").as_deref(), Some("1" | "true"))
                    || count("ht") == Some(0)
            };
            match element.local_name().as_ref() {
                "c" => cell += 1,
                "f" => layout.formulas.push(cell),
                "row" => {
                    row = count("r").unwrap_or(u32::saturating_add(row, 1));
                    layout
                        .hidden_rows
                        .extend(row.checked_sub(1).filter(|_| is_hidden()));
                }
                "col" if is_hidden() => {
                    let index = |name| count(name).unwrap_or(0).saturating_sub(1) as usize;
                    layout.hidden_columns.push(index("min")..=index("max"));
                }
                "mergeCell" => layout.merged.extend(range_of(element)),
                _ => {}
            }
        })?;
        Ok(layout)
    }

    /// The target of the link whose attribute `key` is `value`, or is a path that ends with it.
    fn linked(&mut self, links: &str, key: &str, value: &str) -> Result<String> {
        let is_meant =
            |own: String| own == value || (value.starts_with('/') && own.ends_with(value));
        let mut target = None;
        self.visit(links, |element| {
            if attribute(element, key).is_some_and(is_meant) {
                target = attribute(element, "Target");
            }
        })?;
        target.ok_or_else(|| unreadable("a sheet is missing"))
    }

    /// Shows each element of one of the workbook's files, whose name may be in any letter case.
    fn visit(&mut self, path: &str, mut visit: impl FnMut(&BytesStart)) -> Result<()> {
        let path = path.trim_start_matches('/');
        let is_meant = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(path);
        let index = self
            .archive
            .file_names()
            .position(|name| name.is_ok_and(|name| is_meant(&name)));
        let file = self.archive.by_index(index.unwrap_or(usize::MAX));
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(file.map_err(unreadable)?));
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(element) | Event::Empty(element) => visit(&element),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut all = element.attributes();
    let mut all = all.with_checks(false).flatten();
    let found = all.find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(
        found
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()?
            .into_owned(),
    )
}

/// Reads a range such as `B2:C11`.
fn range_of(element: &BytesStart) -> Option<Dimensions> {
    let corner = |text: &str| {
        let (letters, digits) = text.split_at(text.find(|symbol: char| symbol.is_ascii_digit())?);
        let mut column: u32 = 0;
        for letter in letters.chars().take(3) {
            column = 26 * column + letter.to_digit(36)? - 9;
        }
        Some((
            digits.parse::<u32>().ok()?.checked_sub(1)?,
            column.checked_sub(1)?,
        ))
    };
    let text = attribute(element, "ref")?;
    let (start, end) = text.split_once(':')?;
    Some(Dimensions::new(corner(start)?, corner(end)?))
}

/// What a number format does to the meaning of a value. `0.0%` shows 0.4 as 40%, and `0, "kPa"`
/// shows 8000 as 8 kPa.
struct NumberFormat {
    factor: f64,
    /// It is empty unless the format ends in a unit.
    unit: String,
}

impl NumberFormat {
    const PLAIN: Self = Self {
        factor: 1.0,
        unit: String::new(),
    };

    fn of(code: &str) -> Self {
        // The first part is that for positive numbers. Quotes and backslashes mark literal text.
        let code = code.split(';').next().unwrap_or_default();
        let mut format = Self::PLAIN;
        let mut symbols = code.trim_start_matches("General").chars();
        let mut is_quoted = false;
        let mut thousands = 0;
        while let Some(symbol) = symbols.next() {
            match symbol {
                '"' => is_quoted = !is_quoted,
                _ if is_quoted => format.unit.push(symbol),
                '\\' => format.unit.extend(symbols.next()),
                '_' | '*' => drop(symbols.next()),
                '[' => drop(symbols.find(|&symbol| symbol == ']')),
                '0' | '#' | '?' => {
                    format.unit.clear();
                    thousands = 0;
                }
                ',' => thousands += 1,
                '%' => format.factor = 100.0,
                other => format.unit.push(other),
            }
        }
        // In `0.0,"k"` a word that is no unit makes up for the factor, so the stored value counts.
        let is_unit = only_unit(&format.unit).is_some_and(|unit| !unit.is_uncalibrated());
        if format.factor != 1.0 {
            format.unit = "%".to_owned();
        } else if !is_unit && !format.unit.trim().is_empty() {
            return Self::PLAIN;
        }
        format.factor /= 1e3f64.powi(thousands);
        format
    }

    fn show(&self, number: f64) -> String {
        let number = match self.factor {
            1.0 => number,
            factor => with_digits(number * factor, 15),
        };
        match self.unit.trim() {
            "" => number.to_string(),
            unit => format!("{number} {unit}"),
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

fn text_of(value: &DataRef, format: &NumberFormat) -> String {
    let tidied = |text: &str| {
        let text = text.replace('\u{a0}', " ").replace('\u{2212}', "-");
        let text = text.trim();
        match number_by_either_mark(text) {
            _ if is_ambiguous(text) => format!("{TEXT_MARK}{text}"),
            // A name such as `007` stays as it is.
            Some(number) if Decimal::Stored.read(text).is_none() => number.to_string(),
            _ => text.to_owned(),
        }
    };
    match value {
        DataRef::Int(number) => format.show(*number as f64),
        DataRef::Float(number) => format.show(*number),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            tidied(text)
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
        DataRef::Empty => String::new(),
    }
}

/// These follow a sheet's merged ranges while its rows go by. Only a range's first cell holds its
/// value.
struct MergedRanges {
    /// These begin further down. The lowest comes first.
    to_come: Vec<Dimensions>,
    /// These have begun, and each has its number and its value.
    open: Vec<(Dimensions, u32, String)>,
}

impl MergedRanges {
    fn of(mut ranges: Vec<Dimensions>) -> Self {
        ranges.sort_by_key(|range| std::cmp::Reverse(range.start.0));
        Self {
            to_come: ranges,
            open: Vec::new(),
        }
    }

    /// Returns the number of the range of each column that it has filled.
    fn fill(&mut self, row_index: u32, row: &mut Vec<String>) -> BTreeMap<u32, u32> {
        while let Some(range) = self.to_come.pop_if(|range| range.start.0 <= row_index) {
            if range.start.0 == row_index
                && let Some(value) = row.get(range.start.1 as usize)
                && !value.is_empty()
            {
                self.open
                    .push((range, self.to_come.len() as u32, value.clone()));
            }
        }
        self.open.retain(|(range, ..)| range.end.0 >= row_index);
        let mut filled = BTreeMap::new();
        for (range, number, value) in &self.open {
            for column in range.start.1..=range.end.1.min(LAST_COLUMN) {
                put(row, column, value.clone());
                filled.insert(column, *number);
            }
        }
        filled
    }
}
