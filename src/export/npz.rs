//! A frame's arrays as a NumPy `.npz`, which is a zip of `.npy` arrays. They are indexed `[y, x]`.

use std::io::{Cursor, Error, Result, Write};

use npyz::{DType, WriteOptions, WriterBuilder};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::table::arrays::Arrays;

pub fn encode(arrays: Arrays) -> Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for array in arrays {
        let shape: Vec<u64> = array.shape.iter().map(|&side| side as u64).collect();
        let Some((data_type, bytes)) = array.values.as_bytes() else {
            continue;
        };
        archive.start_file(format!("{}.npy", array.name), SimpleFileOptions::default())?;
        WriteOptions::new_header_only()
            .dtype(DType::Plain(data_type.parse().map_err(Error::other)?))
            .shape(&shape)
            .writer(&mut archive)
            .write_header_only()?
            .write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}
