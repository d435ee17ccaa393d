//! Tests that read tables as programs export them. Unless a test says otherwise, each has three cells
//! with a median of 400 µm² on 1 kPa, and three with 800 µm² on 50 kPa.

use std::io::{Cursor, Write};
use std::path::Path;

use super::{read, read_amended, read_files, read_fit};

const RIGHT: &str = "1 kPa: 400.00 of 3; 50 kPa: 800.00 of 3";
const CELLS: [(u32, u32); 6] = [
    (1, 300),
    (1, 400),
    (1, 550),
    (50, 700),
    (50, 800),
    (50, 990),
];

/// A line for each cell, from its number, its gel in kPa and its area in µm².
fn rows(line: impl Fn(usize, u32, u32) -> String) -> String {
    let numbered = (1..).zip(CELLS);
    numbered
        .map(|(number, (gel, area))| line(number, gel, area) + "\n")
        .collect()
}

fn spec(gel: &str, area: &str) -> String {
    format!("conditions.'substrate.young_pa' = {gel:?}\nmeasures.area_um2 = {area:?}")
}

#[track_caller]
fn assert_right(table: String, gel: &str, area: &str) -> String {
    let (medians, said) = read(&table, &spec(gel, area))
        .map_err(|error| format!("{error}\n{table}"))
        .unwrap();
    assert_eq!(medians, RIGHT, "{table}");
    said
}

#[track_caller]
fn assert_refused(table: String, spec: &str, words: &str) {
    let found = read(&table, spec).map_err(|error| error.to_string());
    assert!(
        found.as_ref().is_err_and(|error| error.contains(words)),
        "{words}: {found:?}"
    );
}

#[test]
fn every_table_of_the_labs_gives_the_same_medians() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs/lab-tables");
    let mut fits = 0;
    for file in std::fs::read_dir(folder).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let Some(name) = name.strip_suffix(".toml") else {
            continue;
        };
        fits += 1;
        if name == "logarithm" {
            assert!(
                read_fit(&path)
                    .unwrap_err()
                    .to_string()
                    .contains("holds logarithms")
            );
            continue;
        }
        let lacking = match name {
            "file-per-gel" | "mean-and-quartiles" | "two-headers" | "wide" => "unit = \"µm²\" }",
            "storage-modulus" => "modulus = \"shear\" }",
            _ => "",
        };
        let (medians, said) = if lacking.is_empty() {
            read_fit(&path).unwrap()
        } else {
            let (lines, medians, said) = read_amended(&path);
            assert!(
                lines.lines().count() == 2 && lines.ends_with(lacking),
                "{lines}"
            );
            (medians, said)
        };
        let expected = match name {
            "mean-and-quartiles" => {
                "1 kPa: 400.03 of 200; 8 kPa: 599.95 of 200; 50 kPa: 799.96 of 200"
            }
            "wide" => "1 kPa: 400.00 of 11; 8 kPa: 600.00 of 13; 50 kPa: 800.00 of 11",
            _ => "1 kPa: 400.00 of 11; 8 kPa: 600.00 of 11; 50 kPa: 800.00 of 11",
        };
        assert_eq!(medians, expected, "{name}");
        assert!(
            !said.contains("pooled") && !said.contains("far from"),
            "{name}: {said}"
        );
        assert_eq!(
            said.contains("E = 2(1 + ν)·G"),
            name == "storage-modulus",
            "{said}"
        );
        assert_eq!(
            said.contains("filled down"),
            name == "written-once",
            "{said}"
        );
    }
    assert_eq!(fits, 20);
}

