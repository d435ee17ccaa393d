//! Tests that read small tables through a fit's file, and check the medians and what is said of them.

mod exports;
mod stated;

use std::path::Path;

use crate::error::Result;
use crate::fit::{Overrides, Problem};
use crate::layout::Readings;

const CELLS: &str = "\
line,stiffness_pa,area_um2,note
A,30000,900.5,
A,500,410.25,\"dim, small\"
B,500,5,
A,500,380.5,
A,30000,NA,
A,30000,1100,
A,500,450,
A,30000,1000.75,
";

const PLAIN: &str = "where.line = 'A'
conditions.'substrate.young_pa' = 'stiffness_pa'
measures.area_um2 = 'area_um2'";

fn read(table: impl AsRef<[u8]>, spec: &str) -> Result<(String, String)> {
    read_files(
        &[("cells.csv", table.as_ref())],
        &format!("data = 'cells.csv'\n{spec}"),
    )
}

fn with_fit<T>(files: &[(&str, &[u8])], spec: &str, read: impl Fn(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let path = folder.path().join("fit.toml");
    std::fs::write(&path, format!("free.length_scale = [0.2, 1]\n{spec}")).unwrap();
    read(&path)
}

fn read_files(files: &[(&str, &[u8])], spec: &str) -> Result<(String, String)> {
    with_fit(files, spec, read_fit)
}

/// Each median with its condition, and all that was said.
fn read_fit(path: &Path) -> Result<(String, String)> {
    let mut notes = Readings::default();
    let problem = Problem::read(path, &Overrides::default(), &mut notes)?;
    Ok(described(&problem, notes))
}

/// Writes the lines that the refusal prints into the fit, as a user would. Returns them, and what the
/// fit then gives.
#[track_caller]
fn read_amended(path: &Path) -> (String, String, String) {
    let refusal = read_fit(path).unwrap_err().to_string();
    let (_, lines) = refusal.split_once("the fit's own:\n").expect(&refusal);
    let mut file: toml::Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    for (key, value) in lines.parse::<toml::Table>().unwrap() {
        match (file[&key].as_table_mut(), value) {
            (Some(section), toml::Value::Table(more)) if key != "data" => section.extend(more),
            (_, value) => file[&key] = value,
        }
    }
    let mut notes = Readings::default();
    let problem = Problem::of(
        &file,
        path.parent().unwrap(),
        &Overrides::default(),
        &mut notes,
    );
    let (medians, said) = described(&problem.expect(lines), notes);
    (lines.to_owned(), medians, said)
}

fn described(problem: &Problem, notes: Readings) -> (String, String) {
    let mut medians = Vec::new();
    for target in &problem.question.targets {
        let data = target.data.unwrap();
        let label = problem.label(target.condition);
        medians.push(format!("{label}: {:.2} of {}", data.value, data.count));
    }
    let said = [notes.summaries, notes.warnings].concat();
    (medians.join("; "), said.join("\n"))
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let continental = CELLS.replace(',', ";").replace('.', ",");
    let in_kpa = CELLS.replace("30000", "30").replace(",500,", ",0.5,");
    let tables: Vec<Vec<u8>> = vec![
        CELLS.into(),
        format!(
            "\u{feff}Areas on gels, 12 May,,,\r\n,,,\r\n{}",
            CELLS.replace('\n', ",\r\n")
        )
        .into(),
        format!("sep=;\n{continental}").into(),
        continental
            .replace("30000", "30.000")
            .replace("1100", "1.100,0")
            .into(),
        format!("\u{feff}{continental}")
            .replace(';', "\t")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        CELLS
            .replace("area_um2", "Area (?m?)")
            .bytes()
            .scan([0xb5, 0xb2].into_iter(), |signs, byte| {
                if byte == b'?' {
                    signs.next()
                } else {
                    Some(byte)
                }
            })
            .collect(),
        CELLS.to_uppercase().into(),
        CELLS.replace("area_um2", "area_um2 （µm²）").into(),
        CELLS
            .to_lowercase()
            .replace("dim, small", "two\nlines")
            .into(),
        CELLS
            .replace("\"dim, small\"", "")
            .replace(',', "  ")
            .into(),
        CELLS
            .replace(
                "B,500,5,",
                "line,stiffness_pa,area_um2,note\n# the next dish\nB,soft,?!,",
            )
            .into(),
        CELLS.replace("30000", "30 kPa").into(),
    ];
    let expected = "500 Pa: 410.25 of 3; 30 kPa: 1000.75 of 3";
    for table in tables {
        let (medians, said) = read(&table, PLAIN).unwrap();
        assert_eq!(medians, expected, "{}", String::from_utf8_lossy(&table));
        assert!(said.contains("1 missing values are skipped"), "{said}");
    }
    let in_words = CELLS.replace("30000", "Stiff").replace(",500,", ",soft,");
    for (table, column) in [
        (in_kpa.replace("stiffness_pa", "E [kPa]"), "'e (kpa)'"),
        (
            in_kpa.replace("stiffness_pa", "E"),
            "{ column = 'E', unit = 'kPa' }",
        ),
        (
            in_kpa
                .replace("stiffness_pa", "E")
                .replace("note\n", "note\n,kPa,µm²,\n"),
            "'E'",
        ),
        (
            in_words,
            "{ column = 'stiffness_pa', values = { soft = 500, stiff = 3e4 } }",
        ),
    ] {
        assert_eq!(
            read(table, &PLAIN.replace("'stiffness_pa'", column))
                .unwrap()
                .0,
            expected
        );
    }
}

#[test]
fn times_become_steps_and_summaries_become_medians() {
    let table = "t (h),mean (um2),sd,n\n0.5,500,0,12\n2,1000,750,30\n";
    let measure = "measures.area_um2 = { mean = 'mean', sd = 'sd', count = 'n' }";
    for key in ["mcs", "time_s"] {
        let (medians, said) =
            read(table, &format!("conditions.{key} = 't (h)'\n{measure}")).unwrap();
        assert_eq!(medians, "mcs 180: 500.00 of 12; mcs 720: 800.00 of 30");
        assert!(
            said.contains("log-normal") && said.contains("is read in h"),
            "{said}"
        );
    }
}

#[test]
fn rows_that_sum_up_others_are_no_cells() {
    let table = "label,area_um2\nmean,400\nmean,410\nDish 1 Total,810\nmean,420\nMean,410\nSD,10\n";
    let (medians, said) = read(table, "measures.area_um2 = 'area'").unwrap();
    assert_eq!(medians, "all cells: 410.00 of 3");
    assert!(said.contains("and are skipped: 4, 6, 7"), "{said}");
}

#[test]
fn a_column_is_pointed_out_if_it_splits_a_condition_and_not_if_it_numbers_or_measures() {
    let is_told = |title: &str, values: &str| {
        let rows = values
            .split(' ')
            .zip(400..)
            .map(|(value, area)| format!("{value},{area}\n"));
        let table = format!("{title},area_um2\n{}", rows.collect::<String>());
        let (_, said) = read(table, "measures.area_um2 = 'area'").unwrap();
        said.contains(&format!("rows that differ in `{title}` are pooled"))
    };
    for (title, values) in [
        ("line", "A B A B A B"),
        ("line", "A A A A A B"),
        ("line", "A    B   "),
        ("drug", "none none none bleb bleb bleb"),
        ("day", "1 2 1 2 1 2"),
        ("dish", "1 2 3 1 2 3 1 2 3"),
        ("dose", "0.1 0.1 0.1 0.5 0.5 0.5"),
        ("cell_line", "MCF7 MCF8 MCF7 MCF8"),
    ] {
        assert!(is_told(title, values), "{title}: {values}");
    }
    let restarting = "1 2 3 ".repeat(20);
    for (title, values) in [
        ("line", "A a A A"),
        ("ObjectNumber", restarting.trim()),
        ("Cell ID", "c2 c1 c3 c1 c2 c3"),
        ("name", "a b c d e f"),
        ("Mean", "1.5 2.25 1.5 7 3.5 8"),
        ("note", " dim    "),
    ] {
        assert!(!is_told(title, values), "{title}: {values}");
    }
}

#[test]
fn what_a_measure_or_a_condition_cannot_be_is_refused() {
    for (title, value, key, words) in [
        (
            "AR",
            "0.8",
            "measures.aspect_ratio",
            "line 2, column `AR`: `0.8` is below 1",
        ),
        ("ecc", "1.2", "measures.eccentricity", "`1.2` is above 1"),
        (
            "large",
            "35",
            "measures.large_adhesion_share",
            "`35` is above 1",
        ),
        ("FAs", "-1", "measures.adhesions", "`-1` is below 0"),
        ("time", "2", "conditions.time_s", "states no unit"),
        ("time", "2", "conditions.mcs", "states no unit"),
        ("t", "2:30", "conditions.time_s", "`2:30` is not a number"),
        (
            "G'' (Pa)",
            "500",
            "conditions.substrate.young_pa",
            "a loss modulus",
        ),
        (
            "E",
            "1-2 kPa",
            "conditions.substrate.young_pa",
            "one plain number",
        ),
    ] {
        let table = format!("{title},area_um2\n{}", format!("{value},400\n").repeat(3));
        let spec = format!("{key} = {title:?}\nmeasures.area_um2 = 'area'");
        let refusal = read(table, &spec).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    let clock = format!("t,area_um2\n{}", "2:30:00,400\n".repeat(3));
    let spec = "conditions.time_s = 't'\nmeasures.area_um2 = 'area'";
    assert_eq!(read(clock, spec).unwrap().0, "mcs 900: 400.00 of 3");
}

#[test]
fn a_median_far_from_the_ranges_is_warned_of() {
    for (measure, value, is_far) in [
        ("area_um2", 0.4, true),
        ("area_um2", 100.0, false),
        ("area_um2", 9000.0, false),
        ("area_um2", 60_000.0, true),
        ("traction_nn", 0.5, true),
        ("traction_nn", 30_000.0, false),
        ("adhesion_mean_bonds", 2.0, true),
        ("speed_um_per_h", -30.0, false),
        ("speed_um_per_h", -3000.0, true),
    ] {
        let table = format!("{measure}\n{}", format!("{value}\n").repeat(3));
        let (_, said) = read(table, &format!("measures = ['{measure}']")).unwrap();
        assert_eq!(
            said.contains("far from anything"),
            is_far,
            "{measure} {value}: {said}"
        );
    }
}

fn question_of(files: &[(&str, &[u8])], spec: &str) -> crate::fit::question::Question {
    let read = |path: &Path| Problem::read(path, &Overrides::default(), &mut Readings::default());
    with_fit(files, spec, read).unwrap().question
}

#[test]
fn a_summary_s_columns_each_have_their_unit_and_a_standard_error_needs_no_count() {
    let table = b"mean (mm2),sd (um2),sem,n,ecc,e\n0.001,750,0.00015,25,0.6,0.01\n";
    let median = |measure: &str| {
        let spec = format!("data = 'a'\nmeasures.{measure}");
        question_of(&[("a", table)], &spec).targets[0].data.unwrap()
    };
    let by_sd = median("area_um2 = { mean = 'mean', sd = 'sd', count = 'n' }");
    assert!((by_sd.value - 800.0).abs() < 1e-9);
    assert_eq!(
        by_sd,
        median("area_um2 = { mean = 'mean', sem = 'sem', count = 'n' }")
    );
    let alone = median("eccentricity = { mean = 'ecc', sem = 'e' }");
    assert_eq!(
        (alone.value, alone.sampling().standard_error, alone.count),
        (0.6, 0.01, 0)
    );
    let counted = median("eccentricity = { mean = 'ecc', sem = 'e', count = 'n' }");
    assert!((counted.sampling().standard_error - 0.01).abs() < 1e-12);
}

#[test]
fn measures_are_correlated_only_as_far_as_they_are_of_the_same_cells() {
    let files: [(&str, &[u8]); 3] = [
        ("both", b"area_um2,AR\n300,1.1\n400,1.5\n500,2.5\n"),
        ("areas", b"area_um2\n300\n400\n500\n"),
        ("shapes", b"AR\n1.1\n1.5\n2.5\n"),
    ];
    for (data, expected) in [
        ("'both'", 1.0),
        ("['areas', 'shapes']", 0.0),
        (
            "['both', { file = 'areas', columns = { AR = '' } }, { file = 'shapes', columns = { area = '' } }]",
            0.5,
        ),
    ] {
        let spec =
            format!("data = {data}\nmeasures = {{ area_um2 = 'area', aspect_ratio = 'AR' }}");
        let found = question_of(&files, &spec).correlations[0].value;
        assert!((found - expected).abs() < 1e-6, "{data}: {found}");
    }
}

#[test]
fn a_table_beyond_a_limit_is_refused_by_that_limit() {
    for (table, words) in [
        (
            format!("a\n{}", "1\n".repeat(2_000_000)),
            "limit of 2000000 rows",
        ),
        (
            format!("a{}\n1\n", ",b".repeat(20_000)),
            "limit of 16384 columns",
        ),
    ] {
        let refusal = read(table, "measures.area_um2 = 'a'")
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn bad_input_is_refused_with_what_the_file_holds() {
    let summary =
        "measures.area_um2 = { median = 'area_um2', sd = 'area_um2', count = 'stiffness_pa' }";
    let in_spec = [
        (
            "'A'",
            "'C'",
            "no row has line = \"C\"; the column holds A, B",
        ),
        (
            "= 'area_um2'",
            "= 'aera'",
            "The columns are line, stiffness_pa, area_um2, note",
        ),
        (
            "measures.area_um2",
            "measures.area",
            "not a measure to fit; they are area_um2,",
        ),
        (
            "measures.area_um2",
            "measures.neighbors",
            "neighbors needs several cells",
        ),
        (
            "'stiffness_pa'",
            "{ column = 'stiffness_pa', unit = 'h' }",
            "not a unit like Pa",
        ),
        (
            "'stiffness_pa'",
            "[1e3, 2e3]",
            "name a column, or give one value",
        ),
        (
            "'stiffness_pa'",
            "{ column = 'line', unit = 'kPa', values = { A = 1, B = 8 } }",
            "do not apply to `values`",
        ),
        ("'A'", "'B'", "no condition has 3 cells"),
        (
            "measures.area_um2 = 'area_um2'",
            summary,
            "lines 2 and 7 both sum up 30 kPa",
        ),
        (
            "= 'area_um2'",
            "= { column = 'area_um2', sd = 'note' }",
            "`median` or `mean`",
        ),
        ("where", "runs = 10\nwhere", "runs: 10 is out of range"),
        ("where", "mcs = 10\nwhere", "belongs under [set] or [free]"),
        (
            "where",
            "free.feedback.mode = [0, 1]\nwhere",
            "only a number of the model",
        ),
        (
            "where",
            "free.force_scal = [0, 1]\nwhere",
            "did you mean force_scale",
        ),
        ("where", "free.cell.spreading = [9, 1]\nwhere", "is empty"),
        (
            "where",
            "free.substrate.young_pa = [1, 9]\nwhere",
            "also a condition",
        ),
        (
            "where",
            "free.substrate.period_um = [1, 9]\nwhere",
            "has no effect unless",
        ),
        (
            "where",
            "set.lattice.width = 200\nfree.cell.radius_um = [5, 300]\nwhere",
            "at cell.radius_um = 300: ",
        ),
    ];
    let in_table = [
        (
            "450",
            "45O",
            "line 8, column `area_um2`: `45O` is not a number",
        ),
        ("450", "0", "is not above zero"),
        ("450,", "450,5,x", "line 8: has 5 fields under 4 titles"),
        ("note", "AREA_UM2", "columns 3 and 4 are both titled"),
        (
            CELLS,
            "line\tstiffness_pa\tarea_um2\nA\t500\t980\nA\t500\t1.020",
            "the point in `1.020`",
        ),
        (
            CELLS,
            "line\tstiffness_pa\tarea_um2\nA\t8.000\t980",
            "the point in `8.000`",
        ),
        (CELLS, "", "the file is empty"),
        (CELLS, "PK\x03\x04", "save it as .xlsx or CSV"),
        (
            CELLS,
            "line;stiffness_pa;area_um2\nA;500;1.234\n",
            "could mark decimals or thousands",
        ),
    ];
    let mut cases: Vec<(String, String, &str)> = Vec::new();
    cases.extend(
        in_spec.map(|(from, to, words)| (CELLS.to_owned(), PLAIN.replace(from, to), words)),
    );
    cases.extend(
        in_table.map(|(from, to, words)| (CELLS.replace(from, to), PLAIN.to_owned(), words)),
    );
    let renamed = |from: &str, to: &str| PLAIN.replace(&format!("'{from}'"), &format!("'{to}'"));
    let bare = CELLS
        .replace("stiffness_pa", "E")
        .replace("30000", "30")
        .replace(",500,", ",2,");
    cases.push((bare, renamed("stiffness_pa", "E"), "states no unit"));
    cases.push((
        CELLS.replace("area_um2", "Area (px)"),
        renamed("area_um2", "Area (px)"),
        "has `px`",
    ));
    for (table, spec, words) in cases {
        let refusal = read(table, &spec).unwrap_err().to_string();
        assert!(
            refusal.contains(words) && refusal.contains("fit.toml"),
            "{words}: {refusal}"
        );
    }
}
