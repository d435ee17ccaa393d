//! Writes frames as one OME-TIFF time series, which Fiji and napari open.
//!
//! The file has a plane for each frame and channel, and XML in the first plane that says which is
//! which: <https://ome-model.readthedocs.io/en/stable/ome-tiff/specification.html>. One plane is in
//! memory at a time. They are not compressed, so that a viewer can map a large file and not read it.

use std::fmt::Write as _;
use std::io::{self, Seek, Write};

use tiff::encoder::colortype::Gray32Float;
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::{ResolutionUnit, Tag};
use tiff::{TiffError, TiffResult};

use super::arrays::{CELL_ID, Numbers, parent_id};
use crate::config::Culture;
use crate::config::parameters::Lattice;
use crate::math::grid::{Point, Rect};
use crate::text::with_digits;
use crate::view::{Layer, Scene};

pub const CREATOR: &str = "Creator=\"celltop ";
/// More than the tags of a plane and its lines of XML take.
const BYTES_BESIDE_A_PLANE: u64 = 1000;

#[derive(Clone, Copy)]
enum Channel {
    Layer(Layer),
    Labels(&'static str, Numbers),
}

impl Channel {
    fn name(self) -> String {
        let layer = match self {
            Self::Layer(layer) => layer,
            Self::Labels(name, _) => return name.to_owned(),
        };
        let unit = match layer.unit() {
            "kPa" => "_pa",
            "µm" => "_um",
            "bonds" => "_bonds",
            _ => "",
        };
        format!("{}{unit}", layer.name())
    }

    /// Stress is in pascals, as in the other exports. A layer is 0 where it has no value.
    fn value(self, scene: &Scene, site: Point) -> f32 {
        let layer = match self {
            Self::Layer(layer) => layer,
            Self::Labels(_, numbers) => return numbers.at(scene, site) as f32,
        };
        let factor = if layer.unit() == "kPa" { 1e3 } else { 1.0 };
        (factor * layer.value(scene, site).unwrap_or(0.0)) as f32
    }
}

/// All that must be known before the first plane is written.
pub struct Series<'a> {
    pub layers: &'a [Layer],
    pub sites: Rect,
    pub lattice: &'a Lattice,
    pub times_s: &'a [f64],
    pub culture: Culture,
}

/// The time between two frames, if there are several and all are equally far apart.
pub fn time_step_s(times_s: &[f64]) -> Option<f64> {
    let mut gaps_s = times_s
        .windows(2)
        .map(|pair| with_digits(pair[1] - pair[0], 9));
    let first_s = gaps_s.next()?;
    gaps_s.all(|gap_s| gap_s == first_s).then_some(first_s)
}

impl Series<'_> {
    fn channels(&self) -> Vec<Channel> {
        let layers = self.layers.iter().copied().map(Channel::Layer);
        let parents = parent_id(self.culture).map(|numbers| Channel::Labels("parents", numbers));
        layers
            .chain([Channel::Labels("labels", CELL_ID)])
            .chain(parents)
            .collect()
    }

    /// Whether it needs BigTIFF's offsets of 64 bits, which fewer programs read.
    fn is_big(&self) -> bool {
        let plane_bytes = 4 * self.sites.area() as u64 + BYTES_BESIDE_A_PLANE;
        let planes = self.times_s.len() * self.channels().len();
        plane_bytes * (planes as u64 + 1) > u64::from(u32::MAX)
    }

    /// TIFF allows only ASCII, and Bio-Formats drops XML that has a character reference. So no µ
    /// is written: sizes are in the schema's default of µm, and positions, which have none, in nm.
    fn xml(&self) -> String {
        const SCHEMA: &str = "http://www.openmicroscopy.org/Schemas/OME/2016-06";
        let Self {
            sites,
            lattice,
            times_s,
            ..
        } = *self;
        let site_um = lattice.site_um;
        let channels = self.channels();
        let increment = time_step_s(times_s).map_or(String::new(), |step_s| {
            format!(" TimeIncrement=\"{step_s}\" TimeIncrementUnit=\"s\"")
        });
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <OME xmlns=\"{SCHEMA}\" xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
             xsi:schemaLocation=\"{SCHEMA} {SCHEMA}/ome.xsd\" {CREATOR}{}\">\n\
             <Image ID=\"Image:0\" Name=\"celltop\">\n\
             <Pixels ID=\"Pixels:0\" DimensionOrder=\"XYCZT\" Type=\"float\" BigEndian=\"{}\" \
             SizeX=\"{}\" SizeY=\"{}\" SizeC=\"{}\" SizeZ=\"1\" SizeT=\"{}\" \
             PhysicalSizeX=\"{site_um}\" PhysicalSizeY=\"{site_um}\"{increment}>\n",
            env!("CARGO_PKG_VERSION"),
            cfg!(target_endian = "big"),
            sites.width,
            sites.height,
            channels.len(),
            times_s.len(),
        );
        for (index, channel) in channels.iter().enumerate() {
            let name = channel.name();
            let _ = writeln!(
                xml,
                "<Channel ID=\"Channel:0:{index}\" Name=\"{name}\" SamplesPerPixel=\"1\"/>"
            );
        }
        let planes = channels.len() * times_s.len();
        let _ = writeln!(xml, "<TiffData IFD=\"0\" PlaneCount=\"{planes}\"/>");

        let [x_nm, y_nm] = lattice
            .position_um([sites.x, sites.y])
            .map(|at_um| with_digits(1e3 * at_um, 12));
        for (frame, time_s) in times_s.iter().enumerate() {
            for channel in 0..channels.len() {
                let _ = writeln!(
                    xml,
                    "<Plane TheZ=\"0\" TheT=\"{frame}\" TheC=\"{channel}\" DeltaT=\"{time_s}\" \
                     PositionX=\"{x_nm}\" PositionXUnit=\"nm\" \
                     PositionY=\"{y_nm}\" PositionYUnit=\"nm\"/>"
                );
            }
        }
        xml + "</Pixels>\n</Image>\n</OME>"
    }
}

