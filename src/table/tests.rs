//! Tests that take one table through each of its forms.

use super::arrays::Values;
use super::*;

fn columns() -> Vec<Column> {
    vec![
        Column::text("name"),
        Column::count("runs"),
        Column::number("area_um2"),
        Column::with_digits("p_value", Digits::Probability),
        Column::flag("agrees"),
    ]
}

fn two_rows() -> Table {
    let mut table = Table::new(columns());
    table.add([
        "a, \"b\"".into(),
        3usize.into(),
        (2000.0 / 3.0).into(),
        1.23456e-9.into(),
        true.into(),
    ]);
    table.add([
        "7".into(),
        0usize.into(),
        Field::Missing,
        0.5.into(),
        false.into(),
    ]);
    table
}

#[test]
fn csv_and_the_terminal_each_spell_a_field_by_its_type() {
    assert_eq!(
        two_rows().to_csv(),
        "name,runs,area_um2,p_value,agrees\n\"a, \"\"b\"\"\",3,666.666667,1.235e-9,true\n7,0,,0.5,false\n"
    );
    assert_eq!(
        two_rows().printed(),
        "name    runs  area_um2  p_value  agrees\n\
         a, \"b\"  3     667       1.23e-9  yes\n\
         7       0     -         0.5      no\n"
    );
}

#[test]
fn programs_get_the_digits_of_the_file_in_the_declared_types() {
    let read = Table::from_csv(columns(), two_rows().to_csv().as_bytes()).unwrap();
    for arrays in [two_rows(), read].map(Table::into_arrays) {
        let values = |name| arrays.get(name).unwrap().values.clone();
        assert_eq!(
            values("name"),
            Values::Text(vec!["a, \"b\"".into(), "7".into()])
        );
        assert_eq!(values("runs"), Values::I64(vec![3, 0]));
        assert_eq!(values("p_value"), Values::F64(vec![1.235e-9, 0.5]));
        assert_eq!(values("agrees"), Values::Bool(vec![true, false]));
        assert_eq!(
            format!("{:?}", values("area_um2")),
            "F64([666.666667, NaN])"
        );
    }
    let empty = Table::new(columns()).into_arrays();
    assert_eq!(empty.get("runs").unwrap().values, Values::I64(Vec::new()));
}

#[test]
fn text_with_other_columns_or_types_is_no_such_table() {
    let text = two_rows().to_csv();
    for (sound, damaged) in [
        ("runs", "n"),
        (",3,", ",3.5,"),
        (",true", ""),
        ("0.5", "half"),
    ] {
        assert!(Table::from_csv(columns(), text.replace(sound, damaged).as_bytes()).is_none());
    }
}
