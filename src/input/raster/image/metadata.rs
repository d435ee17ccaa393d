//! What ImageJ and OME keep in a TIFF's description: the size of a pixel, and the function that gives
//! the stored values their meaning.
//!
//! A TIFF can state the size of its pixels in three ways. OME's description counts first, then
//! ImageJ's unit for the resolution tags, and last the unit that those tags have in TIFF itself.

use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};

use crate::error::{Result, refuse};
use crate::input::units::Unit;
use crate::text::rounded;

pub struct Description(pub String);

impl Description {
    /// ImageJ writes each setting as a line `key=value`, in the manner of Java's properties.
    pub fn imagej(&self, key: &str) -> Option<String> {
        let mut lines = self.0.strip_prefix("ImageJ")?.lines();
        let value = lines.find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?;
        Some(unescaped(value.trim()))
    }

    fn imagej_number(&self, key: &str) -> Option<f64> {
        self.imagej(key)?.parse().ok()
    }

    /// OME writes XML. This gives an attribute of its first `Pixels` element.
    pub fn ome(&self, name: &str) -> Option<String> {
        let mut reader = Reader::from_str(&self.0);
        loop {
            match reader.read_event().ok()? {
                Event::Start(element) | Event::Empty(element)
                    if element.local_name().as_ref() == "Pixels" =>
                {
                    let attribute = element.try_get_attribute(name).ok()??;
                    return Some(match attribute.normalized_value(XmlVersion::Implicit1_0) {
                        Ok(value) => value.trim().to_owned(),
                        // XML has no `&micro;`. Such a value stays as it is, for a message to show.
                        Err(_) => attribute.value.into_owned(),
                    });
                }
                Event::Eof => return None,
                _ => {}
            }
        }
    }
}

/// Java writes a character beyond ASCII as `\u` and four hexadecimal digits.
fn unescaped(value: &str) -> String {
    let mut parts = value.split("\\u");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let code = part
            .get(..4)
            .and_then(|digits| u32::from_str_radix(digits, 16).ok());
        match code.and_then(char::from_u32) {
            Some(symbol) => text += &format!("{symbol}{}", &part[4..]),
            None => text += &format!("\\u{part}"),
        }
    }
    text
}

const INCH_UM: f64 = 25_400.0;
// Values of the tag `ResolutionUnit`.
pub const PER_INCH: usize = 2;
const PER_CENTIMETRE: usize = 3;

/// OME's units of length that are no words of ours, or that differ from one only in their
/// letter case, with their sizes in µm.
const RARE_UNITS_UM: [(&str, f64); 21] = [
    ("ym", 1e-18),
    ("zm", 1e-15),
    ("am", 1e-12),
    ("fm", 1e-9),
    ("dam", 1e7),
    ("hm", 1e8),
    ("Mm", 1e12),
    ("Gm", 1e15),
    ("Tm", 1e18),
    ("Pm", 1e21),
    ("Em", 1e24),
    ("Zm", 1e27),
    ("Ym", 1e30),
    ("thou", INCH_UM / 1000.0),
    ("pt", INCH_UM / 72.0),
    ("li", INCH_UM / 12.0),
    ("in", INCH_UM),
    ("yd", INCH_UM * 36.0),
    ("mi", INCH_UM * 63_360.0),
    // The sign alone is the micron's old symbol.
    ("µ", 1.0),
    ("μ", 1.0),
];

/// The values of a TIFF's three resolution tags.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// A tag that is absent gives NaN.
    pub pixels_per_unit: [f64; 2],
    pub unit: usize,
}

/// Gives a pixel's size along x and y if the file states one, or else why that cannot be used.
pub fn stated_um(
    description: &Description,
    resolution: Resolution,
) -> Result<Option<[f64; 2]>, String> {
    let stated_um = match description.ome("PhysicalSizeX") {
        Some(_) => Some(by_ome(description)?),
        None => by_resolution(description, resolution)?,
    };
    let Some(sizes_um) = stated_um else {
        return Ok(None);
    };
    if !sizes_um.iter().all(|size| (1e-6..1e9).contains(size)) {
        let [width, height] = sizes_um.map(rounded);
        return Err(format!("its {width} x {height} µm is no size of a pixel"));
    }
    Ok(stated_um)
}

