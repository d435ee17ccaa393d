//! The lattice is made of square sites, with nodes at their corners. `y` grows downward, as in an
//! image, and node `(x, y)` is the top left corner of site `(x, y)`.
//!
//! A `Rect` is a part of the lattice, a `Grid` has values over a `Rect`, row by row, and a `Shape` is
//! a `Grid` of flags, such as the sites of a cell.

use std::ops::{Index, IndexMut};

/// A point is a site or a node, as `(x, y)`.
pub type Point = (i32, i32);

/// The steps to the eight neighbours of a site, in order around it.
pub const AROUND: [Point; 8] = [
    (1, 0),
    (1, 1),
    (0, 1),
    (-1, 1),
    (-1, 0),
    (-1, -1),
    (0, -1),
    (1, -1),
];

/// Gives the steps from a site to each other one within `radius` of it.
pub fn disc_offsets(radius: i32) -> impl Iterator<Item = Point> {
    let within = move |&(dx, dy): &Point| (1..=radius * radius).contains(&(dx * dx + dy * dy));
    Rect::sized(1, 1).grown(radius).points().filter(within)
}

/// Gives the four nodes at a site's corners, in the order of the finite element's matrix.
pub fn corners((x, y): Point) -> [Point; 4] {
    [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
}

/// Gives the four sites that touch a node.
pub fn touching((x, y): Point) -> [Point; 4] {
    corners((x - 1, y - 1))
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Rect {
    pub fn sized(width: i32, height: i32) -> Self {
        Self {
            x: 0,
            y: 0,
            width,
            height,
        }
    }

    /// Reaches from the first point up to, but without, the second.
    pub fn between((x, y): Point, (right, bottom): Point) -> Self {
        Self {
            x,
            y,
            width: (right - x).max(0),
            height: (bottom - y).max(0),
        }
    }

    /// Finds the smallest rectangle that holds all the points.
    pub fn bounding(points: impl IntoIterator<Item = Point>) -> Self {
        let mut low = (i32::MAX, i32::MAX);
        let mut high = (i32::MIN, i32::MIN);
        for (x, y) in points {
            low = (low.0.min(x), low.1.min(y));
            high = (high.0.max(x + 1), high.1.max(y + 1));
        }
        if low.0 < high.0 {
            Self::between(low, high)
        } else {
            Self::default()
        }
    }

    pub fn right(self) -> i32 {
        self.x + self.width
    }

    pub fn bottom(self) -> i32 {
        self.y + self.height
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Whether one that was read from a file is safe to reckon with.
    pub fn is_sane(self) -> bool {
        let parts = [self.x, self.y, self.width, self.height];
        parts.iter().all(|part| (0..=1 << 24).contains(part))
    }

    pub fn is_empty(self) -> bool {
        self.area() == 0
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    /// The rectangle must not be empty.
    pub fn nearest(self, (x, y): Point) -> Point {
        (
            x.clamp(self.x, self.right() - 1),
            y.clamp(self.y, self.bottom() - 1),
        )
    }

    pub fn covers(self, other: Self) -> bool {
        self.intersection(other).area() == other.area()
    }

    pub fn grown(self, margin: i32) -> Self {
        Self::between(
            (self.x - margin, self.y - margin),
            (self.right() + margin, self.bottom() + margin),
        )
    }

    pub fn shifted(self, (dx, dy): Point) -> Self {
        Self {
            x: self.x + dx,
            y: self.y + dy,
            ..self
        }
    }

    /// Gives the nodes of these sites.
    pub fn nodes(self) -> Self {
        Self {
            width: self.width + 1,
            height: self.height + 1,
            ..self
        }
    }

    /// Gives the sites between these nodes.
    pub fn sites(self) -> Self {
        Self::between((self.x, self.y), (self.right() - 1, self.bottom() - 1))
    }

    pub fn intersection(self, other: Self) -> Self {
        Self::between(
            (self.x.max(other.x), self.y.max(other.y)),
            (
                self.right().min(other.right()),
                self.bottom().min(other.bottom()),
            ),
        )
    }

    pub fn union(self, other: Self) -> Self {
        if self.is_empty() {
            return other;
        }
        if other.is_empty() {
            return self;
        }
        Self::between(
            (self.x.min(other.x), self.y.min(other.y)),
            (
                self.right().max(other.right()),
                self.bottom().max(other.bottom()),
            ),
        )
    }

    /// Finds the smallest rectangle that holds all of these.
    pub fn covering(rects: impl IntoIterator<Item = Self>) -> Self {
        rects.into_iter().fold(Self::default(), Self::union)
    }

    /// The points come row by row.
    pub fn points(self) -> impl Iterator<Item = Point> + Clone {
        let mut next = (self.x, self.y);
        (0..self.area()).map(move |_| {
            let (x, y) = next;
            next = if x + 1 < self.right() {
                (x + 1, y)
            } else {
                (self.x, y + 1)
            };
            (x, y)
        })
    }

    /// Gives the place of a point among [`Self::points`].
    pub fn offset(self, (x, y): Point) -> usize {
        #[cfg(test)]
        assert!(self.contains((x, y)));
        ((y - self.y) * self.width + (x - self.x)) as usize
    }
}

/// Indexing needs a point within the rectangle. Beyond it, [`Grid::at`] gives the default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grid<T> {
    rect: Rect,
    values: Vec<T>,
}

impl<T: Copy + Default> Grid<T> {
    pub fn new(rect: Rect) -> Self {
        Self {
            rect,
            values: vec![T::default(); rect.area()],
        }
    }

    pub fn from_fn(rect: Rect, mut value: impl FnMut(Point) -> T) -> Self {
        let mut values = Vec::with_capacity(rect.area());
        for y in rect.y..rect.bottom() {
            values.extend((rect.x..rect.right()).map(|x| value((x, y))));
        }
        Self { rect, values }
    }

    /// Takes the values row by row.
    pub fn from_values(rect: Rect, values: Vec<T>) -> Self {
        assert_eq!(values.len(), rect.area());
        Self { rect, values }
    }

    pub fn rect(&self) -> Rect {
        self.rect
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Gives the values from this point to the end of its row.
    pub fn row_from(&self, point: Point) -> &[T] {
        &self.values[self.rect.offset(point)..][..(self.rect.right() - point.0) as usize]
    }

    pub fn at(&self, point: Point) -> T {
        if self.rect.contains(point) {
            self[point]
        } else {
            T::default()
        }
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Takes the other's values wherever both have one `within` the rectangle.
    pub fn paste(&mut self, other: &Self, within: Rect) {
        let shared = within.intersection(self.rect).intersection(other.rect);
        if shared.is_empty() {
            return;
        }
        let width = shared.width as usize;
        for y in shared.y..shared.bottom() {
            let to = self.rect.offset((shared.x, y));
            let from = other.rect.offset((shared.x, y));
            self.values[to..][..width].copy_from_slice(&other.values[from..][..width]);
        }
    }

    pub fn map<U: Copy + Default>(&self, change: impl FnMut(T) -> U) -> Grid<U> {
        Grid {
            rect: self.rect,
            values: self.values.iter().copied().map(change).collect(),
        }
    }
}

impl<T> Index<Point> for Grid<T> {
    type Output = T;

    fn index(&self, point: Point) -> &T {
        &self.values[self.rect.offset(point)]
    }
}

impl<T> IndexMut<Point> for Grid<T> {
    fn index_mut(&mut self, point: Point) -> &mut T {
        &mut self.values[self.rect.offset(point)]
    }
}

/// A site belongs to the shape if its flag is set.
pub type Shape = Grid<bool>;

impl Shape {
    /// Holds these sites, over their bounding rectangle.
    pub fn of(sites: impl Iterator<Item = Point> + Clone) -> Self {
        let mut shape = Self::new(Rect::bounding(sites.clone()));
        for site in sites {
            shape[site] = true;
        }
        shape
    }

    /// Holds the same sites, over their bounding rectangle.
    pub fn cropped(&self) -> Self {
        let rect = self.rect();
        let mut ends = Vec::new();
        for (y, row) in (rect.y..).zip(self.values().chunks(rect.width.max(1) as usize)) {
            let first = row.iter().position(|&inside| inside);
            let last = row.iter().rposition(|&inside| inside);
            if let (Some(first), Some(last)) = (first, last) {
                ends.push((rect.x + first as i32, y));
                ends.push((rect.x + last as i32, y));
            }
        }
        let mut cropped = Self::new(Rect::bounding(ends));
        cropped.paste(self, rect);
        cropped
    }

    /// The sites come row by row.
    pub fn sites(&self) -> impl Iterator<Item = Point> + Clone {
        self.rect()
            .points()
            .zip(self.values())
            .filter_map(|(site, &inside)| inside.then_some(site))
    }

    pub fn count(&self) -> usize {
        self.values().iter().filter(|&&inside| inside).count()
    }

    pub fn has_node(&self, node: Point) -> bool {
        touching(node).iter().any(|&site| self.at(site))
    }

    /// Gives the nodes that touch at least one site, row by row.
    pub fn nodes(&self) -> impl Iterator<Item = Point> + Clone {
        self.rect()
            .nodes()
            .points()
            .filter(|&node| self.has_node(node))
    }

    /// Keeps the sites that `other` has too.
    pub fn within(&self, other: &Self) -> Self {
        Self::of(self.sites().filter(|&site| other.at(site)))
    }

    /// Counts the pieces. Sites that touch only at a corner belong to one piece.
    pub fn piece_count(&self) -> usize {
        self.split().len()
    }

    /// Gives the sites of each piece, which a breadth-first search finds.
    pub fn split(&self) -> Vec<Vec<Point>> {
        let mut unvisited = self.clone();
        let mut pieces = Vec::new();
        for start in self.sites() {
            if !unvisited[start] {
                continue;
            }
            unvisited[start] = false;
            let mut piece = vec![start];
            let mut next = 0;
            while let Some(&(x, y)) = piece.get(next) {
                for site in AROUND.map(|(dx, dy)| (x + dx, y + dy)) {
                    if unvisited.at(site) {
                        unvisited[site] = false;
                        piece.push(site);
                    }
                }
                next += 1;
            }
            pieces.push(piece);
        }
        pieces
    }
}
