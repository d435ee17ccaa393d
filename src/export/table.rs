//! This module writes frames as tidy CSV, with a row for each site and MCS and a column for each of
//! the exported arrays.

use std::io::{Result, Write};

use super::arrays::{CELL_ID, ON_NODES, ON_SITES, TRACTION, cell_id};
use crate::math::grid::{Rect, corners};
use crate::table::{Column, CsvWriter, Digits, Field};
use crate::view::Scene;

pub fn columns() -> Vec<Column> {
    let mut columns = vec![Column::count("mcs")];
    columns.extend(["time_s", "x_um", "y_um"].map(Column::number));
    for array in ON_SITES.iter().chain(&ON_NODES) {
        columns.push(Column::with_digits(array.name, Digits::Single));
    }
    columns.push(Column::count(CELL_ID));
    columns.extend(TRACTION.map(|array| Column::with_digits(array.name, Digits::Single)));
    columns
}

/// Writes a row for each site. Of an array that lies on the nodes, a site takes the mean over its
/// four corners.
pub fn write_rows(table: &mut CsvWriter<impl Write>, scene: &Scene, sites: Rect) -> Result<()> {
    let measures = scene.frame.measures;
    let lattice = &scene.parameters.lattice;
    for site in sites.points() {
        let mut row: Vec<Field> = vec![measures.mcs.into(), measures.time_s.into()];
        row.extend(lattice.position_um([site.0, site.1]).map(Field::Number));
        for array in &ON_SITES {
            row.push((array.value)(scene, site).into());
        }
        for array in &ON_NODES {
            let at_corners = corners(site).map(|node| (array.value)(scene, node));
            row.push(Field::Number(at_corners.iter().sum::<f64>() / 4.0));
        }
        row.push(Field::Count(cell_id(scene, site).into()));
        row.extend(TRACTION.map(|array| Field::Number((array.value)(scene, site))));
        table.add(&row)?;
    }
    Ok(())
}
