use super::*;
use crate::sparse::SparseMatrix;
use crate::team::Team;
use crate::testing::{assert_close, random_matrix, random_vector};

#[test]
fn a_footprint_carries_its_rows_there_and_back_in_any_chunks() {
    let mut rng = fastrand::Rng::with_seed(1);
    for rows in [0, 1, 64, 191, 1000] {
        let mut marks = Marks::none(rows);
        let is_marked = |row: &usize| rng.usize(..8) < row / 64 % 5;
        let marked: Vec<usize> = (0..rows).filter(is_marked).collect();
        marked.iter().for_each(|&row| marks.mark(row));
        let (footprint, whole) = (Footprint::new(&marks), Vec::from_iter(1..=rows));
        assert_eq!(footprint.length(), marks.footprint_length());
        let mut local = vec![0; footprint.length()];
        footprint.gather(&whole, &mut local);
        for &row in &marked {
            let place = footprint.place(row);
            assert_eq!((local[place], footprint.row(place)), (row + 1, row));
        }
        for length in [1, 50, 64, 333] {
            let mut sums = vec![0; rows];
            for (index, chunk) in sums.chunks_mut(length).enumerate() {
                footprint.add_to(&local, index * length, chunk, |sum, own| *sum += own);
            }
            assert!(local.iter().all(|&value| sums[value - 1] == value));
            assert_eq!(sums.iter().sum::<usize>(), local.iter().sum());
        }
        let all = Footprint::all(rows);
        assert!(all.is_all() && (0..rows).all(|row| all.place(row) == row));
    }
}

#[test]
fn shared_sums_are_those_of_one_thread() {
    let mut rng = fastrand::Rng::with_seed(2);
    for rows in [50, 40_000] {
        let matrix = random_matrix(rows, 60_000, 6, &mut rng);
        let (x, mut wanted) = (random_vector(60_000, &mut rng), vec![1.0; rows]);
        matrix.add_product(1.0, &x, &mut wanted);
        for team in [1, 3, 16].map(Team::new) {
            let mut sums = vec![1.0; rows];
            let add = |column: usize, value: f64, sum: &mut f64| *sum += value * x[column];
            RowSums::new(&matrix, &team).add_up(&matrix, &mut sums, &team, add);
            assert_close(&sums, &wanted, 1e-11);
        }
    }
}

#[test]
fn footprints_in_a_matrix_of_blocks_do_not_grow_with_the_parts() {
    let (mut rng, mut matrix) = (fastrand::Rng::with_seed(3), SparseMatrix::new(64_100));
    for column in 0..200_000 {
        let block = 100 + column % 64 * 1000;
        let rows = [0..100, block..block + 500, block + 500..block + 1000];
        matrix.push_column(rows.map(|among| (rng.usize(among), 1.0)));
    }
    let team = Team::new(32);
    let order = by_locality(&matrix, &team);
    let cuts = balanced_cuts(order.len(), |_| 1, |_| 32, &team);
    assert!(
        cuts.windows(2)
            .all(|cut| (6000..6500).contains(&(cut[1] - cut[0])))
    );
    assert!(order::touched_rows(&matrix, &order, &team) < 2 * matrix.rows());
}

#[test]
fn where_all_bands_meet_footprints_grow_as_the_root_of_the_parts() {
    let (mut rng, mut matrix) = (fastrand::Rng::with_seed(4), SparseMatrix::new(8192));
    for _ in 0..200_000 {
        matrix.push_column([0..4096, 4096..8192].map(|among| (rng.usize(among), 1.0)));
    }
    let team = Team::new(64);
    let order = by_locality(&matrix, &team);
    assert!(order::touched_rows(&matrix, &order, &team) < 16 * matrix.rows());
}
