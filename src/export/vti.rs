//! Writes a frame as VTK image data, and the index of a series of frames.
//!
//! VTK's y grows upward. So that ParaView shows the cell as the monitor does, VTK's y is minus
//! ours: rows go last to first, and y components and the shear stress change sign.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::arrays::{CELL_ID, ExportedArray, ON_NODES, ON_SITES, TRACTION, parent_id};
use super::destination::FrameFile;
use crate::math::grid::{Point, Rect};
use crate::view::Scene;

fn float_array(name: &str, components: usize, values: impl Iterator<Item = f64>) -> String {
    typed_array(
        "Float32",
        name,
        components,
        values.map(|value| (value as f32).to_le_bytes()),
    )
}

/// VTK's binary form is the number of bytes and then the bytes, together in base 64.
fn typed_array(
    kind: &str,
    name: &str,
    components: usize,
    values: impl Iterator<Item = [u8; 4]>,
) -> String {
    let data: Vec<u8> = values.flatten().collect();
    let encoded = STANDARD.encode([&(data.len() as u32).to_le_bytes()[..], &data].concat());
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" \
         format=\"binary\">{encoded}</DataArray>\n"
    )
}

/// The points of a rectangle, from its last row to its first.
fn upward(rect: Rect) -> impl Iterator<Item = Point> {
    rect.points()
        .map(move |(x, y)| (x, rect.bottom() - 1 - (y - rect.y)))
}

fn site_arrays(scene: &Scene, sites: Rect) -> String {
    let mut text = String::new();
    for exported in &ON_SITES {
        let sign = if exported.name == "stress_xy_pa" {
            -1.0
        } else {
            1.0
        };
        let values = upward(sites).map(|site| sign * (exported.value)(scene, site));
        text += &float_array(exported.name, 1, values);
    }
    text += &vectors(&TRACTION, scene, sites);
    for numbers in [CELL_ID].into_iter().chain(parent_id(scene.culture)) {
        let ids = upward(sites).map(|site| numbers.at(scene, site).to_le_bytes());
        text += &typed_array("Int32", numbers.name, 1, ids);
    }
    text
}

/// Joins an x and a y array into one of vectors, which in VTK have three components.
fn vectors([x, y]: &[ExportedArray; 2], scene: &Scene, points: Rect) -> String {
    let values = upward(points).flat_map(|at| [(x.value)(scene, at), -(y.value)(scene, at), 0.0]);
    float_array(&x.name.replace("_x_", "_"), 3, values)
}

fn node_arrays(scene: &Scene, sites: Rect) -> String {
    let pairs = ON_NODES.as_chunks().0.iter();
    pairs
        .map(|pair| vectors(pair, scene, sites.nodes()))
        .collect()
}

fn scalar(name: &str, value: f64) -> String {
    format!(
        "<DataArray type=\"Float64\" Name=\"{name}\" NumberOfTuples=\"1\" \
         format=\"ascii\">{value}</DataArray>\n"
    )
}

pub fn encode(scene: &Scene, sites: Rect) -> Vec<u8> {
    let measures = scene.frame.measures;
    let site_um = scene.parameters.lattice.site_um;
    let scalars = [
        scalar("mcs", measures.mcs as f64),
        scalar("time_s", measures.time_s),
        scalar("TimeValue", measures.time_s),
        scalar("site_um", site_um),
    ];

    // A site's centre lies at its own coordinates, so the nodes lie half a site before.
    let corner = [sites.x, sites.bottom()].map(|at| f64::from(at) - 0.5);
    let [left, bottom] = scene.parameters.lattice.position_um(corner);
    let bottom = -bottom;
    let extent = format!("0 {} 0 {} 0 0", sites.width, sites.height);
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"ImageData\" version=\"1.0\" byte_order=\"LittleEndian\" \
         header_type=\"UInt32\">\n\
         <ImageData WholeExtent=\"{extent}\" Origin=\"{left} {bottom} 0\" Spacing=\"{site_um} \
         {site_um} {site_um}\">\n\
         <FieldData>\n{}</FieldData>\n<Piece Extent=\"{extent}\">\n\
         <PointData Vectors=\"displacement_um\">\n{}</PointData>\n\
         <CellData Scalars=\"hydrostatic_stress_pa\">\n{}</CellData>\n\
         </Piece>\n</ImageData>\n</VTKFile>\n",
        scalars.concat(),
        node_arrays(scene, sites),
        site_arrays(scene, sites)
    )
    .into_bytes()
}

/// A `.pvd` file, by which ParaView opens the frames as one series in time.
pub fn index(series: &[FrameFile]) -> String {
    let entries: String = series
        .iter()
        .map(|FrameFile { time_s, name }| {
            format!("<DataSet timestep=\"{time_s}\" file=\"{name}\"/>\n")
        })
        .collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n\
         {entries}</Collection>\n</VTKFile>\n"
    )
}
