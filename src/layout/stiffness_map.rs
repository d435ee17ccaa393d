//! Lays a measured map of stiffness on the lattice. It settles the map's unit, refuses or
//! fills the values of failed force curves, and averages the pixels over each site.

use super::file_use::{FileUse, KeyedRaster, Readings};
use super::overlay::{Integral, Overlay};
use super::{ROUNDING, pixel_text, size_text};
use crate::config::key::plain;
use crate::config::parameters::{
    Failed, MAX_YOUNG_PA, Parameters, SubstrateKind, SubstrateParameters,
};
use crate::error::{Result, refuse};
use crate::input::raster::Raster;
use crate::input::raster::content::Channel;
use crate::input::raster::text::list::column_named;
use crate::input::units::{Modulus, STIFFEST_GEL_KPA};
use crate::math::grid::{AROUND, Grid, Point};
use crate::math::statistics::{quantile, range};
use crate::model::substrate::{self, MIN_YOUNG_PA};
use crate::text::{listed, pascals, rounded, with_digits};

/// The map's mean Young's modulus over each site, in the map's own unit. It is empty if the substrate
/// is no map.
pub(super) fn place(
    parameters: &Parameters,
    rasters: &[KeyedRaster],
    readings: &mut Readings,
) -> Result<Grid<f64>> {
    if parameters.substrate.kind != SubstrateKind::Map {
        return Ok(Grid::default());
    }
    let Some(mut file) = FileUse::find("substrate.map", rasters, readings) else {
        refuse!("substrate.map_file: substrate.kind is \"map\" but no file is named; name one");
    };
    if file.raster.is_image && parameters.substrate.map_scale_pa.is_none() {
        refuse!(
            "substrate.map_scale_pa: {} is an image, whose grey levels have no unit; give the \
             pascals per level",
            file.raster.path.display()
        );
    }
    read(&mut file, parameters).map_err(|error| file.located(error))
}

fn read(file: &mut FileUse, parameters: &Parameters) -> Result<Grid<f64>> {
    let substrate = &parameters.substrate;
    let channel = channel(file.raster, substrate)?;
    check_meaning(file, channel, substrate)?;

    let mut values = channel.values.clone();
    let modulus = modulus(file.raster, channel, substrate);
    let factor = modulus.young_factor(substrate.poisson);
    values
        .values_mut()
        .iter_mut()
        .for_each(|value| *value *= factor);
    let conversion = modulus.conversion(substrate.poisson);
    let conversion = conversion.map_or(String::new(), |words| format!("; {words}"));
    let filled = mend_failed(file, &mut values, substrate)?;
    let stiffnesses = check_range(file, &values, substrate)?;
    let pixel_um = file.pixel_um(substrate.map_pixel_um, parameters)?;
    let means = resample(&values, pixel_um, parameters)?;

    let column = match &channel.column {
        Some((number, _)) => format!(" in column {number}"),
        None => String::new(),
    };
    file.summarize(&format!(
        "{stiffnesses}, from {} x {} pixels of {} µm{column}{filled}{conversion}",
        values.rect().width,
        values.rect().height,
        pixel_text(pixel_um)
    ));
    Ok(means)
}

/// The values that are the stiffness. A list of points may have several columns to choose from.
fn channel<'a>(map: &'a Raster, substrate: &SubstrateParameters) -> Result<&'a Channel> {
    let all = &map.content.channels;
    let axes =
        [&substrate.map_x_column, &substrate.map_y_column].map(|column| column.as_ref().map(plain));
    if axes != map.content.axes && axes.iter().any(Option::is_some) {
        refuse!(
            "it was not read as a list by the columns of substrate.map_x_column and \
             substrate.map_y_column; remove the keys, or name the list's own file"
        );
    }
    let mut titles = Vec::new();
    for (number, title) in all.iter().flat_map(|channel| &channel.column) {
        titles.resize(number.saturating_sub(1).min(1 << 16), String::new());
        titles.push(title.clone());
    }
    let wanted = substrate
        .map_column
        .as_ref()
        .map(|name| column_named(&titles, &plain(name)));
    let is_meant = |channel: &&Channel| match (wanted, &channel.column) {
        (Some(wanted), Some((number, _))) => wanted.is_some_and(|column| column + 1 == *number),
        (Some(_), None) => false,
        (None, _) => all.len() == 1 || channel.is_modulus,
    };
    if let [only] = all.iter().filter(is_meant).collect::<Vec<_>>()[..] {
        return Ok(only);
    }
    let named: Vec<String> = all
        .iter()
        .flat_map(|channel| &channel.column)
        .map(|(number, title)| format!("{number} `{title:.30}`"))
        .collect();
    if named.is_empty() {
        refuse!("substrate.map_column is set, but this is no list of points; remove the key");
    }
    refuse!(
        "the modulus could be in column {}; set substrate.map_column to one of these numbers",
        listed(&named)
    )
}

