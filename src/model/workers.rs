//! Workers are the threads that share a step. Every result is the same for any number of them.
//!
//! Idle ones sleep. Spinning gains up to a tenth, but beside other work it can make a step four times as
//! slow.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rayon::{Scope, ThreadPool};

use crate::math::grid::{Grid, Rect};

/// About this many values are worth handing to another thread.
const BAND_VALUES: usize = 16_384;

/// It is told `true` as work begins that threads can share, and `false` as that ends.
pub type Observer = Box<dyn Fn(bool) + Send + Sync>;

/// The default has none, and does the work on the caller's thread.
#[derive(Default)]
pub struct Workers {
    pool: Option<Arc<ThreadPool>>,
    observer: Option<Observer>,
}

impl Workers {
    pub fn on(pool: Option<Arc<ThreadPool>>) -> Self {
        Self {
            pool,
            observer: None,
        }
    }

    /// Works on the caller's thread, and lets the benchmark find how much of that is serial.
    pub fn observed(observer: Observer) -> Self {
        Self {
            pool: None,
            observer: Some(observer),
        }
    }

    fn shared<R>(&self, work: impl FnOnce() -> R) -> R {
        self.observer.iter().for_each(|observer| observer(true));
        let result = work();
        self.observer.iter().for_each(|observer| observer(false));
        result
    }

    /// Does the work on each item, and gives the results in the order of the items.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        if items.len() < 2 {
            return items.into_iter().map(work).collect();
        }
        let slots: Vec<_> = items
            .into_iter()
            .map(|item| Mutex::new((Some(item), None)))
            .collect();
        self.for_each_index(slots.len(), &|index| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(&work);
        });
        slots
            .into_iter()
            .filter_map(|slot| slot.into_inner().ok()?.1)
            .collect()
    }

    /// Not generic, since each use of rayon with other types takes long to compile.
    fn for_each_index(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        self.shared(|| match &self.pool {
            // Indices are handed out one at a time, since rayon's own few large shares leave a thread idle at the end.
            Some(pool) => {
                pool.install(|| (0..count).into_par_iter().with_max_len(1).for_each(work))
            }
            None => (0..count).for_each(work),
        });
    }

    /// The results for 0, 1 and so on, up to `count`.
    pub fn map_indices<R: Send>(&self, count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
        self.map((0..count).collect(), work)
    }

    /// Does the work on each item, and on all those that it gives back, in no fixed order.
    pub fn work_off<T: Send>(&self, mut items: Vec<T>, work: impl Fn(T) -> Vec<T> + Sync) {
        self.shared(|| match &self.pool {
            Some(pool) => pool.scope(|scope| offer(scope, items, &work)),
            None => {
                while let Some(item) = items.pop() {
                    items.extend(work(item));
                }
            }
        });
    }

    /// A grid whose rows are written by `fill`, which is told their y.
    pub fn grid<T>(&self, rect: Rect, fill: impl Fn(i32, &mut [T]) + Sync) -> Grid<T>
    where
        T: Copy + Default + Send,
    {
        let mut grid = Grid::from_values(rect, self.blanks(rect.area()));
        let width = rect.width.max(1) as usize;
        let rows = BAND_VALUES.div_ceil(width);
        let tops = (rect.y..).step_by(rows);
        let bands = tops.zip(grid.values_mut().chunks_mut(rows * width));
        self.map(bands.collect(), |(top, band): (i32, &mut [T])| {
            for (y, row) in (top..).zip(band.chunks_mut(width)) {
                fill(y, row);
            }
        });
        grid
    }

    /// Even clearing a lattice's worth of memory takes long enough to be shared.
    fn blanks<T: Copy + Default + Send>(&self, count: usize) -> Vec<T> {
        if count <= BAND_VALUES {
            return vec![T::default(); count];
        }
        self.shared(|| match &self.pool {
            Some(pool) => {
                let blanks = rayon::iter::repeat_n(T::default(), count);
                pool.install(|| blanks.with_min_len(BAND_VALUES).collect())
            }
            None => vec![T::default(); count],
        })
    }

    /// Runs on one of the threads, from where many short calls of [`Self::map`] cost less.
    pub fn within<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

/// Offers each item to the threads. The one that takes it goes on with one of the items that follow
/// from it, whose memory it has just used.
fn offer<'a, T: Send + 'a>(
    scope: &Scope<'a>,
    items: Vec<T>,
    work: &'a (impl Fn(T) -> Vec<T> + Sync),
) {
    for item in items {
        scope.spawn(move |scope| {
            let mut next = Some(item);
            while let Some(item) = next {
                let mut following = work(item);
                next = following.pop();
                offer(scope, following, work);
            }
        });
    }
}
