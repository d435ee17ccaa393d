//! Tests that hold the rules against titles and labels as people write them.

use super::*;

/// Gives the size of the title's unit in the wanted one, `None` if it names none, or the refusal.
fn size(title: &str, wanted: &str) -> Result<Option<f64>, String> {
    let wanted = Unit::parse(wanted).unwrap_or(Unit::ONE);
    match Statement::of(title, wanted).unit() {
        Ok(named) => Ok(named.map(|named| named.unit.size_in(wanted))),
        Err(error) => Err(error.to_string()),
    }
}

fn check(wanted: &str, expected: Option<f64>, titles: &[&str]) {
    let wrong: Vec<_> = titles
        .iter()
        .map(|title| (title, size(title, wanted)))
        .filter(|(_, found)| *found != Ok(expected))
        .collect();
    assert!(wrong.is_empty(), "not {expected:?} {wanted}: {wrong:#?}");
}

#[test]
fn a_stiffness_s_unit_is_found_however_it_is_spelled() {
    check(
        "Pa",
        Some(1e3),
        &[
            "Stiffness (kPa)",
            "STIFFNESS_KPA",
            "Stiffness K Pa",
            "E in kilopascals",
            "E / kPa",
            "stiffnessKPa",
            "StiffnesskPa",
            "E..kPa.",
            "PA gel stiffness (kPa)",
            "pa_gel_stiffness_kpa",
            "E (kilo Pa)",
            "E (nN µm-2)",
            "E (nN/µm²)",
            "E [nN·μm⁻²]",
            "E (nN um^-2)",
            "E (nN µm^(-2))",
            "E (nNµm-2)",
            "E (mN/mm2)",
            "E (kN m**-2)",
            "E_nN_per_um2",
            "E (×10³ Pa)",
            "E (Pa x 1000)",
            "E (10^3 N/m2)",
            "E (1e3 Pa)",
            "E (×10³)",
            "E (kPa, AFM)",
            "E (mean ± SD, kPa)",
            "E (in kPa)",
            "E_kPa (by indentation)",
            "E (24 h) [kPa]",
            "kPa",
            "E (Hertz fit in kPa)",
            "E_Pa (kPa)",
            "E (10⁴ dyn/cm²)",
        ],
    );
    check(
        "Pa",
        Some(1.0),
        &[
            "E [N/m^2]",
            "E (Nm-2)",
            "E (N m⁻²)",
            "STIFFNESS_PA",
            "E (PA)",
            "G' (Pa)",
            "E (pN/µm²)",
            "substrate.young_pa",
            "G Pa",
        ],
    );
    check("Pa", Some(1e6), &["E (MPa)", "e_mpa", "E (N/mm²)"]);
    check(
        "Pa",
        Some(0.1),
        &["E (dyn/cm²)", "E (dynes per square cm)", "E..dyn.cm.2."],
    );
    check("Pa", Some(1e-3), &["E (mPa)"]);
    check("Pa", Some(1e2), &["E (hPa)", "E (mbar)"]);
    check(
        "Pa",
        None,
        &[
            "E",
            "PA gel",
            "PA stiffness",
            "gel_PA",
            "Stiffness (nominal)",
            "E at 24 h",
        ],
    );
}

#[test]
fn other_units_are_found_too() {
    check(
        "µm²",
        Some(1.0),
        &[
            "area_um2_median",
            "Area (sq microns)",
            "Area (micron^2)",
            "areaUm2",
            "Area (ÂµmÂ²)",
            "Area..µm.2.",
            "AREA (ΜM²)",
            "Area (microns squared)",
            "Area (µm²/cell)",
            "area_sqmicron",
            "Area x20 (µm²)",
        ],
    );
    check(
        "µm²",
        Some(1e3),
        &[
            "Area (×10³ µm²)",
            "Area (1000 µm²)",
            "Area ×10³ µm²",
            "Area (µm² x10^3)",
            "Area (10-3 mm2)",
            "Area (×10⁻⁹ m²)",
            "Area (thousand µm²)",
        ],
    );
    check(
        "µm²",
        Some(1e6),
        &["Area (mm²)", "Area (30 kPa) (mm^2)", "area_mm_2"],
    );
    check(
        "µm²",
        None,
        &[
            "Area",
            "Area at 30kPa",
            "Area (mean)",
            "Area (n = 30)",
            "area_day2",
            "Area (24 h)",
            "AreaShape_Area",
            "area_min",
        ],
    );
    check(
        "µm/h",
        Some(60.0),
        &[
            "v (µm/min)",
            "v (µm min-1)",
            "v (µm·min⁻¹)",
            "speed_um_min",
            "v (micron/minute)",
            "Speed..µm.min.",
            "v (um.min-1)",
        ],
    );
    check("Pa/µm", Some(1.0), &["gradient_kPa_per_mm"]);
    check("nN", Some(1e3), &["Force (µN)"]);
    check(
        "s",
        Some(3600.0),
        &["hours after plating", "time_h", "t (h)", "Day time (hrs)"],
    );
    check("s", None, &["time", "cell's age"]);
    check("degrees", Some(57.29577951308), &["angle (rad)"]);
    check(
        "",
        Some(0.01),
        &["large adhesions (%)", "%large", "percent_large"],
    );
    check("", Some(1e3), &["bonds (×10³)"]);
    check(
        "",
        None,
        &[
            "AR (major/minor)",
            "Eccentricity (fitted ellipse)",
            "AR (a.u.)",
            "AR (-)",
            "neighbours (n)",
            "AR 8kPa",
            "AR 5% serum",
        ],
    );
    assert_eq!(
        Unit::parse("0.25 um^2")
            .unwrap()
            .size_in(Unit::parse("µm²").unwrap()),
        0.25
    );
}