/// The pascals that a value of 1 stands for, if the file plainly states one unit.
pub fn stated_unit_pa(map: &Raster, substrate: &SubstrateParameters) -> Option<f64> {
    let unit = &channel(map, substrate).ok()?.unit;
    let [size_pa] = unit.sizes_pa[..] else {
        return None;
    };
    if has_modulus_in_scale(map, substrate) && unit.modulus.kind == Modulus::Shear {
        return Some(with_digits(
            size_pa * Modulus::Shear.young_factor(substrate.poisson),
            13,
        ));
    }
    unit.doubt.is_none().then_some(size_pa)
}

/// Format 3 converted a shear modulus by way of `substrate.map_scale_pa`.
fn has_modulus_in_scale(map: &Raster, substrate: &SubstrateParameters) -> bool {
    map.is_from_earlier_release && substrate.map_modulus.is_none()
}

fn modulus(map: &Raster, channel: &Channel, substrate: &SubstrateParameters) -> Modulus {
    if has_modulus_in_scale(map, substrate) {
        return Modulus::Young;
    }
    substrate.map_modulus.unwrap_or(channel.unit.modulus.kind)
}

/// Refuses a map whose unit or modulus neither the file nor a key states, with the lines to add.
fn check_meaning(
    file: &mut FileUse,
    channel: &Channel,
    substrate: &SubstrateParameters,
) -> Result<()> {
    let unit = &channel.unit;
    if let Some(what) = &unit.fault {
        refuse!("it holds {what}; give a file of the moduli themselves");
    }
    let stated = listed(&Vec::from_iter(unit.sizes_pa.iter().copied().map(pascals)));
    // Sorting a large map takes time, and only one without a plain unit needs it.
    let could_be_kpa = || {
        let mut measured = channel.values.values().to_vec();
        measured.retain(|&value| value > 0.0 && value.is_finite());
        quantile(measured, 0.5) < STIFFEST_GEL_KPA
    };
    let is_own_scale = stated_unit_pa(file.raster, substrate)
        .is_some_and(|own_pa| Some(own_pa) == substrate.map_scale_pa);

    let unstated = match (substrate.map_scale_pa, &unit.doubt, &unit.sizes_pa[..]) {
        (None, Some(doubt), _) => Some(doubt.clone()),
        (None, None, []) => {
            could_be_kpa().then(|| "it states no unit, and could be in kPa".to_owned())
        }
        (None, None, _) => Some(format!("it names the units {stated}")),
        (Some(scale_pa), None, [_, ..]) if !is_own_scale && !unit.sizes_pa.contains(&scale_pa) => {
            file.doubt(format!(
                "it states its unit as {stated}, but substrate.map_scale_pa is {}; remove the \
                 key, or correct the file",
                rounded(scale_pa)
            ))?;
            None
        }
        (Some(_), ..) => None,
    };
    let mut causes = Vec::new();
    let mut lines = Vec::new();
    if let Some(cause) = unstated {
        causes.push(format!(
            "{cause}; give the pascals that a value of 1 stands for"
        ));
        let likely_pa = if could_be_kpa() { 1000.0 } else { 1.0 };
        lines.push(format!(
            "substrate.map_scale_pa = {}",
            unit.sizes_pa.first().unwrap_or(&likely_pa)
        ));
    }
    // Without a unit in the file, the scale may have the conversion in it already.
    let is_in_doubt = unit.modulus.is_in_doubt
        || (unit.modulus.kind != Modulus::Young && unit.sizes_pa.is_empty());
    if is_in_doubt && substrate.map_modulus.is_none() {
        causes.push(format!("it {}", Modulus::DOUBT));
        lines.push(format!(
            "substrate.map_modulus = \"{}\"",
            unit.modulus.kind.word()
        ));
    }
    if causes.is_empty() {
        return Ok(());
    }
    file.doubt(format!(
        "{}\nIf this says what you mean, set\n{}",
        causes.join("\n"),
        lines.join("\n")
    ))
}

