//! The cells of a frame as format 2 stores them, in every kind of record.
//!
//! The small facts of each cell are stored plainly. The sites, bonds and forces of all the cells
//! are deflated together.

use serde::{Deserialize, Serialize};

use crate::config::parameters::{MAX_CELLS, MAX_LATTICE_SIDE, MAX_MCS};
use crate::math::grid::{Rect, Shape};
use crate::model::{CellState, Frame, Member};
use crate::store::format::envelope::Flaw;
use crate::store::format::packing::{deflate, from_planes, inflate, to_planes};
use crate::store::format::parts::{StoredMeasures, StoredRect};

const MALFORMED_CELL: Flaw = Flaw::Damaged("its cell is malformed");

#[derive(Serialize, Deserialize)]
pub struct StoredFrame {
    pub cells: Vec<StoredCell>,
    pub precision: Precision,
    /// This inflates to a byte per site of each cell's `rect`, and then the planes of each cell's
    /// bonds, x forces and y forces.
    pub deflated_cells: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredCell {
    pub id: u32,
    pub type_index: u32,
    pub measures: StoredMeasures,
    pub rect: StoredRect,
    pub neighbors: Vec<u32>,
}

/// The kind of floating-point number in which bonds and forces are stored.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Precision {
    Single,
    Double,
    /// The upper half of a single holds about three digits, which is enough for a picture.
    Rough,
}

impl StoredFrame {
    pub fn of(frame: &Frame, precision: Precision) -> Self {
        let mut cells = Vec::with_capacity(frame.members.len());
        let mut sites = Vec::new();
        let mut numbers = Vec::new();
        for member in &frame.members {
            cells.push(StoredCell::of(member, &mut sites, &mut numbers));
        }

        let mut content = sites;
        content.extend(precision.pack(numbers));
        Self {
            cells,
            precision,
            deflated_cells: deflate(&content),
        }
    }

    /// Counts the sites of all the cells' rectangles.
    pub fn site_count(&self) -> Result<usize, Flaw> {
        let mut site_count = 0;
        for cell in &self.cells {
            site_count += cell.checked_rect()?.area();
        }
        Ok(site_count)
    }

    pub fn restore(&self) -> Result<Frame, Flaw> {
        let site_count = self.site_count()?;
        let content = inflate(&self.deflated_cells)?;
        let (mut sites, planes) = content.split_at_checked(site_count).ok_or(MALFORMED_CELL)?;
        let mut numbers = self.precision.unpack(planes).into_iter();

        let mut members = Vec::new();
        for cell in &self.cells {
            members.push(cell.restore(&mut sites, &mut numbers)?);
        }
        let frame = Frame {
            is_rough: self.precision == Precision::Rough,
            ..Frame::new(members)
        };
        if !is_possible(&frame) || numbers.next().is_some() {
            return Err(MALFORMED_CELL);
        }
        Ok(frame)
    }
}

/// Whether a run could have made this frame.
fn is_possible(frame: &Frame) -> bool {
    let count = frame.members.len();
    let mut neighbors = frame.members.iter().flat_map(|member| &member.neighbors);
    (1..=MAX_CELLS).contains(&count)
        && frame.rect().area() as i64 <= MAX_LATTICE_SIDE.pow(2)
        && frame.mcs() <= MAX_MCS as u64
        && neighbors.all(|&index| index < count)
}

impl StoredCell {
    /// Appends the cell's shape to `sites`. Appends to `numbers` the bonds of its sites, the x
    /// forces of its nodes, and their y forces.
    fn of(member: &Member, sites: &mut Vec<u8>, numbers: &mut Vec<f64>) -> Self {
        // Every field is named, so that a new one does not compile until its storage is decided.
        // Format 2 cannot hold it: it is passed over here, and stored by a later format.
        let CellState {
            shape,
            bonds,
            force_pn,
            heading_rad: _,
        } = &member.state;

        sites.extend_from_slice(bytemuck::cast_slice(shape.values()));
        numbers.extend(shape.sites().map(|site| bonds[site]));
        let nodes: Vec<_> = shape.nodes().collect();
        for axis in 0..2 {
            numbers.extend(nodes.iter().map(|&node| force_pn[node][axis]));
        }

        Self {
            id: member.id,
            type_index: member.type_index as u32,
            measures: member.measures.into(),
            rect: shape.rect().into(),
            neighbors: member.neighbors.iter().map(|&index| index as u32).collect(),
        }
    }

    /// Takes from the front of `sites` and `numbers` what [`Self::of`] appended. Any other field
    /// of the state is left as a new cell has it.
    fn restore(
        &self,
        sites: &mut &[u8],
        numbers: &mut impl Iterator<Item = f64>,
    ) -> Result<Member, Flaw> {
        let rect = self.checked_rect()?;
        let own_sites = sites.split_off(..rect.area()).ok_or(MALFORMED_CELL)?;
        let shape = Shape::from_values(rect, own_sites.iter().map(|&site| site != 0).collect());
        if Rect::bounding(shape.sites()) != rect {
            return Err(MALFORMED_CELL);
        }

        let mut next_number = || match numbers.next() {
            Some(number) if number.is_finite() => Ok(number),
            _ => Err(MALFORMED_CELL),
        };
        let mut state = CellState::unloaded(shape.clone(), 0.0);
        for site in shape.sites() {
            state.bonds[site] = next_number()?;
        }
        let nodes: Vec<_> = shape.nodes().collect();
        for axis in 0..2 {
            for &node in &nodes {
                state.force_pn[node][axis] = next_number()?;
            }
        }

        Ok(Member {
            id: self.id,
            type_index: self.type_index as usize,
            state,
            measures: self.measures.into(),
            neighbors: self.neighbors.iter().map(|&index| index as usize).collect(),
        })
    }

    /// Returns the cell's bounding rectangle, if that could lie inside a lattice.
    fn checked_rect(&self) -> Result<Rect, Flaw> {
        let rect = Rect::from(self.rect);
        let is_on_a_lattice = [rect.x, rect.y, rect.width, rect.height]
            .into_iter()
            .all(|value| (1..=MAX_LATTICE_SIDE).contains(&value.into()));
        if is_on_a_lattice {
            Ok(rect)
        } else {
            Err(MALFORMED_CELL)
        }
    }
}

impl Precision {
    fn pack(self, numbers: Vec<f64>) -> Vec<u8> {
        let numbers = numbers.into_iter();
        match self {
            Self::Single => to_planes(numbers.map(|number| (number as f32).to_le_bytes())),
            Self::Double => to_planes(numbers.map(f64::to_le_bytes)),
            Self::Rough => to_planes(numbers.map(to_upper_half)),
        }
    }

    fn unpack(self, planes: &[u8]) -> Vec<f64> {
        match self {
            Self::Single => from_planes(planes)
                .map(f32::from_le_bytes)
                .map(f64::from)
                .collect(),
            Self::Double => from_planes(planes).map(f64::from_le_bytes).collect(),
            Self::Rough => from_planes(planes).map(from_upper_half).collect(),
        }
    }
}

/// Keeps the upper 16 bits of the number as a single. Adding half of their last place rounds them.
fn to_upper_half(number: f64) -> [u8; 2] {
    let rounded = (number as f32).to_bits() + 0x8000;
    ((rounded >> 16) as u16).to_le_bytes()
}

fn from_upper_half(bytes: [u8; 2]) -> f64 {
    f32::from_bits(u32::from(u16::from_le_bytes(bytes)) << 16).into()
}
