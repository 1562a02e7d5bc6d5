//! Cuts the work on a factor into tasks: whole subtrees at the bottom, tiles of panels at the top.

use std::ops::Range;

use super::parameters::SHARING;
use super::structure::Structure;
use crate::team::share_of;

pub enum Task {
    /// Whole panels that need only each other.
    Run(Range<usize>),
    /// Some rows of a panel. The tile that begins at row 0 holds the whole diagonal block.
    Tile { panel: usize, rows: Range<usize> },
}

/// Tasks in an order in which each needs only earlier ones.
pub struct Schedule {
    pub tasks: Vec<Task>,
    /// The number of tiles of each panel.
    pub tiles: Vec<u32>,
    /// The threads that are worth starting.
    pub workers: usize,
}

impl Schedule {
    pub fn new(structure: &Structure, threads: usize) -> Self {
        let panels = &structure.panels;
        let worth_counting = if threads > 1 { panels.len() } else { 0 };
        let work: Vec<f64> = (0..worth_counting)
            .map(|panel| nanoseconds(structure, panel))
            .collect();
        let total: f64 = work.iter().sum();
        let workers = threads
            .min((2.0 * total / SHARING.serial_below) as usize)
            .max(1);
        let mut tiles = vec![1; panels.len()];
        if workers == 1 {
            return Self {
                tasks: vec![Task::Run(0..panels.len())],
                tiles,
                workers,
            };
        }
        let runs = structure.heaviest(&structure.stages()[0], |panel| work[panel]);
        let mut top: Vec<usize> = structure.top().collect();
        let mut tasks: Vec<Task> = runs.into_iter().map(|(run, _)| Task::Run(run)).collect();
        // Taking the top level by level lets its branches advance side by side.
        let mut levels = vec![0; panels.len()];
        for &panel in &top {
            let level = levels[panel] + 1;
            if let Some(above) = levels.get_mut(panels[panel].parent as usize) {
                *above = level.max(*above);
            }
        }
        top.sort_by_key(|&panel| levels[panel]);
        for panel in top {
            let (width, height) = (panels[panel].width as usize, panels[panel].height as usize);
            let worth = (work[panel] / SHARING.tile_work) as usize;
            let count = (height / width.max(SHARING.tile_rows))
                .min(worth)
                .clamp(1, workers);
            tiles[panel] = count as u32;
            tasks.extend((0..count).map(|tile| Task::Tile {
                panel,
                rows: share_of(height, tile, count),
            }));
        }
        Self {
            tasks,
            tiles,
            workers,
        }
    }
}

/// Roughly the time to form and factor a panel.
fn nanoseconds(structure: &Structure, index: usize) -> f64 {
    let panel = &structure.panels[index];
    let block = |rows: u32, columns: u32, depth: u32| {
        let entries = (f64::from(rows) - f64::from(columns) / 2.0) * f64::from(columns);
        20.0 + entries * (0.6 + 0.06 * f64::from(depth))
    };
    let updates = structure.updates(index).iter().map(|update| {
        let source = &structure.panels[update.source as usize];
        block(source.height - update.first, update.count, source.width)
    });
    let assembly = 1.5 * structure.assembly.products_in(panel.columns()) as f64;
    assembly + updates.sum::<f64>() + block(panel.height, panel.width, panel.width)
}
