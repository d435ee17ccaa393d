//! A group is the cells that a measure is taken over: all those of a frame, those of one type, or
//! one. The measures of how cells lie together are computed here.

use super::frame::{Frame, Member};
use super::table::{Measures, mean_axis};
use crate::config::CellTypes;
use crate::model::length;

/// A cell has spread to nearly its final area after so many steps.
const SPREADING_MCS: u64 = 200;

pub struct Group<'a> {
    pub frame: &'a Frame,
    /// The cells' indices among the frame's members, in rising order.
    pub everyone: Vec<usize>,
    /// Those of them that are averaged. Collapsed cells are left out, unless no other is left.
    pub indices: Vec<usize>,
    /// The measures of these cells together.
    pub measures: Measures,
}

impl<'a> Group<'a> {
    pub fn all(frame: &'a Frame) -> Self {
        Self::of(frame, (0..frame.members.len()).collect())
    }

    pub fn of_cell(frame: &'a Frame, index: usize) -> Self {
        Self::of(frame, vec![index])
    }

    /// The cells of one type, or `None` if no cell has it.
    pub fn of_type(frame: &'a Frame, type_index: usize) -> Option<Self> {
        let mut indices: Vec<usize> = (0..frame.members.len()).collect();
        indices.retain(|&index| frame.members[index].cell.type_index == type_index);
        (!indices.is_empty()).then(|| Self::of(frame, indices))
    }

    /// Each type's name and cells. There are none unless the configuration names types.
    pub fn of_named_types(frame: &'a Frame, types: &CellTypes) -> Vec<(&'static str, Self)> {
        let mut groups = Vec::new();
        for (index, cell_type) in types.types.iter().enumerate() {
            if let Some(cells) = Self::of_type(frame, index).filter(|_| types.are_named()) {
                groups.push((cell_type.name, cells));
            }
        }
        groups
    }

    pub fn of(frame: &'a Frame, everyone: Vec<usize>) -> Self {
        let group = Self {
            frame,
            indices: everyone.clone(),
            everyone,
            measures: Measures::default(),
        };
        group.without(|cell| cell.collapsed)
    }

    /// A cell that met the edge before it had spread says nothing of the final shapes.
    pub fn without_the_unspread(self) -> Self {
        self.without(|cell| cell.at_edge && cell.mcs < SPREADING_MCS)
    }

    fn without(mut self, is_left_out: fn(&Measures) -> bool) -> Self {
        let stays = |&index: &usize| !is_left_out(&self.frame.members[index].measures);
        if self.indices.iter().any(stays) {
            self.indices.retain(stays);
        }
        let each: Vec<Measures> = self.members().map(|member| member.measures).collect();
        self.measures = Measures::together(&each);
        self
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = &'a Member> {
        self.indices.iter().map(|&index| &self.frame.members[index])
    }

    pub fn mean(&self, value: impl Fn(&Member) -> f64) -> f64 {
        self.members().map(value).sum::<f64>() / self.indices.len() as f64
    }

    pub fn count(&self, holds: impl Fn(&Member) -> bool) -> f64 {
        let members = self
            .everyone
            .iter()
            .map(|&index| &self.frame.members[index]);
        members.filter(|member| holds(member)).count() as f64
    }

    /// The mean number of neighbours, `Σ kᵢ / N`, where cell `i` of the `N` shares a side of a site
    /// with `kᵢ` others. A neighbour need not be in the group.
    pub fn neighbors(&self) -> f64 {
        self.mean(|member| self.living_neighbors(member).count() as f64)
    }

    fn living_neighbors(&self, member: &Member) -> impl Iterator<Item = &Member> {
        let neighbors = member
            .neighbors
            .iter()
            .map(|&index| &self.frame.members[index]);
        neighbors.filter(|other| !other.measures.collapsed)
    }

    /// Like [`Self::neighbors`], but `kᵢ` counts only the neighbours of cell `i`'s own type.
    pub fn like_neighbors(&self) -> f64 {
        self.mean(|member| {
            let is_like = |other: &&Member| other.cell.type_index == member.cell.type_index;
            self.living_neighbors(member).filter(is_like).count() as f64
        })
    }

    /// The size of the largest connected component of the graph whose nodes are these cells and
    /// whose edges join neighbours. Each component is found by a flood fill.
    pub fn largest_cluster(&self) -> f64 {
        let mut is_unvisited = vec![false; self.frame.members.len()];
        for &index in &self.indices {
            is_unvisited[index] = true;
        }

        let mut largest = 0;
        for &start in &self.indices {
            let mut size = 0;
            let mut waiting = vec![start];
            while let Some(index) = waiting.pop() {
                if is_unvisited[index] {
                    is_unvisited[index] = false;
                    size += 1;
                    waiting.extend(&self.frame.members[index].neighbors);
                }
            }
            largest = largest.max(size);
        }
        f64::from(largest)
    }

    /// The nematic order parameter `S = |Σ (cos 2θᵢ, sin 2θᵢ)| / N`, where `θᵢ` is the angle of the
    /// long axis of cell `i` of the `N`. It is 1 if all axes are parallel.
    pub fn alignment(&self) -> f64 {
        length(mean_axis(
            self.members().map(|member| member.measures.angle_deg),
        ))
    }
}

/// Puts a group in words, such as `25 cells, 2.1 neighbours each, 18 in the largest cluster, 1
/// collapsed`.
pub fn describe_cells(cells: &Group) -> String {
    let neighbors = cells.neighbors();
    let mut text = format!(
        "{} cells, {neighbors:.1} neighbours each, {} in the largest cluster",
        cells.everyone.len(),
        cells.largest_cluster()
    );
    let collapsed = cells.count(|cell| cell.measures.collapsed);
    if collapsed > 0.0 {
        text += &format!(", {collapsed} collapsed");
    }
    text
}
