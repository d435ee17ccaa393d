//! Named arrays are the form in which Rust and Python get a frame's fields and a table's columns.

/// Arrays by name, in a fixed order. Those of a table are its columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrays(pub(crate) Vec<Array>);

/// One of [`Arrays`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// The name ends in the unit, if there is one.
    pub name: String,
    /// The shape is `[rows, columns]` for a field, `[rows]` for a column, and empty for a single
    /// value.
    pub shape: Vec<usize>,
    /// The values come row by row.
    pub values: Values,
}

/// The elements of an [`Array`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Flags.
    Bool(Vec<bool>),
    /// Cells' numbers on the lattice.
    I32(Vec<i32>),
    /// Whole numbers in a table.
    I64(Vec<i64>),
    /// A frame's MCS.
    U64(Vec<u64>),
    /// Fields on the lattice.
    F32(Vec<f32>),
    /// Other numbers, with NaN where a table has none.
    F64(Vec<f64>),
    /// Words in a table.
    Text(Vec<String>),
}

impl Arrays {
    /// Finds the array of this name, if there is one.
    pub fn get(&self, name: &str) -> Option<&Array> {
        self.0.iter().find(|array| array.name == name)
    }
}

impl IntoIterator for Arrays {
    type Item = Array;
    type IntoIter = std::vec::IntoIter<Array>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Array {
    pub(crate) fn new(name: &str, shape: &[usize], values: Values) -> Self {
        Self {
            name: name.to_owned(),
            shape: shape.to_vec(),
            values,
        }
    }
}

impl Values {
    /// Gives NumPy's name for their type, and their memory, or `None` for text.
    pub(crate) fn as_bytes(&self) -> Option<(String, &[u8])> {
        let (data_type, bytes) = match self {
            Self::Bool(values) => return Some(("|b1".to_owned(), bytemuck::cast_slice(values))),
            Self::I32(values) => ("i4", bytemuck::cast_slice(values)),
            Self::I64(values) => ("i8", bytemuck::cast_slice(values)),
            Self::U64(values) => ("u8", bytemuck::cast_slice(values)),
            Self::F32(values) => ("f4", bytemuck::cast_slice(values)),
            Self::F64(values) => ("f8", bytemuck::cast_slice(values)),
            Self::Text(_) => return None,
        };
        let order = if cfg!(target_endian = "big") {
            '>'
        } else {
            '<'
        };
        Some((format!("{order}{data_type}"), bytes))
    }
}