/// The Young's modulus that a value of the map stands for.
fn young_pa(value: f64, substrate: &SubstrateParameters) -> f64 {
    value * substrate.map_scale_pa.unwrap_or(1.0) + substrate.map_offset_pa
}

/// Refuses a map with failed values, or fills them and gives a remark on that for the summary.
fn mend_failed(
    file: &mut FileUse,
    values: &mut Grid<f64>,
    substrate: &SubstrateParameters,
) -> Result<String> {
    let has_failed = |value: f64| !value.is_finite() || young_pa(value, substrate) <= 0.0;
    let failed: Vec<Point> = values
        .rect()
        .points()
        .filter(|&pixel| has_failed(values[pixel]))
        .collect();
    let Some((x, y)) = failed.first() else {
        return Ok(String::new());
    };

    let count = format!("{} of its {} values", failed.len(), values.rect().area());
    let remedy = if failed.len() == values.rect().area() {
        "check the file and substrate.map_scale_pa"
    } else if substrate.map_failed == Failed::Fill {
        fill(values, &failed);
        return Ok(format!("; {count} filled from their neighbours"));
    } else {
        "if those are failed curves, substrate.map_failed = \"fill\" takes them from their \
         neighbours"
    };
    file.doubt(format!(
        "{count} are missing, zero or negative, the first in row {}, column {}; {remedy}",
        y + 1,
        x + 1
    ))?;
    Ok(String::new())
}

/// Stiffnesses that no gel has are a sign of a wrong unit. Gives their range, for the summary.
fn check_range(
    file: &mut FileUse,
    values: &Grid<f64>,
    substrate: &SubstrateParameters,
) -> Result<String> {
    let all_pa: Vec<f64> = values
        .values()
        .iter()
        .map(|&value| young_pa(value, substrate))
        .collect();
    let (least_pa, greatest_pa) = range(all_pa.iter().copied());
    if least_pa.abs().max(greatest_pa) > MAX_YOUNG_PA {
        refuse!(
            "it has a value beyond {} Pa; check it and substrate.map_scale_pa",
            rounded(MAX_YOUNG_PA)
        );
    }

    let median_pa = quantile(all_pa, 0.5);
    if least_pa > 0.0 && least_pa < 1.0 {
        file.doubt(format!(
            "it goes down to {}, and the least stiffness is 1 Pa; give its unit with \
             substrate.map_scale_pa, such as 1e6 for MPa",
            pascals(least_pa)
        ))?;
    }
    Ok(format!(
        "least {}, median {}, greatest {}",
        pascals(least_pa),
        pascals(median_pa),
        pascals(greatest_pa)
    ))
}

/// From the rim of each hole inward, a pixel becomes the mean of those around it that have a value.
fn fill(values: &mut Grid<f64>, failed: &[Point]) {
    let rect = values.rect();
    let around = |(x, y): Point| {
        AROUND
            .into_iter()
            .map(move |(dx, dy)| (x + dx, y + dy))
            .filter(move |&pixel| rect.contains(pixel))
    };
    let mut is_waiting = Grid::<bool>::new(rect);
    for &pixel in failed {
        is_waiting[pixel] = true;
    }

    let mut rim = failed.to_vec();
    while !rim.is_empty() {
        let mut means = Vec::new();
        for &pixel in &rim {
            let known: Vec<f64> = around(pixel)
                .filter(|&other| !is_waiting[other])
                .map(|other| values[other])
                .collect();
            if !known.is_empty() {
                means.push((pixel, known.iter().sum::<f64>() / known.len() as f64));
            }
        }
        for &(pixel, mean) in &means {
            values[pixel] = mean;
            is_waiting[pixel] = false;
        }

        rim = means
            .iter()
            .flat_map(|&(pixel, _)| around(pixel))
            .filter(|&pixel| is_waiting[pixel])
            .collect();
        rim.sort_unstable();
        rim.dedup();
    }
}

