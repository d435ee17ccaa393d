//! Tests that hold the rules against titles and labels as people write them.

use super::*;

/// `titles` are parted by `|`. Each must give this size in the wanted unit, `None` if it says nothing
/// of a unit, or `Err` if it is not plain.
fn check(wanted: &str, expected: Result<Option<f64>, ()>, titles: &str) {
    let wanted = Unit::parse(wanted).unwrap_or(Unit::ONE);
    let size = |title| unit_in(title, wanted).map(|named| Some(named?.unit.size_in(wanted)));
    let all = titles.split('|').map(|title| (title, size(title)));
    let wrong: Vec<_> = all
        .filter(|(_, found)| found.clone().map_err(drop) != expected)
        .collect();
    assert!(wrong.is_empty(), "not {expected:?}: {wrong:#?}");
}

#[test]
fn a_stated_unit_is_found_however_it_is_spelled() {
    for (wanted, size, titles) in [
        (
            "Pa",
            1e3,
            "Stiffness (kPa)|STIFFNESS_KPA|Stiffness K Pa|E in kilopascals|E / kPa|stiffnessKPa|\
             StiffnesskPa|E..kPa.|PA gel stiffness (kPa)|pa_gel_stiffness_kpa|E (kilo Pa)|\
             E (nN µm-2)|E (nN/µm²)|E [nN·μm⁻²]|E (nN um^-2)|E (nN µm^(-2))|E (nNµm-2)|E (mN/mm2)|\
             E (kN m**-2)|E_nN_per_um2|E (×10³ Pa)|E (Pa x 1000)|E (10^3 N/m2)|E (1e3 Pa)|\
             E (kPa, AFM)|E (mean ± SD, kPa)|E (in kPa)|E_kPa (by indentation)|E (24 h) [kPa]|kPa|\
             E_Pa (kPa)|E (10⁴ dyn/cm²)|E (kPa) 05/10/2024",
        ),
        (
            "Pa",
            1.0,
            "E [N/m^2]|E (Nm-2)|E (N m⁻²)|STIFFNESS_PA|E (PA)|G' (Pa)|E (pN/µm²)|substrate.young_pa",
        ),
        ("Pa", 1e6, "E (MPa)|e_mpa|E (N/mm²)"),
        (
            "Pa",
            0.1,
            "E (dyn/cm²)|E (dynes per square cm)|E..dyn.cm.2.",
        ),
        ("Pa", 1e-3, "E (mPa)"),
        ("Pa", 1e2, "E (hPa)|E (mbar)"),
        (
            "µm²",
            1.0,
            "area_um2_median|Area (sq microns)|Area (micron^2)|areaUm2|Area (ÂµmÂ²)|Area..µm.2.|\
             AREA (ΜM²)|Area (microns squared)|Area (µm²/cell)|area_sqmicron|Area x20 (µm²)|\
             1000 Pa (µm²)",
        ),
        (
            "µm²",
            1e3,
            "Area (×10³ µm²)|Area ×10³ µm²|Area (µm² x10^3)|Area (10-3 mm2)|Area (×10⁻⁹ m²)|\
             Area (thousand µm²)",
        ),
        ("µm²", 1e6, "Area (mm²)|Area (30 kPa) (mm^2)|area_mm_2"),
        (
            "µm/h",
            60.0,
            "v (µm/min)|v (µm min-1)|v (µm·min⁻¹)|speed_um_min|v (micron/minute)|Speed..µm.min.|\
             v (um.min-1)",
        ),
        ("Pa/µm", 1.0, "gradient_kPa_per_mm"),
        ("N/m", 1.0, "traction.tension_n_per_m"),
        ("nN", 1e3, "Force (µN)"),
        ("s", 3600.0, "hours|time_h|t (h)|Day time (hrs)"),
        ("degrees", 57.29577951308, "angle (rad)"),
        ("", 0.01, "large adhesions (%)|percent_large"),
    ] {
        check(wanted, Ok(Some(size)), titles);
    }
}

#[test]
fn no_other_title_gives_a_unit() {
    for (wanted, silent, unclear) in [
        (
            "Pa",
            "E|PA gel|PA stiffness|gel_PA|E at 24 h|E_kkPa|strengthPa|E_kPa/mm|gel_50_kPa",
            "E (kgf/cm²)|E (N/m)|E (×10³)|E (×10³) (Pa)|E (x10) kPa|E..x1000.|E (k-Pa)|Stiffness (nominal)",
        ),
        (
            "µm²",
            "Area|Area at 30kPa|area_day2|AreaShape_Area|area_um|area_1000_um2|area_?m2",
            "Area (px^2)|area_pixels|area_um2 (px)|Area (Pa)|Area (?m²)|Area (a.u.)|%Area|\
             Area (% of control)|Area (x103 µm2)|Area x103 (µm2)|Area (0.25 µm²)|Area ×10³ (µm²)|\
             Area (µm²) / 1000|Area (µm²) x 1000|Area (µm²/1000)|Area (µm²) in thousands|\
             Area (µm²) (mm²)|Area (1000 µm²)",
        ),
        ("µm/h", "speed", "speed (µm/frame)|speed_px_per_min"),
        ("s", "time|cell's age|min_time|Track n", "Time (frames)"),
        (
            "",
            "AR (major/minor)|AR (a.u.)|AR (-)|AR 8kPa",
            "AR x 100|%large|bonds (×10³)",
        ),
    ] {
        check(wanted, Ok(None), silent);
        check(wanted, Err(()), unclear);
    }
    for title in [
        "log10 E (Pa)",
        "logE_Pa",
        "ln(E/Pa)",
        "E (log Pa)",
        "LOG AR",
        "LN E",
        "G'' (Pa)",
        "G\" (Pa)",
        "Loss modulus",
    ] {
        assert!(unusable(title).is_some(), "{title}");
    }
    assert_eq!(
        unusable("analog area on LN").or(unusable("area_LN_um2")),
        None
    );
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
fn a_modulus_is_converted_only_by_its_name_in_words() {
    for (kind, is_in_doubt, titles) in [
        (
            Modulus::Young,
            false,
            "E (GPa)|g|g (kPa)|gel|Young's modulus|E' (Pa)",
        ),
        (
            Modulus::Shear,
            false,
            "Shear modulus G' (Pa)|shearModulus|shear_kPa|SHEAR STORAGE MODULUS",
        ),
        (
            Modulus::Effective,
            false,
            "Effective Young's modulus (Pa)|E_effective_kPa",
        ),
        (
            Modulus::Shear,
            true,
            "G' (Pa)|g′ [kpa]|G_Pa|G...Pa.|G* (Pa)|Storage modulus|Young's modulus from shear|\
             E after shear flow",
        ),
        (
            Modulus::Effective,
            true,
            "E[eff] (Pa)|Eeff|E* (kPa)|Reduced Young's modulus|Er (kPa)",
        ),
    ] {
        for title in titles.split('|') {
            assert_eq!(
                TitledModulus::of(title),
                TitledModulus { kind, is_in_doubt },
                "{title}"
            );
        }
    }
}
