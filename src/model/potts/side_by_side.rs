//! Here the cells move at the same time, on any number of threads, with exactly the outcome of making
//! every attempt in turn.
//!
//! Without cohesion, an attempt depends only on the cells that have its target and its source. So each
//! cell takes its own turns in order, as the plan lists them. A turn that it shares with
//! other cells is a meeting: it is left there, and the last cell to arrive makes the attempt and sets
//! them all going again. No thread waits, and the earliest open meeting can always be reached.

use std::sync::{Mutex, PoisonError};

use super::attempt::{Attempt, Conditions, Draws};
use super::moving::MovingCell;
use crate::math::grid::{Point, Rect};
use crate::model::workers::Workers;
use crate::model::world::{MEDIUM, Owners};

/// Cells that wait for others.
type Waiting<'a> = Mutex<Vec<MovingCell<'a>>>;

pub fn sweep<'a>(
    owners: &mut Owners,
    cells: Vec<MovingCell<'a>>,
    conditions: &Conditions,
    draws: Draws,
    workers: &Workers,
) -> Vec<MovingCell<'a>> {
    let lattice = conditions.types.shared.lattice.rect();
    let plan = Plan::new(draws, lattice, owners, cells.len(), workers);
    let sweep = Sweep {
        meetings: plan
            .meeting_sizes
            .iter()
            .map(|_| Waiting::default())
            .collect(),
        finished: Waiting::default(),
        plan,
        conditions,
        draws,
    };
    workers.work_off(cells, |cell| sweep.take_turns(cell));

    let finished = sweep.finished.into_inner();
    let mut cells = finished.unwrap_or_else(PoisonError::into_inner);
    cells.sort_by_key(|cell| cell.owner);
    for cell in &cells {
        for &site in &cell.changed {
            if cell.shape[site] {
                owners[site] = cell.owner;
            } else if owners[site] == cell.owner {
                owners[site] = MEDIUM;
            }
        }
    }
    cells
}

struct Sweep<'a, 'b> {
    plan: Plan,
    conditions: &'b Conditions<'b>,
    draws: Draws,
    meetings: Vec<Waiting<'a>>,
    finished: Waiting<'a>,
}

impl<'a> Sweep<'a, '_> {
    /// Takes a cell through its next meeting, or to the end. Gives the cells that can go on after that.
    fn take_turns(&self, mut cell: MovingCell<'a>) -> Vec<MovingCell<'a>> {
        let turns = &self.plan.turns[usize::from(cell.owner) - 1];
        while let Some(turn) = turns.get(cell.turns_taken) {
            cell.turns_taken += 1;
            let Some(meeting) = turn.meeting else {
                self.attempt(turn.attempt, std::slice::from_mut(&mut cell));
                continue;
            };
            let meeting = meeting as usize;
            let size = self.plan.meeting_sizes[meeting];
            let waiting = self.meetings[meeting].lock();
            let mut waiting = waiting.unwrap_or_else(PoisonError::into_inner);
            waiting.push(cell);
            if waiting.len() < size {
                return Vec::new();
            }
            self.attempt(turn.attempt, &mut waiting);
            return std::mem::take(&mut waiting);
        }
        let finished = self.finished.lock();
        finished.unwrap_or_else(PoisonError::into_inner).push(cell);
        Vec::new()
    }

    /// `cells` are all those that the attempt could concern.
    fn attempt(&self, number: u32, cells: &mut [MovingCell]) {
        let (target, source) = self.draws.sites(number);
        let cell_at = |site: Point| cells.iter().position(|cell| cell.shape.at(site));
        let attempt = Attempt {
            target,
            loser: cell_at(target),
            gainer: cell_at(source),
            partners: &[],
        };
        if attempt.loser != attempt.gainer {
            attempt.make(cells, self.conditions, || self.draws.chance(number));
        }
    }
}

// Before the cells move side by side, this finds which of them each attempt could concern.
//
// It goes through the attempts in order, without deciding any. Each site has a claim, which is the set
// of cells that may own it by then. An attempt may be accepted or refused, so it does this:
//
// ```text
// claim(target) ← claim(target) ∪ claim(source)
// ```
//
// Only the cells of that claim can lose or gain the target. An attempt between two sites that surely
// have one owner concerns no cell, and nine in ten are such.

/// So many attempts are drawn by one thread at a time.
const BATCH: u32 = 8192;

/// An attempt that may concern a cell.
#[derive(Clone, Copy)]
pub struct Turn {
    pub attempt: u32,
    /// If it may concern other cells too, this is its place among such attempts.
    pub meeting: Option<u32>,
}