#[test]
fn headers_of_several_rows_are_read_by_any_of_their_names() {
    let track_mate =
        "LABEL,GEL,AREA\nLabel,Gel stiffness,Spot area\nLabel,Gel,Area\n,(kPa),(mm^2)\n";
    let table = track_mate.to_owned() + &rows(|n, gel, area| format!("ID{n},{gel},{area}e-6"));
    assert_right(table.clone(), "GEL", "AREA");
    assert_right(table.clone(), "Gel stiffness", "Spot area");
    assert_right(
        table.replace("ID4", &format!("{track_mate}ID4")),
        "GEL",
        "AREA",
    );
    assert_refused(
        table.replace("mm^2", "pixel^2"),
        &spec("GEL", "AREA"),
        "`pixel^2`",
    );

    let cells = rows(|_, gel, area| format!("{gel},90,7,{area}"));
    for groups in ["Image,Nuclei,Cells,Cells", "Image,Nuclei,Cells,"] {
        let table =
            format!("{groups}\nkPa_gel,AreaShape_Area,Number,AreaShape_Area\n,um2,,um2\n{cells}");
        assert_right(table.clone(), "kPa_gel", "Cells_AreaShape_Area");
        let both = "`Nuclei AreaShape_Area` or `Cells AreaShape_Area`";
        assert_refused(table, &spec("kPa_gel", "AreaShape_Area"), both);
    }
    let cells = rows(|_, gel, area| format!("{gel},{area}e-6"));
    let said = assert_right(
        format!("All areas in mm²\n\ngel_kPa,A\n{cells}"),
        "gel_kPa",
        "A",
    );
    assert!(said.contains("`A` is read in mm²"), "{said}");
    assert_refused(format!("gel,A\nkPa,px\n{cells}"), &spec("gel", "A"), "`px`");
}

#[test]
fn a_column_of_units_counts_row_by_row() {
    let imaris = " \nArea\n ==================== \nArea,Unit,Category,gel_kPa,\n";
    let mixed = rows(|n, gel, area| match n % 2 {
        0 => format!("{area},µm^2,Surface,{gel},"),
        _ => format!("{area}e-6,mm^2,Surface,{gel},"),
    });
    let table = format!("{imaris}{mixed}");
    assert!(!assert_right(table.clone(), "gel_kPa", "Area").contains("pooled"));
    assert_refused(
        table.replace("mm^2", "px^2"),
        &spec("gel_kPa", "Area"),
        "`px^2`",
    );
    assert_refused(
        table.replace("Area,", "Area (µm²),"),
        &spec("gel_kPa", "Area"),
        "names both",
    );
    assert_refused(
        table.replace("mm^2", "mean"),
        &spec("gel_kPa", "Area"),
        "has `mean`",
    );
    let apart = rows(|_, gel, area| format!("{area}e-6,{gel},kPa,mm2"));
    assert_right(format!("Area,E,E unit,Units\n{apart}"), "E", "Area");
}

#[test]
fn r_s_row_names_are_told_from_decimal_commas() {
    assert_right(
        "\"E..kPa.\",\"Area..µm.2.\"\n".to_owned()
            + &rows(|n, gel, area| format!("\"{n}\",{gel},{area}")),
        "E..kPa.",
        "Area",
    );
    assert_right(
        "gel_kPa\tarea_um2\n".to_owned()
            + &rows(|n, gel, area| format!("{}\t{gel}\t{area}", 7 * n)),
        "gel_kPa",
        "area",
    );
    let commas = "gel_kPa,area_um2\n".to_owned() + &rows(|_, gel, area| format!("{gel},{area},5"));
    assert_refused(
        commas,
        &spec("gel_kPa", "area"),
        "has 3 fields under 2 titles",
    );
}

