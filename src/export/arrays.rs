//! The arrays of every numeric export, listed once. Each name carries its unit, and each array is
//! indexed `[y, x]`.
//!
//! They are written here as a NumPy `.npz`, and as tidy CSV with a row for each site and MCS.

use std::io::{Cursor, Error, Result, Write};

use npyz::{DType, WriteOptions, WriterBuilder};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::config::Culture;
use crate::math::grid::{Point, Rect, corners};
use crate::model::Cell;
use crate::table::arrays::{Array, Arrays, Values};
use crate::table::{Column, CsvWriter, Digits, Field};
use crate::view::Scene;

pub struct ExportedArray {
    pub name: &'static str,
    pub value: fn(&Scene, Point) -> f64,
}

pub const ON_SITES: [ExportedArray; 8] = [
    ExportedArray {
        name: "cell",
        value: |scene, site| f64::from(scene.cells.shape.at(site)),
    },
    ExportedArray {
        name: "bonds",
        value: |scene, site| scene.cells.bonds.at(site),
    },
    ExportedArray {
        name: "load_pn",
        value: |scene, site| {
            if scene.cells.shape.at(site) {
                scene.cells.load_pn(site)
            } else {
                0.0
            }
        },
    },
    ExportedArray {
        name: "young_pa",
        value: Scene::young_pa,
    },
    ExportedArray {
        name: "hydrostatic_stress_pa",
        value: |scene, site| scene.deformation.stress(site).hydrostatic_pa(),
    },
    ExportedArray {
        name: "stress_xx_pa",
        value: |scene, site| scene.deformation.stress(site).xx_pa,
    },
    ExportedArray {
        name: "stress_yy_pa",
        value: |scene, site| scene.deformation.stress(site).yy_pa,
    },
    ExportedArray {
        name: "stress_xy_pa",
        value: |scene, site| scene.deformation.stress(site).xy_pa,
    },
];

/// An array of cells' numbers, with 0 in the medium. It stands apart from the others because its values
/// are whole.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub name: &'static str,
    of: fn(&Cell) -> Option<u32>,
}

impl Numbers {
    pub fn at(self, scene: &Scene, site: Point) -> i32 {
        let number = scene.member_at(site).and_then(|of| (self.of)(&of.cell));
        number.unwrap_or(0) as i32
    }
}

pub const CELL_ID: Numbers = Numbers {
    name: "cell_id",
    of: |cell| Some(cell.id),
};

/// Only a run in which cells divide has their parents.
pub fn parent_id(culture: Culture) -> Option<Numbers> {
    (culture == Culture::Dividing).then_some(Numbers {
        name: "parent_id",
        of: |cell| cell.parent,
    })
}

/// Traction is the mean force of a site's four nodes, over its area. In a CSV it comes last, so that no other column moves.
pub const TRACTION: [ExportedArray; 2] = [
    ExportedArray {
        name: "traction_x_pa",
        value: |scene, site| scene.traction_pa(site)[0],
    },
    ExportedArray {
        name: "traction_y_pa",
        value: |scene, site| scene.traction_pa(site)[1],
    },
];

/// The x and then the y component of each vector.
pub const ON_NODES: [ExportedArray; 4] = [
    ExportedArray {
        name: "force_x_pn",
        value: |scene, node| scene.cells.force_pn.at(node)[0],
    },
    ExportedArray {
        name: "force_y_pn",
        value: |scene, node| scene.cells.force_pn.at(node)[1],
    },
    ExportedArray {
        name: "displacement_x_um",
        value: |scene, node| scene.deformation.displacement_um[node][0],
    },
    ExportedArray {
        name: "displacement_y_um",
        value: |scene, node| scene.deformation.displacement_um[node][1],
    },
];

/// Every array over these sites, after the time and the positions.
pub fn all(scene: &Scene, sites: Rect) -> Arrays {
    let measures = scene.frame.measures;
    let lattice = &scene.parameters.lattice;
    let positions = |name: &str, axis: usize, first: i32, count: i32| {
        let at_um = (first..first + count).map(|at| lattice.position_um([at; 2])[axis]);
        Array::new(name, &[count as usize], Values::F64(at_um.collect()))
    };
    let mut arrays = vec![
        Array::new("mcs", &[], Values::U64(vec![measures.mcs])),
        Array::new("time_s", &[], Values::F64(vec![measures.time_s])),
        Array::new("site_um", &[], Values::F64(vec![lattice.site_um])),
        positions("x_um", 0, sites.x, sites.width),
        positions("y_um", 1, sites.y, sites.height),
    ];

    let shape_of = |rect: Rect| [rect.height as usize, rect.width as usize];
    for (of_kind, rect) in [
        (&ON_SITES[..], sites),
        (&ON_NODES[..], sites.nodes()),
        (&TRACTION[..], sites),
    ] {
        for exported in of_kind {
            let values = rect.points().map(|point| (exported.value)(scene, point));
            let values = match exported.name {
                "cell" => Values::Bool(values.map(|inside| inside != 0.0).collect()),
                _ => Values::F32(values.map(|value| value as f32).collect()),
            };
            arrays.push(Array::new(exported.name, &shape_of(rect), values));
        }
    }
    for numbers in [CELL_ID].into_iter().chain(parent_id(scene.culture)) {
        let ids = sites.points().map(|site| numbers.at(scene, site)).collect();
        arrays.push(Array::new(numbers.name, &shape_of(sites), Values::I32(ids)));
    }
    Arrays(arrays)
}

pub fn to_npz(arrays: Arrays) -> Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for array in arrays {
        let shape: Vec<u64> = array.shape.iter().map(|&side| side as u64).collect();
        let Some((data_type, bytes)) = array.values.as_bytes() else {
            continue;
        };
        archive.start_file(format!("{}.npy", array.name), SimpleFileOptions::default())?;
        WriteOptions::new_header_only()
            .dtype(DType::Plain(data_type.parse().map_err(Error::other)?))
            .shape(&shape)
            .writer(&mut archive)
            .write_header_only()?
            .write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

pub fn columns(culture: Culture) -> Vec<Column> {
    let mut columns = vec![Column::count("mcs")];
    columns.extend(["time_s", "x_um", "y_um"].map(Column::number));
    for array in ON_SITES.iter().chain(&ON_NODES) {
        columns.push(Column::with_digits(array.name, Digits::Single));
    }
    columns.push(Column::count(CELL_ID.name));
    columns.extend(TRACTION.map(|array| Column::with_digits(array.name, Digits::Single)));
    columns.extend(parent_id(culture).map(|numbers| Column::count(numbers.name)));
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
        row.push(Field::Count(CELL_ID.at(scene, site).into()));
        row.extend(TRACTION.map(|array| Field::Number((array.value)(scene, site))));
        row.extend(parent_id(scene.culture).map(|of| Field::Count(of.at(scene, site).into())));
        table.add(&row)?;
    }
    Ok(())
}