enum Encoder<W> {
    Standard(TiffEncoder<W, TiffKindStandard>),
    Big(TiffEncoder<W, TiffKindBig>),
}

/// A series that is being written. It must be given a scene for each of its times.
pub struct SeriesWriter<'a, W> {
    series: Series<'a>,
    encoder: Encoder<W>,
    /// The first plane takes this.
    xml: Option<String>,
}

fn io_error(error: TiffError) -> io::Error {
    match error {
        TiffError::IoError(cause) => cause,
        other => io::Error::other(other),
    }
}

impl<'a, W: Write + Seek> SeriesWriter<'a, W> {
    pub fn begin(file: W, series: Series<'a>) -> io::Result<Self> {
        let encoder = if series.is_big() {
            TiffEncoder::new_big(file).map(Encoder::Big)
        } else {
            TiffEncoder::new(file).map(Encoder::Standard)
        };
        Ok(Self {
            encoder: encoder.map_err(io_error)?,
            xml: Some(series.xml()),
            series,
        })
    }

    pub fn add(&mut self, scene: &Scene) -> io::Result<()> {
        for channel in self.series.channels() {
            let sites = self.series.sites.points();
            let values: Vec<f32> = sites.map(|site| channel.value(scene, site)).collect();
            let xml = self.xml.take();
            let written = match &mut self.encoder {
                Encoder::Standard(encoder) => write_plane(encoder, &self.series, &values, xml),
                Encoder::Big(encoder) => write_plane(encoder, &self.series, &values, xml),
            };
            written.map_err(io_error)?;
        }
        Ok(())
    }
}

fn write_plane<W: Write + Seek, K: TiffKind>(
    encoder: &mut TiffEncoder<W, K>,
    series: &Series,
    values: &[f32],
    xml: Option<String>,
) -> TiffResult<()> {
    let Rect { width, height, .. } = series.sites;
    let mut plane = encoder.new_image::<Gray32Float>(width as u32, height as u32)?;
    if let Some(xml) = xml {
        plane
            .encoder()
            .write_tag(Tag::ImageDescription, xml.as_str())?;
    }
    // For the programs that do not read the XML: so many pixels in so many centimetres.
    let resolution = Rational {
        n: 1_000_000_000,
        d: (series.lattice.site_um * 1e5).round().max(1.0) as u32,
    };
    plane.resolution(ResolutionUnit::Centimeter, resolution);
    plane.write_data(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_step_is_given_only_if_it_holds_for_every_frame() {
        assert_eq!(time_step_s(&[7.0]), None);
        assert_eq!(time_step_s(&[0.0, 0.1, 0.2, 0.1 * 3.0]), Some(0.1));
        assert_eq!(time_step_s(&[0.0, 100.0, 130.0]), None);
    }
}
