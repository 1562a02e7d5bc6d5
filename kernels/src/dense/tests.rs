use super::*;
use faer::Mat;

/// A copy of `source`, stored by rows or by columns.
struct Stored(Mat<f64>, bool);

impl Stored {
    fn new(source: &Mat<f64>, by_rows: bool) -> Self {
        let copy = if by_rows {
            source.transpose().to_owned()
        } else {
            source.clone()
        };
        Self(copy, by_rows)
    }

    fn view(&mut self) -> MatMut<'_, f64> {
        let view = self.0.as_mut();
        if self.1 { view.transpose_mut() } else { view }
    }
}

fn random(rng: &mut fastrand::Rng, rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| (rng.f64() - 0.5) / 4.0)
}

fn product(a: &Mat<f64>, b: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
    })
}

fn assert_entries(found: &mut Stored, expected: impl Fn(usize, usize) -> f64) {
    let found = found.view();
    for i in 0..found.nrows() {
        for j in 0..found.ncols() {
            assert!(
                (found[(i, j)] - expected(i, j)).abs() < 1e-10,
                "entry ({i}, {j})"
            );
        }
    }
}

#[test]
fn products_match_plain_loops_in_every_layout() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (m, n, k) in [(0, 3, 2), (3, 2, 0), (1, 1, 1), (7, 1, 5), (37, 29, 41)] {
        let (a, b, c) = (random(rng, m, k), random(rng, k, n), random(rng, m, n));
        let expected = product(&a, &b);
        for layout in 0..8 {
            let mut left = Stored::new(&a, layout & 1 > 0);
            let mut right = Stored::new(&b, layout & 2 > 0);
            let mut out = Stored::new(&c, layout & 4 > 0);
            subtract_product(out.view(), left.view().rb(), right.view().rb());
            assert_entries(&mut out, |i, j| c[(i, j)] - expected[(i, j)]);
            f64::multiply(
                out.view(),
                Write::Store,
                Shape::Full,
                left.view().rb(),
                right.view().rb(),
            );
            assert_entries(&mut out, |i, j| expected[(i, j)]);
        }
    }
}

#[test]
fn triangular_solves_read_only_their_half() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for (n, k) in [(0, 2), (1, 1), (9, 1), (45, 13)] {
        let (mut both, x) = (random(rng, n, n), random(rng, n, k));
        (0..n).for_each(|i| both[(i, i)] += 2.0);
        let lower = Mat::from_fn(n, n, |i, j| {
            if i > j {
                both[(i, j)]
            } else {
                f64::from(i == j)
            }
        });
        let upper = Mat::from_fn(n, n, |i, j| if i <= j { both[(i, j)] } else { 0.0 });
        for layout in 0..4 {
            let mut triangles = Stored::new(&both, layout & 1 > 0);
            let mut b = Stored::new(&product(&lower, &x), layout & 2 > 0);
            solve_unit_lower(triangles.view().rb(), b.view());
            assert_entries(&mut b, |i, j| x[(i, j)]);
            let mut b = Stored::new(&product(&upper, &x), layout & 2 > 0);
            solve_upper(triangles.view().rb(), b.view());
            assert_entries(&mut b, |i, j| x[(i, j)]);
        }
    }
}
