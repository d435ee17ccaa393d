//! An export goes to one file, to a stream, or to a folder with a file for each frame.
//!
//! celltop overwrites only its own exports and figures, which it knows by their first bytes, and only
//! once the new one is complete.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::ome_tiff::CREATOR;
use super::picture::INKS;
use crate::error::{IoContext, Result, refuse};
use crate::files::{self, Outputs, Staged};

/// Whether the path leads to a pipe, a device or an open descriptor, and not to a file of its own.
fn is_stream(path: &Path) -> Result<bool> {
    let found = files::metadata(path)?;
    if found.as_ref().is_some_and(|found| found.is_dir()) {
        refuse!(
            "{} is a folder, but this export is one file; name the file",
            path.display()
        );
    }

    // These lead to whatever the shell has opened, which may be a plain file.
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|start| path.starts_with(start));
    Ok(is_descriptor || found.is_some_and(|found| !found.is_file()))
}

/// Writes one file, which replaces an earlier export only once it is complete.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    if is_stream(path)? {
        let mut stream = BufWriter::new(File::options().append(true).open(path).writing(path)?);
        write(&mut stream)?;
        return stream
            .into_inner()
            .map_err(|error| error.into_error())
            .and_then(files::close)
            .writing(path);
    }

    write_staged(path, |file| write(file))
}

/// Does the same for a format whose writer goes back in its file.
pub fn write_seeking(path: &Path, write: impl FnOnce(&mut Staged) -> Result<()>) -> Result<()> {
    if is_stream(path)? {
        refuse!(
            "{} is a stream, but this format needs a file; name one",
            path.display()
        );
    }
    write_staged(path, write)
}

fn write_staged(path: &Path, write: impl FnOnce(&mut Staged) -> Result<()>) -> Result<()> {
    let mut file = Outputs::begin(path, is_export)?;
    write(&mut file)?;
    file.finish()?.replace()
}

/// A range of frames, which takes the place of any earlier one of its format in the folder.
pub struct FrameFolder {
    folder: PathBuf,
    extension: &'static str,
    outputs: Outputs,
    pub frames: Vec<FrameFile>,
}

pub struct FrameFile {
    pub time_s: f64,
    pub name: String,
}

impl FrameFolder {
    pub fn new(folder: &Path, extension: &'static str) -> Result<Self> {
        if files::metadata(folder)?.is_some_and(|found| !found.is_dir()) {
            refuse!(
                "{} is a file, but a range is written to a folder; name another --out",
                folder.display()
            );
        }
        // The cache of a shared filesystem must not hide a file that is in the way.
        files::names_in(folder)?;
        Ok(Self {
            folder: folder.to_owned(),
            extension,
            outputs: Outputs::default(),
            frames: Vec::new(),
        })
    }

    pub fn add_frame(&mut self, mcs: u64, time_s: f64, bytes: &[u8]) -> Result<()> {
        let name = format!("mcs-{mcs:07}.{}", self.extension);
        self.add_file(&name, bytes)?;
        self.frames.push(FrameFile { time_s, name });
        Ok(())
    }

    pub fn add_file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.outputs
            .write(&self.folder.join(name), bytes, is_export)
    }

    /// Puts the files in place, and returns the number of earlier frames that were removed.
    pub fn commit(mut self) -> Result<usize> {
        let written: HashSet<&String> = self.frames.iter().map(|frame| &frame.name).collect();
        let mut removed = 0;
        for name in files::names_in(&self.folder)? {
            let Some((stem, extension)) = name.rsplit_once('.') else {
                continue;
            };
            let is_frame = stem
                .strip_prefix("mcs-")
                .is_some_and(|mcs| mcs.len() >= 7 && mcs.parse::<u64>().is_ok());
            if is_frame && extension == self.extension && !written.contains(&name) {
                removed += usize::from(self.outputs.retire(self.folder.join(&name), is_export)?);
            }
        }
        self.outputs.commit()?;
        Ok(removed)
    }
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn is_vti(start: &[u8]) -> bool {
    holds(
        start,
        b"<DataArray type=\"Float64\" Name=\"site_um\" NumberOfTuples=\"1\" format=\"ascii\">",
    )
}

fn is_pvd(start: &[u8]) -> bool {
    holds(start, b"<Collection>\n<DataSet timestep=\"") && holds(start, b"\" file=\"mcs-")
}

fn is_export(start: &[u8]) -> bool {
    match start {
        [0x89, b'P', b'N', b'G', ..] => holds(start, b"tEXtSoftware\0celltop "),
        [b'G', b'I', b'F', ..] => holds(start, INKS.as_flattened()),
        // The name of a zip's first file starts at byte 30.
        [b'P', b'K', ..] => start
            .get(30..)
            .is_some_and(|name| name.starts_with(b"mcs.npy")),
        [b'I', b'I', ..] | [b'M', b'M', ..] => holds(start, CREATOR.as_bytes()),
        [b'<', ..] => is_vti(start) || is_pvd(start),
        _ => start.starts_with(b"mcs,time_s,x_um,y_um,cell,bonds,"),
    }
}

/// Looks at the first two lines. A drawing program that saves a figure again writes them otherwise,
/// so a figure that the user has edited is kept.
pub fn is_figure(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    let mut lines = text.lines();
    let mut next_is = |first: &str, last: &str| {
        lines
            .next()
            .is_some_and(|line| line.starts_with(first) && line.ends_with(last))
    };
    next_is("<svg width=\"", "\" xmlns=\"http://www.w3.org/2000/svg\">")
        && next_is(
            "<rect x=\"0\" y=\"0\" ",
            " opacity=\"1\" fill=\"#FFFFFF\" stroke=\"none\"/>",
        )
}