pub struct Plan {
    /// Each cell's turns, in order.
    pub turns: Vec<Vec<Turn>>,
    /// The number of cells at each meeting.
    pub meeting_sizes: Vec<usize>,
}

/// A claim is the number of its set of cells. The empty set and those of one cell have the
/// numbers of their owners.
struct Sets {
    members: Vec<Vec<usize>>,
    /// For each set, the lower ones that it has been joined with, and the union with each.
    unions: Vec<Vec<(u32, u32)>>,
}

impl Sets {
    fn new(cells: usize) -> Self {
        let mut members = vec![Vec::new()];
        members.extend((0..cells).map(|index| vec![index]));
        Self {
            members,
            unions: vec![Vec::new(); cells + 1],
        }
    }

    fn union(&mut self, first: u32, second: u32) -> u32 {
        let low = first.min(second);
        let high = first.max(second);
        // Nearly always the sets are the same or the lower is empty, and one test of both is predictable.
        if low.min(high - low) == 0 {
            return high;
        }
        let mut known = self.unions[high as usize].iter();
        if let Some(&(_, union)) = known.find(|(other, _)| *other == low) {
            return union;
        }
        let mut both = self.members[low as usize].clone();
        both.extend(&self.members[high as usize]);
        both.sort_unstable();
        both.dedup();
        let mut union = high;
        if both != self.members[high as usize] {
            union = self.members.len() as u32;
            self.members.push(both);
            self.unions.push(Vec::new());
        }
        self.unions[high as usize].push((low, union));
        union
    }
}

impl Plan {
    pub fn new(
        draws: Draws,
        lattice: Rect,
        owners: &Owners,
        cells: usize,
        workers: &Workers,
    ) -> Self {
        let mut claims = workers.grid(lattice, |y, row: &mut [u32]| {
            for (claim, &owner) in row.iter_mut().zip(owners.row_from((lattice.x, y))) {
                *claim = owner.into();
            }
        });
        let claims = claims.values_mut();
        let batches = workers.map_indices(draws.count.div_ceil(BATCH) as usize, |batch| {
            let first = batch as u32 * BATCH;
            let numbers = first..draws.count.min(first + BATCH);
            let drawn = numbers.map(|number| Drawn::new(draws.sites(number), lattice, claims));
            drawn.collect::<Vec<_>>()
        });

        let mut doubts = vec![0; claims.len().div_ceil(64)];
        let mut sets = Sets::new(cells);
        let mut turns = vec![Vec::new(); cells];
        let mut meeting_sizes = Vec::new();
        for (first, batch) in (0..).step_by(BATCH as usize).zip(&batches) {
            for index in open_attempts(batch, &mut doubts) {
                let Drawn { target, source, .. } = batch[index as usize];
                let set = sets.union(claims[target as usize], claims[source as usize]);
                claims[target as usize] = set;
                let concerned = &sets.members[set as usize];
                let mut meeting = None;
                if concerned.len() > 1 {
                    meeting = Some(meeting_sizes.len() as u32);
                    meeting_sizes.push(concerned.len());
                }
                let attempt = first + index;
                for &cell in concerned {
                    turns[cell].push(Turn { attempt, meeting });
                }
            }
        }
        Self {
            turns,
            meeting_sizes,
        }
    }
}

/// An attempt's two sites, by their places in the lattice.
#[derive(Clone, Copy)]
struct Drawn {
    target: u32,
    source: u32,
    /// Whether they have different owners before the move.
    start_unlike: bool,
}

impl Drawn {
    fn new((target, source): (Point, Point), lattice: Rect, owners: &[u32]) -> Self {
        let target = lattice.offset(target);
        let source = lattice.offset(source);
        Self {
            target: target as u32,
            source: source as u32,
            start_unlike: owners[target] != owners[source],
        }
    }
}

/// Gives the places in the batch of the attempts that may concern a cell. A site is in doubt once it has
/// been the target of one.
///
/// Only one thread can do this. So it reads no claims but only `doubts`, whose one bit for each site
/// stays in the cache.
fn open_attempts(batch: &[Drawn], doubts: &mut [u64]) -> Vec<u32> {
    let mut open = vec![0; batch.len()];
    let mut count = 0;
    for (index, drawn) in (0..).zip(batch) {
        let target = drawn.target as usize;
        let doubt = |site: usize| doubts[site / 64] >> (site % 64) & 1;
        let is_open = u64::from(drawn.start_unlike) | doubt(target) | doubt(drawn.source as usize);
        doubts[target / 64] |= is_open << (target % 64);
        // No branch could predict this. So each attempt is written down, and the next may overwrite it.
        open[count] = index;
        count += is_open as usize;
    }
    open.truncate(count);
    open
}
