//! Condenses a rectangle of substrate onto its rim, by nested dissection.
//!
//! The rectangle is halved again and again, down to small blocks that are assembled from their
//! elements. On the way back up, each two halves are joined and the nodes between them are eliminated,
//! by the equations in [`super::front`]. For `n` sites this takes a time of order `n^1.5`.
//!
//! Where the stiffness does not vary along an axis, many blocks are alike or are mirror images of one
//! another. Each such block is condensed only once.

use std::collections::HashMap;
use std::sync::Arc;

use super::front::{Elimination, Front, Piece, PlacedPiece};
use crate::error::Result;
use crate::math::grid::{Point, Rect};
use crate::model::substrate::element;
use crate::model::substrate::stiffness::Stiffness;

/// A block of at most this many sites is assembled from its elements.
const LEAF_SITES: usize = 64;

/// All that a block's condensed matrix depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Block {
    /// Its sites on the lattice, but moved to 0 along an axis where the stiffness does not
    /// vary.
    sites: Rect,
    /// These nodes, counted from the block's corner, are not clamped.
    free: Rect,
    /// These sites, counted likewise, are left out.
    hole: Rect,
}

impl Block {
    fn mirrored(self, signs: [i32; 2]) -> Self {
        let mirror = |mut rect: Rect, within: Rect| {
            if signs[0] < 0 && !rect.is_empty() {
                rect.x = within.width - rect.right();
            }
            if signs[1] < 0 && !rect.is_empty() {
                rect.y = within.height - rect.bottom();
            }
            rect
        };
        Self {
            free: mirror(self.free, self.sites.nodes()),
            hole: mirror(self.hole, self.sites),
            ..self
        }
    }

    /// The part of this block that `sites`, counted from its corner, cover.
    fn part(self, sites: Rect, varies: [bool; 2]) -> Self {
        let clip = |rect: Rect, to: Rect| {
            let clipped = rect.intersection(to).shifted((-sites.x, -sites.y));
            // All empty rectangles must be equal, or blocks that are alike would differ.
            if clipped.is_empty() {
                Rect::default()
            } else {
                clipped
            }
        };
        let x = if varies[0] { self.sites.x + sites.x } else { 0 };
        let y = if varies[1] { self.sites.y + sites.y } else { 0 };
        Self {
            sites: Rect { x, y, ..sites },
            free: clip(self.free, sites.nodes()),
            hole: clip(self.hole, sites),
        }
    }

    fn halves(self) -> [Rect; 2] {
        let Rect { width, height, .. } = self.sites;
        if width >= height {
            let second = Rect::between((width / 2, 0), (width, height));
            [Rect::sized(width / 2, height), second]
        } else {
            let second = Rect::between((0, height / 2), (width, height));
            [Rect::sized(width, height / 2), second]
        }
    }
}

/// How to solve for the nodes inside a block once its rim is known.
pub struct Tree {
    pub elimination: Elimination,
    /// Each child comes with the sites that it covers, counted from this block's corner.
    pub children: Vec<(Rect, Arc<Tree>)>,
}

#[derive(Clone)]
struct Condensed {
    piece: Arc<Piece>,
    tree: Option<Arc<Tree>>,
}

/// One half of a block.
struct Half {
    /// Counted from the whole block's corner.
    sites: Rect,
    /// The half is this block, mirrored by these signs.
    image: Block,
    signs: [i32; 2],
}

struct Condenser<'a> {
    stiffness: &'a Stiffness,
    varies: [bool; 2],
    element: Arc<Piece>,
    /// Whether the inside will be solved for, or only its stiffness is wanted.
    keeps_tree: bool,
    /// How often each block is still to be asked for, so that it is kept no longer than that.
    uses: HashMap<Block, usize>,
    known: HashMap<Block, Condensed>,
}

