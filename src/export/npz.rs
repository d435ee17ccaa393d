//! A frame as a NumPy `.npz`: a zip of `.npy` arrays, indexed `[y, x]`.

use std::io::{Cursor, Result, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::arrays::{CELL_ID, ON_NODES, ON_SITES, cell_id};
use crate::grid::Rect;
use crate::view::Scene;

/// Version 1.0 of the format, whose data start at a multiple of 64 bytes.
fn npy(data_type: &str, shape: &[i32], data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let header = format!("{{'descr': '{data_type}', 'fortran_order': False, 'shape': ({shape})}}");
    let width = (10 + header.len() + 1).next_multiple_of(64) - 11;
    let mut bytes = [
        b"\x93NUMPY\x01\x00",
        &(width as u16 + 1).to_le_bytes()[..],
        format!("{header:width$}\n").as_bytes(),
    ]
    .concat();
    bytes.extend(data);
    bytes
}

pub fn encode(scene: &Scene, sites: Rect) -> Result<Vec<u8>> {
    let (measures, site_um) = (scene.frame.measures, scene.parameters.lattice.site_um);
    let positions = |first: i32, count: i32| {
        npy(
            "<f8",
            &[count],
            (first..first + count).flat_map(|at| (f64::from(at) * site_um).to_le_bytes()),
        )
    };
    let mut arrays = vec![
        ("mcs", npy("<u8", &[], measures.mcs.to_le_bytes())),
        ("time_s", npy("<f8", &[], measures.time_s.to_le_bytes())),
        ("site_um", npy("<f8", &[], site_um.to_le_bytes())),
        ("x_um", positions(sites.x, sites.width)),
        ("y_um", positions(sites.y, sites.height)),
    ];
    for (of_kind, rect) in [(&ON_SITES[..], sites), (&ON_NODES[..], sites.nodes())] {
        for exported in of_kind {
            let (shape, values) = (
                [rect.height, rect.width],
                rect.points().map(|point| (exported.value)(scene, point)),
            );
            let array = match exported.name {
                "cell" => npy("|b1", &shape, values.map(|inside| inside as u8)),
                _ => npy(
                    "<f4",
                    &shape,
                    values.flat_map(|value| (value as f32).to_le_bytes()),
                ),
            };
            arrays.push((exported.name, array));
        }
    }
    let ids = sites
        .points()
        .flat_map(|site| cell_id(scene, site).to_le_bytes());
    arrays.push((CELL_ID, npy("<i4", &[sites.height, sites.width], ids)));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, array) in arrays {
        archive.start_file(format!("{name}.npy"), SimpleFileOptions::default())?;
        archive.write_all(&array)?;
    }
    Ok(archive.finish()?.into_inner())
}