/// Averages the pixels over each site. The map starts at the lattice's corner and must span it,
/// unless it is given a centre or a stiffness around it.
fn resample(values: &Grid<f64>, pixel_um: [f64; 2], parameters: &Parameters) -> Result<Grid<f64>> {
    let Parameters {
        lattice, substrate, ..
    } = parameters;
    let pixels = values.rect();
    let is_centered = substrate.has_centered_map();
    let overlay = if is_centered {
        let center_um = substrate.map_center_um.unwrap_or(lattice.middle_um());
        Overlay::centered(pixels, pixel_um, center_um, lattice)
    } else {
        Overlay::at_corner(pixels, pixel_um, lattice)
    };
    let reach = overlay.sites_under(pixels);
    let spans = [
        overlay.sites(0, pixels.width),
        overlay.sites(1, pixels.height),
    ];

    // Insisting on a fit also catches a stray row or column of labels.
    let fits = |axis: usize, sites: i32| {
        let overshoot = spans[axis] - f64::from(sites);
        (-0.5..overlay.sites_per_pixel[axis].max(1.0) - ROUNDING).contains(&overshoot)
    };
    let is_whole = if is_centered {
        // Centring rounds to a site, and may leave one bare at an edge.
        reach.grown(1).covers(lattice.rect())
    } else {
        fits(0, lattice.width) && fits(1, lattice.height)
    };
    let around = value_around(substrate);
    if !is_whole && around.is_none() {
        refuse!(
            "its {} x {} pixels of {} µm span {} x {} sites, but the lattice has {} x {}; make \
             substrate.map_pixel_um, lattice.width and lattice.height agree, or give the \
             stiffness around a smaller scan as substrate.map_around_pa, or crop a larger one \
             with substrate.map_center_um",
            pixels.width,
            pixels.height,
            pixel_text(pixel_um),
            rounded(spans[0]),
            rounded(spans[1]),
            lattice.width,
            lattice.height
        );
    }
    if reach.intersection(lattice.rect()).is_empty() {
        refuse!(
            "it lies wholly off the lattice of {}; check substrate.map_center_um",
            size_text(lattice.rect(), lattice)
        );
    }

    Ok(Grid::from_fn(lattice.rect(), |site| {
        let site = match around {
            Some(_) => site,
            None => reach.nearest(site),
        };
        let Integral { total, covered } = overlay.integral(|pixel| values[pixel], site);
        match around {
            Some(around) => total + (1.0 - covered) * around,
            None => total / covered,
        }
    }))
}

/// The stiffness around a smaller map, in the map's own unit. With a scale of zero there is none.
fn value_around(substrate: &SubstrateParameters) -> Option<f64> {
    let scale_pa = substrate.map_scale_pa.unwrap_or(1.0);
    let value = (substrate.map_around_pa? - substrate.map_offset_pa) / scale_pa;
    value.is_finite().then_some(value)
}

/// Says so if a slope, noise or a later change of scale takes part of the map under 1 Pa.
pub fn floor_warning(map: &Grid<f64>, parameters: &Parameters) -> Option<String> {
    let least_pa =
        |site: Point| substrate::young_pa(parameters, map, site) - parameters.substrate.noise_pa;
    let count = map
        .rect()
        .points()
        .filter(|&site| least_pa(site) < MIN_YOUNG_PA - ROUNDING)
        .count();
    if count == 0 {
        return None;
    }
    Some(format!(
        "substrate.map_file: with its scale, slope and noise, up to {count} sites come to less \
         than 1 Pa and are raised to that"
    ))
}
