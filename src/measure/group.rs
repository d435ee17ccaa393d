//! The cells that a measure is taken over: all of them, those of one type, or one.

use crate::model::{Frame, Measures, Member, length, mean_axis};

pub struct Group<'a> {
    pub frame: &'a Frame,
    /// Into the frame's members, rising.
    pub indices: Vec<usize>,
    /// Of these cells together.
    pub measures: Measures,
}

impl<'a> Group<'a> {
    pub fn all(frame: &'a Frame) -> Self {
        Self {
            frame,
            indices: (0..frame.members.len()).collect(),
            measures: frame.measures,
        }
    }

    pub fn of_cell(frame: &'a Frame, index: usize) -> Self {
        Self {
            frame,
            indices: vec![index],
            measures: frame.members[index].measures,
        }
    }

    /// `None` if no cell has that type.
    pub fn of_type(frame: &'a Frame, type_index: usize) -> Option<Self> {
        let indices: Vec<usize> = (0..frame.members.len())
            .filter(|&index| frame.members[index].type_index == type_index)
            .collect();
        let each: Vec<Measures> = indices
            .iter()
            .map(|&index| frame.members[index].measures)
            .collect();
        (!each.is_empty()).then(|| Self {
            frame,
            indices,
            measures: Measures::together(&each),
        })
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = &'a Member> {
        self.indices.iter().map(|&index| &self.frame.members[index])
    }

    pub fn mean(&self, value: impl Fn(&Member) -> f64) -> f64 {
        self.members().map(value).sum::<f64>() / self.indices.len() as f64
    }

    pub fn count(&self, holds: impl Fn(&Member) -> bool) -> f64 {
        self.members().filter(|member| holds(member)).count() as f64
    }

    pub fn like_neighbors(&self) -> f64 {
        self.mean(|member| {
            let is_like =
                |&&other: &&usize| self.frame.members[other].type_index == member.type_index;
            member.neighbors.iter().filter(is_like).count() as f64
        })
    }

    /// The most of these cells that hang together through one another.
    pub fn largest_cluster(&self) -> f64 {
        let mut is_left = vec![false; self.frame.members.len()];
        for &index in &self.indices {
            is_left[index] = true;
        }
        let mut largest = 0;
        for &start in &self.indices {
            let (mut size, mut waiting) = (0, vec![start]);
            while let Some(index) = waiting.pop() {
                if is_left[index] {
                    is_left[index] = false;
                    size += 1;
                    waiting.extend(&self.frame.members[index].neighbors);
                }
            }
            largest = largest.max(size);
        }
        f64::from(largest)
    }

    pub fn alignment(&self) -> f64 {
        length(mean_axis(
            self.members().map(|member| member.measures.angle_deg),
        ))
    }
}

/// Such as `25 cells, 2.1 neighbours each, 18 in the largest cluster, 1 collapsed`.
pub fn describe_cells(cells: &Group) -> String {
    let neighbors = cells.mean(|cell| cell.neighbors.len() as f64);
    let mut text = format!(
        "{} cells, {neighbors:.1} neighbours each, {} in the largest cluster",
        cells.indices.len(),
        cells.largest_cluster()
    );
    if cells.measures.collapsed {
        text += &format!(
            ", {} collapsed",
            cells.count(|cell| cell.measures.collapsed)
        );
    }
    text
}
