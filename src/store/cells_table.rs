//! `cells.csv`: a row for each cell and recorded frame, when there are several cells.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::checkpoint::TableMark;
use super::recording::Recording;
use crate::config::CellTypes;
use crate::error::{Error, IoContext, Result};
use crate::files::{self, Complete, Staged};
use crate::measure::{Group, MEASURES, Measure};
use crate::model::Frame;
use crate::table::{field, row_text};

const LEADING_COLUMNS: [&str; 4] = ["mcs", "time_s", "cell", "type"];

impl TableMark {
    /// That of a new table, which holds its header.
    pub fn begun() -> Self {
        let measures = MEASURES
            .iter()
            .filter_map(|measure| measure.name_for_one_cell);
        Self::holding(row_text(LEADING_COLUMNS.into_iter().chain(measures)))
    }

    fn holding(header: String) -> Self {
        Self {
            bytes: header.len() as u64,
            checksum: crc32fast::hash(header.as_bytes()),
            header,
        }
    }

    /// The frame's rows, in the columns that the table began with. The mark moves past them.
    pub fn next_rows(&mut self, frame: &Frame, types: &CellTypes) -> String {
        let named = |name: &str| {
            MEASURES
                .iter()
                .find(|measure| measure.name_for_one_cell == Some(name))
        };
        let columns: Vec<Option<&Measure>> = self
            .header
            .trim_end()
            .split(',')
            .skip(LEADING_COLUMNS.len())
            .map(named)
            .collect();
        let mut rows = String::new();
        for (index, member) in frame.members.iter().enumerate() {
            let (cell, name) = (
                Group::of_cell(frame, index),
                types.get(member.type_index).name,
            );
            let mut row = vec![
                frame.mcs().to_string(),
                field(frame.measures.time_s),
                member.id.to_string(),
                name.to_owned(),
            ];
            row.extend(columns.iter().map(|column| {
                column.map_or(String::new(), |measure| field(measure.tabulated(&cell)))
            }));
            rows += &row_text(row);
        }
        let mut checksum = crc32fast::Hasher::new_with_initial(self.checksum);
        checksum.update(rows.as_bytes());
        (self.bytes, self.checksum) = (self.bytes + rows.len() as u64, checksum.finalize());
        rows
    }

    /// Whether the file is as it was up to the mark, and only rows follow.
    pub fn is_untouched(&self, path: &Path) -> Result<bool> {
        let compare = || {
            let (mut file, mut checksum, mut buffer) = (
                File::open(path)?,
                crc32fast::Hasher::new(),
                vec![0; 1 << 16],
            );
            let mut marked = (&mut file).take(self.bytes);
            while let count @ 1.. = marked.read(&mut buffer)? {
                checksum.update(&buffer[..count]);
            }
            let mut rest = Vec::new();
            file.read_to_end(&mut rest)?;
            // After a crash, what had not reached the disk can read as zeros.
            let is_row = |line: &[u8]| {
                line.first()
                    .is_none_or(|&first| first.is_ascii_digit() || first == 0)
            };
            Ok(checksum.finalize() == self.checksum
                && rest.split(|&byte| byte == b'\n').all(is_row))
        };
        Ok(files::if_present(compare).reading(path)?.unwrap_or(false))
    }

    /// The table up to the mark, made anew from the recording. Fails with [`Error::Damaged`] if
    /// that lacks a frame.
    pub fn rebuild(
        &self,
        path: &Path,
        recording: &Recording,
        types: &CellTypes,
    ) -> Result<Complete> {
        let (mut file, mut mark) = (
            Staged::holding(path, self.header.as_bytes())?,
            Self::holding(self.header.clone()),
        );
        for found in recording.from(0)? {
            if mark.bytes >= self.bytes {
                break;
            }
            file.write_all(mark.next_rows(&found?.0, types).as_bytes())
                .writing(path)?;
        }
        if mark != *self {
            let loss =
                "is missing or was changed, and the recording lacks the frames to write it anew";
            return Err(Error::Damaged(format!("{} {loss}", path.display())));
        }
        file.finish()
    }
}