#[test]
fn statistics_are_skipped_wherever_they_stand_and_labels_that_look_like_them_are_not() {
    let prism = [
        "Number of values",
        "Minimum",
        "25% Percentile",
        "Mean",
        "Lower 95% CI of mean",
    ];
    let table = rows(|n, gel, area| {
        let footers = prism
            .iter()
            .filter(|_| n % 3 == 0)
            .map(|name| format!("\n{name},{gel},3"));
        format!("c{n},{gel},{area}{}", footers.collect::<String>())
    });
    assert_right(format!("name,gel_kPa,area_um2\n{table}"), "gel_kPa", "area");
    let cells = rows(|n, gel, area| format!("{n},SUM_dish.tif,{gel},{area}"));
    assert_right(
        format!(
            " ,Label,gel_kPa,Area_um2\n{cells}7,Mean,25,9\n8,SD,25,9\n9,Min,1,9\n10,Max,50,9\n"
        ),
        "gel_kPa",
        "Area",
    );
    assert_right(
        format!(
            " ,Label,gel_kPa,Area_um2\n{cells}Mean 1 kPa,,1,9\nMean 50 kPa,,50,9\nMeasured on 12 May\n"
        ),
        "gel_kPa",
        "Area",
    );
    let flags = rows(|n, gel, area| format!("{},{gel},{area}", if n == 2 { "N" } else { "Y" }));
    assert_right(
        format!("spread,gel_kPa,area_um2\n{flags}"),
        "gel_kPa",
        "area",
    );
}

#[test]
fn a_condition_is_filled_down_only_if_it_is_written_once() {
    let once = rows(|n, gel, area| {
        if n % 3 == 1 {
            format!("{gel},{area}")
        } else {
            format!(",{area}")
        }
    });
    assert!(
        assert_right(format!("gel_kPa,area_um2\n{once}"), "gel_kPa", "area")
            .contains("filled down")
    );
    // It may as well stand in the middle of its group, or at its end.
    let lower = format!("gel_kPa,area_um2\n,250\n{once}");
    assert_refused(lower, &spec("gel_kPa", "area"), "5 rows lack a condition");
    let each = rows(|_, gel, area| format!("{gel},{area}"));
    let said = assert_right(format!("gel_kPa,area_um2\n{each},5\n"), "gel_kPa", "area");
    assert!(said.contains("1 rows lack a condition"), "{said}");
}

#[test]
fn a_label_gives_its_stiffness_and_may_name_a_group() {
    let table = |coatings: [&str; 2]| {
        "group,area_um2\n".to_owned()
            + &rows(|n, gel, area| format!("{}_{gel}kPa,{area}", coatings[n % 2]))
    };
    assert!(!assert_right(table(["FN", "fn"]), "group", "area").contains("pooled"));
    let twice = table(["FN", "Col"]) + table(["FN", "Col"]).trim_start_matches("group,area_um2\n");
    let (_, said) = read(twice, &spec("group", "area")).unwrap();
    assert!(
        said.contains("differ in `group` are pooled (FN_50kPa, Col_50kPa)"),
        "{said}"
    );
    let with_glass = table(["FN"; 2]).replace("FN_50kPa", "glass");
    assert_refused(
        with_glass.clone(),
        &spec("group", "area"),
        "`glass` is not a number",
    );
    let named = "conditions.'substrate.young_pa' = { column = 'group', values = { glass = 5e4 } }\nmeasures.area_um2 = 'area'";
    assert_eq!(read(with_glass, named).unwrap().0, RIGHT);
}

#[test]
fn a_column_for_each_condition_is_made_into_two() {
    for (titles, table) in [
        (
            "gel",
            "Areas\n1 kPa;50 kPa\n300,0;700\n400;800\n550;990\n9000*;\n",
        ),
        ("gel", "1 kPa\t50 kPa\n300\t700\n400\t800\n550\t990\n"),
        ("gel", "1 kPa, 50 kPa\n300, 700\n400, 800\n550, 990\n"),
        ("gel", "1 kPa,50 kPa,Notes\n300,700,dim\n400,800\n550,990\n"),
        ("gel (kPa)", "1,50\n300,700\n400,800\n550,990\n"),
        (
            "gel",
            "E (kPa),1,50\nc1,300,700\nc2,400,800\nc3,550,990\nMean,417,830\n",
        ),
        (
            "gel",
            "Cell,1 kPa,50 kPa\n1,300,700\n2,400,800\n3,550,990\n",
        ),
        ("gel", ",1 kPa,,,50 kPa,,\nday 1,300,400,550,700,800,990\n"),
        (
            "gel",
            "1 kPa (µm²),50 kPa (mm²)\n300,7e-4\n400,8e-4\n550,9.9e-4\n",
        ),
        (
            "gel",
            "1 kPa,50 kPa\nmm²,mm²\n3e-4,7e-4\n4e-4,8e-4\n5.5e-4,9.9e-4\n",
        ),
    ] {
        let values = if table.contains("mm²") {
            "area"
        } else {
            "area_um2"
        };
        let data = format!("data = {{ file = 'a', titles = '{titles}', values = '{values}' }}\n");
        let found = read_files(&[("a", table.as_bytes())], &(data + &spec(titles, "area")));
        assert_eq!(
            found
                .map(|found| found.0)
                .map_err(|error| error.to_string()),
            Ok(RIGHT.to_owned()),
            "{table}"
        );
    }
}

