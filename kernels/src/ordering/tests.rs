use super::*;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;

fn graph_of(matrix: &SparseMatrix, border: &[usize]) -> Graph {
    Graph::bordered_gram(matrix, &matrix.transposed(), border, &Stop::default()).unwrap()
}

fn cube(side: usize) -> Graph {
    let mut edges = SparseMatrix::new(side.pow(3));
    for vertex in 0..side.pow(3) {
        for stride in [1, side, side * side] {
            if vertex / stride % side + 1 < side {
                edges.push_column([(vertex, 1.0), (vertex + stride, -1.0)]);
            }
        }
    }
    graph_of(&edges, &[])
}

fn ordered(graph: &Graph, score: Score, stages: Option<&[u8]>) -> Elimination {
    Elimination::new(
        graph,
        &greedy_order(graph, score, stages, &Stop::default()).unwrap(),
    )
}

/// Column counts by eliminating on a table of edges.
fn plain_counts(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let adjacent = |a: u32, b: &u32| graph.neighbours(a as usize).contains(b);
    let row = |&a: &u32| order.iter().map(|b| adjacent(a, b)).collect();
    let mut table: Vec<Vec<bool>> = order.iter().map(row).collect();
    let eliminate = |step: usize| {
        let later: Vec<usize> = (step + 1..order.len())
            .filter(|&i| table[step][i])
            .collect();
        for &i in &later {
            later.iter().for_each(|&j| table[i][j] = true);
        }
        later.len() as u32 + 1
    };
    (0..order.len()).map(eliminate).collect()
}

#[test]
fn counts_match_plain_elimination_and_stages_are_kept() {
    let mut rng = fastrand::Rng::with_seed(3);
    for rows in (0..90).step_by(3) {
        let mut matrix = SparseMatrix::new(rows);
        for _ in 0..rng.usize(..=2 * rows) {
            let length = rng.usize(..5);
            matrix.push_column(
                rng.choose_multiple(0..rows, length)
                    .into_iter()
                    .map(|i| (i, 1.0)),
            );
        }
        let border: Vec<usize> = (0..matrix.columns()).step_by(7).collect();
        let graph = graph_of(&matrix, &border);
        let stages: Vec<u8> = (0..graph.vertices()).map(|_| rng.u8(..3)).collect();
        for score in [Score::Degree, Score::MeanFill, Score::Fill] {
            let found = ordered(&graph, score, None);
            assert_eq!(found.counts, plain_counts(&graph, found.order()));
            let order = greedy_order(&graph, score, Some(&stages), &Stop::default()).unwrap();
            assert_eq!(order.len(), graph.vertices());
            assert!(order.is_sorted_by_key(|&vertex| stages[vertex as usize]));
        }
    }
}

#[test]
fn a_tree_with_a_hub_gets_no_fill() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut edges = SparseMatrix::new(2000);
    for vertex in 1..2000 {
        let parent = if vertex < 1000 {
            rng.usize(..vertex)
        } else {
            0
        };
        edges.push_column([(vertex, 1.0), (parent, 1.0)]);
    }
    let graph = graph_of(&edges, &[]);
    assert!(graph.is_hub(0));
    assert!(ordered(&graph, Score::MeanFill, None).entries() < 2 * 2000 + 40);
}

#[test]
fn dissection_beats_minimum_degree_on_a_cube_whatever_the_team() {
    let graph = cube(18);
    let [alone, shared] = [1, 3].map(|threads| {
        let tree = Dissection::new(&graph, 2, &Team::new(threads), &Stop::default());
        tree.unwrap().stages()
    });
    assert_eq!(alone, shared);
    let dissected = ordered(&graph, Score::Fill, Some(&alone));
    assert!(dissected.flops() < ordered(&graph, Score::Degree, None).flops());
    // METIS 5 finds an order of 1.0e8 flops.
    assert!(dissected.flops() < 1.2e8);
}

#[test]
fn dissection_obeys_an_interrupt() {
    let stop = Stop::new(None, std::sync::Arc::new(true.into()));
    let result = Dissection::new(&cube(8), 1, &Team::new(1), &stop);
    assert_eq!(result.err(), Some(Stopped::Interrupted));
}
