use crate::config::Readings;
use crate::error::Result;
use crate::fit::{Overrides, Problem};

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

/// Each median with its condition, and all that was said.
fn read(table: impl AsRef<[u8]>, spec: &str) -> Result<(String, String)> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut notes) = (folder.path().join("fit.toml"), Readings::default());
    std::fs::write(folder.path().join("cells.csv"), table).unwrap();
    std::fs::write(
        &path,
        format!("data = 'cells.csv'\nfree.length_scale = [0.2, 1]\n{spec}"),
    )
    .unwrap();
    let problem = Problem::read(&path, &Overrides::default(), &mut notes)?;
    let mut medians = Vec::new();
    for target in &problem.question.targets {
        let (data, label) = (target.data.unwrap(), problem.label(target.condition));
        medians.push(format!("{label}: {:.2} of {}", data.value, data.count));
    }
    Ok((
        medians.join("; "),
        [notes.summaries, notes.warnings].concat().join("\n"),
    ))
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
        continental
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
    let table = "t (h),mean,sd,n\n0.5,500,0,12\n2,1000,750,30\n";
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
    let table = "label,area\nmean,400\nmean,410\nDish 1 Total,810\nmean,420\nMean,410\nSD,10\n";
    let (medians, said) = read(table, "measures.area_um2 = 'area'").unwrap();
    assert_eq!(medians, "all cells: 410.00 of 3");
    assert!(said.contains("and are skipped: 4, 6, 7"), "{said}");
}

#[test]
fn rows_that_may_not_belong_together_are_pointed_out() {
    let table = format!("line,area\n{}", "A,400\nB,900\n".repeat(10));
    let (_, said) = read(table, "measures.area_um2 = 'area'").unwrap();
    assert!(
        said.contains("rows that differ in `line` are pooled (A, B)"),
        "{said}"
    );
}

#[test]
fn bad_input_is_refused_with_what_the_file_holds() {
    let summary =
        "measures.area_um2 = { median = 'area_um2', sd = 'area_um2', count = 'area_um2' }";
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
        ("'A'", "'B'", "no condition has 3 cells"),
        (
            "measures.area_um2 = 'area_um2'",
            summary,
            "lines 3 and 5 both sum up 500 Pa",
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
            "free.cell.radius_um = [5, 300]\nwhere",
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
        (CELLS, "", "the file is empty"),
        (CELLS, "PK\x03\x04", "save the sheet as CSV"),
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
    cases.push((bare, renamed("stiffness_pa", "E"), "could be Pa or kPa"));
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