impl Condenser<'_> {
    /// The first in order among a block's mirror images, and the mirroring that gives the block.
    fn canonical(&self, block: Block) -> (Block, [i32; 2]) {
        let allowed = |signs: &[i32; 2]| {
            (0..2).all(|axis| signs[axis] > 0 || !(self.varies[axis] || self.keeps_tree))
        };
        let images = [[1, 1], [-1, 1], [1, -1], [-1, -1]]
            .into_iter()
            .filter(allowed);
        images
            .map(|signs| (block.mirrored(signs), signs))
            .min_by_key(|(image, _)| *image)
            .unwrap_or((block, [1, 1]))
    }

    /// A small block has no halves, and one that lies in the hole is left out.
    fn halves(&self, block: Block) -> Vec<Half> {
        let mut halves = Vec::new();
        for sites in block.halves() {
            if block.sites.area() > LEAF_SITES && !block.hole.covers(sites) {
                let (image, signs) = self.canonical(block.part(sites, self.varies));
                halves.push(Half {
                    sites,
                    image,
                    signs,
                });
            }
        }
        halves
    }

    fn count_uses(&mut self, block: Block) {
        let uses = self.uses.entry(block).or_default();
        *uses += 1;
        if *uses == 1 {
            for half in self.halves(block) {
                self.count_uses(half.image);
            }
        }
    }

    fn condense(&mut self, block: Block) -> Result<Condensed> {
        let condensed = match self.known.remove(&block) {
            Some(condensed) => condensed,
            None => self.join_parts(block)?,
        };
        let uses = self.uses.entry(block).or_insert(1);
        *uses -= 1;
        if *uses > 0 {
            self.known.insert(block, condensed.clone());
        }
        Ok(condensed)
    }

    fn join_parts(&mut self, block: Block) -> Result<Condensed> {
        let mut parts = Vec::new();
        let mut children = Vec::new();
        for Half {
            sites,
            image,
            signs,
        } in self.halves(block)
        {
            let Condensed { piece, tree } = self.condense(image)?;
            let x = if signs[0] < 0 { sites.right() } else { sites.x };
            let y = if signs[1] < 0 {
                sites.bottom()
            } else {
                sites.y
            };
            parts.push(PlacedPiece {
                signs,
                ..PlacedPiece::at(piece, (x, y))
            });
            if let Some(tree) = tree {
                children.push((sites, tree));
            }
        }
        if block.sites.area() <= LEAF_SITES {
            parts = self.elements(block);
        }
        let front = Front::join(&parts, |node| block.free.contains(node))?;
        // The parts' matrices are as large as the inverse that comes next.
        drop(parts);
        if !self.keeps_tree {
            return Ok(Condensed {
                piece: Arc::new(front.into_piece()),
                tree: None,
            });
        }
        let (piece, elimination) = front.into_piece_and_elimination();
        let tree = Tree {
            elimination,
            children,
        };
        Ok(Condensed {
            piece: Arc::new(piece),
            tree: Some(Arc::new(tree)),
        })
    }

    fn elements(&self, block: Block) -> Vec<PlacedPiece> {
        let mut elements = Vec::new();
        for site in block.sites.points() {
            let origin: Point = (site.0 - block.sites.x, site.1 - block.sites.y);
            if !block.hole.contains(origin) {
                elements.push(PlacedPiece {
                    scale: self.stiffness.young_pa[site] * self.stiffness.thickness_um,
                    ..PlacedPiece::at(self.element.clone(), origin)
                });
            }
        }
        elements
    }
}

fn condense(
    stiffness: &Stiffness,
    sites: Rect,
    hole: Rect,
    keeps_tree: bool,
) -> Result<(PlacedPiece, Option<Arc<Tree>>)> {
    let varies = stiffness.varies();
    let element = Arc::new(Piece::element(&element::matrix(stiffness.poisson)));
    let mut condenser = Condenser {
        stiffness,
        varies,
        element,
        keeps_tree,
        uses: HashMap::new(),
        known: HashMap::new(),
    };
    let lattice = Block {
        sites: stiffness.lattice(),
        free: stiffness.free_nodes(),
        hole,
    };
    let block = lattice.part(sites, varies);
    condenser.count_uses(block);
    let Condensed { piece, tree } = condenser.condense(block)?;
    Ok((PlacedPiece::at(piece, (sites.x, sites.y)), tree))
}

/// The stiffness of what lies in `outer` but not in `inner`.
pub fn ring(stiffness: &Stiffness, outer: Rect, inner: Rect) -> Result<PlacedPiece> {
    condense(stiffness, outer, inner, false).map(|(placed, _)| placed)
}

/// The stiffness of `sites`, and the means to solve inside them.
pub fn interior(stiffness: &Stiffness, sites: Rect) -> Result<(PlacedPiece, Option<Arc<Tree>>)> {
    condense(stiffness, sites, Rect::default(), true)
}