/// Each of OME's sizes is in µm unless it has a unit of its own.
fn by_ome(description: &Description) -> Result<[f64; 2], String> {
    let size_um = |axis: &str| -> Result<Option<f64>, String> {
        let Some(text) = description.ome(&format!("PhysicalSize{axis}")) else {
            return Ok(None);
        };
        let Ok(size) = text.parse::<f64>() else {
            return Err(format!("its PhysicalSize{axis} `{text:.30}` is no number"));
        };
        match description.ome(&format!("PhysicalSize{axis}Unit")) {
            Some(word) => Ok(Some(unit_um(&word)? * size)),
            None => Ok(Some(size)),
        }
    };
    let width_um = size_um("X")?.unwrap_or(f64::NAN);
    Ok([width_um, size_um("Y")?.unwrap_or(width_um)])
}

fn by_resolution(
    description: &Description,
    resolution: Resolution,
) -> Result<Option<[f64; 2]>, String> {
    let [across, down] = resolution.pixels_per_unit;
    if across.is_nan() {
        return Ok(None);
    }
    let down = if down.is_nan() { across } else { down };

    let units_um = match (description.imagej("unit").as_deref(), resolution.unit) {
        // ImageJ takes this pair for pixels per centimetre that are to be shown in µm.
        (Some("um") | None, PER_CENTIMETRE) => [1e4; 2],
        (Some("pixel" | "pixels"), _) => return Ok(None),
        (Some(word), _) => {
            let y_word = description.imagej("yunit").unwrap_or(word.to_owned());
            [unit_um(word)?, unit_um(&y_word)?]
        }
        (None, PER_INCH) => [INCH_UM; 2],
        (None, _) => return Ok(None),
    };
    let sizes_um = [units_um[0] / across, units_um[1] / down];
    Ok((!is_for_printing(across, units_um[0])).then_some(sizes_um))
}

/// Programs that know no size fill in a resolution for printing. It is one to the unit, a whole
/// number of dots per inch, or a usual one of those put into centimetres.
fn is_for_printing(pixels_per_unit: f64, unit_um: f64) -> bool {
    let dpi = pixels_per_unit * INCH_UM / unit_um;
    let is_usual = [72.0, 96.0, 150.0, 300.0, 600.0, 1200.0]
        .iter()
        .any(|usual| (dpi - usual).abs() < 1.3);
    // A multiple of 127 dpi is a round number of µm, and so is meant.
    let is_whole = dpi.fract() == 0.0 && dpi <= 2400.0 && dpi % 127.0 != 0.0;
    match unit_um {
        INCH_UM => is_usual || is_whole,
        1e4 => is_usual || pixels_per_unit == 1.0,
        _ => false,
    }
}

fn unit_um(word: &str) -> Result<f64, String> {
    if let Some(&(_, size_um)) = RARE_UNITS_UM.iter().find(|(symbol, _)| *symbol == word) {
        return Ok(size_um);
    }
    match Unit::parse(word) {
        Some(unit) if unit.is_like(Unit::MICROMETRE) => Ok(unit.size_in(Unit::MICROMETRE)),
        _ => Err(format!("its unit `{word:.30}` is no length")),
    }
}

/// Applies the function of Analyze > Calibrate. ImageJ also keeps signed 16 bits in this way: as
/// unsigned, with a line that starts at −32768.
pub fn calibrate(description: &Description, values: &mut [f64], is_signed_16: bool) -> Result<()> {
    let Some(function) = description.imagej_number("cf") else {
        return Ok(());
    };
    let [a, b, c, d, e] =
        ["c0", "c1", "c2", "c3", "c4"].map(|key| description.imagej_number(key).unwrap_or(0.0));

    // The functions have ImageJ's numbers. `x` is the stored value, and `a` to `e` are
    // coefficients.
    for value in values {
        let x = *value + if is_signed_16 { 32768.0 } else { 0.0 };
        *value = match function as u32 {
            0..=3 => a + x * (b + x * (c + x * (d + x * e))),
            4 => a * (b * x).exp(),
            5 => a * x.powf(b),
            6 => a * (b * x.max(0.5)).ln(),
            7 => d + (a - d) / (1.0 + (x / c).powf(b)),
            11 => a * (-b * x).exp() + c,
            20 => *value,
            other => refuse!(
                "ImageJ's calibration function {other} is not read; in Fiji choose Image > \
                 Type > 32-bit, which applies it, and save again"
            ),
        };
    }
    Ok(())
}

/// Whether the calibration has `zeroclip`, which makes its negative values zero.
pub fn clips_at_zero(description: &Description) -> bool {
    description.imagej("cf").is_some() && description.imagej("zeroclip").as_deref() == Some("true")
}
