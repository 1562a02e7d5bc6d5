use fastrand::Rng;

use super::{PackedVector, UpdatableLu, VACANT};
use crate::lu::LuOptions;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::Stop;
use crate::team::Team;
use crate::testing::{assert_close, random_basis, random_matrix, random_vector};

fn factor(lu: &mut UpdatableLu, matrix: &SparseMatrix, columns: &[u32]) -> Vec<(usize, usize)> {
    let options = LuOptions {
        triangularize: true,
        memory_limit: u64::MAX,
        simd: Simd::default(),
        team: &Team::new(1),
        stop: &Stop::default(),
    };
    lu.factor(matrix, columns, options).unwrap()
}

/// Both solves leave no residual, whether they mark their nonzeros or look at every slot.
fn assert_solves(lu: &mut UpdatableLu, matrix: &SparseMatrix, columns: &[u32], rng: &mut Rng) {
    let (size, team) = (columns.len(), Team::new(1));
    for typical_work in [0.0, f64::MAX] {
        let mut rhs = random_vector(size, rng);
        rhs.iter_mut()
            .for_each(|b| *b *= f64::from(rng.u8(..8) == 0));
        let sparse = || rhs.iter().copied().enumerate().filter(|e| e.1 != 0.0);
        let mut solution = PackedVector {
            typical_work,
            ..PackedVector::default()
        };
        lu.solve(sparse(), &mut solution, &team);
        let mut dense = vec![0.0; size];
        for (position, x) in solution.iter() {
            matrix.add_column(columns[position] as usize, x, &mut dense);
        }
        assert_close(&dense, &rhs, 1e-8);

        lu.solve_transposed(sparse(), &mut solution, &team);
        dense.fill(0.0);
        solution.iter().for_each(|(row, y)| dense[row] = y);
        let product = |&column: &u32| matrix.column_dot(column as usize, &dense);
        assert_close(&columns.iter().map(product).collect::<Vec<_>>(), &rhs, 1e-8);
    }
}

/// A row's products with the others are those of a whole solve, on demand or not.
fn assert_products(lu: &mut UpdatableLu, own: usize, column: &PackedVector) {
    let (mut row, mut whole) = (PackedVector::default(), PackedVector::default());
    let team = Team::new(1);
    lu.inverse_row(own, &mut row, &team);
    lu.solve(row.iter(), &mut whole, &team);
    let size = whole.squared_norm().sqrt();
    for work in [0.0, 1e9] {
        lu.products_work = work;
        lu.row_products(&row, column, &team, |position, _, product| {
            assert!(position == own || (product - whole.get(position)).abs() <= 1e-9 * size);
        });
    }
}

#[test]
fn solves_stay_exact_through_updates_with_and_without_a_dense_tail() {
    let (mut rng, team, mut tails) = (Rng::with_seed(1), Team::new(1), 0);
    let mut lu = UpdatableLu::new(0.1, 60);
    for (size, longest) in [(1, 1), (7, 2), (700, 1), (1100, 3), (300, 14), (64, 4)] {
        let (mut matrix, others) = (
            random_basis(size, longest, &mut rng),
            random_matrix(size, 60, longest + 1, &mut rng),
        );
        (0..60).for_each(|column| matrix.push_column(others.column(column)));
        let mut columns: Vec<u32> = (0..size as u32).collect();
        assert_eq!(factor(&mut lu, &matrix, &columns), []);
        tails += usize::from(lu.tail_size() > 0);
        let (mut column, mut row) = (PackedVector::default(), PackedVector::default());
        for entering in size..size + 60 {
            assert_solves(&mut lu, &matrix, &columns, &mut rng);
            lu.solve_entering(matrix.column(entering), &mut column, &team);
            let largest = column.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let (position, pivot) = largest.unwrap();
            if rng.bool() {
                assert_products(&mut lu, position, &column);
                lu.inverse_row(position, &mut row, &team);
            }
            lu.update(position, pivot);
            columns[position] = entering as u32;
        }
        assert!(lu.is_full());
        assert_solves(&mut lu, &matrix, &columns, &mut rng);
    }
    assert!(tails > 0);
}

#[test]
fn unit_columns_mend_a_singular_matrix_where_it_says() {
    let mut rng = Rng::with_seed(2);
    for (size, longest) in [(5, 2), (200, 3), (300, 14)] {
        let mut matrix = random_basis(size, longest, &mut rng);
        (0..size).for_each(|row| matrix.push_column([(row, 1.0)]));
        let mut columns: Vec<u32> = (0..size as u32).collect();
        (columns[1], columns[3]) = (0, VACANT);
        let mut lu = UpdatableLu::new(0.1, 0);
        let pairs = factor(&mut lu, &matrix, &columns);
        assert_eq!(pairs.len(), 2);
        for (row, position) in pairs {
            columns[position] = (size + row) as u32;
        }
        assert_eq!(factor(&mut lu, &matrix, &columns), []);
        assert_solves(&mut lu, &matrix, &columns, &mut rng);
    }
}