#[test]
fn files_are_stacked_each_with_its_own_units_and_measures() {
    let files: [(&str, &[u8]); 3] = [
        (
            "soft",
            b"Area (mm2);coat\n0,0003;FN\n0,0004;FN\n0,00055;FN\n",
        ),
        ("stiff", b"Area_um2\n700\n800\n990\n"),
        ("shapes", b"gel,AR\n1 kPa,1.5\n1 kPa,2\n1 kPa,3\n"),
    ];
    let fit = format!(
        "data = [{{ file = 'soft', columns = {{ gel = '1 kPa' }} }}, 'shapes', {{ file = 'stiff', \
         columns = {{ gel = '5e4 Pa' }} }}]\n{}\nmeasures.aspect_ratio = 'AR'",
        spec("gel", "Area")
    );
    let (medians, said) = read_files(&files, &fit).unwrap();
    assert_eq!(
        medians,
        "1 kPa: 400.00 of 3; 1 kPa: 2.00 of 3; 50 kPa: 800.00 of 3"
    );
    assert!(said.contains("aspect_ratio: left out at 50 kPa"), "{said}");
    for (from, to, words) in [
        (
            ", columns = { gel = '5e4 Pa' }",
            "",
            "stiff: substrate.young_pa: there is no column `gel`",
        ),
        (
            "'shapes',",
            "'shapes', { file = './shapes', missing = 0 },",
            "listed twice",
        ),
        ("'shapes',", "", "aspect_ratio: there is no column `AR`"),
        (
            "'AR'",
            "'ratio'",
            "shapes: area_um2: there is no column `Area`",
        ),
        (
            "'shapes',",
            "{ file = 'shapes', columns = { gel = 1 } },",
            "of its own",
        ),
        (
            "'shapes',",
            "{ file = 'shapes', sheet = 'a' },",
            "has no sheets",
        ),
        (
            "'shapes',",
            "{ file = 'shapes', titles = 'gel' },",
            "name both",
        ),
    ] {
        let refusal = read_files(&files, &fit.replace(from, to))
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

/// Each sheet is its name and what stands in its XML after `<worksheet>`.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let relation = |id: usize, kind: &str, target: &str| {
        format!(
            "<Relationship Id='r{id}' Type='http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}' Target='{target}'/>"
        )
    };
    let mut parts = Vec::new();
    let mut names = String::new();
    let mut relations = String::new();
    for (id, (name, content)) in (1..).zip(sheets) {
        names += &format!("<sheet name='{name}' sheetId='{id}' r:id='r{id}'/>");
        relations += &relation(id, "worksheet", &format!("worksheets/sheet{id}.xml"));
        parts.push((
            format!("xl/worksheets/sheet{id}.xml"),
            format!("<worksheet>{content}</worksheet>"),
        ));
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    parts.push((
        "_rels/.rels".to_owned(),
        format!("<Relationships>{root}</Relationships>"),
    ));
    parts.push((
        "xl/workbook.xml".to_owned(),
        format!("<workbook><sheets>{names}</sheets></workbook>"),
    ));
    parts.push((
        "xl/_rels/workbook.xml.rels".to_owned(),
        format!("<Relationships>{relations}</Relationships>"),
    ));
    // The styles from 1 on show a percentage, a unit, thousands of a unit, a percent sign, and 8000 as `8.0k`.
    let formats = "<numFmts><numFmt numFmtId='164' formatCode='0.0\\ &quot;kPa&quot;'/><numFmt numFmtId='165' \
        formatCode='[Blue]#,##0.0,&quot; kPa&quot;_);0'/><numFmt numFmtId='166' formatCode='0\\%'/>\
        <numFmt numFmtId='167' formatCode='0.0,\\k'/></numFmts>";
    let styles = [0, 10, 164, 165, 166, 167]
        .map(|id| format!("<xf numFmtId='{id}'/>"))
        .concat();
    parts.push((
        "xl/styles.xml".to_owned(),
        format!("<styleSheet>{formats}<cellXfs>{styles}</cellXfs></styleSheet>"),
    ));
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_gives_its_stored_values_from_the_one_sheet_that_could_be_meant() {
    let text = |place: &str, text: &str| {
        format!("<c r='{place}' t='inlineStr'><is><t>{text}</t></is></c>")
    };
    let cells = rows(|n, gel, area| {
        let gel = if n % 3 == 1 {
            format!("<c r='B{}'><v>{gel}</v></c>", n + 1)
        } else {
            String::new()
        };
        format!(
            "<row>{gel}<c r='C{}'><f>1000*X1</f><v>{area}.000</v></c></row>",
            n + 1
        )
    });
    // As one block, a sheet with a cell in its far corner would need half a terabyte.
    let sheet = format!(
        "<sheetData><row>{}{}</row>{cells}<row>{}</row></sheetData><mergeCells><mergeCell \
         ref='B2:B4'/><mergeCell ref='B5:B7'/></mergeCells>",
        text("B1", "gel_kPa"),
        text("C1", "area_um2"),
        text("XFD1048576", "stray")
    );
    let notes = format!("<sheetData><row>{}</row></sheetData>", text("A1", "area"));
    let read = |sheets: &[(&str, &str)], data: &str| {
        let fit = format!("data = {data}\n{}", spec("gel_kPa", "area"));
        read_files(&[("a.xlsx", &workbook(sheets))], &fit).map_err(|error| error.to_string())
    };
    let (medians, said) = read(&[("notes", &notes), ("cells", &sheet)], "'a.xlsx'").unwrap();
    assert_eq!(medians, RIGHT);
    assert!(
        said.contains("the sheet `cells` is read") && !said.contains("filled down"),
        "{said}"
    );
    let two = [("May", &sheet[..]), ("June", &sheet)];
    assert_eq!(
        read(&two, "{ file = 'a.xlsx', sheet = 'june' }").unwrap().0,
        RIGHT
    );
    assert!(
        read(&two, "'a.xlsx'")
            .unwrap_err()
            .contains("could be on the sheets May, June")
    );
    assert!(
        read(&two, "{ file = 'a.xlsx', sheet = 'July' }")
            .unwrap_err()
            .contains("one of May, June")
    );
    let typed = |number: &str| {
        let cell = "<c r='C4'><f>1000*X1</f><v>550.000</v></c>";
        read(
            &[("a", &sheet.replace(cell, &text("C4", number)))],
            "'a.xlsx'",
        )
    };
    assert_eq!(typed("550.5").unwrap().0, RIGHT);
    assert!(
        typed("1.020")
            .unwrap_err()
            .contains("`1.020` is stored as text")
    );
    let uncalculated = sheet.replace("<v>550.000</v>", "");
    let refusal = read(&[("a", &uncalculated)], "'a.xlsx'").unwrap_err();
    assert!(
        refusal.contains("line 4, column `area_um2`: its formula has no stored value"),
        "{refusal}"
    );
    assert!(
        read(&[("a", &sheet[..200])], "'a.xlsx'")
            .unwrap_err()
            .contains("save it as .xlsx or CSV")
    );
}