#[test]
fn what_looks_like_a_unit_is_never_taken_for_none() {
    for (wanted, title, cause) in [
        ("µm²", "Area (px^2)", "`px^2`"),
        ("µm²", "area_pixels", "`pixels`"),
        ("µm²", "area_um2 (px)", "`px`"),
        ("µm²", "Area (Pa)", "`Pa`"),
        ("µm²", "area_um", "`um`"),
        ("µm²", "Area (?m?)", "`?m?`"),
        ("µm²", "Area (acres)", "`acres`"),
        ("µm²", "Area (a.u.)", "`a.u.`"),
        ("µm²", "%Area", "`%`"),
        ("µm²", "Area (% of control)", "`% of control`"),
        ("µm²", "Area (x103 µm2)", "x103"),
        ("µm²", "Area (0.25 µm²)", "0.25 µm²"),
        ("µm²", "area_1000_um2", "1000_um2"),
        ("µm²", "Area ×10³ (µm²)", "multiply or divide"),
        ("µm²", "Area (µm²) / 1000", "multiply or divide"),
        ("µm²", "Area (µm²/1000)", "µm²/1000"),
        ("µm²", "Area (µm²) in thousands", "multiply or divide"),
        ("µm²", "normalised area", "values themselves"),
        ("µm²", "Area (µm²) (mm²)", "both"),
        ("µm/h", "speed (µm/frame)", "µm/frame"),
        ("µm/h", "speed_px_per_min", "`px`"),
        ("s", "Time (frames)", "`frames`"),
        ("Pa", "E (kgf/cm²)", "kgf"),
        ("Pa", "E_kkPa", "kkPa"),
        ("Pa", "strengthPa", "strengthPa"),
        ("Pa", "E_kPa/mm", "kPa"),
        ("Pa", "E (N/m)", "N/m"),
        ("Pa", "log10 E (Pa)", "logarithms"),
        ("Pa", "logE_Pa", "logarithms"),
        ("Pa", "ln(E/Pa)", "logarithms"),
        ("Pa", "E (log Pa)", "logarithms"),
        ("", "log AR", "logarithms"),
        ("", "AR (µm)", "`µm`"),
    ] {
        let found = size(title, wanted);
        assert!(
            found.as_ref().is_err_and(|error| error.contains(cause)),
            "{title}: {found:?}"
        );
    }
}

#[test]
fn a_label_gives_its_one_quantity() {
    for (label, number, rest) in [
        ("1kPa FN", "1", "fn"),
        ("FN_0.5_kPa", "0.5", "fn"),
        ("PA 0,5 KPA (Col)", "0,5", "pa col"),
        ("MCF7-8kPa, 24 h", "8", "mcf7 24 h"),
        ("Capan-1 500 kPa", "500", "capan 1"),
        ("dish1_gel8kPa.tif", "8", "dish1 gel tif"),
        ("FN,8 kPa", "8", "fn"),
        ("8 kPa PA gel", "8", "pa gel"),
    ] {
        let found = quantity_in(label, Unit::PASCAL).unwrap().expect(label);
        assert_eq!((found.number, found.rest.as_str()), (number, rest));
        assert_eq!(found.unit.size_in(Unit::PASCAL), 1e3);
    }
    for label in [
        "1-2 kPa",
        "10 ± 2 kPa",
        "0p5kPa",
        "gel_0_5kPa",
        "FN 1 000 Pa",
        ">1 GPa",
        "1 kPa to 8 kPa",
        "1 to 8 kPa",
    ] {
        assert!(quantity_in(label, Unit::PASCAL).is_err(), "{label}");
    }
    for label in ["glass", "FN 24 h", "8 kPa/mm", "gel 3 PA"] {
        assert!(
            quantity_in(label, Unit::PASCAL).unwrap().is_none(),
            "{label}"
        );
    }
}

#[test]
fn a_rheometer_s_moduli_are_told_from_young_s() {
    for (titles, modulus) in [
        (
            &[
                "G' (Pa)",
                "G′ [kPa]",
                "G_Pa",
                "G...Pa.",
                "Storage modulus",
                "shearModulus",
                "Modulus (G', Pa)",
            ][..],
            Modulus::Shear,
        ),
        (
            &[
                "E (GPa)",
                "gel G (kPa)",
                "Storage modulus E' (kPa)",
                "Young's modulus from G' (Pa)",
                "Modulus (G Pa)",
            ],
            Modulus::Young,
        ),
        (&["G'' (Pa)", "G\" (Pa)", "Loss modulus"], Modulus::Loss),
    ] {
        for title in titles {
            assert_eq!(Modulus::named_in(title), modulus, "{title}");
        }
    }
}
